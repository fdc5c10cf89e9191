"""Sums over both sides of many cuts, for values that are drawn subject by subject."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.ranks import Ranks


@dataclass(frozen=True)
class Sides:
    """An order of some entries in which each cut's lower side comes first, for running sums."""

    rising: Ints  # the entries, from those below the first cut to those above the last
    last: Ints  # in that order, the last entry below each cut

    @classmethod
    def of(cls, below: Ints, cuts: int) -> Self:
        """The sides of so many cuts. `below` says how many of them lie below each entry."""
        rising = np.argsort(below, kind="stable")
        return cls(rising, below[rising].searchsorted(np.arange(1, cuts + 1)) - 1)

    def sums(self, values: Floats) -> Floats:
        """Sum the last axis on each side of each cut. The first axis is then lower and upper."""
        running = values.take(self.rising, axis=-1).cumsum(axis=-1)
        lower = running.take(self.last, axis=-1)
        return np.array([lower, running[..., -1:] - lower])


def cuts_below(trial: CutPointData, marker: Ranks, cuts: Ints) -> Ints:
    """For each subject, how many of the cuts lie below their value."""
    return cuts.searchsorted(trial.of_each_subject(marker.level))
