"""Whether an analysis may say whom to treat, and all that it then says."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import nan
from typing import Any, Literal, Self

from threshold_nb.analyses.cut_point.fit.comparisons import Comparer, Comparison
from threshold_nb.analyses.cut_point.fit.gain import Gain
from threshold_nb.analyses.cut_point.fit.zones import Direction, Zones
from threshold_nb.analyses.cut_point.settings import CutPointSettings
from threshold_nb.results.estimates import Estimate

Verdict = Literal[
    "given",
    "no_side",  # none was expected beforehand, and the test of interaction found none
    "not_monotone",  # the gain may fall somewhere on the way to that side
    "early_loss",  # it may fall at the very end of that side: see `Gain.may_lose_early`
    "trials_differ",  # at the same values of the biomarker, so no one rule suits them all
    "offset",  # by a competing event, where benefit would have been shown
    "two_values",
    "locked",  # a confirmation searches for nothing
    "no_margin",  # it is one that no gain could reach; or by default it would be 0
]
_PLACES = {
    "benefit_shown": "Benefit is shown from",
    "benefit_ruled_out": "The margin is ruled out up to",
    "margin_reached": "The best estimate reaches the margin at",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class Advice:
    """The gain along the biomarker, and the zones of whom to treat or why there are none."""

    gain: Gain
    margin: float  # the least gain worth having, in the gain's units
    verdict: Verdict
    direction: Direction | None = None  # the side that the zones take to gain most
    gain_side: int | None  # that which gains more, if that has been shown; 1 is the upper
    fall: tuple[float, float] | None = None  # see `Zones`
    zones: Zones | None = None  # only if the verdict is "given"
    shown: Comparison | None = None  # where benefit is or would be shown, if an event competes

    @classmethod
    def of(
        cls, gain: Gain, settings: CutPointSettings, comparer: Comparer, better: int | None
    ) -> Self:
        """Work out the zones, and give them unless one of the reasons in `Verdict` forbids it.

        `better` is the side that the test of interaction has found, on the endpoint's scale.
        """
        screen = settings.from_screen
        screened = screen.markers if screen else 1
        gain_side = better
        if comparer.analysed.outcome.scale.is_ratio:
            gain_side = gain.side_found((1 - settings.confidence) / screened)
        margin = settings.margin or gain.usual_margin
        advice = cls(gain=gain, margin=margin, verdict="no_side", gain_side=gain_side)
        if not 0 < margin < gain.scale.most:
            return replace(advice, verdict="no_margin")
        if settings.derived_from:
            return replace(advice, verdict="locked")
        if len(gain.cuts.ranks.values) == 2:
            return replace(advice, verdict="two_values")
        direction = settings.direction
        if direction is None and better is not None:
            direction = "above" if better else "below"
        if direction is None:
            return advice
        zones = Zones.of(gain, direction, margin, comparer, screened)
        advice = replace(advice, direction=direction, fall=zones.fall)
        if zones.may_fall or gain_side not in (None, direction == "above"):
            return replace(advice, verdict="not_monotone")
        is_only_assumed = zones.shown_from is not None and better is None and gain_side is None
        if is_only_assumed and gain.may_lose_early(direction == "above"):
            return replace(advice, verdict="early_loss")
        if gain.trials_differ:
            return replace(advice, verdict="trials_differ")
        shown, is_offset = zones.against_the_competing_event()
        advice = replace(advice, shown=shown)
        if is_offset:
            return replace(advice, verdict="offset")
        return replace(advice, verdict="given", zones=zones)

    @property
    def is_withheld(self) -> bool:
        """Whether there would be zones, but for a doubt of their assumption or of their worth."""
        return self.verdict in ("not_monotone", "early_loss", "trials_differ", "offset")

    def estimates(self) -> Iterator[Estimate]:
        """The overall gain, the margin, the zones' borders (NaN if none), their rows and the
        fifths.
        """
        gain = self.gain
        zones = self.zones
        yield gain.overall
        yield Estimate("margin", "Least gain worth having", gain.scale.term, estimate=self.margin)
        for term, label in _PLACES.items():
            value = zones.order.value(zones.places[term]) if zones else nan
            yield Estimate(term, label, "biomarker", estimate=value)
        yield from zones.estimates() if zones else ()
        yield from (fifth.gain for fifth in gain.fifths)

    def entry(self) -> dict[str, Any]:
        """The section `zones` of results.json."""
        entry: dict[str, Any] = {"verdict": self.verdict, "direction": self.direction}
        if self.fall:
            entry["guard"] = {"statistic": self.fall[0], "p": self.fall[1]}
        zones = self.zones
        if zones:
            entry["critical_value"] = zones.critical_value
            entry["ranges"] = [
                {"name": zone.kind, "group": zone.comparison.name, "share": zone.comparison.share}
                for zone in zones.occupied
            ]
            entry["trade_off"] = [selection.entry() for selection in zones.trade_off]
        return entry
