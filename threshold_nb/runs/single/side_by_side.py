"""Run a plan's notebooks at the same time, with one measure of progress and one way to stop."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from typing import TypeVar

from threshold_nb.engine.resampling import Job
from threshold_nb.errors import Cancelled
from threshold_nb.runs.signals import uninterrupted

Value = TypeVar("Value")


def side_by_side(
    runs: Sequence[Callable[[Job], Value]], at_once: int, job: Job, meanwhile: Callable[[], object]
) -> list[Value]:
    """The first to fail stops the rest. `meanwhile` is done here, while the kernels start."""
    stop, progress = threading.Event(), dict[int, tuple[int, int]]()

    def run(number: int) -> Value:
        def note(done: int, total: int) -> None:
            progress[number] = done, total

        def is_cancelled() -> bool:
            return stop.is_set() or job.cancelled()

        if is_cancelled():
            raise Cancelled("The report was cancelled.")
        try:
            return runs[number](replace(job, progress=note, cancelled=is_cancelled))
        except BaseException:
            stop.set()
            raise

    with ThreadPoolExecutor(at_once) as pool:
        try:
            futures = [pool.submit(run, number) for number in range(len(runs))]
            meanwhile()
            is_running = True
            while is_running:
                is_running = bool(wait(futures, 0.1).not_done)
                if (told := list(progress.values())) and not job.cancelled():
                    job.progress(sum(done for done, _ in told), sum(total for _, total in told))
        finally:
            # A second Ctrl-C must not end the process while the runs are clearing their folders.
            with uninterrupted():
                stop.set()
                pool.shutdown()
    errors = [error for each in futures if (error := each.exception())]
    for error in sorted(errors, key=lambda each: isinstance(each, Cancelled)):
        raise error
    return [each.result() for each in futures]
