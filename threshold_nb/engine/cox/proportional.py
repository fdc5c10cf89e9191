"""The score test of proportional hazards (Grambsch and Therneau, Biometrika, 1994)."""

from dataclasses import dataclass

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.residuals import Hazards
from threshold_nb.engine.subjects import by_subject
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.survival.kaplan_meier import kaplan_meier


@dataclass(frozen=True)
class Drift:
    """The score for letting each coefficient change with time, and its variance."""

    score: Floats  # by coefficient
    variance: Floats  # by coefficient and coefficient, allowing for their having been estimated

    def test(self, combinations: Floats) -> ChiSquare:
        """Test the columns that are these combinations (rows) of the fitted ones."""
        basis = np.linalg.qr(combinations.T)[0].T
        score = basis @ self.score
        variance = basis @ self.variance @ basis.T
        if not np.isfinite(variance).all() or np.linalg.eigvalsh(variance)[0] < 1e-9:
            return ChiSquare(np.nan, len(basis))
        return ChiSquare(float(score @ np.linalg.solve(variance, score)), len(basis))


def drift(
    follow_up: FollowUp,
    hazards: Hazards,
    x: Floats,
    means: Floats,
    covariance: Floats,
    subject: Ints | None = None,
) -> Drift:
    """The score for a trend in each coefficient, at a fit with this `covariance`.

    Time is measured as 1 − the pooled Kaplan-Meier curve, just before each event.
    Given each row's subject, the variance is that of the subjects' own scores.
    """
    curve = kaplan_meier(follow_up.stop, follow_up.event, follow_up.start)
    before = np.searchsorted(curve.time, follow_up.stop[hazards.outcome.failed])
    clock = 1 - np.append(1.0, curve.survival)[before]
    clock -= clock.mean()
    cross = hazards.information(x, means, clock)
    variance = hazards.information(x, means, clock**2) - cross @ covariance @ cross
    if subject is not None:
        explained = cross @ covariance @ hazards.score_residuals(x, means)
        scores = by_subject(hazards.weighted_residuals(x, means, clock) - explained, subject)
        variance = scores @ scores.T
    return Drift(hazards.schoenfeld(x, means) @ clock, variance)
