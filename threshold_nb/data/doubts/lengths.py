"""Derived times that are far longer than the rest, as a mistyped year makes them."""

import numpy as np

from threshold_nb.data.columns.column import Flags, Floats, Ints
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.keys import DAYS_IN

# It ends the doubt, and tells it from a column's others, since `Origin` keeps only their text.
FAR_ADVICE = (
    "correct a date that is mistyped, list under missing one that stands for none, or leave those "
    "rows out with where."
)
_FEWEST = 10  # lengths, from which to tell what is usual


def far_beyond(days: Floats) -> Ints:
    """The rows above a gap of five years, if their lengths are three times any of the others."""
    rising = np.sort(days[~np.isnan(days)])
    rest = rising[max(_FEWEST, len(rising) // 10) - 1 :]
    gaps = np.flatnonzero((rest[1:] > 3 * rest[:-1]) & (np.diff(rest) > 5 * DAYS_IN["years"]))
    return np.flatnonzero(days > (rest[gaps[0]] if len(gaps) else np.inf))


def is_settled(text: str, data: Dataset, name: str, kept: Flags) -> bool:
    """Whether a doubt about this column is of far-off lengths, none of whose rows is kept."""
    column, unit = data.used.get(name), data.origin.units.get(name, "")
    if not (text.endswith(FAR_ADVICE) and column and column.words is None and unit in DAYS_IN):
        return False
    far = far_beyond(column.numbers() * DAYS_IN[unit])
    return len(far) > 0 and not kept[far].any()
