"""The Cox partial likelihood, with its score and information.

With weights r = exp(β'x), each slot has a denominator S = Σ r and a mean m = Σ r x / S over its
risk set, and a row's expected count is r Σ 1/S over its time at risk. Then

    log likelihood = Σ over slots (β'x of the row that fails − log S)
    score          = Σ over rows (observed − expected) x
    information    = Σ over rows expected x x' − Σ over slots m m'

One pass through the rows finds the terms by slot, and one pass back those by row. Both go a
segment at a time, so that a million rows cost little more per row than a thousand.
"""

from typing import NamedTuple

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cox.columns import Columns, load
from threshold_nb.engine.cox.exponential import exponentiate
from threshold_nb.engine.kernels import kernel, part, vector_part
from threshold_nb.engine.survival.risk_sets import NEW_STRATUM, ROW, SLOT, CoxOutcome
from threshold_nb.engine.survival.sums import padded, segment_row_sums, segment_slot_sums

# The rows of `State.vectors`. MOMENT is the information's diagonal before the means are taken off.
# FLAT, WHITENED and STEP belong to Newton's method.
SCORE, MOMENT, CARRIED, FLAT, WHITENED, STEP = range(6)
_HUGE = 1e9


class State(NamedTuple):
    """What one evaluation leaves behind, and its scratch space. Allocated once, then reused."""

    martingale: Floats  # by row; between the passes it holds the weights
    jump: Floats  # 1/S by slot
    shift: Floats  # by segment: what was taken off β'x to keep the weights below e
    information: Floats  # in the lower triangle
    vectors: Floats  # a row for each of SCORE to STEP
    factor: Floats  # Cholesky's factor of the information, for Newton's method
    block: Floats  # scratch: one segment's columns, by row
    sums: Floats  # scratch: their sums over its risk sets, by slot


def new_state(width: int, outcome: CoxOutcome) -> State:
    """Allocate the state for a model of `width` columns."""
    segments = outcome.segments
    rows, slots = (segments[1:, :2] - segments[:-1, :2]).max(axis=0, initial=0).tolist()
    lanes = padded(width + 1)
    return State(
        martingale=np.empty(len(outcome.risk.first)),
        jump=np.empty(len(outcome.failed)),
        shift=np.empty(len(segments)),
        information=np.empty((width, width)),
        vectors=np.zeros((STEP + 1, lanes)),
        factor=np.empty((width, width)),
        block=np.zeros((lanes + 1, rows | 8)),  # | 8: rows a power of two apart share cache lines
        sums=np.empty((lanes, (slots + 8) | 8)),
    )


@kernel
def evaluate(columns: Columns, beta: Floats, outcome: CoxOutcome, state: State) -> float:
    """The log likelihood at beta, or −inf where the weights span more than a float can hold."""
    for j in range(len(beta)):
        state.vectors[SCORE, j] = state.vectors[MOMENT, j] = 0.0
        for k in range(j + 1):
            state.information[j, k] = 0.0
    segments = outcome.segments
    shift = state.shift
    loglik = 0.0
    for s in range(len(segments) - 1):
        loglik += _terms_by_slot(columns, beta, outcome, s, state)
    if not loglik > -np.inf:
        return -np.inf

    hazard = 0.0
    for s in range(len(segments) - 2, -1, -1):
        begin = segments[s]
        end = segments[s + 1]
        hazard = 0.0 if end[NEW_STRATUM] else hazard * np.exp(shift[s] - shift[s + 1])
        expected = state.block[len(state.block) - 1]
        jump = state.jump[begin[SLOT] : end[SLOT]]
        hazard = segment_row_sums(outcome, s, jump, hazard, state.sums, expected)
        load(columns, begin[ROW], end[ROW], state.block)
        martingale = state.martingale[begin[ROW] : end[ROW]]
        _expected_counts(martingale, expected)
        for row in outcome.failed[begin[SLOT] : end[SLOT]]:
            state.martingale[row] += 1.0
        _terms_by_row(state.block, expected, martingale, state.vectors, state.information)
    return loglik


@part
def _terms_by_slot(
    columns: Columns, beta: Floats, outcome: CoxOutcome, s: int, state: State
) -> float:
    """One segment's log likelihood. Leaves its weights and jumps, and takes off its m m'."""
    begin = outcome.segments[s]
    end = outcome.segments[s + 1]
    weight = state.martingale[begin[ROW] : end[ROW]]
    jump = state.jump[begin[SLOT] : end[SLOT]]
    block = state.block[: len(state.sums)]
    carried = state.vectors[CARRIED]
    load(columns, begin[ROW], end[ROW], block)
    top = _linear_predictor(block, beta, weight)
    if not begin[NEW_STRATUM]:
        top = max(top, state.shift[s - 1])
        rescale = np.exp(state.shift[s - 1] - top)
        for j in range(len(carried)):
            carried[j] *= rescale
    state.shift[s] = top
    loglik = 0.0
    for row in outcome.failed[begin[SLOT] : end[SLOT]]:
        loglik += state.martingale[row] - top
    exponentiate(weight, top)
    _weigh(block, len(beta), weight)
    segment_slot_sums(outcome, s, block, carried, state.sums)

    # Late entry subtracts rows from a sum that holds about 32 digits.
    smallest = 1e-20 if outcome.risk.late_entry else 1e-200
    total = state.sums[len(beta)]
    product = 1.0
    for slot in range(len(jump)):
        product *= total[slot]
        if not (total[slot] > smallest and 1e-100 < product < 1e250):
            if not total[slot] > smallest:
                return -np.inf
            loglik -= np.log(product)  # one logarithm serves a hundred slots
            product = 1.0
    _subtract_means(state.sums, jump, state.information)
    return loglik - float(np.log(product)) if top < _HUGE else -np.inf


@vector_part
def _linear_predictor(block: Floats, beta: Floats, out: Floats) -> float:
    """Write β'x, and give its largest value to within 1: a maximum of integers vectorises."""
    for i in range(len(out)):
        out[i] = 0.0
    for j in range(len(beta)):
        column = block[j]
        coefficient = beta[j]
        for i in range(len(out)):
            out[i] += coefficient * column[i]
    top = np.int32(-_HUGE)
    for i in range(len(out)):
        top = max(top, np.int32(out[i] if abs(out[i]) < _HUGE else _HUGE))
    return float(top)


@vector_part
def _weigh(block: Floats, width: int, weight: Floats) -> None:
    for j in range(width):
        column = block[j]
        for i in range(len(weight)):
            column[i] *= weight[i]
    column = block[width]
    for i in range(len(weight)):
        column[i] = weight[i]


@vector_part
def _subtract_means(sums: Floats, jump: Floats, information: Floats) -> None:
    total = sums[len(information)]
    for i in range(len(jump)):
        jump[i] = 1 / total[i]
    for j in range(len(information)):
        mean = sums[j]
        for i in range(len(jump)):
            mean[i] *= jump[i]
        for k in range(j + 1):
            other = sums[k]
            product = 0.0
            for i in range(len(jump)):
                product += mean[i] * other[i]
            information[j, k] -= product


@vector_part
def _expected_counts(weight: Floats, hazard: Floats) -> None:
    """Turn the hazards into expected counts, and the weights into minus those."""
    for i in range(len(weight)):
        hazard[i] *= weight[i]
        weight[i] = -hazard[i]


@vector_part
def _terms_by_row(
    block: Floats, expected: Floats, martingale: Floats, vectors: Floats, information: Floats
) -> None:
    for j in range(len(information)):
        column = block[j]
        score = 0.0
        moment = 0.0
        for i in range(len(martingale)):
            score += martingale[i] * column[i]
            moment += expected[i] * column[i] * column[i]
        vectors[SCORE, j] += score
        vectors[MOMENT, j] += moment
        information[j, j] += moment
        for k in range(j):
            other = block[k]
            product = 0.0
            for i in range(len(martingale)):
                product += expected[i] * column[i] * other[i]
            information[j, k] += product
