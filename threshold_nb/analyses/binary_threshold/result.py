"""The result of a binary threshold analysis."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isfinite, nan
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from threshold_nb.analyses.binary_threshold import cautions, estimates, figures, tables, wording
from threshold_nb.analyses.binary_threshold.numbers import Found
from threshold_nb.analyses.binary_threshold.settings import BinaryThreshold
from threshold_nb.analyses.standard import new_subjects, subjects
from threshold_nb.analyses.standard.baseline import Coverage, coverage_table
from threshold_nb.analyses.standard.estimates import Estimate, entry_of
from threshold_nb.analyses.standard.result import Result
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.outcomes.response import ResponseSet
from threshold_nb.data.subjects.arms import Arms
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.displays.display import Display, Prose
from threshold_nb.engine.binary_threshold.inference import Correction
from threshold_nb.errors import InputError

_DISPLAYS: dict[str, Callable[[Any], Sequence[Display]]] = {
    "rows": subjects.DISPLAYS["rows"],
    "coding": subjects.DISPLAYS["coding"],
    "availability": lambda r: [coverage_table(r._set, Coverage.of(r._set), r.analysis.confidence)],
    "responses": tables.responses,
    "tests": tables.tests,
    "slices": tables.slices,
    "effect": tables.effect,
    "coefficients": tables.coefficients,
    "forest": figures.forest,
    "response": figures.response,
    "criterion": figures.criterion,
    "chance_above": figures.chance_above,
    "residuals": figures.residuals,
    "methods": wording.methods,
}


@dataclass(frozen=True, repr=False, eq=False)
class BinaryThresholdResult(Result):
    """`events` counts the responses."""

    analysis: BinaryThreshold
    _set: ResponseSet
    _found: Found
    _summary: ClassVar[Sequence[str]] = ("tests", "effect", "responses")
    _early: ClassVar[Sequence[str]] = ("responses",)

    @property
    def converged(self) -> bool:
        return isfinite(self._version.tests["score"].p) and self._version.model.converged

    @property
    def warnings(self) -> list[str]:
        return list(cautions.warnings(self))

    @property
    def loglik(self) -> float:
        """NaN if an error is allowed for: that fit has no likelihood."""
        if self.error_sd or not self.converged:
            return nan
        fitted = self._found.fitted
        return float(np.log(np.where(self._set.event, fitted, 1 - fitted)).sum())

    @property
    def error_sd(self) -> float:
        """As given, or as estimated from the readings."""
        return self._found.design.sigma

    @property
    def findings(self) -> Prose:
        return wording.findings(self)

    def predict(self, new: pd.DataFrame) -> pd.DataFrame:
        """Each row's chance of being truly above the threshold, and of a response in each arm."""
        if not self.converged:
            raise InputError("This fit is not sound, so it predicts nothing. See its warnings.")
        if not isinstance(new, pd.DataFrame):
            raise InputError("new must be a DataFrame, with the biomarker and each covariate.")
        data, predictor, rule = Dataset(new), self._found.predictor, self.analysis.beyond_limit
        read = [new_subjects.marker_of(each, data, rule) for each in self._set.biomarkers.values()]
        columns = np.vstack([np.mean(read, axis=0), new_subjects.covariates_of(self._set, data)])
        above = predictor.above(columns[0])
        table = {
            "chance_above": above,
            "response_control": predictor.response(columns, 0.0),
            "response_treatment": predictor.response(columns, 1.0),
        }
        return pd.DataFrame(table, new.index)

    @property
    def _version(self) -> Correction:
        return self._found.versions[0]

    @property
    def _marker(self) -> Biomarker:
        return self._found.design.marker

    @property
    def _arms(self) -> Arms:
        assert self._set.arms
        return self._set.arms

    @cached_property
    def _threshold(self) -> float:
        """In the biomarker's own units."""
        if self.analysis.threshold is not None:
            return self.analysis.threshold
        return self._marker.cut_in_units(self._version.cut) if isfinite(self._version.cut) else nan

    def _rejects(self, name: str) -> bool:
        return self._version.tests[name].p <= 1 - self.analysis.confidence

    @property
    def _acts_below(self) -> bool:
        return self.converged and self._found.misfit[1].p < 0.05

    @property
    def _acts_more_below(self) -> bool:
        if not self._acts_below:
            return False
        below, above = (
            self._row(f"rate_difference_{side}").estimate for side in ("below", "above")
        )
        return abs(below) > abs(above)

    @property
    def _is_supported(self) -> bool:
        """Whether a threshold that was searched for should be believed."""
        return self._rejects("score") and self._rejects("interaction") and not self._acts_more_below

    def _default_title(self) -> str:
        return (
            f"Threshold in {self._marker.label}: {self._set.endpoint or self._set.response_label}"
        )

    def _estimates(self) -> list[Estimate]:
        return estimates.all_estimates(self)

    def _tests(self) -> list[dict[str, Any]]:
        own, *naive = (
            [
                entry_of(estimates.prefix(self, version) + name, test, converged=isfinite(test.p))
                for name, test in version.tests.items()
            ]
            for version in self._found.versions
        )
        permuted = [entry_of(name, test) for name, test in self._found.procedures.items()]
        return own + permuted + [entry for entries in naive for entry in entries]

    def _extras(self) -> dict[str, Any]:
        coverage = Coverage.of(self._set)
        return {
            "error_sd": self.error_sd,
            "cutpoints": self._found.design.cutpoints,
            "availability": coverage.entries() if coverage else [],
        }

    def _builders(self) -> Mapping[str, Callable[[Any], Sequence[Display]]]:
        return _DISPLAYS
