"""A file's bytes, or a message that says why not."""

from itertools import islice
from pathlib import Path

from threshold_nb.data.readers.limits import in_bytes
from threshold_nb.errors import InputError
from threshold_nb.phrasing import nearest


def file_content(path: Path, largest: int) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f'"{path}" is a folder. Name a file in it; for ADaM, that of ADTTE.')
        with path.open("rb") as file:
            size = path.stat().st_size
            content = b"" if size > largest else file.read(size or largest + 1)
    except (FileNotFoundError, NotADirectoryError, ValueError):
        hint = _neighbour(path) or " Check the path."
        raise InputError(f'There is no file "{path}".{hint}') from None
    except OSError as error:
        raise InputError(f'"{path}" cannot be read: {error.strerror}. Check the path.') from None
    if max(size, len(content)) > largest:
        raise InputError(
            f'"{path}" is larger than {in_bytes(largest)}, the limit for such a file. Check that '
            "it is the right one, or cut it down."
        )
    return content


def _neighbour(path: Path) -> str:
    try:
        return nearest(path.name, (each.name for each in islice(path.parent.iterdir(), 2000)))
    except (OSError, ValueError):
        return ""
