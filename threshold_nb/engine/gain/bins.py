"""Tests of the gain in runs of bins along a biomarker, whose higher values should gain more."""

from dataclasses import dataclass, replace
from itertools import combinations
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.gain.largest import as_normal, chance_of_exceeding, critical_value, rejects
from threshold_nb.engine.gain.scores import Scores

BINS = 20
FEWEST_IN_A_WINDOW = 30
LEAST_SHARE = 0.1  # of the subjects, in a window
GUARD_LEVEL = 0.1


def quantile_groups(level: Ints, count: int) -> Ints:
    """Each subject's group, of at most so many of equal size. Ties stay together."""
    ranked = np.sort(level)
    tops = np.unique(ranked[-(-np.arange(1, count) * len(level) // count) - 1])
    return np.asarray(tops[tops < ranked[-1]].searchsorted(level))


@dataclass(frozen=True)
class Bins:
    """A *window* is a run of bins that holds enough subjects to be tested."""

    scores: Scores
    sizes: Floats  # by bin: its subjects
    sums: Floats  # by bin: the sum of their scores
    variances: Floats  # of the sums: a row for each estimate, of which a window takes the largest
    lowest: Ints  # the level of the biomarker at which each bin starts
    highest: Ints  # and that at which it ends

    @classmethod
    def of(cls, scores: Scores, level: Ints) -> Self:
        """At most `BINS` bins of about equal size, from each subject's level of the biomarker."""
        number = quantile_groups(level, BINS)
        sizes = np.bincount(number)
        ranked = np.sort(level)
        variances: Floats = np.array([np.bincount(number, row) for row in scores.variances], float)
        # A bin whose subjects all fared alike must not leave a window with no variance at all.
        variances += 1e-9 * variances.mean()
        return cls(
            scores=scores,
            sizes=sizes.astype(float),
            sums=np.bincount(number, scores.values).astype(float),
            variances=variances,
            lowest=ranked[sizes.cumsum() - sizes],
            highest=ranked[sizes.cumsum() - 1],
        )

    @property
    def least_size(self) -> float:
        """The fewest subjects that a window may hold."""
        return max(LEAST_SHARE * float(self.sizes.sum()), FEWEST_IN_A_WINDOW) - 1e-9

    def shown_from(self, alpha: float) -> int | None:
        """The level from which a gain is shown at this one-sided alpha; None if it is not shown.

        From the top bin down, it tests that nobody up to that bin gains, and stops at the first
        that does not reject. A fixed sequence of tests needs no adjustment.
        """
        level = None
        for top in reversed(range(len(self.sizes))):
            windows = self._runs([(first, top + 1) for first in range(top + 1)])
            sizes = windows @ self.sizes
            is_large = sizes >= self.least_size
            if not is_large.any():
                break
            windows = windows[is_large]
            z = self._largest(windows, sizes[is_large])
            if not rejects(self._loadings(windows), z, alpha):
                break
            level = int(self.highest[top])
        return level

    def ruled_out_to(self, margin: float, least_variance: float, alpha: float) -> int | None:
        """The level up to which a gain of the margin is ruled out: the same, from the bottom up.

        `least_variance` is what a gain of the margin would itself give to one subject's score.
        """
        variances = np.vstack([self.variances, least_variance * self.sizes])
        mirrored = replace(
            self,
            sizes=self.sizes[::-1],
            sums=(margin * self.sizes - self.sums)[::-1],
            variances=variances[:, ::-1],
            lowest=self.highest[::-1],
            highest=self.lowest[::-1],
        )
        return mirrored.shown_from(alpha)

    def fall(self) -> tuple[float, float]:
        """The largest Z by which a window gains more than the next one up, and its p-value.

        Both are NaN if there is no room for two windows.
        """
        ends = np.array([*combinations(range(len(self.sizes) + 1), 3)], int).reshape(-1, 3)
        lower = self._runs(ends[:, :2])
        upper = self._runs(ends[:, 1:])
        lower_size = lower @ self.sizes
        upper_size = upper @ self.sizes
        smaller = np.minimum(lower_size, upper_size)
        is_large = smaller >= self.least_size
        if not is_large.any():
            return np.nan, np.nan
        contrasts = (lower / lower_size[:, None] - upper / upper_size[:, None])[is_large]
        z = self._largest(contrasts, (lower_size + upper_size)[is_large])
        return z, chance_of_exceeding(self._loadings(contrasts), z)

    def critical_value(self, confidence: float) -> float:
        """The |Z| for intervals that hold at once in every window, and every run from an end."""
        count = len(self.sizes)
        ends = np.array([*combinations(range(count + 1), 2)])
        runs = self._runs(ends)
        is_kept = (runs @ self.sizes >= self.least_size) | (ends[:, 0] == 0) | (ends[:, 1] == count)
        return critical_value(self._loadings(runs[is_kept]), confidence)

    def _runs(self, ends: Ints | list[tuple[int, int]]) -> Floats:
        """A row of ones and zeros for each run, from its first bin to just under its second."""
        first, beyond = np.array(ends).T[:, :, None]
        number = np.arange(len(self.sizes))
        return np.asarray((first <= number) & (number < beyond), float)

    def _largest(self, weights: Floats, sizes: Floats) -> float:
        """The largest Z of these weighted sums, which rest on so many subjects each."""
        variances = (weights**2 @ self.variances.T).max(axis=1)
        t = weights @ self.sums / np.sqrt(variances)
        return float(as_normal(t, self.scores.degrees_of_freedom(sizes)).max())

    def _loadings(self, weights: Floats) -> Floats:
        """Of these weighted sums, on a standard normal number for each bin."""
        return np.asarray(weights * np.sqrt(self.variances[1]))
