"""What the residuals' Kaplan-Meier curve gives: survival, and the chance of an early event."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.delayed_effect.clock import log_time_used
from threshold_nb.engine.delayed_effect.fit import LagData, Point
from threshold_nb.engine.survival.kaplan_meier import Curve, kaplan_meier

_ROUNDING = 1e-12
_MOST_AVERAGED = 2000


@dataclass(frozen=True)
class Baseline:
    """The residuals' distribution at one fit. Times and covariates are in the user's units."""

    data: LagData
    point: Point
    residuals: Floats  # by row, on the scale of log time
    curve: Curve  # the residuals' Kaplan-Meier curve

    @classmethod
    def of(cls, data: LagData, point: Point) -> Self:
        """At this point's lag and coefficients."""
        residuals = data.residuals(point.theta, point.lag)
        return cls(data, point, residuals, kaplan_meier(residuals, data.event))

    @property
    def lag(self) -> float:
        """The lag, in the user's units of time."""
        return self.point.lag * self.data.unit

    def early_chance(self, x: Floats) -> Floats:
        """P(T ≤ τ | X) = F(log τ − β'X), in both arms. Past the last residual F is level."""
        with np.errstate(divide="ignore"):
            reached = np.log(self.point.lag) - self._linear(x) + _ROUNDING
        return 1 - self.curve.at(np.minimum(reached, self.curve.stops[-1]))

    def survival(self, times: Floats, treated: bool, x: Floats) -> Floats:
        """The mean curve of these subjects. Past the last residual it is held level."""
        alpha = self.point.theta[0] * treated
        linear = np.sort(self._linear(x))
        linear = linear[
            np.linspace(0, len(linear) - 1, min(len(linear), _MOST_AVERAGED), dtype=int)
        ]
        used = log_time_used(times / self.data.unit, alpha, self.point.lag, self.data.smoothing)
        reached = np.minimum(used[:, None] - linear, self.curve.stops[-1])
        return np.asarray(self.curve.at(reached).mean(axis=1))

    def by_arm(self) -> list[Curve]:
        """Kaplan-Meier curves of the untreated time at average covariates, the control's first."""
        times = np.exp(self.residuals) * self.data.unit
        event = self.data.event
        return [kaplan_meier(times[rows], event[rows]) for rows in self.data.arms[::-1]]

    def widest_gap(self) -> float:
        """The widest swing of the log-rank sum between the arms' residuals, tied down at 0."""
        order = np.argsort(self.residuals, kind="stable")
        residuals = self.residuals[order]
        treated = self.data.treated[order]
        failed = np.flatnonzero(self.data.event[order])
        first = residuals.searchsorted(residuals[failed])
        share = treated[::-1].cumsum()[::-1][first] / (len(order) - first)
        running = (treated[failed] - share).cumsum()
        variance = (share * (1 - share)).cumsum()
        total = max(variance[-1], 1.0)
        bridge = (running - running[-1] * variance / total)[np.diff(first, append=len(order)) > 0]
        return float(abs(bridge).max() / np.sqrt(total))

    def _linear(self, x: Floats) -> Floats:
        """Summed column by column, so that equal subjects get equal values."""
        standard = (x - self.data.centre[:, None]) / self.data.scale[:, None]
        return np.asarray((self.point.theta[1:, None] * standard).sum(axis=0))
