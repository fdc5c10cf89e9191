"""Strata that group the biomarker itself, as when randomisation was stratified by high and low."""

from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.engine.arrays import Ints
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.cut_point.strata import groups_the_marker


def factors_of(subjects: Subjects) -> Ints:
    """A row for each column of the strata, with the number of each subject's level."""
    return subjects.strata.combinations[subjects.stratum].T


def grouping_strata(subjects: Subjects) -> list[tuple[str, str]]:
    """Each column of strata that the cut-point test takes as a covariate, with its biomarker."""
    if subjects.arms is None or not subjects.strata.names:
        return []
    pairs = []
    for marker in subjects.biomarkers.values():
        ranks = Ranks.of(marker.values, marker.counted)
        flags = groups_the_marker(factors_of(subjects), ranks)
        labels = zip(subjects.strata.labels, flags, strict=True)
        pairs += [(label, marker.label) for label, is_grouping in labels if is_grouping]
    return pairs
