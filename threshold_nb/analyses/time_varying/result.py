"""The result of an analysis of time-varying effects."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from math import nan
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from threshold_nb.analyses.standard import subjects
from threshold_nb.analyses.standard.estimates import Estimate, entry_of
from threshold_nb.analyses.standard.result import Result
from threshold_nb.analyses.time_varying import (
    cautions,
    estimates,
    figures,
    prediction,
    tables,
    wording,
)
from threshold_nb.analyses.time_varying.numbers import Found
from threshold_nb.analyses.time_varying.settings import TimeVarying
from threshold_nb.analyses.time_varying.terms import MEANINGS, Meaning, Term, terms_of
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.displays.display import Display, Prose
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.resampled import ResampledTest

_DISPLAYS: dict[str, Callable[[Any], Sequence[Display]]] = {
    **subjects.DISPLAYS,
    "tests": tables.tests,
    "ratios": tables.ratios,
    "coefficients": tables.coefficients,
    "bandwidths": tables.bandwidths,
    "ratio_curves": figures.ratio_curves,
    "curves": figures.curves,
    "survival": figures.survival,
    "residuals": figures.residuals,
    "methods": wording.methods,
}


@dataclass(frozen=True, repr=False, eq=False)
class TimeVaryingResult(Result):
    analysis: TimeVarying
    _set: SurvivalSet
    _found: Found
    _summary: ClassVar[Sequence[str]] = ("ratios", "tests")

    @property
    def converged(self) -> bool:
        """Always: nothing is iterated, and data that support no time are refused."""
        return True

    @property
    def warnings(self) -> list[str]:
        return list(cautions.warnings(self))

    @property
    def loglik(self) -> float:
        """NaN: this model has no likelihood."""
        return nan

    @property
    def bandwidth(self) -> float:
        """That of the estimates. NaN if there is no numeric biomarker."""
        return self._found.estimator.smoother.bandwidth if self._marker else nan

    @property
    def curves(self) -> pd.DataFrame:
        """Each coefficient along the supported times, with pointwise limits and a band."""
        return pd.concat(
            [estimates.curve(self, term) for term in (estimates.INTERCEPT, *self._terms)],
            ignore_index=True,
        )

    @property
    def findings(self) -> Prose:
        return wording.findings(self)

    def predict(
        self, new: pd.DataFrame, times: float | Sequence[float] | None = None
    ) -> pd.DataFrame:
        """By row and time: the model's `survival`, and `beran`, that of the subjects near it."""
        return prediction.predict(self, new, times)

    @property
    def _marker(self) -> Biomarker | None:
        return next(iter(self._set.biomarkers.values()), None)

    @property
    def _meaning(self) -> Meaning:
        return MEANINGS[self.analysis.link]

    @cached_property
    def _terms(self) -> list[Term]:
        return terms_of(self.analysis, self._set)

    @cached_property
    def _shape(self) -> Floats:
        """Of a coefficient along the grid, if its effect is steady."""
        grid, start = self._found.grid, self._set.spells.start
        if self.analysis.link != "neglog":
            return np.ones(len(grid))
        return grid - (0 if start is None else start.min())

    @cached_property
    def _families(self) -> list[list[Term]]:
        """The terms of each column. The first is the headline."""
        return [[*terms] for _, terms in groupby(self._terms, lambda term: term.family)]

    @cached_property
    def _constancy(self) -> list[tuple[list[Term], ResampledTest]]:
        test = self._found.curves.constancy
        return [(own, test([term.column for term in own], self._shape)) for own in self._families]

    def _default_title(self) -> str:
        return (
            f"Effect of {self._terms[0].subject} over time: "
            f"{self._set.endpoint or self._set.time_label}"
        )

    def _estimates(self) -> list[Estimate]:
        return estimates.all_estimates(self)

    def _tests(self) -> list[dict[str, Any]]:
        first, *rest = (
            entry_of(f"constant:{terms[0].family}", test) for terms, test in self._constancy
        )
        linear = [entry_of("linear", self._found.curves.linear)] * bool(self._marker)
        return [first | {"name": "constant"}, *linear, *rest]

    def _extras(self) -> dict[str, Any]:
        return {
            "bandwidth": self.bandwidth,
            "supported": self._found.grid[[0, -1]],
            "bandwidths": estimates.groups(self),
            "curves": self.curves.to_dict("records"),
        }

    def _builders(self) -> Mapping[str, Callable[[Any], Sequence[Display]]]:
        return _DISPLAYS
