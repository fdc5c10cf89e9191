"""The untreated time that a treated subject has used up: the integral of exp(−α I(s)) to time t.

I(s) is the indicator of s > τ, smoothed to a logistic curve of scale η. The integral is its value
for the exact indicator, and a correction from within a few η of the lag.
"""

import math

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.kernels import kernel, part

WINDOW = 24.0  # times η: beyond it, the logistic curve is within 4e-11 of the indicator
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(7)


@part
def switched_on(since_lag: float, smoothing: float) -> float:
    """I(s), given s − τ."""
    if abs(since_lag) >= WINDOW * smoothing:
        return 1.0 if since_lag > 0 else 0.0
    return 1 / (1 + math.exp(-since_lag / smoothing))


@part
def _tail(alpha: float, upper: float) -> tuple[float, float]:
    """The integral of (exp(−αu) − 1) / (u (1 − u)) from 0 to `upper` ≤ 1/2, and its slope in α."""
    value = slope = 0.0
    for k in range(len(_NODES) if upper > 0 else 0):
        u = upper * (1 + _NODES[k]) / 2
        weight = upper * _WEIGHTS[k] / 2
        change = math.expm1(-alpha * u)
        value += weight * change / (u * (1 - u))
        slope -= weight * (change + 1) / (1 - u)
    return value, slope


@part
def _correction(
    alpha: float, since_lag: float, smoothing: float, whole: tuple[float, float]
) -> tuple[float, float]:
    """What smoothing adds from the distant past until now, in units of η, and its slope in α."""
    if since_lag <= 0:
        return _tail(alpha, switched_on(since_lag, smoothing))
    value, slope = _tail(-alpha, switched_on(-since_lag, smoothing))
    rate = math.exp(-alpha)
    return whole[0] - rate * value, whole[1] + rate * (value + slope)


@kernel
def run_clock(time: Floats, alpha: float, lag: float, smoothing: float, out: Floats) -> None:
    """Fills four rows: the log of the time used, its slopes in α and in τ, and I(t)."""
    rate = math.exp(-alpha)
    before = _tail(alpha, 0.5)
    after = _tail(-alpha, 0.5)
    whole = before[0] + rate * after[0], before[1] - rate * (after[0] + after[1])
    origin = _correction(alpha, -lag, smoothing, whole)
    first_rate = math.exp(-alpha * switched_on(-lag, smoothing))
    for i in range(len(time)):
        since = time[i] - lag
        if since > WINDOW * smoothing:
            added = whole
            on = 1.0
            now = rate
        elif since <= -WINDOW * smoothing:
            added = (0.0, 0.0)
            on = 0.0
            now = 1.0
        else:
            added = _correction(alpha, since, smoothing, whole)
            on = switched_on(since, smoothing)
            now = math.exp(-alpha * on)
        stretched = rate * max(since, 0.0)
        used = min(time[i], lag) + stretched + smoothing * (added[0] - origin[0])
        out[0, i] = math.log(used)
        out[1, i] = (smoothing * (added[1] - origin[1]) - stretched) / used
        out[2, i] = (first_rate - now) / used
        out[3, i] = on


def log_time_used(time: Floats, alpha: float, lag: float, smoothing: float) -> Floats:
    """The logarithm of the untreated time that a treated subject has used by each time."""
    out = np.empty((4, len(time)))
    run_clock(np.ascontiguousarray(time), alpha, lag, smoothing, out)
    return np.asarray(out[0])
