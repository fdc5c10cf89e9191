"""An arm's effect within the levels of each subgroup column."""

import numpy as np

from threshold_nb.analyses.shared.levels import levels_of
from threshold_nb.analyses.shared.summary.values import (
    Subgroup,
    SubgroupColumn,
    subgroups_are_adjusted,
)
from threshold_nb.analyses.survival_summary.settings import SurvivalSummarySettings
from threshold_nb.endpoints.time_to_event.endpoint import SurvivalSet
from threshold_nb.engine.arrays import Flags, Ints
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox import groups
from threshold_nb.engine.survival.follow_up import FollowUp


def subgroups_of(
    settings: SurvivalSummarySettings, analysed: SurvivalSet, arm: int, origin: float
) -> list[SubgroupColumn]:
    """This arm against the control, by subgroup. Medians are conditional on no event by `origin`.

    The models are plain ones, but for what the design needs: the trials, and any confounders.
    """
    if not settings.subgroups:
        return []
    subjects = analysed.subjects
    outcome = analysed.outcome
    rows = np.flatnonzero(np.isin(subjects.arm, [0, arm]))
    whole = FollowUp.of(outcome.stop, outcome.event, outcome.start, subjects.stratum)
    stratum = subjects.stratum if subjects.confounded else subjects.cell
    pooled, order = whole.take(rows).stratified_by(stratum[rows])
    rows = rows[order]
    treated = subjects.treated[rows]
    confounders = subjects.covariate_rows[: None if subjects.confounded else 0, rows]
    efron = settings.ties == "efron"
    recurs = outcome.recurs(subjects.subject)
    columns = []

    def subject_of(chosen: Flags | Ints) -> Ints | None:
        return None if subjects.subject is None else subjects.subject[rows[chosen]]

    def among(chosen: Flags) -> Flags:
        return np.bincount(rows[chosen], minlength=len(outcome.event)) > 0

    def subgroup(name: str, chosen: Flags) -> Subgroup:
        arms = [among(chosen & side) for side in (~treated, treated)]
        follow_up = pooled.take(np.flatnonzero(chosen))
        model = groups.ArmModel.of(follow_up, treated[chosen], efron, confounders[:, chosen])
        standardized = outcome.standardized(subjects, [("", members) for members in arms])
        typical = [standardized.typical(members, origin) for members in arms]
        events = [outcome.tally(members) for members in arms]
        ratio = model.effect(subject_of(chosen) if recurs else None).as_ratio(settings.confidence)
        return Subgroup(name, [*map(subjects.count, arms)], events, typical, ratio)

    for column in (subjects.described[name] for name in dict.fromkeys(settings.subgroups)):
        codes, names, at_median = levels_of(column)
        codes = codes[rows]
        known = np.flatnonzero(codes >= 0)
        levels = [subgroup(names[k], codes == k) for k in np.unique(codes[known])]
        test = robust = ChiSquare(np.nan, 1)
        if len(levels) > 1:
            within = pooled.take(known), treated[known], codes[known], efron
            robust = groups.robust_interaction(*within, subject_of(known), confounders[:, known])
            test = (
                robust
                if recurs or subgroups_are_adjusted(subjects)
                else groups.interaction(*within)
            )
        missing = subjects.count(among(codes < 0))
        columns.append(
            SubgroupColumn(column.name, column.label, levels, test, robust, missing, at_median)
        )
    return columns
