"""Codes that stand for a missing value, and were taken as a value."""

import re
from collections.abc import Iterable

import numpy as np

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, Floats, Value, number_in, text_of
from threshold_nb.data.doubts.doubt import Doubt, Remedy
from threshold_nb.phrasing import counted, listed, quoted

_HIGH = (9, 88, 99, 888, 999, 999.9, 8888, 9998, 9999, 99999, 999999, 9999999, 99999999, 999999999)
_LOW = (-1, -7, -8, -9, -77, -88, -98, -99, -888, -998, -999, -9999, -99999)
_PLACE = re.compile("region|continent|country|area", re.IGNORECASE)  # in which NA is a place


def as_categories(column: Column, reference: str | None = None) -> list[Doubt]:
    """A trial may record Unknown as a category, so that is doubted only as the reference."""
    counts = column.counts()
    plain = notation.placeholders_among(list(counts))
    codes = [
        level
        for level in counts
        if level in plain
        or (
            level.upper() in notation.MISSING and not (level == "NA" and _PLACE.search(column.name))
        )
        or (level == reference and notation.UNKNOWN.fullmatch(level))
    ]
    if not codes:
        return []
    remedy = as_missing(codes)
    role = f", with {quoted(reference)} as the reference" if reference in codes else ""
    kept = "were kept as categories" if codes[1:] else "was kept as a category"
    text = (
        f"In column {quoted(column.name)}, {with_counts(column, codes)} {kept}{role}. If that "
        f"means missing, add {remedy}."
    )
    return [Doubt(text, [remedy])]


def as_numbers(column: Column, values: Floats, others: Iterable[Column]) -> list[Doubt]:
    """`others` are all the columns in use, since `missing` would act on them too."""
    doubts = []
    for code in number_codes(values):
        if text_of(code) in column.value_labels:
            continue  # `labelled_numbers` says so
        remedy = without_codes(column, [text_of(code)], others)
        text = (
            f"Column {quoted(column.name)} is {text_of(code)} in "
            f"{counted(int((values == code).sum()), 'row')}, far from its other values, and that "
            f"was used as a number. If it means missing, add {remedy}."
        )
        doubts.append(Doubt(text, [remedy]))
    return doubts


def labelled_numbers(column: Column, others: Iterable[Column]) -> list[str]:
    """A measurement of which only a few values have labels: those are most likely codes."""
    levels = column.levels()[1] if column.value_labels else []
    if not (coded := [level for level in levels if level in column.value_labels]):
        return []
    remedy = without_codes(column, coded, others)
    keys = f"missing = [{', '.join(coded[:5])}] to the data's keys" if remedy.data else remedy
    return [
        f"In column {quoted(column.name)}, {column.held(coded)} was used as a number. If it means "
        f"missing, add {keys}."
    ]


def number_codes(values: Floats) -> list[float]:
    """Such as −99 or 999, if they stand well apart at an end of the values."""
    rest, codes = values[np.isfinite(values)], []
    while len(rest) > 2:
        if (low := rest.min()) in _LOW and _is_apart_below(low, rest):
            codes.append(float(low))
        elif (high := rest.max()) in _HIGH and _is_apart_above(high, rest):
            codes.append(float(high))
        else:
            break
        rest = rest[rest != codes[-1]]
    return codes


def _is_apart_below(code: float, values: Floats) -> bool:
    rest = values[(values > code) & ~(np.isin(values, _LOW) & (values < -1))]
    if not len(rest):
        return False
    if code >= -9 and not (rest % 1).any() and len(np.unique(rest)) > 6:
        return bool(rest.min() - code > 2 * np.ptp(rest))  # a change in whole units may be so low
    if code == -1:  # −1, 0 and 1 may be a coding
        return bool(rest.min() >= 0 and len(values) - len(rest) > 2 and len(np.unique(rest)) > 12)
    only_one_below = rest.min() >= 0 and (code <= -77 or len(values) - len(rest) > 1)
    return bool(only_one_below or rest.min() - code > 2 * np.ptp(rest))


def _is_apart_above(code: float, values: Floats) -> bool:
    rest = values[~(np.isin(values, _HIGH) & (values > 0.8 * code))]
    times = int((values == code).sum())
    if len(rest) < times / 4 or not len(rest):
        return False
    if code < 999 and times == 1:
        return bool(code > 10 * abs(rest).max())
    if code == 9:
        return bool(rest.min() >= 0 and rest.max() <= 4 and not (rest % 1).any())
    return bool(code > (1.5 if times > 2 else 3) * rest.max())


def as_missing(codes: list[str] | list[Value]) -> Remedy:
    return Remedy("Take as missing", data={"missing": codes})


def without_codes(column: Column, levels: list[str], others: Iterable[Column]) -> Remedy:
    """`missing` acts on every column, and a code in one may be a true value in another."""
    codes, numbers = [*map(column.as_value, levels)], np.array([*map(number_in, levels)])
    is_shared = any(_holds_any(each, numbers) for each in others if each.name != column.name)
    if (abs(numbers) >= 77).all() and not is_shared:
        return as_missing(codes)
    unwanted = codes if codes[1:] else codes[0]
    return Remedy("Leave those rows out", analysis={"where": {column.name: {"not": unwanted}}})


def _holds_any(column: Column, numbers: Floats) -> bool:
    own = column.values if column.words is None else column.parsed_words()[0]
    return bool(np.isin(own, numbers).any())


def without_words(column: Column, words: list[str], others: Iterable[Column]) -> Remedy:
    """Unknown may stand for a missing value in one column, and be a category in another."""
    categories = {word for word in words if notation.UNKNOWN.fullmatch(word)}
    if any(each.name != column.name and categories & set(each.words or ()) for each in others):
        return Remedy("Leave those rows out", analysis={"where": {column.name: {"not": words}}})
    return as_missing(words)


def with_counts(column: Column, levels: Iterable[str], joint: str = "and") -> str:
    counts = column.counts()
    each = [f"{column.held([level])} ({counted(counts[level], 'row')})" for level in levels]
    return listed(each, 12, joint)
