"""What is read from replicates: a p-value, or a standard error and an interval."""

from dataclasses import dataclass
from math import ceil
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats

_TIE = 1e-9  # a replicate this close to the observed statistic has reached it


@dataclass(frozen=True)
class ResampledTest:
    """A statistic, large values of which reject, and its p-value among draws under the null."""

    statistic: float
    p: float = np.nan
    resamples: int = 0  # that succeeded

    @classmethod
    def of(cls, observed: float, draws: Floats | None, tie: float = _TIE) -> Self:
        """The observed statistic counts as one more draw. With no finite draw, p is NaN."""
        good = np.empty(0) if draws is None else draws[np.isfinite(draws)]
        if not (len(good) and np.isfinite(observed)):
            return cls(observed)
        reached = int(np.count_nonzero(good >= observed - tie))
        return cls(observed, (1 + reached) / (len(good) + 1), len(good))

    def rejects(self, level: float) -> bool | None:
        """Whether p is at most the level. None if no p-value from so few resamples could be."""
        return None if 1 / (self.resamples + 1) > level + 1e-12 else self.p <= level + 1e-12


def critical_value(draws: Floats, confidence: float) -> float:
    """The draw that a statistic must pass for its p-value to reject. NaN if there are too few."""
    place = ceil(confidence * (len(draws) + 1) - 1e-9) - 1
    return float(np.sort(draws)[place]) if place < len(draws) else np.nan


def standard_error_and_limits(draws: Floats, confidence: float) -> tuple[float, float, float]:
    """The standard error and the percentile interval.

    All three are NaN if the replicates are too few to reach the tails, or if enough of them failed
    to fill one.
    """
    good = draws[np.isfinite(draws)]
    tail = (1 - confidence) / 2
    if tail * (len(good) + 1) < 1 - 1e-9 or len(draws) - len(good) > tail * len(draws):
        return np.nan, np.nan, np.nan
    lower, upper = np.quantile(good, [tail, 1 - tail], method="weibull").tolist()
    return float(good.std(ddof=1)), lower, upper
