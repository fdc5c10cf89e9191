"""Survival outcomes in the engine's row order, from which any subset is quick to take."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.survival.risk_sets import CoxOutcome, build_outcome


@dataclass(frozen=True)
class FollowUp:
    """Rows of (start, stop], sorted by stratum and then by falling stop time."""

    start: Floats | None  # None if everybody is followed from time 0
    stop: Floats
    event: Flags
    stratum: Ints
    # A row is at risk at the event times numbered from its first_time to just under its last_time.
    # They are numbered from the latest, one stratum after another.
    first_time: Ints
    last_time: Ints

    @classmethod
    def of(
        cls, stop: Floats, event: Flags, start: Floats | None = None, stratum: Ints | None = None
    ) -> Self:
        """Number the event times of rows that are already in order. Raises ValueError if not."""
        stratum = np.zeros(len(stop), np.int64) if stratum is None else stratum
        next_stratum = np.diff(stratum)
        if np.any((next_stratum < 0) | ((next_stratum == 0) & (np.diff(stop) > 0))):
            raise ValueError("rows must be sorted by stratum, then by falling stop time")
        first = np.empty(len(stop), np.int64)
        last = np.empty(len(stop), np.int64)
        edges = [0, *(np.flatnonzero(next_stratum) + 1), len(stop)]
        earlier = 0
        for rows in map(slice, edges, edges[1:]):
            times = -stop[rows][event[rows]]
            times = times[np.diff(times, prepend=-np.inf) > 0]
            first[rows] = earlier + np.searchsorted(times, -stop[rows])
            entry = len(times) if start is None else np.searchsorted(times, -start[rows])
            last[rows] = earlier + entry
            earlier += len(times)
        return cls(start, stop, np.array(event), np.array(stratum), first, last)

    def take(self, rows: Ints) -> Self:
        """The given rows, which must be in rising order and may repeat."""
        start = None if self.start is None else self.start[rows]
        times = self.first_time[rows], self.last_time[rows]
        return type(self)(start, self.stop[rows], self.event[rows], self.stratum[rows], *times)

    def between(self, low: float, high: float) -> Self:
        """The same rows, with only the events after `low` and up to `high`."""
        event = self.event & (self.stop > low) & (self.stop <= high)
        return self.of(self.stop, event, self.start, self.stratum)

    def split_by(self, flags: Flags) -> tuple[Self, Ints]:
        """The same rows with each stratum divided in two, and the order that they are then in."""
        return self.stratified_by(2 * self.stratum + flags)

    def unstratified(self) -> tuple[Self, Ints]:
        """The same rows as one stratum, and the order that they are then in."""
        return self.stratified_by(np.zeros_like(self.stratum))

    def stratified_by(self, stratum: Ints) -> tuple[Self, Ints]:
        """The same rows in other strata, and the order that they are then in."""
        order = np.lexsort([-self.stop, stratum])
        start = None if self.start is None else self.start[order]
        return self.of(self.stop[order], self.event[order], start, stratum[order]), order

    def outcome(self, efron: bool) -> CoxOutcome:
        """The risk sets for a partial likelihood, with Efron's rule for ties or else Breslow's."""
        late_entry = self.start is not None
        return build_outcome(
            self.first_time, self.last_time, self.event, self.stratum, late_entry, efron
        )
