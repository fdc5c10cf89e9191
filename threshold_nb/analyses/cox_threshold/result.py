"""The result of a Cox threshold analysis."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from threshold_nb.analyses.cox_threshold import cautions, estimates, figures, prediction, tables
from threshold_nb.analyses.cox_threshold.exploring import explorable
from threshold_nb.analyses.cox_threshold.findings import findings
from threshold_nb.analyses.cox_threshold.methods import methods
from threshold_nb.analyses.cox_threshold.modelling import bend_names
from threshold_nb.analyses.cox_threshold.settings import CoxThreshold
from threshold_nb.analyses.cox_threshold.thresholds import Threshold
from threshold_nb.analyses.standard import subjects
from threshold_nb.analyses.standard.baseline import Coverage, coverage_table
from threshold_nb.analyses.standard.estimates import Estimate
from threshold_nb.analyses.standard.exploring import Explorable
from threshold_nb.analyses.standard.figures import cox_snell
from threshold_nb.analyses.standard.result import Result
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.displays.display import Display, Prose
from threshold_nb.engine.cox.threshold.inference import Inference
from threshold_nb.phrasing import listed

_DISPLAYS: dict[str, Callable[[Any], Sequence[Display]]] = {
    **subjects.DISPLAYS,
    "availability": lambda r: [coverage_table(r._set, r._coverage, r.analysis.confidence)],
    "threshold": tables.threshold_table,
    "tests": tables.test_table,
    "coefficients": tables.coefficient_table,
    "subgroups": tables.subgroup_table,
    "shapes": tables.comparison_table,
    "proportional_hazards": tables.proportional_table,
    "profile": figures.profile,
    "hazard_ratio": figures.hazard_ratio,
    "survival": figures.survival,
    "cut_offs": figures.cut_offs,
    "stability": figures.stability,
    "predicted": figures.predicted,
    "cox_snell": cox_snell,
    "martingale": figures.martingale,
    "schoenfeld": figures.schoenfeld,
    "methods": methods,
}


@dataclass(frozen=True, repr=False, eq=False)
class CoxThresholdResult(Result):
    analysis: CoxThreshold
    _set: SurvivalSet
    _found: Inference
    _summary: ClassVar[Sequence[str]] = ("threshold", "tests", "coefficients", "subgroups")
    _early: ClassVar[Sequence[str]] = ("threshold", "coefficients", "subgroups")

    @cached_property
    def converged(self) -> bool:
        return cautions.converged(self)

    @property
    def warnings(self) -> list[str]:
        return cautions.warnings(self)

    @property
    def loglik(self) -> float:
        """The maximised log partial likelihood."""
        cox = self._found.fitted.cox
        return cox.loglik if cox.settled else np.nan

    @property
    def findings(self) -> Prose:
        return findings(self)

    @property
    def residuals(self) -> pd.DataFrame:
        """Each subject's Cox-Snell, martingale and deviance residual, under the data's index."""
        return prediction.residuals(self)

    @property
    def baseline_hazard(self) -> pd.DataFrame:
        """The cumulative hazard at each event time, for a subject in whom every term is 0."""
        return prediction.baseline_hazard(self)

    def predict(
        self, new: pd.DataFrame, times: float | Sequence[float] | None = None
    ) -> pd.DataFrame:
        """Survival with its interval, for each row of `new` at each time (default: every event's).

        It is NaN after the last follow-up.

        >>> import threshold_nb as tnb
        >>> analysis = tnb.CoxThreshold(time="months", event="death", biomarker="marker")
        >>> new = pd.DataFrame({"marker": [2.0, 80.0]})
        >>> predicted = analysis.fit(tnb.demo_trial()).predict(new, times=12)
        >>> predicted.columns.tolist(), predicted["survival"].is_monotonic_decreasing
        (['time', 'survival', 'lower', 'upper'], True)
        """
        return prediction.predict(self, new, times)

    @cached_property
    def _thresholds(self) -> list[Threshold]:
        return [
            Threshold(number, [self._set.biomarkers[name] for name in names], self._found)
            for number, names in enumerate(bend_names(self.analysis))
        ]

    @cached_property
    def _coverage(self) -> Coverage | None:
        return Coverage.of(self._set, self.analysis)

    @property
    def _headline(self) -> str:
        return "interaction" if self._set.arms else "biomarker"

    @property
    def _also_covariates(self) -> list[str]:
        """The biomarkers that are in every model, even the biomarker test's null."""
        adjusted = {each.name for each in self._set.covariates.values()}
        return [each.label for each in self._set.biomarkers.values() if each.name in adjusted]

    @property
    def _largest_stratum(self) -> int:
        return int(np.bincount(self._set.stratum).argmax())

    def _explorables(self) -> Sequence[Explorable]:
        return [explorable(self, each) for each in self._thresholds if each.is_known]

    def _default_title(self) -> str:
        markers, arms = listed([each.subject for each in self._thresholds]), self._set.arms
        return f"Threshold in {markers}" + (f" for the effect of {arms.contrast}" if arms else "")

    def _estimates(self) -> list[Estimate]:
        return estimates.all_estimates(self)

    def _tests(self) -> list[dict[str, Any]]:
        return estimates.tests(self)

    def _extras(self) -> dict[str, Any]:
        return estimates.extras(self)

    def _builders(self) -> Mapping[str, Callable[[Any], Sequence[Display]]]:
        return _DISPLAYS
