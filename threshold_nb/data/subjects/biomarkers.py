"""A biomarker: its values beyond the assay's limits, and its transform there and back."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from threshold_nb.data.columns import notation
from threshold_nb.data.columns.column import Column, Flags, Floats, Ints, number_in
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


@dataclass(frozen=True)
class Readings:
    values: Floats
    beyond: Flags  # written as below or above a limit
    limits: tuple[float, ...] = ()
    rule: str = ""  # what was done with them, in words


def readings(column: Column, rule: LimitRule | None) -> Readings:
    sides = {k: side for k, word in enumerate(column.words or ()) if (side := _beyond(word))}
    beyond = np.isin(column.values, list(sides))
    if column.words is None or not beyond.any():
        return Readings(column.numbers(), beyond)
    values = np.full(len(beyond), np.nan)
    values[~beyond] = column.take(~beyond).numbers()
    present, counts = np.unique(column.values[beyond], return_counts=True)
    found = listed(
        [f"{quoted(column.words[k])} ({n:,})" for k, n in zip(present, counts, strict=True)]
    )
    if rule is None:
        raise InputError(
            f"Column {column_named(column.name)} has {counted(int(beyond.sum()), 'value')} beyond "
            f'the assay\'s limits: {found}. Choose a rule: {KEY.beyond_limit} = "limit", "half" or '
            '"missing".'
        )
    if rule == "missing":
        return Readings(values, beyond, (), f"{found} taken as missing")
    limits = set()
    for k in present:
        below, limit = sides[k]
        stated = {
            sides[j][1] for j in present if sides[j][0] == below and not np.isnan(sides[j][1])
        }
        if np.isnan(limit) and len(stated) != 1:
            raise InputError(
                f"Column {column_named(column.name)} holds {quoted(column.words[k])}, and does not "
                "give one limit for it. Write the limit in its place, as in <0.5, or set "
                f'{KEY.beyond_limit} = "missing".'
            )
        limit = stated.pop() if np.isnan(limit) else limit
        values[column.values == k] = limit / 2 if below and rule == "half" else limit
        limits.add(limit)
    are_below = [sides[k][0] for k in present]
    done = "the limit"
    if rule == "half" and any(are_below):
        done = "half the limit" if all(are_below) else "half a lower limit, or to an upper limit"
    return Readings(values, beyond, tuple(sorted(limits)), f"{found} set to {done}")


def has_values_beyond(column: Column) -> bool:
    return any(map(_beyond, column.words or ()))


def _beyond(word: str) -> tuple[bool, float] | None:
    """Whether a word means below (or above) a limit, and that limit if it says."""
    if match := _BOUNDED.fullmatch(word):
        return match[1][0] in "<≤", number_in(match[2])
    name = word.upper().replace(" ", "")
    known = name in notation.BELOW_LIMIT + notation.ABOVE_LIMIT
    return (name in notation.BELOW_LIMIT, np.nan) if known else None


def check_domain(column: Column, values: Floats, transform: Transform, remedy: str = "") -> None:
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
    name: str
    label: str
    transform: Transform
    values: Floats  # in its own units
    counted: Flags  # one row of each distinct (subject, value) pair
    beyond: Flags
    limits: tuple[float, ...]

    @property
    def transformed_label(self) -> str:
        forms = {"none": "{}", "log1p": "log(1 + {})", "percentile": "percentile of {}"}
        return forms.get(self.transform, self.transform + "({})").format(self.label)

    @cached_property
    def transformed(self) -> Floats:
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
        """A percentile is the share at or below a value, and is linear between observed values."""
        if self.transform == "percentile":
            return np.interp(values, *self._shares)
        there, _, floor = _TRANSFORMS[self.transform]
        with np.errstate(divide="ignore"):
            return there(np.maximum(values, floor))

    def backward(self, transformed: Floats) -> Floats:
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

    def error_in_units(self, cut: float, error: float) -> float:
        """By the delta method; for a percentile, half the span of one error either way."""
        if not error > 0:
            return error
        reach = error if self.transform == "percentile" else 1e-4
        low, high = self.backward(np.array([cut - reach, cut + reach]))
        return error if self.transform == "none" else float((high - low) / (2 * reach) * error)


def first_of_each(subject: Ints | None, values: Floats) -> Flags:
    """One row of each distinct pair of a subject and its values (the rows of `values`)."""
    chosen = np.full(values.shape[1], subject is None)
    if subject is not None:
        order = np.lexsort([*values, subject])
        pairs = np.vstack([values, subject])[:, order]
        chosen[order[np.append(True, np.diff(pairs).any(axis=0))]] = True
    return chosen
