"""The rows of a binary threshold result's `estimates`."""

from collections.abc import Iterator
from dataclasses import replace
from math import nan
from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.standard.estimates import Estimate, exponentiated, wald
from threshold_nb.displays import formats
from threshold_nb.engine.arrays import Flags
from threshold_nb.engine.binary_threshold.inference import Coefficients, Correction
from threshold_nb.engine.binary_threshold.rates import Rate
from threshold_nb.engine.resampled import spread

if TYPE_CHECKING:
    from threshold_nb.analyses.binary_threshold.result import BinaryThresholdResult as Result

EVERYONE = "All subjects"


def prefix(result: "Result", version: Correction) -> str:
    return "" if version is result._version else "naive_"


def effect_name(result: "Result") -> str:
    return "odds ratio" if result.analysis.link == "logit" else "probit difference"


def as_shown(result: "Result", row: Estimate) -> tuple[Estimate, formats.Format]:
    """An effect as people read it."""
    if result.analysis.link == "logit":
        return exponentiated(row), formats.ratio
    return row, lambda value: formats.fixed(value, 2)


def rates(result: "Result", rows: Flags) -> list[Rate]:
    """Of the control, and of the treatment."""
    arms = (rows & (result._set.arm == k) for k in (0, 1))
    return [Rate(int(result._set.event[arm].sum()), int(arm.sum())) for arm in arms]


def all_estimates(result: "Result") -> list[Estimate]:
    rows = [row for version in result._found.versions for row in _of_a_version(result, version)]
    sides = {"": np.ones(result.n, bool)}
    if np.isfinite(result._threshold):
        above = result._marker.values > result._threshold
        sides |= {"_below": ~above, "_above": above}
    return rows + [row for side, among in sides.items() for row in _observed(result, side, among)]


def _of_a_version(result: "Result", version: Correction) -> Iterator[Estimate]:
    found, contrast = result._found, result._arms.contrast
    rows = _coefficients(
        result, version.model, "treatment_above", f"{contrast}, above the threshold"
    )
    if version.search:  # the cut was chosen to make this effect large
        rows[2] = replace(rows[2], p=nan)
    rows.insert(3, _threshold(result, version))
    rows += [
        replace(row, term=f"overall:{row.term}")
        for row in _coefficients(result, version.overall, "treatment", f"{contrast}, in everyone")
    ]
    for cut, effect in zip(found.cuts, version.by_cut, strict=True):
        above = result._marker.values > cut
        group = EVERYONE if cut == -np.inf else f"> {found.design.text(cut)}"
        row = Estimate("cut_effect", contrast, rows[2].scale, group)
        row = replace(row, n=int(above.sum()), events=int(result._set.event[above].sum()))
        rows.append(wald(row, effect, result.analysis.confidence))
    return (replace(row, term=prefix(result, version) + row.term) for row in rows)


def _coefficients(result: "Result", model: Coefficients, term: str, label: str) -> list[Estimate]:
    scale = "log odds ratio" if result.analysis.link == "logit" else "probit difference"
    covariates = result._set.covariates.values()
    names = [
        ("intercept", "Intercept"),
        ("biomarker", result._marker.transformed_label),
        *((f"covariate:{name}", text) for each in covariates for name, text in each.terms),
        (term, label),
    ]
    rows = [
        wald(Estimate(*name, scale, robust_se=robust), effect, result.analysis.confidence)
        for name, effect, robust in zip(names, model.effects, model.robust.tolist(), strict=True)
    ]
    return [replace(rows[0], scale=result.analysis.link), rows[1], rows[-1], *rows[2:-1]]


def _threshold(result: "Result", version: Correction) -> Estimate:
    marker = result._marker
    row = Estimate("threshold", f"Threshold in {marker.label}", "biomarker")
    if result.analysis.threshold is not None:
        return replace(row, estimate=result.analysis.threshold)
    assert version.search
    error, *limits = spread(version.search.draws, result.analysis.confidence)
    best, lower, upper = (
        marker.cut_in_units(cut) if np.isfinite(cut) else nan for cut in (version.cut, *limits)
    )
    error = marker.error_in_units(version.cut, error)
    return replace(row, estimate=best, se=error, lower=lower, upper=upper)


def _observed(result: "Result", side: str, among: Flags) -> Iterator[Estimate]:
    both, confidence = rates(result, among), result.analysis.confidence
    where = f", {side[1:]} the threshold" * bool(side)

    def row(term: str, label: str, group: str, values: tuple[float, float, float]) -> Estimate:
        estimate, lower, upper = values
        return Estimate(
            term + side, label + where, "proportion", group, None, estimate, nan, lower, upper
        )

    for name, rate in zip(result._arms.names, both, strict=True):
        own = row("response_rate", "Response rate", name, rate.exact(confidence))
        yield replace(own, n=rate.n, events=rate.responses)
    gap = both[1].less(both[0], confidence)
    yield row("rate_difference", "Difference in response rates", result._arms.contrast, gap)
