"""Newton's method for the partial likelihood, safe where a coefficient runs to infinity."""

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cox.columns import Columns
from threshold_nb.engine.cox.likelihood import FLAT, MOMENT, SCORE, STEP, WHITENED, State, evaluate
from threshold_nb.engine.kernels import kernel, part
from threshold_nb.engine.survival.risk_sets import CoxOutcome

ITERATIONS = 100
EXACT = 0.0  # as a tolerance: iterate until the decrement is lost in rounding
_SAFE_MOVE = 0.9  # a step that moves no log hazard ratio by as much as 1 proves a finite maximum
_LONGEST_STEP = 5.0


@kernel
def newton(
    columns: Columns,
    span: Floats,
    beta: Floats,
    outcome: CoxOutcome,
    state: State,
    tolerance: float,
    iterations: int,
) -> tuple[float, float]:
    """Maximise from beta, in place. `span` bounds the range of each column.

    Returns the maximum and a bound on its error, which is infinite if the search failed. The
    last step is taken on trust: the likelihood is self-concordant, so if that step moves the linear
    predictor over a range R, it gains half the Newton decrement to within a share R of that.

    A column that is redundant, or whose coefficient has run off until the likelihood is level,
    is left where it is and marked FLAT in the state.
    """
    step = state.vectors[STEP]
    reached = -np.inf
    stepped = False
    for _ in range(iterations):
        loglik = evaluate(columns, beta, outcome, state)
        fell = not loglik > reached - 1e-11 * (1 + abs(reached))
        if fell or not _factorise(state.information, state.vectors, state.factor):
            if not stepped:  # the start is too far out
                for j in range(len(beta)):
                    beta[j] = 0.0
                continue
            for j in range(len(beta)):
                step[j] /= 2
                beta[j] -= step[j]
            continue
        decrement = _solve(state.factor, state.vectors)
        move = 0.0
        longest = _LONGEST_STEP
        for j in range(len(beta)):
            move += abs(step[j]) * span[j]
            longest = max(longest, abs(step[j]) / (1 + abs(beta[j])))
        for j in range(len(beta)):
            step[j] *= _LONGEST_STEP / longest
            beta[j] += step[j]
        error_bound = decrement * move / 2
        if move < _SAFE_MOVE and (error_bound < tolerance or decrement < 1e-17):
            return loglik + decrement / 2, error_bound if decrement >= 1e-17 else 0.0
        reached = loglik
        stepped = True
    return reached, np.inf


@part
def _factorise(information: Floats, vectors: Floats, factor: Floats) -> bool:
    """Cholesky's factor L of the information without its flat columns, and L⁻¹ score.

    False if the likelihood still slopes along a flat column: the last step overshot.
    """
    flat = vectors[FLAT]
    whitened = vectors[WHITENED]
    for j in range(len(factor)):
        slope = vectors[SCORE, j]
        curvature = information[j, j]
        for k in range(j):
            total = information[j, k]
            for m in range(k):
                total -= factor[j, m] * factor[k, m]
            factor[j, k] = 0.0 if flat[k] else total / factor[k, k]
            slope -= factor[j, k] * whitened[k]
            curvature -= factor[j, k] ** 2
        flat[j] = not curvature > 1e-10 + 1e-11 * vectors[MOMENT, j]
        if flat[j] and not abs(slope) < 1e-3:
            return False
        factor[j, j] = 1.0 if flat[j] else np.sqrt(curvature)
        whitened[j] = 0.0 if flat[j] else slope / factor[j, j]
    return True


@part
def _solve(factor: Floats, vectors: Floats) -> float:
    """Write the Newton step, and return its decrement: score' information⁻¹ score."""
    step = vectors[STEP]
    decrement = 0.0
    for j in range(len(factor) - 1, -1, -1):
        total = vectors[WHITENED, j]
        decrement += total**2
        for k in range(j + 1, len(factor)):
            total -= factor[k, j] * step[k]
        step[j] = total / factor[j, j]
    return decrement
