"""The list of analyses and one's settings, beside its result."""

from collections.abc import Callable
from contextlib import suppress

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.marker_screen.result import MarkerScreenResult
from threshold_nb.analyses.registry import METHODS
from threshold_nb.data.doubts.doubt import Remedy
from threshold_nb.errors import InputError
from threshold_nb.plan.paths import here
from threshold_nb.workbench.analysis.results_panel import ResultsPanel
from threshold_nb.workbench.analysis.settings_panel import SettingsPanel
from threshold_nb.workbench.inputs.controls import Pick
from threshold_nb.workbench.inputs.methods import method_options
from threshold_nb.workbench.parts import Switcher, button, column, named, refill, row, show
from threshold_nb.workbench.state.drafts import Keys
from threshold_nb.workbench.state.entry import Entry
from threshold_nb.workbench.state.work import Work


class AnalysesPage:
    """The Analyses page. It calls `changed` after every edit to the work."""

    def __init__(self, work: Work, changed: Callable[[], None]) -> None:
        self._work = work
        self._changed = changed
        self._panels: dict[Entry, SettingsPanel] = {}
        self.list = named(Switcher("list", "Analyses", self._chosen), "analyses")
        questions = method_options(METHODS, lambda kind: f"{kind.question} ({kind.name})")
        self.adder = Pick(
            "Add an analysis", "add", self._add, options=questions, blank="+ Add an analysis…"
        )
        self._remove = named(button("Remove", "remove", self._removed), "quiet")
        copy = named(button("Copy", "copy", lambda: self._add(work.entry.draft["method"])), "quiet")
        copy.tooltip = "Copy this analysis, to try another biomarker or endpoint"
        self._forms = named(column(), "forms")
        self.results = ResultsPanel(self.fit, self._cancel, self._mend, self._open, self._lock)
        left = column(self.list, named(row(self.adder, copy, self._remove), "adding"), self._forms)
        self.widget = named(row(named(left, "left"), self.results.widget), "split")

    @property
    def settings(self) -> SettingsPanel:
        """The form of the current analysis."""
        return self._panels[self._work.entry]

    def refresh(self) -> None:
        """Show the work as it now is, with a form for each analysis that has been looked at."""
        work = self._work
        self._panels = {
            entry: panel for entry, panel in self._panels.items() if entry in work.entries
        }
        if work.entry not in self._panels:
            self._panels[work.entry] = SettingsPanel(
                work.entry, self._changed, self._unlock, self._screened, self._relabelled
            )
        self.settings.refresh()
        for entry, panel in self._panels.items():
            show(panel.widget, entry is work.entry)
        refill(self._forms, [panel.widget for panel in self._panels.values()])
        for entry in work.entries:
            entry.fitting.changed = self._progressed
        self.adder.set(None)
        show(self._remove, len(work.entries) > 1)
        self._progressed()

    def fit(self) -> None:
        """Check and fit the current analysis, however large its data or long its resampling."""
        self._work.entry.check(insist=True)
        self._work.entry.fitting.start(in_full=True)
        self._changed()

    def _screened(self, entry: Entry) -> Keys | None:
        """The `from_screen` key for an analysis's biomarker, or None if no screen here has it.

        Another of a screen's biomarkers is no less picked from it than the first was.
        """
        for other in self._work.entries_on(entry.source):
            result = other.analysis and other.fitting.result_for(other.analysis)
            if isinstance(result, MarkerScreenResult):
                with suppress(InputError):  # it was not in this screen
                    opened = result.cut_point(entry.draft["biomarker"])
                    return dict(opened.to_dict()["from_screen"])
        return None

    def _name_of(self, entry: Entry) -> str:
        """An analysis's name. With several files, it follows its file's name, or else its path."""
        sources = self._work.sources()
        source = entry.source
        places = {(other.name, *other.paths[:1]) for other in sources}
        if len(places) == 1 or not source.loaded:
            return entry.name
        is_plain = sum(name == source.name for name, *_ in places) == 1
        return f"{source.name if is_plain else here(source.paths[0])} · {entry.name}"

    def _progressed(self) -> None:
        with self.results.lock, self.results.status.catching():
            entries = list(self._work.entries)
            current = self._work.current
            self.list.list(
                [[str(k), self._name_of(entry), entry.state] for k, entry in enumerate(entries, 1)],
                current,
            )
            for entry in entries[current : current + 1]:
                self.results.refresh(entry, self._work.study.get("population"))

    def _chosen(self, place: int) -> None:
        self._work.current = min(place, len(self._work.entries) - 1)
        self._changed()

    def _add(self, method: str | None) -> None:
        if method in METHODS:
            self._work.add(method)
        self._changed()

    def _removed(self) -> None:
        if len(self._work.entries) > 1:
            self._work.remove()
        self._changed()

    def _cancel(self) -> None:
        self._work.entry.fitting.halt()
        self._changed()

    def _open(self, analysis: Analysis) -> None:
        self._work.add_from_a_screen(analysis)
        self._changed()

    def _lock(self, at: float | str | None) -> None:
        self._work.lock(at)
        self._changed()

    def _relabelled(self) -> None:
        self._work.reshape()
        self._changed()

    def _unlock(self) -> None:
        if self._work.entry.is_locked:
            self._work.unlock()
        self._changed()

    def _mend(self, remedy: Remedy) -> None:
        self._work.mend(remedy)
        self._changed()
