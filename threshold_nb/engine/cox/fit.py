"""One Cox fit on given columns, and what can be estimated from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.cox import newton as method
from threshold_nb.engine.cox.columns import plain_columns
from threshold_nb.engine.cox.likelihood import FLAT, new_state
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.survival.risk_sets import CoxOutcome


@dataclass(frozen=True)
class CoxFit:
    """The maximum of a partial likelihood, in the units of the columns that were fitted."""

    beta: Floats  # by column; read it through `estimate`, which knows what is not estimable
    loglik: float  # the supremum, where a coefficient is infinite
    settled: bool  # False if Newton's method gave up
    flat: Flags  # columns along which the likelihood is level: redundant, or run off to infinity
    triangle: Floats  # the information, of which only the lower triangle is filled

    @property
    def information(self) -> Floats:
        """The observed information, as a whole symmetric matrix."""
        places = np.arange(len(self.triangle))
        return np.where(places[:, None] >= places, self.triangle, self.triangle.T)

    @cached_property
    def covariance(self) -> Floats:
        """The inverse information: right for every estimable contrast, and 0 in flat columns."""
        if self.settled and len(self.beta) == 1 and not self.flat[0]:  # the usual case, quickly
            return 1 / self.triangle
        if self.settled and not self.flat.any():
            return np.asarray(np.linalg.inv(self.information), float)
        covariance = np.zeros_like(self.triangle)
        free = np.ix_(~self.flat, ~self.flat)
        covariance[free] = np.linalg.inv(self.information[free]) if self.settled else np.nan
        return covariance

    def estimable(self, contrasts: Floats) -> Flags:
        """Whether each contrast (a row) stays put along every direction that is level."""
        if not (self.settled and self.flat.any()):
            return np.full(len(contrasts), self.settled)
        level = np.eye(len(self.beta)) - self.covariance @ self.information
        drift = np.abs(contrasts @ level[:, self.flat]).max(axis=1)
        return np.asarray(drift <= 1e-6 * np.abs(contrasts).max(axis=1))

    def estimate(self, column: int) -> float:
        """One column's coefficient; NaN if it is infinite or redundant, or if the fit failed."""
        if self.settled and not self.flat.any():
            return float(self.beta[column])
        known = self.estimable(np.eye(len(self.beta))[[column]])[0]
        return float(self.beta[column]) if known else np.nan

    def effect(self, column: int) -> Effect:
        """One column's `estimate`, with the model's standard error."""
        estimate = self.estimate(column)
        if np.isnan(estimate):
            return Effect()
        return Effect(estimate, float(np.sqrt(self.covariance[column, column])))


def fit_cox(
    x: Floats, outcome: CoxOutcome, start: Floats | None = None, tolerance: float = method.EXACT
) -> CoxFit:
    """Fit columns that are already of order 1. With a tolerance, the information is a step old."""
    beta = np.zeros(len(x)) if start is None else np.array(start)
    state = new_state(len(x), outcome)
    loglik, error_bound = method.newton(
        plain_columns(x), spans(x), beta, outcome, state, tolerance, method.ITERATIONS
    )
    flat = state.vectors[FLAT, : len(x)] > 0
    return CoxFit(beta, loglik, error_bound < np.inf, flat, state.information)


def spans(x: Floats) -> Floats:
    """The largest value of each column less its smallest; 0 if there are no rows."""
    return np.asarray(x.max(axis=1) - x.min(axis=1)) if x.shape[1] else np.zeros(len(x))


def linear_predictor(beta: Floats, x: Floats) -> Floats:
    """β'x for each row. It is summed column by column, so that equal rows tie exactly."""
    total = np.zeros(x.shape[1])
    for coefficient, column in zip(beta, x, strict=True):
        total += coefficient * column
    return total
