"""What is said of the subjects whatever the cut: their biomarker, and the effect in them all."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from threshold_nb.analyses.cut_point.checks.analysis_set import CutPointSet
from threshold_nb.analyses.cut_point.fit.comparisons import Comparer, Comparison
from threshold_nb.analyses.shared.fit.baseline import ColumnSummary
from threshold_nb.analyses.shared.fit.cut_check import cut_point_data
from threshold_nb.data.columns.column import Column
from threshold_nb.data.subjects.analysed import EVERYONE, Groups
from threshold_nb.engine.arrays import Flags
from threshold_nb.engine.cut_point.regressions import FEWEST_FOR_AN_EFFECT
from threshold_nb.engine.cut_point.sensitivity import difference

AVAILABILITY = "availability_interaction"  # the name of that test


def overall_effects(comparer: Comparer, analysed: CutPointSet) -> Iterator[Comparison]:
    """The arms compared with no cut; nothing if there is no arm.

    The first is of those analysed. If some lack the biomarker, the second is of them, and the third
    of all.
    """
    subjects = analysed.subjects
    everyone = analysed.everyone
    if not subjects.arms:
        return
    name = f"With a value of {analysed.cuts.marker.label}" if everyone else EVERYONE
    yield comparer.arms_within("overall_", name, subjects.everyone, absolute=True)
    if everyone:
        wider = Comparer(everyone, cut_point_data(everyone), comparer.confidence)
        without = ~among_everyone(analysed, subjects.everyone)
        yield wider.arms_within("overall_", "Without a value", without)
        yield wider.arms_within("overall_", EVERYONE, everyone.subjects.everyone)


def among_everyone(analysed: CutPointSet, flags: Flags) -> Flags:
    """Flags of the rows analysed, as flags of those rows and of those that lack the biomarker."""
    assert analysed.everyone
    subjects = analysed.subjects
    wider = analysed.everyone.subjects
    if wider.identifier and subjects.identifier:
        return np.isin(wider.identifier.values, subjects.identifier.values[flags])
    return np.isin(wider.rows, subjects.rows[flags])


def availability_tests(analysed: CutPointSet) -> list[dict[str, Any]]:
    """The test that the effect differs with and without a value; none if too few lack one."""
    if not (analysed.everyone and analysed.subjects.arms):
        return []
    wider = analysed.everyone.subjects
    without = ~among_everyone(analysed, analysed.subjects.everyone)
    if min(wider.count(rows) for _, rows in wider.arms_among(without)) < FEWEST_FOR_AN_EFFECT:
        return []
    effect = difference(cut_point_data(analysed.everyone), without)
    z = effect.estimate / effect.standard_error
    return [{"name": AVAILABILITY, "statistic": abs(z), "p": effect.p, "z": z}]


def described(analysed: CutPointSet, column: Column, groups: Groups) -> ColumnSummary:
    """A column's summary in these groups and in all, from each subject's earliest row."""
    subjects = analysed.subjects
    first = subjects.first_rows
    named = [(name, rows[first]) for name, rows in (*groups, (EVERYONE, subjects.everyone))]
    return ColumnSummary.of(column.take(first), named)


def distribution_of(analysed: CutPointSet) -> ColumnSummary:
    """The biomarker's summary by arm. Its words are counted, and its statistics are of the rest."""
    marker = analysed.cuts.marker
    subjects = analysed.subjects
    numbers = Column(marker.name, marker.label, marker.values, None, subjects.rows)
    words = marker.vocabulary.words
    if not words or marker.vocabulary.kind == "codes":
        return described(analysed, numbers, subjects.arm_groups)
    places = np.select([marker.values == value for value in words], range(len(words)), -1)
    worded = replace(numbers, values=places, words=tuple(words.values()), declared=True)
    counts = described(analysed, worded, subjects.arm_groups)
    measured = replace(numbers, values=np.where(places < 0, marker.values, np.nan))
    summary = described(analysed, measured, subjects.arm_groups) if (places < 0).any() else counts
    others = [] if summary is counts else summary.counts
    return replace(summary, counts=counts.counts + others, missing=[0] * len(summary.groups))
