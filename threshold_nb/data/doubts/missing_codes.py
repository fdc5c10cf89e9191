"""The codes that `missing` could list. It acts on every column, so each must be safe in all."""

import re

import numpy as np

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, Floats, text_of
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.columns.dates import holds_dates
from threshold_nb.data.doubts.placeholders import number_codes
from threshold_nb.phrasing import counted, listed, quoted

_MOST_COLUMNS = 2000  # that are searched
_STATUS = re.compile("status|vital|event|dea[dt]|died", re.IGNORECASE)


def missing_codes(data: Dataset) -> tuple[list[str | float], dict[str | float, str]]:
    """The codes that can only mean missing; and a sentence on each of those that may."""
    columns = [data.column(name) for name in data.names[:_MOST_COLUMNS] if data.has(name)]
    codes = {column.name: _codes_in(column) for column in columns}
    distinct = dict.fromkeys(code for in_column in codes.values() for code in in_column)
    safe: list[str | float] = []
    reasons = {}
    for code in sorted(distinct, key=lambda code: not isinstance(code, str)):
        holding = [column for column in columns if _holds(column, code)]
        shown = quoted(code) if isinstance(code, str) else text_of(code)
        undated = [column for column in holding if _may_be_undated(column, code)]
        real = [column for column in holding if code not in codes[column.name]]
        if undated:
            reasons[code] = (
                f"{shown} is not listed as missing: in {quoted(undated[0].name)} it may be an "
                "event with no date, which would then count as no event."
            )
        elif real:
            reasons[code] = (
                f"{shown} is not listed as missing: in {quoted(real[0].name)} it may be a true "
                "value."
            )
        elif isinstance(code, str) and notation.PLACEHOLDER.fullmatch(code):
            safe.append(code)
        else:
            counts = [
                f"{counted(column.counts().get(text_of(code), 0), 'row')} of {quoted(column.name)}"
                for column in holding
            ]
            reasons[code] = (
                f"If {shown} means missing, list it under missing. It is in {listed(counts)}."
            )
    return safe, reasons


def _codes_in(column: Column) -> list[str | float]:
    if column.words is None:
        return [*_plain_codes(column.values)]
    codes: list[str | float] = [*notation.placeholders_among(column.words)]
    if _STATUS.search(column.name) or column.is_measured or holds_dates(column):
        codes += [word for word in column.words if notation.UNKNOWN.fullmatch(word)]
    if column.is_measured:  # among numbers, ND is a result: not detected
        codes = [code for code in codes if str(code).upper() not in notation.BELOW_LIMIT]
        codes += _plain_codes(column.parsed_words()[0][column.values])
    return codes


def _plain_codes(values: Floats) -> list[float]:
    """Those that no scale could reach. Among percentages, 99 may be true though it stands apart."""
    codes = number_codes(values)
    highest = values[np.isfinite(values) & ~np.isin(values, codes)].max(initial=0)
    return [code for code in codes if code <= -77 or code >= max(77, 5 * highest)]


def _holds(column: Column, code: str | float) -> bool:
    if column.words is None:
        return not isinstance(code, str) and bool((column.values == code).any())
    return text_of(code) in column.words


def _may_be_undated(column: Column, code: str | float) -> bool:
    """Among dates that are blank where nothing happened, any word may say that something did."""
    if not isinstance(code, str):
        return False
    is_unknown = bool(notation.UNDATED.fullmatch(code))
    if holds_dates(column):
        return is_unknown or bool(column.missing.any() and notation.EVENT.search(column.name))
    is_a_time = column.is_measured and len(column.words or ()) > 12
    return is_unknown and is_a_time and bool(notation.EVENT.search(column.name))
