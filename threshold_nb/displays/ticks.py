"""Round values, for an axis or for landmarks."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def round_values(low: float, high: float, most: int, steps: Sequence[float] = ()) -> Floats:
    """The multiples of the smallest step that crosses the range in at most so many."""
    span = high - low or 1.0
    powers = 10.0 ** (np.floor(np.log10(span)) + np.arange(-2, 2))
    steps = steps or np.outer(powers, (1, 2, 5)).ravel().tolist()
    step = next(size for size in steps if span / size < most + 1 - 1e-9)
    multiples = np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1)
    return np.array([float(f"{k * step:.13g}") + 0.0 for k in multiples])


def time_ticks(longest: float, unit: str | None, most: int) -> Floats:
    """Round times from 0, at most `most` steps of them. Months go by quarters and years."""
    in_months = "month" in (unit or "").lower() and 9 <= longest < 120 * most
    return round_values(0, longest, most, (3, 6, 12, 24, 36, 48, 60, 120) if in_months else ())


def round_ratios(low: float, high: float, most: int) -> Floats:
    """Round values for a logarithmic axis, as close together as will fit."""
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
    for leading in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        ticks = np.outer(powers, leading).ravel()
        ticks = ticks[(ticks >= low * 0.999) & (ticks <= high * 1.001)]
        if len(ticks) <= most:
            break
    return ticks[:: -(-len(ticks) // most) or 1]
