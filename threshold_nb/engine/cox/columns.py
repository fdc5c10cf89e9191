"""A model's columns, of which the last few may be threshold terms.

The threshold terms are never stored: a search would spend its time writing them to memory.
"""

from typing import NamedTuple

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.kernels import vector_part

ALONE = -1  # as a multiplier: the threshold term itself


class Columns(NamedTuple):
    """The fixed columns, then φ(marker, cut) times each multiplier. All are of order 1."""

    fixed: Floats  # by column and row
    marker: Floats
    multipliers: Ints  # each is ALONE, or the number of a fixed column
    slope: float  # a hinge is max(slope × (marker − cut), 0); 0 gives the step, marker > cut
    cut: float


def plain_columns(x: Floats) -> Columns:
    """The columns `x`, with no threshold term."""
    return Columns(np.require(x, float, ["C", "W"]), np.empty(0), np.empty(0, np.int64), 0.0, 0.0)


@vector_part
def load(columns: Columns, begin: int, end: int, block: Floats) -> None:
    """Write rows begin to end of every column into the block."""
    fixed = len(columns.fixed)
    slope = columns.slope
    cut = columns.cut
    for j in range(fixed):
        source = columns.fixed[j][begin:end]
        out = block[j]
        for i in range(len(source)):
            out[i] = source[i]
    marker = columns.marker[begin:end]
    for k in range(len(columns.multipliers)):
        out = block[fixed + k]
        for i in range(len(marker)):
            hinge = slope * (marker[i] - cut)
            out[i] = (hinge if hinge > 0 else 0.0) if slope else (1.0 if marker[i] > cut else 0.0)
        if columns.multipliers[k] != ALONE:
            source = block[columns.multipliers[k]]
            for i in range(len(marker)):
                out[i] *= source[i]
