"""The cut that a search found, or that was fixed, and how well it is known."""

from dataclasses import dataclass
from math import nan
from typing import Any, Self

from threshold_nb.analyses.cut_point.checks.analysis_set import CutPointSet
from threshold_nb.analyses.cut_point.checks.cuts import Cuts
from threshold_nb.analyses.cut_point.settings import CutPointSettings
from threshold_nb.analyses.shared.markers import given_cut
from threshold_nb.engine.change_point import drop_allowed
from threshold_nb.engine.cut_point.inference import Inference
from threshold_nb.engine.cut_point.simultaneous import critical_value_among
from threshold_nb.engine.effect import normal_critical_value
from threshold_nb.results.estimates import Estimate


@dataclass(frozen=True)
class Interval:
    """The confidence interval of a cut that was searched for."""

    cuts: tuple[int, int]  # its first cut and its last, both included
    searched: tuple[int, int]  # the first and the last that were tried
    share: float  # of the subjects within the range searched, those whom it spans
    height: float  # the |Z| that a cut needs, to be in it

    @property
    def is_loose(self) -> bool:
        """Whether it spans over half of the subjects searched, so that the data fix no cut."""
        return self.share > 0.5


@dataclass(frozen=True)
class FoundCut:
    """The cut that an analysis reports, whether a search found it or the settings fixed it."""

    cut: int  # the highest level of its lower side
    value: float  # in the biomarker's own units
    text: str  # that value, with the digits that give back its groups
    inference: Inference | None  # None if a fixed cut has no test
    interval: Interval | None  # None if it was fixed
    # Of the sides' intervals, in standard errors. None if the data chose neither cut nor marker.
    critical_value: float | None
    sides: list[str]  # their names, the lower first
    is_selected: bool = False  # by another rule than the test's, whose best cut has the `interval`

    @classmethod
    def of(
        cls,
        settings: CutPointSettings,
        analysed: CutPointSet,
        inference: Inference | None,
        selected: int | None,
    ) -> Self | None:
        """The fixed cut, the one that `select` picks, or the test's best; None if none is found."""
        cuts = analysed.cuts
        screen = settings.from_screen
        fixed = cuts.fixed
        if fixed is not None:
            text = given_cut(fixed, cuts.marker, cuts.inclusive)
            ordinary = normal_critical_value(settings.confidence)
            critical_value = critical_value_among(ordinary, screen.markers) if screen else None
            return cls(
                cuts.at(fixed),
                fixed,
                text,
                inference,
                None,
                critical_value,
                cuts.sides(fixed, text),
            )
        if inference is None:
            return None
        profile = inference.profile
        shares = cuts.ranks.shares
        first, last = profile.cuts[list(profile.ends(settings.confidence))].tolist()
        low, high = analysed.candidates[[0, -1]].tolist()
        share = (shares[last] - shares[first]) / (shares[high] - shares[low]) if low < high else 0
        height = max(inference.z**2 - drop_allowed(settings.confidence), 0) ** 0.5
        interval = Interval((first, last), (low, high), float(share), height)
        critical_value = (
            critical_value_among(inference.critical_value, screen.markers)
            if screen
            else inference.critical_value
        )
        cut = inference.cut if selected is None else selected
        value = cuts.value(cut)
        text = cuts.text(cut)
        return cls(
            cut,
            value,
            text,
            inference,
            interval,
            critical_value,
            cuts.sides(value, text),
            selected is not None,
        )

    def best_text(self, cuts: Cuts) -> str:
        """The text of the cut at which the sides differ most."""
        return cuts.text(self.inference.cut) if self.is_selected and self.inference else self.text

    def open_ends(self, cuts: Cuts) -> tuple[bool, bool]:
        """At each end: whether the interval runs into the edge of the search, with cuts beyond."""
        if self.interval is None or cuts.marker.vocabulary.is_by_place:
            return False, False
        (first, last) = self.interval.cuts
        (lowest, highest) = self.interval.searched
        return 0 < first == lowest, last == highest < len(cuts.ranks.values) - 2

    def interval_text(self, cuts: Cuts) -> str:
        """As in `12 to just under 30`, or `12 to 30 or more`."""
        assert self.interval
        open_below, open_above = self.open_ends(cuts)
        low, _, high = cuts.run_text(*self.interval.cuts).partition(" to ")
        if open_below:
            low = f"{low.removeprefix('just over ')} or less"
        if open_above:
            high = f"{high.removeprefix('just under ')} or more"
        return f"{low} to {high}"

    def is_step(self, alpha: float) -> bool | None:
        """Whether a step adds to a smooth curve. None if there are too few resamples to tell."""
        return self.inference.drawn.step.rejects(alpha) if self.inference else None

    def row(self, cuts: Cuts) -> Estimate:
        """The estimate `threshold`. It has limits only if it is the best cut of a search."""
        limits = [nan, nan]
        if self.interval and not self.is_selected:
            limits = [*map(cuts.value, self.interval.cuts)]
        row = Estimate("threshold", f"Cut in {cuts.marker.label}", "biomarker")
        return row.within(self.value, *limits)

    def entry(self, cuts: Cuts) -> dict[str, Any]:
        """The numbers of its search, for results.json; empty if the cut was fixed."""
        if not (self.inference and self.interval):
            return {}
        return {
            "range": [*map(cuts.value, self.interval.searched)],
            "best_cut": cuts.value(self.inference.cut),
            "tested": self.inference.tested,
            "critical_value": self.inference.drawn.critical,
            "interval": cuts.run(*self.interval.cuts),
            "interval_share": self.interval.share,
            "interval_z": self.interval.height,
            "fixes_a_cut": not self.interval.is_loose,
            "standard_errors": self.critical_value,
        }
