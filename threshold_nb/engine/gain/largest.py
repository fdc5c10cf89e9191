"""The largest of several correlated normal statistics. No seed of the user's bears on it."""

from functools import cache

import numpy as np
from scipy.special import ndtr, ndtri, stdtr

from threshold_nb.engine.arrays import Floats

MOST_DIMENSIONS = 20
_DRAWS = 2000  # they give a chance to within about 2% of itself
_CLOSER_DRAWS = 50_000


@cache
def _normal_draws(count: int) -> Floats:
    return np.random.default_rng(0).standard_normal((MOST_DIMENSIONS, count))


def as_normal(t: Floats, degrees_of_freedom: Floats) -> Floats:
    """The normal deviates that have the tail probabilities of these values of Student's t."""
    tail = stdtr(degrees_of_freedom, -abs(t)).clip(1e-300)
    return np.asarray(-np.sign(t) * ndtri(tail))


def chance_of_exceeding(loadings: Floats, z: float, count: int = _DRAWS) -> float:
    """The chance that any standardised row of `loadings`, times independent normals, exceeds z.

    Each draw is made to exceed z in one row, and counts as one over the number of rows in which it
    does (Owen, Maximov and Chertkov, 2019). So a small chance is found as closely as a large one.
    """
    rows = _standardised(loadings)
    draws = _normal_draws(count)[: rows.shape[1]]
    tail = float(ndtr(-z))
    chosen = rows[np.arange(count) * len(rows) // count].T
    shares = (np.arange(1, count + 1) * (5**0.5 - 1) / 2) % 1  # even within any run of draws
    beyond = -ndtri(shares * tail)
    draws = draws + chosen * (beyond - (chosen * draws).sum(axis=0))
    exceeded = np.count_nonzero(rows @ draws > z, axis=0).clip(1)
    return min(len(rows) * tail * float(np.mean(1 / exceeded)), 1.0)


def rejects(loadings: Floats, z: float, alpha: float) -> bool:
    """Whether `chance_of_exceeding` is at most alpha. It is found only as closely as needed."""
    if len(loadings) * ndtr(-z) <= alpha:  # Bonferroni's bound
        return True
    chance = chance_of_exceeding(loadings, z)
    if abs(chance - alpha) < 0.06 * alpha:
        chance = chance_of_exceeding(loadings, z, _CLOSER_DRAWS)
    return chance <= alpha


def critical_value(loadings: Floats, confidence: float) -> float:
    """The |Z| within which all the standardised rows' statistics lie, with this confidence."""
    rows = _standardised(loadings)
    largest = abs(rows @ _normal_draws(_DRAWS)[: rows.shape[1]]).max(axis=0)
    return float(np.quantile(largest, confidence))


def _standardised(loadings: Floats) -> Floats:
    return np.asarray(loadings / np.linalg.norm(loadings, axis=1, keepdims=True))
