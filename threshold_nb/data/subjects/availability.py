"""Who has a biomarker value and who does not, among all the subjects selected."""

from dataclasses import dataclass

import numpy as np

from threshold_nb.data.columns.column import Column, Flags, Floats, Ints


@dataclass(frozen=True)
class Availability:
    """The subjects selected, to compare those who have the biomarker with those who do not.

    Each array has an entry for each subject.
    """

    measured: Flags  # has a value of every biomarker
    columns: list[Column]  # that describe them at entry
    outcome: Column
    stop: Floats | None = None  # these two for a time to an event
    start: Floats | None = None

    def by_subject(self, subject: Ints) -> "Availability":
        """The same with an entry for each subject, from intervals. The first describes them.

        Their first event gives the outcome, or else their last interval does.
        """
        assert self.stop is not None
        order = np.lexsort((self.stop, subject))
        order = order[subject[order] >= 0]
        edges = np.flatnonzero(np.diff(subject[order], prepend=-1))
        is_event = self.outcome.values[order] == 0
        events = np.where(is_event, np.arange(len(order)), len(order))
        ends = np.append(edges[1:], len(order)) - 1
        first = order[edges]
        last = order[np.minimum(np.minimum.reduceat(events, edges), ends)]
        ever = np.maximum.reduceat(self.measured[order], edges)
        columns = [column.take(first) for column in self.columns]
        entry = None if self.start is None else self.start[first]
        return Availability(ever, columns, self.outcome.take(last), self.stop[last], entry)
