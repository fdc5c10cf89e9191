"""Each subject's event-free time up to a horizon, corrected for censoring.

With S and G the subject's chances of being event-free and of being followed, and M the event's
martingale, it is  ∫ S − ∫ [∫ₛ S / S(s)] dM(s) / G(s−).  Its mean is right if either model is.
"""

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints

LEAST_FOLLOWED = 0.05  # the floor of G
_RIDGE = 1.0
_MOST_STEPS = 50
_MOST_TIMES = 400  # with more, times are rounded to a grid
_LARGE = 2500  # subjects in an arm
_MOST_TIMES_IF_LARGE = 100
_CELLS = 50_000  # subjects times grid times, in a block


def event_free(time: Floats, event: Flags, x: Floats, horizon: float) -> Floats:
    """Two rows, for one arm: the event-free time, and whether there was no event by the horizon.

    `x` has orthonormal rows, on which both the event and censoring may depend.
    """
    event = event & (time <= horizon)
    is_censored = ~event & (time < horizon)
    time = np.minimum(time, horizon)
    if not is_censored.any():
        return np.array([time, ~event])
    grid = _grid(time, horizon)
    # An event counts at the end of its step, and censoring at the nearer end.
    midpoints = (grid[1:] + grid[:-1]) / 2
    last = np.where(event, grid.searchsorted(time), midpoints.searchsorted(time))
    event_risk, event_hazard = _cox(last, event, x, len(grid))
    # Whoever has an event at some time could not also have been censored then.
    leaving_risk, leaving_hazard = _cox(last - event, is_censored, x, len(grid))
    left_before = leaving_hazard.cumsum() - leaving_hazard
    widths = np.diff(grid, append=horizon)
    rounding = event * (time - grid[last])

    outcomes = np.empty((2, len(time)))
    size = max(_CELLS // len(grid), 1)
    for first in range(0, len(time), size):
        block = slice(first, first + size)
        last_cell = np.arange(len(time[block])), last[block]
        failing = -np.expm1(-np.outer(event_risk[block], event_hazard))
        survival = np.cumprod(1 - failing, axis=1)
        followed = np.exp(-np.outer(leaving_risk[block], left_before)).clip(LEAST_FOLLOWED)
        area_left = np.cumsum((survival * widths)[:, ::-1], axis=1)[:, ::-1]
        martingale = -failing * (np.arange(len(grid)) <= last[block, None])
        martingale[last_cell] += event[block]
        weighted = martingale / (followed * survival.clip(1e-200))
        outcomes[0, block] = area_left[:, 0] - np.vecdot(area_left, weighted)
        outcomes[0, block] += rounding[block] / followed[last_cell]
        outcomes[1, block] = survival[:, -1] * (1 - weighted.sum(axis=1))
    return outcomes


def time_lost(time: Floats, event: Flags, competing: Flags, x: Floats, horizon: float) -> Floats:
    """Two rows, as for `event_free`: the time lost to the event, and whether it came by then.

    With L(s) the time that is expected to be lost, given neither event by s, and M₁ and M₂ the two
    events' martingales, the first is  L(0) + ∫ [(τ − s − L(s)) dM₁ − L(s) dM₂] / G(s−).
    """
    event = event & (time <= horizon)
    competing = competing & (time <= horizon)
    ends = event | competing
    is_censored = ~ends & (time < horizon)
    time = np.minimum(time, horizon)
    if not is_censored.any():
        return np.array([event * (horizon - time), event])
    grid = _grid(time, horizon)
    midpoints = (grid[1:] + grid[:-1]) / 2
    last = np.where(ends, grid.searchsorted(time), midpoints.searchsorted(time))
    event_risk, event_hazard = _cox(last, event, x, len(grid))
    other_risk, other_hazard = _cox(last, competing, x, len(grid))
    leaving_risk, leaving_hazard = _cox(last - ends, is_censored, x, len(grid))
    left_before = leaving_hazard.cumsum() - leaving_hazard
    rounding = event * (grid[last] - time)

    outcomes = np.empty((2, len(time)))
    size = max(_CELLS // len(grid), 1)
    for first in range(0, len(time), size):
        block = slice(first, first + size)
        last_cell = np.arange(len(time[block])), last[block]
        hazard = np.outer(event_risk[block], event_hazard)
        either = hazard + np.outer(other_risk[block], other_hazard)
        ending = -np.expm1(-either)
        failing = ending * hazard / either.clip(1e-300)
        free = np.cumprod(1 - ending, axis=1)
        steps = failing * np.hstack([np.ones((len(free), 1)), free[:, :-1]])
        followed = np.exp(-np.outer(leaving_risk[block], left_before)).clip(LEAST_FOLLOWED)
        is_at_risk = np.arange(len(grid)) <= last[block, None]
        of_event = -failing * is_at_risk
        of_either = -ending * is_at_risk
        of_event[last_cell] += event[block]
        of_either[last_cell] += ends[block]
        of_event /= followed
        of_either /= followed * free.clip(1e-200)
        earlier = np.hstack([np.zeros((len(free), 1)), of_either[:, :-1].cumsum(axis=1)])
        chances = steps * (1 - earlier) + of_event  # of the event, at each time
        outcomes[:, block] = chances @ (horizon - grid), chances.sum(axis=1)
        outcomes[0, block] += rounding[block] / followed[last_cell]
    return outcomes


def _grid(time: Floats, horizon: float) -> Floats:
    """From 0 to the horizon: every observed time, or else evenly spaced ones among them."""
    times = np.unique(time)
    most = _MOST_TIMES if len(time) < _LARGE else _MOST_TIMES_IF_LARGE
    if len(times) > most:
        times = times[np.linspace(0, len(times) - 1, most).astype(int)]
    return np.unique([0.0, *times, horizon])


def _cox(last: Ints, happened: Flags, x: Floats, times: int) -> tuple[Floats, Floats]:
    """A Cox model with a ridge: each subject's relative risk, and the baseline hazard by time.

    A subject is at risk up to the time numbered `last`, which is −1 if they never are.
    """

    def at_risk(weights: Floats) -> Floats:
        leaving = np.bincount(last + 1, weights, times + 1)[1:]
        return np.asarray(leaving[::-1].cumsum()[::-1])

    counts = np.bincount(last[happened], minlength=times)
    beta = np.zeros(len(x))
    risk = np.ones(len(last))
    for _ in range(_MOST_STEPS if counts.any() else 0):
        total = at_risk(risk).clip(1e-300)
        means = np.array([at_risk(column * risk) for column in x]).reshape(-1, times) / total
        expected = risk * np.append(0.0, (counts / total).cumsum())[last + 1]
        score = x @ (happened - expected) - _RIDGE * beta
        information = (x * expected) @ x.T - (means * counts) @ means.T + _RIDGE * np.eye(len(x))
        step = np.linalg.solve(information, score)
        beta += step / max(1.0, abs(step @ x).max() / 3)  # a long step could overshoot
        risk = np.exp((beta @ x).clip(-30, 30))
        if step @ score < 1e-8:
            break
    # Tied events leave the risk set one by one, as in Efron's rule. Otherwise a time at which many
    # have the event, such as a scheduled scan, would get too small a hazard.
    at = np.repeat(np.arange(times), counts)
    share_gone = (np.arange(len(at)) - (counts.cumsum() - counts)[at]) / counts[at]
    risk_of_those = np.bincount(last[happened], risk[happened], times)
    increments = 1 / (at_risk(risk)[at] - share_gone * risk_of_those[at])
    return risk, np.bincount(at, increments, times).astype(float)
