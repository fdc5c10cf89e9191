"""The Kaplan-Meier curve, with Greenwood's variance."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.effect import normal_critical_value

IntervalKind = Literal["log-log", "log", "plain"]
_ROUNDING = 1e-10  # a product of fractions this close to a quantile's level is on it
FEW_AT_RISK = 4  # so that one event takes a quarter of the curve or more


@dataclass(frozen=True)
class Curve:
    """A survival curve. Its arrays have an entry for each distinct event time."""

    time: Floats
    survival: Floats
    variance: Floats  # Greenwood's, of log survival
    censorings: Floats  # the time of each row that was censored
    stops: Floats  # sorted, as are the starts
    starts: Floats | None  # None if there is no late entry
    interval: IntervalKind
    confidence: float
    origin: float = 0.0  # if it is later, the curve is of those who are still event-free then

    @cached_property
    def log_errors(self) -> Floats:
        """The standard errors of log survival."""
        return np.sqrt(self.variance)

    @cached_property
    def _limits(self) -> tuple[Floats, Floats]:
        return survival_limits(self.survival, self.log_errors, self.interval, self.confidence)

    @property
    def lower(self) -> Floats:
        """By event time: the lower pointwise limit. NaN where survival is 0."""
        return self._limits[0]

    @property
    def upper(self) -> Floats:
        """By event time: the upper pointwise limit. NaN where survival is 0."""
        return self._limits[1]

    @property
    def median(self) -> float:
        """The time at which the curve passes a half, as in `quantile`; NaN if it never does."""
        return self._crossing(self.survival, 0.5)

    @property
    def end(self) -> float:
        """The last time at which anybody is followed."""
        return float(self.stops[-1]) if len(self.stops) else self.origin

    @property
    def is_final(self) -> bool:
        """Whether nobody is left free of an event, so that more follow-up would change nothing."""
        return bool(len(self.survival)) and not self.survival[-1] > 0

    def at(self, times: Floats) -> Floats:
        """Survival at these times: NaN before the origin, and after the end unless it is 0."""
        values = np.append(1.0, self.survival)[np.searchsorted(self.time, times, "right")]
        unknown = (times > self.end) & (not self.is_final)
        if self.origin:
            unknown |= times < self.origin
        return np.where(unknown, np.nan, values)

    def thin_falls(self) -> Flags:
        """The event times at which almost nobody is at risk, though many enter later.

        Every later value is a multiple of the curve's value then, which is close to a guess.
        """
        at_risk = _at_risk(self.stops, self.starts, self.time)
        most_later = np.maximum.accumulate(at_risk[::-1])[::-1]
        return (at_risk <= FEW_AT_RISK) & (most_later > FEW_AT_RISK) & (most_later >= 3 * at_risk)

    def origin_after_thin_falls(self) -> float:
        """The first entry after every thin fall, or the curve's own origin if it has none."""
        thin = self.time[self.thin_falls()]
        if self.starts is None or not len(thin):
            return self.origin
        return float(self.starts[self.starts.searchsorted(thin[-1])])

    def rate(self, time: float) -> tuple[float, float, float, float]:
        """Survival at one time, its standard error and its limits. At 0 or 1 it has no limits."""
        survival = float(self.at(np.array([time]))[0])
        if not 0 < survival < 1:
            return survival, 0 * survival, np.nan, np.nan
        last = int(self.time.searchsorted(time, "right")) - 1
        return survival, survival * self.log_errors[last], self.lower[last], self.upper[last]

    def restricted_mean(self, horizon: float) -> tuple[float, float]:
        """The area under the curve up to a time, and its standard error."""
        if np.isnan(self.at(np.array([horizon]))[0]):
            return np.nan, np.nan
        within = (self.time <= horizon) & (self.survival > 0)
        edges = np.append(self.time[self.time <= horizon], horizon)
        areas = (self.survival[: len(edges) - 1] * np.diff(edges))[: within.sum()]
        beyond = areas[::-1].cumsum()[::-1]
        variance = beyond**2 @ np.diff(self.variance[within], prepend=0.0)
        return float(edges[0] + areas.sum()), float(np.sqrt(variance))

    def at_risk(self, times: Floats) -> Ints:
        """How many are followed to each time or beyond."""
        count = _at_risk(self.stops, self.starts, times)
        if self.starts is None or not len(self.starts):
            return count
        # At the origin, (start, stop] holds nobody: count those who start there.
        first = np.searchsorted(self.starts, self.starts[0], "right")
        return np.where(times == self.starts[0], first, count)

    def quantile(self, share: float) -> tuple[float, float, float]:
        """The time by which this share has failed, and its Brookmeyer-Crowley limits.

        On a stretch exactly at that level it is the midpoint, or NaN if the stretch has no end.
        """
        level = 1 - share
        crossing = [
            self._crossing(curve, level) for curve in (self.survival, self.lower, self.upper)
        ]
        return crossing[0], crossing[1], crossing[2]

    def _crossing(self, curve: Floats, level: float) -> float:
        below = np.flatnonzero(curve < level - _ROUNDING)
        if not len(below):
            return np.nan
        reached = np.flatnonzero(curve <= level + _ROUNDING)
        return float(self.time[reached[0]] + self.time[below[0]]) / 2


def kaplan_meier(
    stop: Floats,
    event: Flags,
    start: Floats | None = None,
    *,
    interval: IntervalKind = "log-log",
    confidence: float = 0.95,
    origin: float = 0.0,
) -> Curve:
    """The Kaplan-Meier curve. Given an `origin`, it is of those who are event-free then."""
    stops = np.sort(stop)
    starts = None if start is None else np.sort(start)
    if origin:
        event = event[stop > origin]
        stop = stop[stop > origin]
    time, events = np.unique(stop.compress(event), return_counts=True)
    at_risk = _at_risk(stops, starts, time).astype(float)
    survival = np.cumprod(1 - events / at_risk)
    with np.errstate(divide="ignore"):
        variance = np.cumsum(events / (at_risk * (at_risk - events)))
    censorings = stop.compress(~event)
    return Curve(time, survival, variance, censorings, stops, starts, interval, confidence, origin)


def survival_limits(
    survival: Floats, log_error: Floats, interval: IntervalKind, confidence: float
) -> tuple[Floats, Floats]:
    """Pointwise limits from the standard error of log survival. NaN where survival is 0."""
    half_width = normal_critical_value(confidence) * log_error
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        if interval == "plain":
            lower = survival * (1 - half_width)
            upper = survival * (1 + half_width)
        elif interval == "log":
            lower = survival * np.exp(-half_width)
            upper = survival * np.exp(half_width)
        else:
            power = np.exp(-half_width / np.log(survival))
            lower = survival**power
            upper = survival ** (1 / power)
    known = survival > 0
    return np.where(known, lower.clip(0, 1), np.nan), np.where(known, upper.clip(0, 1), np.nan)


def _at_risk(stops: Floats, starts: Floats | None, times: Floats) -> Ints:
    entered = len(stops) if starts is None else np.searchsorted(starts, times)
    return np.asarray(entered - np.searchsorted(stops, times), np.int64)
