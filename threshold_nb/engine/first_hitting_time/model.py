"""A fitted first-hitting-time model, and all that it predicts, with delta-method standard errors.

Inside, time is in units of its geometric mean and each column is centred and scaled, so the fit
does not depend on the user's units.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.first_hitting_time.law import (
    Terms,
    cumulative_hazard,
    log_density,
    log_survival,
)
from threshold_nb.engine.first_hitting_time.likelihood import BLOCK, Likelihood
from threshold_nb.engine.first_hitting_time.maximise import Maximum, highest


@dataclass(frozen=True)
class Quantity:
    """Values, with their gradients in the engine's coefficients."""

    value: Floats
    gradient: Floats  # by coefficient and value

    def __sub__(self, other: "Quantity") -> "Quantity":
        return Quantity(self.value - other.value, self.gradient - other.gradient)


@dataclass(frozen=True)
class HittingDesign:
    """Which of the columns stand in each part, after its intercept."""

    initial: list[int]  # the columns in ln y0
    drift: list[int]  # the columns in μ
    centre: Floats  # by column: its mean
    scale: Floats  # by column: its standard deviation
    unit: float  # of time: the geometric mean of the event times

    @property
    def split(self) -> int:
        """How many coefficients ln y0 has. Those of μ follow them."""
        return 1 + len(self.initial)

    @property
    def columns(self) -> list[int]:
        """The column that each coefficient multiplies; −1 for an intercept."""
        return [-1, *self.initial, -1, *self.drift]

    def of(self, x: Floats) -> Floats:
        """From values by column and subject, what each coefficient multiplies for each subject."""
        scaled = (x - self.centre[:, None]) / self.scale[:, None]
        return np.vstack([scaled, np.ones(x.shape[1])])[self.columns]


@dataclass(frozen=True)
class HittingModel:
    """The fit and its predictions. These take `x` by column and subject, in the user's units."""

    design: HittingDesign
    likelihood: Likelihood
    best: Maximum
    loglik: float  # in the user's unit of time; NaN if the fit did not converge

    @classmethod
    def fit(
        cls,
        x: Floats,
        initial: list[int],
        drift: list[int],
        stop: Floats,
        event: Flags,
        start: Floats | None,
    ) -> Self:
        """Maximise the likelihood. `initial` and `drift` say which rows of `x` are in each part."""
        unit = float(np.exp(np.log(stop[event]).mean()))
        design = HittingDesign(initial, drift, x.mean(axis=1), x.std(axis=1), unit)
        time = stop / unit
        entry = None if start is None else start / unit
        likelihood = Likelihood.of(design.of(x), design.split, time, event, entry)
        # The start is the inverse Gaussian fit to the event times, with a drift that lets the
        # censored subjects outlast them.
        mean = time[event].mean()
        theta = np.zeros(len(design.columns))
        theta[0] = -np.log(max(np.mean(1 / time[event]) - 1 / mean, 1e-4)) / 2
        theta[design.split] = -np.exp(theta[0]) * event.sum() / time.sum() * event.mean()
        best = highest(likelihood, theta, np.ones(len(theta), bool))
        loglik = best.loglik - event.sum() * np.log(unit) if best.converged else np.nan
        return cls(design, likelihood, best, float(loglik))

    def withheld(self) -> Self:
        """The same design with no estimate, so that all that follows from it is NaN."""
        return replace(self, best=replace(self.best, converged=False))

    @cached_property
    def covariance(self) -> Floats:
        """The covariance of `theta`, from the information. NaN unless the fit converged."""
        information = self.best.information
        return (
            np.asarray(np.linalg.inv(information), float)
            if self.best.converged
            else np.full_like(information, np.nan)
        )

    @cached_property
    def theta(self) -> Floats:
        """The engine's coefficients. NaN unless the fit converged, so that nothing is predicted."""
        return self.best.theta + (0.0 if self.best.converged else np.nan)

    def standard_errors(self, quantity: Quantity) -> Floats:
        """The standard error of each of its values, by the delta method."""
        variance = ((self.covariance @ quantity.gradient) * quantity.gradient).sum(axis=0)
        return np.asarray(np.sqrt(variance.clip(0)))

    def coefficients(self) -> list[Effect]:
        """Each part's value where all the columns are 0, and what a unit of each adds."""
        design = self.design
        zero = self.parts(np.zeros((len(design.centre), 1)))
        per_unit = np.repeat([1.0, design.unit**-0.5], [design.split, 1 + len(design.drift)])
        gradient = np.diag(per_unit / np.append(design.scale, 1.0)[design.columns])
        value = self.theta @ gradient
        for place, part in zip((0, design.split), zero, strict=True):
            value[place] = part.value[0]
            gradient[:, place] = part.gradient[:, 0]
        return [
            *map(Effect, value.tolist(), self.standard_errors(Quantity(value, gradient)).tolist())
        ]

    def without(self, columns: Sequence[int]) -> ChiSquare:
        """The likelihood-ratio test of these columns, in both parts."""
        dropped = np.isin(self.design.columns, columns)
        if not self.best.converged:
            return ChiSquare(np.nan, int(dropped.sum()))
        theta = self.best.theta
        covariance = self.covariance
        # Where the smaller model's maximum would be, if the likelihood were quadratic.
        near = theta - covariance[:, dropped] @ np.linalg.solve(
            covariance[np.ix_(dropped, dropped)], theta[dropped]
        )
        smaller = highest(self.likelihood, np.where(dropped, 0.0, near), ~dropped, 1e-6)
        gain = self.best.loglik - smaller.loglik
        statistic = max(2 * gain, 0.0) if smaller.converged and gain > -1e-4 else np.nan
        return ChiSquare(statistic, int(dropped.sum()))

    def parts(self, x: Floats) -> tuple[Quantity, Quantity]:
        """ln y0 and μ, in the user's unit of time."""
        columns = self.design.of(x)
        root = np.sqrt(self.design.unit)
        first = np.arange(len(columns))[:, None] < self.design.split
        initial = columns * first
        drift = columns * ~first / root
        log_initial = Quantity(self.theta @ initial + np.log(root), initial)
        return log_initial, Quantity(self.theta @ drift, drift)

    def logs(self, x: Floats, times: Floats) -> tuple[Quantity, Quantity]:
        """ln f and ln S for each subject, at a time of their own. At time 0, f is 0 and S is 1."""
        initial, drift = self.parts(x)

        def chained(terms: Terms, at_zero: float) -> Quantity:
            gradient = initial.gradient * terms.a + drift.gradient * terms.m
            return Quantity(
                np.where(times > 0, terms.value, at_zero), np.where(times > 0, gradient, 0.0)
            )

        with np.errstate(all="ignore"):
            density, survival = (
                law(times, initial.value, drift.value) for law in (log_density, log_survival)
            )
            return chained(density, -np.inf), chained(survival, 0.0)

    def cumulative_hazard(self, x: Floats, times: Floats) -> Floats:
        """The cumulative hazard of many subjects, with no gradient."""
        k = self.design.split
        pieces = []
        for rows in (slice(first, first + BLOCK) for first in range(0, len(times), BLOCK)):
            columns = self.design.of(x[:, rows])
            time = times[rows] / self.design.unit
            pieces.append(
                cumulative_hazard(time, self.theta[:k] @ columns[:k], self.theta[k:] @ columns[k:])
            )
        return np.concatenate(pieces)

    def log_hazard(self, x: Floats, times: Floats) -> Quantity:
        """ln f − ln S for each subject, at a time of their own."""
        density, survival = self.logs(x, times)
        return density - survival

    def escape(self, x: Floats) -> Quantity:
        """2 y0 μ. Where it is positive, the event never comes with probability 1 − exp(−that)."""
        initial, drift = self.parts(x)
        twice = 2 * np.exp(initial.value)
        return Quantity(
            twice * drift.value, twice * (drift.gradient + drift.value * initial.gradient)
        )
