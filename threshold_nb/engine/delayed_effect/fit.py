"""Fit the model in stages until its bandwidth settles, and find the interval for the lag."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.change_point import drop_allowed
from threshold_nb.engine.delayed_effect import search, smoothing
from threshold_nb.engine.delayed_effect.clock import log_time_used
from threshold_nb.engine.delayed_effect.likelihood import LARGEST_EFFECT, Sample, climb
from threshold_nb.engine.delayed_effect.search import LagEffort, LagProfile

FULL = LagEffort(knots=65, fineness=8, tolerance=1e-9, slack=0.05, polishing=30, restarts=4)
QUICK = LagEffort(knots=17, fineness=3, tolerance=1e-4, slack=0.0, polishing=5, restarts=0)
AT_THE_WALL = LARGEST_EFFECT - 0.01  # an |α| from here on has no finite maximum
_WIDE = 14  # restarts at each knot, in steps of a half: nearly from wall to wall
_CLEARLY_HIGHER = 0.1  # a gain in log likelihood, above the search's own error
_MOST_STAGES = 10
_SETTLED = 1e-4


@dataclass(frozen=True)
class LagData:
    """Rows in order of falling time. Times are positive, and in units of `unit`."""

    time: Floats
    event: Flags
    treated: Flags
    x: Floats  # by covariate and row, less `centre` and over `scale`
    smoothing: float  # η, the scale of the logistic curve along which the effect sets in
    lags: Floats  # the candidates; one, if the lag is fixed
    unit: float  # the median time, in the user's units
    centre: Floats  # by covariate
    scale: Floats  # by covariate

    @classmethod
    def of(
        cls,
        time: Floats,
        event: Flags,
        treated: Flags,
        x: Floats,
        eta: float,
        lags: tuple[float, float],
    ) -> Self:
        """From the user's units. Whoever is censored at time 0 adds nothing, and is left out."""
        rows = np.argsort(-time, kind="stable")[: np.count_nonzero(time)]
        unit = float(np.median(time[rows]))
        x = x[:, rows]
        time = time[rows] / unit
        centre = x.mean(axis=1)
        scale = x.std(axis=1)
        tried = search.candidates(time[event[rows]], lags[0] / unit, lags[1] / unit, eta / unit)
        x = (x - centre[:, None]) / scale[:, None]
        return cls(time, event[rows], treated[rows], x, eta / unit, tried, unit, centre, scale)

    def sample(
        self, bandwidth: float, effort: LagEffort, arms: tuple[Ints, Ints] | None = None
    ) -> Sample:
        """What the likelihood needs. `arms` has the treated rows and the controls, if resampled."""
        treated, controls = arms or self.arms
        rows = np.concatenate([treated, controls])
        columns = self._log_time[rows], self.event[rows], self.x.take(rows, axis=1)
        grid = bandwidth / effort.fineness, smoothing.taps(effort.fineness)
        return Sample(self.time[treated], *columns, self.smoothing, *grid)

    @cached_property
    def arms(self) -> tuple[Ints, Ints]:
        """The rows of the treated, and then those of the controls."""
        return np.flatnonzero(self.treated), np.flatnonzero(~self.treated)

    @cached_property
    def _log_time(self) -> Floats:
        return np.log(self.time)

    @cached_property
    def first_inverse(self) -> Floats:
        """A guess at the variances, from which BFGS starts."""
        return np.diag(
            np.append(4.0, np.ones(len(self.x))) * self._log_time.var() / self.event.sum()
        )

    def residuals(self, theta: Floats, lag: float) -> Floats:
        """By row: the log of the untreated time used, less β'X."""
        used = log_time_used(self.time, theta[0], lag, self.smoothing)
        return np.asarray(np.where(self.treated, used, self._log_time) - theta[1:] @ self.x)

    def bandwidth(self, theta: Floats | None = None, lag: float = 0.0) -> float:
        """Sunami and Hattori's rule for it, at these values or else at α = 0 and β = 0."""
        residuals = self._log_time if theta is None else self.residuals(theta, lag)
        return float((4 / len(residuals)) ** (1 / 3) * residuals.std(ddof=1))


@dataclass(frozen=True)
class Point:
    """The maximum at one lag, in the trial's inner units."""

    lag: float
    theta: Floats  # α, and then β
    value: float  # the smoothed log likelihood


def maximise(
    data: LagData,
    sample: Sample,
    effort: LagEffort,
    knots: Ints | None = None,
    start: Floats | None = None,
) -> tuple[Point, LagProfile]:
    """The maximum, and the lag's profile.

    The search climbs from `start` at the shortest lag; by default from α = 0 and β = 0.
    """
    theta = np.zeros(1 + len(data.x)) if start is None else start.copy()
    profile = search.empty_profile(data.lags, len(theta))
    knots = search.knots_among(data.lags, effort.knots) if knots is None else knots
    lag, value = search.search(sample, profile, knots, effort, theta, data.first_inverse.copy())
    return Point(lag, theta, value), profile


@dataclass(frozen=True)
class LagFit:
    """The model at its maximum, with the profile likelihood of the lag."""

    data: LagData
    bandwidths: list[float]  # of each stage
    steady: bool  # whether the bandwidth settled
    best: Point
    profile: LagProfile
    restarted: bool = False  # the usual search stopped at a lower peak

    @classmethod
    def of(cls, data: LagData, bandwidth: float | None = None) -> Self:
        """Fit at this bandwidth, or else at one that is chosen in stages.

        If the effect is huge, the likelihood can have a second peak in α, so that is sought too.
        """
        fit = cls._in_stages(data, bandwidth, QUICK, FULL)
        quick, full = (effort._replace(restarts=_WIDE) for effort in (QUICK, FULL))
        rival = maximise(data, data.sample(fit.bandwidth, quick), quick)[0]
        inverse = data.first_inverse.copy()
        value = climb(fit._sample, rival.lag, rival.theta, inverse, quick.tolerance)[0]
        if not value > fit.best.value + _CLEARLY_HIGHER:
            return fit
        return replace(cls._in_stages(data, bandwidth, quick, full), restarted=True)

    @classmethod
    def _in_stages(
        cls, data: LagData, bandwidth: float | None, quick: LagEffort, full: LagEffort
    ) -> Self:
        """The early stages only approach the bandwidth, so a quick search serves them."""
        stages = [bandwidth or data.bandwidth()]
        effort = full if bandwidth else quick
        while True:
            best, profile = maximise(data, data.sample(stages[-1], effort), effort)
            following = bandwidth or data.bandwidth(best.theta, best.lag)
            change = abs(following / stages[-1] - 1)
            if effort is full and (change < _SETTLED or len(stages) >= _MOST_STAGES):
                steady = change < 100 * _SETTLED
                return cls(data, stages, steady, best, profile)
            effort = full if change < 10 * _SETTLED or len(stages) > 3 else effort
            stages.append(following)

    @property
    def bandwidth(self) -> float:
        """That of the last stage, on the scale of log time."""
        return self.bandwidths[-1]

    @property
    def lag(self) -> float:
        """The estimated lag, in the user's units of time."""
        return self.best.lag * self.data.unit

    @property
    def coefficients(self) -> Floats:
        """α and then β, in the user's units."""
        return self.in_own_units(self.best.theta)

    def in_own_units(self, theta: Floats) -> Floats:
        """α and then β, from standardised covariates to the user's."""
        return np.asarray(theta / np.append(1.0, self.data.scale))

    @property
    def loglik(self) -> float:
        """The maximum of the smoothed log likelihood, for times in the user's units."""
        return self.best.value - float(self.data.event.sum()) * math.log(self.data.unit)

    @cached_property
    def converged(self) -> bool:
        """Whether the climb settles at the estimate, with α short of the wall."""
        theta = self.best.theta.copy()
        inverse = self.data.first_inverse.copy()
        settled = climb(self._sample, self.best.lag, theta, inverse, 1e-6)[2]
        return bool(settled and abs(theta[0]) < AT_THE_WALL)

    @cached_property
    def _sample(self) -> Sample:
        return self.data.sample(self.bandwidth, FULL)

    def at(self, lag: float) -> Point:
        """The maximum with the lag held here. The lag is in units of `data.unit`."""
        nearest = abs(self.profile.lags - lag).argmin()
        theta = self.profile.theta[nearest].copy()
        inverse = self.data.first_inverse.copy()
        return Point(lag, theta, climb(self._sample, lag, theta, inverse, FULL.tolerance)[0])

    def interval(self, confidence: float) -> tuple[Point, Point]:
        """The outer ends of the lags at which twice the profile's drop is within the limit."""
        floor = self.best.value - drop_allowed(confidence) / 2
        lags = self.profile.lags
        possible = np.flatnonzero(self.profile.ceiling >= floor)
        below, above = (possible[side * (lags[possible] - self.best.lag) > 0] for side in (-1, 1))
        return self._end(below, -1, floor), self._end(above[::-1], 1, floor)

    def _end(self, inwards: Ints, side: int, floor: float) -> Point:
        points = map(self.at, self.profile.lags[inwards])
        lags = self.profile.lags
        inside = next((point for point in points if point.value >= floor), self.best)
        beyond = lags[side * (lags - inside.lag) > 0]
        if not len(beyond):
            return inside
        outside = beyond[0 if side > 0 else -1]
        for _ in range(20):
            middle = self.at((inside.lag + outside) / 2)
            if middle.value >= floor:
                inside = middle
            else:
                outside = middle.lag
        return inside
