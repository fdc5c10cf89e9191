"""The integral equation of Tsiatis and Ma, solved on a grid with a ridge.

φ(w, y) = E*[S − a(X) | w, y], where E* is under a working density for X, and a is chosen to make
the mean of φ zero at every X. A reading reaches only the cells near it, so the system is banded.

The ridge is part of the estimator: without it the treated arm would carry no information. Its bias
is about 0.001 at the paper's σ.
"""

import math
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.kernels import allocating_kernel, vector_part

Density = Literal["uniform", "normal", "exponential"]
_BAND = 28  # cells, of at most σ/2: 7σ either way


@dataclass(frozen=True)
class Support:
    """The true values' range and working density, where the readings have mean 0 and SD 1."""

    low: float
    high: float
    sigma: float  # the error's standard deviation
    density: Density

    @property
    def cells(self) -> int:
        """How many cells, of at most σ/2 each, cover the range."""
        return math.ceil(2 * (self.high - self.low) / self.sigma)

    @property
    def ridge(self) -> float:
        """The penalty in the integral equation. Without it, the treated arm would say nothing."""
        return 0.001 if self.sigma > 0.5 * math.sqrt(1 - self.sigma**2) else 0.01

    def readings(self) -> Floats:
        """The quadrature's points, which are also the data's bins."""
        count = math.ceil(8 * (self.high - self.low) / self.sigma) + 97
        return self.low + self.sigma * (np.arange(count) / 8 - 6)

    def log_density(self, x: Floats) -> Floats:
        """The working density's logarithm at these true values, up to a constant."""
        if self.density == "normal":
            return -(x**2) / (2 * (1 - self.sigma**2))
        return x / self.low if self.density == "exponential" else np.zeros(len(x))


@dataclass(frozen=True)
class Cells:
    """The true values' range in cells, and the cells from which each reading could have come."""

    edges: Floats  # one more than there are cells
    middles: Floats
    mass: Floats  # by cell: its probability under the working density
    first: Ints  # for each reading, the first cell of its band
    joint: Floats  # by reading and cell of its band: the probability of both

    @classmethod
    def of(cls, support: Support, cut: float = -np.inf) -> Self:
        """Cells of equal width, but for one that is divided at the cut."""
        edges = np.linspace(support.low, support.high, support.cells + 1)
        if support.low < cut < support.high and abs(edges - cut).min() > 1e-9:
            edges = np.sort(np.append(edges, cut))
        middles = (edges[1:] + edges[:-1]) / 2
        readings = support.readings()
        sigma = support.sigma
        logs = support.log_density(middles)
        mass = np.diff(edges) * np.exp(np.maximum(logs - logs.max(), -30))
        mass = mass / mass.sum()
        band = min(_BAND, len(middles))
        first = (middles.searchsorted(readings) - band // 2).clip(0, len(middles) - band)
        near = first[:, None] + np.arange(band)
        kernel = np.exp(-(((readings[:, None] - middles[near]) / sigma) ** 2) / 2)
        return cls(edges, middles, mass, first, mass[near] * kernel / (8 * math.sqrt(2 * math.pi)))

    def share_above(self, cuts: Floats) -> Floats:
        """By cell and cut: the share of the cell's width that is above the cut."""
        return ((self.edges[1:, None] - cuts) / np.diff(self.edges)[:, None]).clip(0, 1)


@vector_part
def _add(target: Floats, source: Floats, times: float) -> None:
    for k in range(len(target)):
        target[k] += times * source[k]


@vector_part
def _solve_banded(matrix: Floats, sides: Floats) -> None:
    """In place. Row j of the symmetric matrix is stored from its diagonal onwards."""
    size, band = matrix.shape
    for j in range(size):
        for d in range(1, min(band, size - j)):
            factor = matrix[j, d] / matrix[j, 0]
            _add(matrix[j + d, : band - d], matrix[j, d:], -factor)
            _add(sides[j + d], sides[j], -factor)
    for j in range(size - 1, -1, -1):
        for d in range(1, min(band, size - j)):
            _add(sides[j], sides[j + d], -matrix[j, d])
        for k in range(sides.shape[1]):
            sides[j, k] /= matrix[j, 0]


@vector_part
def _dot(short: Floats, long: Floats) -> float:
    total = 0.0
    for d in range(len(short)):
        total += short[d] * long[d]
    return total


@vector_part
def _accumulate(
    first: Ints,
    joint: Floats,
    chance: Floats,
    score: Floats,
    design: Floats,
    given: Floats,
    table: Floats,
    matrix: Floats,
    sides: Floats,
) -> None:
    """For one response: P into `given`, S* into `table`, and their terms of the system.

    A row of `given` is padded with zeros, so that the innermost loop is always a whole band.
    """
    band = joint.shape[1]
    for g in range(len(first)):
        p = given[g]
        near = chance[first[g] :]
        scores = score[first[g] :]
        rows = design[first[g] :]
        total = _dot(joint[g], near)
        for d in range(band):
            p[d] = joint[g, d] * near[d] / total
        for k in range(design.shape[1]):
            mean = 0.0
            side = sides[first[g] :, k]
            for d in range(band):
                mean += p[d] * scores[d] * rows[d, k]
            table[g, k] = mean
            for d in range(band):
                side[d] += total * p[d] * mean
        for d in range(band):
            _add(matrix[first[g] + d], p[d:], total * p[d])


@allocating_kernel
def project(
    first: Ints, joint: Floats, ridges: Floats, chance: Floats, score: Floats, design: Floats
) -> Floats:
    """φ by response, reading and column of the design.

    `chance` and `score` are by response and cell. With P the cells' probabilities given (y, w), and
    m that of (y, w), a solves (P' m P + ridges) a = P' m S*, and φ is S* − P a.
    """
    readings, band = joint.shape
    table = np.zeros((2, readings, design.shape[1]))
    given = np.zeros((2, readings, 2 * band))
    matrix = np.zeros((len(ridges), band))
    a = np.zeros(design.shape)
    for y in range(2):
        _accumulate(first, joint, chance[y], score[y], design, given[y], table[y], matrix, a)
    for j in range(len(ridges)):
        matrix[j, 0] += ridges[j]
    _solve_banded(matrix, a)
    for y in range(2):
        for g in range(readings):
            for k in range(design.shape[1]):
                table[y, g, k] -= _dot(given[y, g, :band], a[first[g] :, k])
    return table
