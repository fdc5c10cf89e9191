"""What the fit of a survival summary holds."""

from dataclasses import dataclass
from math import isnan
from typing import Any, Literal

from threshold_nb.analyses.shared.design.competing import BothEvents
from threshold_nb.analyses.shared.fit.baseline import ColumnSummary
from threshold_nb.analyses.shared.fit.survival import SurvivalFit
from threshold_nb.analyses.survival_summary.fit.comparison import Comparison, test_name
from threshold_nb.analyses.survival_summary.settings import SurvivalSummarySettings
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.endpoints.time_to_event.curves import SurvivalCurves
from threshold_nb.engine.arrays import Flags
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.over_time import reversal_level
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.survival.kaplan_meier import Curve

Verdict = Literal[
    "described",  # there is no arm
    "untested",  # there are too few events
    "no_sign",
    "lower",  # the arm's hazard, against the control's
    "higher",
    "offset",  # it is one or the other, but a competing event goes against that
    "crossing",
    "differs",  # among three arms or more
    "chance",  # one arm differs from the control, but the arms as a whole do not
]


@dataclass(frozen=True)
class ArmSurvival:
    name: str
    rows: Flags
    curve: Curve
    mean: Effect  # restricted
    extent: list[tuple[float, bool]]  # the shortest and longest time, and if each is censored


@dataclass(frozen=True, kw_only=True, eq=False)
class SurvivalSummaryFit(SurvivalFit):
    settings: SurvivalSummarySettings
    arms: list[ArmSurvival]  # or all the subjects as one
    comparisons: list[Comparison]
    overall: dict[str, ChiSquare]  # with three arms or more
    kind: str  # of the model that the findings give: see `leading_kind`
    recurrent: bool  # some subject has several events
    complete: Subjects  # those of the adjusted model
    why_unadjusted: str  # why that model is not a randomized comparison, if it is not
    times: list[float]  # of the event-free rates
    horizon: float  # of the restricted means
    baseline: list[ColumnSummary]
    survival: SurvivalCurves

    @property
    def verdict(self) -> Verdict:
        """Of the one comparison; with three arms or more, of the test of them all."""
        if not self.overall:
            return self.verdict_of(self.comparisons[0]) if self.comparisons else "described"
        p = self.overall[test_name(self.kind)].p
        if isnan(p):
            return "untested"
        return "differs" if p <= self.alpha else "no_sign"

    def verdict_of(self, comparison: Comparison) -> Verdict:
        p = self.test_of(comparison, self.kind).p
        if isnan(p):
            return "untested"
        if comparison.reversal:
            return "crossing"
        if p > self.alpha:
            return "no_sign"
        if self.overall and self.verdict != "differs":
            return "chance"
        favoured, competition = self.favoured(comparison), comparison.competition
        if competition and favoured is not None and competition.offsets(favoured):
            return "offset"
        return self.way_of(comparison)

    def way_of(self, comparison: Comparison) -> Literal["lower", "higher"]:
        return "lower" if comparison.models[self.kind].fit.beta[0] < 0 else "higher"

    def favoured(self, comparison: Comparison) -> int | None:
        """0 if the estimate favours the control, and 1 if the arm; None if that is not known."""
        if not self.outcome.benefit:
            return None
        return int((self.way_of(comparison) == "higher") == (self.outcome.benefit > 0))

    @property
    def both_events(self) -> list[BothEvents]:
        compared = (each for each in self.comparisons if each.causes)
        return [BothEvents(each.name, each.ratios[self.kind], each.causes) for each in compared]

    @property
    def reversal_level(self) -> float:
        return reversal_level(self.alpha)

    def test_of(self, each: Comparison, kind: str) -> ChiSquare:
        """The test of no difference that goes with one of its models."""
        return each.tests[test_name(kind)]

    def time_text(self, time: float) -> str:
        """A time that was asked for keeps its digits."""
        asked = time in (*self.times, self.settings.rmst_time)
        return self.outcome.at_time(time, 6 if asked else 3)

    def sections(self) -> dict[str, Any]:
        columns = ((each.name, column) for each in self.comparisons for column in each.subgroups)
        of_the_design = {
            "competition": [
                each.competition.entry(each.name) for each in self.comparisons if each.competition
            ],
            "events_by_cause": [entry for each in self.both_events for entry in each.entries()],
        }
        return (
            super().sections()
            | {key: own for key, own in of_the_design.items() if own}
            | {
                "baseline": [entry for each in self.baseline for entry in each.entries()],
                "survival": self.survival.entries(),
                "conditional_on": self.survival.origin or None,
                "reversals": [
                    {"group": each.name, **vars(each.reversal)}
                    for each in self.comparisons
                    if each.reversal
                ],
                "ranges": [
                    {"group": arm.name, "shortest": arm.extent[0][0], "longest": arm.extent[1][0]}
                    for arm in self.arms
                ],
                "subgroups": [
                    {"column": column.name, "group": name, "missing": column.missing}
                    for name, column in columns
                ],
            }
        )
