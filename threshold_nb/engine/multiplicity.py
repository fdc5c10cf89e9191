"""P-values adjusted for a family of tests. A NaN counts in the family, as a test that failed."""

import numpy as np

from threshold_nb.engine.arrays import Floats


def holm(p: Floats) -> Floats:
    """Holm's step-down p-values, which hold the family-wise error rate, in the order given.

    >>> holm(np.array([0.04, 0.01, np.nan, 0.02])).tolist()
    [0.08, 0.04, nan, 0.06]
    """
    order = np.argsort(p)
    adjusted = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.asarray(adjusted.clip(max=1)[np.argsort(order)])


def benjamini_hochberg(p: Floats) -> Floats:
    """The q-values, which hold the false discovery rate, in the order given."""
    order = np.argsort(p)
    scaled = p[order] * (len(p) / np.arange(1, len(p) + 1))
    adjusted = np.fmin.accumulate(scaled[::-1])[::-1]
    return np.asarray(adjusted.clip(max=1)[np.argsort(order)])
