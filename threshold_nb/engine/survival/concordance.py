"""Harrell's concordance, within strata and over (start, stop] rows."""

import numpy as np
from numpy.typing import NDArray

from threshold_nb.engine.arrays import Floats, Indices, Ints
from threshold_nb.engine.kernels import allocating_kernel, part
from threshold_nb.engine.survival.risk_sets import CoxOutcome, RiskSets


def concordance(outcome: CoxOutcome, score: Floats) -> float:
    """How often the one who fails has a higher score than another at risk; a tie counts half.

    Two events at one time are not compared. NaN if no pair can be.
    """
    return _concordance(outcome.risk, outcome.failed, score, np.argsort(score))


@allocating_kernel
def _concordance(risk: RiskSets, failed: Indices, score: Floats, order: Ints) -> float:
    first = risk.first
    last = risk.last
    leaving = risk.leaving
    ties = risk.ties
    n = len(score)
    ranks = 0
    rank = np.empty(n, np.int64)
    for k in range(n):
        ranks += k == 0 or score[order[k]] != score[order[k - 1]]
        rank[order[k]] = ranks
    tree = np.zeros(ranks + 1, np.int32)  # Fenwick counts of those at risk, by rank
    entered = left = twice_wins = pairs = 0
    for slot in range(len(failed)):
        while entered < n and first[entered] <= slot:
            _count(tree, rank[entered], 1)
            entered += 1
        while left < n and last[leaving[left]] <= slot:
            _count(tree, rank[leaving[left]], -1)
            left += 1
        failing = rank[failed[slot]]
        twice_wins += _up_to(tree, failing - 1) + _up_to(tree, failing) - 1
        pairs += entered - left - 1
    for tie in range(len(ties)):
        # Tied events met each other in both orders, and so won exactly half of those meetings.
        size = ties[tie, 1] - ties[tie, 0]
        twice_wins -= size * (size - 1)
        pairs -= size * (size - 1)
    return twice_wins / (2 * pairs) if pairs else np.nan


@part
def _count(tree: NDArray[np.int32], rank: int, change: int) -> None:
    while rank < len(tree):
        tree[rank] += change
        rank += rank & -rank


@part
def _up_to(tree: NDArray[np.int32], rank: int) -> int:
    total = 0
    while rank > 0:
        total += tree[rank]
        rank &= rank - 1
    return total
