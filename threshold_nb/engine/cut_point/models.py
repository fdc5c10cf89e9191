"""A fitted regression: its contrasts, and the scores of columns that it does not have."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import expit

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cox.fit import CoxFit, fit_cox, linear_predictor
from threshold_nb.engine.cox.residuals import Hazards
from threshold_nb.engine.regression import Link, regress
from threshold_nb.engine.subjects import by_subject
from threshold_nb.engine.survival.risk_sets import CoxOutcome

_LEVEL = 1e-7  # with less information than this, the likelihood is level in that direction
_MOST_STEPS = 50


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """A fitted regression. Where an array has an entry for each row, those are in its own order."""

    rows: Ints  # that order, as places among the trial's rows
    x: Floats  # by coefficient and row
    beta: Floats
    covariance: Floats  # the inverse of the information, and zero where the likelihood is level
    settled: bool  # False if the fit did not converge, or left no residual variance
    parameters: int  # how many it spends; a linear model does not count redundant columns
    df: float = np.inf  # of the residual variance, if one was estimated
    offset: Floats | float = 0.0  # a known part of the linear predictor

    @property
    @abstractmethod
    def residuals(self) -> Floats:
        """What each row had, less what it was expected to."""

    @property
    @abstractmethod
    def variances(self) -> Floats:
        """By row: the residual's variance, if the model is right."""

    @property
    @abstractmethod
    def scores(self) -> Floats:
        """By coefficient and row: the row's share of the score."""

    @property
    @abstractmethod
    def leverages(self) -> Floats:
        """By row: the share of its residual's variance that the fit takes up."""

    @abstractmethod
    def estimable(self, contrasts: Floats) -> Flags:
        """For each row of weights on the coefficients: whether the data fix that sum."""

    @abstractmethod
    def added(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """For further columns with coefficients of 0: their scores by row, Iₓ₀, and each Iₓₓ."""

    @abstractmethod
    def _at(self, beta: Floats, offset: Floats) -> Self:
        """The same model at other coefficients, with its residuals and covariance there."""

    @abstractmethod
    def weighted_at(self, beta: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """With these coefficients, and a weight for each row: `scores`, and the information."""

    def with_offset(self, offset: Floats, start: Floats) -> Self:
        """The same model with a known term added, fitted again from these coefficients."""
        model = self._at(start, offset)
        for _ in range(_MOST_STEPS if len(self.beta) else 0):
            score = model.x @ model.residuals / model._dispersion
            step = model.covariance @ score
            if step @ score < 1e-10:
                break
            if np.isinf(self.df):  # a long step could overshoot, except in least squares
                step /= max(1.0, abs(step @ self.x).max() / 2)
            model = self._at(model.beta + step, offset)
        return model

    def efficient_scores(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """ψ = sₓ − s₀ A by column and row, where A = I₀₀⁻¹ I₀ₓ; V = Iₓₓ − Iₓ₀ A; and Iₓ₀.

        V is NaN for a column that adds nothing to the model's own.
        """
        scores, cross, information = self.added(x)
        slopes = cross @ self.covariance
        if len(self.beta):
            scores -= slopes @ self.scores
        variance = information - (slopes * cross).sum(axis=1)
        variance[~(variance > 1e-9 * abs(information) + _LEVEL / self._dispersion)] = np.nan
        return scores, variance, cross

    def widened(self, x: Floats) -> Self:
        """The same fit with further columns, held at 0, so that Iₓ₀ takes them in."""
        beta = np.pad(self.beta, (0, len(x)))
        covariance = np.pad(self.covariance, (0, len(x)))
        return replace(self, x=np.vstack([self.x, x]), beta=beta, covariance=covariance)

    def sandwich(self, subject: Ints | None) -> Floats:
        """The covariance that rests on each subject's own scores, and not on the model."""
        influence = by_subject(self.covariance @ self.scores, subject)
        shrinkage = self.df / len(self.rows) if np.isfinite(self.df) else 1.0
        return np.asarray(influence @ influence.T / shrinkage)

    @property
    def _dispersion(self) -> float:
        return 1.0

    def contrasts(self, weights: Floats) -> tuple[Floats, Floats]:
        """Each row weighs the first few coefficients. Gives estimates and their covariance."""
        full = np.zeros((len(weights), len(self.beta)))
        full[:, : weights.shape[1]] = weights
        estimates = np.where(self.estimable(full), full @ self.beta, np.nan)
        return estimates, full @ self.covariance @ full.T


@dataclass(frozen=True, kw_only=True)
class CoxModel(Model):
    """A Cox regression. Its residuals are the martingale ones."""

    outcome: CoxOutcome
    fit: CoxFit

    @classmethod
    def of(cls, x: Floats, outcome: CoxOutcome, rows: Ints) -> Self:
        """Fit it. `x` may have no columns, and is already in the order that `rows` gives."""
        fit = CoxFit(np.zeros(0), np.nan, True, np.zeros(0, bool), np.zeros((0, 0)))
        if len(x):
            fit = fit_cox(x, outcome)
        return cls(
            rows=rows,
            beta=fit.beta,
            covariance=fit.covariance,
            settled=fit.settled,
            parameters=len(x),
            x=x,
            outcome=outcome,
            fit=fit,
        )

    @cached_property
    def _hazards(self) -> Hazards:
        return Hazards.of(self.outcome, linear_predictor(self.beta, self.x) + self.offset)

    def _at(self, beta: Floats, offset: Floats) -> Self:
        model = replace(self, beta=beta, offset=offset)
        information = model._hazards.information(model.x, model._means)
        return replace(model, covariance=_inverse(information))

    def weighted_at(self, beta: Floats, weights: Floats) -> tuple[Floats, Floats]:
        hazards = Hazards.of(self.outcome, linear_predictor(beta, self.x) + np.log(weights))
        means = hazards.means(self.x)
        failed = self.outcome.failed
        (by_slot,) = hazards.shared_among_ties(weights[None, failed])
        scores = hazards.weighted_residuals(self.x, means, by_slot)
        scores[:, failed] += hazards.schoenfeld(self.x, means) * (weights[failed] - by_slot)
        return scores, hazards.information(self.x, means, by_slot)

    @cached_property
    def _means(self) -> Floats:
        return self._hazards.means(self.x)

    @cached_property
    def _weighted(self) -> Floats:
        return self.x * self._hazards.expected

    @property
    def residuals(self) -> Floats:
        return self._hazards.martingale

    @property
    def variances(self) -> Floats:
        return self._hazards.expected

    @cached_property
    def scores(self) -> Floats:
        return self._hazards.score_residuals(self.x, self._means)

    @property
    def leverages(self) -> Floats:
        expected = self._hazards.expected
        centred = self.x - (self.x @ expected / expected.sum())[:, None]
        return np.asarray(expected * (centred * (self.covariance @ centred)).sum(axis=0))

    def estimable(self, contrasts: Floats) -> Flags:
        return self.fit.estimable(contrasts)

    def added(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        hazards = self._hazards
        means = hazards.means(x)
        cross = x @ self._weighted.T - means @ self._means.T
        information = (x * x) @ hazards.expected - np.vecdot(means, means)
        return hazards.score_residuals(x, means), cross, information


@dataclass(frozen=True, kw_only=True)
class LinearModel(Model):
    """A logistic regression, or one by least squares."""

    y: Floats
    raw_residuals: Floats  # observed less expected
    dispersion: float  # the residual mean square; for a response, 1 or a little more
    weight: Floats  # each row's information, times the dispersion
    level: Floats  # in columns, the directions in which the data do not fix the coefficients

    @classmethod
    def of(cls, x: Floats, y: Floats, logistic: bool) -> Self:
        """Fit it. `x` is by coefficient and row, and must hold any intercept."""
        n = len(y)
        # The fit is on orthonormal columns, so that a redundant one does no harm.
        sizes, directions = np.linalg.eigh(x @ x.T / n)
        kept = sizes > 1e-11 * sizes[-1]
        back = directions[:, kept] / np.sqrt(sizes[kept])
        level = directions[:, ~kept]
        basis = back.T @ x
        rank = int(kept.sum())
        if logistic:
            regression = regress(Link("logit"), basis, 2 * y - 1, np.ones(n))
            gamma = regression.beta
            residuals = regression.score
            dispersion = 1.0
            df = np.inf
            weight = abs(residuals) * (1 - abs(residuals))
            information = regression.information
        else:
            gamma = basis @ y / n
            gamma += basis @ (y - gamma @ basis) / n  # this recovers what rounding lost
            residuals = y - gamma @ basis
            df = max(n - rank, 1)
            dispersion = float(residuals @ residuals / df)
            weight = np.ones(n)
            information = n * np.eye(rank)
        sizes, directions = np.linalg.eigh(information)
        kept = sizes > _LEVEL
        directions = back @ directions
        level = np.hstack([level, directions[:, ~kept]])
        exact = not logistic and dispersion <= 1e-24 * float(y @ y / n)
        return cls(
            rows=np.arange(n),
            beta=back @ gamma,
            covariance=dispersion * (directions[:, kept] / sizes[kept]) @ directions[:, kept].T,
            settled=n > rank and not exact,
            parameters=rank,
            df=df,
            x=x,
            y=y,
            raw_residuals=residuals,
            dispersion=1.0 if exact else dispersion,
            weight=weight,
            level=level / np.linalg.norm(level, axis=0),
        )

    def with_dispersion(self, dispersion: float) -> Self:
        """The same logistic fit, with every variance multiplied by this."""
        return replace(self, dispersion=dispersion, covariance=self.covariance * dispersion)

    def _at(self, beta: Floats, offset: Floats) -> Self:
        predictor = beta @ self.x + offset
        if np.isfinite(self.df):
            residuals = self.y - predictor
            dispersion = float(residuals @ residuals / self.df)
            weight = self.weight
        else:
            residuals = self.y - expit(predictor)
            dispersion = self.dispersion
            weight = abs(residuals) * (1 - abs(residuals))
        return replace(
            self,
            beta=beta,
            offset=offset,
            raw_residuals=residuals,
            dispersion=dispersion,
            weight=weight,
            covariance=dispersion * _inverse((self.x * weight) @ self.x.T),
        )

    def weighted_at(self, beta: Floats, weights: Floats) -> tuple[Floats, Floats]:
        model = self._at(beta, np.zeros(len(weights)))
        return self.x * (weights * model.raw_residuals), (
            self.x * (weights * model.weight)
        ) @ self.x.T

    @property
    def residuals(self) -> Floats:
        return self.raw_residuals

    @property
    def variances(self) -> Floats:
        return self.weight * self.dispersion

    @cached_property
    def scores(self) -> Floats:
        return self.x * (self.raw_residuals / self.dispersion)

    @property
    def leverages(self) -> Floats:
        spread = (self.x * (self.covariance @ self.x)).sum(axis=0)
        return np.asarray(self.weight * spread / self.dispersion)

    @property
    def _dispersion(self) -> float:
        return self.dispersion

    def estimable(self, contrasts: Floats) -> Flags:
        drift = abs(contrasts @ self.level).max(axis=1, initial=0)
        return np.asarray(self.settled & (drift <= 1e-4 * abs(contrasts).max(axis=1)))

    def added(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        weighted = x * (self.weight / self.dispersion)
        return (
            x * (self.raw_residuals / self.dispersion),
            weighted @ self.x.T,
            np.vecdot(weighted, x),
        )


def _inverse(information: Floats) -> Floats:
    """The information's inverse, but zero in the directions in which the likelihood is level."""
    sizes, directions = np.linalg.eigh(information)
    kept = sizes > _LEVEL
    return np.asarray((directions[:, kept] / sizes[kept]) @ directions[:, kept].T)
