"""A biomarker: its values beyond the assay's limits, and its transform there and back."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, Flags, Floats, Ints, number_in
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.subjects.vocabulary import Vocabulary
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, listed, quoted, rows_named
from threshold_nb.wording import KEY, column_named

Transform = Literal["none", "log", "log1p", "log2", "log10", "percentile"]
LimitRule = Literal["limit", "half", "missing"]

_Function = Callable[[Floats], Floats]
# There, back, and the value that every input must exceed.
_TRANSFORMS: dict[str, tuple[_Function, _Function, float]] = {
    "none": (np.array, np.array, -np.inf),
    "log": (np.log, np.exp, 0.0),
    "log1p": (np.log1p, np.expm1, -1.0),
    "log2": (np.log2, np.exp2, 0.0),
    "log10": (np.log10, lambda w: 10.0**w, 0.0),
}
_BOUNDED = re.compile(notation.BOUNDED)
_PERCENTAGE = re.compile(rf"((?:{notation.BOUND})?[+-]?[0-9]*[.,]?[0-9]+)\s?%")
_FEW = 12  # values, of which a word is more likely a category than a slip


@dataclass(frozen=True)
class Readings:
    """A column read as a biomarker's numbers, with an account of how that was done."""

    values: Floats  # by row; NaN if missing
    beyond: Flags  # written as below or above a limit
    limits: tuple[float, ...] = ()  # that stand for those
    rule: str = ""  # what was done with the values, in words
    vocabulary: Vocabulary = field(default_factory=Vocabulary)
    notes: Sequence[str] = ()  # of what was assumed
    merged: Sequence[str] = ()  # a sentence for each end at which unlike values count as one
    doubts: Sequence[Doubt] = ()


@dataclass(frozen=True)
class Limit:
    """Of an assay, as a word such as <0.5 or BLQ gives it."""

    is_lower: bool
    value: float = np.nan  # if the word does not say
    is_reached: bool = False  # as in ≤0.5

    @property
    def nearest(self) -> float:
        """The number nearest to the limit that such a row could have."""
        outwards = -np.inf if self.is_lower else np.inf
        return self.value if self.is_reached else float(np.nextafter(self.value, outwards))


_LIMIT_WORDS = {
    word.replace(" ", ""): Limit(word in notation.BELOW_LIMIT)
    for word in (*notation.BELOW_LIMIT, *notation.ABOVE_LIMIT)
}


def limit_in(word: str) -> Limit | None:
    """The limit that a word such as <0.5 or BLQ states; None for any other word."""
    match = _BOUNDED.fullmatch(without_percent(word))
    if match:
        return Limit(match[1][0] in "<≤", number_in(match[2]), match[1] not in "<>")
    return _LIMIT_WORDS.get(word.upper().replace(" ", ""))


def without_percent(word: str) -> str:
    """A percentage such as 37% or <0,5% without its sign, and with a point. Other words stay."""
    match = _PERCENTAGE.fullmatch(word)
    return match[1].replace(",", ".") if match else word


def readings(column: Column, rule: LimitRule | None) -> Readings:
    """A column as numbers, with whatever the `rule` puts in place of those beyond a limit.

    If there are any such values and no rule, they are refused.
    """
    if column.words is None:
        return Readings(column.numbers(), np.zeros(len(column.values), bool))
    limits = {k: limit for k, word in enumerate(column.words) if (limit := limit_in(word))}
    beyond = np.isin(column.values, list(limits))
    if not beyond.any():
        return Readings(_numbers(column), beyond)
    values = np.full(len(beyond), np.nan)
    values[~beyond] = _numbers(column.take(~beyond))
    present, counts = np.unique(column.values[beyond], return_counts=True)
    tally = listed(
        [f"{quoted(column.words[k])} ({n:,})" for k, n in zip(present, counts, strict=True)]
    )
    if rule == "missing":
        return Readings(values, beyond, (), f"{tally} taken as missing")
    stated = {k: _stated(column, k, [limits[j] for j in present], limits[k]) for k in present}
    if rule is None:
        raise InputError(
            f"Column {column_named(column.name)} has {counted(int(beyond.sum()), 'value')} beyond "
            f'the assay\'s limits: {tally}. Choose a rule: {KEY.beyond_limit} = "limit", "half" or '
            '"missing".'
        )
    for k, value in stated.items():
        values[column.values == k] = value / 2 if limits[k].is_lower and rule == "half" else value
    are_below = [limits[k].is_lower for k in present]
    done = "the limit"
    if rule == "half" and any(are_below):
        done = "half the limit" if all(are_below) else "half a lower limit, or to an upper limit"
    return Readings(values, beyond, tuple(sorted(set(stated.values()))), f"{tally} set to {done}")


def _stated(column: Column, place: int, present: list[Limit], limit: Limit) -> float:
    """A word such as BLQ takes the one limit that other rows give."""
    if not np.isnan(limit.value):
        return limit.value
    alike = (other.value for other in present if other.is_lower == limit.is_lower)
    stated = {value for value in alike if not np.isnan(value)}
    if len(stated) != 1:
        raise InputError(
            f"Column {column_named(column.name)} holds {quoted((column.words or ())[place])}, and "
            "does not give one limit for it. Write the limit in its place, as in <0.5; or use the "
            "cut-point analysis, which needs none."
        )
    return stated.pop()


def _numbers(column: Column) -> Floats:
    assert column.words is not None
    plain = replace(column, words=tuple(map(without_percent, column.words)))
    remedy = ""
    if len(column.levels()[1]) <= _FEW:
        remedy = "If it holds categories or grades, use the cut-point analysis, which takes those."
    values = plain.numbers(remedy)
    is_marked = np.array(
        [*(a != b for a, b in zip(column.words, plain.words or (), strict=True)), 0]
    )
    bare = values[(is_marked[column.values] == 0) & ~np.isnan(values)]
    if is_marked[column.values].any() and 0 < bare.max(initial=0) <= 1:
        raise InputError(
            f"Column {column_named(column.name)} holds percentages, and also {bare.max():g}, which "
            f"may mean {bare.max():g}% or {100 * bare.max():g}%. Write them all one way."
        )
    return values


def lacks_a_limit(column: Column) -> bool:
    """Whether it has words such as ND, and none such as <0.5 that would give their limit."""
    limits = [limit for word in column.words or () if (limit := limit_in(word))]
    return bool(limits) and all(np.isnan(limit.value) for limit in limits)


def check_domain(column: Column, values: Floats, transform: Transform, remedy: str = "") -> None:
    """Refuse values at which the transform is undefined, such as 0 for a log."""
    floor = -np.inf if transform == "percentile" else _TRANSFORMS[transform][2]
    wrong = values <= floor
    if wrong.any():
        other = "log1p" if values[wrong].min() > -1 else "none"
        raise InputError(
            f"Column {column_named(column.name)} is {floor:g} or less in "
            f"{rows_named(column.rows[wrong].tolist())}, where {KEY.transform} = "
            f'"{transform}" has no value. '
            + (remedy or f'Use {KEY.transform} = "{other}" or "percentile".')
        )


@dataclass(frozen=True)
class Biomarker:
    """A biomarker's values in the rows analysed, and its transform to the model's scale."""

    name: str
    label: str
    transform: Transform
    values: Floats  # in its own units
    counted: Flags  # one row of each distinct (subject, value) pair
    beyond: Flags  # by row: written as below or above an assay's limit
    limits: tuple[float, ...]  # in its own units: the limits that stand for those rows
    vocabulary: Vocabulary = field(default_factory=Vocabulary)

    @property
    def transformed_label(self) -> str:
        """Its label on the transformed scale, as in `log(PSA)`."""
        forms = {"none": "{}", "log1p": "log(1 + {})", "percentile": "percentile of {}"}
        return forms.get(self.transform, self.transform + "({})").format(self.label)

    @cached_property
    def transformed(self) -> Floats:
        """By row: its value on the transformed scale."""
        return self.forward(self.values)

    @cached_property
    def _shares(self) -> tuple[Floats, Floats]:
        distinct, counts = np.unique(self.values[self.counted], return_counts=True)
        return distinct, counts.cumsum() / counts.sum()

    @cached_property
    def _ranked(self) -> tuple[Floats, Floats]:
        """The values and their transforms, each sorted. A transform never changes their order."""
        values = np.sort(self.values)
        return values, values if self.transform == "none" else np.sort(self.transformed)

    def forward(self, values: Floats) -> Floats:
        """Values in its own units, on the transformed scale.

        A percentile is the share at or below a value, and is linear between observed values.
        """
        if self.transform == "percentile":
            return np.interp(values, *self._shares)
        there, _, floor = _TRANSFORMS[self.transform]
        with np.errstate(divide="ignore"):
            return there(np.maximum(values, floor))

    def backward(self, transformed: Floats) -> Floats:
        """Values on the transformed scale, in the biomarker's own units."""
        if self.transform == "percentile":
            return np.interp(transformed, self._shares[1], self._shares[0])
        return _TRANSFORMS[self.transform][1](transformed)

    def cut_in_units(self, cut: float) -> float:
        """A cut in the biomarker's own units, which rounding must not move past any value."""
        values, transformed = self._ranked
        split = int(transformed.searchsorted(cut, "right"))
        low = float(values[split - 1]) if split else -np.inf
        high = float(values[split]) if split < len(values) else np.inf
        if split and transformed[split - 1] == cut:
            return low
        return float(np.clip(self.backward(np.array([cut]))[0], low, np.nextafter(high, low)))

    def cut_from_units(self, cut: float) -> float:
        """A cut on the transformed scale, between the same two values as in its own units."""
        above = self.values > cut
        low = np.where(above, -np.inf, self.transformed).max()
        high = np.where(above, self.transformed, np.inf).min()
        place = self.forward(np.array([cut]))[0] if self.transform != "percentile" else low
        return float(
            low if (self.values == cut).any() else np.clip(place, low, np.nextafter(high, low))
        )

    def values_around(self, above: Flags) -> tuple[float, float]:
        """The largest value at or below a cut, and the smallest above it."""
        low = np.where(above, -np.inf, self.values).max()
        return float(low), float(np.where(above, self.values, np.inf).min())

    def standard_error_in_units(self, cut: float, standard_error: float) -> float:
        """The standard error of a cut on the transformed scale, in the biomarker's own units.

        It is by the delta method; for a percentile, half the span of one standard error either way.
        """
        if self.transform == "none" or not standard_error > 0:
            return standard_error
        step = standard_error if self.transform == "percentile" else 1e-4
        low, high = self.backward(np.array([cut - step, cut + step]))
        return float((high - low) / (2 * step) * standard_error)


def first_of_each(subject: Ints | None, values: Floats) -> Flags:
    """One row of each distinct pair of a subject and its values (the rows of `values`)."""
    chosen = np.full(values.shape[1], subject is None)
    if subject is not None:
        order = np.lexsort([*values, subject])
        pairs = np.vstack([values, subject])[:, order]
        chosen[order[np.append(True, np.diff(pairs).any(axis=0))]] = True
    return chosen
