"""Whether the arms differ at baseline by more than randomization allows."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from threshold_nb.data.columns.column import Floats, Ints
from threshold_nb.phrasing import listed

_LEVEL = 0.001  # the chance that a randomized trial is doubted, shared among the columns
_FEWEST_EXPECTED = 5  # of a category in the smallest arm; rarer ones are pooled


@dataclass(frozen=True)
class Baseline:
    """A column that the analysis names, with a value for each subject."""

    label: str
    values: Floats  # numbers, or the codes of categories; NaN is missing
    is_number: bool
    adjusted: bool  # the models allow for it


@dataclass(frozen=True)
class Balance:
    label: str
    p: float
    differs: bool
    adjusted: bool


def balance_of(arm: Ints, columns: list[Baseline]) -> list[Balance]:
    found = []
    for column in columns:
        known = ~np.isnan(column.values)
        _, level, counts = np.unique(column.values[known], return_inverse=True, return_counts=True)
        test = _kruskal_wallis if column.is_number else _pearson
        p = test(arm[known], level, counts) if len(counts) > 1 and np.ptp(arm[known]) else 1.0
        found.append(Balance(column.label, p, p < _LEVEL / len(columns), column.adjusted))
    return found


def _kruskal_wallis(arm: Ints, level: Ints, counts: Ints) -> float:
    ranks, sizes = (counts.cumsum() - counts / 2 - len(arm) / 2)[level], np.bincount(arm)
    between = (np.bincount(arm, ranks)[sizes > 0] ** 2 / sizes[sizes > 0]).sum()
    return float(chdtrc(np.count_nonzero(sizes) - 1, between * (len(arm) - 1) / (ranks @ ranks)))


def _pearson(arm: Ints, level: Ints, counts: Ints) -> float:
    table = np.array([np.bincount(level[arm == k], minlength=len(counts)) for k in np.unique(arm)])
    shares = table.sum(axis=1, keepdims=True) / len(arm)
    rare = counts * shares.min() < _FEWEST_EXPECTED
    table = np.column_stack([table[:, ~rare], table[:, rare].sum(axis=1)])
    table = table[:, table.sum(axis=0) * shares.min() >= _FEWEST_EXPECTED]
    table = table[table.any(axis=1)]
    if min(table.shape) < 2:
        return 1.0
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
    df = (len(table) - 1) * (table.shape[1] - 1)
    return float(chdtrc(df, ((table - expected) ** 2 / expected).sum()))


def confounding_warning(balance: list[Balance], randomized: bool) -> list[str]:
    if not (differing := [each for each in balance if each.differs]):
        return []
    text = (
        f"The arms differ in {listed([each.label for each in differing])} far more than "
        "randomization would allow, so their comparison may be confounded."
    )
    if left := [each.label for each in differing if not each.adjusted]:
        text += f" It is not adjusted for {listed(left)}: see covariates."
    if randomized:
        text += (
            " If the arms were not assigned at random, set randomized = false. If they were, check "
            "that each of these was measured before treatment."
        )
    return [text]
