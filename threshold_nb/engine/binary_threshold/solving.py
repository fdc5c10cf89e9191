"""The root of an estimating equation, and its sandwich variance."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.binary_threshold.equations import CutEquation, NullEquation, chance_above
from threshold_nb.engine.binary_threshold.rows import ResponseRows
from threshold_nb.engine.regression import regress

_DIFFERENCE = 1e-6
_SETTLED = 1e-6
_MOST_STEPS = 30
_LARGEST = 10.0


@dataclass(frozen=True)
class Root:
    """The solution of an estimating equation. All but `weight` is NaN if none was found."""

    beta: Floats
    influence: Floats  # by parameter and row: −A⁻¹ φ, where A is the slope of the equation
    inverse: Floats  # −A⁻¹
    weight: Floats  # by row: how many subjects it stands for

    @classmethod
    def lost(cls, size: int, weight: Floats) -> Self:
        """The root of an equation in `size` parameters that could not be solved."""
        beta = np.full(size, np.nan)
        return cls(beta, np.outer(beta, weight), np.outer(beta, beta), weight)

    @property
    def converged(self) -> bool:
        return bool(np.isfinite(self.beta).all())

    @cached_property
    def covariance(self) -> Floats:
        """The sandwich covariance of `beta`."""
        return (self.influence * self.weight) @ self.influence.T


def slopes(total: Callable[[Floats], Floats], beta: Floats, here: Floats) -> Floats:
    """The Jacobian of `total` at beta, where its value is `here`, by forward differences."""
    moved = beta + _DIFFERENCE * np.eye(len(beta))
    return np.array([total(point) - here for point in moved]).T / _DIFFERENCE


def solve(phi: Callable[[Floats], Floats], start: Floats, weight: Floats, effect: bool) -> Root:
    """Newton's method, with steps of at most 1 that are halved until the next would be shorter.

    If the last parameter is the treatment's `effect`, the search ends when that runs away.
    """
    beta = start
    values = phi(start)
    for _ in range(_MOST_STEPS):
        slope = slopes(lambda point: phi(point) @ weight, beta, values @ weight)
        if not (np.isfinite(slope).all() and np.linalg.cond(slope) < 1e12):
            break
        inverse = np.asarray(-np.linalg.inv(slope), float)
        step = inverse @ values @ weight
        if abs(step).max() < _SETTLED:
            return Root(beta + step, inverse @ values, inverse, weight)
        for halvings in range(12):
            tried = beta + step / max(abs(step).max(), 1) / 2**halvings
            values = phi(tried)
            if np.linalg.norm(inverse @ values @ weight) < np.linalg.norm(step):
                break
        else:
            break
        beta = tried
        if effect and abs(beta[-1]) > _LARGEST:
            break
    return Root.lost(len(beta), weight)


def fit_null(equation: NullEquation, subjects: ResponseRows, effect: bool = False) -> Root:
    """Solve the model with no cut. `effect` says that its last covariate is the arm."""
    start = regress(equation.link, subjects.design(), subjects.sign, subjects.weight).beta
    return solve(lambda beta: equation.null(beta, subjects), start, subjects.weight, effect)


def fit_at_cut(equation: CutEquation, rows: ResponseRows, cut: float) -> Root:
    """Solve the model with this cut, on what the equation's own `rows` method gives."""
    above = chance_above(rows.reading, np.array([cut]), equation.sigma) * rows.treated
    start = regress(equation.link, np.vstack([rows.design(), above]), rows.sign, rows.weight).beta
    start[-1] = np.clip(start[-1], -4, 4)
    return solve(lambda beta: equation.at_cut(beta, rows, cut), start, rows.weight, effect=True)
