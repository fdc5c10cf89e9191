"""The subjects, and their follow-up as ranks among the event times."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Ranks:
    """Each exit and entry, as the count of the event `times` at or before it.

    A subject is at risk at rank r if entry < r ≤ stop.
    """

    times: Floats
    stop: Ints
    event: Flags
    entry: Ints

    def slots(self, at: Floats) -> Ints:
        """For each rank, the first of these rising times that has seen it."""
        return np.append(0, at.searchsorted(self.times))


@dataclass(frozen=True)
class Cohort:
    """Those of one cell share every discrete column. Smoothing is over x, and within cells.

    Resampling needs the subjects in order of falling follow-up.
    """

    x: Floats  # all 0 if there is no continuous covariate
    discrete: Floats  # by column and subject; each has two values
    cell: Ints  # by subject, numbered from 0
    stop: Floats
    event: Flags
    start: Floats | None
    trim: tuple[float, float]  # the quantiles of x, in each cell, between which subjects are `kept`

    @classmethod
    def of(
        cls,
        x: Floats | None,
        discrete: Floats,
        stop: Floats,
        event: Flags,
        start: Floats | None = None,
        trim: tuple[float, float] = (0.025, 0.975),
    ) -> Self:
        """Put the subjects in cells. `x` is None if there is no continuous covariate."""
        cell = np.zeros(len(stop), np.int64)
        for column in discrete:
            cell = np.unique(2 * cell + (column > column.min()), return_inverse=True)[1]
        return cls(
            np.zeros(len(stop)) if x is None else x, discrete, cell, stop, event, start, trim
        )

    @cached_property
    def has_x(self) -> bool:
        """Whether there is a continuous covariate."""
        return bool(self.x.any())

    @cached_property
    def members(self) -> list[Ints]:
        """Each cell's subjects, in order of x."""
        order = np.lexsort((self.x, self.cell))
        return np.split(order, np.flatnonzero(np.diff(self.cell[order])) + 1)

    @cached_property
    def kept(self) -> list[Ints]:
        """Each cell's subjects who give a row to the regression, in order of x."""
        limits = (np.quantile(self.x[rows], self.trim) for rows in self.members)
        return [
            rows[(self.x[rows] >= low) & (self.x[rows] <= high)]
            for rows, (low, high) in zip(self.members, limits, strict=True)
        ]

    @cached_property
    def ranks(self) -> Ranks:
        """The observed follow-up, as ranks among the distinct event times."""
        times = np.unique(self.stop[self.event])
        return Ranks(times, times.searchsorted(self.stop, "right"), self.event, self.entries(times))

    def entries(self, times: Floats) -> Ints:
        """By subject: how many of these rising times are at or before their entry."""
        if self.start is None:
            return np.zeros(len(self.x), np.int64)
        return times.searchsorted(self.start, "right")

    def at_risk(self, times: Floats, rows: Flags | slice = slice(None)) -> Ints:
        """How many of these subjects are at risk at each time."""
        stop = np.sort(self.stop[rows])
        entered = len(stop) if self.start is None else np.sort(self.start[rows]).searchsorted(times)
        return np.asarray(entered - stop.searchsorted(times))

    def standardised(self) -> Floats:
        """Every subject's design, less the intercept."""
        x = self.design(self.x, np.arange(len(self.x)))[1:]
        return np.asarray((x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True))

    def design(self, x: Floats, subjects: Ints) -> Floats:
        """The intercept, x if there is one, and the discrete columns of these subjects."""
        marker = [x] if self.has_x else []
        return np.vstack([np.ones(len(x)), *marker, self.discrete[:, subjects]])


def spaced(values: Floats, most: int) -> Floats:
    """At most so many of these sorted values, evenly through their order."""
    places = np.linspace(0, len(values) - 1, min(most, len(values))).round().astype(int)
    return np.unique(values[places])
