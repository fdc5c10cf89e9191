"""The times at which enough subjects stand behind the coefficients."""

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.time_varying.cohort import spaced
from threshold_nb.engine.time_varying.regression import Estimator

FEWEST = 10
FEWEST_IN_A_LEVEL = 5
SHARE_AT_RISK = 0.02
SHARE_STARTED = 0.8
SHARE_FOLLOWED = 0.6
_POINTS = 20


def supported(estimator: Estimator, levels: list[Flags]) -> Floats:
    """A grid over the supported times, spaced both by time and by events. Empty if none is.

    Each of `levels` marks the subjects of a category, which needs events and subjects at risk.
    """
    smoother = estimator.smoother
    cohort = estimator.smoother.cohort
    events = np.sort(cohort.stop[cohort.event & (cohort.stop > 0)])
    if not len(events):
        return events
    times = np.union1d(spaced(events, 150), np.linspace(events[0], cohort.stop.max(), 100))
    survival = smoother.survival(times)
    share = estimator.rows / estimator.rows.sum()
    followed = (survival > 0) & (smoother.followed_until() >= times[:, None])
    good = ((survival < 1) @ share >= SHARE_STARTED) & (followed @ share >= SHARE_FOLLOWED)
    if cohort.has_x:  # a heap at one value says nothing of the slope
        pull = share * (smoother.x - share @ smoother.x) ** 2
        good &= (survival < 1) @ pull >= SHARE_STARTED * pull.sum()
    good &= np.isfinite(estimator.fit(times)[0, :, 0])
    good &= cohort.at_risk(times) >= SHARE_AT_RISK * len(cohort.x)
    everyone = np.ones(len(cohort.x), bool)
    for rows, fewest in [(everyone, FEWEST), *((rows, FEWEST_IN_A_LEVEL) for rows in levels)]:
        so_far = np.sort(cohort.stop[rows & cohort.event]).searchsorted(times, "right")
        good &= np.minimum(so_far, cohort.at_risk(times, rows)) >= fewest
    # Delayed entry can leave gaps: the longest unbroken run is kept.
    run = max(
        np.split(np.arange(len(good)), np.flatnonzero(np.diff(good)) + 1),
        key=lambda k: good[k].sum(),
    )
    low = times[run[0]]
    high = times[run[-1]]
    within = events[(events >= low) & (events <= high)]
    if not good.any() or not (within > low).any():
        return np.empty(0)
    return np.union1d(spaced(within, _POINTS), np.linspace(low, high, _POINTS))
