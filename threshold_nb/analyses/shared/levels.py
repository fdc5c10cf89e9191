"""A baseline column as a few groups of subjects."""

import numpy as np

from threshold_nb.data.columns.column import Column
from threshold_nb.displays import formats
from threshold_nb.engine.arrays import Ints

MOST_VALUES = 10  # a numeric column with more is split at its median


def levels_of(column: Column) -> tuple[Ints, list[str], bool]:
    """Each row's group, or −1; their names; and whether they were made at the median."""
    codes, names = column.levels()
    if column.declared or len(names) <= MOST_VALUES:
        return codes, [*map(column.shown, names)], False
    values = column.values[codes >= 0]
    cut = min(float(np.median(values)), values[values < values.max()].max())
    text = formats.threshold(cut, values[values <= cut].max(), values[values > cut].min())
    return np.where(codes < 0, -1, column.values > cut), [f"≤ {text}", f"> {text}"], True
