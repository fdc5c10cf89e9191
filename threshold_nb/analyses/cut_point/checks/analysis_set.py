"""Choose and code the rows, and refuse a biomarker that cannot be cut."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from threshold_nb.analyses.base.settings import endpoint_set
from threshold_nb.analyses.cut_point.checks.cuts import Cuts, range_of
from threshold_nb.analyses.cut_point.checks.screened import check_screened
from threshold_nb.analyses.cut_point.settings import CutPointSettings
from threshold_nb.analyses.shared.fit.cut_check import cut_point_data
from threshold_nb.analyses.shared.locking.validity import check_locked_cut
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.data.subjects.ranked import FEWEST_IN_A_CATEGORY, Ranking, order_example
from threshold_nb.data.subjects.selection import Selection
from threshold_nb.data.subjects.vocabulary import Bound
from threshold_nb.displays import formats
from threshold_nb.endpoints.endpoint import AnalysisSet, Endpoint
from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.roc import Roc
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, quoted, rows_named
from threshold_nb.wording import KEY, column_named, either


@dataclass(frozen=True)
class CutPointSet(AnalysisSet[Endpoint]):
    """The analysis set of a cut-point analysis, with the cuts that can be tried in it."""

    trial: CutPointData  # the same rows, for the engine
    cuts: Cuts
    candidates: Ints  # the cuts in the range at which the arms can be compared
    passed_over: Ints  # and those at which they cannot
    everyone: AnalysisSet[Endpoint] | None  # with those who lack only the biomarker, if any do


def prepare(settings: CutPointSettings, data: Dataset) -> CutPointSet:
    """Make the analysis set, and refuse whatever can be refused before a fit."""
    if settings.start:
        _check_on_every_row(settings, data)
    markers = {settings.biomarker: "none"}
    analysed = endpoint_set(settings, data, biomarkers=markers, ranking=ranking_of(settings))
    subjects = analysed.subjects
    marker = analysed.subjects.biomarkers[settings.biomarker]
    _check_steady(subjects, marker.name, marker.values, "its value at entry")
    check_steady_arm(subjects)
    if settings.from_screen:
        check_screened(settings.from_screen, subjects, analysed.outcome, marker.values)
    cuts = Cuts(settings, marker, Ranks.of(marker.values, marker.counted))
    _check_keys(settings, analysed, marker)
    check_locked_cut(settings, marker, cuts.fixed)
    trial = cut_point_data(analysed)
    in_range = np.empty(0, np.int64)
    if not marker.vocabulary.is_unordered:
        _check_cuts(cuts)
        in_range = cuts.in_range()
        _check_target(settings, analysed, cuts, in_range)
    comparable = trial.comparable(cuts.ranks, in_range)
    if cuts.fixed is None and len(in_range) and not comparable.any():
        raise InputError(
            f"No cut in {quoted(marker.name)} lets the arms be compared on both sides: "
            f"{why_incomparable(analysed, cuts, in_range)[0]}. Widen the search, or look at each "
            f"group apart, with {KEY.where}."
        )
    everyone = None
    if subjects.arms and analysed.availability:
        everyone = endpoint_set(settings, data)
    elif analysed.availability:
        with suppress(InputError):  # a fault in rows that are left out costs only their checks
            everyone = endpoint_set(settings, data)
    kept = in_range[comparable]
    passed_over = in_range[~comparable]
    return CutPointSet(
        **vars(analysed),
        trial=trial,
        cuts=cuts,
        candidates=kept,
        passed_over=passed_over,
        everyone=everyone,
    )


def ranking_of(settings: CutPointSettings) -> Ranking:
    """How the biomarker's column is to be read: its grades, its limits and its reference."""
    return Ranking(
        rule=settings.beyond_limit,
        order=settings.order,
        as_categories=settings.biomarker in settings.categorical
        and settings.biomarker not in settings.covariates,
        reference=settings.reference.get(settings.biomarker),
        threshold=settings.threshold,
        is_locked=settings.derived_from is not None,
    )


def _check_keys(
    settings: CutPointSettings, analysed: AnalysisSet[Endpoint], marker: Biomarker
) -> None:
    """Refuse those that have no meaning for this biomarker, or for this endpoint."""
    name = quoted(marker.name)
    vocabulary = marker.vocabulary
    if settings.select != "test" and (analysed.subjects.arms or analysed.outcome.yes_or_no is None):
        raise InputError(
            f"{KEY.select} picks a cut by how well it tells responders from the rest, so it is for "
            f"a response with no arm. Remove it; or take one arm's subjects with {KEY.where}."
        )
    given = {"threshold": settings.threshold is not None, "select": settings.select != "test"}
    for key, is_given in given.items():
        if is_given and vocabulary.is_unordered:
            raise InputError(
                f"{KEY(key)} is for a cut, but the categories of {name} have no order. List them "
                f"as {KEY.order}, from the lowest{either(order_example(vocabulary.order), '')}."
            )
    for key in ("cuts", "cut_percentiles", "search_range"):
        if vocabulary.is_by_place and getattr(settings, key):
            raise InputError(
                f"{KEY(key)} is for numbers, but {name} holds categories, each of which is "
                "tabulated anyway. Remove it."
            )


def _check_target(
    settings: CutPointSettings, analysed: AnalysisSet[Endpoint], cuts: Cuts, among: Ints
) -> None:
    responded = analysed.outcome.yes_or_no
    if settings.target is None or responded is None:
        return
    roc = Roc.of(cuts.ranks.level, responded, len(cuts.ranks.values))
    nearest, is_reached = roc.reaching(*settings.target, among)
    if not is_reached:
        measure, least = settings.target
        most = roc.accuracy(roc.area().estimate >= 0.5)[measure][nearest]
        raise InputError(
            f"{KEY.select} asks for {formats.percent(least)}, but no cut that is tried gives more "
            f"than {formats.share(most)}. Ask for less, or widen {KEY.search_quantiles}."
        )


def why_incomparable(analysed: AnalysisSet[Endpoint], cuts: Cuts, among: Ints) -> list[str]:
    """What the subjects on one side of some of these cuts lack, as clauses."""
    outcome = analysed.outcome
    reasons = []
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
                value = float(cuts.ranks.values[end])
                side = cuts.name(Bound(sign, value, formats.significant(value, 6)))
                reasons.append(f"nobody with {side} {words}")
    if len(among) and not reasons:
        return ["one side has only one subject of an arm, who shows nothing of its spread"]
    return reasons


def check_steady_arm(subjects: Subjects) -> None:
    """Refuse an arm that changes from one of a subject's rows to another."""
    if subjects.arms:
        _check_steady(
            subjects, subjects.arms.name, subjects.arm.astype(float), "the arm as assigned"
        )


def _check_steady(subjects: Subjects, name: str, values: Floats, remedy: str) -> None:
    if subjects.subject is None or subjects.identifier is None:
        return
    first = np.unique(subjects.subject, return_index=True)[1]
    changed = values != values[first][subjects.subject]
    if changed.any():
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
    identifier = selection.identifier(settings.id)
    if identifier is None:
        return
    kept = selection.kept & ~identifier.missing
    marker = data.column(settings.biomarker, "biomarker").take(kept)
    who = identifier.values[kept]
    gaps = np.isnan(ranking_of(settings).read(marker).values)
    gaps = gaps & np.isin(who, who[~gaps])
    if gaps.any():
        raise InputError(
            f"Column {column_named(marker.name)} is missing in "
            f"{rows_named(marker.rows[gaps].tolist())}, but given in other rows of the same "
            "subjects. Repeat each subject's value on all of their rows."
        )


def _check_cuts(cuts: Cuts) -> None:
    settings = cuts.settings
    ranks = cuts.ranks
    name = quoted(cuts.marker.name)
    vocabulary = cuts.marker.vocabulary
    least, most = map(cuts.shown, ranks.values[[0, -1]].tolist())
    if len(ranks.values) == 1:
        raise InputError(
            f"Column {name} is {least} in every row analysed, so it has no cut. Choose another "
            f"biomarker, or widen {KEY.where}."
        )
    if cuts.fixed is not None and not cuts.divides(cuts.at(cuts.fixed)):
        raise InputError(
            f"{KEY.threshold} = {cuts.shown(cuts.fixed)} leaves nobody on one side of "
            f'"{settings.compare}": {name} runs from {least} to {most}. Give a cut within that '
            "range."
        )
    if cuts.fixed is not None:
        if vocabulary.is_by_place or settings.threshold is None:
            _check_sizes(cuts, cuts.fixed)
        return
    if vocabulary.is_by_place:
        if not len(cuts.in_range()):
            raise InputError(
                f"No cut in {name} leaves {FEWEST_IN_A_CATEGORY} subjects on each side, within "
                f"{KEY.search_quantiles}. Choose another biomarker, or widen {KEY.where}."
            )
        return
    if range_of(settings, None).has_no_room(ranks):
        level = int(ranks.quantiles(np.array(settings.search_quantiles))[0])
        cut = min(level, len(ranks.values) - 2)
        is_worded = cuts.value(cut) in vocabulary.words
        raise InputError(
            f"Column {name} is {cuts.shown(float(ranks.values[level]))} in {ranks.counts[level]:,} "
            f"of {ranks.counts.sum():,} subjects, which leaves no range between the search "
            f"quantiles. Give a {KEY.search_range}, or fix the cut with {KEY.threshold} = "
            f"{quoted(cuts.text(cut)) if is_worded else cuts.text(cut)}."
        )
    if not len(cuts.in_range()):
        raise InputError(
            f"{KEY.search_range if settings.search_range else KEY.search_quantiles} leaves no cut "
            f"to try: it holds no value of {name} that divides the subjects, whose values run from "
            f"{least} to {most}. Widen it."
        )


def _check_sizes(cuts: Cuts, fixed: float) -> None:
    below = int(cuts.ranks.counts[: cuts.at(fixed) + 1].sum())
    sizes = below, int(cuts.ranks.counts.sum()) - below
    for side, size in zip(cuts.sides(fixed, cuts.shown(fixed)), sizes, strict=True):
        if size < FEWEST_IN_A_CATEGORY:
            raise InputError(
                f"The group with {side} has only {counted(size, 'subject')}, and a comparison "
                f"takes {FEWEST_IN_A_CATEGORY}. Choose another biomarker, or widen {KEY.where}.",
                key="biomarker",
            )
