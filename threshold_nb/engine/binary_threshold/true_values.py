"""What a reading says of the true value: for predictions, figures and the check of fit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import logsumexp

from threshold_nb.engine.arrays import Floats

_STEP = 0.25  # in units of σ
_ERRORS = np.arange(-5, 5 + _STEP, _STEP)


@dataclass(frozen=True)
class TrueValues:
    """The true values' density: a kernel estimate from the readings, shrunk to variance 1 − σ²."""

    sigma: float  # the error's standard deviation, on the standard scale
    grid: Floats
    log_density: Floats  # on the grid, and up to a constant

    @classmethod
    def of(cls, reading: Floats, sigma: float) -> Self:
        """Estimate it from standardised readings."""
        variance = 1 - sigma**2
        width = min(max(len(reading) ** -0.2, sigma), 0.7 * variance**0.5)
        centres = np.quantile(reading, (np.arange(400) + 0.5) / 400)
        centres = (centres - centres.mean()) * (variance - width**2) ** 0.5 / (centres.std() or 1)
        grid = np.linspace(reading.min() - 5 * sigma, reading.max() + 5 * sigma, 600)
        return cls(sigma, grid, logsumexp(-(((grid[:, None] - centres) / width) ** 2) / 2, axis=1))

    def mean(self, of: Callable[[Floats, Floats], Floats], reading: Floats, cut: float) -> Floats:
        """The mean of `of`(X, 1{X > cut}) given each reading, by quadrature over the error."""
        if not self.sigma:
            return of(reading, (reading > cut).astype(float))
        total, mass = np.zeros((2, len(reading)))
        level = np.interp(reading, self.grid, self.log_density)
        for deviate in _ERRORS:
            x = reading + self.sigma * deviate
            logs = np.interp(x, self.grid, self.log_density) - level - deviate**2 / 2
            weight = np.exp(logs.clip(-600, 600))
            total += weight * of(x, (0.5 + (x - cut) / (self.sigma * _STEP)).clip(0, 1))
            mass += weight
        return np.asarray(total / mass)
