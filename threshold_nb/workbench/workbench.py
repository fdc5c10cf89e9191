"""The workbench: it holds the work, keeps it, and turns between its pages."""

import os
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any
from weakref import WeakSet, WeakValueDictionary

import pandas as pd

from threshold_nb.analyses.base.result import Result
from threshold_nb.displays.display import safe
from threshold_nb.displays.text import printable
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed
from threshold_nb.plan.plan import Plan
from threshold_nb.workbench.analysis.page import AnalysesPage
from threshold_nb.workbench.data.data_panel import DataPanel
from threshold_nb.workbench.pages.building import Building
from threshold_nb.workbench.pages.code_panel import CodePanel
from threshold_nb.workbench.pages.power_panel import PowerPanel
from threshold_nb.workbench.pages.records_panel import RecordsPanel
from threshold_nb.workbench.pages.report_panel import StudyPanel
from threshold_nb.workbench.parts import (
    Html,
    Scripted,
    Stack,
    Status,
    Switcher,
    browser_file,
    button,
    column,
    named,
    refill,
    renew_shared,
    row,
    script,
    show,
    words,
)
from threshold_nb.workbench.state.fitting import warm_up
from threshold_nb.workbench.state.keeping import StateFile, digest_of
from threshold_nb.workbench.state.loaded import Loaded
from threshold_nb.workbench.state.opening import Opening
from threshold_nb.workbench.state.work import Work

_PAGES = ("Analyses", "Data", "Study", "Records", "Power", "Code")
_NOT_RUNNING = "The workbench is not running. Click here, and press Shift+Enter."
_NOT_KEPT = (
    "Your edits are not being kept, since this editor does not say which notebook this is. To keep "
    'them, name a file, as in tnb.Workbench(trial, state="mine.json").'
)
_TO_JOIN = "To join ADSL and ADLB, press Suggest settings under Data."
# This stays in a saved notebook. It stands in for the widget until that has been drawn.
_HINT = f"""<div class="tnb-hint">{_NOT_RUNNING}</div><style>
.jp-OutputArea:has(.tnb-workbench) .jp-OutputArea-child:has(.tnb-hint),
.jp-OutputArea:has(.tnb-hint):not(:has(.tnb-workbench)) .jupyter-widgets {{ display: none; }}
</style>"""
_open: "WeakValueDictionary[Path, Workbench]" = WeakValueDictionary()  # by their state files
_all: "WeakSet[Workbench]" = WeakSet()


class _Page(Scripted):
    _esm = script("page.js")


class Workbench(Stack):
    """Configure, fit, explore and report, in JupyterLab, without writing code.

    `data` is a DataFrame, a plan, or the path of a data file, a plan or a record; or nothing yet.
    Every edit is kept in the file `state`, and comes back when the workbench is opened again. In a
    notebook that is by default a file beside it, and named after it.

    >>> import threshold_nb as tnb
    >>> workbench = tnb.Workbench(tnb.demo_trial())
    >>> workbench.plan is None, workbench.result is None  # until the control arm is chosen
    (True, True)
    """

    def __init__(
        self,
        data: pd.DataFrame | Plan | str | os.PathLike[str] | None = None,
        *,
        state: str | os.PathLike[str] | None = None,
    ) -> None:
        if not isinstance(data, pd.DataFrame | Plan | str | os.PathLike | None):
            raise InputError(
                f"A workbench opens on a DataFrame, a plan or a path, not a {type(data).__name__}."
            )
        # A copy, so that a later cell cannot change the data under a result.
        given = (
            Loaded(data.copy(), expression=_name_of(data))
            if isinstance(data, pd.DataFrame)
            else None
        )
        self._work = Work(given)
        self._lock = threading.RLock()
        opening = Opening.of(data, given, state)
        earlier = _open.get(opening.place) if opening.place else None
        if earlier:  # its cell has been run again
            earlier.close()
        renew_shared(close=not any(workbench.comm for workbench in _all))
        _all.add(self)
        self._panels: dict[str, Any] = {}
        self._page = _PAGES[0]
        self._body = named(column(), "body")
        self._source = words("", "source")
        self._tabs = named(Switcher("tabs", "Pages", lambda k: self._turn_to(_PAGES[k])), "pages")
        self._notice = Status("notice")
        self._back = button("Go back to that work", "back", self._go_back)
        self._undo = named(button("Undo", "undo", self._take_back), "quiet")
        self._redo = named(button("Redo", "redo", lambda: self._take_back(again=True)), "quiet")
        dismiss = named(button("Dismiss", "dismiss", self._dismiss), "quiet")
        notice = named(row(self._notice.widget, self._back, dismiss), "notices")
        self._building = Building(self._work, self._changed, self._built)
        self._state: StateFile | None = None
        sheet = named(Html(f"<style>{browser_file('style.css')}</style>"), "sheet")
        header = row(self._source, self._tabs, self._undo, self._redo, self._building.button)
        strips = named(_Page(), "kernel"), notice, self._building.widget
        super().__init__([sheet, named(header, "header"), *strips, self._body])
        named(self, "workbench")
        self._begin_with(opening)

    @property
    def plan(self) -> Plan | None:
        """The plan on the screen, or None while a form is incomplete."""
        with suppress(InputError):
            return self._work.plan()
        return None

    @property
    def result(self) -> Result | None:
        """The result of the settings on the form, or None until they have been fitted."""
        return self._work.entry.result

    def close(self) -> None:
        """Take it off the page, and stop its fits. A report that is being built is finished."""
        if hasattr(self, "_work"):
            self._work.halt()
            self._state = None
            for page in self._panels.keys() & {"Records", "Power"}:
                self._panels[page].halt()
            self._panels = {}
        if self.comm:
            refill(self, [])
        super().close()

    def _ipython_display_(self) -> None:
        from IPython.display import display

        if self._state is None:
            self._notice.say(f"{self._notice.text} {_NOT_KEPT}".strip(), "warning")
        display({"text/html": _HINT, "text/plain": _NOT_RUNNING}, raw=True)
        display(self._repr_mimebundle_() | {"text/plain": ""}, raw=True)
        if not any(entry.analysis for entry in self._work.entries):
            warm_up()

    def _begin_with(self, opening: Opening) -> None:
        work = self._work
        path = opening.path
        plan = opening.plan
        mistake = opening.mistake
        ending = path.suffix.lower() if path else ""
        is_restored = False
        warning = ""
        if opening.place:
            self._state = StateFile(
                opening.place, opening.name, None if mistake else digest_of(plan)
            )
            _open[opening.place] = self
            is_restored, warning = self._state.restore(work)
        self._notice.say(f"{mistake} {warning}".strip(), "error" if mistake else "warning")
        if not is_restored:
            if plan:
                self._load(plan)
            elif path and ending not in (".toml", ".zip"):
                work.open(str(path))
                if path.stem.casefold() == "adtte" and not self._notice.text:
                    self._notice.say(_TO_JOIN)
            work.entry.check()
        work.history.start_from(work.forms())
        if self._state:
            self._state.start_from(work)
        if path and ending == ".zip":
            self._panel("Records").go_to(path)
        if ending == ".zip" and not work.entry.source.draft:
            self._turn_to("Records")
        else:
            self._turn_to("Analyses" if work.entry.source.loaded else "Data")

    def _panel(self, page: str) -> Any:
        """A page is made when it is first wanted."""
        work = self._work
        changed = self._changed
        makers: dict[str, Any] = {
            "Analyses": lambda: AnalysesPage(work, changed),
            "Data": lambda: DataPanel(work, changed),
            "Study": lambda: StudyPanel(work, changed),
            "Records": lambda: RecordsPanel(work, self._loaded, self._locked),
            "Power": lambda: PowerPanel(work, changed),
            "Code": lambda: CodePanel(work, self._loaded, changed),
        }
        if page not in self._panels:
            self._panels[page] = makers[page]()
        return self._panels[page]

    def _turn_to(self, page: str) -> None:
        self._page = page
        self._changed()

    def _changed(self) -> None:
        """After any edit. The work is kept first, so that a fault in drawing it loses nothing."""
        if self.comm is None:  # it is closed
            return
        with self._lock, self._notice.catching():
            work = self._work
            history = self._work.history
            history.record(work.forms(), self._page)
            self._keep()
            if self._notice.text == _TO_JOIN and work.entry.source.draft.get("join"):
                self._notice.say()
            names = work.follow_the_files()
            if names:
                text = f"The data of {listed(names)} have changed on disk, and were read again."
                self._notice.say(text, "warning")
            self._panel(self._page).refresh()
            history.start_from(work.forms())  # drawing a form may fill in its blanks
            for page, panel in self._panels.items():
                show(panel.widget, page == self._page)
            refill(self._body, [panel.widget for panel in self._panels.values()])
            self._tabs.list([[page] for page in _PAGES], _PAGES.index(self._page))
            source = work.entry.source
            rows = (
                f" · {len(source.loaded.frame):,} rows"
                if source.loaded and not source.problem
                else ""
            )
            self._source.value = f"<b>{safe(source.name)}</b>{rows}"
            for control, steps in ((self._undo, history.undos), (self._redo, history.redos)):
                show(control, steps)
                if steps:
                    control.tooltip = printable(f"{control.description} {steps[-1]['action']}")
            show(self._back, self._state and self._state.aside)
            self._building.refresh()

    def _keep(self) -> None:
        with self._lock:
            warning = self._state.keep(self._work) if self._state else ""
            if warning:
                self._notice.say(warning, "warning")

    def _built(self) -> None:
        self._keep()
        if self._work.output.get("archive") and "Records" in self._panels:
            self._panels["Records"].follow_the_newest()
            self._panels["Records"].refresh()

    def _load(self, plan: Plan) -> None:
        self._work.load(plan)
        if plan.for_each:
            text = (
                "Only the first combination of this batch is loaded: threshold-nb report runs "
                "them all."
            )
            self._notice.say(text, "warning")

    def _loaded(self, plan: Plan, remark: str = "") -> None:
        self._notice.say(remark, "warning")
        self._load(plan)
        self._turn_to("Analyses")

    def _locked(self, plan: Plan, remark: str = "") -> None:
        self._notice.say(remark, "warning")
        self._work.add_locked(plan)
        self._turn_to("Analyses")

    def _dismiss(self) -> None:
        self._notice.say()
        if self._state:
            self._state.aside = None
        self._changed()

    def _go_back(self) -> None:
        self._notice.say()
        with self._notice.catching():
            if self._state:
                self._state.go_back(self._work)
        self._changed()

    def _take_back(self, again: bool = False) -> None:
        """It turns to where the edit was made, so that nothing changes unseen."""
        with self._lock, self._notice.catching():
            self._page = self._work.take_back(again) or self._page
        self._changed()


def _name_of(frame: pd.DataFrame) -> str:
    """What the notebook calls it."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    variables = shell.user_ns.items() if shell else ()
    return next((k for k, v in variables if v is frame and not k.startswith("_")), "trial")
