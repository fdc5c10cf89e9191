"""The test that the gain differs between the two sides of some cut."""

import numpy as np
from scipy.special import ndtr

from threshold_nb.engine.arrays import Ints
from threshold_nb.engine.gain.largest import MOST_DIMENSIONS, as_normal, chance_of_exceeding
from threshold_nb.engine.gain.scores import FEWEST_FOR_A_GAIN, Scores


def gain_interaction(scores: Scores, level: Ints, cuts: Ints, stratum: Ints) -> tuple[float, float]:
    """The Z that is largest in size, which is positive if the upper side gains more; and its p.

    The sides are compared within the strata, so a difference between those is not credited to the
    biomarker. Of many cuts, evenly spaced ones are tried. Both are NaN if none can be.
    """
    for arm in (scores.treated, ~scores.treated):
        below = np.sort(level[arm]).searchsorted(cuts, "right")
        cuts = cuts[np.minimum(below, arm.sum() - below) >= FEWEST_FOR_A_GAIN]
    if len(cuts) > MOST_DIMENSIONS:
        cuts = cuts[np.linspace(0, len(cuts) - 1, MOST_DIMENSIONS).round().astype(int)]
    # A cell has the subjects of one stratum who lie between two neighbouring cuts.
    bands = len(cuts) + 1
    cell = np.unique(stratum, return_inverse=True)[1] * bands + cuts.searchsorted(level)
    cells = (int(cell.max()) // bands + 1) * bands
    sizes = np.bincount(cell, minlength=cells).reshape(-1, bands)
    is_above = np.arange(bands) > np.arange(len(cuts))[:, None]
    share_above = is_above @ sizes.T / sizes.sum(axis=1)  # by cut and stratum
    weights = (is_above[:, None, :] - share_above[:, :, None]).reshape(len(cuts), cells)
    variances = np.array([np.bincount(cell, row, cells) for row in scores.variances])
    standard_errors = np.sqrt((weights**2 @ variances.T).max(axis=1))
    is_usable = standard_errors > 0
    if not is_usable.any():
        return np.nan, np.nan
    weights = weights[is_usable]
    above = (is_above @ sizes.sum(axis=0))[is_usable]
    t = weights @ np.bincount(cell, scores.values, cells) / standard_errors[is_usable]
    z = as_normal(t, scores.degrees_of_freedom(np.minimum(above, len(level) - above)))
    largest = float(z[abs(z).argmax()])
    if len(z) == 1:
        return largest, 2 * float(ndtr(-abs(largest)))
    spreads, directions = np.linalg.eigh((weights * variances[1]) @ weights.T)
    root = (directions * np.sqrt(spreads.clip(0))) @ directions.T  # the same on any machine
    return largest, chance_of_exceeding(np.vstack([root, -root]), abs(largest))
