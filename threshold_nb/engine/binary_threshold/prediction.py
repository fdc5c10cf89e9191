"""What a fitted threshold model says of a subject with a given reading, and checks on it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.binary_threshold.data import ResponseData
from threshold_nb.engine.binary_threshold.inference import Correction
from threshold_nb.engine.binary_threshold.regression import regress
from threshold_nb.engine.binary_threshold.true_values import TrueValues
from threshold_nb.engine.chi_square import ChiSquare


@dataclass(frozen=True)
class Predictor:
    study: ResponseData
    true: TrueValues
    beta: Floats
    cut: float

    @classmethod
    def of(cls, study: ResponseData, version: Correction) -> Self:
        true = TrueValues.of(study.subjects.reading, version.sigma / study.scale[0])
        cut = study.placed(np.array([version.cut]), version.sigma)[0]
        return cls(study, true, version.model.standard, float(cut))

    def above(self, readings: Floats) -> Floats:
        """The chance that the true value is above the cut."""
        return self.true.mean(lambda _, above: above, self.study.standard(readings), self.cut)

    def response(self, columns: Floats, treated: Floats | float) -> Floats:
        """`columns` has the readings, and then the covariates."""
        study, beta = self.study, self.beta
        own = (columns - study.centre[:, None]) / study.scale[:, None]
        offset = beta[0] + beta[2:-1] @ own[1:]

        def chance(x: Floats, above: Floats) -> Floats:
            low, high = (study.link.chance(offset + beta[1] * x + b) for b in (0, beta[-1]))
            return np.asarray(low + treated * above * (high - low))

        return self.true.mean(chance, own[0], self.cut)

    def misfit(self) -> tuple[ChiSquare, ChiSquare]:
        """Likelihood ratio tests of a curve in the biomarker, and of an effect below the cut."""
        subjects, link = self.study.subjects, self.study.link
        above, x, square = (
            self.true.mean(each, subjects.reading, self.cut)
            for each in (lambda _, above: above, lambda x, _: x, lambda x, _: x**2)
        )
        design = np.vstack([subjects.design(x), subjects.treated * above])

        def loglik(*more: Floats) -> float:
            return regress(link, np.vstack([design, *more]), subjects.sign, subjects.weight).loglik

        # Each is tested with the other allowed for, so that neither is taken for the other.
        both = loglik(square, subjects.treated)
        curve, below = (max(2 * (both - loglik(kept)), 0) for kept in (subjects.treated, square))
        return ChiSquare(curve, 1), ChiSquare(below, 1)
