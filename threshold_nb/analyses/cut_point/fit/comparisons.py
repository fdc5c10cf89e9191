"""Two groups side by side: the arms within some subjects or, with no arm, two sets of subjects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import isnan, nan
from typing import Any

import numpy as np

from threshold_nb.analyses.shared.sides import compared_at, halves, why_not_estimable
from threshold_nb.data.subjects.analysed import Groups
from threshold_nb.endpoints.competition import Competition
from threshold_nb.endpoints.endpoint import AnalysisSet, Endpoint
from threshold_nb.endpoints.groups import Group
from threshold_nb.engine.arrays import Flags
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.effects import GroupEffect
from threshold_nb.engine.effect import normal_critical_value
from threshold_nb.results.estimates import Estimate


@dataclass(frozen=True)
class Comparison:
    """The effect of one group against a reference group, and what is said of each."""

    name: str
    n: int  # subjects, in both groups
    share: float  # of the subjects; with no arm, that of the second group
    groups: list[Group]  # the reference first
    coefficient: GroupEffect  # on the model's scale: for a ratio, its logarithm
    effect: Estimate  # on the scale that is shown
    critical_value: float  # of its interval, in standard errors
    problem: str  # why it is not estimable, if it is not
    differences: list[Estimate]  # in absolute terms; empty unless those were asked for
    competition: Competition | None  # only with those, and if an event competes
    favoured: int | None  # the group that its estimate favours, if the plan says which way is good

    @property
    def is_offset(self) -> bool:
        """Whether a competing event forbids saying that the favoured group does better."""
        if self.competition is None or self.favoured is None:
            return False
        return self.competition.offsets(self.favoured)

    def entries(self) -> list[dict[str, Any]]:
        """Its groups, for the long table."""
        entries = []
        for group in self.groups:
            about = {"term": self.effect.term, "group": f"{self.name}: {group.name}"}
            events = {} if group.events is None else {"events": group.events}
            entries.append({**about, "share": self.share, "n": group.n, **events, **group.numbers})
        return entries


@dataclass(frozen=True)
class Comparer:
    """Makes each `Comparison` of one analysis set, with its covariates and strata."""

    analysed: AnalysisSet[Endpoint]
    trial: CutPointData
    confidence: float

    def arms_within(
        self, prefix: str, name: str, rows: Flags, absolute: bool = False
    ) -> Comparison:
        """The treatment against the control, among these rows. `prefix` starts each term's name."""
        arms = self.analysed.subjects.arms_among(rows)
        return self.between(prefix, name, arms, absolute=absolute)

    def sides(
        self,
        prefix: str,
        names: Sequence[str],
        above: Flags,
        critical_value: float | None = None,
        absolute: bool = False,
    ) -> list[Comparison]:
        """The arms on each side of a cut; with no arm, the upper side against the lower."""
        compared = compared_at(self.analysed.subjects, halves(names, above))
        return [
            self.between(prefix, name, pair, critical_value, absolute) for name, pair in compared
        ]

    def between(
        self,
        prefix: str,
        name: str,
        pair: Groups,
        critical_value: float | None = None,
        absolute: bool = False,
    ) -> Comparison:
        """The second of a pair of groups against the first. `prefix` starts each term's name.

        A simultaneous interval has a `critical_value`, in standard errors, and no p-value. With
        `absolute`, the groups are also compared in the endpoint's own units.
        """
        subjects = self.analysed.subjects
        outcome = self.analysed.outcome
        scale = outcome.scale
        (_, reference), (_, compared) = pair
        both = reference | compared
        coefficient = GroupEffect.of(self.trial, both, compared)
        is_simultaneous = bool(critical_value)
        critical_value = critical_value or normal_critical_value(self.confidence)
        groups, differences = outcome.standardized(subjects, pair).compare(
            subjects, pair, critical_value if absolute else None
        )
        way = outcome.benefit * np.nan_to_num(coefficient.estimate, nan=coefficient.score)
        n = subjects.count(both)
        label = scale.name.capitalize() + (f", {subjects.arms.contrast}" if subjects.arms else "")
        row = Estimate(
            prefix + scale.term, label, scale.name, name, n=n, events=outcome.tally(both)
        )
        row = row.within(
            *map(scale.shown, (coefficient.estimate, *coefficient.limits(critical_value)))
        )
        is_estimable = not isnan(coefficient.estimate)
        return Comparison(
            name=name,
            n=n,
            share=(n if subjects.arms else groups[1].n) / subjects.count(),
            groups=groups,
            coefficient=coefficient,
            effect=replace(
                row, se=coefficient.standard_error, p=nan if is_simultaneous else coefficient.p
            ),
            critical_value=critical_value,
            problem="" if is_estimable else why_not_estimable(subjects, outcome, pair),
            differences=[replace(gap, term=prefix + gap.term, group=name) for gap in differences],
            competition=outcome.competition(subjects, pair) if absolute else None,
            favoured=int(way > 0) if abs(way) > 0 else None,
        )
