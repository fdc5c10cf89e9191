"""A temporary folder, which may hold subjects' data and so is always cleared."""

import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from errno import ENOSPC
from pathlib import Path
from tempfile import TemporaryDirectory

from filelock import FileLock

from threshold_nb.errors import ReportError

_PREFIX = "tnb-"
_LOCK = "in-use.lock"
_YOUNG = 2.0  # seconds, within which a lock may exist and not yet be held


@contextmanager
def scratch_folder(within: Path | None = None) -> Iterator[Path]:
    """A new folder, `within` that one or the system's, which is removed at the end.

    Those that killed runs left beside it go too. An `OSError` meanwhile becomes a `ReportError`.
    """
    folder = None
    try:
        with (
            TemporaryDirectory(prefix=_PREFIX, dir=within, ignore_cleanup_errors=True) as folder,
            FileLock(Path(folder, _LOCK)),
        ):
            _clear_abandoned(Path(folder))
            yield Path(folder)
    except OSError as error:
        is_elsewhere = folder and error.filename and not str(error.filename).startswith(folder)
        if is_elsewhere:
            raise ReportError(f'"{error.filename}" cannot be used: {error.strerror}.') from None
        cause = "is full" if error.errno == ENOSPC else f"cannot be used: {error.strerror or error}"
        raise ReportError(
            f"The temporary folder {cause}. Make room in it, or name another in the environment "
            "variable TMPDIR."
        ) from None


def _clear_abandoned(ours: Path) -> None:
    """This user's folders whose runs were killed outright, so that nobody holds their locks."""
    for folder in ours.parent.glob(f"{_PREFIX}*"):
        with suppress(OSError):  # a lock that is held raises one too
            is_ours = folder != ours and folder.lstat().st_uid == ours.stat().st_uid
            if is_ours and time.time() - (folder / _LOCK).stat().st_mtime > _YOUNG:
                with FileLock(folder / _LOCK, timeout=0):
                    pass
                shutil.rmtree(folder)
