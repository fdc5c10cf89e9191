"""The result of a Cox threshold analysis."""

import pandas as pd

from threshold_nb.analyses.base.result import Presentation
from threshold_nb.analyses.cox_threshold import tables
from threshold_nb.analyses.cox_threshold.figures import diagnostics, effect, position
from threshold_nb.analyses.cox_threshold.fit import prediction
from threshold_nb.analyses.cox_threshold.fit.values import CoxThresholdFit
from threshold_nb.analyses.cox_threshold.text import findings, methods, warnings
from threshold_nb.analyses.shared.cut_text import check_table
from threshold_nb.analyses.shared.locking.result import LockableResult, lockable
from threshold_nb.analyses.shared.tables import (
    availability_table,
    coding_table,
    follow_up_table,
    rows_table,
)
from threshold_nb.data.subjects.new_subjects import Times, new_data
from threshold_nb.displays.display import Display


def _cut_point(fit: CoxThresholdFit) -> list[Display]:
    """The cuts that the answer gives in place of the model's thresholds, if there are any."""
    checks = [cut.check for cut in fit.leading_cuts]
    return [*check_table(fit, checks), *effect.survival_at_leading_cuts(fit)]


class CoxThresholdResult(LockableResult):
    """A fitted `CoxThreshold`, which also gives residuals, predicts, and can lock its threshold."""

    _fit: CoxThresholdFit
    _presentation = lockable(
        Presentation(
            title=findings.title,
            findings=findings.findings,
            warnings=warnings.warnings,
            displays={
                "rows": rows_table,
                "follow_up": follow_up_table,
                "availability": availability_table,
                "coding": coding_table,
                "tests": tables.test_table,
                "cut_point": _cut_point,
                "threshold": tables.threshold_table,
                "profile": position.profile,
                "stability": position.stability,
                "coefficients": tables.coefficient_table,
                "hazard_ratio": effect.hazard_ratio,
                "predicted": effect.predicted,
                "subgroups": tables.subgroup_table,
                "survival": effect.survival,
                "cut_offs": effect.cut_offs,
                "shapes": tables.comparison_table,
                "martingale": diagnostics.martingale,
                "cox_snell": diagnostics.cox_snell,
                "proportional_hazards": tables.proportional_table,
                "schoenfeld": diagnostics.schoenfeld,
                "methods": methods.methods,
            },
            key_figures=lambda fit: ("cut_point", "hazard_ratio"),
            summary=("cut_point", "threshold", "tests", "coefficients", "subgroups"),
            early=("threshold", "coefficients", "subgroups"),
        )
    )

    @property
    def residuals(self) -> pd.DataFrame:
        """Each subject's Cox-Snell, martingale and deviance residual, under the data's index."""
        return self._fit.residuals.by_subject()

    @property
    def baseline_hazard(self) -> pd.DataFrame:
        """The cumulative hazard at each event time, for a subject in whom every term is 0."""
        return prediction.baseline_hazard(self._fit)

    def predict(self, new: pd.DataFrame, times: Times = None) -> pd.DataFrame:
        """Survival with its interval, for each row of `new` at each time (default: every event's).

        It is NaN after the last follow-up.

        >>> import threshold_nb as tnb
        >>> analysis = tnb.CoxThreshold(time="months", event="death", biomarker="marker")
        >>> new = pd.DataFrame({"marker": [2.0, 80.0]})
        >>> predicted = analysis.fit(tnb.demo_trial()).predict(new, times=12)
        >>> predicted.columns.tolist(), predicted["survival"].is_monotonic_decreasing
        (['time', 'survival', 'lower', 'upper'], True)
        """
        self._check_predicts()
        return prediction.predict(self._fit, new_data(new), times)
