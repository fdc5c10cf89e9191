"""A file's bytes, or a message that says why not."""

from pathlib import Path

from threshold_nb.errors import InputError


def file_content(path: Path, largest: int) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            content = b"" if size > largest else file.read(size or largest + 1)
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise InputError(f'There is no file "{path}". Check the path.') from None
    except OSError as error:
        raise InputError(f'"{path}" cannot be read: {error.strerror}. Check the path.') from None
    if max(size, len(content)) > largest:
        raise InputError(
            f'"{path}" is larger than {in_bytes(largest)}, the limit for such a file. Check that '
            "it is the right one, or cut it down."
        )
    return content


def in_bytes(size: int) -> str:
    return f"{size >> 30} GB" if size >> 30 else f"{size >> 20} MB"
