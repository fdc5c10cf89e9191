"""Choose the data, and see what was read."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from threshold_nb.data.columns.column import text_of
from threshold_nb.displays.table import Row, Table
from threshold_nb.errors import InputError
from threshold_nb.plan.plan import source_from
from threshold_nb.plan.sections import DataSource
from threshold_nb.simulation.demo import demo_trial
from threshold_nb.workbench import uploads
from threshold_nb.workbench.code import here
from threshold_nb.workbench.form import Form
from threshold_nb.workbench.loaded import Loaded
from threshold_nb.workbench.parts import (
    Status,
    button,
    column,
    folded,
    named,
    on_change,
    row,
    words,
)

STILL_IN_USE = " The data below are still in use."
_ROWS, _COLUMNS = 8, 60  # in the preview


class DataPanel:
    def __init__(self, opened: Callable[[Loaded], None]) -> None:
        self._opened, self._joins = opened, list[Any]()
        self._path = named(widgets.Text(placeholder="The path of a data file"), "path", "wide")
        self._join = named(
            widgets.Text(placeholder="Optional: a second file to join, such as ADSL"),
            "join",
            "wide",
        )
        self._options = Form(DataSource, self._pending, apart=("path", "join"))
        self.status, self._preview = (
            Status("data-status"),
            named(widgets.HTML(), "display", "preview"),
        )
        self.widget = column(
            row(self._path, self._uploader(self._path, "upload")),
            row(self._join, self._uploader(self._join, "upload-join")),
            words(uploads.limit_note()),
            folded("How to read it", self._options.widget, "reading"),
            row(
                button("Read", "read", self._read, True),
                button("Use the demo trial", "demo", self._demo),
            ),
            self.status.widget,
            self._preview,
        )
        self._shown: Loaded | None = None
        on_change(self._path, self._pending)
        on_change(self._join, self._pending)

    def _pending(self) -> None:
        self.status.say("Click Read to apply this.")

    def _uploader(self, target: Any, name: str) -> Any:
        upload = named(widgets.FileUpload(), name)

        def received() -> None:
            with self.status.catching():
                for file in upload.value:
                    target.value = uploads.keep(file["name"], bytes(file["content"])).as_posix()
                    upload.value = ()  # it frees the bytes, and the same file can come again
                    if self._path.value:
                        self._read()

        on_change(upload, received)
        return upload

    def _read(self) -> None:
        with self.status.catching():
            if not self._path.value.strip():
                raise InputError("Give the path of a data file, upload one, or use the demo trial.")
            # A loaded plan may join more than the box can show. That stands until it is changed.
            joins = (
                self._joins
                if self._join.value == self._joined_text()
                else self._join.value.strip() or None
            )
            self.open(
                {"path": self._path.value.strip().strip('"'), "join": joins, **self._options.keys()}
            )

    def open(self, keys: Any) -> None:
        self._opened(self.read(keys))

    def read(self, keys: Any) -> Loaded:
        source = source_from(keys)
        assert source is not None
        self._describe(source)
        self.status.say("Reading…")
        try:
            return Loaded(source.read(), source)
        except InputError as error:
            raise InputError(f"{error}{STILL_IN_USE if self._shown else ''}") from None

    def _demo(self) -> None:
        self._opened(Loaded(demo_trial(), expression="tnb.demo_trial()"))

    def _joined_text(self) -> str:
        return ", ".join(
            here(each if isinstance(each, str) else each["path"]) for each in self._joins
        )

    def _describe(self, source: DataSource | None) -> None:
        keys = source.to_dict() if source else {}
        self._joins = keys.get("join", [])
        self._path.value, self._join.value = (
            here(source.path) if source else "",
            self._joined_text(),
        )
        self._options.fill(keys)

    def display(self, loaded: Loaded | None) -> None:
        if loaded is self._shown:
            return
        self._shown, self._preview.value = loaded, ""
        if loaded is None:
            return
        self._describe(loaded.source)
        frame, origin = loaded.frame, loaded.dataset.origin
        corner = frame.iloc[:_ROWS, :_COLUMNS].astype(object)
        cells = corner.where(corner.notna(), "").to_numpy().tolist()
        rows = [
            Row(str(k), [text_of(cell)[:40] for cell in line]) for k, line in enumerate(cells, 1)
        ]
        title = f"{len(frame):,} rows and {frame.shape[1]:,} columns. The first of them:"
        notes = [f"Assumed: {note}" for note in origin.assumed] + [
            f"Warning: {w}" for w in origin.warnings
        ]
        self._preview.value = Table(title, ["Row", *map(str, corner.columns)], rows, notes).html()
        self.status.say()
