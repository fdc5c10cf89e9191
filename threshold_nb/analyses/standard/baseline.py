"""Columns described by group: the baseline table, and who has a biomarker value."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from threshold_nb.analyses.standard.curves import Groups, in_unit
from threshold_nb.data.columns.column import Column
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.table import Row, Table, cell
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.survival.kaplan_meier import kaplan_meier
from threshold_nb.phrasing import listed

if TYPE_CHECKING:
    from threshold_nb.analyses.standard.analysis import SurvivalAnalysis
    from threshold_nb.data.analysis_set import AnalysisSet


@dataclass(frozen=True)
class Description:
    """One column in each of some groups: the counts of its levels, or its statistics."""

    name: str
    label: str
    groups: list[str]
    sizes: list[int]
    missing: list[int]
    counts: list[tuple[str, list[int]]] = field(default_factory=list)
    statistics: list[dict[str, float]] = field(default_factory=list)
    places: int = 0  # the decimals to which it was recorded

    @classmethod
    def of(cls, column: Column, groups: Groups) -> Self:
        codes, levels = column.levels()
        measured = column.is_measured and len(levels) > 2
        gaps = np.isnan(column.numbers()) if measured else codes < 0
        head = (column.name, column.label, [name for name, _ in groups])
        sizes = (
            [int(rows.sum()) for _, rows in groups],
            [int((rows & gaps).sum()) for _, rows in groups],
        )
        if not measured:
            tallies = np.array(
                [np.bincount(codes[rows & ~gaps], minlength=len(levels)) for _, rows in groups]
            )
            return cls(
                *head, *sizes, list(zip(map(column.shown, levels), tallies.T.tolist(), strict=True))
            )
        values = column.numbers()
        statistics = [_statistics(np.sort(values[rows & ~gaps])) for _, rows in groups]
        return cls(*head, *sizes, [], statistics, _places(values[~gaps]))

    def rows(self) -> Iterator[Row]:
        def fixed(value: float, more: int) -> str:
            return formats.fixed(value, self.places + more)

        lines = {
            "n": lambda s: formats.count(s["n"]),
            "Mean (SD)": lambda s: f"{fixed(s['mean'], 1)} ({fixed(s['sd'], 1)})",
            "Median": lambda s: fixed(s["median"], 1),
            "Min – max": lambda s: f"{fixed(s['min'], 0)} – {fixed(s['max'], 0)}",
        }
        yield Row(self.label)
        for label, form in lines.items() if self.statistics else ():
            yield Row(label, [cell(form, each) for each in self.statistics], 1)
        for label, counts in [*self.counts, *[("Missing", self.missing)] * any(self.missing)]:
            yield Row(
                label,
                [cell(formats.count, *pair) for pair in zip(counts, self.sizes, strict=True)],
                1,
            )

    def entries(self) -> Iterator[dict[str, Any]]:
        """For results.json."""
        for k, group in enumerate(self.groups):
            entry = {"term": self.name, "label": self.label, "group": group}
            yield entry | {
                "missing": self.missing[k],
                **(self.statistics[k] if self.statistics else {}),
            }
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


def baseline_table(
    title: str,
    descriptions: Sequence[Description],
    more: Sequence[Row] = (),
    notes: Sequence[str] = (),
) -> Table:
    first = descriptions[0]
    columns = [
        "",
        *(f"{name} (N={size})" for name, size in zip(first.groups, first.sizes, strict=True)),
    ]
    rows = [row for description in descriptions for row in description.rows()]
    notes = ["Percentages are of each column's N. SD is the standard deviation.", *notes]
    return Table(title, columns, [*rows, *more], notes, "there are too few values or events")


@dataclass(frozen=True)
class Coverage:
    """Subjects who have a value of every biomarker, beside those who do not."""

    descriptions: list[Description]
    medians: list[tuple[float, float, float]]

    @classmethod
    def of(cls, analysed: "AnalysisSet", timed: "SurvivalAnalysis | None" = None) -> Self | None:
        each = analysed.availability
        if each is None or each.measured.all():
            return None
        everyone = np.arange(len(each.measured))
        groups = [
            ("With a value", each.measured),
            ("Without a value", ~each.measured),
            ("All", everyone >= 0),
        ]
        outcome = np.where(np.isnan(each.status), -1, each.status == 0)
        words = ("Event", "Censored") if timed else ("Response", "No response")
        columns = [*each.columns, Column("outcome", "Outcome", outcome, words, everyone, True)]
        if arms := analysed.arms:
            arm = Column(
                arms.name, arms.label, each.arm.clip(-1), tuple(arms.names), everyone, True
            )
            columns.insert(0, arm)
        descriptions = [Description.of(column, groups) for column in columns]
        if timed is None or each.stop is None:
            return cls(descriptions, [])
        known = (outcome >= 0) & (each.stop >= 0 if each.start is None else each.stop > each.start)
        medians = [
            kaplan_meier(
                each.stop[rows],
                each.status[rows] == 1,
                None if each.start is None else each.start[rows],
                interval=timed.km_interval,
                confidence=timed.confidence,
            ).quantile(0.5)
            for rows in (members & known for _, members in groups)
        ]
        return cls(descriptions, medians)

    def entries(self) -> list[dict[str, Any]]:
        medians = (
            {
                "term": "median",
                "group": group,
                **dict(zip(("estimate", "lower", "upper"), median, strict=True)),
            }
            for group, median in zip(self.descriptions[0].groups, self.medians, strict=False)
        )
        return [*(entry for each in self.descriptions for entry in each.entries()), *medians]


def coverage_table(
    analysed: "AnalysisSet", coverage: Coverage | None, confidence: float
) -> Display:
    markers = listed([marker.label for marker in analysed.biomarkers.values()])
    if coverage is None:
        return Prose([f"Every subject selected has a value of {markers}."])
    more = []
    if isinstance(analysed, SurvivalSet):
        label = (
            f"{in_unit('Median time to event', analysed)}, with {formats.percent(confidence)} CI"
        )
        medians = [cell(formats.with_interval, *each, formats.time) for each in coverage.medians]
        more.append(Row(label, medians, 1))
    note = "All selected subjects. If the two groups differ, the results may not hold for them all."
    title = f"Subjects with and without a value of {markers}"
    return replace(baseline_table(title, coverage.descriptions, more, [note]), population=None)
