"""Fit each analysis in the calling thread, while other threads show the results in notebooks."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from pathlib import Path
from queue import SimpleQueue

from threshold_nb.analyses.base.analysis import fit_set
from threshold_nb.analyses.base.result import Result
from threshold_nb.engine.resampling import Job
from threshold_nb.errors import Cancelled
from threshold_nb.plan.plan import Plan
from threshold_nb.report.notebook_format import NotebookNode
from threshold_nb.report.session import Session, session
from threshold_nb.runs.signals import uninterrupted
from threshold_nb.runs.single.notebook_run import (
    NotebookInput,
    run_template,
    start_kernel,
    template_path,
)


@dataclass(frozen=True)
class Shown:
    """An analysis's result, and the executed notebook that shows it."""

    result: Result
    notebook: NotebookNode


def fit_and_show(
    plan: Plan,
    inputs: Sequence[NotebookInput],
    templates: Sequence[NotebookNode],
    job: Job,
    scratch: Path | None,
    meanwhile: Callable[[list[NotebookNode]], None],
) -> list[Shown]:
    """Each analysis's result and notebook, in the plan's order. The first to fail stops the rest.

    Temporary folders are made within `scratch`. After the last fit, `meanwhile` is called again
    and again while notebooks run. If a core is free, it is given those of the shipped templates.
    However this ends, it leaves no kernel, thread or folder.
    """
    notebooks = _Notebooks(plan, inputs, templates, job, scratch)
    try:
        notebooks.start()
        for number, (analysis, given) in enumerate(zip(plan.analyses, inputs, strict=True)):
            result = given.fitted or fit_set(analysis, given.analysed, notebooks.job)
            notebooks.add(number, result)
        notebooks.add_no_more()
        notebooks.wait(meanwhile)
    except Cancelled:
        if not notebooks.stopped.is_set():  # otherwise a notebook's error is the one to tell
            raise
    finally:
        # A second Ctrl-C must not end the process while the threads are clearing their folders.
        with uninterrupted():
            notebooks.stop()
    return notebooks.shown()


class _Notebooks:
    """A queue of results, and the threads that take them in turn and run their templates."""

    def __init__(
        self,
        plan: Plan,
        inputs: Sequence[NotebookInput],
        templates: Sequence[NotebookNode],
        job: Job,
        scratch: Path | None,
    ) -> None:
        self.stopped = threading.Event()
        # The caller's job, which is also cancelled once a notebook has failed.
        self.job = replace(job, cancelled=lambda: self.stopped.is_set() or job.cancelled())
        self._plan = plan
        self._inputs = inputs
        self._templates = templates
        self._scratch = scratch
        # A template of the user's own may read what an earlier one wrote.
        in_order = any(analysis.template for analysis in plan.analyses)
        self._at_once = 1 if in_order else min(job.workers, len(plan.analyses))
        self._pool = ThreadPoolExecutor(self._at_once)
        self._threads: list[Future[None]] = []
        self._waiting = SimpleQueue[tuple[int, Result] | None]()  # None ends one thread
        self._sessions: list[Session] = []
        self._shown: dict[int, Shown] = {}

    def start(self) -> None:
        """Start the threads, which make their kernels ready while the first fits run."""
        self._threads = [self._pool.submit(self._show_in_turn) for _ in range(self._at_once)]

    def add(self, number: int, result: Result) -> None:
        """Queue the result of the plan's analysis of this number, counted from 0."""
        self._waiting.put((number, result))

    def add_no_more(self) -> None:
        """Let each thread end once the queue is empty."""
        for _ in range(self._at_once):
            self._waiting.put(None)

    def wait(self, meanwhile: Callable[[list[NotebookNode]], None]) -> None:
        """Wait until every thread has ended, well or not."""
        # On Windows, Ctrl-C cannot end an endless wait.
        while running := wait(self._threads, 0.05).not_done:
            has_a_core = self.job.workers > len(running)
            meanwhile([shared.latest for shared in self._sessions if shared.latest and has_a_core])

    def stop(self) -> None:
        """Cancel whatever still runs, and wait until its kernel and folder are gone."""
        self.stopped.set()
        self.add_no_more()
        self._pool.shutdown()

    def shown(self) -> list[Shown]:
        """What the ended threads made. A failure is raised, and not the cancellations it caused."""
        errors = [error for thread in self._threads if (error := thread.exception())]
        failures = [error for error in errors if not isinstance(error, Cancelled)]
        if errors:
            raise (failures or errors)[0]
        return [self._shown[number] for number in range(len(self._inputs))]

    def _show_in_turn(self) -> None:
        try:
            with session(self._scratch, None, self.job.workers) as shared:
                self._sessions.append(shared)
                if not all(analysis.template for analysis in self._plan.analyses):
                    start_kernel(shared, self.job)
                for number, result in iter(self._waiting.get, None):
                    self._show(number, result, shared)
        except BaseException:
            self.stopped.set()
            raise

    def _show(self, number: int, result: Result, shared: Session) -> None:
        """The shipped templates share a thread's kernel. One of the user's has its own."""
        analysis = self._plan.analyses[number]
        if analysis.template:
            home = template_path(analysis).parent
            with session(self._scratch, home, self.job.workers) as separate:
                self._run(number, result, separate)
        else:
            self._run(number, result, shared)

    def _run(self, number: int, result: Result, kernel: Session) -> None:
        notebook = run_template(
            self._plan.analyses[number],
            self._inputs[number],
            result,
            self._templates[number],
            self.job,
            kernel,
            self._plan.style.colors,
        )
        self._shown[number] = Shown(result, notebook)
