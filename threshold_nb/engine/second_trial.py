"""The chance that a second trial confirms a difference which a first has estimated.

The second is taken to be like the first but for its size, so its standard error is the first's
divided by the root of `growth`, the ratio of their sizes. It confirms the difference if its own
two-sided test rejects, in the same direction.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.effect import normal_critical_value


@dataclass(frozen=True)
class SecondTrial:
    """The prospects of a second trial, which tests at the two-sided level 1 − `confidence`."""

    z: float  # the difference that is expected, in the first trial's standard errors
    confidence: float

    @property
    def critical(self) -> float:
        """The Z that the second trial must pass."""
        return normal_critical_value(self.confidence)

    def power(self, growth: Floats, shift: int = 0) -> Floats:
        """The chance of confirming, at each `growth`.

        A `shift` of −1 or 1 puts the difference at the lower or the upper limit of its interval.
        """
        truth = self.z + shift * self.critical
        return np.asarray(ndtr(truth * np.sqrt(growth) - self.critical))

    def assurance(self, growth: Floats) -> Floats:
        """The power at each size, averaged over the first trial's normal law for the difference."""
        return np.asarray(ndtr((self.z * np.sqrt(growth) - self.critical) / np.sqrt(1 + growth)))

    def growth_for(self, power: float, shift: int = 0) -> float:
        """The `growth` that gives this power; infinite unless the shifted difference is above 0."""
        truth = self.z + shift * self.critical
        return float(((self.critical + ndtri(power)) / truth) ** 2) if truth > 0 else np.inf
