"""Derived times that are far longer than the rest, as a mistyped year makes them."""

import numpy as np

from threshold_nb.data.columns.column import Flags, Floats, Ints
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.keys import DAYS_IN

_FEWEST = 10  # lengths, from which to tell what is usual


def far_beyond(days: Floats) -> Ints:
    """The rows above a gap of five years, if their lengths are three times any of the others."""
    rising = np.sort(days[~np.isnan(days)])
    rest = rising[max(_FEWEST, len(rising) // 10) - 1 :]
    gaps = np.flatnonzero((rest[1:] > 3 * rest[:-1]) & (np.diff(rest) > 5 * DAYS_IN["years"]))
    return np.flatnonzero(days > (rest[gaps[0]] if len(gaps) else np.inf))


def are_left_out(data: Dataset, name: str, kept: Flags) -> bool:
    """Whether this column has far-off lengths, and none of their rows is kept."""
    column = data.used.get(name)
    unit = data.origin.units.get(name, "")
    if column is None or column.words is not None or unit not in DAYS_IN:
        return False
    far = far_beyond(column.numbers() * DAYS_IN[unit])
    return len(far) > 0 and not kept[far].any()
