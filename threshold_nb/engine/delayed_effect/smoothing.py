"""The sum over events of the residuals' log kernel-smoothed hazard, without the double sum.

Residuals are spread over a grid by cubic B-splines, convolved there with the normal density and
distribution function, and read off by the same splines. The work grows with n, and not with n².
"""

import math
from functools import cache

import numpy as np
from scipy.special import ndtr

from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.kernels import allocating_kernel, vector_part

_HALF_WIDTH = 6.5  # bandwidths, beyond which the normal density is 7e-10 of its peak
_MOST_CELLS = 2_000_000
_SIXTH = 1 / 6


@cache
def taps(fineness: int) -> Floats:
    """The density and the increments of the distribution function, at `fineness` cells to h.

    Two splines add 2/3 to the variance and −1/15 to the fourth cumulant. The taps take both off.
    """
    half_width = math.ceil(_HALF_WIDTH * fineness)
    spread = math.sqrt(fineness**2 - 2 / 3)
    u = np.arange(-half_width - 1, half_width + 1) / spread
    kurtosis = 1 / (15 * 24 * spread**4)
    normal = np.exp(-(u**2) / 2) / math.sqrt(2 * math.pi)
    density = normal * (1 + kurtosis * (u**4 - 6 * u**2 + 3)) / spread
    return np.array([density[1:], np.diff(ndtr(u) - kurtosis * (u**3 - 3 * u) * normal)])


@vector_part
def _spline(u: float) -> tuple[float, float, float, float]:
    v = 1 - u
    return v**3 * _SIXTH, 2 / 3 - u * u * (1 - u / 2), 2 / 3 - v * v * (1 - v / 2), u**3 * _SIXTH


@vector_part
def _spline_slope(u: float) -> tuple[float, float, float, float]:
    v = 1 - u
    return -v * v / 2, u * (1.5 * u - 2), v * (2 - 1.5 * v), u * u / 2


@vector_part
def _spread(grid: Floats, at: np.uint32, w: tuple[float, float, float, float], by: float) -> None:
    for k in range(4):
        grid[at + np.uint32(k)] += by * w[k]


@vector_part
def _read(grid: Floats, at: np.uint32, w: tuple[float, float, float, float]) -> float:
    one = np.uint32(1)
    near = grid[at] * w[0] + grid[at + one] * w[1]
    return float(near + grid[at + one + one] * w[2] + grid[at + one + one + one] * w[3])


@vector_part
def _convolve(grid: Floats, weights: Floats, out: Floats) -> None:
    """out[k] is the sum over d of weights[d] grid[k + d]. Both ends of the grid are empty."""
    half_width = len(weights) // 2
    inner = out[half_width : len(out) - half_width]
    for d in range(len(weights)):
        moved = grid[d:]
        weight = weights[d]
        for k in range(len(inner)):
            inner[k] += weight * moved[k]


@allocating_kernel
def log_hazards(
    residual: Floats, event: Flags, step: float, weights: Floats, slopes: Floats
) -> float:
    """The sum, with its slope in each residual written to `slopes`. A cell is `step` wide."""
    n = len(residual)
    half_width = weights.shape[1] // 2
    per_step = 1 / step
    low = high = residual[0]
    for i in range(n):
        low = min(low, residual[i])
        high = max(high, residual[i])
    if not (high - low) / step < _MOST_CELLS:
        return -np.inf
    # The grid is anchored at 0, so that the sum is a smooth function of every residual.
    first = math.floor(low / step) - 2 * half_width - 1
    cells = math.floor(high / step) - first + 2 * half_width + 6
    grids = np.zeros((8, cells))
    cell = np.empty(n, np.uint32)
    within = np.empty(n)
    failed = grids[0]
    everyone = grids[1]
    density = grids[2]
    beyond = grids[3]
    for i in range(n):
        place = residual[i] * per_step - first
        cell[i] = int(place)
        within[i] = place - cell[i]
        _spread(grids[1 - event[i]], cell[i], _spline(within[i]), 1.0)
    for k in range(cells):
        everyone[k] += failed[k]
    _convolve(failed, weights[0], density)
    _convolve(everyone, weights[1], beyond)
    for k in range(cells - 2, -1, -1):
        beyond[k] += beyond[k + 1]

    total = 0.0
    product = 1.0
    by_density = grids[4]
    by_beyond = grids[5]
    for i in range(n):
        slopes[i] = 0.0
        if event[i]:
            spline = _spline(within[i])
            slope = _spline_slope(within[i])
            per_density = 1 / _read(density, cell[i], spline)
            per_beyond = 1 / _read(beyond, cell[i], spline)
            product *= per_beyond * per_step / per_density
            if not 1e-200 < product < 1e200:
                total = total + math.log(product)
                product = 1.0
            slopes[i] = (
                _read(density, cell[i], slope) * per_density
                - _read(beyond, cell[i], slope) * per_beyond
            )
            _spread(by_density, cell[i], spline, per_density)
            _spread(by_beyond, cell[i], spline, per_beyond)

    # A residual also moves every other event's hazard: the same steps, transposed.
    as_failed = grids[6]
    as_at_risk = grids[7]
    _convolve(by_density, weights[0], as_failed)
    _convolve(by_beyond, weights[1, ::-1].copy(), as_at_risk)
    for k in range(1, cells):
        as_at_risk[k] += as_at_risk[k - 1]
    for i in range(n):
        slope = _spline_slope(within[i])
        others = event[i] * _read(as_failed, cell[i], slope) - _read(as_at_risk, cell[i], slope)
        slopes[i] = (slopes[i] + others) * per_step
    return total + math.log(product)
