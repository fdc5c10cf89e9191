"""What the fit of a cut-point analysis holds."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

from threshold_nb.analyses.cut_point.checks.cuts import Cuts, NamedCut
from threshold_nb.analyses.cut_point.fit.comparisons import Comparer, Comparison
from threshold_nb.analyses.cut_point.fit.explorable import explorable
from threshold_nb.analyses.cut_point.fit.found import FoundCut
from threshold_nb.analyses.cut_point.fit.verdict import Shape, Verdict, larger_side, verdict_of
from threshold_nb.analyses.cut_point.settings import CutPointSettings
from threshold_nb.analyses.shared.fit.baseline import ColumnSummary, MissingMarkers
from threshold_nb.analyses.shared.locking.confirmation import LockableFit
from threshold_nb.analyses.shared.locking.division import Division
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.endpoints.endpoint import Endpoint
from threshold_nb.endpoints.groups import GroupFollowUp, Plot
from threshold_nb.endpoints.scales import Scale
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cut_point import regressions, search, units
from threshold_nb.engine.cut_point.effects import SmoothEffect
from threshold_nb.results.estimates import Estimate
from threshold_nb.results.explorable import Explorable

_SKEWED = 3  # times as far from the median to the 95th percentile as to the 5th


@dataclass(frozen=True, kw_only=True, eq=False)
class CutPointFit(LockableFit):
    # The engine's rules, which the methods section states.
    most_tested: ClassVar = search.MOST_TESTED
    most_units: ClassVar = units.MOST
    fewest_to_search: ClassVar = regressions.FEWEST_TO_SEARCH

    settings: CutPointSettings
    outcome: Endpoint
    headline: str
    cuts: Cuts
    comparer: Comparer
    found: FoundCut | None  # None if a search failed
    rejects: bool | None = None  # that the sides are alike; None if there were too few resamples
    shape: Shape = "unknown"
    sides: list[Comparison] = field(default_factory=list)  # with no arm, one: upper against lower
    corrected: list[Estimate] = field(default_factory=list)  # the sides' effects, less optimism
    # The upper side against the lower: by the score test and then, at a fixed cut, by Wald's.
    contrasts: list[Estimate] = field(default_factory=list)
    named: list[tuple[NamedCut, list[Comparison]]]  # each with its sides, unless it has only one
    bands: list[Comparison]
    # In those analysed; and if some lack the marker, also in them, and in all.
    overall: list[Comparison]
    smooth: SmoothEffect | None
    plot: Plot | None = None  # of the outcomes on each side
    residuals: Floats | None  # of the null model, by row
    follow_up: list[GroupFollowUp]  # empty unless the outcome is a time
    distribution: ColumnSummary  # of the marker, by arm
    percentiles: dict[int, float]  # of the marker
    baseline: list[ColumnSummary] = field(default_factory=list)  # by side
    missing: MissingMarkers
    candidates: int
    passed_over: int
    incomparable: list[str]  # why they were
    parameters: int  # of the null model

    @property
    def marker(self) -> Biomarker:
        return self.cuts.marker

    @property
    def searched(self) -> bool:
        return self.settings.threshold is None

    @property
    def scale(self) -> Scale:
        return self.outcome.scale

    @property
    def larger(self) -> int | None:
        """The side, 0 or 1, with the larger coefficient; None unless that has been shown."""
        return larger_side(self.test_of_cut["z"], self.sides) if self.rejects else None

    @property
    def better(self) -> int | None:
        """The side that does better; None unless that has been shown, and the plan says how."""
        if self.larger is None or not self.outcome.benefit:
            return None
        return self.larger if self.outcome.benefit > 0 else 1 - self.larger

    @property
    def verdict(self) -> Verdict:
        if not self.converged:
            return "no_result"
        if not self.rejects:
            return "untested" if self.rejects is None else "no_sign"
        return verdict_of(self.sides, self.better, self.outcome)

    @property
    def test_of_cut(self) -> dict[str, Any]:
        """The one that decides whether the sides differ, short of allowing for a screen."""
        return self.tests[-1 if self.headline == "wald" else 0]

    @cached_property
    def drawn_marker(self) -> Biomarker:
        """With the transform on which a histogram of it is best drawn."""
        low, middle, high = (self.percentiles[k] for k in (5, 50, 95))
        least = self.cuts.ranks.values[0]
        if least < 0 or high - middle <= _SKEWED * (middle - low):
            return self.marker
        return replace(self.marker, transform="log" if least > 0 else "log1p")

    def division(self) -> Division:
        assert self.found
        tried = self.cuts.in_range() if self.searched else None
        return Division(self, self.marker, self.found.value, self.cuts.inclusive, tried)

    def explorables(self) -> list[Explorable]:
        if not (self.found and self.converged):
            return []
        return [explorable(self.comparer, self.cuts, self.drawn_marker, self.found)]

    def sections(self) -> dict[str, Any]:
        named = [side for _, sides in self.named for side in sides]
        comparisons = (*self.sides, *named, *self.bands, *self.overall)
        return super().sections() | {
            "better_side": None if self.better is None else ("lower", "upper")[self.better],
            "shape": self.shape,
            "compare": self.settings.compare,
            "horizon": self.outcome.horizon,
            "search": {"candidates": self.candidates, "passed_over": self.passed_over}
            | (self.found.entry(self.cuts) if self.found else {}),
            "groups": [entry for each in comparisons for entry in each.entries()],
            "cuts": [{"cut": each.value, "percentile": each.percentile} for each, _ in self.named],
            "marker": list(self.distribution.entries()),
            "percentiles": [{"name": str(k), "value": v} for k, v in self.percentiles.items()],
            "baseline": [entry for each in self.baseline for entry in each.entries()],
            "availability": self.missing.entries(),
            "follow_up": self.follow_up,
            "survival": self.plot.entries() if self.plot else [],
            "checks": {
                "parameters": self.parameters,
                "information": self.comparer.trial.information,
            },
        }
