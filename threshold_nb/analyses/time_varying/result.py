"""The result of an analysis of time-varying effects."""

import numpy as np
import pandas as pd

from threshold_nb.analyses.base.result import Presentation, Result
from threshold_nb.analyses.shared.tables import coding_table, follow_up_table, rows_table
from threshold_nb.analyses.time_varying import figures, tables
from threshold_nb.analyses.time_varying.fit.values import TimeVaryingFit
from threshold_nb.analyses.time_varying.text import findings, methods, warnings
from threshold_nb.data.subjects.new_subjects import Times, base_of, marker_of, new_data, times_of


class TimeVaryingResult(Result):
    """A fitted `TimeVarying`, which also gives its curves and predicts survival.

    It is always `converged`: nothing is iterated, and data that support no time are refused.
    """

    _fit: TimeVaryingFit
    _presentation = Presentation(
        title=findings.title,
        findings=findings.findings,
        warnings=warnings.warnings,
        displays={
            "rows": rows_table,
            "follow_up": follow_up_table,
            "coding": coding_table,
            "tests": tables.tests,
            "ratios": tables.ratios,
            "ratio_curves": figures.ratio_curves,
            "coefficients": tables.coefficients,
            "curves": figures.curves,
            "bandwidths": tables.bandwidths,
            "survival": figures.survival,
            "residuals": figures.residuals,
            "methods": methods.methods,
        },
        key_figures=lambda fit: ("ratio_curves",),
        summary=("ratios", "tests"),
    )

    @property
    def bandwidth(self) -> float:
        """The window's half-width, in the transformed biomarker; NaN if there is no numeric one."""
        return self._fit.bandwidth

    @property
    def curves(self) -> pd.DataFrame:
        """Each coefficient along the supported times, with pointwise limits and a band."""
        return pd.concat(self._fit.curves.values(), ignore_index=True)

    def predict(self, new: pd.DataFrame, times: Times = None) -> pd.DataFrame:
        """By row and time: the model's `survival`, and `beran`, that of the subjects near it."""
        data = new_data(new)
        fit = self._fit
        rule = self._fit.settings.beyond_limit
        at = fit.shown if times is None else times_of(times)
        x = marker_of(fit.marker, data, rule) if fit.marker else np.zeros(len(new))
        who = x, base_of(fit.subjects, data), at
        table = {"survival": fit.modelled(*who).ravel(), "beran": fit.local(*who).ravel()}
        return pd.DataFrame({"time": np.tile(at, len(new)), **table}, new.index.repeat(len(at)))
