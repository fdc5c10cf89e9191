"""A result's numbers for each subject: residuals, the baseline hazard, and predictions."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from threshold_nb.analyses.cox_threshold.modelling import bend_names
from threshold_nb.data import biomarkers
from threshold_nb.data.column import Column
from threshold_nb.data.dataset import Dataset
from threshold_nb.data.wording import quoted, rows_named
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.cox.residuals import deviance
from threshold_nb.engine.cox.threshold import prediction
from threshold_nb.engine.survival.kaplan_meier import survival_limits
from threshold_nb.errors import InputError

if TYPE_CHECKING:
    from threshold_nb.analyses.cox_threshold.result import CoxThresholdResult as Result


def residuals(result: "Result") -> pd.DataFrame:
    analysed, fitted = result._set, result._found.fitted
    events, expected = fitted.trial.by_subject(np.array([analysed.event, fitted.hazards.expected]))
    expected = expected if result.converged else np.full(len(events), np.nan)
    subject, rows = analysed.spells.subject, analysed.spells.rows
    spell = np.arange(len(rows)) if subject is None else np.unique(subject, return_index=True)[1]
    columns = {
        "events": events.astype(int),
        "cox_snell": expected,
        "martingale": events - expected,
        "deviance": deviance(events - expected, events),
    }
    table = pd.DataFrame(columns, index=analysed.index[rows[spell]])
    if analysed.identifier:
        table.insert(0, "subject", analysed.identifier.take(spell).to_series().array)
    return table.iloc[np.argsort(rows[spell])]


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
    at = np.unique(analysed.spells.stop[analysed.event]) if times is None else _times(times)
    values = [np.array([_marker(result, data, k) for k in names]) for names in bend_names(analysis)]
    columns = [_complete(data.column(name, "strata")) for name in analysed.strata.names]
    strata = analysed.strata.numbers(columns, len(data))
    hazard, error = prediction.cumulative_hazard(
        result._found.fitted, _base(result, data), values, strata, at
    )
    survival = np.exp(-hazard.ravel())
    lower, upper = survival_limits(
        survival, error.ravel(), analysis.km_interval, analysis.confidence
    )
    table = {"time": np.tile(at, len(data)), "survival": survival, "lower": lower, "upper": upper}
    return pd.DataFrame(table, index=new.index.repeat(len(at)))


def _times(times: float | Sequence[float]) -> Floats:
    try:
        values = np.array(times, float).ravel()
    except (TypeError, ValueError):
        values = np.array([np.nan])
    if not (values >= 0).all():
        raise InputError("times must be numbers that are not negative, such as [12, 24].")
    return values


def _base(result: "Result", data: Dataset) -> Floats:
    parts: list[Floats] = [np.empty((0, len(data)))]
    if arms := result._set.arms:
        column = _complete(data.column(arms.name, "arm"))
        group = arms.groups(column)
        if (group < 0).any():
            raise InputError(
                f"Column {quoted(column.name)} is neither {quoted(arms.control)} nor "
                f"{quoted(arms.treatment)} in {rows_named(column.rows[group < 0].tolist())}. "
                "Use one of those."
            )
        parts.append(group[None].astype(float))
    for covariate in result._set.covariates.values():
        column = _complete(data.column(covariate.name, "covariates"))
        parts.append(covariate.encode(column))
        _complete(column, np.isnan(parts[-1][0]))
    return np.concatenate(parts)


def _marker(result: "Result", data: Dataset, name: str) -> Floats:
    marker = result._set.biomarkers[name]
    column = data.column(marker.name, "biomarker")
    values = biomarkers.readings(column, result.analysis.beyond_limit).values
    remedy = "The model predicts nothing there: leave those rows out."
    biomarkers.check_domain(_complete(column, np.isnan(values)), values, marker.transform, remedy)
    return marker.forward(values)


def _complete(column: Column, missing: Flags | None = None) -> Column:
    rows = column.rows[column.missing if missing is None else missing]
    if len(rows):
        raise InputError(
            f"Column {quoted(column.name)} is missing in {rows_named(rows.tolist())} of the new "
            "data. Fill it in, or leave those rows out."
        )
    return column
