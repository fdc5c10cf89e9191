"""Find the cut with the largest |Z|, and the cuts that do nearly as well.

With over 1,000 candidates the test is over 400 evenly spaced ones, so its `grid_statistic` may be a
little below `statistic`.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.change_point import drop_allowed
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.cut_point.scores import Scorer
from threshold_nb.engine.resampling import Job

MOST_TESTED = 1000  # candidates, beyond which the test is on a grid
GRID = 400  # cuts in that grid
_EXHAUSTIVE = 2e7  # candidates times rows, up to which Z is still found at every candidate
_BETWEEN = 6  # cuts tried in a gap, in each round of refining
_TIE = 1e-9


@dataclass(frozen=True)
class CutRange:
    """Where to cut: at a `threshold`, within `bounds` or, with neither, between `quantiles`."""

    threshold: float | None
    bounds: tuple[float, float] | None
    quantiles: tuple[float, float]
    inclusive: bool = False  # a value at a cut is in the upper group

    def cuts(self, marker: Ranks) -> Ints:
        """The marker's cuts in this range, rising. None of them leaves a side empty."""
        values = marker.values
        cuts = np.arange(len(marker.values) - 1)
        if self.threshold is not None:
            cut = values.searchsorted(self.threshold, "left" if self.inclusive else "right") - 1
            return np.flatnonzero(cuts == cut)
        if self.bounds is None:
            return marker.cuts_within(self.quantiles)
        made = values[cuts + self.inclusive]
        return np.flatnonzero((made >= self.bounds[0]) & (made <= self.bounds[1]))

    def has_no_room(self, marker: Ranks) -> bool:
        """Whether one value fills all the range between the quantiles."""
        if self.threshold is not None or self.bounds is not None:
            return False
        low, high = marker.quantiles(np.array(self.quantiles))
        return bool(low == high)


def tested(candidates: Ints, shares: Floats) -> Ints:
    """The cuts of the test: all, or those at evenly spaced quantiles. `shares` is by level."""
    if len(candidates) <= MOST_TESTED:
        return candidates
    return spaced(candidates, shares, GRID)


def spaced(candidates: Ints, shares: Floats, most: int) -> Ints:
    """At most `most` of the candidates, at evenly spaced quantiles. `shares` is by level."""
    if len(candidates) <= most:
        return candidates
    at_cuts = shares[candidates]
    is_taken = np.zeros(len(candidates), bool)
    is_taken[at_cuts.searchsorted(np.linspace(at_cuts[0], at_cuts[-1], most))] = True
    return candidates[is_taken]


@dataclass(frozen=True)
class Profile:
    """Z at each cut that was tried, in order. It is NaN where a cut adds nothing to the model."""

    cuts: Ints
    z: Floats

    @property
    def best(self) -> int:
        """The place of the largest |Z|; of equals, the first."""
        sizes = abs(self.z)
        return int((sizes >= np.fmax.reduce(sizes) - _TIE).argmax())

    def ends(self, confidence: float) -> tuple[int, int]:
        """The places of the first and the last cut in the interval."""
        within = np.flatnonzero(self.z**2 >= self.z[self.best] ** 2 - drop_allowed(confidence))
        return int(within[0]), int(within[-1])

    def refined(self, scorer: Scorer, candidates: Ints, confidence: float, job: Job) -> Self:
        """With more of the candidates: all, or those around the peak and the interval's ends."""
        profile = self
        everywhere = len(candidates) * len(scorer.level) <= _EXHAUSTIVE
        while True:
            wanted = candidates if everywhere else profile._next(candidates, confidence)
            new = np.setdiff1d(wanted, profile.cuts)
            if not len(new):
                return profile
            cuts = np.append(profile.cuts, new)
            z = np.append(profile.z, scorer.at(new, job).z)
            profile = type(self)(np.sort(cuts), z[np.argsort(cuts)])

    def _next(self, candidates: Ints, confidence: float) -> Ints:
        first, last = self.ends(confidence)
        places = candidates.searchsorted(self.cuts)
        gaps = {k for k in (first - 1, self.best - 1, self.best, last) if 0 <= k < len(places) - 1}
        steps = [np.linspace(places[k], places[k + 1], _BETWEEN + 2) for k in gaps]
        return candidates[np.rint(steps).astype(np.int64).ravel()]
