"""An estimate with its standard error, and Wald's interval and test."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, ndtr, ndtri


def normal_critical_value(confidence: float) -> float:
    """An interval's half-width in standard errors: 1.96 at 95%."""
    return float(ndtri((1 + confidence) / 2))


def pointwise_confidence(critical_value: float) -> float:
    """The confidence level of one interval whose half-width is so many standard errors."""
    return float(2 * ndtr(critical_value) - 1)


@dataclass(frozen=True)
class Effect:
    """An estimate and its standard error. Either is NaN if it cannot be estimated."""

    estimate: float = np.nan
    standard_error: float = np.nan

    def limits(self, confidence: float) -> tuple[float, float]:
        """Wald's lower and upper limits, on the estimate's own scale."""
        half_width = normal_critical_value(confidence) * self.standard_error
        return self.estimate - half_width, self.estimate + half_width

    def __sub__(self, other: "Effect") -> "Effect":
        """The difference between two independent estimates."""
        return Effect(
            self.estimate - other.estimate,
            float(np.hypot(self.standard_error, other.standard_error)),
        )

    def divided(self, scale: float) -> "Effect":
        """The coefficient of a column, from that of the column divided by `scale`."""
        return Effect(self.estimate / scale, self.standard_error / scale)

    def logged(self) -> "Effect":
        """Its logarithm, by the delta method. That is NaN unless the estimate is positive."""
        positive = self.estimate > 0
        return (
            Effect(float(np.log(self.estimate)), self.standard_error / self.estimate)
            if positive
            else Effect()
        )

    def as_ratio(self, confidence: float) -> tuple[float, float, float]:
        """For an estimate on the log scale: the ratio and its limits."""
        return self.ratio_within(normal_critical_value(confidence))

    def ratio_within(self, critical_value: float) -> tuple[float, float, float]:
        """For an estimate on the log scale: the ratio, and limits so many standard errors away."""
        logs = (
            self.estimate,
            self.estimate - critical_value * self.standard_error,
            self.estimate + critical_value * self.standard_error,
        )
        with np.errstate(over="ignore"):
            ratio, lower, upper = np.exp(logs).tolist()
        return ratio, lower, upper

    @property
    def p(self) -> float:
        """Wald's two-sided p-value against 0. NaN unless the standard error is positive."""
        return (
            float(chdtrc(1, (self.estimate / self.standard_error) ** 2))
            if self.standard_error > 0
            else np.nan
        )
