"""Quantiles that are observed values wherever they should be."""

import numpy as np

from threshold_nb.engine.arrays import Floats


def quantiles(ranked: Floats, shares: Floats) -> Floats:
    """By linear interpolation in sorted values (type 7 of Hyndman and Fan)."""
    place = shares * (len(ranked) - 1)
    # 0.1 × 30 is not quite 3, and a quantile that should be an observed value must be one.
    place = np.where(abs(place - np.rint(place)) < 1e-9, np.rint(place), place)
    low = place.astype(np.int64)
    high = np.minimum(low + 1, len(ranked) - 1)
    return np.asarray(ranked[low] + (place - low) * (ranked[high] - ranked[low]))
