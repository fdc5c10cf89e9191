"""From the settings and an analysis set to the engine's model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from threshold_nb.analyses.cox_threshold.settings import (
    CoxThresholdSettings,
    biomarkers_of,
    is_index,
    per_biomarker,
)
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.data.subjects.biomarkers import Biomarker, first_of_each
from threshold_nb.endpoints.time_to_event.endpoint import SurvivalSet
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cox.columns import ALONE
from threshold_nb.engine.cox.threshold.data import ThresholdData
from threshold_nb.engine.cox.threshold.model import TREATMENT, ThresholdModel, ThresholdTerm
from threshold_nb.engine.survival.follow_up import FollowUp


def marker_groups(settings: CoxThresholdSettings) -> list[tuple[str, ...]]:
    """The biomarkers under each threshold."""
    names = biomarkers_of(settings)
    return [names] if is_index(settings) else [(name,) for name in names]


def engine_data(settings: CoxThresholdSettings, analysed: SurvivalSet) -> ThresholdData:
    """The model and the follow-up as the engine takes them, with every cut transformed."""
    subjects = analysed.subjects
    outcome = analysed.outcome
    step = settings.shape == "step"
    terms = [_term(settings, subjects, names) for names in marker_groups(settings)]
    model = ThresholdModel.of(subjects.base, subjects.arms is not None, step, terms)
    follow_up = FollowUp.of(outcome.stop, outcome.event, outcome.start, subjects.stratum)
    return ThresholdData(model, follow_up, settings.ties == "efron", subjects.subject)


def _term(
    settings: CoxThresholdSettings, subjects: Subjects, names: Sequence[str]
) -> ThresholdTerm:
    def key(name: str) -> Any:
        return per_biomarker(settings, name)[names[0]]

    values = np.array([subjects.biomarkers[name].transformed for name in names])
    marker = subjects.biomarkers[names[0]]
    counted = first_of_each(subjects.subject, values) if names[1:] else marker.counted
    usual = (ALONE, TREATMENT) if subjects.arms else (ALONE,)
    owners = (name for name, covariate in subjects.covariates.items() for _ in covariate.terms)
    further = [k for k, owner in enumerate(owners, len(usual) - 1) if owner in key("interacts")]
    bounds = key("search_range") if key("threshold") is None else (key("threshold"),) * 2
    return replace(
        ThresholdTerm.on(values, counted, (*usual, *further)),
        lines=usual if settings.shape == "segmented" else (),
        below=key("direction") == "below",
        quantiles=settings.search_quantiles,
        bounds=bounds and (_cut(marker, bounds[0]), _cut(marker, bounds[1])),
    )


def _cut(marker: Biomarker, value: float) -> float:
    """Transformed, and kept between the same two observed values whatever the rounding."""
    w: Floats = marker.transformed
    cut = marker.forward(np.array([value], float))[0]
    low = w.max(where=marker.values <= value, initial=-np.inf)
    high = w.min(where=marker.values > value, initial=np.inf)
    return float(
        low if (marker.values == value).any() else np.clip(cut, low, np.nextafter(high, low))
    )
