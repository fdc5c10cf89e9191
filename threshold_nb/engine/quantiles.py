"""Quantiles that are observed values wherever they should be."""

import numpy as np

from threshold_nb.engine.arrays import Floats


def quantiles(ranked: Floats, shares: Floats) -> Floats:
    """By linear interpolation in sorted values (type 7 of Hyndman and Fan)."""
    last = len(ranked) - 1
    values = []
    for share in shares.tolist():  # they are few, and numpy's overhead would be most of the time
        place = share * last
        # 0.1 × 30 is not quite 3, and a quantile that should be an observed value must be one.
        if abs(place - round(place)) < 1e-9:
            place = round(place)
        low = int(place)
        values.append(ranked[low] + (place - low) * (ranked[min(low + 1, last)] - ranked[low]))
    return np.array(values, float)
