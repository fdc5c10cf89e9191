"""Two groups' rates compared within strata, of which there may be just one."""

from dataclasses import dataclass
from functools import reduce
from typing import Self

import numpy as np
from scipy.special import gammaln

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.effect import Effect, normal_critical_value

_LEAST_ROOM = 5  # Mantel and Fleiss's rule for when the chi-square may be trusted


@dataclass(frozen=True)
class TwoRates:
    """Two groups' counts. Each array has an entry for each stratum that has subjects of both."""

    responses: Floats  # of the compared group
    n: Floats
    reference_responses: Floats
    reference_n: Floats

    @classmethod
    def of(cls, responded: Flags, is_compared: Flags, stratum: Ints) -> Self:
        """Count the subjects of each stratum, and leave out a stratum that lacks either group."""
        counts = np.array(
            [
                np.bincount(stratum, rows)
                for group in (is_compared, ~is_compared)
                for rows in (group & responded, group)
            ]
        )
        return cls(*counts[:, (counts[1] > 0) & (counts[3] > 0)])

    @property
    def _sizes(self) -> Floats:
        return self.n + self.reference_n

    @property
    def _totals(self) -> Floats:
        return self.responses + self.reference_responses

    @property
    def _weights(self) -> Floats:
        """Mantel and Haenszel's."""
        return self.n * self.reference_n / self._sizes

    @property
    def _gaps(self) -> Floats:
        return self.responses / self.n - self.reference_responses / self.reference_n

    def weighted_rates(self) -> tuple[float, float]:
        """The reference's rate and the compared group's, with Mantel and Haenszel's weights."""
        shares = self._weights / self._weights.sum()
        reference = float(shares @ (self.reference_responses / self.reference_n))
        return reference, reference + float(shares @ self._gaps)

    def difference(self, confidence: float) -> tuple[float, float, float]:
        """The compared group's rate less the reference's, with Miettinen and Nurminen's limits.

        Those are the differences that the score test just rejects.
        """
        from scipy.optimize import brentq  # it is slow to load

        if not len(self.n):
            return np.nan, np.nan, np.nan
        estimate = float(self._weights @ self._gaps / self._weights.sum())
        critical_value = normal_critical_value(confidence)

        def excess(difference: float) -> float:
            return abs(estimate - difference) - critical_value * self._standard_error(difference)

        def limit(end: float) -> float:
            near = estimate + 1e-12 * end  # with no responses at all, the variance at 0 is 0
            return (
                end if abs(end - estimate) < 1e-9 else float(brentq(excess, near, end, xtol=1e-13))
            )

        return estimate, limit(-1.0), limit(1.0)

    def _standard_error(self, difference: float) -> float:
        """Of the estimate, from the likeliest rates in each stratum that differ by so much."""
        reference = self._likeliest_reference(difference)
        compared = reference + difference
        variances = (
            compared * (1 - compared) / self.n + reference * (1 - reference) / self.reference_n
        )
        variances *= self._sizes / (self._sizes - 1)
        return float(np.sqrt(self._weights**2 @ variances.clip(0)) / self._weights.sum())

    def _likeliest_reference(self, difference: float) -> Floats:
        """The root of a cubic, as in the appendix of Miettinen and Nurminen (1985)."""
        size = self._sizes
        total = self._totals
        responses = self.reference_responses
        square = ((size + self.reference_n) * difference - size - total) / (3 * size)
        linear = (
            (self.reference_n * difference - size - 2 * responses) * difference + total
        ) / size
        constant = responses * difference * (1 - difference) / size
        middle = square**3 - square * linear / 2 + constant / 2
        radius = np.copysign(np.sqrt((square**2 - linear / 3).clip(1e-200)), middle)
        angle = (np.pi + np.arccos((middle / radius**3).clip(-1, 1))) / 3
        root = 2 * radius * np.cos(angle) - square
        return np.asarray(root.clip(max(0.0, -difference), min(1.0, 1 - difference)))

    def log_odds_ratio(self) -> Effect:
        """Mantel and Haenszel's log odds ratio, with Robins, Breslow and Greenland's variance.

        In one stratum they are those of a logistic regression. NaN if the ratio is 0 or infinite.
        """
        a = self.responses
        b = self.n - self.responses
        c = self.reference_responses
        d = self.reference_n - self.reference_responses
        concordant = a * d / self._sizes
        discordant = b * c / self._sizes
        r = concordant.sum()
        s = discordant.sum()
        if not (r and s):
            return Effect()
        p = (a + d) / self._sizes
        q = (b + c) / self._sizes
        variance = p @ concordant / r**2 + (p @ discordant + q @ concordant) / (r * s)
        variance += q @ discordant / s**2
        return Effect(float(np.log(r / s)), float(np.sqrt(variance / 2)))

    @property
    def _expected(self) -> float:
        return float((self.n * self._totals / self._sizes).sum())

    @property
    def _extremes(self) -> tuple[Floats, Floats]:
        """The fewest and the most responses that the compared group could have, by stratum."""
        return (self._totals - self.reference_n).clip(0), np.minimum(self._totals, self.n)

    @property
    def is_sparse(self) -> bool:
        """Whether the chi-square may mislead. In one stratum, a cell then expects under 5."""
        fewest, most = self._extremes
        return bool(min(self._expected - fewest.sum(), most.sum() - self._expected) < _LEAST_ROOM)

    def exact_p(self) -> float:
        """Given each stratum's margins, the chance of a total that is no likelier than that seen.

        In one stratum this is Fisher's test.
        """
        fewest, most = self._extremes
        if (fewest == most).all():
            return np.nan
        laws = []
        for low, high, n, other, total in zip(
            fewest, most, self.n, self.reference_n, self._totals, strict=True
        ):
            count = np.arange(low, high + 1)
            cells = np.array([count, n - count, total - count, other - total + count])
            logs = -gammaln(cells + 1).sum(0)
            laws.append(np.exp(logs - np.logaddexp.reduce(logs)))
        law = reduce(np.convolve, laws)
        seen = law[round(self.responses.sum() - fewest.sum())]
        return min(float(law[law <= seen * (1 + 1e-7)].sum()), 1.0)
