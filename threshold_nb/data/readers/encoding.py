"""Which encoding a file's text is in."""

import codecs
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager

import chardet

from threshold_nb.errors import FileFault
from threshold_nb.phrasing import quoted
from threshold_nb.wording import KEY

# With Central European among these, Spanish and Danish text would be taken for it.
_LIKELY = (
    *("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"),
    *("cp1252", "cp932", "gb18030", "big5hkscs", "cp949"),
)


@contextmanager
def opened(file: io.BytesIO, stated: str | None) -> Iterator[io.TextIOWrapper]:
    """The file as text. UTF-8's own mark outranks `stated`, which may be meant for another file."""
    content = file.getvalue()
    encoding = stated if stated and not content.startswith(codecs.BOM_UTF8) else _detected(content)
    del content  # so that closing the file frees it
    if encoding is None:
        raise not_text(None)
    try:
        yield io.TextIOWrapper(file, encoding)
    except UnicodeError:
        raise not_text(encoding) from None


def _detected(content: bytes) -> str | None:
    # A table's digits and repeats would drown the few words that show its encoding.
    lines = (line for line in io.BytesIO(content) if not line.isascii())
    cells = (cell for line in lines for cell in re.split(rb"[,;\t\r\n]", line))
    words = (cell for cell in cells if not cell.isascii())
    sample = content if b"\0" in content else b" ".join([*dict.fromkeys(words), b""])
    # Cyrillic comes in whole words, and a lone accent must not be taken for it.
    likely = [*_LIKELY, "cp1251"] if re.search(rb"[\xc0-\xff]{3}", sample) else _LIKELY
    return chardet.detect(sample, include_encodings=likely, compat_names=False)["encoding"]


def not_text(encoding: str | None) -> FileFault:
    """The refusal of a file that cannot be decoded. `encoding` is None if none was found."""
    return FileFault(
        f"is not text in {quoted(encoding) if encoding else 'a usual encoding'}. Give its "
        f'encoding, as in {KEY.encoding} = "cp1250", or save it as CSV in UTF-8.'
    )
