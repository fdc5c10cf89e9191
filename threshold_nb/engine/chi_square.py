"""A statistic that is referred to chi-square."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import chdtrc

from threshold_nb.engine.arrays import Floats


@dataclass(frozen=True)
class ChiSquare:
    """A test's statistic and its degrees of freedom. The statistic is NaN if there is no test."""

    statistic: float
    df: int

    @classmethod
    def of(cls, scores: Floats, covariance: Floats) -> Self:
        """The score test: the scores' squared length, over the directions in which they vary."""
        variances, directions = np.linalg.eigh(covariance)
        free = variances > 1e-10 * max(variances[-1], 1)
        statistic = ((scores @ directions[:, free]) ** 2 / variances[free]).sum()
        return cls(float(statistic) if free.any() else np.nan, max(int(free.sum()), 1))

    @property
    def p(self) -> float:
        """The chance that chi-square exceeds the statistic."""
        return float(chdtrc(self.df, self.statistic))
