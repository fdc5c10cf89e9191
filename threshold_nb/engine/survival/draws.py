"""Draw who fails at each event time, leaving every risk set as it was observed."""

from collections.abc import Sequence

import numpy as np

from threshold_nb.engine.arrays import Floats, Indices
from threshold_nb.engine.kernels import kernel, part
from threshold_nb.engine.survival.risk_sets import CoxOutcome, RiskSets


def redraw(outcome: CoxOutcome, hazard: Floats, streams: Sequence[np.random.Generator]) -> Indices:
    """For each stream, the row that fails in each slot. Use them with `outcome.by_stratum()`.

    It is picked in proportion to `hazard` among those at risk, without replacement within a tie.
    """
    uniform = np.array([stream.random(len(outcome.failed)) for stream in streams])
    draws = np.empty(uniform.shape, np.uint32)
    _draw_each(outcome.risk, hazard, uniform, np.empty(2 << len(hazard).bit_length()), draws)
    return draws


@kernel
def _draw_each(risk: RiskSets, hazard: Floats, uniform: Floats, tree: Floats, out: Indices) -> None:
    for r in range(len(uniform)):
        for node in range(len(tree)):
            tree[node] = 0.0
        _draw(risk, hazard, uniform[r], tree, out[r])


@part
def _draw(risk: RiskSets, hazard: Floats, uniform: Floats, tree: Floats, failed: Indices) -> None:
    """In the tree of sums each node is recomputed from its children, so nothing cancels."""
    first = risk.first
    last = risk.last
    leaving = risk.leaving
    ties = risk.ties
    n = len(hazard)
    leaves = len(tree) // 2
    entered = left = tie = slot = 0
    while slot < len(uniform):
        while entered < n and first[entered] <= slot:
            _set_leaf(tree, leaves + entered, hazard[entered])
            entered += 1
        while left < n and last[leaving[left]] <= slot:
            _set_leaf(tree, leaves + leaving[left], 0.0)
            left += 1
        end = slot + 1
        if tie < len(ties) and ties[tie, 0] == slot:
            end = ties[tie, 1]
            tie += 1
        for k in range(slot, end):
            target = uniform[k] * tree[1]
            node = 1
            while node < leaves:
                node *= 2
                right = (target >= tree[node]) & (tree[node + 1] > 0)
                target -= right * tree[node]
                node += right
            failed[k] = node - leaves
            if k + 1 < end:
                _set_leaf(tree, node, 0.0)
        for k in range(slot, end - 1):
            _set_leaf(tree, leaves + failed[k], hazard[failed[k]])
        slot = end


@part
def _set_leaf(tree: Floats, node: int, value: float) -> None:
    tree[node] = value
    while node > 1:
        value += tree[node ^ 1]
        node >>= 1
        tree[node] = value
