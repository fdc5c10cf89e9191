"""A time to an event, as any method meets it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import isnan, nan
from typing import Literal, Self

import numpy as np

from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.subjects.analysed import EVERYONE, Groups, Subjects
from threshold_nb.data.subjects.availability import Availability
from threshold_nb.data.subjects.request import Request
from threshold_nb.displays import formats
from threshold_nb.displays.table import Cell, Row, cell
from threshold_nb.endpoints.endpoint import AnalysisSet, Endpoint, Need, Words
from threshold_nb.endpoints.groups import Group, GroupFollowUp, Panels
from threshold_nb.endpoints.keys import FollowUpKeys, benefit_in
from threshold_nb.endpoints.scales import HAZARD_RATIO
from threshold_nb.endpoints.time_to_event.curves import SurvivalCurves, steps_of
from threshold_nb.endpoints.time_to_event.gain import TimeGain
from threshold_nb.endpoints.time_to_event.reading import read_times
from threshold_nb.endpoints.time_to_event.times import FollowUpTimes
from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cut_point.regressions import CoxRegression
from threshold_nb.engine.effect import Effect, pointwise_confidence
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.survival.kaplan_meier import Curve, kaplan_meier
from threshold_nb.results.estimates import Estimate, Values, with_limits
from threshold_nb.results.explorable import Panel, PanelAxis

_WORDS = Words(
    measure="hazard",
    model="Cox model",
    counted="event",
    residual="Martingale residual",
    why_sandwich="subjects have several events",
    why_no_effect="one group's events all came when nobody in the other was at risk",
    why_no_typical="a median was not reached",
    why_no_measure="a curve does not fall or run far enough",
    arm_term="a baseline hazard for each arm{within}, so that their ratio may vary in time",
    on_effects="A hazard ratio is an average over the follow-up. Medians, rates and restricted "
    "means are from Kaplan-Meier curves.",
    unadjusted="Those are not adjusted.",
)


@dataclass(frozen=True, kw_only=True)
class TimeToEvent(FollowUpTimes, Endpoint):
    """A censored time for each row. Groups are compared by their hazards, with a Cox model."""

    scale = HAZARD_RATIO
    typical_term = "median"

    ties: Literal["efron", "breslow"]

    @classmethod
    def read(cls, settings: FollowUpKeys, data: Dataset, request: Request) -> AnalysisSet[Self]:
        subjects, times, availability, name = read_times(settings, data, request)
        benefit = benefit_in(dict(settings))
        outcome = cls(**vars(times), name=name, benefit=benefit, ties=settings.ties)
        return AnalysisSet(subjects, outcome, availability)

    def regression(self, stratum: Ints) -> CoxRegression:
        follow_up = FollowUp.of(self.stop, self.event, self.start, stratum)
        return CoxRegression(follow_up, self.ties == "efron")

    @property
    def words(self) -> Words:
        conventions = f"Tied event times follow {self.ties.title()}'s rule."
        return replace(_WORDS, on_conventions=conventions)

    @property
    def status(self) -> Flags:
        return self.event

    @property
    def number(self) -> Floats:
        return self.stop

    @property
    def entry_times(self) -> Floats | None:
        return self.start

    def columns(self) -> list[Floats | Flags]:
        return [np.zeros(len(self.stop)) if self.start is None else self.start, *super().columns()]

    def needs(self) -> list[Need]:
        return [Need("event", "had an event", self.event)]

    def standardized(self, subjects: Subjects, *compared: Groups) -> Self:
        """With the weights, which hold only until the follow-up of a large trial is cut short.

        A trial with a tenth of the subjects cannot be left out of the mix at later times.
        """
        weighted = super().standardized(subjects, *compared)
        ends = []
        for _, rows in subjects.trials:
            stop = self.stop[rows]
            is_cut_short = (~self.ends[rows] & (stop >= np.quantile(stop, 0.9))).any()
            if is_cut_short and subjects.count(rows) >= subjects.count() / 10:
                ends.append(float(stop.max()))
        if weighted.standard is None or not ends:
            return weighted
        return replace(weighted, standard=replace(weighted.standard, until=min(ends)))

    def typical(self, rows: Flags, origin: float = 0.0) -> float:
        """The Kaplan-Meier median, given no event by `origin`; NaN if it is not reached."""
        return self.curve(rows, origin).median

    def follow_up(self, subjects: Subjects) -> list[GroupFollowUp]:
        groups = []
        for name, rows in (*subjects.arm_groups, (EVERYONE, subjects.everyone)):
            n = subjects.count(rows)
            with_event = subjects.count(rows & self.event)
            last = self.last_rows(rows, subjects.subject)
            median = kaplan_meier(self.stop[last], ~self.ends[last]).median
            groups.append(GroupFollowUp(name, n, with_event, n - with_event, median))
        return groups

    def medians_of(self, selected: Availability, groups: Groups) -> list[Values]:
        start = selected.start
        stop = selected.stop
        assert stop is not None
        is_followed = stop >= 0 if start is None else stop > start
        is_known = is_followed & ~selected.outcome.missing
        event = selected.outcome.values == 0
        times = FollowUpTimes(
            start=start,
            stop=stop,
            event=event,
            label=self.label,
            unit=self.unit,
            km_interval=self.km_interval,
            confidence=self.confidence,
        )
        return [times.curve(rows & is_known).quantile(0.5) for _, rows in groups]

    def with_horizon(self, given: float | None, subjects: Subjects) -> Self:
        """By default, the last round time at which a tenth of every group is still followed."""
        if given:
            return replace(self, horizon=given)
        groups = subjects.cell * (subjects.arm.max() + 1) + subjects.arm
        subject = subjects.subject
        filled = np.flatnonzero(np.bincount(groups))
        lasts = (
            self.last_rows(self.until_first_event(groups == group), subject) for group in filled
        )
        reached = min(np.quantile(self.stop[rows], 0.9) for rows in lasts)
        return replace(self, horizon=float(self.round_times(float(reached), 10)[-1]) or nan)

    def gain_scale(self, subjects: Subjects) -> TimeGain:
        return TimeGain.of(self, subjects.subject, subjects.first_rows, self.benefit, self.horizon)

    def unreached(self, differences: Sequence[Estimate]) -> str:
        if not isnan(differences[0].estimate):
            return ""
        return (
            f"a group was not followed to {self.at_time(self.horizon, 6)}, so it has no rate or "
            "restricted mean there"
        )

    def compare(
        self, subjects: Subjects, pair: Groups, critical_value: float | None
    ) -> tuple[list[Group], list[Estimate]]:
        """Two groups, and their differences in rate and in restricted mean at the horizon.

        With no `critical_value`, the groups have only their medians, and there are no differences.
        """
        origin = self.common_origin(rows for _, rows in pair)
        groups = []
        at_horizon = []
        times = (
            replace(self, confidence=pointwise_confidence(critical_value))
            if critical_value
            else self
        )
        for name, rows in pair:
            curve = times.curve(rows, origin) if rows.any() else None
            numbers = {"median": curve.median if curve else nan}
            if curve and origin:
                numbers["conditional_on"] = origin
            if critical_value:
                rate, mean = self._at_horizon(curve)
                numbers |= {"rate": rate.estimate, "rmst": mean.estimate}
                _, lower, upper = curve.quantile(0.5) if curve else (nan, nan, nan)
                numbers |= {"median_lower": lower, "median_upper": upper}
                at_horizon.append((rate, mean))
            groups.append(Group(name, subjects.count(rows), self.tally(rows), numbers))
        return groups, list(self._differences(at_horizon, critical_value)) if critical_value else []

    def _at_horizon(self, curve: Curve | None) -> tuple[Effect, Effect]:
        """The event-free rate, and the restricted mean."""
        if curve is None or isnan(self.horizon):
            return Effect(), Effect()
        return Effect(*curve.rate(self.horizon)[:2]), Effect(*curve.restricted_mean(self.horizon))

    def _differences(
        self, at_horizon: Sequence[tuple[Effect, Effect]], critical_value: float
    ) -> Iterator[Estimate]:
        (reference_rate, reference_mean), (rate, mean) = at_horizon
        # A curve that is still at 1 has a standard error of 0, so the limits would be too close.
        if not (reference_rate.estimate < 1 and rate.estimate < 1):
            critical_value = nan
        row = Estimate("rate_difference", "Difference in event-free rate", "probability")
        yield self.difference(row, rate - reference_rate, critical_value)
        what = "restricted mean" if self.competing is None else "time free of both"
        row = Estimate("rmst_difference", f"Difference in {what}", "time")
        yield self.difference(row, mean - reference_mean, critical_value)

    def difference(self, row: Estimate, gap: Effect, critical_value: float) -> Estimate:
        """The row with this gap at the horizon, and limits no wider than any gap could be."""
        bound = self.horizon if row.scale == "time" else 1.0
        half_width = critical_value * (gap.standard_error or nan)
        limits = np.clip([gap.estimate - half_width, gap.estimate + half_width], -bound, bound)
        return replace(
            row.within(gap.estimate, *limits.tolist()), se=gap.standard_error, time=self.horizon
        )

    def in_unit(self, label: str) -> str:
        if self.unit:
            return f"{label} ({self.unit}{self.since})"
        return label + self.since

    def typical_text(self, value: float) -> str:
        return formats.time(value)

    def typical_cell(self, group: Group) -> Cell:
        def given(median: float, origin: float) -> str:
            return f"{formats.time(median)}, given no event by {formats.plain(origin, 4)}"

        origin = group.numbers.get("conditional_on")
        if origin:
            return cell(given, group.numbers["median"], origin)
        return cell(formats.time, group.numbers["median"])

    def measures(self, groups: Sequence[Group]) -> Iterator[Row]:
        def row(label: str, key: str, form: formats.Format) -> Row:
            return Row(label, [cell(form, group.numbers[key]) for group in groups])

        yield Row("Events", [cell(formats.count, group.events) for group in groups])
        yield from self.origin_rows(groups)
        medians = [cell(formats.with_interval, *_median(group), formats.time) for group in groups]
        yield Row(f"{self.in_unit('Median')}, with CI", medians)
        if not isnan(self.horizon):
            at = self.at_time(self.horizon, 6)
            yield row(f"Event-free at {at} (%)", "rate", formats.points)
            yield row(f"Restricted mean to {at}", "rmst", formats.time)

    def origin_rows(self, groups: Sequence[Group]) -> Iterator[Row]:
        """A table's row for the time on which the groups' curves are conditional, if they are."""
        origins = [group.numbers.get("conditional_on", 0.0) for group in groups]
        if any(origins):
            cells = [cell(formats.plain, origin, 4) for origin in origins]
            yield Row(self.in_unit("Given no event by"), cells)

    @property
    def on_typical(self) -> str:
        return f"Medians are in {self.unit}{self.since}." if self.unit else ""

    @property
    def brief_heads(self) -> tuple[str, str]:
        return "events/n", "median"

    def in_absolute_terms(
        self, groups: Sequence[Group], differences: Sequence[Estimate], on: str, level: str
    ) -> str:
        form = formats.times_like([group.numbers["median"] for group in groups])

        def median(group: Group) -> str:
            time, lower, upper = _median(group)
            if isnan(time):
                return f"not reached {on} {group.name}"
            limits = f"({level} CI {form(lower)} to {form(upper)})"
            return " ".join(filter(None, [form(time), self.unit, limits, on, group.name]))

        reference, compared = groups
        what = f"median time{self.since}"
        origin = reference.numbers.get("conditional_on")
        if origin:
            what = f"conditional median time, {self.given_no_event(origin)},"
        text = f"{what} is {median(compared)} and {median(reference)}"
        if isnan(differences[0].estimate):
            return text
        rates = " and ".join(formats.share(group.numbers["rate"]) for group in groups[::-1])
        difference = with_limits(differences[0], formats.points, level, " points")
        return (
            f"{text}; at {self.at_time(self.horizon, 6)}, {rates} are free of the event, a "
            f"difference of {difference}"
        )

    def plot(self, subjects: Subjects, panels: Panels) -> SurvivalCurves:
        return SurvivalCurves.of(self, panels)

    def panel_axis(self) -> PanelAxis:
        longest = float(self.stop.max())
        return PanelAxis(self.round_times(longest, 6), (0.0, longest), self.time_axis)

    def panel(self, title: str, lines: Sequence[str], groups: Groups) -> Panel:
        origin = self.common_origin(rows for _, rows in groups if rows.any())
        ticks = self.panel_axis().ticks
        curves = [
            steps_of(name, place, self.curve(rows, origin), ticks)
            for place, (name, rows) in enumerate(groups)
            if rows.any()
        ]
        if origin:
            lines = [*lines, f"Curves are {self.given_no_event(origin)}"]
        return Panel(title, lines, curves)


def _median(group: Group) -> Values:
    return group.numbers["median"], group.numbers["median_lower"], group.numbers["median_upper"]


SurvivalSet = AnalysisSet[TimeToEvent]
