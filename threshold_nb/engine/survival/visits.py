"""Whether events bunch at visits, as progression does when it is seen only at scans."""

import numpy as np
from scipy.special import bdtrc

from threshold_nb.engine.arrays import Floats

_WIDTHS = 2.0 ** -np.arange(3, 7.5, 0.5)  # half a cluster's, as shares of the median event time
_AROUND = 4  # a cluster is compared with a window so many times as wide
_LEAST_SHARE = 0.04
_CHANCE = 1e-4


def visits(times: Floats) -> list[float]:
    """The times around which these event times cluster; none unless there are at least two.

    A cluster is a narrow window with 4% of all the events, and with over half of those in the wider
    window around it, where a smooth density would give it a quarter.
    """
    times = np.sort(times)
    best = list[float]()
    centres = np.unique(times[:: 1 + len(times) // 2000])

    def within(half_width: float) -> Floats:
        up_to_end = times.searchsorted(centres + half_width, "right")
        return np.asarray(up_to_end - times.searchsorted(centres - half_width))

    for width in _WIDTHS[::-1] * np.median(times):
        inner = within(width)
        outer = within(_AROUND * width)
        dense = (inner >= _LEAST_SHARE * len(times)) & (2 * inner > outer)
        dense &= (bdtrc(inner - 1, outer, 1 / _AROUND) < _CHANCE) & (centres > _AROUND * width)
        clusters: list[float] = []
        for centre in centres[dense][np.argsort(-inner[dense], kind="stable")]:
            if all(abs(centre - other) > _AROUND * width for other in clusters):
                clusters.append(float(np.median(times[abs(times - centre) <= width])))
        best = max(best, clusters, key=len)
    return sorted(best) if len(best) > 1 else []
