"""The best estimate of the gain along a biomarker, if the gain does not fall."""

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints


def by_level(values: Floats, level: Ints) -> tuple[Ints, Floats]:
    """The levels that occur, and the value that each has."""
    levels, first = np.unique(level, return_index=True)
    return levels, values[first]


def rising_curve(smooth: Floats, level: Ints) -> tuple[Ints, Floats]:
    """The nearest curve to each subject's smooth gain that never falls, at each level."""
    from scipy.optimize import isotonic_regression  # it is slow to load

    levels, heights = by_level(smooth, level)
    return levels, isotonic_regression(heights, weights=np.bincount(level)[levels]).x
