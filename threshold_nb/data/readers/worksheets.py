"""What calamine does not tell of an xlsx file: its size, hidden rows and uncalculated formulas."""

import io
import re
import zipfile
from collections import Counter
from dataclasses import dataclass
from functools import reduce
from xml.etree import ElementTree

from threshold_nb.data.readers import limits
from threshold_nb.errors import FileFault

_CELL = re.compile(rb"""[<:]c\s(?=[^<>]*[^/<>]>)[^<>]*?\br=["']([A-Za-z]{1,7})([0-9]{1,10})["']""")
_SHARED = re.compile(rb"""\st=["']s["'][^<>]*>\s*<(?:\w+:)?v>([0-9]{1,10})<""")
_HIDDEN = re.compile(rb"""[<:]row\s[^<>]*\bhidden=["'](?:1|true)["'][^<>/]*>""")
_NO_RESULT = re.compile(rb'<c r="(\w+)"[^<>]*><f[^<>]*>[^<>]*</f>(?:<v>0?</v>|<v ?/>)?</c>')


@dataclass(frozen=True)
class Worksheet:
    """What a sheet's XML shows, and its cells' values do not."""

    hidden_rows: int = 0
    uncalculated: str = ""  # the first such cell, as in D4


def worksheets(content: bytes) -> dict[str, Worksheet]:
    """Each sheet of an xlsx file, by name. One that is too large is refused.

    Call it before calamine: a small file can stand for billions of cells.
    """
    archive = zipfile.ZipFile(io.BytesIO(content))
    limits.check_size(size=sum(part.file_size for part in archive.infolist()))
    parts = {part.lower().removeprefix("xl/"): part for part in archive.namelist()}
    if "workbook.xml" not in parts:
        raise FileFault("is a zip archive, and no workbook. Unpack it.")

    def part(path: str) -> bytes:
        return archive.read(parts[path]) if path in parts else b""

    book = part("workbook.xml")
    links = ElementTree.fromstring(part("_rels/workbook.xml.rels"))
    paths = {k.get("Id"): re.sub("^/?xl/", "", k.get("Target", "").lower()) for k in links}
    lengths = dict(enumerate(map(len, part("sharedstrings.xml").split(b"si>")[1::2])))
    sheets = {}
    for sheet in ElementTree.fromstring(book).iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        xml = part(paths.get(link, ""))
        _check_size(xml, lengths)
        # A program that calculates nothing asks Excel to, and stores 0 or nothing.
        blank = _NO_RESULT.search(xml) if b"fullCalcOnLoad" in book else None
        cell = blank[1].decode() if blank else ""
        sheets[sheet.get("name", "")] = Worksheet(len(_HIDDEN.findall(xml)), cell)
    return sheets


def _check_size(xml: bytes, lengths: dict[int, int]) -> None:
    """`lengths` are those of the workbook's shared strings, each of which may fill many cells."""
    uses = Counter(match[1] for match in _SHARED.finditer(xml))
    limits.check_size(size=sum(lengths.get(int(k), 0) * times for k, times in uses.items()))
    columns = set[bytes]()
    last_row = 0
    for cell in _CELL.finditer(xml):
        columns.add(cell[1].upper())
        last_row = max(last_row, int(cell[2]))
    width = max(
        (reduce(lambda n, c: 26 * n + c - 64, letters, 0) for letters in columns), default=0
    )
    if width * last_row > limits.SHEET_CELLS:
        raise FileFault(
            f"has a sheet that spans {last_row:,} rows and {width:,} columns, and the limit is "
            f"{limits.SHEET_CELLS:,} cells. Delete any stray cells far from the data."
        )
