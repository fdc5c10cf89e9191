"""How a fit runs: its workers, its progress and its cancelling."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from threshold_nb.engine.resampling import Job
from threshold_nb.engine.workers import active_cluster, cluster_at, plain_sums
from threshold_nb.errors import InputError, OutOfMemory

OnProgress = Callable[[int, int], None]
Progress = bool | OnProgress | None  # None: a bar, if a terminal or a notebook can show it


@contextmanager
def running(
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
    cancel: threading.Event | None = None,
    doing: str = "Resampling",
) -> Iterator[Job]:
    """The `Job` in which a fit runs, with its workers, its progress bar and its cancelling.

    An active Dask client is used unless `jobs` asks for local cores.
    """
    cancelled = (cancel or threading.Event()).is_set
    count = workers(jobs)
    place = cluster_at(scheduler) if scheduler else nullcontext(None if jobs else active_cluster())
    with place as cluster, reporting(progress, doing) as report, plain_sums():
        try:
            yield Job(count, report, cancelled, cluster)
        except MemoryError:
            raise OutOfMemory from None


def workers(jobs: int | None) -> int:
    """How many workers `jobs` asks for. None and −1 mean every core that may be used."""
    if jobs is None or jobs == -1:
        from loky import cpu_count  # it heeds a container's limits, which os.cpu_count does not

        return int(cpu_count())
    if not (isinstance(jobs, int) and 1 <= jobs <= 1024):
        raise InputError(f"jobs = {jobs} is not allowed. Give a whole number from 1 to 1024.")
    return jobs


@contextmanager
def reporting(progress: Progress, doing: str) -> Iterator[OnProgress]:
    """A function to call with progress. Its bar opens at the first call, and leaves no trace."""
    if callable(progress):
        yield progress
        return
    bars: list[Any] = []

    def report(done: int, total: int) -> None:
        if progress is False:
            return
        if not bars:
            bars.append(_bar(doing, total, forced=bool(progress)))
        if done < bars[0].n or total != bars[0].total:
            bars[0].reset(total)
        bars[0].update(done - bars[0].n)

    try:
        yield report
    finally:
        for bar in bars:
            bar.close()


def _bar(doing: str, total: int, forced: bool) -> Any:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        from tqdm.notebook import tqdm_notebook

        return tqdm_notebook(total=total, desc=doing, leave=False)
    from tqdm import tqdm

    return tqdm(total=total, desc=doing, leave=False, disable=False if forced else None)
