"""Tests of the treatment above any of several cuts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.binary_threshold.equations import NullEquation
from threshold_nb.engine.binary_threshold.rows import ResponseRows
from threshold_nb.engine.binary_threshold.solving import Root, fit_null, slopes
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.regression import regress


def quadratic_form(values: Floats, covariance: Floats) -> ChiSquare:
    """The chi-square test that the values have mean 0. Cuts that repeat one another count once."""
    variances = np.diag(covariance)
    if not (np.isfinite(covariance).all() and (variances > 0).all()):
        return ChiSquare(np.nan, len(values))
    standard_errors = np.sqrt(variances)
    sizes, directions = np.linalg.eigh(covariance / np.outer(standard_errors, standard_errors))
    kept = sizes > 1e-8 * sizes[-1]
    statistic = ((values / standard_errors @ directions[:, kept]) ** 2 / sizes[kept]).sum()
    return ChiSquare(float(statistic), int(kept.sum()))


@dataclass(frozen=True)
class ScoreProcess:
    """The score for an effect above any cut, from one fit with no effect to unbinned subjects.

    In a randomised trial the arm is `centred`. The score then has mean 0 even if the biomarker's
    own effect is not the straight line that was fitted.
    """

    equation: NullEquation
    subjects: ResponseRows
    null: Root  # the fit with no effect above a cut
    centred: bool

    @classmethod
    def of(
        cls, equation: NullEquation, subjects: ResponseRows, centred: bool, effect: bool = False
    ) -> Self:
        """Fit the null model. `effect` says that its last covariate is the arm."""
        return cls(equation, subjects, fit_null(equation, subjects, effect), centred)

    def scores(self, cuts: Floats) -> Floats:
        """By cut and subject: the score, less what the null model and the arms' sizes take out."""
        return self._adjusted(cuts, [self.subjects])[0]

    def test(self, cuts: Floats) -> ChiSquare:
        """The joint score test of these cuts.

        The variance is over the arm's permutations if it is randomized, or else the model's.
        The scores' own variance is too small where one arm has few responders.
        """
        if self.centred and self.null.converged:
            scores = self.equation.above(self.null.beta, self.subjects, cuts)
            treated = self.subjects.treated
            scores = scores - scores.mean(axis=1, keepdims=True)
            return quadratic_form(scores @ treated, scores @ scores.T * treated.var(ddof=1))
        return self.test_by_model(cuts)

    def test_by_model(self, cuts: Floats) -> ChiSquare:
        """The joint score test, with the variance over each subject's two outcomes, as fitted."""
        subjects = self.subjects
        link = self.equation.link
        curved = np.vstack([subjects.design(), subjects.reading**2])
        eta = regress(link, curved, subjects.sign, subjects.weight).eta
        seen, other = self._adjusted(cuts, [subjects, replace(subjects, sign=-subjects.sign)])
        chance = link.chance(subjects.sign * eta)
        return quadratic_form(
            seen.sum(axis=1), (seen * chance) @ seen.T + (other * (1 - chance)) @ other.T
        )

    def _adjusted(self, cuts: Floats, outcomes: Sequence[ResponseRows]) -> list[Floats]:
        subjects = self.subjects
        beta = self.null.beta
        if not self.null.converged:
            return [np.full((len(cuts), len(rows.sign)), np.nan) for rows in outcomes]
        arm = subjects.treated - self.centred * subjects.treated.mean()
        unadjusted = [self.equation.above(beta, rows, cuts) for rows in outcomes]
        slope = slopes(
            lambda b: self.equation.above(b, subjects, cuts) @ arm, beta, unadjusted[0] @ arm
        )
        mean = self.centred * unadjusted[0].mean(axis=1, keepdims=True)
        return [
            arm * (scores - mean) + slope @ self.null.inverse @ self.equation.null(beta, rows)
            for scores, rows in zip(unadjusted, outcomes, strict=True)
        ]
