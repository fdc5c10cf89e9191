"""Doubts about the labels of the arms."""

import re
from collections.abc import Mapping
from itertools import permutations

import numpy as np

from threshold_nb.data.columns.column import Column, is_slip_for
from threshold_nb.data.doubts.doubt import Doubt, Remedy
from threshold_nb.data.doubts.placeholders import as_missing, placeholder_levels, with_counts
from threshold_nb.phrasing import folded, quoted

_MOST_LEVELS = 40


def alike_arms(column: Column, group_of: Mapping[str, int] | None = None) -> list[Doubt]:
    """A doubt if two labels are so alike that they may be one arm, as Active and Actve are.

    `group_of` gives each label's arm. Those of one arm, or both left out, are no trouble.
    """
    counts = column.counts() if column.words else {}
    for usual, rare in permutations(counts if len(counts) <= _MOST_LEVELS else (), 2):
        if counts[rare] > counts[usual] or folded(usual) == folded(rare):
            continue
        if group_of and group_of[usual] == group_of[rare]:
            continue
        is_rare = counts[rare] <= max(2, counts[usual] / 20) < counts[usual] / 2
        if _bare(usual) == _bare(rare) or (is_rare and _mistyped(rare, usual)):
            recipe = {"column": column.name, "groups": {usual: [usual, rare]}}
            remedy = Remedy(f"Take {rare} as {usual}", {"derive": {column.name: recipe}})
            sign = (
                f"In column {quoted(column.name)}, {with_counts(column, [usual, rare])} are nearly "
                "the same, but count as different arms."
            )
            advice = f"If they are one, add {remedy.marked}."
            return [Doubt("alike-labels", column.name, sign, advice, [remedy])]
    return []


def arms_given_once(column: Column) -> list[Doubt]:
    """A doubt if the arm seems to be named only at the head of each run of rows.

    Cells that were merged, and then saved as text, keep a value only in their first row.
    """
    blank = int(column.missing.sum())
    named = np.flatnonzero(~column.missing)
    if not blank or column.missing[0]:
        return []
    is_once = max(column.counts().values()) == 1 and blank > len(named)
    # Arms that are truly missing leave some names on adjoining rows.
    heads_runs = blank > 2 * len(named) and 10 * (np.diff(named) == 1).sum() < len(named)
    if not (is_once or heads_runs):
        return []
    how = "each arm only once" if is_once else "an arm only at the head of each run of rows"
    sign = (
        f"Column {quoted(column.name)} names {how}, and is blank in {blank:,} rows, which leaves "
        "them out."
    )
    advice = "If its cells were merged, read the workbook itself, or fill them down."
    return [Doubt("missing-arm", column.name, sign, advice)]


def placeholder_arms(column: Column) -> list[Doubt]:
    """A doubt if a word for a missing value counts as an arm, among the rows compared."""
    codes = placeholder_levels(column)
    if not codes:
        return []
    remedy = as_missing(codes)
    sign = f"In column {quoted(column.name)}, {with_counts(column, codes)} counts as an arm."
    advice = f"If that means missing, add {remedy.marked}."
    return [Doubt("missing-arm", column.name, sign, advice, [remedy])]


def _bare(label: str) -> str:
    """Without the punctuation that means nothing: + and − may, and so may a point in a number."""
    return re.sub(r"[\s_,;:'\"*()]|(?<!\d)\.(?!\d)|\.$", "", folded(label))


def _mistyped(rare: str, usual: str) -> bool:
    """Arm C is no slip for Arm B, but Durg is one for Drug."""
    letters = [re.findall(r"\b[^\W\d]\b|[+±]", folded(label)) for label in (rare, usual)]
    swapped = rare.isalpha() and len(rare) > 3 and sorted(folded(rare)) == sorted(folded(usual))
    return letters[0] == letters[1] and (swapped or is_slip_for(rare, [usual]))
