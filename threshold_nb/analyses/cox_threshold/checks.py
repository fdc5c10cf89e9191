"""What a Cox threshold analysis refuses."""

from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.standard.searching import check_fixed, check_range, check_spread
from threshold_nb.data.subjects.covariates import check_distinct
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted

if TYPE_CHECKING:
    from threshold_nb.analyses.cox_threshold.settings import CoxThreshold


def check_searchable(analysis: "CoxThreshold", analysed: SurvivalSet) -> None:
    markers = analysed.biomarkers
    values = np.array([marker.transformed for marker in markers.values()])
    names = [marker.name for marker in markers.values()]
    for name, marker in markers.items():
        check_spread(marker)
        fixed, bounds = analysis._each("threshold")[name], analysis._each("search_range")[name]
        if fixed is not None:
            check_fixed(marker, fixed)
        elif not analysis._is_index:
            step = analysis.shape == "step"
            check_range(marker, bounds, analysis.search_quantiles, step, 'shape = "step" and ')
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
