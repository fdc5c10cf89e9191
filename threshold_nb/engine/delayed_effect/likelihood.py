"""The smoothed profile likelihood of Sunami and Hattori, and its maximum at one lag."""

from typing import NamedTuple

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.delayed_effect.clock import run_clock
from threshold_nb.engine.delayed_effect.smoothing import log_hazards
from threshold_nb.engine.kernels import allocating_kernel, part

LARGEST_EFFECT = 4.0  # of |α|: a wall there stops a climb that has no summit
_LONGEST_STEP = 0.5
_MOST_STEPS = 200
_MOST_GROWTH = 3.0  # of the inverse in one update, where the likelihood is barely concave


class Sample(NamedTuple):
    """The rows as the kernels take them. The treated come first, and alone have `treated_time`."""

    treated_time: Floats
    log_time: Floats
    event: Flags
    x: Floats  # by covariate and row
    smoothing: float  # η
    step: float  # of the grid of residuals
    taps: Floats  # see `smoothing.taps`


@allocating_kernel
def evaluate(sample: Sample, theta: Floats, lag: float, gradient: Floats) -> float:
    """Σ Δ [−α Z I(Y) − β'X − R + log hazard(R)] at theta = (α, β).

    The gradient is in theta, and then in the lag, leaving out the first term, which jumps.
    """
    n = len(sample.event)
    treated = len(sample.treated_time)
    event = sample.event
    clock = np.empty((4, treated))
    residual = np.empty(n)
    slopes = np.empty(n)
    run_clock(sample.treated_time, theta[0], lag, sample.smoothing, clock)
    total = 0.0
    for i in range(n):
        residual[i] = clock[0, i] if i < treated else sample.log_time[i]
        total -= event[i] * residual[i]
    for j in range(len(sample.x)):
        for i in range(n):
            residual[i] -= theta[1 + j] * sample.x[j, i]
    total += log_hazards(residual, event, sample.step, sample.taps, slopes)
    by_alpha = by_lag = after = 0.0
    for i in range(treated):
        by_alpha += (slopes[i] - event[i]) * clock[1, i]
        by_lag += (slopes[i] - event[i]) * clock[2, i]
        after += event[i] * clock[3, i]
    for j in range(len(sample.x)):
        by_beta = 0.0
        for i in range(n):
            by_beta -= slopes[i] * sample.x[j, i]
        gradient[1 + j] = by_beta
    past = np.sign(theta[0]) * max(abs(theta[0]) - LARGEST_EFFECT, 0.0)
    gradient[0] = by_alpha - after - 2 * n * past
    gradient[len(theta)] = by_lag
    return float(total - theta[0] * after - n * past**2)


@part
def _update(inverse: Floats, moved: Floats, fall: Floats, image: Floats) -> None:
    """The BFGS update, from a move and the fall in the gradient along it."""
    size = len(moved)
    along = 0.0
    curvature = 0.0
    for j in range(size):
        image[j] = 0.0
        for k in range(size):
            image[j] += inverse[j, k] * fall[k]
        along += moved[j] * fall[j]
        curvature += image[j] * fall[j]
    if not (along > 0 and curvature > 0):
        return
    share = min(1.0, _MOST_GROWTH * curvature / along)
    for j in range(size):
        for k in range(size):
            crossed = moved[j] * image[k] + image[j] * moved[k]
            inverse[j, k] += ((share + curvature / along) * moved[j] * moved[k] - crossed) / along


@allocating_kernel
def climb(
    sample: Sample, lag: float, theta: Floats, inverse: Floats, tolerance: float
) -> tuple[float, float, bool]:
    """Maximise by BFGS, in place. `inverse` approximates the inverse of the information.

    Gives the maximum, the slope in the lag of its continuous part, and whether it settled.
    """
    size = len(theta)
    slope = np.empty(size + 1)
    new_slope = np.empty(size + 1)
    move = np.empty(size)
    tried = np.empty(size)
    fall = np.empty(size)
    spare = np.empty(size)
    value = evaluate(sample, theta, lag, slope)
    for _ in range(_MOST_STEPS if value > -np.inf else 0):
        rise = longest = 0.0
        for j in range(size):
            move[j] = 0.0
            for k in range(size):
                move[j] += inverse[j, k] * slope[k]
            rise = rise + move[j] * slope[j]
            longest = max(longest, abs(move[j]))
        if rise < 2 * tolerance:
            return value, slope[size], True
        share = min(1.0, _LONGEST_STEP / longest)
        reached = -np.inf
        for _ in range(20):
            for j in range(size):
                tried[j] = theta[j] + share * move[j]
            reached = evaluate(sample, tried, lag, new_slope)
            if reached > value:
                break
            share /= 3
        if not reached > value:  # rounding hides what is left to gain
            return value, slope[size], rise < 1e-5
        for j in range(size):
            move[j] = tried[j] - theta[j]
            fall[j] = slope[j] - new_slope[j]
            theta[j] = tried[j]
        _update(inverse, move, fall, spare)
        value = reached
        slope, new_slope = new_slope, slope
    return value, slope[size], False
