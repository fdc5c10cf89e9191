"""Several trials' estimates of one effect, taken together."""

from collections.abc import Sequence

import numpy as np

from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.effect import Effect


def pooled(effects: Sequence[Effect]) -> tuple[Effect, ChiSquare]:
    """The effects' mean by inverse variance, and Cochran's Q, which is NaN for fewer than two.

    An effect that is not estimable is left out.
    """
    known = [
        effect for effect in effects if effect.standard_error > 0 and np.isfinite(effect.estimate)
    ]
    if not known:
        return Effect(), ChiSquare(np.nan, 1)
    estimates = np.array([effect.estimate for effect in known])
    weights = np.array([effect.standard_error for effect in known]) ** -2
    mean = float(np.average(estimates, weights=weights))
    cochran_q = float(weights @ (estimates - mean) ** 2) if known[1:] else np.nan
    return Effect(mean, float(weights.sum() ** -0.5)), ChiSquare(cochran_q, max(len(known) - 1, 1))
