"""An archive as a table: read a record's report, reproduce it, compare two, or load a plan."""

import threading
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from html import escape
from pathlib import Path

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
from threshold_nb.workbench.pages.record_jobs import Copy, Reproducing, copy_of, standing
from threshold_nb.workbench.pages.record_plans import plan_with_data
from threshold_nb.workbench.parts import (
    Html,
    Running,
    Status,
    Switcher,
    button,
    column,
    explained,
    named,
    row,
    show,
)
from threshold_nb.workbench.shelf import Shelf
from threshold_nb.workbench.state.fitting import background
from threshold_nb.workbench.state.loaded import Options
from threshold_nb.workbench.state.work import Work

_HEADINGS = ("Made (UTC)", "Protocol", "Title", "Methods", "Note", "Record")
_MOST = 200  # records, or changes, that are listed
_WIDEST = 40  # characters of a value that is compared, such as a digest
_NONE = "There are no records here. To make one with each report, name an archive under Study."
# The page is someone else's: the frame runs no script, and this lets it fetch nothing.
_POLICY = (
    '<!DOCTYPE html><base href="about:srcdoc"><meta http-equiv="Content-Security-Policy" '
    """content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">"""
)


class RecordsPanel:
    """The Records page. Its buttons act on the record that is chosen in its table."""

    def __init__(
        self, work: Work, load: Callable[[Plan, str], None], add_locked: Callable[[Plan, str], None]
    ) -> None:
        """`load` and `add_locked` are each given a plan, and a remark on it."""
        self._add_locked = add_locked
        self._work = work
        self._load = load
        self._lock = threading.RLock()
        self._rows: dict[str, list[str]] = {}  # of the records that are listed, by name
        self._chosen: str | None = None
        self._standings: dict[Copy, str] = {}
        self.checking: Future[None] | None = None
        self.reproducing: dict[Copy, Reproducing] = {}
        self._watched: Copy | None = None  # the record whose reproduction is on the screen
        self.folder = Text("Archive", "records-folder", lambda _: self.refresh())
        self.search = Text(
            "Search",
            "records-search",
            lambda _: self.refresh(),
            blank="Study, method, date, note or name",
        )
        self.table = named(Switcher("list", "Records", self._choose), "records")
        self.other = Pick("Compare with", "compare", self.compare, blank="Another record…")
        self.status = Status("records-status")
        self._running = Running("records", self._cancel)
        self.report = named(Html(), "links", "record")
        self.changes = Shelf("changes")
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
        headings = "".join(f"<span>{heading}</span>" for heading in _HEADINGS)
        self._listing = column(named(Html(headings), "headings"), self.table, self._actions)
        top = row(self.folder, self.search, button("Verify the archive", "verify", self.verify))
        state = row(self.status.widget, self._running.widget)
        self.widget = named(column(top, self._listing, state, self.report, self.changes), "archive")

    @property
    def _archive(self) -> Archive:
        """By default, the one to which the workbench's own reports go."""
        return Archive(self.folder.value or self.folder.blank)

    def go_to(self, record: Path) -> None:
        """Choose this record, and its folder as the archive, for the next refresh."""
        self.folder.set(str(record.parent))
        self._chosen = record.name

    def follow_the_newest(self) -> None:
        """Go back to the workbench's own archive and its newest record, for the next refresh."""
        self.folder.set(None)
        self._chosen = None

    def halt(self) -> None:
        """Stop every reproduction that is running."""
        for run in self.reproducing.values():
            run.stop.set()

    def refresh(self) -> None:
        """List the archive again. Its records are checked for alterations in the background."""
        with self._lock:
            self.folder.blank = self._work.output.get("archive") or "records"
            self._clear()
            self._rows = {}
            with self.status.catching():
                self._find_rows()
            if self._chosen not in self._rows:
                self._chosen = next(iter(self._rows), None)
            self._list()
            others = {name: cells for name, cells in self._rows.items() if name != self._chosen}
            self.other.offer(
                Options((" ".join(filter(None, cells)), name) for name, cells in others.items())
            )
            self._offer_cuts()
            show(self._listing, self._rows)
            if self._chosen:
                self._watch(copy_of(self._archive.folder / self._chosen))
            copies = [copy_of(self._archive.folder / name) for name in self._rows]
            self.checking = background.submit(self._check, copies)

    def _find_rows(self) -> None:
        archive = self._archive
        entries = archive.list()[::-1].to_dict("records") if archive.folder.is_dir() else []
        rows = {}
        for entry in entries:
            kinds = (
                METHODS[name].analysis.name if name in METHODS else name
                for name in entry["methods"].split(", ")
            )
            made = entry["created"][:19].replace("T", " ")
            note = f"{entry['note']} {entry['problem']}".strip()
            cells = [
                made,
                entry["protocol"],
                entry["title"],
                ", ".join(kinds),
                note,
                entry["record"],
            ]
            if (self.search.value or "").casefold() in " ".join(cells).casefold():
                rows[entry["record"]] = cells
        self._rows = dict(list(rows.items())[:_MOST])
        listed = f"{len(self._rows):,} of {counted(len(entries), 'record')}, newest first."
        self.status.say(listed if entries else _NONE)

    def _check(self, copies: list[Copy]) -> None:
        for copy in copies:
            if copy not in self._standings:
                self._standings[copy] = standing(copy)
        self._list()

    def _list(self) -> None:
        with self._lock:
            items = []
            for name, (*cells, note, _) in self._rows.items():
                known = self._standings.get(copy_of(self._archive.folder / name))
                items.append([*cells, ". ".join(filter(None, (known, note))), name])
            self.table.list(
                items, [*self._rows].index(self._chosen) if self._chosen in self._rows else -1
            )

    def verify(self) -> None:
        """Verify the whole archive, and say what was found."""
        self._clear()
        with self.status.catching():
            check = self._archive.verify()
            self.status.say(" ".join([*check.problems, *check.notes]), "note" if check else "error")

    def open(self) -> None:
        """Show the record's report in a frame that runs nothing, with links to save its files."""
        self._clear()
        with self.status.catching(), self._archive._opened(self._record()) as record:
            files = {name: record.file(name) for name in (*REPORT_FILES, "results.json")}
            links = " ".join(
                download(name, content, name) for name, content in files.items() if content
            )
            page = escape(_POLICY + (files["report.html"] or b"").decode(errors="replace"))
            frame = f'<iframe sandbox title="The record\'s report" srcdoc="{page}"></iframe>'
            self.report.value = f"<p>Download: {links}</p>{frame if files['report.html'] else ''}"
            check = self._archive.verify(self._record())
            self.status.say(repr(check), "note" if check else "error")

    def lock(self, number: int | None) -> None:
        """Add an analysis that confirms the cut of the record's analysis `number`, from 1."""
        with self.status.catching():
            if number:
                name = self._record()
                data = self._data_for(self._archive, name)
                with warnings.catch_warnings(
                    record=True, action="always", category=UserWarning
                ) as caught:
                    plan = self._archive.lock(name, number, data, self.lock_at.value)
                self._add_locked(plan, " ".join(str(warning.message) for warning in caught))
        self.cuts.set(None)

    def _offer_cuts(self) -> None:
        cuts = []
        with suppress(Error), Record.opened(self._archive.folder / self._record()) as record:
            for number, about in enumerate(record.about.analyses, 1):
                analysis = record.plan.analyses[number - 1]
                if isinstance(analysis, LockableSettings) and not analysis.derived_from:
                    cuts.append((f"{number}. {about.title}", number))
        self.cuts.offer(Options(cuts))
        show(self.cuts, cuts)
        show(self.lock_at, cuts)

    def _data_for(self, archive: Archive, name: Path) -> Given:
        """A record that holds no data is given the files that are open here."""
        with archive._opened(name) as record:
            has_data = all(about.data for about in record.about.analyses)
        return None if has_data else self._work.files() or self._work.shared().frame

    def reproduce(self) -> None:
        """Start a refit of the record, unless one is running, and show how it stands."""
        with self._lock, self.status.catching():
            self._clear()
            copy = copy_of(self._archive.folder / self._record())
            if copy not in self.reproducing or self.reproducing[copy].outcome is not None:
                data = self._data_for(self._archive, self._record())
                self.reproducing[copy] = Reproducing(copy[0], data, partial(self._follow, copy))
            self._watch(copy)

    def _watch(self, copy: Copy) -> None:
        self._watched = copy
        self._follow(copy)

    def _follow(self, copy: Copy) -> None:
        """Show how a record's reproduction stands, if that record is the one in view."""
        with self._lock:
            run = self.reproducing.get(copy)
            if copy != self._watched or run is None:
                return
            outcome = run.outcome
            self._running.set(outcome is None, run.share)
            if outcome is None:
                self.status.say("Fitting the record's plan again…")
            elif isinstance(outcome, Exception):
                self.status.say(*explained(outcome))
            else:
                self.status.say(outcome.notes[0], "note" if outcome else "error")
                lines = [
                    *outcome.problems[:_MOST],
                    *_left_out(outcome.problems),
                    *outcome.notes[1:],
                ]
                self.changes.hold(["\n".join(lines)])

    def _cancel(self) -> None:
        if self._watched in self.reproducing:
            self.reproducing[self._watched].stop.set()

    def compare(self, other: str | None) -> None:
        """Show how the chosen record differs from the one named `other`."""
        self._clear()
        self.other.set(other)
        with self.status.catching():
            sections = vars(self._archive.diff(other, self._record())) if other else {}
            self.changes.hold(
                [_table_of(name, changes) for name, changes in sections.items() if changes]
            )
            counts = {name: sum(map(_is_a_change, changes)) for name, changes in sections.items()}
            lines = [f"{name.title()}: {counted(n, 'change')}." for name, n in counts.items()]
            for name in (other, self._record()) if other else ():
                with self._archive._opened(name) as record:
                    lines += filter(None, map(record.lacks, range(len(record.about.analyses))))
            self.status.say(" ".join(dict.fromkeys(lines)))

    def load(self) -> None:
        """Put the record's plan in place of the work."""
        with self.status.catching(), self._archive._opened(self._record()) as record:
            self._load(*plan_with_data(record, self._work.files()))

    def _choose(self, place: int) -> None:
        self._chosen = next(iter([*self._rows][place:]), None)
        self.refresh()

    def _clear(self) -> None:
        with self._lock:
            self._watched = None
            self._running.set(False)
            self.report.value = ""
            self.other.set(None)
            self.changes.hold([])

    def _record(self) -> Path:
        if self._chosen is None:
            raise InputError("No record is chosen. Choose one in the table.")
        return Path(self._chosen)


def _table_of(section: str, changes: Sequence[Change]) -> Table:
    rows = [
        Row(change.what, [shortened(text, _WIDEST) for text in before_and_after(change)])
        for change in changes[:_MOST]
    ]
    headings = ["What", "The other", "This record"]
    return Table(section.title(), headings, rows, _left_out(changes), wordy=True)


def _is_a_change(change: Change) -> bool:
    """A line may only say that no rows differ."""
    return not (change.is_count and change.after == 0)


def _left_out(changes: Sequence[object]) -> list[str]:
    return [f"These are the first {_MOST} of {len(changes):,}."] if changes[_MOST:] else []
