"""Event times from a known first-hitting-time model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from threshold_nb.engine.arrays import Floats


@dataclass(frozen=True)
class HittingTruth:
    """Each part is an intercept, and then a coefficient for each column."""

    initial: Sequence[float]
    drift: Sequence[float]

    def event_times(self, random: np.random.Generator, x: Floats) -> Floats:
        """Infinite for those who never hit zero. The rest hit it as if they drifted down."""
        start = np.exp(self.initial[0] + np.array(self.initial[1:]) @ x)
        drift = self.drift[0] + np.array(self.drift[1:]) @ x
        times = random.wald(start / np.maximum(abs(drift), 1e-6 / start), start**2)
        return np.where(random.exponential(size=len(start)) < 2 * start * drift, np.inf, times)
