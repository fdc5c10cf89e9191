"""Choose and code the rows, and refuse a biomarker that cannot be cut."""

from dataclasses import dataclass

import numpy as np

from threshold_nb.analyses.base.settings import endpoint_set
from threshold_nb.analyses.cut_point.checks.cuts import Cuts, range_of
from threshold_nb.analyses.cut_point.checks.screened import check_screened
from threshold_nb.analyses.cut_point.settings import CutPointSettings
from threshold_nb.analyses.shared.fit.cut_check import cut_point_data
from threshold_nb.analyses.shared.locking.hollow import check_locked_cut
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.data.subjects.biomarkers import readings
from threshold_nb.data.subjects.selection import Selection
from threshold_nb.displays import formats
from threshold_nb.endpoints.endpoint import AnalysisSet, Endpoint
from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.errors import InputError
from threshold_nb.phrasing import quoted, rows_named
from threshold_nb.wording import KEY, column_named


@dataclass(frozen=True)
class CutPointSet(AnalysisSet[Endpoint]):
    trial: CutPointData  # the same rows, for the engine
    cuts: Cuts
    candidates: Ints  # the cuts in the range at which the arms can be compared
    passed_over: Ints  # and those at which they cannot
    everyone: AnalysisSet[Endpoint] | None  # with those who lack only the biomarker, if any do


def prepare(settings: CutPointSettings, data: Dataset) -> CutPointSet:
    if settings.start:
        _check_on_every_row(settings, data)
    analysed = endpoint_set(settings, data, biomarkers={settings.biomarker: "none"})
    subjects, marker = analysed.subjects, analysed.subjects.biomarkers[settings.biomarker]
    _check_steady(subjects, marker.name, marker.values, "its value at entry")
    check_steady_arm(subjects)
    if settings.from_screen:
        check_screened(settings.from_screen, subjects, analysed.outcome, marker.values)
    cuts = Cuts(settings, marker, Ranks.of(marker.values, marker.counted))
    check_locked_cut(settings, marker)
    _check_cuts(cuts)
    trial, in_range = cut_point_data(analysed), cuts.in_range()
    comparable = trial.comparable(cuts.ranks, in_range)
    if settings.threshold is None and not comparable.any():
        raise InputError(
            f"No cut in {quoted(marker.name)} lets the arms be compared on both sides: "
            f"{why_incomparable(analysed, cuts, in_range)[0]}. Widen the search, or look at each "
            f"group apart, with {KEY.where}."
        )
    everyone = None
    if subjects.arms and analysed.availability:
        everyone = endpoint_set(settings, data)
    kept, passed_over = in_range[comparable], in_range[~comparable]
    return CutPointSet(
        **vars(analysed),
        trial=trial,
        cuts=cuts,
        candidates=kept,
        passed_over=passed_over,
        everyone=everyone,
    )


def why_incomparable(analysed: AnalysisSet[Endpoint], cuts: Cuts, among: Ints) -> list[str]:
    """What the subjects on one side of some of these cuts lack, as clauses."""
    outcome, reasons = analysed.outcome, []
    arms = zip(("control", "treated"), analysed.subjects.arm_groups, strict=False)
    kinds = [(f"is in the {role} arm ({name})", rows) for role, (name, rows) in arms]
    kinds += [(need.clause, need.rows) for need in outcome.needs()]
    for words, rows in kinds:
        levels = cuts.ranks.level[rows]
        for sign, end, empty in (
            ("<", levels.min(), among < levels.min()),
            (">", levels.max(), among >= levels.max()),
        ):
            if empty.any():
                value = formats.significant(cuts.ranks.values[end], 6)
                reasons.append(f"nobody with {cuts.marker.label} {sign} {value} {words}")
    if len(among) and not reasons:
        return ["one side has only one subject of an arm, who shows nothing of its spread"]
    return reasons


def check_steady_arm(subjects: Subjects) -> None:
    if subjects.arms:
        _check_steady(
            subjects, subjects.arms.name, subjects.arm.astype(float), "the arm as assigned"
        )


def _check_steady(subjects: Subjects, name: str, values: Floats, remedy: str) -> None:
    if subjects.subject is None or subjects.identifier is None:
        return
    first = np.unique(subjects.subject, return_index=True)[1]
    if (changed := values != values[first][subjects.subject]).any():
        row = int(np.flatnonzero(changed)[subjects.rows[changed].argmin()])
        both = subjects.rows[[row, first[subjects.subject[row]]]].tolist()
        who = subjects.identifier.take(np.array([row])).levels()[1][0]
        raise InputError(
            f"Column {column_named(name)} changes within subject {quoted(who)} "
            f"({rows_named(both)}), and a cut-point analysis puts each subject in one group. Use "
            f'{remedy}, or the method "cox-threshold", which follows changes.'
        )


def _check_on_every_row(settings: CutPointSettings, data: Dataset) -> None:
    """Leaving out only the rows that lack a subject's value would cut their follow-up short."""
    selection = Selection(data, settings.where)
    if (identifier := selection.identifier(settings.id)) is None:
        return
    kept = selection.kept & ~identifier.missing
    marker, who = data.column(settings.biomarker, "biomarker").take(kept), identifier.values[kept]
    gaps = np.isnan(readings(marker, settings.beyond_limit).values)
    if (gaps := gaps & np.isin(who, who[~gaps])).any():
        raise InputError(
            f"Column {column_named(marker.name)} is missing in "
            f"{rows_named(marker.rows[gaps].tolist())}, but given in other rows of the same "
            "subjects. Repeat each subject's value on all of their rows."
        )


def _check_cuts(cuts: Cuts) -> None:
    settings, ranks, name = cuts.settings, cuts.ranks, quoted(cuts.marker.name)
    least, most = ranks.values[[0, -1]]
    if least == most:
        raise InputError(
            f"Column {name} is {least:g} in every row analysed, so it has no cut. Choose another "
            f"biomarker, or widen {KEY.where}."
        )
    if settings.threshold is not None:
        if not cuts.divides(cuts.at(settings.threshold)):
            raise InputError(
                f"{KEY.threshold} = {settings.threshold:g} leaves nobody on one side of "
                f'"{settings.compare}": {name} runs from {least:g} to {most:g}. Give a cut within '
                "that range."
            )
        return
    if len(ranks.values) == 2:
        raise InputError(
            f"Column {name} has only the two values {least:g} and {most:g}, so there is no cut to "
            f"search for. To compare the two groups, set {KEY.threshold} = {cuts.text(0)}."
        )
    if range_of(settings).has_no_room(ranks):
        level = int(ranks.quantiles(np.array(settings.search_quantiles))[0])
        raise InputError(
            f"Column {name} is {ranks.values[level]:g} in {ranks.counts[level]:,} of "
            f"{ranks.counts.sum():,} subjects, which leaves no range between the search quantiles. "
            f"Give a {KEY.search_range}, or fix the cut with {KEY.threshold} = "
            f"{cuts.text(min(level, len(ranks.values) - 2))}."
        )
    if not len(cuts.in_range()):
        raise InputError(
            f"{KEY.search_range if settings.search_range else KEY.search_quantiles} leaves no cut "
            f"to try: it holds no value of {name} that divides the subjects, whose values run from "
            f"{least:g} to {most:g}. Widen it."
        )
