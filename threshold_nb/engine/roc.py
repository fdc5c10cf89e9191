"""How well the order of a marker tells responders from the rest."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.effect import Effect


@dataclass(frozen=True)
class Roc:
    """Counts at each level of the marker. A cut is the highest level of its lower side."""

    responders: Floats  # by level
    others: Floats  # by level

    @classmethod
    def of(cls, level: Ints, responded: Flags, levels: int) -> Self:
        """Count the subjects by their `level`, which runs from 0 to just under `levels`."""
        return cls(
            *(np.bincount(level, rows, levels).astype(float) for rows in (responded, ~responded))
        )

    def rightly_placed(self, is_upper_positive: bool) -> tuple[Floats, Floats]:
        """By cut: the responders on the positive side, and the others on the negative side."""
        responders = self.responders.cumsum()
        others = self.others.cumsum()
        if is_upper_positive:
            return responders[-1] - responders, others
        return responders, others[-1] - others

    def accuracy(self, is_upper_positive: bool) -> tuple[Floats, Floats]:
        """By cut: the sensitivity and the specificity."""
        detected, cleared = self.rightly_placed(is_upper_positive)
        return detected / max(self.responders.sum(), 1), cleared / max(self.others.sum(), 1)

    def is_higher_above(self, cut: int) -> bool:
        """Whether the upper side has at least as large a share of responders as the lower."""
        return bool(np.add(*self.accuracy(True))[cut] >= 1)

    @property
    def _placements(self) -> tuple[Floats, Floats]:
        """By level: the share of the others below a responder, and of responders above another."""
        below = (self.others.cumsum() - self.others / 2) / max(self.others.sum(), 1)
        under = (self.responders.cumsum() - self.responders / 2) / max(self.responders.sum(), 1)
        return below, 1 - under

    @property
    def pairs(self) -> float:
        """How many pairs there are of a responder and a subject who did not respond."""
        return float(self.responders.sum() * self.others.sum())

    def area(self) -> Effect:
        """The chance that a responder has the higher value, with DeLong's standard error.

        A tie counts half. It is NaN unless there are subjects of both kinds.
        """
        if not self.pairs:
            return Effect()
        area = float(self.responders @ self._placements[0] / self.responders.sum())
        variance = 0.0
        for counts, placed in zip((self.responders, self.others), self._placements, strict=True):
            n = counts.sum()
            variance += counts @ (placed - area) ** 2 / (n * (n - 1)) if n > 1 else np.nan
        return Effect(area, float(np.sqrt(variance)))

    def by_youden(self, candidates: Ints) -> int:
        """The cut at which sensitivity and specificity have the largest sum, either way round."""
        index = abs(np.add(*self.accuracy(True)) - 1)[candidates]
        return int(candidates[np.argmax(index >= index.max() - 1e-12)])

    def reaching(self, measure: int, least: float, candidates: Ints) -> tuple[int, bool]:
        """The best cut whose sensitivity (measure 0) or specificity (1) is at least so much.

        With it comes whether there is one. If not, the cut is the one that comes nearest.
        """
        both = np.array(self.accuracy(self.area().estimate >= 0.5))[:, candidates]
        shortfall = (least - both[measure] - 1e-12).clip(0)
        best = np.lexsort([-both[measure], -both[1 - measure], shortfall])[0]
        return int(candidates[best]), not shortfall[best]


def area_within(level: Ints, responded: Flags, stratum: Ints) -> Effect:
    """The area under the curve, over pairs of a responder and a non-responder in one stratum."""
    levels = int(level.max()) + 1
    curves = [
        Roc.of(level[stratum == k], responded[stratum == k], levels) for k in np.unique(stratum)
    ]
    curves = [curve for curve in curves if curve.pairs]
    if not curves:
        return Effect()
    shares = np.array([curve.pairs for curve in curves]) / sum(curve.pairs for curve in curves)
    estimates, standard_errors = np.array(
        [(a.estimate, a.standard_error) for a in map(Roc.area, curves)]
    ).T
    return Effect(float(shares @ estimates), float(np.linalg.norm(shares * standard_errors)))


def predictive_values(sensitivity: float, specificity: float, rate: float) -> tuple[float, float]:
    """The positive and the negative predictive value, where `rate` of all subjects respond."""
    true_positive = rate * sensitivity
    false_negative = rate * (1 - sensitivity)
    true_negative = (1 - rate) * specificity
    false_positive = (1 - rate) * (1 - specificity)
    positive = true_positive / (true_positive + false_positive or np.nan)
    negative = true_negative / (true_negative + false_negative or np.nan)
    return positive, negative
