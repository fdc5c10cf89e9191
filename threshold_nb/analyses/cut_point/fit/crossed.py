"""The biomarker beside each baseline column, any of which may be a second biomarker."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import nan
from typing import Any, Self

import numpy as np

from threshold_nb.analyses.cut_point.fit.comparisons import Comparer, Comparison
from threshold_nb.analyses.shared.levels import levels_of
from threshold_nb.data.columns.column import Column
from threshold_nb.data.subjects.analysed import Groups, Subjects, marker_at_baseline
from threshold_nb.data.subjects.balance import Baseline, association
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.data.subjects.vocabulary import category_name
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cut_point.simultaneous import critical_value_among
from threshold_nb.results.estimates import entry_of

MOST_CELLS = 12


@dataclass(frozen=True)
class Crossed:
    """One baseline column: its association with the biomarker, and the effect in their cells."""

    name: str
    label: str
    association: ChiSquare  # with the biomarker itself, and not with its sides
    cells: list[Comparison]  # with no arm, each against the first; none if they are too many

    @classmethod
    def each_of(
        cls, comparer: Comparer, marker: Biomarker, sides: Groups, critical_value: float | None
    ) -> list[Self]:
        """One for each baseline column but the biomarker itself.

        `critical_value` is that of the sides' intervals, if the data chose those.
        """
        subjects = comparer.analysed.subjects
        return [
            cls(
                column.name,
                column.label,
                _association(subjects, marker, column),
                list(_cells(comparer, column, sides, critical_value)),
            )
            for column in subjects.described.values()
            if column.name != marker.name
        ]

    def test(self) -> dict[str, Any]:
        """The test of association, as it stands in a fit's `tests`."""
        return entry_of("association", self.association, group=self.name)


def _association(subjects: Subjects, marker: Biomarker, column: Column) -> ChiSquare:
    """Within each trial, by the ranks of a number and by the categories of anything else."""
    other = Baseline.of(column)
    rows = np.zeros(len(subjects.rows), bool)
    rows[subjects.first_rows] = True
    rows &= ~np.isnan(other.values)
    if not rows.any():
        return ChiSquare(nan, 1)
    marker_scores = marker_at_baseline(marker).scores(rows)
    statistic, df = association(marker_scores, subjects.cell[rows], other.scores(rows))
    return ChiSquare(statistic if df else nan, max(df, 1))


def _cells(
    comparer: Comparer, column: Column, sides: Groups, critical_value: float | None
) -> Iterator[Comparison]:
    codes, levels, _ = levels_of(column)
    if len(levels) < 2 or len(levels) * len(sides) > MOST_CELLS:
        return
    subjects = comparer.analysed.subjects
    cells = [
        (f"{side}, {category_name(column.label, level)}", rows & (codes == code))
        for side, rows in sides
        for code, level in enumerate(levels)
    ]
    cells = [(name, rows) for name, rows in cells if rows.any()]
    critical_value = critical_value and critical_value_among(critical_value, len(levels))
    for name, rows in cells if subjects.arms else cells[1:]:
        pair = subjects.arms_among(rows) if subjects.arms else [cells[0], (name, rows)]
        yield comparer.between("cell_", name, pair, critical_value)
