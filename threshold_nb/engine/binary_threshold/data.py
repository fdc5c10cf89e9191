"""A trial on the standard scale that every fit uses, and the way back to its own units."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.binary_threshold.projection import Density, Support
from threshold_nb.engine.binary_threshold.rows import ResponseRows
from threshold_nb.engine.regression import Link

FEWEST_ABOVE = 5  # in each arm, at any cut that is searched
_EVEN_CUTS = 241


@dataclass(frozen=True)
class ResponseData:
    """The subjects on the standard scale, with the model's link and working density."""

    link: Link
    subjects: ResponseRows
    centre: Floats  # of the biomarker, and then of each covariate
    scale: Floats  # the standard deviations, in the same order
    density: Density  # the working density of the biomarker's true values
    randomized: bool

    @classmethod
    def of(
        cls,
        link: Link,
        columns: Floats,
        responded: Flags,
        treated: Flags,
        density: Density = "uniform",
        randomized: bool = True,
    ) -> Self:
        """Standardise `columns`, which has a row for the readings and one for each covariate."""
        centre = columns.mean(axis=1)
        scale = columns.std(axis=1, ddof=1)
        x = (columns - centre[:, None]) / scale[:, None]
        weight = np.ones(len(treated))
        subjects = ResponseRows(x[0], 2.0 * responded - 1, treated.astype(float), x[1:], weight)
        return cls(link, subjects, centre, scale, density, randomized)

    def support(self, sigma: float) -> Support:
        """The readings' range on the standard scale. `sigma` is the error's SD in their units."""
        reading = self.subjects.reading
        return Support(reading.min(), reading.max(), sigma / self.scale[0], self.density)

    def standard(self, readings: Floats) -> Floats:
        """These readings, or cuts, on the standard scale."""
        return np.asarray((readings - self.centre[0]) / self.scale[0])

    def placed(self, cuts: Floats, sigma: float) -> Floats:
        """The cuts on the standard scale, each moved off a tied or isolated reading, into the gap.

        However small the error, half of those at such a reading would otherwise count as above.
        """
        cuts = self.standard(cuts)
        if not sigma:
            return cuts
        reading = self.subjects.reading
        for k, cut in enumerate(cuts):
            gap = np.where(reading > cut, reading, np.inf).min() - cut
            equal = (reading == cut).sum()
            is_isolated = equal == 1 and gap > 4 * sigma / self.scale[0]
            if gap < np.inf and (equal > 1 or is_isolated):
                cuts[k] += gap / 2
        return cuts

    def way_back(self, size: int) -> Floats:
        """The matrix that takes so many coefficients to their own units."""
        matrix = np.eye(size)
        slopes = np.arange(1, len(self.scale) + 1)
        matrix[0, slopes] = -self.centre / self.scale
        matrix[slopes, slopes] = 1 / self.scale
        return matrix


def candidates(readings: Floats, treated: Flags, low: float, high: float, sigma: float) -> Floats:
    """The cuts to search: the readings themselves, or an even grid if the error blurs them."""
    arms = (np.sort(readings[rows])[: -FEWEST_ABOVE - 1 : -1] for rows in (treated, ~treated))
    limit = min(top[-1] if len(top) == FEWEST_ABOVE else -np.inf for top in arms)
    values = np.unique(readings[(readings >= low) & (readings <= high) & (readings < limit)])
    if not len(values):
        return values
    low = max(low, readings.min())
    high = high if high < limit else values[-1]
    if sigma > (high - low) / (_EVEN_CUTS - 1):
        return np.unique(np.linspace(low, high, _EVEN_CUTS))
    most = min(len(values), max(200, 1_000_000 // len(readings)))
    return np.asarray(values[np.linspace(0, len(values) - 1, most).round().astype(int)])
