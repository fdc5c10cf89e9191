"""A marker as its ranks, which are all that the search uses, and the spline in them."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil, floor
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.quantiles import quantiles

KNOTS = (0.05, 0.35, 0.65, 0.95)
_BANDS = np.linspace(0.05, 0.95, 19)


@dataclass(frozen=True)
class Ranks:
    """A marker's distinct values, and each row's place among them.

    A *level* is the number of a distinct value. A *cut* is the highest level of a lower side.
    """

    values: Floats  # the distinct ones, rising
    level: Ints  # of each row
    counts: Ints  # the subjects at each level

    @classmethod
    def of(cls, marker: Floats, counted: Flags) -> Self:
        """Rank a value for each row. `counted` marks one row of each subject."""
        values, level = np.unique(marker, return_inverse=True)
        return cls(values, level, np.bincount(level[counted], minlength=len(values)))

    @cached_property
    def shares(self) -> Floats:
        """By level: the share of the subjects who are at or below it."""
        return np.asarray(self.counts.cumsum() / self.counts.sum())

    @cached_property
    def u(self) -> Floats:
        """By level: (midrank − 0.5) / n."""
        return np.asarray(self.shares - self.counts / (2 * self.counts.sum()))

    def quantiles(self, shares: Floats) -> Floats:
        """The subjects' quantiles, as levels. One that falls between two values is not whole."""
        return quantiles(np.repeat(np.arange(len(self.counts), dtype=float), self.counts), shares)

    def cuts_within(self, shares: tuple[float, float]) -> Ints:
        """Every cut between these two quantiles."""
        low, high = self.quantiles(np.array(shares))
        return np.arange(ceil(low), min(floor(high) + 1, len(self.values) - 1))

    def divisions(self) -> list[Ints]:
        """Ways of putting the rows in ordered bands, between any two of which a cut could lie."""
        return [np.unique(self.shares.searchsorted(_BANDS)).searchsorted(self.level)]

    @cached_property
    def _knots(self) -> Floats:
        return np.unique(quantiles(np.repeat(self.u, self.counts), np.array(KNOTS)))

    def spline_by_row(self) -> Floats:
        """The `spline` at each row's own level."""
        is_untied = bool((self.counts == 1).all())
        by_level = _untied_spline(len(self.counts)) if is_untied else self.spline(self.u)
        return by_level.take(self.level, axis=1)

    def spline(self, u: Floats) -> Floats:
        """A natural cubic spline with no constant, in columns of order 1. The first is a line."""
        *inner, last = self._knots
        cubes = [(_cubed(u - knot) - _cubed(u - last)) / (last - knot) for knot in inner]
        return np.array([2 * u - 1, *(4 * (cube - cubes[-1]) for cube in cubes[:-1])])


@lru_cache(1)
def _untied_spline(subjects: int) -> Floats:
    """The spline by level where no two subjects tie, as in most of the markers of a screen."""
    levels = np.arange(subjects)
    ranks = Ranks(levels.astype(float), levels, np.ones(subjects, np.int64))
    return ranks.spline(ranks.u)


def _cubed(x: Floats) -> Floats:
    positive = np.maximum(x, 0)
    return np.asarray(positive * positive * positive)
