"""Read or write a whole file, or give a message that says why not."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from shutil import copymode
from uuid import uuid4

from threshold_nb.data.readers.limits import in_bytes
from threshold_nb.errors import FileFault, InputError
from threshold_nb.phrasing import nearest, quoted


@contextmanager
def within(name: str) -> Iterator[None]:
    """Make any refusal in the block name this file, unless it does already."""
    try:
        yield
    except FileFault as fault:
        raise InputError(f"File {quoted(name)} {fault.predicate}") from None
    except InputError as error:
        if quoted(name) in str(error):
            raise
        raise error.within(f"In {quoted(name)}") from None


def file_content(path: Path, largest: int) -> bytes:
    """A file's bytes. One that is absent, unreadable or over `largest` bytes is refused."""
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


def write_whole(path: Path, content: bytes, *, replace: bool = False) -> None:
    """Write a file all at once, so that a full disk leaves no part of it and harms no earlier one.

    A file that exists is refused, unless `replace` is set.
    """
    if path.exists() and not replace:
        raise InputError(f'"{path}" exists. Choose another name, or remove it first.')
    target = path.resolve()  # so that a link stays one
    draft = target.with_name(f".{uuid4().hex}.part")
    try:
        draft.write_bytes(content)
        if target.exists():
            target.open("ab").close()  # a read-only file stays so
            copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f'"{path}" cannot be written: {error.strerror}. Check the path.') from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _neighbour(path: Path) -> str:
    try:
        return nearest(path.name, (file.name for file in islice(path.parent.iterdir(), 2000)))
    except (OSError, ValueError):
        return ""
