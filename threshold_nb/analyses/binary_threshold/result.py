"""The result of a binary threshold analysis."""

import numpy as np
import pandas as pd

from threshold_nb.analyses.base.result import Presentation
from threshold_nb.analyses.binary_threshold import figures, tables
from threshold_nb.analyses.binary_threshold.fit.values import BinaryThresholdFit
from threshold_nb.analyses.binary_threshold.text import findings, methods, warnings
from threshold_nb.analyses.shared.locking.result import LockableResult, lockable
from threshold_nb.analyses.shared.tables import availability_table, coding_table, rows_table
from threshold_nb.data.subjects.new_subjects import covariates_of, marker_of, new_data
from threshold_nb.errors import InputError


class BinaryThresholdResult(LockableResult):
    """A fitted `BinaryThreshold`, which can also predict and lock its threshold."""

    _fit: BinaryThresholdFit
    _presentation = lockable(
        Presentation(
            title=findings.title,
            findings=findings.findings,
            warnings=warnings.warnings,
            displays={
                "rows": rows_table,
                "availability": availability_table,
                "coding": coding_table,
                "tests": tables.tests,
                "cut_point": tables.leading_cut,
                "slices": tables.slices,
                "forest": figures.forest,
                "effect": tables.effect,
                "criterion": figures.criterion,
                "responses": tables.responses,
                "response": figures.response,
                "chance_above": figures.chance_above,
                "coefficients": tables.coefficients,
                "residuals": figures.residuals,
                "methods": methods.methods,
            },
            key_figures=lambda fit: ("response",),
            summary=("cut_point", "tests", "effect", "responses"),
            early=("responses",),
        )
    )

    @property
    def error_sd(self) -> float:
        """The error's standard deviation: as given, or as estimated from the readings."""
        return self._fit.error_sd

    def predict(self, new: pd.DataFrame) -> pd.DataFrame:
        """Each row's chance of being truly above the threshold, and of a response in each arm."""
        self._check_predicts()
        if self._fit.misfit.fault:
            raise InputError(
                "The data contradict this model, so it would predict a false treatment effect. "
                "Its warnings say what to change."
            )
        data = new_data(new)
        fit = self._fit
        rule = self._fit.settings.beyond_limit
        cut = None if fit.error_sd else fit.settings.threshold
        read = [marker_of(marker, data, rule, cut) for marker in fit.subjects.biomarkers.values()]
        readings = np.mean(read, axis=0)
        covariates = covariates_of(fit.subjects, data)
        table = {
            "chance_above": fit.chance_above(readings),
            "response_control": fit.response(readings, covariates, 0.0),
            "response_treatment": fit.response(readings, covariates, 1.0),
        }
        return pd.DataFrame(table, new.index)
