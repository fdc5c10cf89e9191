"""Procedures A and B of Jiang, Freidlin and Simon, by score statistics of the plain readings."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.binary_threshold.rows import ResponseRows
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.regression import Link, regress
from threshold_nb.engine.resampled import ResampledTest

OVERALL_SHARE = 0.8
HEAD_START = 2.2


@dataclass(frozen=True)
class Procedures:
    """The permutation tests. The null model has no arm, so one fit serves every permutation."""

    treated: Floats  # by subject, in order of falling reading
    terms: Floats  # the score, the information, and its whitened products with the null's columns
    ends: Ints  # how many subjects are above no cut at all, and then above each cut

    @classmethod
    def of(cls, link: Link, subjects: ResponseRows, cuts: Floats) -> Self:
        """Fit the null model. `cuts` are on the standard scale."""
        design = subjects.design()
        order = np.argsort(-subjects.reading, kind="stable")
        null = regress(link, design, subjects.sign, subjects.weight)
        weight = -link.score(null.eta, np.ones(1)) * link.score(null.eta, -np.ones(1))
        root = np.linalg.cholesky((design * weight) @ design.T + 1e-10 * np.eye(len(design)))
        terms = np.vstack([null.score, weight, np.linalg.inv(root) @ (design * weight)])
        ends = (subjects.reading > np.append(-np.inf, cuts)[:, None]).sum(axis=1)
        return cls(subjects.treated[order], terms[:, order], ends)

    def statistics(self, treated: Floats) -> Floats:
        """The score statistic with no cut, its maximum over the cuts, and procedure B's."""
        sums = np.array([self.terms[:, :end] @ treated[:end] for end in self.ends]).T
        variance = sums[1] - (sums[2:] ** 2).sum(axis=0)
        by_cut = np.where(variance > 1e-9, sums[0] ** 2 / np.maximum(variance, 1e-9), 0.0)
        return np.array(
            [by_cut[0], by_cut[1:].max(), max(by_cut[0] + HEAD_START, by_cut[1:].max())]
        )

    def __call__(self, random: np.random.Generator) -> Floats:
        return self.statistics(random.permutation(self.treated))

    def tests(self, draws: Floats | None) -> tuple[ResampledTest, ResampledTest]:
        """Procedures A and B, from a row of `statistics` for each permutation.

        Procedure A's p-value is the least level at which either of its stages would reject.
        """
        overall, *observed = self.statistics(self.treated).tolist()
        second, b = (
            ResampledTest.of(value, None if draws is None else draws[:, k])
            for k, value in enumerate(observed, 1)
        )
        stages = [ChiSquare(overall, 1).p / OVERALL_SHARE, second.p / (1 - OVERALL_SHARE), 1.0]
        return ResampledTest(second.statistic, float(np.min(stages)), second.resamples), b
