"""Fit in the background, and show what the report would."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache

import ipywidgets as widgets
import pandas as pd

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.result import Result, fit_of, presentation_of
from threshold_nb.displays.display import Display, Group
from threshold_nb.displays.figure import Figure
from threshold_nb.engine import compiling
from threshold_nb.errors import Cancelled
from threshold_nb.simulation.study import PowerStudy, methods_with_power
from threshold_nb.workbench.explorer import Explorer
from threshold_nb.workbench.parts import (
    Running,
    Status,
    button,
    column,
    explained,
    named,
    row,
    show,
    tabs,
)

_PAGES = ("Findings", "Tables", "Figures", "Diagnostics", "Methods")
_COMPILING = "Fitting… Compiling a method takes up to a minute, the first time that it is used."
_worker = ThreadPoolExecutor(1, "threshold-nb")  # one fit at a time, which has all the cores


@cache
def warm_up() -> "Future[object]":
    """Compile the kernels, or load them, while the user fills in the form."""

    def fit() -> object:
        import matplotlib.figure  # noqa: F401 - it is slow to load

        study = PowerStudy.of(methods_with_power()[0], {}, {"resamples": 1}, 200, 2, 1)
        return study.run(200, null=False, number=0)

    compiling.listeners.append(lambda: None)  # the status line says it
    return _worker.submit(fit)


class ResultsPanel:
    """Each fit has an event of its own. Once another has taken its place, it can show nothing."""

    def __init__(self, asked: Callable[[], None]) -> None:
        self.result: Result | None = None
        self.job: Future[None] | None = None
        self._current, self._lock = threading.Event(), threading.RLock()
        self._running, self.status = Running("fit", self.cancel), Status("fit-status")
        self._pages = {name: named(widgets.HTML(), "display", name.lower()) for name in _PAGES}
        self.explorer, self._tabs = Explorer(), tabs(self._pages, "results")
        top = row(
            button("Fit", "fit", asked, primary=True), self._running.widget, self.status.widget
        )
        self.widget = column(top, self._tabs)
        self.clear()

    def clear(self) -> None:
        with self._lock:
            self._current.set()
            self._current, self.result = threading.Event(), None
            self._running.set(False)
            self.status.say()
            show(self._tabs, False)
            self.explorer.fill([])
            for page in self._pages.values():
                page.value = ""

    def cancel(self) -> None:
        self._current.set()

    def start(self, analysis: Analysis, frame: pd.DataFrame) -> None:
        self.clear()
        self._running.set(True)
        self.status.say("Fitting…" if warm_up().done() else _COMPILING)
        self.job = _worker.submit(self._run, analysis, frame, self._current)

    def _run(self, analysis: Analysis, frame: pd.DataFrame, stop: threading.Event) -> None:
        """The work is done outside the lock, and only what it found is put on screen under it."""

        def say_compiling() -> None:
            with self._lock:
                if stop is self._current:
                    self.status.say(_COMPILING)

        compiling.listeners.append(say_compiling)
        try:
            for update in self._updates(analysis, frame, stop):
                with self._lock:
                    if stop is not self._current:
                        return
                    update()
        except Exception as error:
            with self._lock:
                if stop is self._current:
                    self._running.set(False)
                    message, kind = explained(error)
                    if isinstance(error, Cancelled):
                        message += " Any estimates below are without the resampling."
                    self.status.say(message, kind)
        finally:
            compiling.listeners.remove(say_compiling)

    def _updates(
        self, analysis: Analysis, frame: pd.DataFrame, stop: threading.Event
    ) -> Iterator[Callable[[], None]]:
        if stop.is_set():
            raise Cancelled("The analysis was cancelled.")
        if getattr(analysis, "resamples", 0):
            early = analysis.replace(resamples=0).fit(frame, progress=False)
            first = Group([*map(early.show, presentation_of(early).early)]).html()
            yield lambda: self._show(first, None, "First estimates. Resampling…")

        def progress(done: int, total: int) -> None:
            if not stop.is_set():
                self._running.report(done, total)

        result = analysis.fit(frame, progress=progress, cancel=stop)
        findings = Group(
            [result.findings, *map(result.show, presentation_of(result).summary)]
        ).html()
        yield lambda: self._show(findings, result, "Drawing the figures…")
        sorted_out = list(_sorted_out(result))
        for page in ("Tables", "Methods", "Figures", "Diagnostics"):
            html = ""
            for display in (each for place, each in sorted_out if place == page):
                html += display.html()
                yield lambda: None  # a chance to stop between figures
            yield lambda page=page, html=html: setattr(self._pages[page], "value", html)  # type: ignore[misc]
        yield lambda: self.status.say(
            "Done." if result.converged else "The fit did not converge.",
            "note" if result.converged else "error",
        )

    def _show(self, findings: str, result: Result | None, state: str) -> None:
        self.result, self._pages["Findings"].value = result, findings
        pages = {"Findings": self._pages["Findings"]}
        if result is not None:
            self._running.set(False)
            self.explorer.fill(explorables := fit_of(result).explorables())
            pages |= ({"Explore": self.explorer.widget} if explorables else {}) | self._pages
        self._tabs.children, self._tabs.selected_index = list(pages.values()), 0
        self._tabs.titles = tuple(pages)
        show(self._tabs, True)
        self.status.say(state)


def _sorted_out(result: Result) -> Iterator[tuple[str, Display]]:
    """Each display with its page: that of its section in the report, or else of its kind."""
    for section, names in presentation_of(result).sections.items():
        for display in (each for name in names for each in result.show(name)):
            usual = "Figures" if isinstance(display, Figure) else "Tables"
            yield section if section in _PAGES else usual, display
