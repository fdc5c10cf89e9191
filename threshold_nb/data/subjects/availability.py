"""Who has a biomarker value and who does not, among all the subjects selected."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.data.columns.column import Column, Flags, Floats, Ints


@dataclass(frozen=True)
class Availability:
    """Each array has an entry for each subject."""

    measured: Flags
    arm: Ints  # negative if it is missing
    status: Floats  # 1, 0 or NaN
    stop: Floats | None  # None for a response
    start: Floats | None
    columns: list[Column]

    @classmethod
    def of(
        cls,
        measured: Flags,
        arm: Ints,
        status: Floats,
        stop: Floats | None,
        start: Floats | None,
        subject: Ints | None,
        columns: list[Column],
    ) -> Self:
        """From rows. A subject's first row describes them, and their last gives the outcome."""
        if subject is None or stop is None:
            return cls(measured, arm, status, stop, start, columns)
        order = np.lexsort((stop, subject))
        order = order[subject[order] >= 0]
        edges = np.flatnonzero(np.diff(subject[order], prepend=-1))
        first, last = order[edges], order[np.append(edges[1:], len(order)) - 1]
        ever, entry = (
            np.maximum.reduceat(measured[order], edges),
            None if start is None else start[first],
        )
        return cls(
            ever, arm[first], status[last], stop[last], entry, [c.take(first) for c in columns]
        )
