"""The numbers of a time-varying result, as rows."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from threshold_nb.analyses.standard.estimates import Estimate, exponentiated, wald
from threshold_nb.analyses.time_varying.terms import Term
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.effect import Effect

if TYPE_CHECKING:
    from threshold_nb.analyses.time_varying.result import TimeVaryingResult as Result

INTERCEPT = Term(0, "intercept", "Intercept", "")


def _errors(result: "Result") -> Floats:
    """None from so few resamples that they would themselves be mostly noise."""
    enough = (result.analysis.resamples + 1) * (1 - result.analysis.confidence) >= 2 - 1e-9
    return result._found.curves.errors + (0.0 if enough else np.nan)


def all_estimates(result: "Result") -> list[Estimate]:
    found, confidence, rows = result._found, result.analysis.confidence, []
    curves, errors, shown = found.curves, _errors(result), found.shown
    used = np.isfinite(found.estimator.linked(shown)[0]) @ found.estimator.rows
    for term in (*result._terms, INTERCEPT):
        scale = result._meaning.scale if term.column else result.analysis.link
        for time in found.times.tolist():
            row = Estimate(term.name, term.label, scale, time=time)
            if time in shown:
                at = curves.times.searchsorted(time), term.column
                row = wald(row, Effect(float(curves.beta[at]), float(errors[at])), confidence)
                row = replace(row, n=round(used[shown.searchsorted(time)]))
            rows.append(row)
    for term in result._terms:
        row = Estimate(f"cox:{term.name}", term.label, "log hazard ratio")
        rows.append(wald(row, found.cox[term.column - 1], confidence))
    if found.selection:
        row = Estimate("grouped:biomarker", result._terms[0].label, result._meaning.scale)
        slopes = zip(shown.tolist(), found.as_published().tolist(), strict=True)
        rows += [replace(row, time=time, estimate=slope) for time, slope in slopes]
    return rows


def as_ratio(row: Estimate, term: Term) -> Estimate:
    estimate, lower, upper = (term.step * each for each in (row.estimate, row.lower, row.upper))
    return exponentiated(replace(row, estimate=estimate, lower=lower, upper=upper))


def curve(result: "Result", term: Term) -> pd.DataFrame:
    curves, confidence = result._found.curves, result.analysis.confidence
    estimate, error = (each[curves.on_grid, term.column] for each in (curves.beta, _errors(result)))
    near, far = ndtri((1 + confidence) / 2) * error, curves.band(term.column, confidence) * error
    columns = {"term": term.name, "time": result._found.grid, "estimate": estimate, "se": error}
    columns |= {"lower": estimate - near, "upper": estimate + near}
    return pd.DataFrame(columns | {"band_lower": estimate - far, "band_upper": estimate + far})


def groups(result: "Result") -> list[dict[str, Any]]:
    if not (selection := result._found.selection):
        return []
    errors, edges = selection.errors.min(axis=0) ** 0.5, selection.edges
    return [
        {"from": edges[k], "to": edges[k + 1], "bandwidth": bandwidth, "error": errors[k]}
        for k, bandwidth in enumerate(selection.chosen)
    ]
