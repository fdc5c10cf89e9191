"""What the fit of a cut-point analysis holds."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, Self

import numpy as np

from threshold_nb.analyses.base.settings import AnalysisSettings, unlabelled
from threshold_nb.analyses.cut_point.checks.cuts import Cuts, NamedCut
from threshold_nb.analyses.cut_point.fit.advice import Advice
from threshold_nb.analyses.cut_point.fit.comparisons import Comparer, Comparison
from threshold_nb.analyses.cut_point.fit.crossed import Crossed
from threshold_nb.analyses.cut_point.fit.described import AVAILABILITY
from threshold_nb.analyses.cut_point.fit.explorable import explorable
from threshold_nb.analyses.cut_point.fit.found import FoundCut
from threshold_nb.analyses.cut_point.fit.gain import Gain
from threshold_nb.analyses.cut_point.fit.next_trial import Option, options
from threshold_nb.analyses.cut_point.fit.parts import Part, Trials
from threshold_nb.analyses.cut_point.fit.prognosis import Accuracy, Added
from threshold_nb.analyses.cut_point.fit.robustness import Robustness
from threshold_nb.analyses.cut_point.fit.verdict import (
    Shape,
    Verdict,
    larger_side,
    verdict_of,
    way_shown,
)
from threshold_nb.analyses.cut_point.fit.zones import Zones
from threshold_nb.analyses.cut_point.settings import CutPointSettings
from threshold_nb.analyses.shared.design.competing import BothEvents
from threshold_nb.analyses.shared.fit.baseline import ColumnSummary, MissingMarkers
from threshold_nb.analyses.shared.locking.confirmation import LockableFit
from threshold_nb.analyses.shared.locking.division import Division
from threshold_nb.analyses.shared.sides import upper_against_lower
from threshold_nb.cautions import Caution
from threshold_nb.data.subjects.analysed import Groups
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.data.subjects.ranked import value_named
from threshold_nb.displays import formats
from threshold_nb.endpoints.endpoint import Endpoint
from threshold_nb.endpoints.groups import GroupFollowUp, Plot
from threshold_nb.endpoints.scales import Scale
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cut_point import regressions, search, units, validation
from threshold_nb.engine.cut_point.effects import SmoothEffect
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, listed, quoted
from threshold_nb.results.estimates import Estimate, with_limits
from threshold_nb.results.explorable import Explorable
from threshold_nb.results.zone_names import RULED_OUT, SHOWN, SMALL, UNDECIDED, ZONES

_TO_LOCK = {
    "benefit_shown": "Where benefit is shown",
    "margin_reached": "Where the gain is estimated to reach the margin",
    "benefit_ruled_out": "Where the margin is ruled out",
}
_SKEWED = 3  # times as far from the median to the 95th percentile as to the 5th


@dataclass(frozen=True, kw_only=True, eq=False)
class CutPointFit(LockableFit):
    """Every number of a cut-point analysis. A side is 0 for the lower and 1 for the upper."""

    # The engine's rules, which the methods section states.
    most_tested: ClassVar = search.MOST_TESTED
    most_units: ClassVar = units.MOST
    folds: ClassVar = validation.FOLDS
    fewest_to_search: ClassVar = regressions.FEWEST_TO_SEARCH

    settings: CutPointSettings
    outcome: Endpoint
    headline: str
    cuts: Cuts
    comparer: Comparer
    found_cut: FoundCut | None  # None if a search failed, or the categories have no order
    rejects: bool | None = None  # that the sides are alike; None if there were too few resamples
    shape: Shape = "unknown"  # of the change: a step, or a trend
    sides: list[Comparison] = field(default_factory=list)  # with no arm, one: upper against lower
    corrected: list[Estimate] = field(default_factory=list)  # the sides' effects, less optimism
    # The upper side against the lower: by the score test and then, at a fixed cut, by Wald's.
    contrasts: list[Estimate] = field(default_factory=list)
    # Each named cut with its sides' comparisons, which are none if it divides nobody.
    named: list[tuple[NamedCut, list[Comparison]]] = field(default_factory=list)
    band_groups: Groups = ()  # between those cuts
    bands: list[Comparison] = field(default_factory=list)  # with no arm, each against the lowest
    # The arms with no cut: in those analysed; and if some lack the marker, in them, and in all.
    overall: list[Comparison]
    smooth: SmoothEffect | None = None  # the effect as a curve, with no cut
    plot: Plot | None = None  # of the outcomes on each side
    residuals: Floats | None = None  # (rows,): of the null model; None if there is no test
    follow_up: list[GroupFollowUp]  # empty unless the outcome is a time
    distribution: ColumnSummary  # of the marker, by arm
    percentiles: dict[int, float] = field(default_factory=dict)  # of the marker
    baseline: list[ColumnSummary] = field(default_factory=list)  # by side
    missing: MissingMarkers
    crossed: list[Crossed] = field(default_factory=list)  # with each of those columns
    candidates: int = 0  # how many cuts could be tried
    passed_over: int = 0  # and how many in the range could not
    incomparable: list[str] = field(default_factory=list)  # why not, as clauses
    parameters: int = 0  # of the null model
    accuracy: Accuracy | None = None  # these two only if there is no arm
    added: Added | None = None
    both_events: list[BothEvents] = field(default_factory=list)  # if an event competes
    trials: Trials | None = None  # if there are several
    in_each_arm: list[Part] = field(default_factory=list)  # if the arms are kept apart
    why_no_gain: str = ""  # as a clause, if the plan has all that a gain needs
    side_gains: list[Estimate] = field(default_factory=list)  # the mean gain on each side
    advice: Advice | None = None  # wherever there is a gain
    robustness: Robustness | None = None  # unless a search found no difference
    next_trial: list[Option] = field(default_factory=list)  # after a randomized one

    @property
    def explained_by(self) -> list[str]:
        """The columns that explain the difference between the sides."""
        return [check.name for check in self.robustness.explanations] if self.robustness else []

    def _leading_warnings(self) -> list[Caution]:
        p_values = (test["p"] for test in self.tests if test["name"] == AVAILABILITY)
        p = next(p_values, 1.0)
        if not p <= self.alpha:
            return super()._leading_warnings()
        measured, unmeasured = (
            with_limits(overall.effect, self.scale.form, self.level) for overall in self.overall[:2]
        )
        text = (
            f"The {self.scale.name} is {measured} in subjects with a value of {self.marker.label}, "
            f"and {unmeasured} in the {counted(self.overall[1].n, 'subject')} without one "
            f"(interaction {formats.p_equals(p)}). The findings are of those with a value, and may "
            "not hold for all."
        )
        return [*super()._leading_warnings(), Caution("unmeasured-differ", text)]

    @property
    def marker(self) -> Biomarker:
        return self.cuts.marker

    @property
    def searched(self) -> bool:
        """Whether a cut was searched for. It is not if it is fixed, or if only one is possible."""
        return self.cuts.fixed is None

    @property
    def rounds(self) -> int:
        """How many rounds of cross-validation a trial of this size has."""
        return validation.rounds_for(self.subjects.count())

    @property
    def has_two_values(self) -> bool:
        return len(self.cuts.ranks.values) == 2

    @property
    def of_the_groups(self) -> str:
        """The end of a title, as in `on each side of the cut in w`."""
        if self.has_two_values or self.marker.vocabulary.is_unordered:
            return f"in each group of {self.marker.label}"
        return f"on each side of the cut in {self.marker.label}"

    @property
    def against(self) -> str:
        """What a contrast of the two sides is of, as in `upper side against lower`."""
        assert self.found_cut
        return upper_against_lower(self.marker, self.found_cut.sides)

    @property
    def scale(self) -> Scale:
        """The scale of the effects, such as the hazard ratio."""
        return self.outcome.scale

    @property
    def larger(self) -> int | None:
        """The side, 0 or 1, with the larger coefficient; None unless that has been shown."""
        return larger_side(self.test_of_cut["z"], self.sides) if self.rejects else None

    @property
    def better(self) -> int | None:
        """The side that does better; None unless that has been shown, and the plan says how."""
        if self.larger is None or not self.outcome.benefit or self.offset_side:
            return None
        return self.larger if self.outcome.benefit > 0 else 1 - self.larger

    @property
    def offset_side(self) -> Comparison | None:
        """A side, or a zone, of which something would be claimed, but for the competing event."""
        if self.larger is None or not self.outcome.benefit:
            return None
        is_upper = self.larger == (self.outcome.benefit > 0)
        best = self.sides[-1 if is_upper else 0]
        claimed = [side for side in self.sides if way_shown(side, self.scale)] or [best]
        zone = self.advice.shown if self.advice and self.advice.verdict == "offset" else None
        return next((side for side in claimed if side.is_offset), zone)

    @property
    def verdict(self) -> Verdict:
        if not self.converged:
            return "no_result"
        if not self.rejects:
            return "untested" if self.rejects is None else "no_sign"
        if self.offset_side:
            return "offset"
        return verdict_of(self.sides, self.better, self.outcome, self._rest_is_ruled_out)

    @property
    def finds_a_difference(self) -> bool:
        """Whether the test that decides rejects, allowing for any search and screen."""
        return self.verdict not in ("no_result", "untested", "no_sign")

    @property
    def leads_with_zones(self) -> bool:
        """Whether the answer is of the gain along the biomarker. A fixed cut's is of that cut."""
        if self.advice is None or not self.searched:
            return False
        if self.settings.from_screen or self.finds_a_difference:
            return self.better is not None
        return True

    @property
    def zones(self) -> Zones | None:
        """The zones of whom to treat; None unless they are given."""
        return self.advice.zones if self.advice else None

    @property
    def _rest_is_ruled_out(self) -> bool:
        """Whether a worthwhile gain is ruled out on the poorer side.

        A cut that was searched for lies above where benefit starts, so there it must be ruled out
        for everybody on that side, and not only on average. Nor may benefit be shown for any there.
        """
        if not (self.advice and self.found_cut) or self.better is None:
            return False
        if self.advice.verdict == "no_margin":
            return False
        values = self.cuts.ranks.values
        cut = self.found_cut.cut
        rest = values[: cut + 1] if self.better else values[cut + 1 :]
        kinds = set(self.zones.kinds_of(rest)) if self.zones else {UNDECIDED}
        if self.searched:
            return kinds == {RULED_OUT}
        is_low_on_average = self.side_gains[1 - self.better].upper < self.advice.margin
        return is_low_on_average and not kinds & {SHOWN, SMALL}

    def advised(self, gain: Gain) -> Self:
        """This fit with the advice that its settings ask for, in place of any that it had."""
        earlier = len([*self.advice.estimates()]) if self.advice else 0
        kept = self.estimates[: len(self.estimates) - earlier]
        unadvised = replace(self, advice=None)
        advice = Advice.of(gain, self.settings, self.comparer, unadvised.better)
        if advice.verdict == "no_side" and unadvised.offset_side:
            advice = replace(advice, verdict="offset")
        fit = replace(self, advice=advice, estimates=[*kept, *advice.estimates()])
        return replace(fit, next_trial=fit._options())

    def _options(self) -> list[Option]:
        """There are none if no effect here could be taken on to a trial."""
        assert self.advice
        assert self.found_cut
        is_offset = self.offset_side or self.advice.verdict == "offset"
        if self.subjects.confounded or self.settings.from_screen or is_offset:
            return []
        side = self.better
        if side is None and self.settings.direction:
            side = int(self.settings.direction == "above")
        cuts = [self.sides]
        optimism = 0.0
        if self.searched and self.found_cut.inference:
            optimism = self.found_cut.inference.drawn.optimism
            cuts += [*self._where_benefit_is_shown(), *(sides for _, sides in self.named if sides)]
        elif side is None:  # a cut that was fixed has been seen to do better on one side
            gap = self.sides[1].coefficient.estimate - self.sides[0].coefficient.estimate
            side = int(self.outcome.benefit * gap > 0)
        return options(
            self.comparer,
            [] if side is None or np.isnan(optimism) else cuts,
            side or 0,
            optimism,
            self.overall,
        )

    def _where_benefit_is_shown(self) -> list[list[Comparison]]:
        """The two sides of that cut, if it is one."""
        if not (self.zones and self.zones.makes_a_cut("benefit_shown")):
            return []
        if self.better not in (None, self.zones.order.is_rising):
            return []
        order = self.zones.order
        rank = self.zones.shown_from or 0
        is_shown = order.of_rows >= rank
        names = [self.cuts.name(order.bound(rank, onwards=True))] * 2
        return [self.comparer.sides("", names, is_shown if order.is_rising else ~is_shown)]

    def revised(self, settings: AnalysisSettings) -> Self | None:
        """The fit of these settings, if only their labels, `margin` or `direction` differ."""
        if self.advice is None or self.confirmation or not isinstance(settings, CutPointSettings):
            return super().revised(settings)
        redirected = self.settings.replace(margin=settings.margin, direction=settings.direction)
        if unlabelled(settings) != unlabelled(redirected):
            return None
        return replace(self, settings=settings).advised(self.advice.gain)

    def zone_shares(self) -> dict[str, float]:
        """The share of the subjects in each zone. With no zones, everybody is undecided."""
        if self.zones is None:
            return {kind: float(kind == UNDECIDED) for kind in ZONES}
        return {kind: self.zones.share(kind) for kind in ZONES}

    @property
    def test_of_cut(self) -> dict[str, Any]:
        """The test that decides whether the sides differ, short of allowing for a screen."""
        if self.headline == "wald":
            return next(test for test in self.tests if test["name"] == "wald")
        return self.tests[0]

    @cached_property
    def drawn_marker(self) -> Biomarker:
        """The biomarker, with a log transform for its axis if it is skewed and never negative."""
        low, middle, high = (self.percentiles[k] for k in (5, 50, 95))
        least = self.cuts.ranks.values[0]
        if (
            least < 0
            or self.marker.vocabulary.has_categories
            or high - middle <= _SKEWED * (middle - low)
        ):
            return self.marker
        return replace(self.marker, transform="log" if least > 0 else "log1p")

    def division(self) -> Division:
        assert self.found_cut
        tried = self.cuts.in_range() if self.searched else None
        threshold = self.found_cut.value
        inclusive = self.cuts.inclusive
        return Division(self, self.marker, threshold, inclusive, tried, self.found_cut.is_selected)

    def cuts_to_lock(self) -> dict[str, str]:
        choices = super().cuts_to_lock()
        if self.zones and self.found_cut:
            choices["cut"] = f"The cut of this analysis: {self.found_cut.text}"
            order = self.zones.order
            for term, rank in self.zones.places.items():
                if rank is not None and self.zones.makes_a_cut(term):
                    bound = order.bound(rank, onwards=term != "benefit_ruled_out")
                    choices[term] = f"{_TO_LOCK[term]}: {self.cuts.name(bound)}"
        return choices

    def division_at(self, at: float | str) -> Division:
        """The trial divided at a value or at a zone's border, which the user has chosen.

        The cut is taken as picked from all that a search would try, and from itself.
        """
        cut, threshold, inclusive = self._chosen(at)
        if cut is None:
            raise InputError(
                f"A cut at {threshold:g} leaves nobody on one side, so it cannot be locked. Choose "
                "another."
            )
        usual = self.cuts.in_range() if self.searched else self.cuts.ranks.cuts_within((0.1, 0.9))
        direction = self.zones.order.direction if self.zones else self.settings.direction
        gaining = None if direction is None else int(direction == "above")
        tried = np.union1d(usual, [cut])
        return Division(self, self.marker, threshold, inclusive, tried, True, gaining)

    def _chosen(self, at: float | str) -> tuple[int | None, float, bool]:
        """Its cut, unless that divides nobody; its value; and whether that is in the upper side."""
        threshold = at
        inclusive = self.cuts.inclusive
        vocabulary = self.marker.vocabulary
        if at not in _TO_LOCK and vocabulary.words:
            threshold = value_named(vocabulary, self.marker.name, at, "at")
        if isinstance(threshold, str):
            if threshold not in _TO_LOCK:
                names = listed([*map(quoted, ("cut", *_TO_LOCK))], joint="or")
                raise InputError(f"at = {quoted(at)} is no cut. Give a number, or {names}.")
            if self.zones is None or not self.zones.makes_a_cut(threshold):
                raise InputError(f"This result has no usable cut at {at}. Give another to lock.")
            inclusive = self.zones.order.is_rising == (at != "benefit_ruled_out")
            threshold = self.zones.order.value(self.zones.places[threshold])
        side: Literal["left", "right"] = "left" if inclusive else "right"
        cut = int(self.cuts.ranks.values.searchsorted(threshold, side)) - 1
        return cut if self.cuts.divides(cut) else None, threshold, inclusive

    def explorables(self) -> list[Explorable]:
        if not (self.found_cut and self.converged):
            return []
        return [explorable(self.comparer, self.cuts, self.drawn_marker, self.found_cut)]

    def sections(self) -> dict[str, Any]:
        named = [side for _, sides in self.named for side in sides]
        zones = [zone.comparison for zone in self.zones.occupied] if self.zones else []
        cells = [cell for column in self.crossed for cell in column.cells]
        comparisons = (*self.sides, *named, *self.bands, *self.overall, *zones, *cells)
        words = self.marker.vocabulary.words
        parts = [*self.in_each_arm, *(self.trials.parts if self.trials else ())]
        shown = [self.advice.shown] if self.advice and self.advice.shown else []
        checks = self.robustness.checks if self.robustness else []
        if_any = {
            "words": [{"name": word, "value": value} for value, word in words.items()],
            "parts": [{"group": part.name, "n": part.n} for part in parts],
            "competition": [
                comparison.competition.entry(comparison.name)
                for comparison in (*self.sides, *self.overall, *shown)
                if comparison.competition
            ],
            "robustness": [check.entry() for check in checks],
            "explained_by": self.explained_by,
            "next_trial": [entry for option in self.next_trial for entry in option.entries()],
            "events_by_cause": [entry for events in self.both_events for entry in events.entries()],
        }
        return (
            super().sections()
            | {key: section for key, section in if_any.items() if section}
            | {
                "zones": self.advice.entry() if self.advice else None,
                "better_side": None if self.better is None else ("lower", "upper")[self.better],
                "shape": self.shape,
                "compare": self.settings.compare,
                "horizon": self.outcome.horizon,
                "search": {"candidates": self.candidates, "passed_over": self.passed_over}
                | (self.found_cut.entry(self.cuts) if self.found_cut else {}),
                "groups": [entry for comparison in comparisons for entry in comparison.entries()],
                "cuts": [{"cut": cut.value, "percentile": cut.percentile} for cut, _ in self.named],
                "marker": list(self.distribution.entries()),
                "percentiles": [{"name": str(k), "value": v} for k, v in self.percentiles.items()],
                "baseline": [entry for summary in self.baseline for entry in summary.entries()],
                "availability": self.missing.entries(),
                "follow_up": self.follow_up,
                "survival": self.plot.entries() if self.plot else [],
                "checks": {
                    "parameters": self.parameters,
                    "information": self.comparer.trial.information,
                },
            }
        )
