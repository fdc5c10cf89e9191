"""The data of a response analysis."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats


@dataclass(frozen=True)
class ResponseRows:
    """The reading and the covariates are standardised. A row may stand for `weight` subjects."""

    reading: Floats
    sign: Floats  # +1 for a response, and −1 for none
    treated: Floats  # 1 or 0
    covariates: Floats  # by covariate and row
    weight: Floats

    def design(self, reading: Floats | None = None) -> Floats:
        """The intercept, the biomarker and the covariates: the order of every vector beta."""
        marker = self.reading if reading is None else reading
        return np.vstack([np.ones(len(marker)), marker, self.covariates])

    def with_covariate(self, values: Floats) -> Self:
        """The same rows, with these values as a last covariate."""
        return replace(self, covariates=np.vstack([self.covariates, values]))

    def binned(self, grid: Floats) -> Self:
        """With no covariates, each reading is shared between its neighbours on an even grid."""
        if len(self.covariates):
            return self
        place = (self.reading - grid[0]) / (grid[1] - grid[0])
        below = place.astype(np.int64)
        cell = below + len(grid) * (2 * (self.treated > 0) + (self.sign > 0))
        upper = np.bincount(cell, self.weight * (place - below), 4 * len(grid))
        counts = np.bincount(cell, self.weight, 4 * len(grid)) - upper + np.roll(upper, 1)
        kept = np.flatnonzero(counts > 0)
        kind, at = np.divmod(kept, len(grid))
        columns = grid[at], 2.0 * (kind % 2) - 1, 1.0 * (kind // 2), np.empty((0, len(kept)))
        return type(self)(*columns, counts[kept])
