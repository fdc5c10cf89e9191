"""Log-rank tests that weigh early and late events differently, and the largest of four."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import chdtrc

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cox.residuals import Hazards
from threshold_nb.engine.subjects import by_subject
from threshold_nb.engine.survival.follow_up import FollowUp

COMBINED = ((0, 0), (0, 1), (1, 0), (1, 1))  # MaxCombo's ρ and γ
_DIRECTIONS = 200_000


@dataclass(frozen=True)
class WeightedLogRank:
    """Log-rank tests of two arms within strata, for any weights. Its arrays are by slot."""

    hazards: Hazards  # with no effect, by Breslow's rule
    treated: Floats  # as a design of one column
    share: Floats  # of those at risk, the treated
    variance: Floats  # hypergeometric
    survival: Floats  # the stratum's pooled Kaplan-Meier curve, just before
    subject: Ints | None  # if it is given, the variance is from each subject's own scores

    @classmethod
    def of(cls, follow_up: FollowUp, treated: Flags, subject: Ints | None = None) -> Self:
        """Find what every weighting shares. Give each row's subject to cluster by them."""
        outcome = follow_up.outcome(efron=False)
        x = treated[None].astype(float)
        hazards = Hazards.of(outcome, np.zeros(len(treated)))
        first = outcome.risk.first
        at_risk = np.rint(1 / hazards.jump)
        (share,) = hazards.means(x)
        first = first[outcome.failed].astype(np.int64)
        tied = np.bincount(first)[first]
        stratum = follow_up.stratum[outcome.failed]
        variance = share * (1 - share) * (at_risk - tied) / np.maximum(at_risk - 1, 1)
        # Slots run from the latest time, so the events before one are the rest of its stratum.
        falls = np.log(np.maximum(1 - tied / at_risk, 1e-300)) / tied
        onwards = np.append(falls[::-1].cumsum()[::-1], 0)
        survival = np.exp(onwards[first + tied] - onwards[stratum.searchsorted(stratum, "right")])
        return cls(hazards, x, share, variance, survival, subject)

    def fleming_harrington(self, rho: float, gamma: float) -> Floats:
        """By slot: the weight S^ρ (1 − S)^γ."""
        return np.asarray(self.survival**rho * (1 - self.survival) ** gamma)

    def modest(self) -> Floats:
        """By slot: the weight of the modestly weighted test, 1 / S, which stops rising at 2."""
        return np.asarray(1 / np.maximum(self.survival, 0.5))

    def z(self, weight: Floats) -> float:
        """The test's Z with these weights. It is negative if the treated have fewer events."""
        return float(self._standardised([weight])[0][0])

    def max_combo(self) -> tuple[float, float]:
        """The Z that is farthest from 0, and its two-sided p-value."""
        weights = [self.fleming_harrington(rho, gamma) for rho, gamma in COMBINED]
        z, correlation = self._standardised(weights)
        known = np.isfinite(z)
        if not known.any():
            return np.nan, np.nan
        largest = float(z[np.nanargmax(abs(z))])
        return largest, _chance_beyond(abs(largest), correlation[np.ix_(known, known)])

    def _standardised(self, weights: list[Floats]) -> tuple[Floats, Floats]:
        """Each test's Z, and their correlations."""
        table = np.array(weights)
        hazards = self.hazards
        scores = table @ (self.treated[0, hazards.outcome.failed] - self.share)
        covariance = (table * self.variance) @ table.T
        if self.subject is not None:
            rows = [hazards.weighted_residuals(self.treated, self.share[None], w) for w in weights]
            subject_scores = by_subject(np.vstack(rows), self.subject)
            covariance = subject_scores @ subject_scores.T
        scale = np.maximum((table**2).max(axis=1, initial=0), 1e-300)
        variances = covariance.diagonal()
        standard_errors = np.sqrt(np.where(variances > 1e-12 * scale, variances, np.nan))
        return scores / standard_errors, covariance / np.outer(standard_errors, standard_errors)


def _chance_beyond(limit: float, correlation: Floats) -> float:
    """That any of these normals passes ±limit. They span three dimensions at most.

    Along each direction the squared radius is chi-square, so only the directions are summed over,
    on a Fibonacci lattice. That keeps a small chance as exact as a large one.
    """
    sizes, vectors = np.linalg.eigh(correlation)
    factors = (vectors * np.sqrt(sizes.clip(0)))[:, -3:]
    k = np.arange(_DIRECTIONS) + 0.5
    height = k / _DIRECTIONS
    turn = np.pi * (1 + 5**0.5) * k
    across = np.sqrt(1 - height**2)
    directions = np.array([across * np.cos(turn), across * np.sin(turn), height])
    farthest = abs(factors @ directions[: factors.shape[1]]).max(axis=0)
    return float(chdtrc(3, (limit / farthest) ** 2).mean())
