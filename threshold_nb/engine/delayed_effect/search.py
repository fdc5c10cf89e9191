"""The global search for the lag.

The profile is a saw, because the likelihood holds −α N(τ), where N counts the treated events after
the lag. The rest is continuous. So the profile is solved at a few knots, and estimated at every
other candidate from the knots on each side and its own N. Whichever candidate could be the highest,
allowing for the error of its estimate, is solved next, until none could.
"""

import math
from typing import NamedTuple

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.delayed_effect.clock import WINDOW, switched_on
from threshold_nb.engine.delayed_effect.likelihood import Sample, climb
from threshold_nb.engine.kernels import allocating_kernel, part

_EVEN_LAGS = 257
_GOLDEN = (3 - math.sqrt(5)) / 2


class LagEffort(NamedTuple):
    """How thorough a search for the lag is."""

    knots: int  # how many lags are solved outright
    fineness: int  # cells of the residuals' grid to a bandwidth
    tolerance: float  # of each climb, in log likelihood
    slack: float  # every peak this close to the highest is polished
    polishing: int  # steps of golden section
    restarts: int  # further values of α from which to climb at each knot


class LagProfile(NamedTuple):
    """An entry for each candidate lag. Where it is not `solved`, it is an estimate."""

    lags: Floats
    after: Floats  # N, the treated events after the lag
    value: Floats  # the log likelihood, maximised over theta
    ceiling: Floats  # the most that the value could be
    theta: Floats  # by lag: α, and then β
    solved: Flags
    slope: Floats  # in the lag, of the likelihood's continuous part
    variance: Floats  # of α at that lag


def candidates(event_times: Floats, low: float, high: float, smoothing: float) -> Floats:
    """Both sides of every event time, and an even spread. Smoothing moves a peak a few η away."""
    times = np.unique(event_times)
    if smoothing > 1e-9 * high:
        near = np.unique(np.unique(np.round(times / smoothing))[:, None] + np.arange(-6, 7))
        near *= smoothing
    else:
        near = np.concatenate([times * (1 - 1e-9) - WINDOW * smoothing, times + WINDOW * smoothing])
    lags = np.concatenate([near, _spread(low, high, _EVEN_LAGS)])
    lags = np.unique(lags[(low * (1 + 1e-12) < lags) & (lags < high * (1 - 1e-12))])
    return np.unique([low, *lags[np.diff(lags, prepend=low) > 1e-12 * lags], high])


def knots_among(lags: Floats, count: int) -> Ints:
    """The places of at most so many of these lags, spread from the first to the last."""
    places = lags.searchsorted(_spread(lags[0], lags[-1], count)[:-1] * (1 - 1e-11))
    return np.unique(np.append(places, len(lags) - 1))


def _spread(low: float, high: float, count: int) -> Floats:
    """Closer together early, where a given change of lag moves the log times most."""
    return np.linspace(math.sqrt(low), math.sqrt(high), count) ** 2


def empty_profile(lags: Floats, size: int) -> LagProfile:
    """A profile for `search` to fill, for `size` coefficients."""
    after, value, ceiling, slope, variance = np.zeros((5, len(lags)))
    theta = np.zeros((len(lags), size))
    solved = np.zeros(len(lags), bool)
    return LagProfile(lags, after, value, ceiling, theta, solved, slope, variance)


@part
def _count_after(sample: Sample, profile: LagProfile) -> None:
    """The treated are in order of falling time."""
    lags = profile.lags
    window = WINDOW * sample.smoothing
    end = len(profile.lags)
    passed = 0
    time = sample.treated_time
    for i in range(len(time)):
        while end and lags[end - 1] >= time[i] + window:
            end -= 1
        m = end - 1 if sample.event[i] else -1
        while m >= 0 and lags[m] > time[i] - window:
            profile.after[m] += switched_on(time[i] - lags[m], sample.smoothing)
            m -= 1
        if m >= 0:
            profile.value[m] += 1  # scratch: it counts in full here, and at every shorter lag
    for m in range(len(lags) - 1, -1, -1):
        passed += int(profile.value[m])
        profile.after[m] += passed
        profile.value[m] = -np.inf


@part
def _estimate(profile: LagProfile, a: int, b: int) -> None:
    """Between two solved lags: a cubic along the line that joins their N, and a step off it."""
    width = profile.lags[b] - profile.lags[a]
    events = profile.after[b] - profile.after[a]
    first = profile.theta[a, 0]
    last = profile.theta[b, 0]
    rise = profile.value[b] - profile.value[a]
    leaving = profile.slope[a] * width - first * events - rise
    arriving = profile.slope[b] * width - last * events - rise
    # Each time that the lag passes puts a small kink in the continuous part, at random.
    kinks = max(abs(first), abs(last)) * math.sqrt(1 + abs(events)) * width / profile.lags[b]
    error_bound = abs(leaving) + abs(arriving) + 2 * kinks
    for m in range(a + 1, b):
        w = (profile.lags[m] - profile.lags[a]) / width
        off = profile.after[m] - profile.after[a] - w * events
        variance = (1 - w) * profile.variance[a] + w * profile.variance[b]
        for j in range(profile.theta.shape[1]):
            profile.theta[m, j] = (1 - w) * profile.theta[a, j] + w * profile.theta[b, j]
        along = profile.value[a] + w * rise + w * (1 - w) * ((1 - w) * leaving - w * arriving)
        profile.value[m] = along - profile.theta[m, 0] * off + variance * off**2 / 2
        aside = abs(off) * (abs(last - first) / 2 + variance * abs(off))
        profile.ceiling[m] = profile.value[m] + w * (1 - w) * error_bound + aside
        profile.theta[m, 0] -= min(max(variance * off, -0.2), 0.2)


@allocating_kernel
def _solve(
    sample: Sample, profile: LagProfile, m: int, theta: Floats, inverse: Floats, tolerance: float
) -> None:
    """Climb from theta, and keep the summit unless this lag has a higher one."""
    value, slope, _ = climb(sample, profile.lags[m], theta, inverse, tolerance)
    if not profile.solved[m] or value > profile.value[m]:
        profile.solved[m] = True
        profile.value[m] = value
        profile.ceiling[m] = value
        profile.slope[m] = slope
        profile.variance[m] = inverse[0, 0]
        _copy(theta, profile.theta[m])


@part
def _copy(source: Floats, target: Floats) -> None:
    for j in range(len(source)):
        target[j] = source[j]


@allocating_kernel
def search(
    sample: Sample,
    profile: LagProfile,
    knots: Ints,
    effort: LagEffort,
    best: Floats,
    inverse: Floats,
) -> tuple[float, float]:
    """Fills the profile. `best` holds the start, and then the estimate. Gives its lag and value."""
    lags = profile.lags
    theta = best.copy()
    tolerance = effort.tolerance
    _count_after(sample, profile)
    for m in knots:
        _solve(sample, profile, m, theta, inverse, tolerance)
        for k in range(effort.restarts):
            _copy(profile.theta[m], theta)
            theta[0] += (k // 2 + 1) * (-0.5 if k % 2 else 0.5)
            _solve(sample, profile, m, theta, inverse.copy(), tolerance)
        _copy(profile.theta[m], theta)
    top = profile.value[knots[0]]
    for k in range(1, len(knots)):
        _estimate(profile, knots[k - 1], knots[k])
        top = max(top, profile.value[knots[k]])

    while True:
        m = 0
        highest = top - effort.slack
        for k in range(len(lags)):
            if profile.ceiling[k] > highest and not profile.solved[k]:
                m = k
                highest = profile.ceiling[k]
        if profile.solved[m]:
            break
        _copy(profile.theta[m], theta)
        _solve(sample, profile, m, theta, inverse, tolerance)
        top = max(top, profile.value[m])
        a = m - 1
        b = m + 1
        while not profile.solved[a]:
            a -= 1
        while not profile.solved[b]:
            b += 1
        _estimate(profile, a, m)
        _estimate(profile, m, b)

    lag = lags[0]
    summit = -np.inf
    for m in range(len(lags)):
        a = max(m - 1, 0)
        b = min(m + 1, len(lags) - 1)
        value = profile.value[m]
        peak = value >= max(profile.value[a], profile.value[b], top - effort.slack)
        if not (profile.solved[m] and (peak or value == top)):
            continue
        # Polish the peak by golden section. Step 0 tries nothing new: it enters the peak itself.
        low = lags[a]
        middle = lags[m]
        high = lags[b]
        for step in range(1 + effort.polishing if low < high else 1):
            far = low if middle - low > high - middle else high
            tried = middle + _GOLDEN * (far - middle) if step else middle
            _copy(profile.theta[m], theta)
            reached = climb(sample, tried, theta, inverse, tolerance)[0] if step else value
            if reached > summit:
                lag = tried
                summit = reached
                _copy(theta, best)
            if reached > value:
                value = reached
                middle, tried = tried, middle
            if tried < middle:
                low = tried
            elif step:
                high = tried
    return lag, summit
