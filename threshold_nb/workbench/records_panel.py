"""Browse an archive: read a record's report, and take its plan as a starting point."""

import re
from collections.abc import Callable
from html import escape
from pathlib import Path

import ipywidgets as widgets

from threshold_nb.errors import InputError
from threshold_nb.plan.plan import Plan
from threshold_nb.records.archive import Archive
from threshold_nb.records.record import Record
from threshold_nb.report.formats import REPORT_FILES
from threshold_nb.workbench.links import download
from threshold_nb.workbench.parts import Status, button, column, named, on_change, row, words

# The page is someone else's: the frame runs no script, and this lets it fetch nothing.
_POLICY = (
    '<!DOCTYPE html><base href="about:srcdoc"><meta http-equiv="Content-Security-Policy" '
    """content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">"""
)


class RecordsPanel:
    def __init__(self, loaded: Callable[[Plan], str]) -> None:
        self._loaded, self._archive = loaded, Archive()
        self.folder = named(widgets.Text("records"), "records-folder")
        self.search = named(
            widgets.Text(placeholder="Study, method, date or note"), "records-search"
        )
        self.records = named(widgets.Select(rows=8, layout={"width": "auto"}), "records")
        self.status, self._shown = (
            Status("records-status"),
            named(widgets.HTML(), "links", "record"),
        )
        self.widget = column(
            row(
                words("Archive", "label"),
                self.folder,
                self.search,
                button("List", "list", self.list, primary=True),
                button("Verify the archive", "verify", self.verify),
            ),
            self.records,
            row(
                button("Open its report", "open-record", self.open),
                button("Load its plan", "load-record", self.load),
            ),
            self.status.widget,
            self._shown,
        )
        on_change(self.records, self._clear)

    def _clear(self) -> None:
        self._shown.value = ""
        self.status.say()

    def list(self) -> None:
        self.records.options = []
        with self.status.catching():
            self._archive = Archive(self.folder.value.strip())
            found = [
                (" | ".join(filter(None, rest)), name)
                for name, *rest in self._archive.list().to_numpy()
            ]
            wanted = self.search.value.strip().casefold()
            self.records.options = [
                each for each in reversed(found) if wanted in each[0].casefold()
            ]
            self.records.index = 0 if self.records.options else None
            self.status.say(
                f"Showing {len(self.records.options):,} of {len(found):,}, newest first."
            )

    def verify(self) -> None:
        with self.status.catching():
            check = Archive(self.folder.value.strip()).verify()
            self.status.say(repr(check).replace("\n", " | "), "note" if check else "error")

    def open(self) -> None:
        with self.status.catching(), self._archive._opened(self._chosen()) as record:
            files = {name: record.file(name) for name in (*REPORT_FILES, "results.json")}
            links = " ".join(download(name, own, name) for name, own in files.items() if own)
            page = escape(_POLICY + (files["report.html"] or b"").decode(errors="replace"))
            frame = f'<iframe sandbox title="The record\'s report" srcdoc="{page}"></iframe>'
            self._shown.value = f"<p>Download: {links}</p>{frame if files['report.html'] else ''}"
            check = self._archive.verify(self.records.value)
            self.status.say(repr(check), "note" if check else "error")

    def load(self) -> None:
        with self.status.catching(), self._archive._opened(path := self._chosen()) as record:
            folder = Path("record-" + re.sub(r"[^\w-]", "_", path.stem)).absolute()
            self._loaded(_with_its_data(record, folder))
            where = (
                f"Its data are copied to {folder}."
                if record.about.analyses[0].data
                else "It holds no data: choose them under Data."
            )
            self.status.say(
                f"Its plan is under Analysis, without any templates or logo of its own. {where}"
            )

    def _chosen(self) -> Path:
        if self.records.value is None:
            raise InputError("No record is chosen. Click List, and choose one.")
        return Path(self.records.value)


def _with_its_data(record: Record, folder: Path) -> Plan:
    """No path in the record is followed: its data, if any, are copied to a folder of their own."""
    tables = record.plan._tables()
    tables.pop("data", None)
    for keys, about in zip(tables["analysis"], record.about.analyses, strict=True):
        keys.pop("data", None)
        if about.data:
            keys["data"] = {"path": (path := folder / Path(about.data).name)}
            try:
                folder.mkdir(exist_ok=True)
                path.write_bytes(record.file(about.data) or b"")
            except OSError as error:
                raise InputError(
                    f'"{path}" cannot be written: {error.strerror}. Change folder.'
                ) from None
    return Plan._from_tables(tables)
