"""An endpoint that is a yes or a no, with one row for each subject."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import ndtr

from threshold_nb.data.columns.column import Column
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.doubts import statuses
from threshold_nb.data.doubts.doubt import Doubt
from threshold_nb.data.doubts.settling import refuse_open
from threshold_nb.data.outcomes import codes
from threshold_nb.data.outcomes.names import response_name
from threshold_nb.data.subjects.analysed import Groups, Subjects
from threshold_nb.data.subjects.builder import SubjectsBuilder
from threshold_nb.data.subjects.request import Request
from threshold_nb.data.subjects.selection import Coding
from threshold_nb.displays import formats
from threshold_nb.displays.canvas import Axes
from threshold_nb.displays.plots import style
from threshold_nb.displays.table import Row, cell
from threshold_nb.displays.ticks import round_values
from threshold_nb.endpoints.endpoint import AnalysisSet, Endpoint, Need, Words
from threshold_nb.endpoints.gains import RateGain
from threshold_nb.endpoints.groups import Group
from threshold_nb.endpoints.keys import ResponseKeys, benefit_in
from threshold_nb.endpoints.scales import ODDS_RATIO
from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cut_point.regressions import FEWEST_FOR_AN_EFFECT, LogisticRegression
from threshold_nb.engine.rates import Rate
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted
from threshold_nb.results.estimates import Estimate, with_limits
from threshold_nb.results.explorable import Panel, PanelAxis
from threshold_nb.wording import column_named

_OF_AN_EVENT = Words(
    measure="event rate",
    model="logistic regression",
    counted="event",
    on_strata=f"Strata with under {FEWEST_FOR_AN_EFFECT} subjects in an arm share one term for it. "
    "The model-based error allows for the degrees of freedom that the strata take.",
    on_effects="Differences in rates have Newcombe's limits.",
    unadjusted="Rates are not adjusted.",
)
_OF_A_RESPONSE = replace(_OF_AN_EVENT, measure="response rate", counted="responder")


@dataclass(frozen=True, kw_only=True)
class Response(Endpoint):
    """A yes or a no for each subject. Groups are compared by their odds.

    To be called a responder is good news, so that word is used only if the plan says so.
    """

    scale = ODDS_RATIO
    typical_term = "response_rate"

    responded: Flags
    column: Column  # as it was recorded
    is_blank: Flags  # and so taken as no response

    @classmethod
    def read(cls, settings: ResponseKeys, data: Dataset, request: Request) -> AnalysisSet[Self]:
        benefit = benefit_in(dict(settings))
        noun = "response" if benefit > 0 else "event"
        builder = SubjectsBuilder(data, request)
        selection = builder.selection
        column = data.column(settings.response, "response")
        builder.choose_rows([settings.response])
        status, rule = codes.from_event(
            column, selection.kept, settings.response_value, data.notes, "response"
        )
        blank = np.isnan(status) & selection.kept
        if settings.missing_response == "no" and blank.any():
            status = np.where(blank, 0.0, status)
            rule += f"; a blank is no response ({counted(int(blank.sum()), 'row')})"
        selection.require(column, np.isnan(status[selection.kept]))
        doubts = _doubts(settings, builder, column, status)
        builder.review.doubts += doubts
        builder.look_for_repeats(column)
        builder.codings.insert(0, Coding("Response", column.name, rule))
        coded = builder.code()
        is_known = not np.isnan(status[selection.kept]).any()  # for those who are left out too
        builder.review.warnings += selection.heavy_losses(
            status == 1 if is_known else None, f"{noun}s"
        )
        responded = status[coded.rows] == 1
        if responded.all():  # a column may mark only the responders
            refuse_open(doubt for doubt in doubts if doubt.kind == "blank-response")
        if (responded.all() or not responded.any()) and not request.is_descriptive:
            analysed = column.take(coded.rows)
            values = analysed.listed(analysed.levels()[1])
            raise InputError(
                f"{'All' if responded.all() else 'None'} of the "
                f"{counted(len(responded), 'subject')} analysed responded. Check the coding of "
                f"column {column_named(column.name)}, which holds {values}."
            )
        order = np.lexsort([responded, coded.stratum, *coded.keys])
        name = response_name(column, builder.parameter(coded.rows), settings.response_value)
        rows = np.flatnonzero(coded.rows)[order]
        outcome = cls(
            name=name,
            benefit=benefit,
            responded=responded[order],
            column=column.take(rows),
            is_blank=blank[rows],
        )
        described = codes.as_column(status, "Response", "No response")
        subjects, availability = builder.subjects(coded, order, described)
        return AnalysisSet(subjects, outcome, availability)

    def regression(self, stratum: Ints) -> LogisticRegression:
        return LogisticRegression(self.responded.astype(float), stratum)

    @property
    def words(self) -> Words:
        return _OF_A_RESPONSE if self.benefit > 0 else _OF_AN_EVENT

    @property
    def status(self) -> Flags:
        return self.responded

    @property
    def yes_or_no(self) -> Flags:
        return self.responded

    def tally(self, among: Flags | None = None) -> int:
        return int(np.count_nonzero(self.responded if among is None else self.responded & among))

    def needs(self) -> list[Need]:
        if self.benefit > 0:
            return [
                Need("responder", "responded", self.responded),
                Need("non-responder", "failed to respond", ~self.responded),
            ]
        return [
            Need("event", "had the event", self.responded),
            Need("event-free subject", "was free of the event", ~self.responded),
        ]

    def typical(self, rows: Flags) -> float:
        return self.mean_of(self.responded, rows)

    def rate(self, rows: Flags) -> Rate:
        """The responders among these rows, and their number.

        Weighted subjects count as so many unweighted ones as would be no more precise.
        """
        if self.standard is None:
            return Rate(self.tally(rows), int(np.count_nonzero(rows)))
        weights = self.standard.weights[rows]
        if not weights.any():
            return Rate(0, 0)
        rate = self.typical(rows)
        shares = weights / weights.sum()
        size = 1 / float(shares @ shares)
        variance = float(shares**2 @ (self.responded[rows] - rate) ** 2)
        if variance:
            size = min(size, max(rate * (1 - rate) / variance, 1.0))
        return Rate(min(rate, 1.0) * size, size)

    def gain_scale(self, subjects: Subjects) -> RateGain:
        values = self.responded[subjects.first_rows].astype(float)
        return RateGain(values=values, sign=self.benefit, measure=self.words.measure)

    def typical_text(self, value: float) -> str:
        return formats.share(value)

    def compare(
        self, subjects: Subjects, pair: Groups, critical_value: float | None
    ) -> tuple[list[Group], list[Estimate]]:
        """Two groups, and given a `critical_value` their difference in rates, by Newcombe."""
        groups = [self.describe(subjects, name, rows) for name, rows in pair]
        if critical_value is None:
            return groups, []
        reference, compared = (self.rate(rows) for _, rows in pair)
        confidence = 2 * float(ndtr(critical_value)) - 1
        row = Estimate("rate_difference", "Difference in rates", "proportion")
        return groups, [row.within(*compared.less(reference, confidence))]

    def measures(self, groups: Sequence[Group]) -> Iterator[Row]:
        cells = [cell(formats.count, group.events, group.n) for group in groups]
        yield Row(f"{self.words.counted.capitalize()}s", cells)
        if self.standard:
            rates = [*map(self.typical_cell, groups)]
            yield Row(f"Standardized {self.words.measure}", rates)

    @property
    def brief_heads(self) -> tuple[str, str]:
        return f"{self.words.counted}s/n", "rate"

    def in_absolute_terms(
        self, groups: Sequence[Group], differences: Sequence[Estimate], on: str, level: str
    ) -> str:
        def rate(group: Group) -> str:
            counts = "" if self.standard else f" ({group.events} of {group.n})"
            return f"{self.typical_cell(group)}{counts} {on} {group.name}"

        rates = " and ".join(map(rate, groups[::-1]))
        difference = with_limits(differences[0], formats.points, level, " points")
        return f"{self.words.measure} is {rates}, a difference of {difference}"

    def draw(self, axes: Axes, groups: Sequence[Group]) -> None:
        super().draw(axes, groups)
        style.percent_axis(axes.yaxis)

    def panel_axis(self) -> PanelAxis:
        label = f"{self.words.measure.capitalize()} (%)"
        return PanelAxis(round_values(0, 100, 5), (0.0, 100.0), label)

    def panel(self, title: str, lines: Sequence[str], groups: Groups) -> Panel:
        panel = super().panel(title, lines, groups)
        return replace(panel, bars=[replace(bar, value=100 * bar.value) for bar in panel.bars])


ResponseSet = AnalysisSet[Response]


def _doubts(
    settings: ResponseKeys, builder: SubjectsBuilder, column: Column, status: Floats
) -> list[Doubt]:
    """Under missing_response = "no", a response that is not known is rightly counted as none."""
    kept = builder.selection.kept
    doubts = statuses.responses_passed_over(
        column.take(kept), status[kept], settings.response_value
    )
    if settings.response_value and settings.missing_response != "no":
        others = builder.data.used.values()
        doubts += statuses.doubts_of_response(column.take(kept), status[kept], others)
    blank = np.isnan(status) & kept
    if settings.missing_response is None and blank.any():
        names = builder.arms.names if builder.arms else []
        arms = {name: builder.group == number for number, name in enumerate(names)}
        doubts.append(statuses.blank_responses(column, blank, arms))
    return doubts
