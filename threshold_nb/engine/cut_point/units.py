"""Who gets each random multiplier: a subject or, in a large trial, a pool of subjects."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.resampling import stream
from threshold_nb.engine.subjects import by_subject

MOST = 4000


@dataclass(frozen=True)
class Units:
    """Beyond `MOST` subjects, each gets one random sign for good, and joins one of `MOST` pools.

    The pools' sums have the subjects' covariance, but for an error that is small beside that of the
    draws. So signs on the pools give the cuts' joint normal law, at a cost that does not grow.
    """

    order: Ints | None = None  # of the subjects, if each is a unit
    signs: Floats | None = None  # of the subjects, if they are pooled

    @classmethod
    def of(cls, trial: CutPointData, marker: Ranks, seed: int) -> Self:
        """The subjects themselves or, if there are over `MOST`, pools of them."""
        if trial.size > MOST:
            return cls(signs=random_signs(stream(seed, "pools"), (trial.size,)))
        return cls(_in_either_direction(trial, marker))

    def for_scores(self, trial: CutPointData, rows: Ints) -> Self:
        """The same units, for the scores of a model that has the rows in this order."""
        if self.order is None or trial.subject is not None:
            return self
        return type(self)(np.argsort(rows)[self.order])

    def summed(self, by_subject: Floats) -> Floats:
        """From values by column and subject, their sums by column and unit."""
        if self.signs is None:
            assert self.order is not None
            return by_subject.take(self.order, axis=1)
        signed = by_subject * self.signs
        whole = len(self.signs) // MOST * MOST
        pools = signed[:, :whole].reshape(len(signed), -1, MOST).sum(axis=1)
        pools[:, : len(self.signs) - whole] += signed[:, whole:]
        return np.asarray(pools)


def random_signs(random: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """An array of −1 and 1, each as likely as the other."""
    return (2 * random.integers(2, size=shape, dtype=np.int8) - 1).astype(float)


def _in_either_direction(trial: CutPointData, marker: Ranks) -> Ints:
    """An order of the subjects that negating the marker leaves alone, as it then does the draws."""
    keys = np.array([*trial.covariates, trial.multiplier, *trial.regression.keys()])
    keys = by_subject(keys, trial.subject)
    order = np.lexsort(keys)
    alike = np.empty(len(order), np.int64)
    alike[order] = np.append(0, np.diff(keys[:, order]).any(axis=0).cumsum())
    centred = 2 * marker.counts.cumsum() - marker.counts - marker.counts.sum()
    centred = centred[trial.of_each_subject(marker.level)]
    return np.lexsort([centred if centred @ alike >= 0 else -centred, alike])
