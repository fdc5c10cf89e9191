"""A time to an event that another kind of event can forestall."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import isnan, nan
from typing import Any, Self

import numpy as np

from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.subjects.analysed import Groups, Subjects
from threshold_nb.data.subjects.availability import Availability
from threshold_nb.data.subjects.request import Request
from threshold_nb.displays import formats
from threshold_nb.displays.table import Cell, Row, cell
from threshold_nb.endpoints.competition import CauseEffects, Competition
from threshold_nb.endpoints.endpoint import AnalysisSet, Words
from threshold_nb.endpoints.groups import CompetingFollowUp, Group, GroupFollowUp, Panels
from threshold_nb.endpoints.scales import CAUSE_SPECIFIC_RATIO
from threshold_nb.endpoints.time_to_event.curves import IncidenceCurves, rising_steps
from threshold_nb.endpoints.time_to_event.endpoint import TimeToEvent
from threshold_nb.endpoints.time_to_event.gain import TimeLostGain
from threshold_nb.endpoints.time_to_event.times import Cause
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.cox.groups import ArmModel
from threshold_nb.engine.effect import Effect, normal_critical_value
from threshold_nb.engine.survival.fine_gray import fine_gray
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.survival.gray import gray_test
from threshold_nb.phrasing import capitalised
from threshold_nb.results.estimates import Estimate, Values, entry_of, with_limits
from threshold_nb.results.explorable import Panel


@dataclass(frozen=True, kw_only=True)
class CompetingEvents(TimeToEvent):
    """A time to an event, where another competes.

    Its models are of the cause-specific hazard, and its `curve` is of freedom from both events.
    """

    scale = CAUSE_SPECIFIC_RATIO
    typical_term = "incidence"

    usual_horizon: float = nan  # what the horizon would be, if none were given

    @classmethod
    def read(cls, settings: Any, data: Dataset, request: Request) -> AnalysisSet[Self]:
        """A group is known by its incidence at some time, so there is always a horizon."""
        analysed = super().read(settings, data, request)
        usual = analysed.outcome.with_horizon(None, analysed.subjects)
        given = dict(settings).get("horizon")
        outcome = (
            usual if given is None else analysed.outcome.with_horizon(given, analysed.subjects)
        )
        return replace(analysed, outcome=replace(outcome, usual_horizon=usual.horizon))

    @property
    def words(self) -> Words:
        return replace(
            super().words,
            measure="cause-specific hazard",
            model="cause-specific Cox model",
            why_no_typical="a group was not followed that long",
            on_effects="A cause-specific hazard ratio compares those who are still free of both "
            "events, and is an average over the follow-up. Incidences are Aalen and Johansen's, "
            "and the time lost is the area under them.",
            unadjusted="Those are not adjusted.",
        )

    @property
    def on_its_events(self) -> str:
        count = int(self.causes[1].rows.sum())
        return f"{capitalised(self.competing_event)} came first in {count:,}."

    def columns(self) -> list[Floats | Flags]:
        return [*super().columns(), self.causes[1].rows]

    def further_keys(self) -> list[Floats | Flags]:
        return [*super().further_keys(), self.causes[1].rows]

    def follow_up(self, subjects: Subjects) -> list[GroupFollowUp]:
        groups: list[GroupFollowUp] = []
        members = [*(rows for _, rows in subjects.arm_groups), subjects.everyone]
        for plain, rows in zip(super().follow_up(subjects), members, strict=True):
            competing = subjects.count(self.until_first_event(rows) & self.causes[1].rows)
            counts: dict[str, Any] = vars(plain) | {
                "without_event": plain.without_event - competing
            }
            groups.append(CompetingFollowUp(**counts, with_competing=competing))
        return groups

    def medians_of(self, selected: Availability, groups: Groups) -> list[Values]:
        """No medians, since one would be taken for that of the event alone."""
        return []

    def gain_scale(self, subjects: Subjects) -> TimeLostGain:
        first = subjects.first_rows
        return TimeLostGain.of(self, subjects.subject, first, self.benefit, self.horizon)

    # Two groups, in the competing event.

    def competition(self, subjects: Subjects, pair: Groups) -> Competition:
        """Two groups in the competing event, at the horizon or the end of one's follow-up.

        The ratios are of all the follow-up, so an excess that comes only later counts too.
        """
        weighted = self.standardized(subjects, pair)
        origin = self.common_origin(rows for _, rows in pair)
        curves = [weighted.curve(rows, origin) for _, rows in pair]
        ends = [curve.end for curve in curves if not curve.is_final]
        horizon = float(np.fmin.reduce([self.horizon, *ends]))
        free_times = [Effect(*curve.restricted_mean(horizon)) for curve in curves]
        followed = min(np.quantile(c.stops, 0.9) if len(c.stops) else 0.0 for c in curves)
        late = float(self.round_times(float(followed), 10)[-1]) if followed > horizon else horizon

        def risks_by(time: float) -> tuple[float, list[Effect], bool]:
            """The time, each group's incidence by then, and whether they are shown to differ."""
            risks = [weighted.at_a_time(rows, self.causes[1], origin, time)[0] for _, rows in pair]
            excess = risks[1] - risks[0]
            half_width = normal_critical_value(self.confidence) * excess.standard_error
            return time, risks, abs(excess.estimate) > half_width > 0

        time, risks, is_shown = risks_by(horizon)
        # The default horizon is looked at too, so that choosing an earlier one hides nothing.
        usual = float(np.fmin.reduce([self.usual_horizon, *ends]))
        for later in sorted({late, usual}):
            if later > horizon and not is_shown:
                _, later_risks, is_shown = risks_by(later)
                if is_shown:
                    time = later
                    risks = later_risks
        return Competition(
            event=self.competing_event,
            names=[name for name, _ in pair],
            are_arms=subjects.arms is not None,
            horizon=time,
            by=self.at_time(time, 6 if time == self.horizon else 3),
            incidences=[risk.estimate for risk in risks],
            more_frequent_in=int(risks[1].estimate > risks[0].estimate) if is_shown else None,
            free_time=free_times[1] - free_times[0],
            event_is_bad=self.benefit < 0,
        )

    def cause_effects(
        self,
        subjects: Subjects,
        pair: Groups,
        name: str,
        adjusted: bool,
        critical_value: float | None,
    ) -> list[CauseEffects]:
        (_, reference), (_, compared) = pair
        rows = np.flatnonzero(self.until_first_event(reference | compared))
        covariates = np.vstack([subjects.covariate_rows, subjects.confounding_ranks])
        covariates = covariates[: None if adjusted else 0, rows]
        stop = self.stop[rows]
        stratum = subjects.stratum[rows]
        is_compared = compared[rows]
        start = None if self.start is None else self.start[rows]

        def ratio(term: str, label: str, effect: Effect) -> Estimate:
            row = Estimate(
                term, label, label.lower().partition(",")[0], name, se=effect.standard_error
            )
            limits = effect.ratio_within(critical_value or normal_critical_value(self.confidence))
            return replace(row.within(*limits), p=nan if critical_value else effect.p)

        by_cause = []
        for cause in self.causes:
            event = cause.rows[rows]
            other = self.ends[rows] & ~event
            specific = None
            subdistribution = Effect()
            gray = None
            if cause.prefix:
                effect = Effect()
                if (event & is_compared).any() and (event & ~is_compared).any():
                    follow_up = FollowUp.of(stop, event, start, stratum)
                    effect = ArmModel.of(
                        follow_up, is_compared, self.ties == "efron", covariates
                    ).effect()
                label = f"Cause-specific hazard ratio, {cause.label}"
                specific = ratio(f"{cause.prefix}hazard_ratio", label, effect)
            if start is None:
                subdistribution = fine_gray(stop, event, other, is_compared, covariates, stratum)
            is_confounded = subjects.confounded and len(covariates)
            if (
                start is None
                and len(np.unique(is_compared)) == 2
                and not (critical_value or is_confounded)
            ):
                test = gray_test(stop, event, other, 1 * is_compared, stratum)
                gray = entry_of(f"{cause.prefix}gray", test, group=name)
            label = f"Subdistribution hazard ratio, {cause.label}"
            row = ratio(f"{cause.prefix}subdistribution_hazard_ratio", label, subdistribution)
            events = [int((event & members).sum()) for members in (~is_compared, is_compared)]
            by_cause.append(CauseEffects(cause.label, events, specific, row, gray))
        return by_cause

    # Groups of subjects, in numbers and in words.

    def typical(self, rows: Flags, origin: float = 0.0) -> float:
        """The incidence of the event by the horizon; NaN if they were not followed so long."""
        return self._risk(rows, self.causes[0], origin)

    def _risk(self, rows: Flags, cause: Cause, origin: float) -> float:
        if not rows.any() or isnan(self.horizon):
            return nan
        return 1 - float(self.incidence(rows, cause, origin).at(np.array([self.horizon]))[0])

    def compare(
        self, subjects: Subjects, pair: Groups, critical_value: float | None
    ) -> tuple[list[Group], list[Estimate]]:
        """Two groups; and their differences in each event's incidence and time lost, and then in
        freedom from both.

        With no `critical_value`, the groups have only the event's incidence, and there are no
        differences.
        """
        origin = self.common_origin(rows for _, rows in pair)
        given = {"conditional_on": origin} if origin else {}
        if not critical_value:
            return [
                Group(
                    name,
                    subjects.count(rows),
                    self.tally(rows),
                    {"incidence": self.typical(rows, origin), **given},
                )
                for name, rows in pair
            ], []
        groups, free_of_both = super().compare(subjects, pair, critical_value)
        for group in groups:
            del group.numbers["median"]  # it would be taken for that of the event alone
        differences = []
        for cause in self.causes:
            both = [self.at_a_time(rows, cause, origin, self.horizon) for _, rows in pair]
            for group, (_, rows), (risk, lost) in zip(groups, pair, both, strict=True):
                group.numbers[f"{cause.prefix}incidence"] = risk.estimate
                group.numbers[f"{cause.prefix}time_lost"] = lost.estimate
                if cause.prefix:
                    group.numbers["competing_events"] = int((rows & cause.rows).sum())
            (reference_risk, reference_lost), (risk, lost) = both
            # An incidence of 0 has a standard error of 0, which would make the limits too close.
            has_limits = reference_risk.estimate > 0 and risk.estimate > 0
            multiple = critical_value if has_limits else nan
            label = f"Difference in incidence of {cause.label}"
            row = Estimate(f"{cause.prefix}incidence_difference", label, "probability")
            differences.append(self.difference(row, risk - reference_risk, multiple))
            label = f"Difference in time lost to {cause.label}"
            row = Estimate(f"{cause.prefix}time_lost_difference", label, "time")
            differences.append(self.difference(row, lost - reference_lost, multiple))
        return groups, [*differences, *free_of_both]

    def typical_text(self, value: float) -> str:
        return formats.share(value)

    def typical_cell(self, group: Group) -> Cell:
        return cell(formats.share, group.numbers["incidence"])

    def measures(self, groups: Sequence[Group]) -> Iterator[Row]:
        def row(label: str, key: str, form: formats.Format) -> Row:
            return Row(label, [cell(form, group.numbers[key]) for group in groups])

        yield Row("Events", [cell(formats.count, group.events) for group in groups])
        yield row("Competing events", "competing_events", formats.count)
        yield from self.origin_rows(groups)
        at = self.at_time(self.horizon, 6)
        yield row(f"Incidence of the event by {at} (%)", "incidence", formats.points)
        yield row("Of the competing event (%)", "competing_incidence", formats.points)
        yield row("Free of both (%)", "rate", formats.points)
        yield row(self.in_unit("Time lost to the event"), "time_lost", formats.time)

    @property
    def brief_heads(self) -> tuple[str, str]:
        return "events/n", "incidence"

    @property
    def on_typical(self) -> str:
        return f"Incidences are of the event, by {self.at_time(self.horizon, 6)}."

    def in_absolute_terms(
        self, groups: Sequence[Group], differences: Sequence[Estimate], on: str, level: str
    ) -> str:
        def shares(key: str) -> str:
            parts = (f"{formats.share(g.numbers[key])} {on} {g.name}" for g in groups[::-1])
            return " and ".join(parts)

        what = f"incidence of the event by {self.at_time(self.horizon, 6)}"
        origin = groups[0].numbers.get("conditional_on")
        if origin:
            what += f", {self.given_no_event(origin)},"
        if isnan(differences[0].estimate):
            return f"{what} cannot be compared, since a group was not followed that long"
        difference = with_limits(differences[0], formats.points, level, " points")
        return (
            f"{what} is {shares('incidence')}, a difference of {difference}; that of the competing "
            f"event is {shares('competing_incidence')}"
        )

    def plot(self, subjects: Subjects, panels: Panels) -> IncidenceCurves:
        return IncidenceCurves.of(self, panels)

    def panel(self, title: str, lines: Sequence[str], groups: Groups) -> Panel:
        origin = self.common_origin(rows for _, rows in groups if rows.any())
        ticks = self.panel_axis().ticks
        curves = []
        for place, (name, rows) in enumerate(groups):
            if rows.any():
                event, competing = (formats.share(self._risk(rows, c, origin)) for c in self.causes)
                steps = rising_steps(
                    name, place, self.incidence(rows, self.causes[0], origin), ticks
                )
                curves.append(replace(steps, in_brief=f"{event}; competing {competing}"))
        key = f"Incidence of the event; the key gives it by {self.at_time(self.horizon, 6)}"
        return Panel(title, [*lines, key], curves)
