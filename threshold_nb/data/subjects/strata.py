"""Strata: the combinations of some columns' levels that occur."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.data.columns.column import Column, Ints
from threshold_nb.data.subjects.covariates import places_among
from threshold_nb.errors import InputError
from threshold_nb.phrasing import rows_named


@dataclass(frozen=True)
class Strata:
    """The combinations of the stratifying columns that occur. With no columns, there is one."""

    names: list[str]  # of the columns
    labels: list[str]
    levels: list[list[str]]  # of each column
    combinations: Ints  # a row for each stratum: its place among each column's levels

    @classmethod
    def of(cls, columns: Sequence[Column], rows: int) -> tuple[Self, Ints]:
        """The strata, and each row's number among them."""
        coded = [column.levels() for column in columns]
        stratum = np.zeros(rows, np.int64)
        first = np.zeros(1, np.int64)
        for codes, levels in coded:
            _, first, stratum = np.unique(stratum * len(levels) + codes, True, True)
        combinations = np.array([codes[first] for codes, _ in coded], np.int64).reshape(
            -1, len(first)
        )
        names = [c.name for c in columns]
        labels = [c.label for c in columns]
        return cls(names, labels, [levels for _, levels in coded], combinations.T), stratum

    def __len__(self) -> int:
        return len(self.combinations)

    def label(self, stratum: int) -> str:
        """A stratum in words, as in `region = EU, sex = F`."""
        parts = zip(self.names, self.levels, self.combinations[stratum], strict=True)
        return ", ".join(f"{name} = {levels[place]}" for name, levels, place in parts)

    def numbers(self, columns: Sequence[Column], rows: int) -> Ints:
        """The stratum of each new subject. A combination that was not fitted is refused."""
        known = {tuple(combination): k for k, combination in enumerate(self.combinations.tolist())}
        places = [places_among(*pair) for pair in zip(columns, self.levels, strict=True)]
        strata = np.array([known.get(tuple(p[row] for p in places), -1) for row in range(rows)])
        if (strata < 0).any():
            raise InputError(
                f"The fitted data have no stratum like that of "
                f"{rows_named(np.flatnonzero(strata < 0).tolist())}. Use one that they have."
            )
        return strata
