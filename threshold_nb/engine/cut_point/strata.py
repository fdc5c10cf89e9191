"""How columns of strata bear on the marker: they may group it, or alter its prognostic slope."""

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cut_point.models import Model
from threshold_nb.engine.cut_point.ranks import Ranks

_MOST_EXPLAINED = 0.5  # of the variance of being above a cut
_LEAST_SHARE = 0.05  # of the rows, for a level to have a spline of its own
_CLEAR_Z = 3.0


def groups_the_marker(factors: Ints, marker: Ranks, is_pooled: bool = False) -> Flags:
    """For each row of `factors`: whether its levels mostly decide who is above some cut.

    If `is_pooled`, the first is the trial. That stays a stratum however the marker lies in it.
    """
    if not len(factors):
        return np.zeros(0, bool)
    explained = [
        [_most_explained(band, factor) for factor in factors] for band in marker.divisions()
    ]
    is_grouping: Flags = np.max(explained, axis=0) > _MOST_EXPLAINED
    is_grouping[0] &= not is_pooled
    return is_grouping


def _most_explained(band: Ints, factor: Ints) -> float:
    """The largest adjusted R², over the bands, of being at or below a band, on the factor."""
    rows = len(band)
    levels = int(factor.max()) + 1
    table = np.bincount(band * levels + factor, minlength=(band.max() + 1) * levels)
    running = table.reshape(-1, levels).cumsum(axis=0)
    below = running[:-1]  # by cut and level
    sizes = running[-1]
    residual_df = rows - np.count_nonzero(sizes)
    if residual_df == 0 or not len(below):
        return 0.0
    within = (below - below**2 / sizes.clip(1)).sum(axis=1) / residual_df
    all_below = below.sum(axis=1)
    total = (all_below - all_below**2 / rows) / (rows - 1)
    return float((1 - within / total).max())


def splines_by_level(factors: Ints, spline: Floats, null: Model, is_pooled: bool) -> list[Floats]:
    """The marker's spline again in each level, of any factor whose levels differ in its slope.

    A model that lacks them misfits the arms unequally where the treatment works, and that would be
    taken for an interaction. A difference too small to be seen does no such harm. If `is_pooled`,
    the first factor is the trial, and each has its own whatever the data show.
    """
    terms: list[Floats] = []
    for number, factor in enumerate(factors):
        shares = np.bincount(factor) / len(factor)
        levels = factor == np.flatnonzero(shares >= _LEAST_SHARE)[:, None]
        if not len(levels):
            continue
        slopes = levels * spline[0]
        scores, variance, _ = null.efficient_scores(slopes[:, null.rows])
        is_the_trial = is_pooled and number == 0
        if is_the_trial or (scores.sum(axis=1) ** 2 > _CLEAR_Z**2 * variance).any():
            covers_everyone = len(levels) == np.count_nonzero(shares)
            terms += [level * spline for level in (levels[1:] if covers_everyone else levels)]
    return terms


def combined(factors: Ints) -> Ints:
    """A number for each combination of the factors' levels, in their order."""
    stratum = np.zeros(factors.shape[1], np.int64)
    for factor in factors:
        stratum = np.unique(stratum * (factor.max() + 1) + factor, return_inverse=True)[1]
    return stratum


def indicators(factor: Ints) -> Floats:
    """A row of ones and zeros for each level that occurs."""
    return np.asarray(factor == np.flatnonzero(np.bincount(factor))[:, None], float)
