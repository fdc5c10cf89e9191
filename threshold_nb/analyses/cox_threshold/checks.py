"""Refuse a biomarker in which no threshold can be sought, and say what to do."""

from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.data.biomarkers import Biomarker
from threshold_nb.data.covariates import check_distinct
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.data.wording import quoted
from threshold_nb.errors import InputError

if TYPE_CHECKING:
    from threshold_nb.analyses.cox_threshold.settings import CoxThreshold


def check_searchable(analysis: "CoxThreshold", analysed: SurvivalSet) -> None:
    markers = analysed.biomarkers
    values = np.array([marker.transformed for marker in markers.values()])
    names = [marker.name for marker in markers.values()]
    for name, marker in markers.items():
        _check_spread(marker)
        fixed, bounds = analysis._each("threshold")[name], analysis._each("search_range")[name]
        if fixed is not None:
            _check_fixed(marker, fixed)
        elif not analysis._is_index:
            _check_range(marker, bounds, analysis.search_quantiles, analysis.shape == "step")
    if analysis.shape == "segmented":  # its straight lines stand beside the covariates
        base = [analysed.arms.name] if analysed.arms else []
        base += [c.name for c in analysed.covariates.values() for _ in c.terms]
        values, names = np.concatenate([analysed.base, values]), base + names
        if both := set(base) & {m.name for m in markers.values() if m.transform == "none"}:
            raise InputError(
                f"A segmented model already has a straight line in {quoted(min(both))}. Remove it "
                "from covariates."
            )
    check_distinct(values, names, analysed.stratum)


def _check_spread(marker: Biomarker) -> None:
    low, high = marker.transformed.min(), marker.transformed.max()
    if low == high:
        raise InputError(
            f"Column {quoted(marker.name)} is {marker.values[0]:g} in every row analysed, so it "
            "has no threshold. Choose another biomarker, or widen where."
        )
    if not 1e-100 < high - low < 1e100:
        raise InputError(
            f"Column {quoted(marker.name)} runs from {low:g} to {high:g}, which is too extreme to "
            "compute with. Check its values, or give it in other units."
        )


def _check_fixed(marker: Biomarker, threshold: float) -> None:
    low, high = marker.values.min(), marker.values.max()
    if not low <= threshold < high:
        raise InputError(
            f"threshold = {threshold:g} leaves nobody on one side: {quoted(marker.name)} runs from "
            f"{low:g} to {high:g}. Give it in the column's own units, before any transform."
        )


def _check_range(
    marker: Biomarker, bounds: tuple[float, float] | None, shares: tuple[float, float], step: bool
) -> None:
    values, name = marker.values[marker.counted], quoted(marker.name)
    least, most = values.min(), values.max()
    if ((values == least) | (values == most)).all():
        raise InputError(
            f"Column {name} has only the values {least:g} and {most:g}, so there is "
            "no threshold to "
            f'search for. To compare the two groups, set shape = "step" and threshold = {least:g}.'
        )
    low, high = bounds or np.quantile(values, shares)
    if bounds is None and low == high:
        raise InputError(
            f"Column {name} is {low:g} in {(values == low).sum():,} of {len(values):,} subjects, "
            "which leaves no range between the search quantiles. Give a search_range, or fix the "
            'cut with shape = "step" and threshold = '
            f"{low if low < most else values[values < most].max():g}."
        )
    key = "search_range" if bounds else "search_quantiles"
    cuts = (values >= low) & (values <= high) & (values < most)
    if not (cuts.any() if step else least < high and low < most):
        raise InputError(
            f"{key} leaves no threshold to try between {low:g} and {high:g}: {name} runs from "
            f"{least:g} to {most:g}. Widen it; a range is in the column's own units."
        )
