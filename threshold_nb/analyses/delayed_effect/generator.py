"""Event times from a known piecewise accelerated failure time model."""

from dataclasses import dataclass

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats


@dataclass(frozen=True)
class DelayTruth:
    """Treatment multiplies the time that is left after the lag by exp(`effect`).

    Untreated, log time is that of the median, plus `scale` times an error whose median is 0. The
    error is normal, or else gives Weibull times: exponential ones, if the scale is 1.
    """

    lag: float
    effect: float
    median: float = 1.0
    scale: float = 1.0
    normal: bool = False

    def event_times(
        self, random: np.random.Generator, treated: Flags, linear: Floats | float = 0.0
    ) -> Floats:
        """`linear` is what the covariates add to log time."""
        n = len(treated)
        error = (
            random.normal(size=n) if self.normal else np.log(random.exponential(1 / np.log(2), n))
        )
        untreated = self.median * np.exp(linear + self.scale * error)
        gained = np.expm1(self.effect) * np.maximum(untreated - self.lag, 0)
        return np.asarray(untreated + treated * gained)
