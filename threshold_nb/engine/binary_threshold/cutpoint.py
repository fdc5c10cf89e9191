"""The criterion that the cut maximises, and the cut in a bootstrap sample.

A sample's criterion comes from its counts and each subject's contributions in the full data, which
is one Newton step towards refitting. In a large study, random groups stand in for subjects.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.binary_threshold.joint import ScoreProcess
from threshold_nb.engine.binary_threshold.rows import ResponseRows
from threshold_nb.engine.regression import Link, regress
from threshold_nb.engine.resampling import Streams

MOST_GROUPS = 2000
_AT_ONCE = 4_000_000  # subjects times cuts


@dataclass(frozen=True)
class Criterion:
    """The criterion at every cut, as sums to which a bootstrap sample gives new counts."""

    cuts: Floats  # rising
    parts: Floats  # by term, cut and group of subjects
    n: int  # subjects
    is_score: bool  # otherwise it is a likelihood ratio

    @classmethod
    def of_scores(cls, process: ScoreProcess, cuts: Floats, seed: int) -> Self:
        """U(c)² / C(c, c), from the sums of the scores and of their squares."""
        n = len(process.subjects.sign)
        group = _groups(n, seed)
        pieces = np.array_split(cuts, min(len(cuts), 1 + n * len(cuts) // _AT_ONCE))
        scores = (row for piece in pieces for row in process.scores(piece))
        parts = [[np.bincount(group, row), np.bincount(group, row**2)] for row in scores]
        return cls(cuts, np.ascontiguousarray(np.swapaxes(parts, 0, 1)), n, True)

    @classmethod
    def of_likelihood(cls, link: Link, subjects: ResponseRows, cuts: Floats, seed: int) -> Self:
        """The likelihood ratio, from the log likelihoods and the whitened scores at each cut."""
        n = len(subjects.sign)
        group = _groups(n, seed)
        sign = subjects.sign
        weight = subjects.weight
        null = regress(link, subjects.design(), sign, weight)
        design = np.vstack([subjects.design(), weight])
        beta = np.append(null.beta, 0)
        parts = []
        base = link.log_chance(sign * null.eta)
        for cut in cuts:
            design[-1] = subjects.treated * (subjects.reading > cut)
            fit = regress(link, design, sign, weight, beta)
            beta = np.append(fit.beta[:-1], np.clip(fit.beta[-1], -4, 4))
            root = np.linalg.cholesky(fit.information + 1e-8 * np.eye(len(beta)))
            gain = 2 * (link.log_chance(sign * fit.eta) - base)
            rows = (gain, *np.linalg.inv(root) @ (design * fit.score))
            parts.append([np.bincount(group, row) for row in rows])
        return cls(cuts, np.ascontiguousarray(np.swapaxes(parts, 0, 1)), n, False)

    @property
    def values(self) -> Floats:
        """By cut: the criterion in the full data."""
        return self._of(self.parts.sum(axis=2))

    @property
    def best(self) -> float:
        """The cut with the highest criterion in the full data; NaN if none has a finite one."""
        return float(self._highest(self.values)) if np.isfinite(self.values).any() else np.nan

    def __call__(self, streams: Streams) -> Floats:
        """For each stream, the best cut in one bootstrap sample."""
        size = self.parts.shape[2]
        counts = [
            np.bincount(random.integers(size, size=size), minlength=size) for random in streams
        ]
        return self._highest(self._of(self.parts @ np.array(counts, float).T))

    def _of(self, sums: Floats) -> Floats:
        if not self.is_score:
            return np.asarray(sums[0] + (sums[1:] ** 2).sum(axis=0))
        return np.asarray(sums[0] ** 2 / np.maximum(sums[1] - sums[0] ** 2 / self.n, 1e-12))

    def _highest(self, values: Floats) -> Floats:
        """The lowest cut, of those that differ from the best only by rounding."""
        return np.asarray(self.cuts[(values >= values.max(axis=0) - 1e-7).argmax(axis=0)])


def _groups(n: int, seed: int) -> Ints:
    return (
        np.arange(n)
        if n <= MOST_GROUPS
        else np.random.default_rng(seed).permutation(n) % MOST_GROUPS
    )
