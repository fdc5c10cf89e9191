"""Each row's part in Harrell's concordance, from which come its error and its optimism."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.survival.risk_sets import CoxOutcome


@dataclass(frozen=True)
class Pairs:
    """Each row's pairs. A pair is of a row that fails and another at risk, and counts for both."""

    concordant: Floats  # those in which the one that fails has the higher score; a tie is half
    comparable: Floats

    @classmethod
    def of(cls, outcome: CoxOutcome, score: Floats) -> Self:
        """Count them, in a time that grows about as n log² n. `score` is by row."""
        first = outcome.risk.first.astype(np.int64)
        last = outcome.risk.last.astype(np.int64)
        failed = outcome.failed.astype(np.int64)
        rank = np.unique(score, return_inverse=True)[1]
        # As the one at risk, a row meets the failures in its own run of slots.
        comparable = (last - first).astype(float)
        lower = _lower_among(rank[failed], np.array([last, first]), rank)
        concordant = comparable - (lower[0] - lower[1])
        # As the one that fails, it meets those who have entered, less those who have left.
        for edge, sign in ((first, 1), (last, -1)):
            order = np.argsort(edge, kind="stable")
            passed = edge[order].searchsorted(np.arange(len(failed)), "right")
            comparable[failed] += sign * passed
            concordant[failed] += sign * _lower_among(rank[order], passed, rank[failed])
        # Tied failures are not compared. They have met both ways round, and so won half.
        tied = np.bincount(first[failed])[first[failed]]
        comparable[failed] -= 2 * tied
        concordant[failed] -= tied
        return cls(concordant, comparable)

    @property
    def concordance(self) -> float:
        """Harrell's concordance; NaN if no pair can be compared."""
        return float(self.concordant.sum() / (self.comparable.sum() or np.nan))

    @property
    def influence(self) -> Floats:
        """By row: its influence on the concordance, by the infinitesimal jackknife."""
        excess = self.concordant - self.concordance * self.comparable
        return np.asarray(2 * excess / (self.comparable.sum() or np.nan))


def _lower_among(ranks: Ints, ends: Ints, rank: Ints) -> Floats:
    """How many of `ranks[:end]` are under `rank`, with a tie as half, for each end.

    Such a run is made of blocks whose sizes are powers of two, and each block is sorted once.
    """
    span = int(max(ranks.max(initial=0), rank.max(initial=0))) + 1
    twice = np.zeros(ends.shape)
    for power in range(len(ranks).bit_length()):
        keys = np.sort((np.arange(len(ranks)) >> power) * span + ranks)
        block = (ends >> power) - 1
        sought = block * span + rank
        twice_below = keys.searchsorted(sought) + keys.searchsorted(sought, "right")
        twice_in_block = twice_below - (2 * block << power)
        twice += (ends >> power & 1) * twice_in_block
    return twice / 2
