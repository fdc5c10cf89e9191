"""Whether the arms differ at baseline, within the strata, by more than randomization allows."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import chdtrc

from threshold_nb.cautions import Caution
from threshold_nb.data.columns.column import Column, Flags, Floats, Ints
from threshold_nb.phrasing import listed

_LEVEL = 0.001  # the chance that a randomized trial is doubted, shared among the columns
_FEWEST_EXPECTED = 5  # of a category in the smallest arm; rarer ones are pooled


@dataclass(frozen=True)
class Baseline:
    """A column that the analysis names, with a value for each subject."""

    name: str
    label: str
    values: Floats  # numbers, or the codes of categories; NaN is missing
    is_number: bool
    adjusted: bool  # the models allow for it

    @classmethod
    def of(cls, column: Column) -> Self:
        """A baseline from a column that only describes the subjects, and is not adjusted for."""
        if column.is_measured:
            return cls(column.name, column.label, column.numbers(), True, False)
        codes = np.where(column.missing, np.nan, column.levels()[0])
        return cls(column.name, column.label, codes, False, False)

    def scores(self, rows: Flags) -> Floats:
        """A row for each subject: their rank, or indicators of their category.

        Categories of under `_FEWEST_EXPECTED` subjects are taken as one.
        """
        level = np.unique(self.values[rows], return_inverse=True)[1]
        counts = np.bincount(level)
        if self.is_number:
            return np.asarray((counts.cumsum() - counts / 2)[level, None])
        return contrasts(np.where(counts[level] < _FEWEST_EXPECTED, -1, level))


@dataclass(frozen=True)
class Balance:
    """The test of one baseline column for a difference between the arms."""

    name: str
    label: str
    p: float
    differs: bool  # by more than randomization allows, given how many columns were tested
    adjusted: bool  # the models allow for it


def balance_of(arm: Ints, stratum: Ints, columns: list[Baseline]) -> list[Balance]:
    """Kruskal and Wallis's test for a number, and Pearson's for categories.

    With several strata, each is in its Cochran-Mantel-Haenszel form, which compares the arms only
    within a stratum.
    """
    tests = []
    for column in columns:
        known = ~np.isnan(column.values)
        level = np.unique(column.values[known], return_inverse=True)[1]
        p = 1.0
        if level.any() and np.ptp(arm[known]):
            test = _kruskal_wallis if column.is_number else _pearson
            p = test(arm[known], stratum[known], level)
        differs = p < _LEVEL / len(columns)
        tests.append(Balance(column.name, column.label, p, differs, column.adjusted))
    return tests


def _kruskal_wallis(arm: Ints, stratum: Ints, level: Ints) -> float:
    counts = np.bincount(level)
    ranks = (counts.cumsum() - counts / 2)[level]
    return _p_value(*association(contrasts(arm), stratum, ranks[:, None]))


def _pearson(arm: Ints, stratum: Ints, level: Ints) -> float:
    sizes = np.bincount(arm)
    least_share = sizes[sizes > 0].min() / len(arm)
    is_rare = np.bincount(level) * least_share < _FEWEST_EXPECTED
    level = np.where(is_rare[level], len(is_rare), level)
    kept = np.bincount(level)[level] * least_share >= _FEWEST_EXPECTED
    categories = np.unique(level[kept])
    if len(categories) < 2:
        return 1.0
    indicators = (level[kept, None] == categories[1:]).astype(float)
    statistic, df = association(contrasts(arm[kept]), stratum[kept], indicators)
    if not stratum.any():  # Pearson's statistic has n where the conditional one has n − 1
        statistic *= len(indicators) / (len(indicators) - 1)
    return _p_value(statistic, df)


def contrasts(codes: Ints) -> Floats:
    """A row for each subject, and a column for each code but the first."""
    return np.asarray(codes[:, None] == np.unique(codes)[1:], float)


def association(arms: Floats, stratum: Ints, scores: Floats) -> tuple[float, int]:
    """The Cochran-Mantel-Haenszel statistic, and its degrees of freedom.

    `arms` and `scores` each have a row for each subject, and either may hold any scores. The mean
    and covariance of their products' sums are exact under permutation within each stratum.
    """
    if not (arms.size and scores.size):
        return 0.0, 0
    arms = _centred(arms, stratum)
    scores = _centred(scores, stratum)
    divisors = np.maximum(np.bincount(stratum) - 1, 1)

    def covariance_of(first: Floats, second: Floats) -> Floats:
        weights = (np.bincount(stratum, first * second) / divisors)[stratum]
        return scores.T @ (weights[:, None] * scores)

    excess = (arms.T @ scores).ravel()
    covariance = np.block([[covariance_of(first, second) for second in arms.T] for first in arms.T])
    variances, axes = np.linalg.eigh(covariance)
    varies = variances > 1e-10 * variances.max(initial=0)
    statistic = ((excess @ axes[:, varies]) ** 2 / variances[varies]).sum()
    return float(statistic), int(varies.sum())


def _centred(values: Floats, stratum: Ints) -> Floats:
    """Each column, less its mean in the subject's stratum."""
    totals = np.array([np.bincount(stratum, column) for column in values.T]).T
    return np.asarray(values - totals[stratum] / np.bincount(stratum)[stratum, None])


def _p_value(statistic: float, df: int) -> float:
    return float(chdtrc(df, statistic)) if df else 1.0


def confounding_warning(balance: list[Balance]) -> list[Caution]:
    """A warning that names the columns in which arms that were not randomized differ, if any.

    In a randomized trial, an imbalance is a doubt instead.
    """
    differing = [test for test in balance if test.differs]
    if not differing:
        return []
    text = (
        f"The arms differ in {listed([test.label for test in differing])} far more than "
        "randomization would allow, so their comparison may be confounded."
    )
    left = [test.label for test in differing if not test.adjusted]
    if left:
        text += f" It is not adjusted for {listed(left)}: see covariates."
    return [Caution("confounding", text)]
