"""Kaplan-Meier curves in panels side by side: the plot of a time to an event."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from threshold_nb.data.subjects.analysed import Groups
from threshold_nb.displays import formats
from threshold_nb.displays.canvas import Canvas
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots.survival import Steps, draw_survival
from threshold_nb.endpoints.endpoint import Endpoint
from threshold_nb.endpoints.groups import Panels
from threshold_nb.endpoints.time_to_event.times import Cause, FollowUpTimes
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.survival.kaplan_meier import Curve


@dataclass(frozen=True)
class SurvivalCurves:
    """The plot of a time to an event: a Kaplan-Meier curve for each group that has rows."""

    times: FollowUpTimes
    ticks: Floats  # the times at which the numbers at risk are given
    curves: list[tuple[str, list[tuple[str, int, Curve]]]]  # by panel: name, group and curve
    origin: float  # see `FollowUpTimes.common_origin`
    panels: Panels

    @classmethod
    def of(cls, times: FollowUpTimes, panels: Panels) -> Self:
        """Estimate the groups' curves, from one origin and with the same ticks in every panel."""
        most = (10 if len(times.event) < 100_000 else 6) // len(panels) + 1
        ticks = times.round_times(1.03 * float(times.stop.max()), most)
        origin = times.common_origin(rows for _, groups in panels for _, rows in groups)
        drawn = []
        for heading, groups in panels:
            curves = [
                (name, number, times.curve(rows, origin))
                for number, (name, rows) in enumerate(groups)
                if rows.any()
            ]
            drawn.append((heading, curves))
        return cls(times, ticks, drawn, origin, panels)

    def figure(
        self, where: str = "", notes: Sequence[str] = (), effects: Sequence[str] = ()
    ) -> Figure:
        times = self.times
        key = (
            f"Bands are pointwise {formats.percent(times.confidence)} limits "
            f"({times.km_interval}). Ticks mark censored times, and drop lines the medians."
        )
        if times.goes_on is not None:
            key += " A subject counts in whichever group each of their rows falls in."
        title = f"Kaplan-Meier curves {where}".strip()
        alt = f"{title}: step curves of event-free probability over time, with the numbers at risk."
        draw = partial(self._draw, effects)
        return Figure(title, alt, draw, [key, *times.curve_notes(self.origin), *notes])

    @property
    def endpoint(self) -> str:
        """The endpoint's name, without the trials'; empty if these times are no endpoint."""
        return (
            (self.times.name_without_trials or self.times.name)
            if isinstance(self.times, Endpoint)
            else ""
        )

    def entries(self) -> list[dict[str, Any]]:
        """Each curve's median and numbers at risk."""
        given = {"conditional_on": self.origin} if self.origin else {}
        return [
            {
                "group": ", ".join(filter(None, (heading, name))),
                "median": curve.median,
                **given,
                "times": self.ticks,
                "at_risk": curve.at_risk(self.ticks),
            }
            for heading, curves in self.curves
            for name, _, curve in curves
        ]

    def _draw(self, effects: Sequence[str], canvas: Canvas) -> None:
        panels = [
            (heading, [steps_of(*curve, self.ticks) for curve in curves])
            for heading, curves in self.curves
        ]
        draw_survival(canvas, panels, self.ticks, self.times.time_axis, self.endpoint, effects)


@dataclass(frozen=True)
class IncidenceCurves(SurvivalCurves):
    """The plot of each event's incidence. The inherited `curves` are of freedom from both."""

    def figure(
        self, where: str = "", notes: Sequence[str] = (), effects: Sequence[str] = ()
    ) -> Figure:
        times = self.times
        key = (
            "Aalen-Johansen estimates, with pointwise "
            f"{formats.percent(times.confidence)} limits. Those at risk are free of both events."
        )
        if times.competing_label:
            key += f" The competing event is {times.competing_label}."
        title = f"Cumulative incidence {where}".strip()
        alt = f"{title}: rising step curves of the event and, below them, of the competing event."
        draw = partial(self._draw, effects)
        return Figure(title, alt, draw, [key, *times.curve_notes(self.origin), *notes])

    def _draw(self, effects: Sequence[str], canvas: Canvas) -> None:
        def steps(groups: Groups, cause: Cause) -> list[Steps]:
            return [
                rising_steps(name, k, self.times.incidence(rows, cause, self.origin), self.ticks)
                for k, (name, rows) in enumerate(groups)
                if rows.any()
            ]

        event, competing = self.times.causes
        panels = [(heading, steps(groups, event)) for heading, groups in self.panels]
        below = [steps(groups, competing) for _, groups in self.panels]
        draw_survival(
            canvas, panels, self.ticks, self.times.time_axis, self.endpoint, effects, below
        )


def rising_steps(name: str, group: int, curve: Curve, ticks: Floats) -> Steps:
    """An incidence, from the curve that is one less it."""
    steps = steps_of(name, group, curve, ticks)
    return replace(
        steps,
        survival=1 - steps.survival,
        lower=1 - steps.upper,
        upper=1 - steps.lower,
        censored=np.empty(0),
        median=np.nan,
    )


def steps_of(name: str, group: int, curve: Curve, ticks: Floats) -> Steps:
    """A curve as it is drawn: from the origin to the end of its follow-up."""
    time = np.concatenate([[curve.origin], curve.time, [max(curve.end, curve.origin)]])
    survival, lower, upper = (
        np.concatenate([[1.0], values, values[-1:] if len(values) else [1.0]])
        for values in (curve.survival, curve.lower, curve.upper)
    )
    censored = np.unique(curve.censorings)
    at_risk = curve.at_risk(ticks).tolist()
    return Steps(name, group, time, survival, lower, upper, censored, at_risk, curve.median)
