"""Covariates: how each column becomes numbers, for the data and for new subjects."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.cautions import Caution
from threshold_nb.data.columns.column import Column, Floats, Ints, Value
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, quoted
from threshold_nb.wording import KEY, column_named

MOST_LEVELS = 100
# Shares of a column's variance that the others leave, under which it is refused or warned of.
_REDUNDANT = 1e-7
_NEARLY = 2e-3


@dataclass(frozen=True)
class Covariate:
    """How a column enters a model: as one number, or as indicators of its categories."""

    name: str
    label: str
    levels: tuple[str, ...] | None  # the reference first; None for a measurement
    shown: tuple[str, ...] = ()  # the label of each level

    @classmethod
    def categorical(cls, column: Column, reference: Value | None, notes: list[str]) -> Self:
        """A covariate with the column's levels. By default, the first of them is the reference."""
        levels = column.levels()[1]
        if len(levels) > MOST_LEVELS:
            raise InputError(
                f"Covariate {column_named(column.name)} has {len(levels):,} categories, and the "
                f"most is {MOST_LEVELS}. Group them, or use it as a number."
            )
        if reference is not None:
            levels.insert(0, levels.pop(column.find(reference, levels, "reference", notes)))
        return cls(column.name, column.label, tuple(levels), tuple(map(column.shown, levels)))

    @property
    def terms(self) -> list[tuple[str, str]]:
        """The stable name and the label of each of its columns."""
        if self.levels is None:
            return [(self.name, self.label)]
        return [
            (f"{self.name}={level}", f"{self.label}: {shown} vs {self.shown[0]}")
            for level, shown in zip(self.levels[1:], self.shown[1:], strict=True)
        ]

    @property
    def coding(self) -> str:
        """How it enters the model, in words for the report."""
        if self.levels is None:
            return "A number, per unit"
        return f"Categories {listed(self.shown, 12)}; the reference is {self.shown[0]}"

    def encode(self, column: Column) -> Floats:
        """Terms × rows: its numbers, or an indicator of each level but the reference."""
        if self.levels is None:
            return measurements(column)[None]
        places = places_among(column, self.levels)
        return np.asarray(places == np.arange(1, len(self.levels))[:, None], float)


def measurements(column: Column) -> Floats:
    """A covariate's numbers. A word is refused, with the advice to call it categorical."""
    return column.numbers(f"Correct it, or add {quoted(column.name)} to {KEY.categorical}.")


def places_among(column: Column, known: Sequence[str]) -> Ints:
    """Each row's place among the fitted levels. Another level is refused; no row may be blank."""
    codes, levels = column.levels()
    place = {level: k for k, level in enumerate(known)}
    for level in levels:
        if level not in place:
            raise InputError(
                f"Column {column_named(column.name)} holds {column.literal(level)}, which the "
                f"fitted data did not. Use {listed([*map(column.literal, known)], joint='or')}."
            )
    return np.array([place[level] for level in levels], np.int64)[codes]


def check_distinct(x: Floats, names: Sequence[str], stratum: Ints | None = None) -> list[Caution]:
    """Refuse columns (rows of x) that say the same thing, and warn of those that nearly do."""
    centred = x - x.mean(axis=1, keepdims=True)
    total = (centred**2).sum(axis=1)
    if stratum is not None and stratum.any():
        for row in centred:
            row -= (np.bincount(stratum, row) / np.bincount(stratum))[stratum]
    products = centred @ centred.T
    warnings = []
    for j, name in enumerate(names):
        if np.ptp(x[j]) <= 1e-14 * abs(x[j, 0]):
            raise constant_error(name)
        if products[j, j] < 1e-12 * total[j]:
            raise InputError(
                f"Column {column_named(name)} does not vary within the strata, so its effect "
                f"cannot be estimated. Use it as a term or in {KEY.strata}, not both."
            )
        size = np.sqrt(np.diag(products)[: j + 1])
        correlation = products[: j + 1, : j + 1] / np.outer(size, size)
        weights = np.linalg.solve(correlation[:j, :j], correlation[:j, j])
        left = 1 - weights @ correlation[:j, j]
        involved = [*(names[k] for k in np.flatnonzero(abs(weights) > 0.02).tolist()), name]
        columns = listed([quoted(column) for column in dict.fromkeys(involved)])
        if left < _REDUNDANT:
            raise InputError(
                f"Columns {columns} carry the same information, so their effects cannot be told "
                "apart. Leave one out.",
                key="covariates",
            )
        if left < _NEARLY and len(set(involved)) > 1:
            text = (
                f"Columns {columns} carry nearly the same information, so their separate effects "
                "are unreliable."
            )
            warnings.append(Caution("collinear", text))
    return warnings


def constant_error(name: str) -> InputError:
    """The refusal of a term whose column has one value in all the rows analysed."""
    return InputError(
        f"Column {column_named(name)} has the same value in every row analysed, so its effect "
        f"cannot be estimated. Leave it out, or widen {KEY.where}."
    )
