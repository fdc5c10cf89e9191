"""How a fit runs: its workers, its progress and its cancelling, in this process or another."""

import json
import os
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from threshold_nb.engine import notices
from threshold_nb.engine.resampling import Job
from threshold_nb.engine.workers import active_cluster, cluster_at, plain_sums
from threshold_nb.errors import InputError, OutOfMemory

OnProgress = Callable[[int, int], None]
Progress = bool | OnProgress | None  # None: a bar, if a terminal or a notebook can show it


@dataclass(frozen=True)
class RunFolder:
    """The files through which a report talks with the notebook that it runs."""

    path: Path

    def ask_for(self, job: Job) -> None:
        """A cluster that lives inside the caller's process is out of a notebook's reach."""
        address = job.cluster and job.cluster.address
        keys = {"jobs": job.workers, "scheduler": None if "inproc:" in str(address) else address}
        (self.path / "job.json").write_text(json.dumps(keys))

    def offer(self, key: str, result: object) -> None:
        """A result that has just been fitted, which saves the notebook fitting it again."""
        import cloudpickle

        (self.path / f"{key}.offered").write_bytes(cloudpickle.dumps(result))

    def take(self, key: str) -> Any:
        """The folder is private to one run, so what is unpickled is that run's own."""
        if not (offered := self.path / f"{key}.offered").exists():
            return None
        result = pickle.loads(offered.read_bytes())
        (self.path / "taken").touch()
        return result

    def was_taken(self) -> bool:
        return (self.path / "taken").exists()

    def asked(self, key: str) -> Any:
        return self._read("job.json").get(key)

    def tell(self, done: int, total: int) -> None:
        with suppress(OSError):  # Windows cannot replace a file while it is being read
            draft = self.path / "progress.tmp"
            draft.write_text(json.dumps({"done": done, "total": total}))
            draft.replace(self.path / "progress.json")

    def progress(self) -> tuple[int, int] | None:
        told = self._read("progress.json")
        return (told["done"], told["total"]) if told else None

    def tell_notice(self, text: str) -> None:
        with suppress(OSError):
            (draft := self.path / "notice.tmp").write_text(json.dumps({"text": text}))
            draft.replace(self.path / "notice.json")

    def notice(self) -> str:
        """The latest, if any."""
        return str(self._read("notice.json").get("text", ""))

    def cancel(self) -> None:
        (self.path / "cancel").touch()

    def cancelled(self) -> bool:
        return (self.path / "cancel").exists()

    def _read(self, name: str) -> dict[str, int]:
        try:
            return dict(json.loads((self.path / name).read_text()))
        except (OSError, ValueError):
            return {}


@contextmanager
def running(
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
    cancel: threading.Event | None = None,
    run_dir: str | os.PathLike[str] | None = None,
    doing: str = "Resampling",
) -> Iterator[Job]:
    """An active Dask client is used unless `jobs` asks for this machine's cores."""
    cancelled = (cancel or threading.Event()).is_set
    if run_dir:
        folder = RunFolder(Path(run_dir))
        jobs, scheduler = jobs or folder.asked("jobs"), scheduler or folder.asked("scheduler")
        progress, cancelled = folder.tell, folder.cancelled
        notices.listeners.append(folder.tell_notice)  # for the rest of this notebook
    count = workers(jobs)
    place = cluster_at(scheduler) if scheduler else nullcontext(None if jobs else active_cluster())
    with place as cluster, reporting(progress, doing) as report, plain_sums():
        try:
            yield Job(count, report, cancelled, cluster)
        except MemoryError:
            raise OutOfMemory from None


def workers(jobs: int | None) -> int:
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
