"""A marker of categories that have no order: one test of any difference among them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.cut_point.scores import Scorer
from threshold_nb.engine.resampling import Job, in_blocks
from threshold_nb.engine.subjects import by_subject

_DRAWS = 1000


@dataclass(frozen=True)
class Categories(Ranks):
    """A marker of unordered categories. In a null model each has a term, in place of a spline."""

    def spline(self, u: Floats) -> Floats:
        """In place of a spline: an indicator of each category but the first."""
        return np.asarray(u == self.u[1:, None], float)

    def divisions(self) -> list[Ints]:
        """Each category against the rest."""
        return [(self.level == level).astype(np.int64) for level in range(len(self.values))]


@dataclass(frozen=True)
class CategoryScores:
    """The efficient scores of a term for each category: with an arm, its treatment effect."""

    by_subject: Floats  # a row for each category
    covariance: Floats  # of the sums of all but the first, if the model is right
    shrinkage: float  # what the test's statistic is multiplied by, for a small sample

    @classmethod
    def of(cls, trial: CutPointData, category: Ints) -> Self | None:
        """The scores at the null model; None if the data are too few, or it did not converge.

        `category` has an entry for each row.
        """
        first_rows = np.zeros(len(category), bool)
        first_rows[trial.of_each_subject(np.arange(len(category)))] = True
        if len(np.unique(category)) < 2 or trial.information < 2:
            return None
        marker = Categories.of(category.astype(float), first_rows)
        scorer = Scorer.of(trial, marker)
        if not (scorer.null.settled and trial.supports(scorer.null)):
            return None
        columns = (scorer.level == np.arange(len(marker.values))[:, None]) * scorer.multiplier
        by_row, _, cross = scorer.null.widened(columns).efficient_scores(columns)
        null_terms = len(scorer.null.beta)
        with_null = cross[:, :null_terms]
        covariance = cross[:, null_terms:] - with_null @ scorer.null.covariance @ with_null.T
        shrinkage = 1.0
        if trial.regression.is_of_hazards:
            # Each coefficient takes a degree of freedom from the events.
            coefficients = scorer.null.parameters + len(marker.values) - 1
            shrinkage = max(1 - coefficients / trial.information, 0.0)
        return cls(by_subject(by_row, scorer.subject), covariance[1:, 1:], shrinkage)

    def test(self) -> ChiSquare:
        """The smaller of two score statistics: by the model's variance, and the empirical one."""
        scores = self.by_subject[1:]
        scale = 1 / np.sqrt(np.diag(self.covariance).max(initial=0) or 1.0)
        totals = scale * scores.sum(axis=1)
        modelled = ChiSquare.of(totals, scale**2 * self.covariance)
        empirical = ChiSquare.of(totals, scale**2 * scores @ scores.T)
        return ChiSquare(
            self.shrinkage * float(np.minimum(modelled.statistic, empirical.statistic)), modelled.df
        )

    def optimism(self, seed: int, job: Job) -> float:
        """By how much picking the category that stands out most is expected to raise its |Z|."""
        unit = self.by_subject / np.linalg.norm(self.by_subject, axis=1, keepdims=True).clip(1e-300)
        z = unit.sum(axis=1)
        sizes, directions = np.linalg.eigh(unit @ unit.T)
        factors = directions * np.sqrt(sizes.clip(0))

        def gains(random: np.random.Generator, size: int) -> Floats:
            noise = random.standard_normal((size, len(z))) @ factors.T
            best = abs(z + noise).argmax(axis=1)
            luck = noise[np.arange(size), best]
            return np.asarray(luck * np.sign(z[best] + luck))

        return max(float(in_blocks("categories", gains, _DRAWS, seed, job).mean()), 0.0)


def any_difference(trial: CutPointData, category: Ints) -> ChiSquare:
    """The test that the treatment's effect, or with no arm the outcome, is alike in each category.

    Its statistic is NaN if the data are too few.
    """
    scores = CategoryScores.of(trial, category)
    return scores.test() if scores else ChiSquare(np.nan, max(len(np.unique(category)) - 1, 1))


def critical_value_of_several(count: int, confidence: float) -> float:
    """The critical value at which `count` intervals all hold at once, by Šidák's rule."""
    return float(ndtri((1 + confidence ** (1 / max(count, 1))) / 2))
