"""The result of a survival summary."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from threshold_nb.analyses.standard import subjects
from threshold_nb.analyses.standard.estimates import Estimate
from threshold_nb.analyses.standard.phrases import at_time
from threshold_nb.analyses.standard.result import Result
from threshold_nb.analyses.survival_summary import cautions, estimates, figures, tables, wording
from threshold_nb.analyses.survival_summary.numbers import Summary
from threshold_nb.analyses.survival_summary.settings import SurvivalSummary
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.displays.display import Display, Prose

_DISPLAYS: dict[str, Callable[[Any], Sequence[Display]]] = {
    **subjects.DISPLAYS,
    "baseline": tables.baseline,
    "summary": tables.summary_table,
    "restricted_mean": tables.mean_table,
    "proportional_hazards": tables.proportional_table,
    "survival": figures.survival,
    "forest": figures.forest,
    "log_hazards": figures.log_hazards,
    "methods": wording.methods,
}


@dataclass(frozen=True, repr=False, eq=False)
class SurvivalSummaryResult(Result):
    analysis: SurvivalSummary
    _set: SurvivalSet
    _found: Summary
    _summary: ClassVar[Sequence[str]] = ("summary", "restricted_mean")

    @property
    def converged(self) -> bool:
        """A hazard ratio that is infinite is only NE: the curves and the log-rank test stand."""
        return all(fit.settled for each in self._found.comparisons for fit in each.fits.values())

    @property
    def warnings(self) -> list[str]:
        return list(cautions.warnings(self))

    @property
    def loglik(self) -> float:
        """Of the unstratified Cox model, if there are two arms."""
        comparisons = self._found.comparisons
        return comparisons[0].fits[""].loglik if len(comparisons) == 1 else np.nan

    @property
    def findings(self) -> Prose:
        return wording.findings(self)

    def _time(self, time: float) -> str:
        asked = time in (*self._found.times, self.analysis.rmst_time)
        return at_time(self._set, time, 6 if asked else 3)

    def _default_title(self) -> str:
        return f"Survival summary: {self._set.endpoint or self._set.time_label}"

    def _estimates(self) -> list[Estimate]:
        return estimates.all_estimates(self)

    def _tests(self) -> list[dict[str, Any]]:
        return estimates.tests(self)

    @property
    def _headline(self) -> str | None:
        """The test that the findings give."""
        names = [test["name"] for test in self._tests()]
        return "stratified_log_rank" if "stratified_log_rank" in names else super()._headline

    def _extras(self) -> dict[str, Any]:
        return {"baseline": [entry for each in self._found.baseline for entry in each.entries()]}

    def _builders(self) -> Mapping[str, Callable[[Any], Sequence[Display]]]:
        return _DISPLAYS
