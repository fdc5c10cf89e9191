"""Where the data contradict the model, and what can then no longer be read from it."""

from dataclasses import dataclass, replace
from math import nan
from typing import Literal, Self

from threshold_nb.analyses.binary_threshold.checks import MarkerCuts, heaps_near
from threshold_nb.engine.binary_threshold.inference import Correction
from threshold_nb.engine.binary_threshold.prediction import Predictor
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.results.estimates import Estimate

_LEVEL = 0.01
_UNTESTED = ChiSquare(nan, 1)

Fault = Literal["curve", "other_side", "heap"]


@dataclass(frozen=True)
class Misfit:
    """The checks on a model. None is made unless it converged."""

    curvature: ChiSquare = _UNTESTED  # of a curve in the biomarker's own effect
    other_side: ChiSquare = _UNTESTED  # of an effect where the model allows none
    is_at_a_heap: bool = False  # the threshold is beside readings that have no normal error

    @classmethod
    def of(cls, predictor: Predictor, cuts: MarkerCuts, threshold: float) -> Self:
        """The checks on a converged model, whose threshold is in the biomarker's own units."""
        return cls(*predictor.misfit(), bool(heaps_near(cuts.marker, cuts.sigma, threshold)))

    @property
    def fault(self) -> Fault | None:
        """What makes the model's treatment effect wrong, if anything does."""
        if self.curvature.p < _LEVEL:
            return "curve"
        if self.is_at_a_heap:
            return "heap"
        return "other_side" if self.other_side.p < _LEVEL else None

    def spoils(self, row: Estimate) -> bool:
        """Whether this row is a treatment effect that the fault has biased."""
        term = row.term.removeprefix("naive_")
        if term == "cut_effect":
            return self.fault == "curve"
        if self.fault == "heap" and term != row.term:  # a naive model assumes no error at all
            return False
        return self.fault is not None and term in ("treatment_above", "treatment_below")

    def with_valid_tests(
        self, correction: Correction, randomized: bool, is_naive: bool
    ) -> Correction:
        """The correction, with NaN for its tests if they do not hold.

        Without randomization, a test holds only if the biomarker's own effect is as modelled.
        """
        if randomized or not (is_naive or self.fault == "curve"):
            return correction
        tests = {name: ChiSquare(nan, test.df) for name, test in correction.tests.items()}
        return replace(correction, tests=tests)
