"""From settings and an analysis set to the engine's model, and the names of its terms."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.data.outcomes.spells import first_of_each
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cox.columns import ALONE
from threshold_nb.engine.cox.threshold.data import ThresholdData
from threshold_nb.engine.cox.threshold.model import TREATMENT, ThresholdModel, ThresholdTerm
from threshold_nb.engine.survival.follow_up import FollowUp

if TYPE_CHECKING:
    from threshold_nb.analyses.cox_threshold.settings import CoxThreshold


def bend_names(analysis: "CoxThreshold") -> list[tuple[str, ...]]:
    """The biomarkers under each threshold."""
    names = analysis._biomarkers
    return [names] if analysis._is_index else [(name,) for name in names]


def base_terms(analysed: SurvivalSet) -> list[tuple[str, str]]:
    """The stable name and the label of each base column."""
    terms = [("treatment", analysed.arms.contrast)] if analysed.arms else []
    pairs = (pair for covariate in analysed.covariates.values() for pair in covariate.terms)
    return terms + [(f"covariate:{name}", label) for name, label in pairs]


def trial_of(analysis: "CoxThreshold", analysed: SurvivalSet) -> ThresholdData:
    spells = analysed.spells
    bends = [_bend(analysis, analysed, names) for names in bend_names(analysis)]
    model = ThresholdModel.of(
        analysed.base, analysed.arms is not None, analysis.shape == "step", bends
    )
    follow_up = FollowUp.of(spells.stop, analysed.event, spells.start, analysed.stratum)
    return ThresholdData(model, follow_up, analysis.ties == "efron", spells.subject)


def _bend(analysis: "CoxThreshold", analysed: SurvivalSet, names: Sequence[str]) -> ThresholdTerm:
    values = np.array([analysed.biomarkers[name].transformed for name in names])
    name, marker = names[0], analysed.biomarkers[names[0]]
    counted = first_of_each(analysed.spells.subject, values) if names[1:] else marker.counted
    usual = (ALONE, TREATMENT) if analysed.arms else (ALONE,)
    owners = [None] * (len(usual) - 1) + [
        k for k, c in analysed.covariates.items() for _ in c.terms
    ]
    further = [k for k, owner in enumerate(owners) if owner in analysis._each("interacts")[name]]
    fixed = analysis._each("threshold")[name]
    bounds = analysis._each("search_range")[name] if fixed is None else (fixed, fixed)
    return replace(
        ThresholdTerm.on(values, counted, (*usual, *further)),
        lines=usual if analysis.shape == "segmented" else (),
        below=analysis._each("direction")[name] == "below",
        quantiles=analysis.search_quantiles,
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
