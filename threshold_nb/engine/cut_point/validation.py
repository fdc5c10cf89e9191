"""How far a cut flatters itself: the whole choice is made again without each tenth of the subjects.

The optimism is what a rule achieves in the subjects who chose it, less what it does in the rest.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.cut_point.search import spaced
from threshold_nb.engine.resampling import Job, stream
from threshold_nb.engine.roc import Roc
from threshold_nb.engine.subjects import by_subject
from threshold_nb.engine.survival.pairs import Pairs
from threshold_nb.engine.survival.risk_sets import CoxOutcome

FOLDS = 10
_HELD_OUT = 1000  # rounds go on until so many subjects have been held out
_MOST_ROUNDS = 10
_MOST_CUTS = 200
_TIE = 1e-9

# From some rows and the candidates: a cut, and whether its upper side has the larger coefficient.
Chooser = Callable[[Ints, Ints], tuple[int, bool] | None]


def rounds_for(subjects: int) -> int:
    """How many times the whole cross-validation is repeated: more in a small trial."""
    return min(ceil(_HELD_OUT / subjects), _MOST_ROUNDS)


def by_the_test(trial: CutPointData, marker: Ranks) -> Chooser:
    """A chooser of the cut with the largest |Z|, in a trial with no arm."""

    def choose(rows: Ints, candidates: Ints) -> tuple[int, bool] | None:
        part = trial.take(rows)
        if part.information < 1:
            return None
        null = part.plain_model()
        if not null.settled:
            return None
        columns = np.asarray(marker.level[rows][null.rows] > candidates[:, None], float)
        by_row, modelled, _ = null.efficient_scores(columns)
        scores = by_subject(by_row, None if part.subject is None else part.subject[null.rows])
        z = scores.sum(axis=1) / np.sqrt(np.maximum(modelled, np.vecdot(scores, scores)))
        if np.isnan(z).all():
            return None
        best = np.argmax(abs(z) >= np.nanmax(abs(z)) - _TIE)
        return int(candidates[best]), bool(z[best] > 0)

    return choose


@dataclass(frozen=True)
class Validation:
    """The cross-validation of how a cut is chosen, in a trial with no arm."""

    trial: CutPointData
    marker: Ranks
    candidates: Ints  # just one, if the cut was fixed
    inclusive: bool  # a cut is given as the lowest value above it
    choose: Chooser
    seed: int
    job: Job

    def _choices(self) -> Iterator[tuple[Flags, int, bool]]:
        """For each fold: the rows that chose, and what they chose."""
        trial = self.trial
        size = self.trial.size
        subject = np.arange(size) if trial.subject is None else trial.subject
        has_event = np.bincount(subject, trial.regression.needs()[0]) > 0
        most = max(_MOST_CUTS * _HELD_OUT // max(len(subject), _HELD_OUT), 40)
        candidates = spaced(self.candidates, self.marker.shares, most)
        for number in range(rounds_for(size)):
            order = np.lexsort([stream(self.seed, "folds", number).random(size), has_event])
            fold = (np.argsort(order) % FOLDS)[subject]
            for held_out in range(min(FOLDS, size)):
                self.job.stop_if_cancelled()
                chose = fold != held_out
                chosen = self.choose(np.flatnonzero(chose), candidates)
                if chosen:
                    yield chose, self._as_given(chosen[0], chose), chosen[1]

    def _as_given(self, cut: int, chose: Flags) -> int:
        """A cut is given as a value that was seen, which decides the side of those in between."""
        if len(self.candidates) == 1:
            return cut
        seen = self.marker.level[chose]
        if self.inclusive:
            return int(seen[seen > cut].min(initial=len(self.marker.values) - 1)) - 1
        return int(seen[seen <= cut].max(initial=0))

    def of_accuracy(self, responded: Flags) -> Floats:
        """The optimism of the sensitivity, and of the specificity."""
        right, totals = np.zeros((2, 2, 2))  # by who chose and who did not, and by measure
        for chose, cut, is_upper in self._choices():
            for part, rows in enumerate((chose, ~chose)):
                roc = Roc.of(self.marker.level[rows], responded[rows], len(self.marker.values))
                right[part] += np.array(roc.rightly_placed(is_upper))[:, cut]
                totals[part] += roc.responders.sum(), roc.others.sum()
        apparent, held_out = right / np.where(totals > 0, totals, np.nan)
        return np.asarray(apparent - held_out)

    def of_concordance(self, outcome: CoxOutcome) -> Floats:
        """The optimism of the covariates' concordance: alone, and with the cut.

        Every pair is used, and not only those within a fold. A pair's optimism is the sum of its
        two subjects', so the gap between those who chose and those who did not is half of it.
        """
        right, totals = np.zeros((2, 2, 2))  # by who chose and who did not, and by model
        for chose, cut, _ in self._choices():
            scores = risk_scores(self.trial, self.marker.level > cut, np.flatnonzero(chose))
            for model, score in enumerate(scores):
                pairs = Pairs.of(outcome, score)
                for part, rows in enumerate((chose, ~chose)):
                    right[part, model] += pairs.concordant[rows].sum()
                    totals[part, model] += pairs.comparable[rows].sum()
        apparent, held_out = right / np.where(totals > 0, totals, np.nan)
        return np.asarray(2 * (apparent - held_out))


def risk_scores(trial: CutPointData, above: Flags, fitted_to: Ints) -> list[Floats]:
    """Every row's linear predictor: from the covariates alone, and from them with the side."""
    regression = trial.regression.take(fitted_to)
    designs = trial.covariates, np.vstack([above, trial.covariates])
    # Summed one column at a time, rows that are alike get the very same score, and so tie.
    return [sum(map(np.multiply, regression.fit(x[:, fitted_to]).beta, x)) for x in designs]
