"""An endpoint that is a number, with one row for each subject."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import nan
from typing import Self

import numpy as np

from threshold_nb.data.columns.column import Column
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.outcomes.names import endpoint_name
from threshold_nb.data.subjects.analysed import Groups, Subjects
from threshold_nb.data.subjects.builder import SubjectsBuilder
from threshold_nb.data.subjects.request import Request
from threshold_nb.data.subjects.selection import Coding
from threshold_nb.displays import formats
from threshold_nb.displays.canvas import Axes
from threshold_nb.displays.plots import style
from threshold_nb.displays.table import Row, cell
from threshold_nb.endpoints.endpoint import AnalysisSet, Endpoint, Words
from threshold_nb.endpoints.groups import Group, GroupPlot, Panels, Plot
from threshold_nb.endpoints.keys import MeasurementKeys, benefit_in
from threshold_nb.endpoints.scales import MEAN_DIFFERENCE
from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cut_point.effects import UNEQUAL
from threshold_nb.engine.cut_point.regressions import FEWEST_FOR_AN_EFFECT, LeastSquares
from threshold_nb.errors import InputError
from threshold_nb.results.estimates import Estimate
from threshold_nb.wording import KEY, column_named

_BOX = (5, 25, 50, 75, 95)  # the percentiles of a box plot
_BOX_KEY = (
    "Boxes span the quartiles, and whiskers the 5th to the 95th percentile. A dot is the mean."
)
_WORDS = Words(
    measure="mean",
    model="least-squares regression",
    on_strata=f"Strata with under {FEWEST_FOR_AN_EFFECT} subjects in an arm share one term for it.",
    unadjusted="Means are not adjusted.",
    on_effects="Limits use Student's t, and a sandwich standard error "
    f"where that is over {UNEQUAL:g} times the model's. The smooth effect's band takes the larger.",
)


@dataclass(frozen=True, kw_only=True)
class NumberEndpoint(Endpoint):
    """An endpoint that is read from a single column of numbers."""

    values: Floats

    @classmethod
    def of_column(
        cls, column: Column, benefit: int, data: Dataset, request: Request
    ) -> AnalysisSet[Self]:
        """Choose and code the rows that have a number in this column. It must not be constant."""
        builder = SubjectsBuilder(data, request)
        selection = builder.selection
        builder.choose_rows([column.name])
        values = np.full(len(data), np.nan)
        values[selection.kept] = column.take(selection.kept).numbers()
        selection.require(column, np.isnan(values[selection.kept]))
        builder.codings.insert(0, Coding("Outcome", column.name, "A measurement"))
        coded = builder.code()
        builder.review.warnings += selection.heavy_losses()
        measured = values[coded.rows]
        builder.look_for_repeats(column)
        builder.review.look_for_codes(column, measured)
        if not np.ptp(measured):
            raise InputError(
                f"Column {column_named(column.name)} is {measured[0]:g} in every row analysed, so "
                f"there is nothing to compare. Choose another outcome, or widen {KEY.where}."
            )
        order = np.lexsort([measured, coded.stratum, *coded.keys])
        name = endpoint_name(column, builder.parameter(coded.rows))
        outcome = cls(name=name, benefit=benefit, values=measured[order])
        described = replace(column, values=values, words=None, declared=False)
        subjects, availability = builder.subjects(coded, order, described)
        return AnalysisSet(subjects, outcome, availability)

    @property
    def number(self) -> Floats:
        return self.values


@dataclass(frozen=True, kw_only=True)
class Measurement(NumberEndpoint):
    """A number for each subject. Groups are compared by their means, with least squares."""

    scale = MEAN_DIFFERENCE
    typical_term = "mean"

    @classmethod
    def read(cls, settings: MeasurementKeys, data: Dataset, request: Request) -> AnalysisSet[Self]:
        column = data.column(settings.outcome, "outcome")
        return cls.of_column(column, benefit_in(dict(settings)), data, request)

    def regression(self, stratum: Ints) -> LeastSquares:
        return LeastSquares(self.values, stratum)

    @property
    def words(self) -> Words:
        return _WORDS

    def typical(self, rows: Flags) -> float:
        return self.mean_of(self.values, rows)

    def compare(
        self, subjects: Subjects, pair: Groups, critical_value: float | None
    ) -> tuple[list[Group], list[Estimate]]:
        """Two groups, with their boxes given a `critical_value`. The effect is their difference, so
        no other is given.
        """
        describe = self._with_box if critical_value else self.describe
        return [describe(subjects, name, rows) for name, rows in pair], []

    def describe(self, subjects: Subjects, name: str, rows: Flags) -> Group:
        """The size, mean and standard deviation of a group."""
        group = super().describe(subjects, name, rows)
        sd = float(self.values[rows].std(ddof=1)) if group.n > 1 else nan
        if self.standard and group.n > 1:
            squares = (self.values - group.numbers["mean"]) ** 2
            sd = (self.mean_of(squares, rows) * group.n / (group.n - 1)) ** 0.5
        return replace(group, numbers=group.numbers | {"sd": sd})

    def _with_box(self, subjects: Subjects, name: str, rows: Flags) -> Group:
        group = self.describe(subjects, name, rows)
        box = np.percentile(self.values[rows] if group.n else [nan], _BOX).tolist()
        if self.standard and self.standard.weights[rows].any():
            weights = self.standard.weights[rows]
            values = self.values[rows]
            box = np.percentile(values, _BOX, weights=weights, method="inverted_cdf").tolist()
        return replace(group, numbers=group.numbers | {"box": box})

    def measures(self, groups: Sequence[Group]) -> Iterator[Row]:
        def with_sd(mean: float, sd: float) -> str:
            return f"{self.typical_text(mean)} ({formats.significant(sd)})"

        cells = [cell(with_sd, group.numbers["mean"], group.numbers["sd"]) for group in groups]
        yield Row("Mean (SD)", cells)

    def plot(self, subjects: Subjects, panels: Panels) -> Plot:
        boxes = [
            (heading, [self._with_box(subjects, name, rows) for name, rows in groups])
            for heading, groups in panels
        ]
        key = [_BOX_KEY, *([self.standard.note] if self.standard else [])]
        return GroupPlot("Values", self.name, "A box for each group.", boxes, self.draw, key)

    def draw(self, axes: Axes, groups: Sequence[Group]) -> None:
        for place, group in enumerate(groups):
            if not group.n:
                continue
            colour = style.group_style(place)["color"]
            low, first, median, third, high = group.numbers["box"]
            axes.vlines([place, place], [low, third], [first, high], colour, linewidth=1)
            axes.fill_between([place - 0.25, place + 0.25], first, third, color=colour, alpha=0.3)
            axes.hlines(median, place - 0.25, place + 0.25, colour, linewidth=1.6)
            axes.plot(place, group.numbers["mean"], "o", color=colour, markersize=4)
