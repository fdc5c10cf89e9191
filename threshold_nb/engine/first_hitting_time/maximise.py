"""Newton's method within a trust region, for a likelihood that is not concave everywhere."""

from dataclasses import dataclass

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.first_hitting_time.likelihood import Likelihood

ITERATIONS = 200
_STARTS = 16
_MANY_EVENTS = 200
_LEVEL = 1e-7  # a curvature below this means that a coefficient has run off to infinity


@dataclass(frozen=True)
class Maximum:
    """Where a climb of the likelihood ended."""

    theta: Floats  # the coefficients, on the engine's scale
    loglik: float
    information: Floats  # minus the Hessian, in all the coefficients, whether free or not
    converged: bool  # False if the steps ran out, or the point is no finite peak


def maximise(likelihood: Likelihood, theta: Floats, free: Flags, tolerance: float) -> Maximum:
    """Climb from `theta` in the free coefficients, until a short step gains under `tolerance`."""
    loglik, gradient, hessian = likelihood.at(theta)
    radius = 1.0
    for _ in range(ITERATIONS if loglik > -np.inf else 0):
        curvatures, directions = np.linalg.eigh(-hessian[np.ix_(free, free)])
        slopes = gradient[free] @ directions
        # Where the curvature is of the wrong sign, its size still says how far to go uphill.
        moves = slopes / np.maximum(abs(curvatures), 1e-12)
        gain = slopes @ moves / 2
        length = float(np.linalg.norm(moves))
        if gain < tolerance and (length < 0.01 or curvatures[0] < _LEVEL):
            return Maximum(theta, loglik + gain, -hessian, bool(curvatures[0] > _LEVEL))
        trial = theta.copy()
        trial[free] += directions @ moves * min(1.0, radius / length)
        at_trial = likelihood.at(trial)
        if at_trial[0] >= loglik - 1e-13 * abs(loglik):
            theta = trial
            loglik, gradient, hessian = at_trial
            radius = max(radius, 2 * min(radius, length))
        else:
            radius = min(radius, length) / 4
    return Maximum(theta, loglik, -hessian, False)


def highest(
    likelihood: Likelihood, theta: Floats, free: Flags, tolerance: float = 1e-13
) -> Maximum:
    """The highest peak found. With few events there may be several, so more starts are tried."""
    best = maximise(likelihood, theta, free, tolerance)
    if likelihood.events < _MANY_EVENTS or not best.converged:
        # A fixed scatter about the first start: it is part of the method, and takes no seed.
        for move in np.random.default_rng(0).normal(size=(_STARTS, len(theta))):
            peak = maximise(likelihood, theta + move * free, free, tolerance)
            gain = peak.loglik - best.loglik
            if gain > 1e-4 or (peak.converged and not best.converged and gain > -1e-4):
                best = peak
    return best
