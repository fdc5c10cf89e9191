"""Columns of text become numbers where every cell is one, and stay text otherwise."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, Self

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from threshold_nb.data.columns import notation
from threshold_nb.data.readers.source import Options
from threshold_nb.errors import InputError
from threshold_nb.phrasing import folded, listed, quoted
from threshold_nb.wording import KEY

_GAP = "[ '’\u00a0\u202f]"
_GROUPS = {".": f"(?:,|{_GAP})", ",": rf"(?:\.|{_GAP})"}  # by decimal mark: what parts thousands
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}\.[0-9]{3}")  # or three decimals
_OTHER = {".": ",", ",": "."}
_CODES = pa.array(notation.MISSING, pa.large_string())
_LIMIT_WORDS = pa.array(notation.BELOW_LIMIT + notation.ABOVE_LIMIT, pa.large_string())


def _pattern(mark: str) -> str:
    plain = notation.NUMBER.replace(r"\.", f"[{mark}]")
    grouped = f"[+-]?[1-9][0-9]{{0,2}}(?:{_GROUPS[mark]}[0-9]{{3}})+(?:[{mark}][0-9]*)?"
    return f"^(?:{notation.BOUND})?(?:{plain}|{grouped})$"


@dataclass(frozen=True)
class _Survey:
    """What a column that is mostly numbers shows of its decimal mark."""

    cells: pa.Array  # with nulls for the missing
    marks: frozenset[str]  # each is the only reading of some cell
    doubtful: str | None  # a cell that has two readings, such as 1,234
    numbers: pa.Array | None = None  # if every cell is plainly one, with a decimal point or none

    @classmethod
    def of(cls, text: pa.Array) -> Self | None:
        upper = pc.ascii_upper(text)
        cells = pc.if_else(pc.is_in(upper, _CODES), None, pc.replace_substring(text, "−", "-"))
        return cls._plain(cells) or cls._mixed(cells, _count(pc.is_in(upper, _LIMIT_WORDS)))

    @classmethod
    def _plain(cls, cells: pa.Array) -> Self | None:
        """Most columns are plain, and casting one is several times quicker than matching it."""
        try:
            numbers = cells.cast(pa.float64())
        except pa.ArrowInvalid:
            return None
        pointed = cells.filter(pc.match_substring(cells, "."))
        if len(pointed) and all(map(_THOUSANDS.fullmatch, pointed[:100].to_pylist())):
            return None
        would_be_lost = _holds(cells, f"^(?:{notation.IDENTIFIER})$|(?i:nan)")
        if would_be_lost or numbers.null_count == len(cells):
            return None
        whole = not (len(pointed) or cells.null_count or _holds(cells, "[^0-9-]|[0-9]{16}"))
        marks = frozenset("." if len(pointed) else "")
        return cls(cells, marks, None, numbers.cast(pa.int64()) if whole else numbers)

    @classmethod
    def _mixed(cls, cells: pa.Array, limit_words: int) -> Self | None:
        point, comma = (pc.match_substring_regex(cells, _pattern(mark)) for mark in ".,")
        numbers = _count(pc.or_(point, comma)) + limit_words
        if 2 * numbers <= len(cells) - cells.null_count:
            return None
        if _holds(cells, f"^(?:{notation.IDENTIFIER})$"):
            return None
        only = {".": pc.and_not(point, comma), ",": pc.and_not(comma, point)}
        both = cells.filter(pc.and_(point, comma))
        both = both.filter(pc.or_(pc.match_substring(both, "."), pc.match_substring(both, ",")))
        marks = frozenset(mark for mark, found in only.items() if _count(found))
        return cls(cells, marks, both[0].as_py() if len(both) else None)


def typed(
    texts: dict[str, pa.Array],
    options: Options,
    style: str,
    notes: list[str],
    evident: set[str] | None = None,
) -> dict[str, "pd.Series[Any]"]:
    """`style` is the file's separator, or "sheet". It says how far to trust a decimal point.

    `evident` has the decimal marks that other columns show, and gains those that these do.
    """
    texts = _with_nulls(texts, options.missing, notes)
    # Subjects 101.1 and 101.10 are two.
    worded = [
        k for k, text in texts.items() if folded(k) == folded(options.id) and _holds(text, "[^0-9]")
    ]
    surveys = {
        k: found for k, text in texts.items() if k not in worded and (found := _Survey.of(text))
    }
    evident = set() if evident is None else evident
    evident.update(mark for survey in surveys.values() for mark in survey.marks)
    columns, coded, commas, grouped = {}, [], [], []
    for name, text in texts.items():
        survey = surveys.get(name)
        if survey and survey.numbers is not None and not (survey.marks and options.decimal == ","):
            if survey.cells.null_count > text.null_count:
                coded.append(name)
            columns[name] = pd.Series(survey.numbers.to_numpy(False), copy=True)
            continue
        if survey:
            mark = options.decimal or _decimal_mark(name, survey, evident, style)
            text = survey.cells if _OTHER[mark] in survey.marks else _rewritten(survey.cells, mark)
            if text.null_count > texts[name].null_count:
                coded.append(name)
            if text is not survey.cells:
                if mark == "," and _holds(survey.cells, ","):
                    commas.append(name)
                if _holds(survey.cells, f"[0-9]{_GROUPS[mark]}[0-9]{{3}}"):
                    grouped.append(name)
        columns[name] = _series(text, numeric=survey is not None or text.null_count == len(text))
    notes += assumed_of(coded, commas, grouped)
    return columns


def assumed_of(coded: list[str], commas: list[str], grouped: Sequence[str] = ()) -> list[str]:
    """Each argument names the columns in which that was so."""
    return [
        f"{assumed} in {listed([*map(quoted, names)])}."
        for names, assumed in (
            (coded, "Codes such as NA and .A mean missing"),
            (commas, "The decimal mark is a comma"),
            (grouped, "Thousands are grouped"),
        )
        if names
    ]


def without_empty(table: pa.Table) -> dict[str, pa.Array]:
    """Trimmed. Empty rows go, and so do empty columns that have no name."""
    texts = {
        name: pc.utf8_trim_whitespace(column.combine_chunks())
        for name, column in zip(table.column_names, table.columns, strict=True)
    }
    filled = {name: pc.not_equal(text, "") for name, text in texts.items()}
    rows = reduce(pc.or_, filled.values())
    if _count(rows) < len(rows):
        texts = {name: text.filter(rows) for name, text in texts.items()}
    return {
        name: text
        for k, (name, text) in enumerate(texts.items())
        if name != f"column {k + 1}" or _count(filled[name])
    }


def _with_nulls(
    texts: dict[str, pa.Array], missing: Sequence[str], notes: list[str]
) -> dict[str, pa.Array]:
    if dotted := [name for name, text in texts.items() if _count(pc.equal(text, "."))]:
        notes.append(f"A lone full stop means missing in {listed([*map(quoted, dotted)])}.")
    blanks = pa.array(["", ".", *missing], pa.large_string())
    return {name: pc.if_else(pc.is_in(text, blanks), None, text) for name, text in texts.items()}


def _decimal_mark(name: str, survey: _Survey, evident: set[str], style: str) -> str:
    """From the column's own cells, then from the other columns. Failing those, it is asked for."""
    pointed = style not in (";", "sheet")
    if survey.marks == {","} and pointed and "." in evident:
        return "."  # "1,2" in a table of decimal points is more likely a list
    if style == ";":  # points there may be codes, such as 34.1, and settle no other column
        evident = evident - {"."} if survey.doubtful and "." in survey.doubtful else evident
    mark = next((next(iter(marks)) for marks in (survey.marks, evident) if len(marks) == 1), None)
    if survey.doubtful is None or len(survey.marks) > 1:
        return mark or "."
    # A sheet's text groups no thousands. And in a file of decimal commas, one value that was typed
    # as 0.5 does not make a thousand of 1,234; only one such as 1,234.5 does.
    is_stray = (
        style == ";" and mark == "." and "," in evident and not _holds(survey.cells, r",.*\.")
    )
    if mark and (mark in survey.doubtful or not (style == "sheet" or is_stray)):
        return mark
    if pointed and not _holds(survey.cells, ","):
        return "."
    example = survey.doubtful.lstrip("<>=≤≥ ")
    readings = [example.replace(_OTHER[mark], "").replace(mark, ".") for mark in ".,"]
    raise InputError(
        f"Column {quoted(name)} holds {quoted(survey.doubtful)}, which can be read two ways. Say "
        f'which: {KEY.decimal} = "." gives {readings[0]}, and {KEY.decimal} = "," gives '
        f"{readings[1]}."
    )


def _rewritten(cells: pa.Array, mark: str) -> pa.Array:
    """Numbers with a decimal point and no groups. Words stay as they are."""
    if not _holds(cells, f",|{_GROUPS[mark]}"):
        return cells
    plain = pc.replace_substring(pc.replace_substring_regex(cells, _GROUPS[mark], ""), mark, ".")
    return pc.if_else(pc.match_substring_regex(cells, _pattern(mark)), plain, cells)


def _series(text: pa.Array, numeric: bool) -> "pd.Series[Any]":
    if numeric and not _count(pc.invert(pc.match_substring_regex(text, f"^{notation.NUMBER}$"))):
        whole = not text.null_count and not _holds(text, "[^0-9-]|[0-9]{16}")
        return pd.Series(
            text.cast(pa.int64() if whole else pa.float64()).to_numpy(False), copy=True
        )
    return pd.Series(text.to_pandas())


def _holds(cells: pa.Array, pattern: str) -> bool:
    return bool(_count(pc.match_substring_regex(cells, pattern)))


def _count(flags: pa.Array) -> int:
    return int(pc.sum(flags).as_py() or 0)
