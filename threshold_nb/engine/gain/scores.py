"""A doubly robust score for each subject, whose mean in any group estimates the gain there."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import logit, ndtr, stdtrit

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cut_point.models import LinearModel
from threshold_nb.engine.effect import Effect

FEWEST_FOR_A_GAIN = 5  # subjects in each arm of a group
_EXTREME_PROPENSITY = 0.02
_MOST_LEVERAGE = 0.9


def orthonormal(columns: Floats) -> Floats:
    """Rows with a mean of 0 and a variance of 1, which span these ones but for a constant."""
    centred = columns - columns.mean(axis=1, keepdims=True)
    sizes, directions = np.linalg.eigh(centred @ centred.T / columns.shape[1])
    kept = sizes > 1e-10 * sizes.max(initial=0)
    return np.asarray((directions[:, kept] / np.sqrt(sizes[kept])).T @ centred)


def least_squares(x: Floats, y: Floats, among: Flags) -> Floats:
    """For everyone: the fitted values of a regression, with an intercept, in these subjects."""
    design = np.vstack([np.ones(len(y)), x])
    fitted_to = design[:, among]
    return np.asarray(_inverse(fitted_to @ fitted_to.T) @ (fitted_to @ y[among]) @ design)


def propensities(treated: Flags, stratum: Ints, confounders: Floats | None) -> Floats:
    """The share treated in each subject's stratum; or, given confounders, a logistic fit of it."""
    share = np.bincount(stratum, treated)[stratum] / np.bincount(stratum)[stratum]
    if confounders is None:
        return np.asarray(share)
    design = np.vstack([np.ones(len(share)), logit(share), confounders])
    fitted = treated - LinearModel.of(design, treated.astype(float), logistic=True).residuals
    return np.asarray(fitted.clip(_EXTREME_PROPENSITY, 1 - _EXTREME_PROPENSITY))


@dataclass(frozen=True)
class Scores:
    """Γ = m₁ − m₀ + (Y − m₁) / π if treated, or m₁ − m₀ − (Y − m₀) / (1 − π) if not.

    m₁ and m₀ are least-squares fits of Y in each arm, and π is the chance of being treated.
    """

    by_arm: Floats  # two rows, whose means estimate the outcome on control and on treatment
    # Two estimates of each score's variance. The first is from the subject's own arm. The second
    # takes their residual to be typical of both arms. A sum of scores takes the larger total, since
    # a few controls who happen to be alike would otherwise make it look precise.
    variances: Floats
    treated: Flags
    span: float  # of the outcome's possible values

    @classmethod
    def of(
        cls,
        y: Floats,
        treated: Flags,
        propensity: Floats,
        x: Floats,
        spline: Floats,
        span: float = np.inf,
    ) -> Self:
        """Each subject's. `x` has all that y may depend on, and `spline` the biomarker's part."""
        control_fit = least_squares(x, y, ~treated)
        treated_fit = least_squares(x, y, treated)
        difference = treated_fit - control_fit
        residual = y - np.where(treated, treated_fit, control_fit)
        weight = np.where(treated, 1 / propensity, -1 / (1 - propensity))
        corrected = residual / np.sqrt(1 - _leverages(x, treated).clip(0, _MOST_LEVERAGE))
        from_covariates = difference - least_squares(spline, difference, np.ones(len(y), bool))
        within_arm = (weight * corrected + from_covariates) ** 2
        pooled = corrected**2 / (propensity * (1 - propensity)) + from_covariates**2
        on_control = control_fit - np.logical_not(treated) * weight * residual
        on_treatment = treated_fit + treated * weight * residual
        return cls(
            np.array([on_control, on_treatment]), np.array([within_arm, pooled]), treated, span
        )

    @cached_property
    def values(self) -> Floats:
        """By subject: the score Γ."""
        return np.asarray(self.by_arm[1] - self.by_arm[0])

    def degrees_of_freedom(self, sizes: Floats | int) -> Floats:
        """Student's degrees of freedom for groups of these sizes. Unequal arms count as fewer."""
        share = self.treated.mean()
        return np.asarray(np.maximum(4 * share * (1 - share) * sizes - 2, 1))

    def mean(self, among: Flags) -> Effect:
        """The gain in these subjects. It is NaN unless both arms have a few of them."""
        arms = self._arms(among)
        if arms.min() < FEWEST_FOR_A_GAIN:
            return Effect()
        size = int(arms.sum())
        standard_error = float((self.variances @ among).max()) ** 0.5 / size
        standard_error = max(standard_error, self._least_standard_error(arms))
        estimate = np.clip(self.values @ among / size, -self.span, self.span)
        return Effect(float(estimate), standard_error) if standard_error > 0 else Effect()

    def limits(self, among: Flags, critical_value: float) -> tuple[float, float]:
        """The limits of `mean`. The critical value is a normal deviate; Student's replaces it."""
        effect = self.mean(among)
        arms = self._arms(among)
        size = int(arms.sum())
        student = -float(stdtrit(self.degrees_of_freedom(size), ndtr(-critical_value)))
        deviates = student * np.array([-1, 1])
        limits = effect.estimate + deviates * effect.standard_error
        if np.isfinite(self.span):
            # Agresti and Caffo's four more subjects also draw their interval toward no gain.
            shrunk = effect.estimate * size / (size + 4)
            agresti_caffo = shrunk + deviates * self._least_standard_error(arms)
            limits = np.append(limits, agresti_caffo).clip(-self.span, self.span)
        return float(limits.min()), float(limits.max())

    def heterogeneity(self, groups: Floats, spline: Floats) -> ChiSquare:
        """The test that these groups, a row of ones and zeros each, gain alike at one biomarker."""
        everyone = np.ones(len(self.treated), bool)
        apart = np.array([group - least_squares(spline, group, everyone) for group in groups[1:]])
        variances = self.variances[self.variances.sum(axis=1).argmax()]
        scaled = apart / variances.mean() ** 0.5
        return ChiSquare.of(scaled @ self.values, (scaled * variances) @ scaled.T)

    def _arms(self, among: Flags) -> Ints:
        return np.bincount(self.treated[among], minlength=2)

    def _least_standard_error(self, arms: Ints) -> float:
        """A few subjects may all fare alike by chance: this is Agresti and Caffo's then."""
        if np.isinf(self.span):
            return 0.0
        return self.span * float(((arms + 1) / (arms + 2.0) ** 3).sum() ** 0.5)


def _leverages(x: Floats, treated: Flags) -> Floats:
    """Each subject's, in the regression of their own arm."""
    leverages = np.empty(len(treated))
    for arm in (~treated, treated):
        design = np.vstack([np.ones(len(treated)), x])[:, arm]
        leverages[arm] = (design * (_inverse(design @ design.T) @ design)).sum(axis=0)
    return leverages


def _inverse(products: Floats) -> Floats:
    return np.asarray(np.linalg.pinv(products, rtol=1e-10, hermitian=True))
