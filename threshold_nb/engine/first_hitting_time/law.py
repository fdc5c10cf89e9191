"""The log density and log survival of the first hitting time, with their derivatives.

The process starts at y = exp(a) and has drift μ. With u = (y + μt)/√t and v = (μt − y)/√t,

    f = y (2π t³)^(−1/2) exp(−u²/2)        S = Φ(u) − B,  where B = exp(−2yμ) Φ(v).
"""

from typing import NamedTuple

import numpy as np
from scipy.special import erfcx, ndtr

from threshold_nb.engine.arrays import Floats

_LOG_ROOT_2PI = np.log(2 * np.pi) / 2
_TINY = 1e-9


class Terms(NamedTuple):
    """A function of (a, μ), and its first and second derivatives in them."""

    value: Floats
    a: Floats  # the derivative in a; `m` is that in μ, and `am` that in both
    m: Floats
    aa: Floats
    am: Floats
    mm: Floats


def log_density(time: Floats, log_initial: Floats, drift: Floats) -> Terms:
    """ln f at each time, which must be positive, with its derivatives."""
    y = np.exp(log_initial)
    level = y + drift * time
    speed = y / time
    value = log_initial - _LOG_ROOT_2PI - 1.5 * np.log(time) - level**2 / (2 * time)
    return Terms(value, 1 - speed * level, -level, -speed * (level + y), -y, -time)


def cumulative_hazard(time: Floats, log_initial: Floats, drift: Floats) -> Floats:
    """−ln S at each time, which is 0 at time 0. It keeps its digits where S rounds to 1."""
    with np.errstate(all="ignore"):
        value, u, _, b = _survival(time, np.exp(log_initial), drift)
        # Very early, S rounds to 1. Then −ln S is 1 − S, which is the two tails Φ(−u) and B.
        hazard = np.where(value > -_TINY, ndtr(-u) + b, -value)
        return np.where(time > 0, hazard, 0.0)


def log_survival(time: Floats, log_initial: Floats, drift: Floats) -> Terms:
    """ln S at each time, which must be positive, with its derivatives."""
    y = np.exp(log_initial)
    root = np.sqrt(time)
    value, u, phi, b = _survival(time, y, drift)
    b_y = -2 * drift * b - phi / root
    d_a = 2 * y * (phi / root + drift * b)
    d_m = 2 * y * b
    d_aa = d_a + 2 * y**2 * (drift * b_y - u * phi / time) - d_a**2
    d_am = 2 * y * (b + y * b_y) - d_a * d_m
    return Terms(value, d_a, d_m, d_aa, d_am, 2 * y * (root * phi - d_m) - d_m**2)


def _survival(time: Floats, y: Floats, drift: Floats) -> tuple[Floats, ...]:
    """ln S, then u, φ(u) / S and B / S.

    Since exp(−2yμ) φ(v) = φ(u), both tails are φ(u) times a Mills ratio, and nothing overflows.
    """
    root = np.sqrt(time)
    u = (drift * time + y) / root
    v = (drift * time - y) / root
    p, q = (np.sqrt(np.pi / 2) * erfcx(abs(deviate) / np.sqrt(2)) for deviate in (u, v))
    log_phi = -(u**2) / 2 - _LOG_ROOT_2PI
    late = u < 0
    rising = v > 0
    # Late on, S = φ(u) (p − q), and φ(u) is kept apart because it may underflow.
    phi = np.where(late, 1.0, np.exp(log_phi))
    ever = np.expm1(-2 * y * np.maximum(drift, 0))
    b = np.where(rising, 1 + ever - phi * q, phi * q)
    s = np.where(late, p - q, np.where(rising, -ever - phi * (p - q), 1 - phi * (p + q)))
    return np.log(s) + np.where(late, log_phi, 0.0), u, phi / s, b / s
