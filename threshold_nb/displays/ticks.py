"""Round times, for an axis or for landmarks."""

import numpy as np
from numpy.typing import NDArray


def time_ticks(longest: float, unit: str | None, most: int) -> NDArray[np.float64]:
    """From 0 to `longest`, in at most so many steps. Months go by quarters and years."""
    longest = longest or 1.0
    steps = [
        m * 10.0**power
        for power in np.floor(np.log10(longest)) + np.arange(-2, 2)
        for m in (1, 2, 5)
    ]
    if "month" in (unit or "").lower() and 9 <= longest < 120 * most:
        steps = [3, 6, 12, 24, 36, 48, 60, 120]
    step = next(each for each in steps if longest / each < most + 1 - 1e-9)
    return np.array([float(f"{k * step:.12g}") for k in range(int(longest / step + 1e-9) + 1)])
