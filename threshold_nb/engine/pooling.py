"""Several trials' estimates of one effect, taken together."""

from collections.abc import Sequence

import numpy as np

from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.effect import Effect


def pooled(effects: Sequence[Effect]) -> tuple[Effect, ChiSquare]:
    """Their mean by inverse variance, and Cochran's Q. One that is not estimable has no part."""
    known = [each for each in effects if each.standard_error > 0 and np.isfinite(each.estimate)]
    if not known:
        return Effect(), ChiSquare(np.nan, 1)
    estimates = np.array([each.estimate for each in known])
    weights = np.array([each.standard_error for each in known]) ** -2
    mean = float(np.average(estimates, weights=weights))
    spread = float(weights @ (estimates - mean) ** 2) if known[1:] else np.nan
    return Effect(mean, float(weights.sum() ** -0.5)), ChiSquare(spread, max(len(known) - 1, 1))
