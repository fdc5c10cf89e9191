"""The result of a first-hitting-time analysis."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from threshold_nb.analyses.base.result import Presentation, Result
from threshold_nb.analyses.first_hitting_time import figures, tables, text
from threshold_nb.analyses.first_hitting_time.checks import scenario_subjects
from threshold_nb.analyses.first_hitting_time.fit.prediction import as_table
from threshold_nb.analyses.first_hitting_time.fit.values import FirstHittingTimeFit
from threshold_nb.analyses.shared.figures import cox_snell_figure
from threshold_nb.analyses.shared.tables import coding_table, follow_up_table, rows_table
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.subjects.new_subjects import Times, base_of, complete, times_of
from threshold_nb.engine.arrays import Floats
from threshold_nb.errors import InputError

_Scenario = Mapping[str, Any] | None


class FirstHittingTimeResult(Result):
    """A fitted `FirstHittingTime`, which also gives predictions, hazard ratios and residuals."""

    _fit: FirstHittingTimeFit
    _presentation = Presentation(
        title=text.title,
        findings=text.findings,
        warnings=text.warnings,
        displays={
            "rows": rows_table,
            "follow_up": follow_up_table,
            "coding": coding_table,
            "coefficients": tables.coefficients,
            "tests": tables.tests,
            "hazard_ratios": tables.hazard_ratios,
            "hazard_ratio": figures.hazard_ratio,
            "predictions": tables.predictions,
            "hazard": figures.hazard,
            "survival": figures.survival,
            "cox_snell": lambda fit: cox_snell_figure(fit, fit.residuals),
            "martingale": figures.martingale,
            "methods": text.methods,
        },
        key_figures=lambda fit: ("survival",),
        summary=("coefficients", "tests", "hazard_ratios"),
    )

    @property
    def aic(self) -> float:
        """Akaike's criterion: twice the number of parameters, less twice `loglik`."""
        return self._fit.aic

    @property
    def residuals(self) -> pd.DataFrame:
        """Each subject's Cox-Snell, martingale and deviance residual, under the data's index."""
        return self._fit.residuals.by_subject()

    def predict(
        self, new: pd.DataFrame | None = None, times: Times = None, *, scenario: _Scenario = None
    ) -> pd.DataFrame:
        """y0, μ, the density, survival, hazard and never-event probability, each with its limits.

        For each row of `new`, at `times` or else at its own time. With no `new`, for each level
        that is compared, in the analysis's scenario or in this one. If the model does not hold,
        every number is NaN, and a column `reason` says why.
        """
        if not (new is None or isinstance(new, pd.DataFrame)):
            raise InputError("new must be a DataFrame of subjects. Give times as times=[...].")
        if new is not None and scenario is not None:
            raise InputError("Give either new subjects or a scenario, not both.")
        fit = self._fit
        x, at = self._asked(times, scenario)
        if new is None:
            table = as_table(np.tile(at, x.shape[1]), fit.predictor.over_time(x, at))
            table.insert(0, "group", [group for group, _ in fit.groups for _ in at])
            return self._with_reason(table)
        data = Dataset(new)
        x = base_of(fit.subjects, data)
        if times is None:
            own_times = times_of(complete(data.column(fit.settings.time, "time")).numbers())
            table = as_table(own_times, fit.predictor.at_own_times(x, own_times))
            return self._with_reason(table.set_axis(new.index))
        table = as_table(np.tile(at, len(new)), fit.predictor.over_time(x, at))
        return self._with_reason(table.set_axis(new.index.repeat(len(at))))

    def hazard_ratio(self, times: Times = None, *, scenario: _Scenario = None) -> pd.DataFrame:
        """Each level's hazard over the reference's, with limits, at these or the default times."""
        contrasts = self._fit.contrasts
        if not contrasts:
            raise InputError("No levels are compared. Set arm, or compare, and fit again.")
        x, at = self._asked(times, scenario)
        estimate, lower, upper = self._fit.predictor.hazard_ratios(x, at).reshape(3, -1)
        groups = {"group": np.repeat(contrasts, len(at)), "time": np.tile(at, len(contrasts))}
        table = pd.DataFrame(groups | {"estimate": estimate, "lower": lower, "upper": upper})
        return self._with_reason(table)

    def _with_reason(self, table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(reason=self._fit.withheld) if self._fit.withheld else table

    def _asked(self, times: Times, scenario: _Scenario) -> tuple[Floats, Floats]:
        """The subjects of a scenario, and the times; each by default the analysis's own."""
        self._check_predicts()
        if not (scenario is None or isinstance(scenario, Mapping)):
            raise InputError('scenario must give a value by column, as in {"age": 60}.')
        fit = self._fit
        changed = fit.settings.replace(scenario={**fit.settings.scenario, **(scenario or {})})
        x = scenario_subjects(changed, fit.subjects)[0]
        return x, fit.times if times is None else times_of(times)
