"""Who is at risk at each event.

Rows are sorted by stratum, then from the latest stop time to the earliest. Each event has a
*slot*, in the same order, and a row is at risk over one unbroken run of slots. Which row fails
in a slot is kept apart from the risk sets, so that it can be drawn again.
"""

from typing import NamedTuple

import numpy as np

from threshold_nb.engine.arrays import Flags, Indices, Ints
from threshold_nb.engine.kernels import allocating_kernel

# A table of segments has a line where each begins, and one more for the end.
ROW, SLOT, TIE, NEW_STRATUM = range(4)
_BLOCK = 1024  # rows that stay in the processor's nearest caches while every column is visited


class RiskSets(NamedTuple):
    """The run of slots over which each row is at risk."""

    first: Indices  # row i is at risk in slots first[i] <= slot < last[i]
    last: Indices
    leaving: Indices  # the rows, in the order of `last`
    ties: Ints  # the (begin, end) slots of each time that has several events
    late_entry: bool  # whether the rows have start times


class CoxOutcome(NamedTuple):
    """All that a partial likelihood needs to know of the follow-up."""

    risk: RiskSets
    failed: Indices  # the row that fails in each slot
    segments: Ints  # runs of rows within a stratum, each holding the rows that fail in its slots
    efron: bool  # otherwise Breslow

    def by_stratum(self) -> "CoxOutcome":
        """The same, with each stratum as one segment."""
        if len(self.risk.first) <= _BLOCK:  # no stratum was divided
            return self
        return self._replace(segments=self.segments[self.segments[:, NEW_STRATUM] == 1])


def build_outcome(
    first_time: Ints, last_time: Ints, event: Flags, stratum: Ints, late_entry: bool, efron: bool
) -> CoxOutcome:
    """Row i is at risk at the distinct event times numbered first_time[i] <= k < last_time[i]."""
    n = len(event)
    slots = np.count_nonzero(event)
    first, last, leaving = np.empty((3, n), np.uint32)
    failed = np.empty(slots, np.uint32)
    ties = np.empty((slots // 2, 2), np.int64)
    segments = np.empty((n + 1, 4), np.int64)
    block = n if late_entry else _BLOCK
    tied, count = _fill(
        first_time, last_time, event, stratum, block, first, last, leaving, failed, ties, segments
    )
    risk = RiskSets(first, last, leaving, ties[:tied], late_entry)
    return CoxOutcome(risk, failed, segments[:count].copy(), efron)


@allocating_kernel
def _fill(
    first_time: Ints,
    last_time: Ints,
    event: Flags,
    stratum: Ints,
    block: int,
    first: Indices,
    last: Indices,
    leaving: Indices,
    failed: Indices,
    ties: Ints,
    segments: Ints,
) -> tuple[int, int]:
    n = len(event)
    times = 0
    for i in range(n):
        times = max(times, last_time[i])
    slot_at = np.zeros(times + 1, np.int64)
    for i in range(n):
        if event[i]:
            slot_at[first_time[i] + 1] += 1
    tied = 0
    for k in range(times):
        slot_at[k + 1] += slot_at[k]
        if slot_at[k + 1] - slot_at[k] > 1:
            ties[tied, 0] = slot_at[k]
            ties[tied, 1] = slot_at[k + 1]
            tied += 1

    place = np.zeros(len(failed) + 2, np.int64)
    count = slot = tie = 0
    for i in range(n + 1):
        fresh = i == 0 or i == n or stratum[i] != stratum[i - 1]
        if i < n:
            first[i] = slot_at[first_time[i]]
            last[i] = slot_at[last_time[i]]
            place[last[i] + 1] += 1
        if fresh or (i - segments[count - 1, ROW] >= block and first[i] != first[i - 1]):
            while tie < tied and ties[tie, 0] < slot:
                tie += 1
            segments[count, ROW] = i
            segments[count, SLOT] = slot
            segments[count, TIE] = tie
            segments[count, NEW_STRATUM] = fresh
            count += 1
        if i < n and event[i]:
            failed[slot] = i
            slot += 1

    for k in range(1, len(place)):
        place[k] += place[k - 1]
    for i in range(n):
        leaving[place[last[i]]] = i
        place[last[i]] += 1
    return tied, count
