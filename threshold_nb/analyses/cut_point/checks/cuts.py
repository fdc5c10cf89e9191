"""Cuts in the user's terms. Inside, a cut is the number of its lower side's highest value."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from threshold_nb.analyses.cut_point.settings import CutSettings
from threshold_nb.analyses.shared.markers import up_to
from threshold_nb.analyses.shared.settings import USUAL_QUANTILES
from threshold_nb.analyses.shared.sides import named_sides, side_signs
from threshold_nb.data.subjects.biomarkers import Biomarker, limit_in
from threshold_nb.data.subjects.ranked import FEWEST_IN_A_CATEGORY, value_named
from threshold_nb.data.subjects.vocabulary import Bound
from threshold_nb.displays import formats
from threshold_nb.engine.arrays import Flags, Ints
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.cut_point.search import CutRange

_QUARTILES = (25.0, 50.0, 75.0)


def range_of(settings: CutSettings, threshold: float | None) -> CutRange:
    """Where the engine is to search, by the settings; or the one cut, if `threshold` fixes it."""
    where = threshold, settings.search_range, settings.search_quantiles
    return CutRange(*where, inclusive=settings.compare == ">=")


def cut_text(low: float, high: float, inclusive: bool) -> str:
    """A cut between these two observed values, with enough digits to part them."""
    if not inclusive:
        return formats.threshold(low, low, high)
    mirrored = formats.threshold(-high, -high, -low)
    if mirrored.startswith("-"):
        return mirrored[1:]
    return f"-{mirrored}" if float(mirrored) else "0"


@dataclass(frozen=True)
class NamedCut:
    """A cut to tabulate: one that the settings name, a quartile, or a border between grades."""

    cut: int  # the highest level of its lower side
    value: float  # in the biomarker's own units
    text: str
    percentile: float | None = None  # if it was asked for as one


@dataclass(frozen=True)
class Cuts:
    """Turns cuts, which are levels of `ranks`, into a biomarker's values and names, and back."""

    settings: CutSettings
    marker: Biomarker
    ranks: Ranks

    @property
    def inclusive(self) -> bool:
        """Whether a value at the cut is in the upper group."""
        return self.settings.compare == ">="

    @property
    def signs(self) -> tuple[str, str]:
        """The signs that name the lower side and the upper, such as ≤ and >."""
        return side_signs(self.inclusive)

    @cached_property
    def fixed(self) -> float | None:
        """The cut that the settings give; or else the only one, in a biomarker of two values."""
        given = self.settings.threshold
        if given is not None:
            value = value_named(self.marker.vocabulary, self.marker.name, given)
            return self.value(0) if self.is_under_the_measured(value) else value
        return self.value(0) if len(self.ranks.values) == 2 else None

    def is_under_the_measured(self, value: float) -> bool:
        """Whether a cut at this value parts only a word such as ND from the measured values.

        It may then lie under the assay's limit, which the word does not give.
        """
        limit = limit_in(self.marker.vocabulary.words.get(float(self.ranks.values[0]), ""))
        if limit is None or self.marker.vocabulary.has_categories or not np.isnan(limit.value):
            return False
        return self.at(value) == 0 and self.divides(0) and value not in self.ranks.values

    def at(self, value: float) -> int:
        """The cut that this value makes; −1 if nobody is on its lower side."""
        return int(self.ranks.values.searchsorted(value, "left" if self.inclusive else "right")) - 1

    def divides(self, cut: int) -> bool:
        """Whether this cut leaves somebody on each side."""
        return 0 <= cut < len(self.ranks.values) - 1

    def above(self, cut: int) -> Flags:
        """For each row, whether it is on the upper side of this cut."""
        return self.ranks.level > cut

    def value(self, cut: int) -> float:
        """The observed value that makes this cut."""
        return float(self.ranks.values[cut + self.inclusive])

    def text(self, cut: int) -> str:
        """This cut's value as text, with enough digits to give back the same two groups."""
        low, high = self.ranks.values[cut : cut + 2].tolist()
        words = self.marker.vocabulary.cut_text(self.value(cut), self.inclusive)
        return words or cut_text(low, high, self.inclusive)

    def shown(self, value: float, digits: int = 6) -> str:
        """A value of the biomarker as text: its word if it has one, or else the rounded number."""
        return self.marker.vocabulary.words.get(value) or formats.significant(value, digits)

    def name(self, *bounds: Bound) -> str:
        """The name of the subjects within these bounds, as in `w ≥ 1 and < 50`."""
        return self.marker.vocabulary.name(self.marker.label, *bounds)

    def sides(self, value: float, text: str) -> list[str]:
        """The names of the two sides of a cut at `value`, written as `text`; the lower first."""
        return named_sides(self.marker.label, self.marker.vocabulary, value, text, self.inclusive)

    def band(self, below: int, top: int) -> str:
        """The name of those above one cut and not above another. Either may divide nobody."""
        under, over = self.signs
        ends = [(sign, cut) for sign, cut in ((over, below), (under, top)) if self.divides(cut)]
        return self.name(*(Bound(sign, self.value(cut), self.text(cut)) for sign, cut in ends))

    def run(self, first: int, last: int) -> tuple[float, float]:
        """The two observed values between which lies every number that makes one of these cuts."""
        return float(self.ranks.values[first]), float(self.ranks.values[last + 1])

    def run_text(self, first: int, last: int) -> str:
        """The range of `run` in words, as in `12 to just under 30`."""
        low, high = self.run(first, last)
        if {low, high} & self.marker.vocabulary.words.keys():
            return f"{self.shown(low, 3)} to {self.shown(high, 3)}"
        text = up_to(low, high, self._spread)
        return f"just over {text.replace('just under ', '')}" if self.inclusive else text

    @cached_property
    def _spread(self) -> float:
        ends = self.ranks.values[self.ranks.shares.searchsorted([0.05, 0.95])]
        return float(np.ptp(ends)) or np.inf

    def in_range(self) -> Ints:
        """The cuts that a search is to try, or else the one that was fixed."""
        cuts = range_of(self.settings, self.fixed).cuts(self.ranks)
        if self.fixed is not None or not self.marker.vocabulary.is_by_place:
            return cuts
        below = self.ranks.counts.cumsum()[:-1]
        fewer = np.minimum(below, self.ranks.counts.sum() - below)
        borders = np.flatnonzero(fewer >= FEWEST_IN_A_CATEGORY)
        is_narrowed = self.settings.search_quantiles != USUAL_QUANTILES
        return np.intersect1d(borders, cuts) if is_narrowed else borders

    def named(self) -> list[NamedCut]:
        """The cuts to tabulate, from the lowest up.

        A value that was asked for stands even if it leaves nobody on one side.
        """
        settings = self.settings
        named = list[NamedCut]()
        if self.marker.vocabulary.is_by_place:
            borders = range(len(self.ranks.values) - 1)
            return [NamedCut(cut, self.value(cut), self.text(cut)) for cut in borders]
        for value in dict.fromkeys(settings.cuts):
            named.append(NamedCut(self.at(value), value, formats.significant(value, 14)))
        percentiles = settings.cut_percentiles or (() if settings.cuts else _QUARTILES)
        levels = self.ranks.quantiles(np.array(percentiles) / 100)
        for percentile, level in zip(percentiles, levels, strict=True):
            cut = int(np.ceil(level)) - 1 if self.inclusive else int(level)
            if self.divides(cut) and cut not in (earlier.cut for earlier in named):
                named.append(NamedCut(cut, self.value(cut), self.text(cut), percentile))
        return sorted(named, key=lambda named_cut: named_cut.value)
