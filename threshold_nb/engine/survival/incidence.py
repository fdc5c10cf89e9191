"""Aalen and Johansen's cumulative incidence, with weights and the infinitesimal jackknife.

With S the chance of neither event, and h and h₁ the hazards of either and of the one of interest,
F(t) = Σ S(s−) h₁(s). A subject's influence on it is P(t) − F(t) Q(t). With Y the weight at risk,
Q = Σ dM / (Y (1 − h)), and P = Σ S(s−) dM₁ / Y + Σ F(s) dM / (Y (1 − h)).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.subjects import by_subject
from threshold_nb.engine.survival.kaplan_meier import Curve, survival_limits


@dataclass(frozen=True)
class _Influence:
    """A sum over time for each row. While the row is at risk it is `offset` − weight × `common`."""

    common: Floats  # before the first event time, and then at each
    offset: Floats
    before: Floats  # what the subject's earlier rows came to
    after: Floats  # and what they come to with this one


@dataclass(frozen=True, kw_only=True)
class Incidence:
    """A cumulative incidence. Arrays up to `left` are by row; the rest, by time of either event."""

    event: Flags
    ends: Flags  # in either event
    weight: Floats
    subject: Ints | None  # None if each row is a subject
    entered: Ints  # how many event times had passed when the row began
    left: Ints  # and when it ended
    time: Floats
    at_risk: Floats  # the sum of the weights
    hazard: Floats  # of the event
    either_hazard: Floats

    @classmethod
    def of(
        cls,
        stop: Floats,
        event: Flags,
        competing: Flags,
        start: Floats | None = None,
        weight: Floats | None = None,
        subject: Ints | None = None,
        origin: float = 0.0,
    ) -> Self:
        """Weights must be positive. Given an `origin`, the curve is of those event-free then."""
        weight = np.ones(len(stop)) if weight is None else weight
        is_counted = stop > origin if origin else np.ones(len(stop), bool)
        event = event & is_counted
        ends = event | (competing & is_counted)
        time = np.unique(stop[ends])
        left = time.searchsorted(stop, "right")
        entered = 0 * left if start is None else time.searchsorted(start, "right")

        def by_time(places: Ints, values: Floats) -> Floats:
            return np.bincount(places, values, len(time) + 1).astype(float)

        # It is summed from the latest time, so that a last subject's hazard is exactly 1.
        at_risk = (by_time(left, weight) - by_time(entered, weight))[:0:-1].cumsum()[::-1]
        return cls(
            event=event,
            ends=ends,
            weight=weight,
            subject=subject,
            entered=entered,
            left=left,
            time=time,
            at_risk=at_risk,
            hazard=by_time(left, weight * event)[1:] / at_risk,
            either_hazard=(by_time(left, weight * ends)[1:] / at_risk).clip(max=1),
        )

    @cached_property
    def free_before(self) -> Floats:
        """The chance of neither event, just before each time."""
        return np.append(1.0, np.cumprod(1 - self.either_hazard))[:-1]

    @cached_property
    def values(self) -> Floats:
        """By time: the chance of having had the event."""
        values = np.cumsum(self.free_before * self.hazard)
        return np.where(values > 1 - 1e-12, 1.0, values)

    @cached_property
    def _per_survivor(self) -> Floats:
        """1 / (1 − h). Where everybody has an event, nothing later is left for it to act on."""
        spared = 1 - self.either_hazard
        return np.divide(1, spared, out=np.zeros(len(spared)), where=spared > 1e-12)

    def variances(self) -> Floats:
        """By time: the variance of `values`."""
        p = self._influence(self.free_before, self.values * self._per_survivor)
        q = self._influence(0 * self.time, self._per_survivor)
        variances = self._sum_of_products(p, p)
        variances -= 2 * self.values * self._sum_of_products(p, q)
        variances += self.values**2 * self._sum_of_products(q, q)
        return variances.clip(0)

    def by(self, time: float) -> tuple[float, float]:
        """The incidence at one time, and its standard error."""
        return self._mean_cost((self.time <= time).astype(float))

    def time_lost(self, horizon: float) -> tuple[float, float]:
        """The area under the curve up to a time, and its standard error."""
        return self._mean_cost((horizon - self.time).clip(0))

    def _mean_cost(self, cost: Floats) -> tuple[float, float]:
        """With its standard error, if an event at each time costs so much."""
        steps = self.free_before * self.hazard * cost
        later = steps[::-1].cumsum()[::-1] - steps
        influence = self._influence(self.free_before * cost, -later * self._per_survivor)
        (totals,) = by_subject((influence.after - influence.before)[None], self.subject)
        return float(steps.sum()), float(np.linalg.norm(totals))

    def with_hazard_ratio(self, ratio: float) -> Self:
        """As if the event's own hazard were so many times as high. It is for estimates alone."""
        changed = self.either_hazard + (ratio - 1) * self.hazard
        either = 1 - (1 - self.either_hazard) ** (changed / self.either_hazard)
        return replace(self, hazard=either * ratio * self.hazard / changed, either_hazard=either)

    def _influence(self, of_event: Floats, of_either: Floats) -> _Influence:
        """Σ (`of_event` dM₁ + `of_either` dM) / Y."""
        of_event = np.append(0.0, of_event / self.at_risk)
        of_either = np.append(0.0, of_either / self.at_risk)
        expected = of_event[1:] * self.hazard + of_either[1:] * self.either_hazard
        common = np.append(0.0, expected.cumsum())
        observed = self.event * of_event[self.left] + self.ends * of_either[self.left]
        gained = self.weight * (observed - common[self.left] + common[self.entered])
        before = self._carried(gained)
        return _Influence(
            common, before + self.weight * common[self.entered], before, before + gained
        )

    def _carried(self, values: Floats) -> Floats:
        """For each row, the sum over its subject's earlier ones."""
        carried = np.zeros(len(values))
        if self.subject is not None:
            order = np.lexsort((self.left, self.entered, self.subject))
            running = values[order].cumsum() - values[order]
            who = self.subject[order]
            carried[order] = running - running[who.searchsorted(who)]
        return carried

    def _sum_of_products(self, first: _Influence, second: _Influence) -> Floats:
        """Over the subjects, at each time. Each row adds what it changes in its subject's."""
        count = len(self.time) + 2

        def from_on(places: Ints, values: Floats) -> Floats:
            return np.bincount(places, values, count).cumsum()[1:-1].astype(float)

        def while_at_risk(values: Floats) -> Floats:
            entering = np.minimum(self.entered + 1, self.left)
            return from_on(entering, values) - from_on(self.left, values)

        before = first.before * second.before
        total = from_on(self.left, first.after * second.after - before)
        total += while_at_risk(first.offset * second.offset - before)
        total -= first.common[1:] * while_at_risk(self.weight * second.offset)
        total -= second.common[1:] * while_at_risk(self.weight * first.offset)
        return total + first.common[1:] * second.common[1:] * while_at_risk(self.weight**2)


@dataclass(frozen=True, kw_only=True)
class Complement(Curve):
    """One less an incidence. If nothing competes, that is the weighted Kaplan-Meier curve."""

    incidence: Incidence

    @classmethod
    def of(cls, incidence: Incidence, plain: Curve) -> Self:
        """From an incidence, and the `plain` Kaplan-Meier curve of its rows to either event."""
        parts: dict[str, Any] = vars(plain) | {"survival": 1 - incidence.values}
        return cls(**parts, incidence=incidence)

    @cached_property
    def log_errors(self) -> Floats:
        """The standard errors of log survival: the jackknife's, in place of Greenwood's."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.sqrt(self.incidence.variances()) / self.survival

    @property
    def is_final(self) -> bool:
        return bool((self.incidence.either_hazard > 1 - 1e-12).any())

    def rate(self, time: float) -> tuple[float, float, float, float]:
        survival = float(self.at(np.array([time]))[0])
        if not 0 < survival < 1:
            return survival, 0 * survival, np.nan, np.nan
        standard_error = self.incidence.by(time)[1]
        at_that_time = np.array([survival]), np.array([standard_error / survival])
        lower, upper = survival_limits(*at_that_time, self.interval, self.confidence)
        return survival, standard_error, float(lower[0]), float(upper[0])

    def restricted_mean(self, horizon: float) -> tuple[float, float]:
        if np.isnan(self.at(np.array([horizon]))[0]):
            return np.nan, np.nan
        lost, standard_error = self.incidence.time_lost(horizon)
        return horizon - lost, standard_error
