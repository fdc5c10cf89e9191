"""The analysis set of a Cox threshold model, and what it refuses."""

import numpy as np

from threshold_nb.analyses.base.settings import endpoint_set
from threshold_nb.analyses.cox_threshold.settings import (
    CoxThresholdSettings,
    is_index,
    per_biomarker,
)
from threshold_nb.analyses.shared.checks import check_fixed, check_range, check_spread
from threshold_nb.analyses.shared.locking.validity import check_locked_cut
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.subjects.covariates import check_distinct
from threshold_nb.endpoints.time_to_event.endpoint import SurvivalSet
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted
from threshold_nb.wording import KEY


def prepare(settings: CoxThresholdSettings, data: Dataset) -> SurvivalSet:
    """The analysis set, once every biomarker is known to have a threshold to fit or to find."""
    analysed = endpoint_set(settings, data, biomarkers=per_biomarker(settings, "transform"))
    subjects = analysed.subjects
    markers = analysed.subjects.biomarkers
    fixed = per_biomarker(settings, "threshold")
    bounds = per_biomarker(settings, "search_range")
    for name, marker in markers.items():
        check_spread(marker)
        check_locked_cut(settings, marker)
        if fixed[name] is not None:
            check_fixed(marker, fixed[name])
        elif not is_index(settings):
            step = settings.shape == "step"
            also = f'{KEY.shape} = "step" and '
            check_range(marker, bounds[name], settings.search_quantiles, step, also)
    values = np.array([marker.transformed for marker in markers.values()])
    names = [marker.name for marker in markers.values()]
    if settings.shape == "segmented":  # its straight lines stand beside the covariates
        values = np.concatenate([subjects.base, values])
        names = subjects.base_names + names
        untransformed = {marker.name for marker in markers.values() if marker.transform == "none"}
        both = untransformed.intersection(subjects.base_names)
        if both:
            raise InputError(
                f"A segmented model already has a straight line in {quoted(min(both))}. Remove it "
                f"from {KEY.covariates}."
            )
    check_distinct(values, names, subjects.stratum)
    return analysed
