"""A temporary folder, which may hold subjects' data and so is always cleared."""

from collections.abc import Iterator
from contextlib import contextmanager
from errno import ENOSPC
from pathlib import Path
from tempfile import TemporaryDirectory

from threshold_nb.errors import ReportError


@contextmanager
def scratch_folder(within: Path | None = None) -> Iterator[Path]:
    try:
        with TemporaryDirectory(prefix="tnb-", dir=within, ignore_cleanup_errors=True) as folder:
            yield Path(folder)
    except OSError as error:
        cause = "is full" if error.errno == ENOSPC else f"cannot be used: {error.strerror or error}"
        raise ReportError(
            f"The temporary folder {cause}. Make room in it, or name another in the environment "
            "variable TMPDIR."
        ) from None
