"""Codes that stand for a missing value, and were taken as a value."""

import re
from collections.abc import Iterable

import numpy as np

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, Flags, Floats, Value, number_in, text_of
from threshold_nb.data.doubts.doubt import Doubt, Remedy
from threshold_nb.phrasing import counted, listed, quoted

_HIGH = (9, 88, 99, 888, 999, 999.9, 8888, 9998, 9999, 99999, 999999, 9999999, 99999999, 999999999)
_LOW = (-1, -7, -8, -9, -77, -88, -98, -99, -888, -998, -999, -9999, -99999)
_HEAPED = (999, 9999, -99, -999)  # doubted even among the other values, if many rows have them
_FEWEST_IN_A_HEAP = 4
_PLACE = re.compile("region|continent|country|area", re.IGNORECASE)  # in which NA is a place
_NO_VALUE = re.compile(r"missing|unknown|refused|n't know|not (applic|assess|eval)", re.IGNORECASE)
_CODE = re.compile(r"-\d+|9*[7-9]|7+|8+")  # as surveys write them: −1, 9, 97, 888


def placeholder_levels(column: Column, reference: str | None = None) -> list[str]:
    """The column's levels that stand for a missing value.

    A trial may record Unknown as a category, so that is one only as the reference.
    """
    levels = column.levels()[1]
    plain = notation.placeholders_among(levels)
    return [
        level
        for level in levels
        if level in plain
        or (
            level.upper() in notation.MISSING and not (level == "NA" and _PLACE.search(column.name))
        )
        or (level == reference and notation.UNKNOWN.fullmatch(level))
    ]


def as_categories(column: Column, reference: str | None = None) -> list[Doubt]:
    """A doubt if a word for a missing value was kept as a category.

    Subjects with no value may rightly be a category of their own, so this only warns.
    """
    codes = placeholder_levels(column, reference)
    if not codes:
        return []
    remedy = as_missing(codes)
    role = f", with {quoted(reference)} as the reference" if reference in codes else ""
    kept = "were kept as categories" if codes[1:] else "was kept as a category"
    sign = f"In column {quoted(column.name)}, {with_counts(column, codes)} {kept}{role}."
    advice = f"If that means missing, add {remedy.marked}."
    return [Doubt("missing-category", column.name, sign, advice, [remedy])]


def as_numbers(column: Column, values: Floats, others: Iterable[Column]) -> list[Doubt]:
    """A doubt if a code such as 999 counts as a number among these `values`.

    `others` are all the columns in use, since `missing` would act on them too.
    """
    codes = [*number_codes(values), *_labelled_codes(column, values)]
    return coded_as_missing(column, values, list(dict.fromkeys(codes)), others)


def _labelled_codes(column: Column, values: Floats) -> list[float]:
    """Of a measurement's few labelled values, those that are no end of its scale."""
    labelled = {number_in(level): label for level, label in column.value_labels.items()}
    rest = values[np.isfinite(values) & ~np.isin(values, list(labelled))]
    codes = []
    for code, label in labelled.items():
        is_apart = len(rest) and not rest.min() - 1 <= code <= rest.max() + 1
        is_labelled_missing = _NO_VALUE.search(label) or notation.is_placeholder(label)
        if (values == code).any() and (
            is_labelled_missing or (is_apart and _CODE.fullmatch(text_of(code)))
        ):
            codes.append(code)
    return codes


def coded_as_missing(
    column: Column, values: Floats, codes: list[float], others: Iterable[Column]
) -> list[Doubt]:
    """The doubt that these codes, which are among the column's `values`, mean missing."""
    # The limit that stands for >999 is no code.
    codes = [code for code in codes if _holds_any(column, np.array([code]))]
    if not codes:
        return []
    levels = [*map(text_of, codes)]
    remedy = without_codes(column, levels, others)
    counts = [
        f"{column.listed([level])} in {counted(int((values == code).sum()), 'row')}"
        for level, code in zip(levels, codes, strict=True)
    ]
    sign = (
        f"Column {quoted(column.name)} is {listed(counts)}, which looks like a code for a missing "
        "value, but counts as a number."
    )
    advice = f"If it means missing, add {remedy.marked}."
    return [Doubt("missing-code", column.name, sign, advice, [remedy])]


def infinite_values(column: Column) -> list[Doubt]:
    """A doubt if any value is infinite: to leave out the extremes is far from random."""
    numbers = column.values if column.words is None else column.parsed_words()[0][column.values]
    count = int(np.isinf(numbers).sum())
    if not count:
        return []
    sign = (
        f"Column {quoted(column.name)} is infinite in {counted(count, 'row')}, as the log of 0 is, "
        "which leaves out its most extreme subjects."
    )
    advice = "Give finite values, such as those before a log was taken."
    return [Doubt("infinite-values", column.name, sign, advice)]


def number_codes(values: Floats) -> list[float]:
    """The values, such as −99 or 999, that stand well apart at an end or lie in a heap."""
    rest = values[np.isfinite(values)]
    codes = [float(code) for code in _HEAPED if _is_heaped(code, rest)]
    rest = rest[~np.isin(rest, codes)]
    while len(rest) > 2:
        low = rest.min()
        high = rest.max()
        if low in _LOW and _is_apart_below(low, rest):
            codes.append(float(low))
        elif high in _HIGH and _is_apart_above(high, rest):
            codes.append(float(high))
        else:
            break
        rest = rest[rest != codes[-1]]
    return codes


def may_hold_codes(columns: Floats) -> Flags:
    """For each row of `columns`, which is a variable: whether `number_codes` could find any.

    It is a quick look, which spares that function most of a screen's biomarkers.
    """
    suspect = np.isin(np.fmin.reduce(columns, axis=1), _LOW)
    suspect |= np.isin(np.fmax.reduce(columns, axis=1), _HIGH)
    for code in _HEAPED:
        suspect |= (columns == code).sum(axis=1) >= _FEWEST_IN_A_HEAP
    return suspect


def _is_heaped(code: float, values: Floats) -> bool:
    """Whether it is over twice as common as any other value from a half of it to twice it."""
    times = int((values == code).sum())
    if times < _FEWEST_IN_A_HEAP or times == len(values):
        return False
    near = values[(values / code >= 0.5) & (values / code <= 2) & (values != code)]
    most_tied = np.unique(near, return_counts=True)[1].max(initial=1)
    return bool(times >= 2 * most_tied + 2)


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
    """The remedy that lists these codes under the data's `missing`."""
    return Remedy("Take as missing", data={"missing": codes})


def without_codes(column: Column, levels: list[str], others: Iterable[Column]) -> Remedy:
    """The remedy for codes among numbers: `missing` if that is safe, and otherwise `where`.

    `missing` acts on every column, and a code in one may be a true value in another.
    """
    codes = [*map(column.as_value, levels)]
    numbers = np.array([*map(number_in, levels)])
    is_shared = any(_holds_any(other, numbers) for other in others if other.name != column.name)
    if (abs(numbers) >= 77).all() and not is_shared:
        return as_missing(codes)
    unwanted = codes if codes[1:] else codes[0]
    return Remedy("Leave those rows out", analysis={"where": {column.name: {"not": unwanted}}})


def _holds_any(column: Column, numbers: Floats) -> bool:
    values = column.values if column.words is None else column.parsed_words()[0]
    return bool(np.isin(values, numbers).any())


def without_words(column: Column, words: list[str], others: Iterable[Column]) -> Remedy:
    """The remedy for placeholder words: `missing` if that is safe, and otherwise `where`.

    Unknown may stand for a missing value in one column, and be a category in another.
    """
    categories = {word for word in words if not notation.PLACEHOLDER.fullmatch(word)}
    if any(other.name != column.name and categories & set(other.words or ()) for other in others):
        return Remedy("Leave those rows out", analysis={"where": {column.name: {"not": words}}})
    return as_missing(words)


def with_counts(column: Column, levels: Iterable[str], joint: str = "and") -> str:
    """These levels for a message, each with its count, as in `0 (12 rows) and 1 (3 rows)`."""
    counts = column.counts()
    phrases = [f"{column.listed([level])} ({counted(counts[level], 'row')})" for level in levels]
    return listed(phrases, 12, joint)
