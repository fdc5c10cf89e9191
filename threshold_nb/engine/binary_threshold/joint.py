"""Tests of the treatment above any of several cuts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.binary_threshold.equations import NullEquation
from threshold_nb.engine.binary_threshold.solving import Root, fit_null, slopes
from threshold_nb.engine.binary_threshold.subjects import Subjects
from threshold_nb.engine.chi_square import ChiSquare


def quadratic_form(values: Floats, covariance: Floats) -> ChiSquare:
    """Cuts that repeat one another count once."""
    variances = np.diag(covariance)
    if not (np.isfinite(covariance).all() and (variances > 0).all()):
        return ChiSquare(np.nan, len(values))
    errors = np.sqrt(variances)
    sizes, directions = np.linalg.eigh(covariance / np.outer(errors, errors))
    kept = sizes > 1e-8 * sizes[-1]
    statistic = ((values / errors @ directions[:, kept]) ** 2 / sizes[kept]).sum()
    return ChiSquare(float(statistic), int(kept.sum()))


def joint_wald(roots: Sequence[Root]) -> ChiSquare:
    """A model at each cut. Their effects covary through the subjects that they share."""
    influence = np.array([root.influence[-1] for root in roots])
    effects = np.array([root.beta[-1] for root in roots])
    return quadratic_form(effects, (influence * roots[0].weight) @ influence.T)


@dataclass(frozen=True)
class ScoreProcess:
    """The score for an effect above any cut, from one fit with no effect.

    In a randomised trial the arm is `centred`. The score then has mean 0 even if the biomarker's
    own effect is not the straight line that was fitted.
    """

    equation: NullEquation
    subjects: Subjects
    null: Root
    centred: bool

    @classmethod
    def of(
        cls, equation: NullEquation, subjects: Subjects, centred: bool, effect: bool = False
    ) -> Self:
        return cls(equation, subjects, fit_null(equation, subjects, effect), centred)

    def scores(self, cuts: Floats) -> Floats:
        """Each subject's, less what fitting the null model and the arms' sizes takes out."""
        subjects, weight = self.subjects, self.subjects.weight
        if not self.null.converged:
            return np.full((len(cuts), len(weight)), np.nan)
        arm = subjects.treated - self.centred * np.average(subjects.treated, weights=weight)
        own = self.equation.above(self.null.beta, subjects, cuts)

        def total(beta: Floats) -> Floats:
            return self.equation.above(beta, subjects, cuts) @ (arm * weight)

        moved = slopes(total, self.null.beta, own @ (arm * weight)) @ self.null.influence
        return np.asarray(
            arm * (own - self.centred * (own @ weight / weight.sum())[:, None]) + moved
        )

    def test(self, cuts: Floats) -> ChiSquare:
        scores, weight = self.scores(cuts), self.subjects.weight
        total = scores @ weight
        return quadratic_form(
            total, (scores * weight) @ scores.T - np.outer(total, total) / weight.sum()
        )
