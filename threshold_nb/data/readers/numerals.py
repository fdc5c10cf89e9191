"""How a cell of text is written as a number, and which decimal mark its column has."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from threshold_nb.data.columns import notation
from threshold_nb.data.readers.source import Options
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted
from threshold_nb.wording import KEY

EXACT = "\ufdd6"  # no user's text holds it; it leads a fraction that a workbook stored as a number
_GAP = "[ '’\u00a0\u202f]"
_GROUPS = {".": f"(?:,|{_GAP})", ",": rf"(?:\.|{_GAP})"}  # by decimal mark: what parts thousands
_TWO_WAYS = "[+−-]?[1-9][0-9]{0,2}[%s][0-9]{3}"


class Kind:
    """What a cell is, as bits. A column has the bits of all its cells."""

    BLANK = 1  # empty, or one of the user's codes for missing
    STOP = 2  # a lone full stop
    CODE = 4  # for missing, such as NA
    WORD = 8
    IDENTIFIER = 16  # digits that would not survive as a number
    NUMBER = 32
    FRACTION = 64  # a number that is not written as a plain integer
    GROUPED = 128  # in thousands
    LIMIT = 256  # such as <0.5 or BLQ
    POINT = 512  # its decimal mark can only be a point
    COMMA = 1024  # its decimal mark can only be a comma
    POINTS = 2048  # such as 1.234, in which the point may group thousands
    COMMAS = 4096  # such as 1,234, in which the comma may
    MARKED = POINT | COMMA | POINTS | COMMAS


def _form(mark: str) -> str:
    """A number with this decimal mark, or with none."""
    plain = notation.NUMBER.replace(r"\.", f"[{mark}]").replace("[+-]", "[+−-]")
    return f"{plain}|[+−-]?[1-9][0-9]{{0,2}}(?:{_GROUPS[mark]}[0-9]{{3}})+(?:[{mark}][0-9]*)?"


def _any_of(words: Sequence[str]) -> str:
    return f"(?i:{'|'.join(map(re.escape, words))})"


_BOUND = f"(?:{notation.BOUND})?"
_REAL = Kind.NUMBER | Kind.FRACTION
# A cell is of the first form that it matches, and is read by that form's mark: "" if it is plain,
# and None if it is no number. The commonest forms lead, to spare most cells the rest.
_FORMS = (
    (r"-?[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})", _REAL | Kind.POINT, ""),
    ("-?(?:0|[1-9][0-9]{0,14})", Kind.NUMBER, ""),
    (_any_of([code for code in notation.MISSING if code != "."]), Kind.CODE, None),
    (r"-?[1-9][0-9]{0,2}\.[0-9]{3}", _REAL | Kind.POINTS, ""),
    (r"-?[0-9]+\.[0-9]{3}", _REAL | Kind.POINT, ""),
    (r"\.", Kind.STOP, None),
    (_any_of(notation.BELOW_LIMIT + notation.ABOVE_LIMIT), Kind.NUMBER | Kind.LIMIT, None),
    ("(?s)[A-HJ-Za-hj-z].*", Kind.WORD, None),  # but inf is a number
    (notation.IDENTIFIER, Kind.IDENTIFIER, None),
    (f"{EXACT}.*|－?[０-９]+(?:[．.][０-９]+)?", _REAL, "."),  # the second is in full width
    (_BOUND + _TWO_WAYS % ".", _REAL | Kind.POINTS, "."),
    (_BOUND + _TWO_WAYS % ",", _REAL | Kind.COMMAS, ","),
    (f"{_BOUND}[+−-]?[1-9][0-9]{{0,2}}(?:{_GAP}[0-9]{{3}})+", _REAL, "."),
    (_BOUND + "[+−-]?(?:[0-9]+(?:[eE][+-]?[0-9]+)?|(?i:inf|infinity))", _REAL, "."),
    (f"{_BOUND}(?:{_form('.')})", _REAL | Kind.POINT, "."),
    (f"{_BOUND}(?:{_form(',')})", _REAL | Kind.COMMA, ","),
)


def are_decimals(cells: pa.Array) -> NDArray[np.bool_]:
    """Which cells have the commonest form. That takes a third of the time of judging them."""
    return _matching(cells, f"^(?:{_FORMS[0][0]})$")


def judged(
    cells: pa.Array, is_decimal: NDArray[np.bool_], missing: Sequence[str]
) -> tuple[NDArray[np.uint16], NDArray[np.double]]:
    """Each cell's `Kind`; and its number, or NaN. A mark with two readings is taken as decimal."""
    kinds = np.full(len(cells), Kind.WORD, np.uint16)
    numbers = np.full(len(cells), np.nan)
    is_blank = pc.is_in(cells, pa.array(["", *missing])).to_numpy(False)
    kinds[is_blank] = Kind.BLANK
    cells = cells.filter(~is_blank)
    places = np.flatnonzero(~is_blank)
    for number, (form, kind, mark) in enumerate(_FORMS):
        if not len(cells):
            break
        matches = _matching(cells, f"^(?:{form})$") if number else is_decimal[~is_blank]
        if not matches.any():
            continue
        texts = cells.filter(matches)
        here = places[matches]
        cells = cells.filter(~matches)
        places = places[~matches]
        kinds[here] = kind
        if mark:
            is_bounded = _matching(texts, f"^{notation.BOUND}")
            kinds[here[is_bounded]] |= Kind.LIMIT
            kinds[here[_matching(texts, f"[0-9]{_GROUPS[mark]}[0-9]{{3}}")]] |= Kind.GROUPED
            texts = pc.if_else(is_bounded, None, rewritten(texts, mark))
            texts = pc.utf8_ltrim(pc.utf8_normalize(texts, "NFKC"), EXACT)
        if mark is not None:
            numbers[here] = texts.cast(pa.float64()).to_numpy(False)
    return kinds, numbers


def rewritten(cells: pa.Array, mark: str) -> pa.Array:
    """Numbers with a decimal point and no groups. Words stay as they are."""
    plain = pc.replace_substring(pc.replace_substring_regex(cells, _GROUPS[mark], ""), mark, ".")
    is_number = pc.match_substring_regex(cells, f"^{_BOUND}(?:{_form(mark)})$")
    return pc.if_else(is_number, pc.replace_substring(plain, "−", "-"), cells)


def decimal_mark(
    in_column: int,
    in_file: int,
    style: str,
    options: Options,
    name: str,
    text: Callable[[], pa.Array],
) -> str:
    """A column's decimal mark, "." or ",". If it could be either, the file is refused.

    It is told from the `Kind` bits of the column's cells, and then from those of the whole file.
    `text` gives the cells, to quote one.
    """
    pointed = style not in (";", "sheet")
    two_ways = in_column & (Kind.POINTS | Kind.COMMAS)
    sure, evident = (kinds & (Kind.POINT | Kind.COMMA) for kinds in (in_column, in_file))
    if options.decimal or (sure == Kind.COMMA and pointed and evident & Kind.POINT):
        return options.decimal or "."  # "1,2" in a table of decimal points is more likely a list
    if style == ";" and in_column & Kind.POINTS:
        # Points there may be codes, and settle no other column.
        evident &= ~Kind.POINT
    mark = {Kind.POINT: ".", Kind.COMMA: ","}.get(sure or evident)
    if not two_ways or sure == Kind.POINT | Kind.COMMA:
        return mark or "."
    # A sheet's text groups no thousands. And in a file of decimal commas, one value that was typed
    # as 0.5 does not make a thousand of 1,234; only one such as 1,234.5 does.
    is_stray = (
        style == ";" and mark == "." and evident & Kind.COMMA and not in_column & Kind.GROUPED
    )
    is_decimal = two_ways == (Kind.POINTS if mark == "." else Kind.COMMAS)
    if mark and (is_decimal or not (style == "sheet" or is_stray)):
        return mark
    if pointed and not in_column & (Kind.COMMA | Kind.COMMAS):
        return "."
    cell = text().filter(_matching(text(), f"^{_BOUND}{_TWO_WAYS % '.,'}$"))[:1]
    point, comma = (rewritten(cell, reading)[0].as_py().lstrip("<>=≤≥ ") for reading in ".,")
    raise InputError(
        f"Column {quoted(name)} holds {quoted(cell[0])}, which can be read two ways. Say which: "
        f'{KEY.decimal} = "." gives {point}, and {KEY.decimal} = "," gives {comma}.'
    )


def _matching(cells: pa.Array, pattern: str) -> NDArray[np.bool_]:
    return np.asarray(pc.match_substring_regex(cells, pattern).to_numpy(False))
