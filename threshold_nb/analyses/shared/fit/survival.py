"""What every analysis of a time to an event reports: follow-up, curves and residuals."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from threshold_nb.analyses.base.fit import Fit
from threshold_nb.analyses.base.settings import SurvivalSettings
from threshold_nb.data.outcomes.time_to_event import SurvivalSet, TimeToEvent
from threshold_nb.data.subjects.analysed import EVERYONE, Groups, Subjects
from threshold_nb.displays.plots.survival import Steps
from threshold_nb.displays.ticks import time_ticks
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.cox.residuals import deviance
from threshold_nb.engine.survival.kaplan_meier import Curve, kaplan_meier


@dataclass(frozen=True)
class GroupFollowUp:
    group: str
    n: int
    with_event: int
    without_event: int
    median: float  # by reverse Kaplan-Meier


@dataclass(frozen=True, kw_only=True, eq=False)
class SurvivalFit(Fit):
    settings: SurvivalSettings
    outcome: TimeToEvent
    follow_up: list[GroupFollowUp]  # of each arm, and then of all

    def details(self) -> dict[str, Any]:
        return {"follow_up": [vars(each) for each in self.follow_up]}


def follow_up_of(analysed: SurvivalSet) -> list[GroupFollowUp]:
    subjects, outcome, found = analysed.subjects, analysed.outcome, []
    for name, rows in (*subjects.arm_groups, (EVERYONE, subjects.everyone)):
        n, failed = subjects.count(rows), subjects.count(rows & outcome.event)
        last = outcome.last_rows(rows, subjects.subject)
        median = kaplan_meier(outcome.stop[last], ~outcome.event[last]).median
        found.append(GroupFollowUp(name, n, failed, n - failed, median))
    return found


def common_origin(outcome: TimeToEvent, groups: Iterable[Flags]) -> float:
    """The time from which these groups' curves can be estimated. It is nearly always 0.

    With delayed entry a curve can fall while almost nobody is at risk, and it never recovers. The
    curves are then conditional on being event-free at one later time, so that they still compare.
    """
    if outcome.start is None:
        return 0.0
    origins = []
    for rows in map(outcome.until_first_event, groups):
        curve = kaplan_meier(outcome.stop[rows], outcome.event[rows], outcome.start[rows])
        origins.append(curve.first_sound_origin())
    return max(origins, default=0.0)


def curve_of(
    settings: SurvivalSettings, outcome: TimeToEvent, rows: Flags, origin: float = 0.0
) -> Curve:
    """Of the time to each subject's first event, given none by `origin`.

    If it still falls while almost nobody is at risk, it is not estimable from that time on.
    """
    rows = outcome.until_first_event(rows)
    own = np.flatnonzero(rows)
    curve = kaplan_meier(
        outcome.stop[own],
        outcome.event[own],
        None if outcome.start is None else outcome.start[own],
        interval=settings.km_interval,
        confidence=settings.confidence,
        origin=origin,
    )
    if outcome.start is not None:
        unknown = np.logical_or.accumulate(curve.thin_falls())
        curve = replace(curve, survival=np.where(unknown, np.nan, curve.survival))
    if outcome.goes_on is None:
        return curve
    ended = outcome.stop[rows & ~outcome.event & ~outcome.goes_on]
    return replace(curve, censorings=ended[ended >= origin])


def round_times(outcome: TimeToEvent, end: float, most: int) -> Floats:
    """From 0, in steps that suit the unit of time."""
    return time_ticks(end, outcome.unit or outcome.label, most)


def steps_of(name: str, group: int, curve: Curve, ticks: Floats) -> Steps:
    """A curve as it is drawn: from the origin to the end of its follow-up."""
    time = np.concatenate([[curve.origin], curve.time, [max(curve.end, curve.origin)]])
    survival, lower, upper = (
        np.concatenate([[1.0], values, values[-1:] if len(values) else [1.0]])
        for values in (curve.survival, curve.lower, curve.upper)
    )
    censored, at_risk = np.unique(curve.censorings), curve.at_risk(ticks).tolist()
    return Steps(name, group, time, survival, lower, upper, censored, at_risk, curve.median)


@dataclass(frozen=True)
class SurvivalCurves:
    """Kaplan-Meier curves in panels side by side, with the numbers at risk at each tick."""

    outcome: TimeToEvent
    interval: str  # the kind of their limits
    ticks: Floats
    curves: list[tuple[str, list[tuple[str, int, Curve]]]]  # by panel: name, group and curve
    origin: float  # see `common_origin`

    @classmethod
    def of(
        cls, settings: SurvivalSettings, outcome: TimeToEvent, panels: Sequence[tuple[str, Groups]]
    ) -> Self:
        most = (10 if len(outcome.event) < 100_000 else 6) // len(panels) + 1
        ticks, drawn = round_times(outcome, 1.03 * float(outcome.stop.max()), most), []
        origin = common_origin(outcome, (rows for _, groups in panels for _, rows in groups))
        for heading, groups in panels:
            curves = [
                (name, number, curve_of(settings, outcome, rows, origin))
                for number, (name, rows) in enumerate(groups)
                if rows.any()
            ]
            drawn.append((heading, curves))
        return cls(outcome, settings.km_interval, ticks, drawn, origin)

    @property
    def panels(self) -> list[tuple[str, list[Steps]]]:
        return [(title, [steps_of(*c, self.ticks) for c in own]) for title, own in self.curves]

    def entries(self) -> Iterator[dict[str, Any]]:
        """Each curve's median and numbers at risk, for results.json."""
        for heading, curves in self.curves:
            for name, _, curve in curves:
                group = ", ".join(filter(None, (heading, name)))
                counts = {"times": self.ticks, "at_risk": curve.at_risk(self.ticks)}
                given = {"conditional_on": self.origin} if self.origin else {}
                yield {"group": group, "median": curve.median, **given, **counts}


@dataclass(frozen=True)
class Residuals:
    """Each row's, from its expected number of events."""

    subjects: Subjects
    outcome: TimeToEvent
    expected: Floats  # the Cox-Snell residuals

    def by_row(self) -> dict[str, Floats]:
        martingale = self.outcome.event - self.expected
        return {
            "Martingale": martingale,
            "Deviance": deviance(self.expected, self.outcome.event.astype(float)),
        }

    def by_subject(self) -> pd.DataFrame:
        """In the data's order, and under its index."""
        subject, rows = self.subjects.subject, self.subjects.rows
        events, expected, first = (
            self.outcome.event.astype(float),
            self.expected,
            np.arange(len(rows)),
        )
        if subject is not None:
            events, expected = np.array([np.bincount(subject, each) for each in (events, expected)])
            first = np.unique(subject, return_index=True)[1]
        columns = {
            "events": events.astype(int),
            "cox_snell": expected,
            "martingale": events - expected,
            "deviance": deviance(expected, events),
        }
        table = pd.DataFrame(columns, index=self.subjects.index[rows[first]])
        if self.subjects.identifier:
            table.insert(0, "subject", self.subjects.identifier.take(first).to_series().array)
        return table.iloc[np.argsort(rows[first])]

    def cox_snell_curve(self) -> Curve:
        """The residuals' own survival, which is exponential if the model is right."""
        table = self.by_subject()
        return kaplan_meier(table["cox_snell"].to_numpy(), table["events"].to_numpy() > 0)
