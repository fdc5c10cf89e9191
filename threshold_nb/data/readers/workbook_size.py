"""Measure an xlsx file before it is opened: a small one can stand for billions of cells."""

import io
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from functools import reduce

from threshold_nb.data.readers import limits
from threshold_nb.data.readers.source import damaged
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted

_CELL = re.compile(rb"""[<:]c\s(?=[^<>]*[^/<>]>)[^<>]*?\br=["']([A-Za-z]{1,7})([0-9]{1,10})["']""")
_SHARED = re.compile(rb"""\st=["']s["'][^<>]*>\s*<(?:\w+:)?v>([0-9]{1,10})<""")
_CHUNK = 1 << 22


def check_workbook(content: bytes, name: str) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = archive.infolist()
            limits.check_size(name, size=sum(part.file_size for part in parts))
            if "xl/workbook.xml" not in (part.filename.lower() for part in parts):
                raise InputError(
                    f"File {quoted(name)} is a zip archive, but no xlsx workbook. Unpack it, or "
                    "save it as xlsx."
                )
            uses, lengths = Counter[bytes](), []
            for part in parts:
                if part.filename.lower().endswith("sharedstrings.xml"):
                    lengths = [*map(len, archive.read(part).split(b"si>")[1::2])]
                elif "worksheets/" in part.filename.lower():
                    uses += _check_sheet(_pieces(archive, part), name)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        raise damaged(name, error) from None
    known = ((int(place), times) for place, times in uses.items() if int(place) < len(lengths))
    limits.check_size(name, size=sum(lengths[place] * times for place, times in known))


def _pieces(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> Iterator[bytes]:
    """They overlap, so that no cell is lost between two."""
    with archive.open(part) as file:
        tail = b""
        while piece := file.read(_CHUNK):
            yield tail + piece
            tail = piece[-256:]


def _check_sheet(pieces: Iterator[bytes], name: str) -> Counter[bytes]:
    """Gives how often each shared string is used."""
    letters, last_row, uses = set[bytes](), 0, Counter[bytes]()
    for piece in pieces:
        uses.update(_SHARED.findall(piece))
        if cells := _CELL.findall(piece):
            columns, rows = zip(*cells, strict=True)
            letters.update(columns)
            last_row = max(last_row, *map(int, set(rows)))
    width = max(
        (reduce(lambda n, c: 26 * n + c - 64, each.upper(), 0) for each in letters), default=0
    )
    if width * last_row > limits.SHEET_CELLS:
        raise InputError(
            f"A sheet of {quoted(name)} spans {last_row:,} rows and {width:,} columns, and the "
            f"limit is {limits.SHEET_CELLS:,} cells. Delete any stray cells far from the data, or "
            "save it as CSV."
        )
    return uses
