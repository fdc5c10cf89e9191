"""Observed response rates, with intervals that need no model."""

import math
from dataclasses import dataclass

from scipy.special import betaincinv

from threshold_nb.engine.effect import normal_critical_value

_UNKNOWN = (math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class Rate:
    """So many responses among `n` subjects. Its estimates are NaN if there are no subjects."""

    responses: float  # with weights, these are the counts that would be as precise
    n: float

    def exact(self, confidence: float) -> tuple[float, float, float]:
        """The rate, and Clopper and Pearson's limits."""
        k = self.responses
        rest = self.n - self.responses
        tail = (1 - confidence) / 2
        lower = float(betaincinv(k, rest + 1, tail)) if k else 0.0
        upper = float(betaincinv(k + 1, rest, 1 - tail)) if rest else 1.0
        return (k / self.n, lower, upper) if self.n else _UNKNOWN

    def less(self, other: "Rate", confidence: float) -> tuple[float, float, float]:
        """This rate less the other, and Newcombe's limits from the two Wilson intervals."""
        if not (self.n and other.n):
            return _UNKNOWN
        down, up = self._wilson_distances(confidence)
        other_down, other_up = other._wilson_distances(confidence)
        gap = self.responses / self.n - other.responses / other.n
        return gap, gap - math.hypot(down, other_up), gap + math.hypot(up, other_down)

    def _wilson_distances(self, confidence: float) -> tuple[float, float]:
        """How far Wilson's interval goes below the rate, and how far above it."""
        z = normal_critical_value(confidence)
        rate = self.responses / self.n
        middle = (self.responses + z * z / 2) / (self.n + z * z)
        half_width = z * math.sqrt(self.n * rate * (1 - rate) + z * z / 4) / (self.n + z * z)
        return rate - middle + half_width, middle + half_width - rate
