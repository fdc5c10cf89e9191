"""Follow-up times: their Kaplan-Meier curves, and how a time is put in words."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from threshold_nb.displays import formats
from threshold_nb.displays.ticks import time_ticks
from threshold_nb.endpoints.groups import Standard
from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.survival.incidence import Complement, Incidence
from threshold_nb.engine.survival.kaplan_meier import Curve, kaplan_meier
from threshold_nb.phrasing import capitalised, with_unit


@dataclass(frozen=True)
class Cause:
    """The event of interest, or the one that competes with it."""

    prefix: str  # of its terms
    label: str
    rows: Flags  # that end in it


@dataclass(frozen=True, kw_only=True)
class FollowUpTimes:
    """Rows are at risk over (start, stop], and sorted by stratum and then by falling stop."""

    start: Floats | None  # None if all are followed from time 0
    stop: Floats
    event: Flags
    label: str  # of the column of times
    unit: str | None
    km_interval: Literal["log-log", "log", "plain"]  # the scale of a curve's limits
    confidence: float
    goes_on: Flags | None = None  # the rows whose subject has a later one, if any has
    after_event: Flags | None = None  # the rows that follow an event of their subject, if any does
    subject: Ints | None = None  # whose each row is, if any subject has several
    competing: Flags | None = None  # the rows that end in a competing event, if one is declared
    competing_label: str = ""  # what the data call it
    landmark: float | None = None  # from which the times run
    standard: Standard | None = None

    @property
    def ends(self) -> Flags:
        """The rows that end in an event of either kind."""
        return self.event if self.competing is None else self.event | self.competing

    @property
    def competing_event(self) -> str:
        """As a sentence calls it, with its name if the data give one."""
        name = f" ({self.competing_label})" if self.competing_label else ""
        return f"the competing event{name}"

    @property
    def causes(self) -> list[Cause]:
        """The event of interest and the one that competes; empty unless one does."""
        if self.competing is None:
            return []
        return [
            Cause("", "the event", self.event),
            Cause("competing_", "the competing event", self.competing),
        ]

    @property
    def awaited(self) -> str:
        """What `curve` is the time to: "event", or "either event" if one competes."""
        return "event" if self.competing is None else "either event"

    def tally(self, among: Flags | None = None) -> int:
        """How many of these rows, or of all, end in the event of interest."""
        return int(np.count_nonzero(self.event if among is None else self.event & among))

    def recurs(self, subject: Ints | None) -> bool:
        """Whether any subject has several events."""
        return subject is not None and bool(np.bincount(subject, self.event).max() > 1)

    @property
    def first_entry(self) -> float:
        """The earliest entry time. An estimated curve is conditional on reaching it."""
        return 0.0 if self.start is None else float(self.start.min())

    def until_first_event(self, among: Flags) -> Flags:
        """Those of these rows in which the subject is still free of the event."""
        return among if self.after_event is None else among & ~self.after_event

    def first_rows(self, subject: Ints | None) -> Ints:
        """The index of each subject's earliest row. `subject` says whose each row is."""
        if subject is None:
            return np.arange(len(self.stop))
        rising = np.argsort(self.stop, kind="stable")
        return rising[np.unique(subject[rising], return_index=True)[1]]

    def last_rows(self, among: Flags, subject: Ints | None) -> Ints:
        """The index of each subject's last row, among these."""
        last = np.flatnonzero(among)
        if subject is None:
            return last
        last = last[np.argsort(-self.stop[last], kind="stable")]
        return last[np.unique(subject[last], return_index=True)[1]]

    def common_origin(self, groups: Iterable[Flags]) -> float:
        """The time from which these groups' curves can be estimated. It is nearly always 0.

        With delayed entry a curve can fall while almost nobody is at risk, and it never recovers.
        The curves are then conditional on being event-free at one later time, so that they still
        compare.
        """
        if self.start is None:
            return 0.0
        origins = []
        for rows in map(self.until_first_event, groups):
            curve = kaplan_meier(self.stop[rows], self.ends[rows], self.start[rows])
            origins.append(curve.origin_after_thin_falls())
        return max(origins, default=0.0)

    def curve(self, among: Flags, origin: float = 0.0) -> Curve:
        """The curve of the time to each subject's first event, given none by `origin`.

        If it still falls while almost nobody is at risk, it is not estimable from that time on.
        """
        return self._curve(among, origin, None if self.standard is None else self.ends)

    def incidence(self, among: Flags, cause: Cause, origin: float = 0.0) -> Curve:
        """One less the cumulative incidence of one kind of event."""
        return self._curve(among, origin, cause.rows)

    def at_a_time(
        self, among: Flags, cause: Cause, origin: float, time: float
    ) -> tuple[Effect, Effect]:
        """The incidence of one kind of event by then, and the mean time lost to it."""
        if not among.any() or np.isnan(time):
            return Effect(), Effect()
        curve = self.incidence(among, cause, origin)
        spared, standard_error = curve.rate(time)[:2]
        mean, standard_error_of_mean = curve.restricted_mean(time)
        return Effect(1 - spared, standard_error), Effect(time - mean, standard_error_of_mean)

    def cause_specific_curve(self, among: Flags, origin: float) -> Curve:
        """The curve with a competing event taken as censoring, which is then no probability.

        Its logarithm is minus the cumulative hazard.
        """
        return replace(self, competing=None).curve(among, origin)

    def _curve(self, among: Flags, origin: float, counted: Flags | None) -> Curve:
        """Kaplan and Meier's; or, given the events that are `counted`, one less their incidence."""
        among = self.until_first_event(among)
        if self.standard:
            among = among & (self.standard.weights > 0)
        until = self.standard.until if self.standard else np.inf
        if self.start is not None:
            among = among & (self.start < until)
        rows = np.flatnonzero(among)
        stop = np.minimum(self.stop[rows], until)
        ends = self.ends[rows] & (self.stop[rows] <= until)
        start = None if self.start is None else self.start[rows]
        curve = kaplan_meier(
            stop, ends, start, interval=self.km_interval, confidence=self.confidence, origin=origin
        )
        if counted is not None and len(rows):
            weights = self.standard.weights[rows] if self.standard else None
            subject = None if self.subject is None else self.subject[rows]
            event = counted[rows] & ends
            incidence = Incidence.of(stop, event, ends & ~event, start, weights, subject, origin)
            curve = Complement.of(incidence, curve)
        if self.start is not None:
            is_unknown = np.logical_or.accumulate(curve.thin_falls())
            curve = replace(curve, survival=np.where(is_unknown, np.nan, curve.survival))
        if self.goes_on is None:
            return curve
        ended = self.stop[among & ~self.ends & ~self.goes_on]
        return replace(curve, censorings=ended[(ended >= origin) & (ended <= until)])

    def round_times(self, end: float, most: int) -> Floats:
        """Round times from 0 to `end`, for an axis, in steps that suit the unit of time."""
        return time_ticks(end, self.unit or self.label, most)

    def at_time(self, time: float, digits: int = 3) -> str:
        """As in "12 months", or "time 12"."""
        text = formats.plain(time, digits)
        return (with_unit(text, self.unit) if self.unit else f"time {text}") + self.since

    @property
    def since(self) -> str:
        """The words that follow a time if it runs from a landmark; or empty."""
        return " from the landmark" if self.landmark else ""

    def about(self, time: float) -> str:
        """As in "about 12 months", for a time that is known to two digits at best."""
        return f"about {self.at_time(float(f'{time:.2g}'))}"

    def duration(self, time: float, digits: int = 3) -> str:
        """As in "12 months", or "12"."""
        return with_unit(formats.plain(time, digits), self.unit or "")

    def given_no_event(self, origin: float) -> str:
        """What a conditional curve, median or rate is conditional on."""
        return f"given no event by {self.at_time(origin, 4)}"

    @property
    def time_axis(self) -> str:
        """The label of an axis of time, with its unit."""
        if not self.unit and self.label.casefold().split()[:1] == ["time"]:
            return capitalised(self.label) + self.since
        return f"Time{self.since} ({self.unit or self.label})"

    def curve_notes(self, origin: float) -> list[str]:
        """What Kaplan-Meier estimates are of, unless it is plainly the time from 0 to the event."""
        notes = [self.standard.note] if self.standard else []
        if self.standard and self.standard.until < np.quantile(self.stop, 0.95):
            notes.append(
                f"They end at {self.at_time(self.standard.until)}, as one trial's follow-up does."
            )
        if self.after_event is not None:
            notes.append("Kaplan-Meier estimates are of the time to each subject's first event.")
        if origin:
            notes.append(
                f"Kaplan-Meier estimates are conditional, {self.given_no_event(origin)}: before "
                "then, an event came while almost nobody in its group had entered."
            )
        elif self.first_entry:
            notes.append(
                f"Nobody is at risk before {self.at_time(self.first_entry, 4)}. Kaplan-Meier "
                "estimates are conditional on reaching their group's first entry."
            )
        return notes
