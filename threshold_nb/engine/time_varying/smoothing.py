"""Beran's estimator at one bandwidth, at the places where the regression needs it.

At n = 2,000 the grid moves β1 by under a tenth of its standard error, and by less as n grows.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.time_varying import sweeps
from threshold_nb.engine.time_varying.cohort import Cohort, Ranks

MOST_EXACT = 2000
STEPS_IN_A_BANDWIDTH = 16
_RADIUS = 1 - 1e-9  # at one bandwidth, give or take rounding, a subject has no weight


@dataclass(frozen=True)
class Smoother:
    """Local survival curves. A *target* is a value of x, in one cell, at which one is estimated."""

    cohort: Cohort
    bandwidth: float  # in the units of x
    places: list[Floats]  # the targets in each cell, rising

    @classmethod
    def of(cls, cohort: Cohort, bandwidth: float, steps: int | None = None) -> Self:
        """At each row's own x; or on a grid of so many steps to a bandwidth, if that is fewer."""
        if steps is None and len(cohort.x) > MOST_EXACT:
            steps = STEPS_IN_A_BANDWIDTH
        places = [np.unique(cohort.x[rows]) for rows in cohort.kept]
        for cell, values in enumerate(places):
            if not (steps and len(values)):
                continue
            size = (values[-1] - values[0]) * steps / bandwidth + 2
            if size < len(values):
                places[cell] = np.linspace(values[0], values[-1], int(size))
        return cls(cohort, bandwidth, places)

    @cached_property
    def x(self) -> Floats:
        """Every target, one cell after another."""
        return np.concatenate(self.places)

    @cached_property
    def examples(self) -> Ints:
        """For each target, a subject of its cell."""
        return np.repeat([rows[0] for rows in self.cohort.members], [*map(len, self.places)])

    @cached_property
    def _windows(self) -> tuple[Floats, Floats, Ints, Ints]:
        """In bandwidths, the targets and the subjects' x; and each subject's run of targets."""
        x = self.cohort.x
        h = self.bandwidth
        before = 0
        first, last = np.zeros((2, len(x)), np.int64)
        centre = x.mean()
        scaled = (x - centre) / h
        for rows, places in zip(self.cohort.members, self.places, strict=True):
            targets = (places - centre) / h
            first[rows] = before + targets.searchsorted(scaled[rows] - _RADIUS)
            last[rows] = before + targets.searchsorted(scaled[rows] + _RADIUS, "right")
            before += len(places)
        return (self.x - centre) / h, scaled, first, last

    @cached_property
    def _shares(self) -> tuple[Ints, Ints, Floats]:
        """Each row's subject, the target at or below it, and its share of the next."""
        starts = np.cumsum([0, *map(len, self.places)])
        between = [
            np.interp(self.cohort.x[rows], places, start + np.arange(len(places)))
            for rows, places, start in zip(self.cohort.kept, self.places, starts, strict=False)
            if len(rows)
        ]
        share, below = np.modf(np.concatenate([[], *between]))
        return np.concatenate(self.cohort.kept), below.astype(np.int64), share

    @cached_property
    def _ones(self) -> Floats:
        return np.ones(len(self.cohort.x))

    def rows(self, counts: Floats | None = None) -> Floats:
        """How many of the regression's rows each target stands for."""
        subjects, below, share = self._shares
        weight = (self._ones if counts is None else counts)[subjects]
        size = len(self.x) + 1
        at_or_below = np.bincount(below, weight * (1 - share), size)
        above = np.bincount(below + 1, weight * share, size)
        return np.asarray((at_or_below + above)[:-1], float)

    def survival(
        self, times: Floats, ranks: Ranks | None = None, counts: Floats | None = None
    ) -> Floats:
        """Beran's estimate, by time and target. It is 1 where nobody is near."""
        ranks = ranks or self.cohort.ranks
        out = np.empty((len(times), len(self.x)))
        weight = self._ones if counts is None else counts
        sweeps.beran(
            *self._windows, weight, ranks.stop, ranks.event, ranks.entry, ranks.slots(times), out
        )
        return out

    def neighbours(self, counts: Floats | None = None) -> tuple[Floats, Floats]:
        """For each target: the effective number of its neighbours, and their weighted mean x."""
        sums, pulls, squares = out = np.zeros((3, len(self.x)))
        sweeps.moments(*self._windows, self._ones if counts is None else counts, out)
        size = sums**2 / np.where(sums > 0, squares, 1)
        return size, self.x + self.bandwidth * pulls / np.where(sums > 0, sums, 1)

    def followed_until(self) -> Floats:
        """By target: the longest follow-up of any of its neighbours."""
        out = np.zeros(len(self.x))
        sweeps.latest(*self._windows[2:], self.cohort.stop, out)
        return out

    def typical_size(self) -> float:
        """The median number of neighbours, over the regression's rows."""
        size = self.neighbours()[0]
        rows = self.rows()
        order = np.argsort(size)
        return float(size[order][rows[order].cumsum().searchsorted(rows.sum() / 2)])
