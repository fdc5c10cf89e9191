"""Gray's test that groups have the same cumulative incidence (Annals of Statistics, 1988)."""

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.chi_square import ChiSquare


def gray_test(
    time: Floats, event: Flags, competing: Flags, group: Ints, stratum: Ints
) -> ChiSquare:
    """Gray's test, summed over the strata. Everyone is followed from time 0."""
    names, group = np.unique(group, return_inverse=True)
    scores = np.zeros(len(names))
    covariance = np.zeros((len(names), len(names)))
    order = np.argsort(stratum, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(stratum[order])) + 1):
        stratum_scores, stratum_covariance = _within_a_stratum(
            time[rows], event[rows], competing[rows], group[rows], len(names)
        )
        scores += stratum_scores
        covariance += stratum_covariance
    return ChiSquare.of(scores, covariance)


def _within_a_stratum(
    time: Floats, event: Flags, competing: Flags, group: Ints, groups: int
) -> tuple[Floats, Floats]:
    """Its arrays have a row for each group, and a column for each distinct time."""
    times, place = np.unique(time, return_inverse=True)

    def counts(rows: Flags) -> Floats:
        cells = np.bincount((group * len(times) + place)[rows], minlength=groups * len(times))
        return cells.reshape(groups, -1).astype(float)

    at_risk = from_each_on(counts(np.ones(len(time), bool)))
    events = counts(event)
    others = counts(competing)
    free = np.cumprod(1 - _ratio(events + others, at_risk), axis=1)
    free_before = np.hstack([np.ones((groups, 1)), free[:, :-1]])
    steps = free_before * _ratio(events, at_risk)
    followed = _ratio(at_risk, free_before)  # how many there would be, had nobody had an event
    exposed = followed * (1 - steps.cumsum(axis=1) + steps)
    all_events = events.sum(axis=0)
    all_followed = followed.sum(axis=0)
    scores = (events - all_events * _ratio(exposed, exposed.sum(axis=0))).sum(axis=1)

    pooled_steps = _ratio(all_events, all_followed)
    spared = 1 - pooled_steps.cumsum()
    pooled_hazard = _ratio(pooled_steps, spared + pooled_steps)
    covariance = np.zeros((groups, groups))
    for k in range(groups):
        direct = followed * (np.eye(groups)[:, [k]] - _ratio(followed[k], all_followed))
        later = from_each_on(direct * pooled_hazard) - direct * pooled_hazard
        odds = _ratio(spared, free[k])
        by_event = direct + (1 - odds) * later
        ties = 1 - _ratio((all_events - 1).clip(0), all_followed * free_before[k] - 1)
        covariance += (by_event * ties * _ratio(pooled_steps, followed[k])) @ by_event.T
        ties = 1 - _ratio((others[k] - 1).clip(0), at_risk[k] - 1)
        by_other = odds * later
        covariance += (by_other * ties * _ratio(others[k], followed[k] ** 2)) @ by_other.T
    return scores, covariance


def from_each_on(values: Floats) -> Floats:
    """In each row, the sum over that time and all later ones."""
    return np.asarray(values[:, ::-1].cumsum(axis=1)[:, ::-1])


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """It is 0 where nobody is left."""
    zeros = np.zeros(np.broadcast_shapes(top.shape, bottom.shape))
    return np.asarray(np.divide(top, bottom, out=zeros, where=bottom > 0))
