"""Two groups side by side: the arms within some subjects or, with no arm, two sets of subjects."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import isnan, nan
from typing import Any

import numpy as np
from scipy.special import ndtr

from threshold_nb.analyses.base.estimates import Estimate
from threshold_nb.analyses.cut_point.checks.analysis_set import AnyOutcome
from threshold_nb.analyses.cut_point.settings import CutSettings
from threshold_nb.analyses.shared.fit.survival import common_origin, curve_of
from threshold_nb.analyses.shared.phrases import why_not_estimable
from threshold_nb.analyses.shared.sides import (
    compared_at,
    halves,
)
from threshold_nb.data.analysis_set import AnalysisSet
from threshold_nb.data.outcomes.response import Response
from threshold_nb.data.outcomes.time_to_event import TimeToEvent
from threshold_nb.data.subjects.analysed import Groups
from threshold_nb.engine.arrays import Flags
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.effects import GroupEffect
from threshold_nb.engine.effect import Effect, normal_reach
from threshold_nb.engine.rates import Rate

BOX = (5, 25, 50, 75, 95)  # the percentiles of a box plot


@dataclass(frozen=True)
class Scale:
    """What an effect is, for one kind of endpoint."""

    term: str
    is_ratio: bool
    benefit: int  # the sign of a coefficient that is good for the subject
    typical: str  # the term for a group's own value

    @property
    def name(self) -> str:
        return self.term.replace("_", " ")

    def shown(self, coefficient: float) -> float:
        return float(np.exp(min(coefficient, 700))) if self.is_ratio else coefficient


def scale_of(settings: CutSettings) -> Scale:
    if settings.time:
        return Scale("hazard_ratio", True, -1, "median")
    if settings.response:
        return Scale("odds_ratio", True, 1, "response_rate")
    return Scale("mean_difference", False, 1 if settings.better == "higher" else -1, "mean")


@dataclass(frozen=True)
class Group:
    name: str
    n: int
    events: int | None
    typical: float = nan  # the median time, the response rate or the mean
    sd: float | None = None  # these two of a measurement
    box: list[float] | None = None
    rate: Effect | None = None  # these two at the horizon
    rmst: Effect | None = None
    origin: float = 0.0  # the median and those two are conditional on no event by then


@dataclass(frozen=True)
class Comparison:
    name: str
    n: int
    share: float  # of the subjects; with no arm, that of the second group
    groups: list[Group]  # the reference first
    coefficient: GroupEffect
    effect: Estimate  # on the scale that is shown
    reach: float  # of its interval, in standard errors
    problem: str  # why it is not estimable, if it is not
    differences: list[Estimate] = field(default_factory=list)  # in absolute terms

    def entries(self, typical: str) -> Iterator[dict[str, Any]]:
        """Its groups, for results.json."""
        for each in self.groups:
            entry: dict[str, Any] = {"term": self.effect.term, "group": f"{self.name}: {each.name}"}
            entry |= {"share": self.share, "n": each.n, "events": each.events}
            entry |= {typical: each.typical, "sd": each.sd, "box": each.box}
            entry["conditional_on"] = each.origin or None
            if each.rate and each.rmst:
                entry |= {"rate": each.rate.estimate, "rmst": each.rmst.estimate}
            yield {key: value for key, value in entry.items() if value is not None}


@dataclass(frozen=True)
class Comparer:
    settings: CutSettings
    analysed: AnalysisSet[AnyOutcome]
    trial: CutPointData
    horizon: float = nan

    def arms_within(
        self,
        prefix: str,
        name: str,
        rows: Flags,
        reach: float | None = None,
        absolute: bool = False,
    ) -> Comparison:
        arms = self.analysed.subjects.arms_among(rows)
        return self.between(prefix, name, arms, reach, absolute)

    def sides(
        self,
        prefix: str,
        names: Sequence[str],
        above: Flags,
        reach: float | None = None,
        absolute: bool = False,
    ) -> list[Comparison]:
        """The arms on each side of a cut; with no arm, the upper side against the lower."""
        compared = compared_at(self.analysed.subjects, halves(names, above))
        return [self.between(prefix, name, pair, reach, absolute) for name, pair in compared]

    def between(
        self,
        prefix: str,
        name: str,
        pair: Groups,
        reach: float | None = None,
        absolute: bool = False,
    ) -> Comparison:
        """A simultaneous interval has a `reach`, in standard errors, and no p-value."""
        subjects, scale = self.analysed.subjects, scale_of(self.settings)
        (_, reference), (_, compared) = pair
        origin = 0.0
        if isinstance(self.analysed.outcome, TimeToEvent):
            origin = common_origin(self.analysed.outcome, [reference, compared])
        groups = [self._group(each, rows, absolute, origin) for each, rows in pair]
        both = reference | compared
        found = GroupEffect.of(self.trial, both, compared)
        used = reach or normal_reach(self.settings.confidence)
        label = scale.name.capitalize() + (f", {subjects.arms.contrast}" if subjects.arms else "")
        n, events = subjects.count(both), self.analysed.outcome.tally(both)
        row = Estimate(prefix + scale.term, label, scale.name, name, n=n, events=events)
        row = row.within(*map(scale.shown, (found.estimate, *found.limits(used))))
        row = replace(row, se=found.error, p=nan if reach else found.p)
        share = (n if subjects.arms else groups[1].n) / subjects.count()
        problem = ""
        if isnan(found.estimate):
            counts = [(each.name, each.n, each.events) for each in groups]
            problem = why_not_estimable(subjects, self.analysed.outcome, counts)
        gaps = list(self._differences(prefix, name, groups, used)) if absolute else []
        return Comparison(name, n, share, groups, found, row, used, problem, gaps)

    def _group(self, name: str, rows: Flags, absolute: bool, origin: float) -> Group:
        outcome = self.analysed.outcome
        group = Group(name, self.analysed.subjects.count(rows), outcome.tally(rows))
        if isinstance(outcome, TimeToEvent):
            if absolute:
                group = replace(group, rate=Effect(), rmst=Effect())
            if not group.n:
                return group
            curve = curve_of(self.settings, outcome, rows, origin)
            if absolute and not isnan(self.horizon):
                rate, rmst = curve.rate(self.horizon)[:2], curve.restricted_mean(self.horizon)
                group = replace(group, rate=Effect(*rate), rmst=Effect(*rmst))
            return replace(group, typical=curve.median, origin=origin)
        if isinstance(outcome, Response):
            return replace(group, typical=outcome.tally(rows) / group.n if group.n else nan)
        values = outcome.values[rows] if group.n else np.array([nan])
        sd = float(values.std(ddof=1)) if group.n > 1 else nan
        box = np.percentile(values, BOX).tolist() if absolute else None
        return replace(group, typical=float(values.mean()), sd=sd, box=box)

    def _differences(
        self, prefix: str, name: str, groups: Sequence[Group], reach: float
    ) -> Iterator[Estimate]:
        first, second = groups
        if isinstance(self.analysed.outcome, Response):
            rates = [Rate(each.events or 0, each.n) for each in groups]
            row = Estimate(
                f"{prefix}rate_difference", "Difference in response rates", "proportion", name
            )
            yield row.within(*rates[1].less(rates[0], 2 * float(ndtr(reach)) - 1))
        if first.rate and second.rate and first.rmst and second.rmst:
            # A curve that is still at 1 has an error of 0, which would make the limits too close.
            reach = reach if first.rate.estimate < 1 and second.rate.estimate < 1 else nan
            for term, label, scale, gap, bound in (
                ("rate", "event-free rate", "probability", second.rate - first.rate, 1.0),
                ("rmst", "restricted mean", "time", second.rmst - first.rmst, self.horizon),
            ):
                label, margin = f"Difference in {label}", reach * (gap.error or nan)
                row = Estimate(f"{prefix}{term}_difference", label, scale, name, self.horizon)
                limits = np.clip([gap.estimate - margin, gap.estimate + margin], -bound, bound)
                yield replace(row.within(gap.estimate, *limits.tolist()), se=gap.error)
