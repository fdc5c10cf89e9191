"""Whom to treat: where benefit is shown, where a worthwhile one is ruled out, and the rest."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import isfinite, isnan, nan
from typing import Any, Literal, Self

import numpy as np

from threshold_nb.analyses.cut_point.checks.cuts import Cuts, cut_text
from threshold_nb.analyses.cut_point.fit.comparisons import Comparer, Comparison
from threshold_nb.analyses.cut_point.fit.gain import Gain
from threshold_nb.analyses.shared.sides import plot_of
from threshold_nb.data.subjects.vocabulary import Bound
from threshold_nb.endpoints.groups import Plot
from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cut_point.simultaneous import critical_value_among
from threshold_nb.engine.gain.bins import GUARD_LEVEL, Bins
from threshold_nb.engine.gain.curve import rising_curve
from threshold_nb.engine.gain.scores import FEWEST_FOR_A_GAIN
from threshold_nb.results.estimates import Estimate
from threshold_nb.results.zone_names import RULED_OUT, SHOWN, SMALL, UNDECIDED

_SELECTED = np.arange(1, 10) / 10  # the shares of the subjects, in the trade-off

Direction = Literal["above", "below"]


@dataclass(frozen=True)
class Order:
    """The biomarker's values, ranked from those that should gain least to those that gain most."""

    cuts: Cuts
    direction: Direction

    @property
    def is_rising(self) -> bool:
        """Whether high values should gain most, so that ranks rise with the value."""
        return self.direction == "above"

    @property
    def count(self) -> int:
        """How many distinct values, and so ranks, there are."""
        return len(self.cuts.ranks.values)

    def ranks(self, level: Ints) -> Ints:
        """The ranks of these levels; or, since the rule is its own inverse, the levels of ranks."""
        return level if self.is_rising else self.count - 1 - level

    @cached_property
    def of_rows(self) -> Ints:
        """Each row's rank."""
        return self.ranks(self.cuts.ranks.level)

    def value(self, rank: int | None) -> float:
        """The biomarker's value at a rank; NaN for None."""
        return nan if rank is None else float(self.cuts.ranks.values[self.ranks(np.array(rank))])

    def bound(self, rank: int, onwards: bool) -> Bound:
        """As in `≥ 30.8`: this rank with all that come after it, or else with all before."""
        values = self.cuts.ranks.values
        level = int(self.ranks(np.array(rank)))
        value = float(values[level])
        if onwards == self.is_rising:
            return Bound("≥", value, cut_text(values[level - 1] if level else -np.inf, value, True))
        following = values[level + 1] if level + 1 < self.count else np.inf
        return Bound("≤", value, cut_text(value, following, False))

    def name(self, first: int, last: int) -> str:
        """The name of the subjects from one rank to another, both included."""
        bounds = [self.bound(first, True)] if first > 0 else []
        bounds += [self.bound(last, False)] if last < self.count - 1 else []
        return self._named(bounds)

    def name_between(self, before: int | None, after: int | None) -> str:
        """The name of the subjects strictly between two ranks, by their neighbours' bounds."""
        bounds = [self.bound(before, False)] if before is not None else []
        bounds += [self.bound(after, True)] if after is not None else []
        return self._named([bound.opposite() for bound in bounds])

    def _named(self, bounds: list[Bound]) -> str:
        return self.cuts.name(*(bounds if self.is_rising else bounds[::-1]))


@dataclass(frozen=True)
class Zone:
    """One range of the biomarker in which the same thing can be said of the gain."""

    kind: str  # one of `ZONES`
    rows: Flags  # (rows,) of the analysis set
    gain: Estimate  # its mean, with a simultaneous interval
    comparison: Comparison  # its name is the range of the biomarker

    @property
    def can_be_compared(self) -> bool:
        """Whether each arm has enough subjects here to estimate the gain."""
        return not isnan(self.gain.estimate)


@dataclass(frozen=True)
class Selection:
    """What comes of treating only those beyond some cut."""

    group: str  # the name of those who are treated
    share: float  # of the subjects
    gain: Estimate  # their mean
    needed_to_treat: tuple[float, float, float]  # with its limits
    share_of_benefit: float  # of all the positive gain, by the best estimate

    def entry(self) -> dict[str, Any]:
        """Its entry in `trade_off` of results.json. A number needed that is not finite is None."""
        needed = zip(("nnt", "nnt_lower", "nnt_upper"), self.needed_to_treat, strict=True)
        shares = {"share": self.share, "share_of_benefit": self.share_of_benefit}
        finite = {name: count if isfinite(count) else None for name, count in needed}
        return {"group": self.group, **shares, **finite}


@dataclass(frozen=True, kw_only=True, eq=False)
class Zones:
    """Where along the biomarker benefit is shown, and where a gain of the margin is ruled out.

    Places along the biomarker are ranks in its `order`. None stands for no such place.
    """

    gain: Gain
    order: Order
    margin: float
    fall: tuple[float, float]  # the Z and the p-value of the test that the gain falls somewhere
    critical_value: float  # of every interval in a range that the data or the reader chose
    shown_from: int | None  # the first rank at which benefit is shown
    ruled_out_to: int | None  # the last at which the margin is ruled out
    curve: tuple[Ints, Floats]  # ranks, and the best estimate of the gain at each
    comparer: Comparer

    @classmethod
    def of(
        cls, gain: Gain, direction: Direction, margin: float, comparer: Comparer, screened: int
    ) -> Self:
        """Test from each end of the biomarker, to find the two borders.

        `screened` counts the biomarkers from which this one was picked.
        """
        order = Order(gain.cuts, direction)
        ranks = order.ranks(gain.level)
        bins = Bins.of(gain.scores, ranks)
        alpha = (1 - comparer.confidence) / 2 / screened
        share_treated = float(gain.scores.treated.mean())
        least_variance = gain.scale.least_variance(margin) / max(share_treated, 1 - share_treated)
        return cls(
            gain=gain,
            order=order,
            margin=margin,
            fall=bins.fall(),
            critical_value=critical_value_among(bins.critical_value(comparer.confidence), screened),
            shown_from=bins.shown_from(alpha),
            ruled_out_to=bins.ruled_out_to(margin, least_variance, alpha),
            curve=rising_curve(gain.smooth, ranks),
            comparer=comparer,
        )

    @property
    def may_fall(self) -> bool:
        """Whether the data cast doubt on the one assumption of the zones."""
        return self.fall[1] <= GUARD_LEVEL

    @cached_property
    def ends(self) -> tuple[int, int]:
        """The first and the last rank at which the arms overlap. No zone goes beyond them."""
        ranks = self.order.of_rows[self.gain.subjects.has_counterparts]
        return int(ranks.min()), int(ranks.max())

    def against_the_competing_event(self) -> tuple[Comparison | None, bool]:
        """The arms where benefit is shown, if an event competes; and whether that offsets it.

        A wide zone could hide harm in a part of it, so each of its fifths of the subjects is looked
        at too. Then it is the fifth that is given.
        """
        if self.shown_from is None:
            return None, False
        subjects = self.gain.subjects
        outcome = self.comparer.analysed.outcome
        rows = self.order.of_rows >= self.shown_from
        whole = outcome.competition(subjects, subjects.arms_among(rows))
        if whole is None:
            return None, False
        name = self.order.name(self.shown_from, self.ends[1])
        is_offset = whole.offsets(1)
        for fifth in () if is_offset else self.gain.fifths:
            part = outcome.competition(subjects, subjects.arms_among(fifth.rows))
            if part and (fifth.rows & rows).any() and part.shows_a_loss(self.comparer.confidence):
                name = str(fifth.gain.group)
                rows = fifth.rows
                is_offset = True
                break
        shown = self.comparer.arms_within("shown_", name, rows, absolute=True)
        return replace(shown, favoured=1), is_offset

    @property
    def reached_at(self) -> int | None:
        """Where the best estimate passes the margin. That is never in the ruled-out zone."""
        ranks, heights = self.curve
        is_open = ranks > (-1 if self.ruled_out_to is None else self.ruled_out_to)
        passing = ranks[is_open & (heights > self.margin)]
        return int(passing[0]) if len(passing) else None

    @property
    def places(self) -> dict[str, int | None]:
        """The ranks of the three borders, by their terms in `estimates`."""
        return {
            "benefit_shown": self.shown_from,
            "benefit_ruled_out": self.ruled_out_to,
            "margin_reached": self.reached_at,
        }

    def makes_a_cut(self, term: str) -> bool:
        """Whether that place exists, with enough subjects on each side to compare the arms."""
        rank = self.places[term]
        if rank is None:
            return False
        beyond = self.order.of_rows >= rank + (term == "benefit_ruled_out")
        fewer = min(map(self.gain.subjects.count, (beyond, ~beyond)))
        return fewer >= 2 * FEWEST_FOR_A_GAIN

    def kinds_of(self, values: Floats) -> Any:
        """The zone of each of these values of the biomarker."""
        sign = 1 if self.order.is_rising else -1
        is_shown = sign * values >= sign * self.order.value(self.shown_from)
        is_ruled_out = sign * values <= sign * self.order.value(self.ruled_out_to)
        first, last = self.ends
        is_beyond = (first > 0) & (sign * values < sign * self.order.value(first))
        is_beyond |= (last < self.order.count - 1) & (sign * values > sign * self.order.value(last))
        is_shown &= ~is_beyond
        is_ruled_out &= ~is_beyond
        return np.array([UNDECIDED, SHOWN, RULED_OUT, SMALL])[is_shown + 2 * is_ruled_out]

    @cached_property
    def occupied(self) -> list[Zone]:
        """The zones that hold anybody, in the order of the ranks."""
        by_level = self.kinds_of(self.order.cuts.ranks.values)
        by_row = by_level[self.order.cuts.ranks.level]
        zones = []
        for kind, name in self._names():
            rows = (by_row == kind) & self.gain.subjects.has_counterparts
            if rows.any():
                arms = self.gain.subjects.arms_among(rows)
                comparison = self.comparer.between("zone_", name, arms, self.critical_value)
                gain = self.gain.within("gain", kind, rows, self.critical_value)
                zones.append(Zone(kind, rows, gain, comparison))
        return zones

    def _names(self) -> list[tuple[str, str]]:
        order = self.order
        shown = self.shown_from
        ruled_out = self.ruled_out_to
        if shown is not None and ruled_out is not None and shown <= ruled_out:
            return [
                (RULED_OUT, order.name_between(None, shown)),
                (SMALL, order.name(shown, ruled_out)),
                (SHOWN, order.name_between(ruled_out, None)),
            ]
        return [
            (RULED_OUT, order.name(self.ends[0], ruled_out or 0)),
            (UNDECIDED, order.name_between(ruled_out, shown)),
            (SHOWN, order.name(shown or 0, self.ends[1])),
        ]

    def share(self, *kinds: str) -> float:
        """The share of the subjects who are in zones of these kinds."""
        return sum(zone.comparison.share for zone in self.occupied if zone.kind in kinds)

    def plot(self) -> Plot:
        """The plot of the arms' outcomes in each zone, from the lowest values up."""
        subjects = self.gain.subjects
        zones = self.occupied if self.order.is_rising else self.occupied[::-1]
        panels = [
            (zone.kind.capitalize(), subjects.arms_among(zone.rows))
            for zone in zones
            if zone.can_be_compared
        ]
        return plot_of(subjects, self.comparer.analysed.outcome, panels)

    @cached_property
    def trade_off(self) -> list[Selection]:
        """What each cut would select, from a tenth of the subjects up to all of them."""
        order = self.order
        gain = self.gain
        ranked = np.sort(order.ranks(gain.level))
        firsts = {0, *ranked[((1 - _SELECTED) * len(ranked)).round().astype(int)].tolist()}
        ranks, heights = self.curve
        benefit = heights.clip(0) * np.bincount(ranked)[ranks]
        selections = []
        for first in sorted(firsts, reverse=True):
            rows = order.of_rows >= first
            name = order.name(max(first, self.ends[0]), self.ends[1])
            selections.append(
                Selection(
                    group=name,
                    share=gain.subjects.count(rows) / gain.subjects.count(),
                    gain=gain.within("selected_gain", name, rows, self.critical_value),
                    needed_to_treat=gain.needed_to_treat(rows, self.critical_value),
                    share_of_benefit=benefit[ranks >= first].sum() / (benefit.sum() or nan),
                )
            )
        return selections

    def estimates(self) -> Iterator[Estimate]:
        """Each zone's gain and effect, and the trade-off's gains, as rows of `estimates`."""
        yield from (zone.gain for zone in self.occupied)
        yield from (replace(zone.comparison.effect, group=zone.kind) for zone in self.occupied)
        yield from (selection.gain for selection in self.trade_off)
