"""What is found out about records in the background. Each answer stays with its own record."""

from collections.abc import Callable
from concurrent.futures import Future
from functools import lru_cache
from pathlib import Path

from threshold_nb.errors import Error
from threshold_nb.records.archive import Archive
from threshold_nb.records.reproducing import Given, Reproduction
from threshold_nb.workbench.state.fitting import Stop, background

ALTERED = "Altered"
Copy = tuple[Path, int, int]  # a record's path, and the size and the time of its file


def copy_of(path: Path) -> Copy:
    """What tells this file from a later one at its path. Size and time are 0 if it is missing."""
    try:
        state = path.stat()
    except OSError:
        return path, 0, 0
    return path, state.st_size, state.st_mtime_ns


@lru_cache(maxsize=1000)
def standing(copy: Copy) -> str:
    """That a record is altered, or which records' cuts it confirms; or else an empty text."""
    path = copy[0]
    try:
        with Archive(path.parent)._opened(path.name) as record:
            locks = [
                keys["derived_from"] for keys in record.tables["analysis"] if "derived_from" in keys
            ]
            origins = (str(lock.get("record", "a cut")) for lock in locks)
            return "; ".join(f"Confirmation of {origin}" for origin in dict.fromkeys(origins))
    except (Error, AttributeError):
        return ALTERED if copy[1] else ""


class Reproducing:
    """A record's refit, which starts at once. `changed` is called from the thread that fits."""

    def __init__(self, path: Path, data: Given, changed: Callable[[], None]) -> None:
        self.stop = Stop()
        self._changed = changed
        self.share: float | None = None
        self.outcome: Reproduction | Exception | None = None  # None while it runs
        self.job: Future[None] = background.submit(self._run, path, data)

    def _run(self, path: Path, data: Given) -> None:
        archive = Archive(path.parent)
        try:
            self.outcome = archive.reproduce(path.name, data, progress=self._tell, cancel=self.stop)
        except Exception as error:
            self.outcome = error
        self._changed()

    def _tell(self, done: int, total: int) -> None:
        self.share = done / total
        self._changed()
