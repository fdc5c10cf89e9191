"""A threshold model at its maximum: estimates, both covariances, and diagnostics."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.fit import CoxFit, fit_cox, linear_predictor
from threshold_nb.engine.cox.proportional import drift
from threshold_nb.engine.cox.residuals import Hazards
from threshold_nb.engine.cox.threshold.data import ThresholdData
from threshold_nb.engine.cox.threshold.derivatives import curvature, gradient
from threshold_nb.engine.cox.threshold.model import Position, ThresholdModel
from threshold_nb.engine.cox.threshold.scan import Optimum
from threshold_nb.engine.cox.threshold.units import parameters
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.subjects import by_subject


@dataclass(frozen=True)
class Parameters:
    """The estimates at a maximum. Their covariance is in θ: see `derivatives`."""

    data: ThresholdData
    positions: tuple[Position, ...]  # by threshold term
    converged: bool
    cox: CoxFit  # with the positions taken as known
    covariance: Floats  # the inverse information; clustered by subject if events recur
    located: bool  # False where D is singular, so that the covariances take the positions as known
    values: Floats  # the user's parameters: see `units.parameters`
    jacobian: Floats  # by entry of `values` and entry of θ: the derivative

    @staticmethod
    def of(data: ThresholdData, positions: tuple[Position, ...], cox: CoxFit) -> "Parameters":
        """From a Cox fit at positions that are all fixed, where no subject has several events."""
        converged = cox.settled and not cox.flat[data.model.phi_columns(0).start :].any()
        values, jacobian = parameters(data.model, positions, cox.beta, len(cox.beta))
        return Parameters(data, positions, converged, cox, cox.covariance, True, values, jacobian)

    @property
    def model(self) -> ThresholdModel:
        return self.data.model

    @property
    def width(self) -> int:
        """The number of coefficients, which come first in θ and in `values`."""
        return len(self.cox.beta)

    def cut_number(self, term: int) -> int:
        """Where a term's cut stands in `values`. An index's weights stand just before it."""
        earlier = self.model.terms[: term + 1]
        weights = sum(len(before.values) for before in earlier if before.is_index)
        return self.width + weights + term

    def effect(self, number: int) -> Effect:
        """One entry of `values`, with the model's standard error.

        The standard error is NaN for a cut that is fixed or a step's, and for any position that is
        not `located`.
        """
        return self._effect(number, self.covariance)

    def _effect(self, number: int, covariance: Floats | None) -> Effect:
        row = self.jacobian[number]
        if number < self.width:
            known = self.cox.estimable(row[None, : self.width])[0]
            has_variance = True
        else:
            known = self.converged
            has_variance = self.located and row.any()
        if not known:
            return Effect()
        if covariance is None or not has_variance:
            return Effect(float(self.values[number]))
        return Effect(float(self.values[number]), float(np.sqrt(max(row @ covariance @ row, 0))))

    def contrasts(self, differences: Floats) -> tuple[Floats, Floats]:
        """Differences in the linear predictor and their standard errors, from differences in D."""
        known = self.cox.estimable(differences[: self.width].T)
        variance = ((self.covariance @ differences) * differences).sum(axis=0)
        estimate = self.cox.beta @ differences[: self.width]
        return np.where(known, estimate, np.nan), np.where(known, np.sqrt(variance.clip(0)), np.nan)


@dataclass(frozen=True)
class Fitted(Parameters):
    """The estimates with their values by row, which give robust errors and diagnostics."""

    hazards: Hazards
    slopes: Floats  # D, by entry of θ and row: the derivative of the linear predictor
    means: Floats  # of D, by slot
    information: Floats  # the expected, in θ
    free: Flags  # the entries of θ that the covariances are of

    @classmethod
    def at(cls, data: ThresholdData, optimum: Optimum) -> Self:
        """Fit the coefficients exactly at an optimum's positions, and find the covariance."""
        model = data.model
        positions = optimum.positions
        cox = fit_cox(model.design(positions), data.outcome, optimum.beta)
        width = len(cox.beta)
        slopes = gradient(model, positions, cox.beta)
        hazards = Hazards.of(data.outcome, linear_predictor(cox.beta, slopes[:width]))
        means = hazards.means(slopes)
        information = hazards.information(slopes, means)

        free = np.append(~cox.flat, np.ones(len(slopes) - width, bool))
        covariance = _inverse(information, free) if optimum.converged else None
        located = covariance is not None
        if covariance is None:
            free[width:] = False
            covariance = np.pad(cox.covariance, (0, len(slopes) - width))
        if data.recurs:
            scores = by_subject(hazards.score_residuals(slopes, means), data.subject)
            covariance = covariance @ (scores @ scores.T) @ covariance
        values, jacobian = parameters(model, positions, cox.beta, len(slopes))
        return cls(
            data=data,
            positions=positions,
            converged=optimum.converged and cox.settled,
            cox=cox,
            covariance=covariance,
            located=located,
            values=values,
            jacobian=jacobian,
            hazards=hazards,
            slopes=slopes,
            means=means,
            information=information,
            free=free,
        )

    @classmethod
    def again(cls, kept: Parameters) -> Self:
        """The fit from which these parameters were kept."""
        optimum = Optimum(kept.positions, kept.cox.loglik, kept.converged, kept.cox.beta)
        return cls.at(kept.data, optimum)

    def parameters(self) -> Parameters:
        """The estimates alone, whose size does not grow with the rows."""
        return Parameters(*(getattr(self, field.name) for field in fields(Parameters)))

    @cached_property
    def robust(self) -> Floats | None:
        """The sandwich; None where the observed information is not positive definite."""
        second_order = curvature(
            self.model, self.positions, self.cox.beta, self.hazards.martingale, len(self.slopes)
        )
        inverse = _inverse(self.information - second_order, self.free)
        if inverse is None:
            return None
        scores = self._scores()
        return np.asarray(inverse @ (scores @ scores.T) @ inverse)

    def robust_effect(self, number: int) -> Effect:
        """As `effect`, with the sandwich's standard error."""
        return self._effect(number, self.robust)

    @cached_property
    def design_effect(self) -> float:
        """The largest ratio of clustered to model-based variance, over contrasts of the φ columns.

        A likelihood ratio takes events as independent, and is too large by at most this factor.
        """
        if not (self.data.recurs and self.converged):
            return 1.0
        columns = slice(self.model.phi_columns(0).start, None)
        influence = (self.cox.covariance @ self._scores()[: self.width])[columns]
        ratios = np.linalg.solve(self.cox.covariance[columns, columns], influence @ influence.T)
        return max(1.0, float(np.linalg.eigvals(ratios).real.max()))

    def _scores(self) -> Floats:
        return by_subject(self.hazards.score_residuals(self.slopes, self.means), self.data.subject)

    @cached_property
    def proportional_hazards(self) -> list[ChiSquare]:
        """A test for each of the user's coefficients, and then one for all of them."""
        x = self.slopes[: self.width]
        means = self.means[: self.width]
        clusters = self.data.subject if self.data.recurs else None
        trend = drift(self.data.follow_up, self.hazards, x, means, self.cox.covariance, clusters)
        columns = np.linalg.inv(self.jacobian[: self.width, : self.width]).T
        everything = np.eye(self.width)[~self.cox.flat]
        singly = [trend.test(column[None]) for column in columns]
        return [*singly, trend.test(everything) if len(everything) else ChiSquare(np.nan, 0)]

    def scaled_schoenfeld(self) -> Floats:
        """By slot, each of the user's coefficients as that event alone would estimate it."""
        coefficients = slice(self.width)
        residuals = self.hazards.schoenfeld(self.slopes[coefficients], self.means[coefficients])
        scale = residuals.shape[1] * self.jacobian[coefficients, coefficients] @ self.cox.covariance
        return np.asarray(self.values[coefficients, None] + scale @ residuals)


def _inverse(matrix: Floats, free: Flags) -> Floats | None:
    """The inverse of the free part, with zeros elsewhere. None unless it is positive definite."""
    inverse = np.zeros_like(matrix)
    part = matrix[np.ix_(free, free)]
    if not (np.isfinite(part).all() and (np.diag(part) > 1e-10).all()):
        return None
    scale = np.outer(*[np.diag(part) ** -0.5] * 2)
    if len(part) and np.linalg.eigvalsh(part * scale)[0] < 1e-10:
        return None
    inverse[np.ix_(free, free)] = np.linalg.inv(part * scale) * scale
    return inverse
