"""A result's numbers for each subject: residuals, the baseline hazard, and predictions."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from threshold_nb.analyses.cox_threshold.modelling import bend_names
from threshold_nb.analyses.standard.new_subjects import base_of, complete, marker_of, times_of
from threshold_nb.analyses.standard.residuals import by_subject
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.engine.cox.threshold import prediction
from threshold_nb.engine.survival.kaplan_meier import survival_limits
from threshold_nb.errors import InputError

if TYPE_CHECKING:
    from threshold_nb.analyses.cox_threshold.result import CoxThresholdResult as Result


def residuals(result: "Result") -> pd.DataFrame:
    expected = result._found.fitted.hazards.expected
    return by_subject(result._set, expected + (0.0 if result.converged else np.nan))


def baseline_hazard(result: "Result") -> pd.DataFrame:
    strata, parts = result._set.strata, []
    for stratum in range(len(strata)):
        time, hazard = prediction.baseline_hazard(result._found.fitted, stratum)
        label = {"stratum": strata.label(stratum)} if strata.names else {}
        known = hazard if result.converged else np.nan
        parts.append(pd.DataFrame({**label, "time": time, "cumulative_hazard": known}))
    return pd.concat(parts, ignore_index=True)


def predict(
    result: "Result", new: pd.DataFrame, times: float | Sequence[float] | None
) -> pd.DataFrame:
    analysed, analysis, data = result._set, result.analysis, Dataset(new)
    if not result.converged:
        raise InputError("This fit is not sound, so it predicts nothing. See its warnings.")
    at = np.unique(analysed.spells.stop[analysed.event]) if times is None else times_of(times)
    values = [
        np.array([marker_of(analysed.biomarkers[k], data, analysis.beyond_limit) for k in names])
        for names in bend_names(analysis)
    ]
    columns = [complete(data.column(name, "strata")) for name in analysed.strata.names]
    strata = analysed.strata.numbers(columns, len(data))
    hazard, error = prediction.cumulative_hazard(
        result._found.fitted, base_of(analysed, data), values, strata, at
    )
    survival = np.exp(-hazard.ravel())
    lower, upper = survival_limits(
        survival, error.ravel(), analysis.km_interval, analysis.confidence
    )
    table = {"time": np.tile(at, len(data)), "survival": survival, "lower": lower, "upper": upper}
    return pd.DataFrame(table, index=new.index.repeat(len(at)))
