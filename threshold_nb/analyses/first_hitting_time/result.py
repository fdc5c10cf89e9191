"""The result of a first-hitting-time analysis."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from threshold_nb.analyses.first_hitting_time import (
    cautions,
    estimates,
    figures,
    prediction,
    tables,
    wording,
)
from threshold_nb.analyses.first_hitting_time.factors import subjects_of
from threshold_nb.analyses.first_hitting_time.numbers import Found
from threshold_nb.analyses.first_hitting_time.settings import FirstHittingTime
from threshold_nb.analyses.standard import new_subjects, residuals, subjects
from threshold_nb.analyses.standard.estimates import Estimate
from threshold_nb.analyses.standard.figures import cox_snell
from threshold_nb.analyses.standard.result import Result
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.ticks import time_ticks
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed

_DISPLAYS: dict[str, Callable[[Any], Sequence[Display]]] = {
    **subjects.DISPLAYS,
    "tests": tables.tests,
    "coefficients": tables.coefficients,
    "hazard_ratios": tables.hazard_ratios,
    "predictions": tables.predictions,
    "survival": figures.survival,
    "hazard": figures.hazard,
    "hazard_ratio": figures.hazard_ratio,
    "cox_snell": cox_snell,
    "martingale": figures.martingale,
    "methods": wording.methods,
}
_Times = float | Sequence[float] | None


@dataclass(frozen=True, repr=False, eq=False)
class FirstHittingTimeResult(Result):
    analysis: FirstHittingTime
    _set: SurvivalSet
    _found: Found
    _summary: ClassVar[Sequence[str]] = ("coefficients", "tests", "hazard_ratios")

    @property
    def converged(self) -> bool:
        return self._found.model.best.converged

    @property
    def warnings(self) -> list[str]:
        return list(cautions.warnings(self))

    @property
    def loglik(self) -> float:
        return self._found.model.loglik

    @property
    def aic(self) -> float:
        return 2 * len(self._found.model.theta) - 2 * self.loglik

    @property
    def findings(self) -> Prose:
        return wording.findings(self)

    @property
    def residuals(self) -> pd.DataFrame:
        """Each subject's Cox-Snell, martingale and deviance residual, under the data's index."""
        return residuals.by_subject(self._set, self._expected)

    def predict(
        self,
        new: pd.DataFrame | None = None,
        times: _Times = None,
        *,
        scenario: Mapping[str, Any] | None = None,
    ) -> pd.DataFrame:
        """y0, μ, the density, survival, hazard and never-event probability, each with its limits.

        For each row of `new`, at `times` or else at its own time. With no `new`, for each level
        that is compared, in the analysis's scenario or in this one.
        """
        if not (new is None or isinstance(new, pd.DataFrame)):
            raise InputError("new must be a DataFrame of subjects. Give times as times=[...].")
        if new is None:
            x, at = self._asked(times, scenario)
            table = prediction.as_table(np.tile(at, x.shape[1]), prediction.over_time(self, x, at))
            table.insert(0, "group", [group for group in self._groups for _ in at])
            return table
        if scenario is not None:
            raise InputError("Give either new subjects or a scenario, not both.")
        at, data = self._asked(times, None)[1], Dataset(new)
        x = new_subjects.base_of(self._set, data)
        if times is None:
            own = new_subjects.times_of(
                new_subjects.complete(data.column(self.analysis.time, "time")).numbers()
            )
            return prediction.as_table(own, prediction.predicted(self, x, own)).set_axis(new.index)
        table = prediction.as_table(np.tile(at, len(new)), prediction.over_time(self, x, at))
        return table.set_axis(new.index.repeat(len(at)))

    def hazard_ratio(
        self, times: _Times = None, *, scenario: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """Each level against the reference, at these times or the analysis's own."""
        if not self._contrasts:
            raise InputError("No levels are compared. Set arm, or compare, and fit again.")
        x, at = self._asked(times, scenario)
        estimate, lower, upper = prediction.hazard_ratios(self, x, at).reshape(3, -1)
        groups = {"group": np.repeat(self._contrasts, len(at)), "time": np.tile(at, x.shape[1] - 1)}
        return pd.DataFrame(groups | {"estimate": estimate, "lower": lower, "upper": upper})

    def _asked(self, times: _Times, scenario: Mapping[str, Any] | None) -> tuple[Floats, Floats]:
        if not self.converged:
            raise InputError("This fit is not sound, so it predicts nothing. See its warnings.")
        changed = self.analysis.replace(scenario={**self.analysis.scenario, **(scenario or {})})
        x = subjects_of(changed, self._set, self._found.factors, changed.scenario)[0]
        return x, self._times if times is None else new_subjects.times_of(times)

    @cached_property
    def _subjects(self) -> tuple[Floats, list[str]]:
        return subjects_of(self.analysis, self._set, self._found.factors, self.analysis.scenario)

    @property
    def _scenario_notes(self) -> list[str]:
        words = listed(self._subjects[1], 30)
        unset = len(self.analysis.scenario) < len(self._subjects[1])
        return [
            f"For a subject with {words}{' (by default, the median or the reference)' * unset}."
        ] * bool(words)

    @cached_property
    def _followed(self) -> float:
        """Until when every level that is compared has someone at risk."""
        return float(min(self._set.spells.stop[rows].max() for rows in self._members))

    @cached_property
    def _times(self) -> Floats:
        if self.analysis.times:
            return np.unique(self.analysis.times)
        end = min(self._set.spells.stop[self._set.event].max(), self._followed)
        return time_ticks(end, self._set.unit or self._set.time_label, 4)[1:]

    @cached_property
    def _span(self) -> Floats:
        """The middle 95% of the event times. At the very start, any two hazards part wildly."""
        stop = self._set.spells.stop
        low, high = np.quantile(stop[self._set.event & (stop <= self._followed)], [0.025, 0.975])
        return np.geomspace(low, high, 300)

    @property
    def _groups(self) -> list[str | None]:
        name = self.analysis._compared
        if name is None:
            return [None]
        factor = self._found.factors[name]
        return [
            level if name == self.analysis.arm else f"{factor.column.label} {level}"
            for level in factor.levels
        ]

    @property
    def _contrasts(self) -> list[str]:
        return [f"{group} vs {self._groups[0]}" for group in self._groups[1:]]

    @property
    def _members(self) -> list[Flags]:
        name = self.analysis._compared
        return (
            self._found.factors[name].members(self._set.base)
            if name
            else [np.ones(len(self._set.event), bool)]
        )

    @cached_property
    def _expected(self) -> Floats:
        """Each spell's cumulative hazard: its Cox-Snell residual."""
        base, start = self._set.base, self._set.spells.start
        reached = self._found.model.cumulative_hazard(base, self._set.spells.stop)
        return (
            reached if start is None else reached - self._found.model.cumulative_hazard(base, start)
        )

    def _default_title(self) -> str:
        return f"First-hitting-time model: {self._set.endpoint or self._set.time_label}"

    def _estimates(self) -> list[Estimate]:
        return estimates.all_estimates(self)

    def _tests(self) -> list[dict[str, Any]]:
        tests, arm = self._found.tests, self.analysis.arm
        headline = arm if arm in tests else next(iter(tests), None)
        return [
            {
                "name": "column",
                "statistic": test.statistic,
                "p": test.p,
                "df": test.df,
                "group": self._found.factors[name].column.name,
                "headline": name == headline,
            }
            for name, test in tests.items()
        ]

    def _extras(self) -> dict[str, Any]:
        return {"aic": self.aic, "scenario": self._subjects[1]}

    def _builders(self) -> Mapping[str, Callable[[Any], Sequence[Display]]]:
        return _DISPLAYS
