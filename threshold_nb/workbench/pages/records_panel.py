"""An archive as a table: read a record's report, reproduce it, compare two, or load a plan."""

import re
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from html import escape
from pathlib import Path

import ipywidgets as widgets

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.registry import METHODS
from threshold_nb.analyses.shared.discovery import LockableSettings
from threshold_nb.displays.layout import shortened
from threshold_nb.displays.table import Row, Table
from threshold_nb.errors import Error, InputError
from threshold_nb.phrasing import counted
from threshold_nb.plan.plan import Plan
from threshold_nb.records.archive import Archive
from threshold_nb.records.comparing import Change, before_and_after
from threshold_nb.records.record import Record
from threshold_nb.records.reproducing import Given
from threshold_nb.report.formats import REPORT_FILES
from threshold_nb.workbench.inputs.controls import Numbers, Pick, Text
from threshold_nb.workbench.pages.links import download
from threshold_nb.workbench.parts import Running, Status, Switcher, button, column, named, row, show
from threshold_nb.workbench.shelf import Shelf
from threshold_nb.workbench.state.fitting import Stop, background
from threshold_nb.workbench.state.loaded import Options
from threshold_nb.workbench.state.work import Work

_HEADINGS = ("Made (UTC)", "Protocol", "Title", "Methods", "Note")
_MOST = 200  # records, or changes, that are listed
_WIDEST = 40  # characters of a value that is compared, such as a digest
# The page is someone else's: the frame runs no script, and this lets it fetch nothing.
_POLICY = (
    '<!DOCTYPE html><base href="about:srcdoc"><meta http-equiv="Content-Security-Policy" '
    """content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">"""
)


class RecordsPanel:
    def __init__(
        self, work: Work, load: Callable[[Plan], None], add_locked: Callable[[Analysis], None]
    ) -> None:
        self._add_locked = add_locked
        self._work, self._load, self._stop = work, load, Stop()
        self._names: list[str] = []  # of the records that are listed
        self._chosen: str | None = None
        self.job: Future[None] | None = None
        self.folder = Text("Archive", "records-folder", lambda _: self.refresh())
        self.search = Text(
            "Search",
            "records-search",
            lambda _: self.refresh(),
            blank="Study, method, date or note",
        )
        self.table = named(Switcher("list", "Records", self._choose), "records")
        self.other = Pick("Compare with", "compare", self.compare, blank="Another record…")
        self.status, self._running = (
            Status("records-status"),
            Running("records", lambda: self._stop.set()),
        )
        self.report, self.changes = named(widgets.HTML(), "links", "record"), Shelf("changes")
        self.cuts = Pick("Lock the cut of", "lock-record", self.lock, blank="An analysis…")
        self.lock_at = Numbers("Lock at", "lock-record-at", lambda _: None, blank="Its own cut")
        self._actions = row(
            button("Open its report", "open-record", self.open),
            button("Reproduce it", "reproduce", self.reproduce),
            button("Load its plan", "load-record", self.load),
            self.lock_at,
            self.cuts,
            self.other,
        )
        headings = "".join(f"<span>{each}</span>" for each in _HEADINGS)
        self._listing = column(named(widgets.HTML(headings), "headings"), self.table, self._actions)
        top = row(self.folder, self.search, button("Verify the archive", "verify", self.verify))
        state = row(self.status.widget, self._running.widget)
        self.widget = named(column(top, self._listing, state, self.report, self.changes), "archive")

    @property
    def _archive(self) -> Archive:
        """By default, the one to which the workbench's own reports go."""
        return Archive(self.folder.value or self.folder.blank)

    def go_to(self, record: Path) -> None:
        self.folder.set(str(record.parent))
        self._chosen = record.name

    def follow_the_newest(self) -> None:
        self.folder.set(None)
        self._chosen = None

    def refresh(self) -> None:
        self.folder.blank, rows = self._work.output.get("archive") or "records", {}
        self.status.say(
            "There are no records here. To make one with each report, name an archive under Study."
        )
        with self.status.catching():
            found = self._archive.list() if self._archive.folder.is_dir() else None
            for each in found[::-1].to_dict("records") if found is not None else ():
                made, note = (
                    each["created"][:19].replace("T", " "),
                    f"{each['note']} {each['problem']}",
                )
                kinds = (
                    METHODS[name].analysis.name if name in METHODS else name
                    for name in each["methods"].split(", ")
                )
                cells = [made, each["protocol"], each["title"], ", ".join(kinds), note.strip()]
                if (self.search.value or "").casefold() in " ".join(cells).casefold():
                    rows[each["record"]] = cells
            if found is not None and len(found):
                self.status.say(
                    f"{min(len(rows), _MOST):,} of {counted(len(found), 'record')}, newest first."
                )
        self._names = list(rows)[:_MOST]
        self._chosen = (
            self._chosen if self._chosen in self._names else next(iter(self._names), None)
        )
        current = self._names.index(self._chosen) if self._chosen else -1
        self.table.list([rows[name] for name in self._names], current)
        others = (name for name in self._names if name != self._chosen)
        self.other.offer(Options((" ".join(filter(None, rows[name])), name) for name in others))
        self._offer_cuts()
        self._clear()
        show(self._listing, self._names)

    def verify(self) -> None:
        with self.status.catching():
            check = self._archive.verify()
            self.status.say(" ".join([*check.problems, *check.notes]), "note" if check else "error")

    def open(self) -> None:
        self._clear()
        with self.status.catching(), self._archive._opened(self._record()) as record:
            files = {name: record.file(name) for name in (*REPORT_FILES, "results.json")}
            links = " ".join(download(name, own, name) for name, own in files.items() if own)
            page = escape(_POLICY + (files["report.html"] or b"").decode(errors="replace"))
            frame = f'<iframe sandbox title="The record\'s report" srcdoc="{page}"></iframe>'
            self.report.value = f"<p>Download: {links}</p>{frame if files['report.html'] else ''}"
            check = self._archive.verify(self._record())
            self.status.say(repr(check), "note" if check else "error")

    def lock(self, number: int | None) -> None:
        with self.status.catching():
            if number:
                name = self._record()
                data = self._data_for(self._archive, name)
                plan = self._archive.lock(name, number, data, self.lock_at.value)
                self._add_locked(plan.analyses[0])
        self.cuts.set(None)

    def _offer_cuts(self) -> None:
        cuts = []
        with suppress(Error), Record.opened(self._archive.folder / self._record()) as record:
            for number, each in enumerate(record.about.analyses, 1):
                analysis = record.plan.analyses[number - 1]
                if isinstance(analysis, LockableSettings) and not analysis.derived_from:
                    cuts.append((f"{number}. {each.title}", number))
        self.cuts.offer(Options(cuts))
        show(self.cuts, cuts)
        show(self.lock_at, cuts)

    def _data_for(self, archive: Archive, name: Path) -> Given:
        """A record that holds no data is given the files that are open here."""
        with archive._opened(name) as record:
            has_data = all(each.data for each in record.about.analyses)
        return None if has_data else self._work.files() or self._work.shared().frame

    def reproduce(self) -> None:
        def run(archive: Archive, name: Path, stop: Stop) -> None:
            with self.status.catching():
                data = self._data_for(archive, name)
                found = archive.reproduce(name, data, progress=self._running.report, cancel=stop)
                self.status.say(found.notes[0], "note" if found else "error")
                self.changes.hold(["\n".join([*found.problems[:_MOST], *found.notes[1:]])])
            self._running.set(False)

        self._clear()
        with self.status.catching():
            if self.job is None or self.job.done():
                name, self._stop = self._record(), Stop()
                self.status.say("Fitting the record's plan again…")
                self._running.set(True)
                self.job = background.submit(run, self._archive, name, self._stop)

    def compare(self, other: str | None) -> None:
        self.report.value = ""
        with self.status.catching():
            found = vars(self._archive.diff(other, self._record())) if other else {}
            tables = [
                Table(
                    name.title(),
                    ["What", "The other", "This record"],
                    [
                        Row(each.what, [shortened(t, _WIDEST) for t in before_and_after(each)])
                        for each in own[:_MOST]
                    ],
                    wordy=True,
                )
                for name, own in found.items()
                if own
            ]
            self.changes.hold(tables)
            counts = {name: sum(map(_is_a_change, own)) for name, own in found.items()}
            self.status.say(
                " ".join(f"{name.title()}: {counted(n, 'change')}." for name, n in counts.items())
            )

    def load(self) -> None:
        with self.status.catching(), self._archive._opened(path := self._record()) as record:
            folder = Path("record-" + re.sub(r"[^\w-]", "_", path.stem)).absolute()
            self._load(_with_its_data(record, folder))

    def _choose(self, place: int) -> None:
        self._chosen = next(iter(self._names[place:]), None)
        self.refresh()

    def _clear(self) -> None:
        self.report.value = ""
        self.other.set(None)
        self.changes.hold([])

    def _record(self) -> Path:
        if self._chosen is None:
            raise InputError("No record is chosen. Choose one in the table.")
        return Path(self._chosen)


def _is_a_change(change: Change) -> bool:
    """A line may only say that no rows differ."""
    return not (change.is_count and change.after == 0)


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
