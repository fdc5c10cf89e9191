"""The time that a treatment gains, up to a horizon: a difference in restricted means."""

from dataclasses import dataclass, replace
from math import isnan
from typing import Self

import numpy as np

from threshold_nb.displays import formats
from threshold_nb.endpoints.gains import GainScale
from threshold_nb.endpoints.time_to_event.times import FollowUpTimes
from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.gain.event_free import LEAST_FOLLOWED, event_free, time_lost
from threshold_nb.engine.survival.incidence import Incidence
from threshold_nb.engine.survival.kaplan_meier import kaplan_meier

_USUAL_RATIO = 0.8  # of hazards, for a bad event
_EARLY_SHARES = (0.25, 0.4)  # of the events


@dataclass(frozen=True, kw_only=True)
class TimeGain(GainScale):
    """A gain in the mean time free of the event, up to the horizon.

    Its `values` are the times to each subject's first event, or to the end of their follow-up.
    """

    term = "time"
    counts_subjects = True

    times: FollowUpTimes
    event: Flags  # by subject, as `values` is
    ends: Flags  # by subject: the time ends in an event of either kind
    horizon: float
    has_gaps: bool  # somebody entered late, or was not at risk for a while

    @classmethod
    def of(
        cls, times: FollowUpTimes, subject: Ints | None, first: Ints, benefit: int, horizon: float
    ) -> Self:
        """Make the scale from rows of follow-up. `first` has each subject's earliest row."""
        rows = times.until_first_event(np.ones(len(times.stop), bool))
        last = first if subject is None else times.last_rows(rows, subject)[subject[first]]
        has_gaps = False
        if times.start is not None:
            who = np.arange(len(rows)) if subject is None else subject
            at_risk = np.bincount(who, rows * (times.stop - times.start))[who[first]]
            has_gaps = not np.allclose(at_risk, times.stop[last], rtol=1e-6, atol=0)
        return cls(
            values=times.stop[last],
            sign=-benefit * cls.lateness,
            measure="event-free time",
            times=times,
            event=times.event[last],
            ends=times.ends[last],
            horizon=horizon,
            has_gaps=has_gaps,
        )

    def outcomes(self, among: Flags, x: Floats) -> Floats:
        return event_free(self.values[among], self.event[among], x, self.horizon)

    def usual_margin(self, controls: Flags) -> float:
        """What a hazard ratio of 0.8, or of 1.25 for a good event, would gain the controls."""
        curve = kaplan_meier(self.values[controls], self.event[controls])
        is_before = curve.time <= self.horizon
        survival = curve.survival[is_before]
        widths = np.diff(curve.time[is_before], append=self.horizon)
        return self.sign * float((survival ** (_USUAL_RATIO**self.sign) - survival) @ widths)

    def least_variance(self, margin: float) -> float:
        """As if a few subjects lost all of that time, by events spread evenly to the horizon."""
        return max(margin * (2 * self.horizon / 3 - margin), 0.0)

    @property
    def outcome_range(self) -> tuple[float, float]:
        return 0.0, self.horizon

    def early(self) -> list[Self]:
        times = self.values[self.event & (self.values <= self.horizon)]
        horizons = np.quantile(times, _EARLY_SHARES, method="higher").tolist()
        return [replace(self, horizon=horizon) for horizon in horizons]

    def why_unknown(self, arms: list[tuple[str, Flags]]) -> str:
        if self.has_gaps:
            return "not every subject is followed from time 0 without a gap"
        if isnan(self.horizon):
            return "hardly anybody is followed beyond time 0"
        horizon = self.times.at_time(self.horizon, 6)
        if not (self.event & (self.values < self.horizon)).any():
            return f"nobody had an event before the horizon of {horizon}"
        for name, rows in arms:
            leaving = kaplan_meier(self.values[rows], ~self.ends[rows])
            if (leaving.survival[leaving.time < self.horizon] < LEAST_FOLLOWED).any():
                return (
                    f"the horizon of {horizon} is beyond the follow-up of nearly all on {name}: "
                    "choose an earlier one"
                )
        return ""

    @property
    def name(self) -> str:
        return "gain in event-free time" if self.sign > 0 else "saving in time"

    @property
    def within(self) -> str:
        if self.unit:
            return f" over the first {self.times.duration(self.horizon, 6)}{self.times.since}"
        return f" by {self.times.at_time(self.horizon, 6)}"

    @property
    def unit(self) -> str:
        return self.times.unit or ""

    @property
    def outcome_axis(self) -> str:
        return self.in_unit(f"Mean event-free time{self.within}")

    @property
    def on_usual_margin(self) -> str:
        return (
            f"what a hazard ratio of {_USUAL_RATIO**self.sign:g} would do to the controls' "
            "restricted mean"
        )

    @property
    def on_outcomes(self) -> str:
        return (
            "A subject's outcome is their time up to the horizon or their first event. It is "
            "corrected for censoring by Cox models of the event and of censoring in each arm, of "
            "which only one need be right."
        )

    def text(self, gain: float) -> str:
        return formats.time_within(gain, self.horizon)


@dataclass(frozen=True, kw_only=True)
class TimeLostGain(TimeGain):
    """Where another event competes: the time from the event of interest to the horizon."""

    lateness = -1

    def outcomes(self, among: Flags, x: Floats) -> Floats:
        event = self.event[among]
        return time_lost(self.values[among], event, self.ends[among] & ~event, x, self.horizon)

    def usual_margin(self, controls: Flags) -> float:
        event = self.event[controls]
        seen = Incidence.of(self.values[controls], event, self.ends[controls] & ~event)
        changed = seen.with_hazard_ratio(_USUAL_RATIO**-self.sign)
        return self.sign * (changed.time_lost(self.horizon)[0] - seen.time_lost(self.horizon)[0])

    @property
    def name(self) -> str:
        return "gain in time after the event" if self.sign > 0 else "fall in time lost to the event"

    @property
    def outcome_axis(self) -> str:
        what = "after" if self.sign > 0 else "lost to"
        return self.in_unit(f"Mean time {what} the event{self.within}")

    @property
    def on_usual_margin(self) -> str:
        return (
            f"what a cause-specific hazard ratio of {_USUAL_RATIO**-self.sign:g} would do to the "
            "controls' mean"
        )

    @property
    def on_outcomes(self) -> str:
        return (
            "A subject's outcome is the time from their event to the horizon, and 0 if they have "
            "none or the competing event comes first. It is corrected for censoring by Cox models "
            "of both events and of censoring in each arm."
        )
