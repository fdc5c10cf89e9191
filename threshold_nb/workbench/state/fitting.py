"""An analysis's fit, which runs in the background and follows its settings."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.analyses.base.result import Result, fit_of, key_figures
from threshold_nb.analyses.cut_point.analysis import CutPoint
from threshold_nb.engine import notices
from threshold_nb.errors import Cancelled
from threshold_nb.simulation.demo import demo_trial
from threshold_nb.workbench.state.loaded import Loaded

_PAUSE = 0.15  # seconds, in which a further edit saves the work
_GLANCE = 2.0  # seconds of resampling that nobody asked for, after which its length is judged
_PATIENCE = 10.0  # the most seconds that such resampling may be expected to take
background = ThreadPoolExecutor(4, "threshold-nb")
_compiling = threading.Event()  # set while `warm_up` holds the compiler, for which a fit must wait


class Stop(threading.Event):
    """Python waits for its threads before it ends, so a job also stops when the program does."""

    def is_set(self) -> bool:
        """Whether it has been set, or the program is ending."""
        return super().is_set() or not threading.main_thread().is_alive()


@dataclass(frozen=True)
class Task:
    """All that a result's numbers and displays depend on."""

    analysis: Analysis
    loaded: Loaded

    @classmethod
    def of(cls, analysis: Analysis, loaded: Loaded) -> "Task":
        """The task of an analysis, without the title and the template, which need no refit."""
        return cls(analysis.replace(title=None, template=None), loaded)


@dataclass(frozen=True)
class Fitted:
    """A result, with the task that gave it."""

    task: Task
    result: Result
    is_whole: bool  # with its resampling
    is_drawn: bool = False  # its key figure is ready


def warm_up() -> None:
    """Compile or load the kernels of the first method on offer, by a small fit."""

    def fit() -> None:
        keys = {"time": "months", "event": "death", "arm": "arm", "biomarker": "marker"}
        analysis = CutPoint.parse(keys | {"control": "Placebo", "event_is": "bad", "resamples": 19})
        notices.listeners.insert(1, _heard_while_warming)
        try:
            analysis.fit(demo_trial(), jobs=1, progress=False, cancel=Stop())
        finally:
            notices.listeners.remove(_heard_while_warming)
            _compiling.clear()

    background.submit(fit)


def _heard_while_warming(notice: str) -> None:
    if notice == notices.COMPILING:
        _compiling.set()


class Fitting:
    """One analysis's fits, in the background.

    Each run has a `Stop` of its own. Once another has taken its place, it can change nothing.
    """

    def __init__(self) -> None:
        self.changed: Callable[[], None] = lambda: None  # it is called from any thread
        self.wanted: Task | None = None
        self.fitted: Fitted | None = None  # the last, even if it is out of date
        self.doing = ""  # "fitting", "compiling" or "resampling", while it runs
        self.notice = ""  # of a long wait, for the task that is wanted
        self.share: float | None = None  # of the resampling that is done, from 0 to 1
        self.error: Exception | None = None
        self.in_full = False  # the user asked for the resampling, however long it takes
        self.job: Future[None] | None = None
        self._stop = Stop()
        self._lock = threading.RLock()

    @property
    def is_current(self) -> bool:
        """Whether the last result is of the task that is wanted."""
        return self.fitted is not None and self.fitted.task == self.wanted

    def result_for(self, analysis: Analysis) -> Result | None:
        """The whole result, if it is current, under the title that the analysis has now."""
        if not (self.fitted and self.is_current and self.fitted.is_whole):
            return None
        result = self.fitted.result
        if result.analysis == analysis:
            return result
        return type(result)(replace(fit_of(result), settings=analysis))

    def follow(self, task: Task | None, by_itself: bool) -> None:
        """Want this task, or none. If it is new, stop the last; and `by_itself`, fit it."""
        if task != self.wanted:
            self.halt()
            self.wanted = task
            self.error = None
            self.in_full = False
            self.notice = ""
            has_result = self.fitted and self.is_current and self.fitted.is_whole
            if task and by_itself and not has_result:
                self.start()

    def start(self, in_full: bool = False) -> None:
        """Fit the wanted task, unless that has begun. Only `in_full` is long resampling done."""
        with self._lock:
            self.in_full = in_full
            if self.wanted and not self.doing:
                self._stop = Stop()
                self.doing = "fitting"
                self.share = None
                self.error = None
                if _compiling.is_set():
                    self.doing = "compiling"
                self.job = background.submit(self._run, self.wanted, self._stop)

    def halt(self) -> None:
        """Cancel any fit that is running. The last result stays."""
        with self._lock:
            self._stop.set()
            self._stop = Stop()
            self.doing = ""
            self.in_full = False

    def _tell(self, stop: Stop, **changes: object) -> None:
        with self._lock:
            if stop is not self._stop or stop.is_set():
                raise Cancelled("The analysis was cancelled.")
            vars(self).update(changes)
        self.changed()

    def _run(self, task: Task, stop: Stop) -> None:
        def hear(notice: str) -> None:
            if stop is not self._stop:
                return
            if notice == notices.COMPILING:
                self.doing = "compiling"
            elif threading.current_thread() is fitter:  # another analysis may be fitting too
                self.notice = notice
            self.changed()

        fitter = threading.current_thread()
        failure = None
        notices.listeners.append(hear)
        try:
            revised = self._revised(task)
            if revised:
                self._show(stop, Fitted(task, revised, is_whole=True))
            elif not stop.wait(0 if self.in_full else _PAUSE):
                self._fit(task, stop)
        except Cancelled:
            pass
        except Exception as error:
            failure = error
        finally:
            notices.listeners.remove(hear)
        with self._lock:
            if stop is self._stop:
                self.doing = ""
                self.error = failure
        self.changed()

    def _revised(self, task: Task) -> Result | None:
        """The last result under the new settings, if they need no refit: a new margin, say."""
        last = self.fitted
        if not (last and last.is_whole and last.task.loaded == task.loaded):
            return None
        fit = fit_of(last.result).revised(task.analysis)
        return type(last.result)(fit) if fit else None

    def _fit(self, task: Task, stop: Stop) -> None:
        analysis = task.analysis
        frame = task.loaded.frame
        ticks = list[float]()

        def progress(done: int, total: int) -> None:
            ticks.append(time.monotonic())
            taken = ticks[-1] - ticks[0]
            if not self.in_full and taken > _GLANCE and taken * total > _PATIENCE * max(done, 1):
                stop.set()
            elif not stop.is_set() and round(done / total, 2) != self.share:
                self._tell(stop, doing="resampling", share=round(done / total, 2))

        if getattr(analysis, "resamples", 0) and not self.is_current:
            early = analysis.replace(resamples=0).fit(frame, progress=False, cancel=stop)
            self._show(stop, Fitted(task, early, is_whole=False))
            self._tell(stop, doing="resampling")
        self._show(stop, Fitted(task, analysis.fit(frame, progress=progress, cancel=stop), True))

    def _show(self, stop: Stop, fitted: Fitted) -> None:
        self._tell(stop, fitted=fitted)
        for figure in key_figures(fitted.result):
            figure.html()
        with self._lock:  # even after a Cancel, or an earlier figure would stay beside this answer
            if self.fitted is fitted:
                self.fitted = replace(fitted, is_drawn=True)
        self.changed()
        self._tell(stop)
