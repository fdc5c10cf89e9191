"""What a fitted threshold model says of a subject with a given reading, and checks on it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.binary_threshold.data import ResponseData
from threshold_nb.engine.binary_threshold.inference import Correction
from threshold_nb.engine.binary_threshold.true_values import TrueValues
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.regression import regress


@dataclass(frozen=True)
class Predictor:
    """A fitted model, for readings and covariates that are given in their own units."""

    data: ResponseData
    true: TrueValues
    beta: Floats  # on the standard scale
    cut: float  # on the standard scale too

    @classmethod
    def of(cls, data: ResponseData, correction: Correction) -> Self:
        """The model that this corrected analysis fitted at its cut."""
        true = TrueValues.of(data.subjects.reading, correction.sigma / data.scale[0])
        cut = data.placed(np.array([correction.cut]), correction.sigma)[0]
        return cls(data, true, correction.model.standard, float(cut))

    def acting_from(self, reading: float) -> Self:
        """With the cut just short of this exact reading, so that the treatment acts on it."""
        return replace(
            self, cut=float(np.nextafter(self.data.standard(np.array(reading)), -np.inf))
        )

    def above(self, readings: Floats) -> Floats:
        """The chance that the true value is above the cut."""
        return self.true.mean(lambda _, above: above, self.data.standard(readings), self.cut)

    def response(self, columns: Floats, treated: Floats | float) -> Floats:
        """Each subject's chance of a response. `columns` has the readings, then the covariates."""
        data = self.data
        beta = self.beta
        standard = (columns - data.centre[:, None]) / data.scale[:, None]
        offset = beta[0] + beta[2:-1] @ standard[1:]

        def chance(x: Floats, above: Floats) -> Floats:
            low, high = (data.link.chance(offset + beta[1] * x + b) for b in (0, beta[-1]))
            return np.asarray(low + treated * above * (high - low))

        return self.true.mean(chance, standard[0], self.cut)

    def misfit(self) -> tuple[ChiSquare, ChiSquare]:
        """Likelihood ratio tests of a curve in the biomarker, and of an effect below the cut."""
        subjects = self.data.subjects
        link = self.data.link
        above = self.true.mean(lambda _, above: above, subjects.reading, self.cut)
        x = self.true.mean(lambda x, _: x, subjects.reading, self.cut)
        square = self.true.mean(lambda x, _: x**2, subjects.reading, self.cut)
        design = np.vstack([subjects.design(x), subjects.treated * above])

        def loglik(*more: Floats) -> float:
            return regress(link, np.vstack([design, *more]), subjects.sign, subjects.weight).loglik

        # Each is tested with the other allowed for, so that neither is taken for the other.
        both = loglik(square, subjects.treated)
        curve, below = (max(2 * (both - loglik(kept)), 0) for kept in (subjects.treated, square))
        return ChiSquare(curve, 1), ChiSquare(below, 1)
