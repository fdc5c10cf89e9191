"""Columns described by group: the subjects at entry, and who has a biomarker value."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from threshold_nb.data.columns.column import Column
from threshold_nb.data.subjects.analysed import Groups
from threshold_nb.endpoints.endpoint import AnalysisSet
from threshold_nb.engine.arrays import Floats
from threshold_nb.results.estimates import Values


@dataclass(frozen=True)
class ColumnSummary:
    """One column in each of some groups: the counts of its levels, or its statistics."""

    name: str
    label: str
    groups: list[str]  # their names; the lists below have an entry for each
    sizes: list[int]
    missing: list[int]
    # For a column of categories: each level's name, and its count in each group.
    counts: list[tuple[str, list[int]]] = field(default_factory=list)
    # For a measurement: n, mean, sd, median, min and max.
    statistics: list[dict[str, float]] = field(default_factory=list)
    places: int = 0  # the decimals to which it was recorded

    @classmethod
    def of(cls, column: Column, groups: Groups) -> Self:
        """Describe a column in each group. A measurement of only two values is counted by level."""
        values = column.numbers() if column.is_measured else np.empty(0)
        measured = len(np.unique(values[~np.isnan(values)])) > 2
        codes, levels = (np.empty(0, np.int64), []) if measured else column.levels()
        gaps = np.isnan(values) if measured else codes < 0
        head = (column.name, column.label, [name for name, _ in groups])
        sizes = [int(rows.sum()) for _, rows in groups]
        missing = [int((rows & gaps).sum()) for _, rows in groups]
        if not measured:
            tallies = np.array(
                [np.bincount(codes[rows & ~gaps], minlength=len(levels)) for _, rows in groups]
            )
            counts = zip(map(column.shown, levels), tallies.T.tolist(), strict=True)
            return cls(*head, sizes, missing, list(counts))
        statistics = [_statistics(np.sort(values[rows & ~gaps])) for _, rows in groups]
        return cls(*head, sizes, missing, [], statistics, _places(values[~gaps]))

    def entries(self) -> Iterator[dict[str, Any]]:
        """Its entries in results.json: one for each group, and one for each level in it."""
        for k, group in enumerate(self.groups):
            entry = {"term": self.name, "label": self.label, "group": group}
            statistics = self.statistics[k] if self.statistics else {}
            yield entry | {"missing": self.missing[k], **statistics, "subjects": self.sizes[k]}
            yield from (entry | {"level": level, "n": counts[k]} for level, counts in self.counts)


def _statistics(ranked: Floats) -> dict[str, float]:
    values = ranked if len(ranked) else np.array([np.nan])
    spread = values.std(ddof=1) if len(values) > 1 else np.nan
    figures = {
        "mean": values.mean(),
        "sd": spread,
        "median": np.median(values),
        "min": values[0],
        "max": values[-1],
    }
    return {"n": len(ranked), **{name: float(value) for name, value in figures.items()}}


def _places(values: Floats) -> int:
    """As recorded, but no more than four significant digits of the largest value need."""
    most = max(0, 3 - int(np.floor(np.log10(abs(values).max()))))
    return next((k for k in range(most) if np.allclose(values, values.round(k), 1e-9, 0)), most)


@dataclass(frozen=True)
class MissingMarkers:
    """Subjects who have a value of every biomarker, beside those who do not."""

    columns: list[ColumnSummary] = field(default_factory=list)  # none if nobody lacks a value
    medians: list[Values] = field(default_factory=list)  # of a time to event

    @classmethod
    def of(cls, analysed: AnalysisSet[Any]) -> Self:
        """Compare them in each column and in the outcome. It is empty if nobody lacks a value."""
        selected = analysed.availability
        if selected is None or selected.measured.all():
            return cls()
        groups = [
            ("With a value", selected.measured),
            ("Without a value", ~selected.measured),
            ("All", np.ones(len(selected.measured), bool)),
        ]
        described = (*selected.columns, selected.outcome)
        columns = [ColumnSummary.of(column, groups) for column in described]
        return cls(columns, analysed.outcome.medians_of(selected, groups))

    def entries(self) -> list[dict[str, Any]]:
        """The section `availability` of results.json."""
        entries = [entry for column in self.columns for entry in column.entries()]
        for k, (median, lower, upper) in enumerate(self.medians):
            limits = {"estimate": median, "lower": lower, "upper": upper}
            entries.append({"term": "median", "group": self.columns[0].groups[k], **limits})
        return entries
