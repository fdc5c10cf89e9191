"""The baseline hazard, and survival for new subjects."""

import numpy as np
import pandas as pd

from threshold_nb.analyses.cox_threshold.fit.values import CoxThresholdFit
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.subjects.new_subjects import Times, base_of, complete, marker_of, times_of
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cox.threshold import prediction
from threshold_nb.engine.cox.threshold.fitted import Fitted
from threshold_nb.engine.cox.threshold.nearby import widest
from threshold_nb.engine.survival.kaplan_meier import survival_limits
from threshold_nb.errors import InputError
from threshold_nb.wording import KEY


def baseline_hazard(fit: CoxThresholdFit) -> pd.DataFrame:
    """A row for each stratum and event time. The hazard is NaN if the fit did not converge."""
    strata = fit.subjects.strata
    parts = []
    for stratum in range(len(strata)):
        time, hazard = prediction.baseline_hazard(fit.inference.fitted, stratum)
        name = {"stratum": strata.label(stratum)} if strata.names else {}
        known = hazard if fit.converged else np.nan
        parts.append(pd.DataFrame({**name, "time": time, "cumulative_hazard": known}))
    return pd.concat(parts, ignore_index=True)


def predict(fit: CoxThresholdFit, data: Dataset, times: Times) -> pd.DataFrame:
    """Survival and its limits for each row of `data` at each time, by default every event's.

    It is refused if events recur, or if a wrong shape distorts the treatment's effect.
    """
    if fit.recurs:
        raise InputError(
            "Some subjects have several events, so this model gives no chance of being free of "
            "one. Fit it to each subject's first event, or use baseline_hazard."
        )
    if fit.distorts_treatment:
        raise InputError(
            f"The data contradict this {fit.settings.shape} model's shape, so it would predict a "
            f"false treatment effect. Try another shape, or another {KEY.transform}."
        )
    subjects = fit.subjects
    settings = fit.settings
    at = np.unique(fit.outcome.stop[fit.outcome.event]) if times is None else times_of(times)
    values = [
        np.array([marker_of(marker, data, settings.beyond_limit) for marker in threshold.markers])
        for threshold in fit.thresholds
    ]
    columns = [complete(data.column(name, "strata")) for name in subjects.strata.names]
    strata = subjects.strata.numbers(columns, len(data))
    base = base_of(subjects, data)

    def by(fitted: Fitted, confidence: float) -> tuple[Floats, Floats, Floats]:
        hazard, error = prediction.cumulative_hazard(fitted, base, values, strata, at)
        survival = np.exp(-hazard.ravel())
        return survival, *survival_limits(survival, error.ravel(), settings.km_interval, confidence)

    survival, lower, upper = by(fit.inference.fitted, fit.model_confidence)
    for nearby in fit.inference.nearby:
        _, low, high = by(Fitted.again(nearby.parameters), nearby.confidence)
        lower, upper = widest([(lower, upper), (low, high)])
    table = {"time": np.tile(at, len(data)), "survival": survival, "lower": lower, "upper": upper}
    return pd.DataFrame(table, index=data.index.repeat(len(at)))
