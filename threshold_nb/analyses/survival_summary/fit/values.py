"""What the fit of a survival summary holds."""

from dataclasses import dataclass
from typing import Any, Literal

from threshold_nb.analyses.shared.design.competing import BothEvents
from threshold_nb.analyses.shared.fit.survival import SurvivalFit
from threshold_nb.analyses.shared.summary.values import (
    Subgroup,
    SummaryFit,
    Verdict,
    subgroups_are_adjusted,
)
from threshold_nb.analyses.survival_summary.fit.comparison import Comparison, test_name
from threshold_nb.analyses.survival_summary.settings import SurvivalSummarySettings
from threshold_nb.data.subjects.analysed import EVERYONE
from threshold_nb.endpoints.time_to_event.curves import SurvivalCurves
from threshold_nb.endpoints.time_to_event.endpoint import TimeToEvent
from threshold_nb.engine.arrays import Flags
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.over_time import reversal_level
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.survival.kaplan_meier import Curve


@dataclass(frozen=True)
class ArmSurvival:
    """One arm's Kaplan-Meier curve, and what is read from it."""

    name: str
    rows: Flags  # which of the analysis set's are in it
    curve: Curve
    mean: Effect  # restricted, up to the fit's horizon
    extent: list[tuple[float, bool]]  # the shortest and longest time, and if each is censored


@dataclass(frozen=True, kw_only=True, eq=False)
class SurvivalSummaryFit(SummaryFit, SurvivalFit):
    """Every number of a survival summary, and what may be claimed from them."""

    settings: SurvivalSummarySettings
    outcome: TimeToEvent
    arms: list[ArmSurvival]  # or all the subjects as one
    comparisons: list[Comparison]
    recurrent: bool  # some subject has several events
    times: list[float]  # of the event-free rates
    horizon: float  # of the restricted means
    survival: SurvivalCurves  # of the arms, as they are drawn

    def p_of(self, comparison: Comparison) -> float:
        return self.test_of(comparison, self.kind).p

    def verdict_of(self, comparison: Comparison) -> Verdict:
        """As for any summary, unless the hazards cross or a competing event offsets the effect."""
        verdict = super().verdict_of(comparison)
        if comparison.reversal and verdict != "untested":
            return "crossing"
        favoured = self.favoured(comparison)
        competition = comparison.competition
        is_offset = competition and favoured is not None and competition.offsets(favoured)
        return "offset" if is_offset and verdict in ("lower", "higher") else verdict

    def whole(self, number: int) -> Subgroup:
        arms = [self.rows("median")[k] for k in (0, number + 1)]
        counts = [arm.n or 0 for arm in arms], [arm.events or 0 for arm in arms]
        typical = [
            self.outcome.typical(self.arms[k].rows, self.survival.origin) for k in (0, number + 1)
        ]
        kind = self.kind if subgroups_are_adjusted(self.subjects) else ""
        return Subgroup(
            EVERYONE, *counts, typical, self.comparisons[number].ratios[kind].with_limits
        )

    def way_of(self, comparison: Comparison) -> Literal["lower", "higher"]:
        return "lower" if comparison.models[self.kind].fit.beta[0] < 0 else "higher"

    def favoured(self, comparison: Comparison) -> int | None:
        """0 if the estimate favours the control, and 1 if the arm; None if that is not known."""
        if not self.outcome.benefit:
            return None
        return int((self.way_of(comparison) == "higher") == (self.outcome.benefit > 0))

    @property
    def both_events(self) -> list[BothEvents]:
        """The ratios of the event and of its competitor, for each comparison; none without one."""
        compared = (comparison for comparison in self.comparisons if comparison.causes)
        return [
            BothEvents(comparison.name, comparison.ratios[self.kind], comparison.causes)
            for comparison in compared
        ]

    @property
    def reversal_level(self) -> float:
        """The one-sided level of each half of a reversal, before the comparisons share it."""
        return reversal_level(self.alpha)

    def test_of(self, comparison: Comparison, kind: str) -> ChiSquare:
        """The test of no difference that goes with one of a comparison's models."""
        return comparison.tests[test_name(kind)]

    def time_text(self, time: float) -> str:
        """A time with its unit, for a sentence. One that was asked for keeps its digits."""
        asked = time in (*self.times, self.settings.rmst_time)
        return self.outcome.at_time(time, 6 if asked else 3)

    def sections(self) -> dict[str, Any]:
        of_the_design = {
            "competition": [
                comparison.competition.entry(comparison.name)
                for comparison in self.comparisons
                if comparison.competition
            ],
            "events_by_cause": [entry for both in self.both_events for entry in both.entries()],
        }
        return (
            super().sections()
            | {key: entries for key, entries in of_the_design.items() if entries}
            | {
                "survival": self.survival.entries(),
                "conditional_on": self.survival.origin or None,
                "reversals": [
                    {"group": comparison.name, **vars(comparison.reversal)}
                    for comparison in self.comparisons
                    if comparison.reversal
                ],
                "ranges": [
                    {"group": arm.name, "shortest": arm.extent[0][0], "longest": arm.extent[1][0]}
                    for arm in self.arms
                ],
            }
        )
