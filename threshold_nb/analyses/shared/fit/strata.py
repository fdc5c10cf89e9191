"""Strata that group the biomarker itself, as when randomisation was stratified by high and low."""

import numpy as np

from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.phrasing import quoted

_MOST_EXPLAINED = 0.5  # of the variance of the side of a cut
_CUTS = np.linspace(0.05, 0.95, 19)  # as quantiles


def strata_of_markers(subjects: Subjects) -> list[str]:
    """For a time to an event. There the cut-point test gives each arm a hazard in each stratum.

    A difference between strata in the treatment's effect is then taken up by those hazards.
    """
    doubts, strata = [], subjects.strata
    for place, name in enumerate(strata.names):
        level = strata.combinations[subjects.stratum, place]
        for marker in subjects.biomarkers.values():
            if _most_explained(marker.values, level) > _MOST_EXPLAINED:
                text = (
                    f"The strata of {quoted(name)} largely follow {marker.label}. The cut-point "
                    "test looks only within strata, so it will miss a difference in the "
                    f"treatment's effect between them. Move {quoted(name)} from strata to "
                    "covariates, or leave it out."
                )
                doubts.append(text)
    return doubts


def _most_explained(values: Floats, level: Ints) -> float:
    """Over some cuts, the largest adjusted R² of being above the cut, on the levels."""
    sizes, most = np.bincount(level), 0.0
    spare = len(values) - np.count_nonzero(sizes)
    for cut in np.unique(np.quantile(values, _CUTS, method="lower")):
        above = values > cut
        if spare > 0 and above.any():
            counts = np.bincount(level, above)
            within = (counts - counts**2 / sizes.clip(1)).sum() / spare
            most = max(most, 1 - within / above.var(ddof=1))
    return most
