"""How one column's effect goes with time, from the running sum of its log-rank scores."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cox.residuals import Hazards
from threshold_nb.engine.cox.score_tests import NullCox
from threshold_nb.engine.resampled import ResampledTest
from threshold_nb.engine.resampling import stream
from threshold_nb.engine.subjects import by_subject

DRAWS = 2000  # they only integrate a normal law, so `resamples` has no say in their number
BRIDGE_LIMIT = 1.63  # the 1% point of a Brownian bridge's widest swing
_MOST_TIMES = 100
_LEAST_SHARE = 0.02  # of the information, on each side of a time
_LEAST_VARIANCE = 1.5  # on each side too: about 6 events
_CLEARLY_BETTER = 2.0  # a gain in χ² between two shapes that have two parameters each
_SHARES = np.linspace(0.1, 0.8, 8)  # of the information, at which a reversal is looked for


def reversal_level(alpha: float) -> float:
    """The one-sided level that each period must reach. A fifth covers the several times tried."""
    return alpha / 5


@dataclass(frozen=True)
class Reversal:
    """A change in the direction of an effect, shown by log-rank tests with no model."""

    time: float
    lower_first: bool  # the hazard is below the reference's before that time


@dataclass(frozen=True)
class RunningScore:
    """Observed less expected events, and their variance, summed up to each distinct event time."""

    times: Floats
    score: Floats
    variance: Floats

    @classmethod
    def of(cls, hazards: Hazards, stop: Floats, column: Floats) -> Self:
        """The score of one column under these hazards. `stop` and `column` are by row."""
        means = hazards.means(np.array([column, column**2]))
        times, place = np.unique(stop[hazards.outcome.failed], return_inverse=True)
        scores = hazards.schoenfeld(column[None], means[:1])[0]
        variances = means[1] - means[0] ** 2
        return cls(
            times, np.bincount(place, scores).cumsum(), np.bincount(place, variances).cumsum()
        )

    @classmethod
    def under(cls, null: NullCox) -> Self:
        """The score of a null model's first tested column."""
        return cls.of(null.hazards, null.follow_up.stop, null.x[0])

    def z_before(self, time: float) -> float:
        """The log-rank Z of the events up to a time. It is 0 if there are none."""
        last = int(self.times.searchsorted(time, "right")) - 1
        if last < 0 or not self.variance[last] > 0:
            return 0.0
        return float(self.score[last] / np.sqrt(self.variance[last]))

    def late_sign(self) -> float:
        """The sign of the log hazard ratio in the later half of the information."""
        middle = self.variance.searchsorted(self.variance[-1] / 2)
        return -1.0 if self.score[-1] < self.score[middle] else 1.0

    def reversal(self, alpha: float) -> Reversal | None:
        """A time before which the effect clearly goes one way, and after which the other.

        The hardest null is an effect that starts late. Then only the early side can be wrong.
        """
        places = np.unique(self.variance.searchsorted(_SHARES * self.variance[-1]))
        places = places[self._both_sides()[places]]
        early = self.score[places] / np.sqrt(self.variance[places])
        late = self.score[-1] - self.score[places]
        late /= np.sqrt(self.variance[-1] - self.variance[places])
        weaker = np.where(early * late < 0, np.minimum(abs(early), abs(late)), 0)
        if not weaker.max(initial=0) > ndtri(1 - reversal_level(alpha)):
            return None
        clearest = weaker.argmax()
        return Reversal(float(self.times[places[clearest]]), bool(early[clearest] < 0))

    def starts_abruptly(self, lag: float) -> bool:
        """Whether an effect that starts at the lag fits clearly better than one that only grows.

        The rival is a log hazard ratio of a + b u³, in which u is the share of the information so
        far. That is near the shape that a treatment gives when it cures some from the start.
        """
        scores = np.diff(self.score, prepend=0)
        variances = np.diff(self.variance, prepend=0)

        def chi_square(*weights: Floats) -> float:
            shape = np.array(weights, float)
            total = shape @ scores
            return float(total @ np.linalg.pinv((shape * variances) @ shape.T) @ total)

        growing = chi_square(np.ones(len(scores)), (self.variance / self.variance[-1]) ** 3)
        return chi_square((self.times > lag).astype(float)) > growing + _CLEARLY_BETTER

    def may_reverse(self, sign: float) -> bool:
        """Whether the early effect may well be the opposite of the later one, which has `sign`.

        Time is split where the hazard ratio changes most. The early effect must lean the other way,
        at the one-sided 10% level, and its one-sided 95% limit must reach two thirds of the later.
        """
        places = np.flatnonzero(self._both_sides())
        if not len(places):
            return False
        score = -sign * self.score[places]
        variance = self.variance[places]
        late_score = -sign * self.score[-1] - score
        late_variance = self.variance[-1] - variance
        early = score / variance  # both are one-step log hazard ratios
        late = -late_score / late_variance
        split = np.argmax((early + late) * np.sqrt(variance * late_variance))
        standard_error = variance[split] ** -0.5
        leans = early[split] > ndtri(0.9) * standard_error
        return bool(leans and early[split] + ndtri(0.95) * standard_error > 2 / 3 * late[split])

    def weaker_early(self, span: tuple[float, float], sign: float, seed: int) -> ResampledTest:
        """Against proportional hazards: the largest score for the column times 1{t > τ}.

        These must be the scores of a model that has the column. τ lies in `span`, and `sign` is
        that of the later log hazard ratio. The running sum is then a Brownian bridge.
        """
        first, last = self.times.searchsorted(span, "right") - 1
        places = np.arange(max(first, 0), last + 1)
        places = places[self._both_sides()[places]]
        if not len(places):
            return ResampledTest(np.nan)
        places = np.unique(places[np.linspace(0, len(places) - 1, _MOST_TIMES).astype(int)])
        before = self.variance[places]
        total = self.variance[-1]
        spread = np.sqrt(before * (1 - before / total))
        steps = np.sqrt(np.diff(before, prepend=0, append=total).clip(0))
        walks = (stream(seed, "bridge").standard_normal((DRAWS, len(steps))) * steps).cumsum(axis=1)
        bridges = (walks[:, :-1] - walks[:, -1:] * before / total) / spread
        observed = float((-sign * self.score[places] / spread).max())
        return ResampledTest.of(observed, bridges.max(axis=1))

    def _both_sides(self) -> Flags:
        least = max(_LEAST_SHARE * self.variance[-1], _LEAST_VARIANCE)
        return np.asarray(np.minimum(self.variance, self.variance[-1] - self.variance) >= least)


def reversal_under(null: NullCox, alpha: float, subject: Ints | None = None) -> Reversal | None:
    """A reversal of the tested column's effect, or None. Given subjects, it must show clustered."""
    reversal = RunningScore.under(null).reversal(alpha)
    if reversal is None or subject is None:
        return reversal
    is_early = null.follow_up.stop[null.hazards.outcome.failed] <= reversal.time
    for period in (is_early.astype(float), (~is_early).astype(float)):
        residuals = null.hazards.weighted_residuals(null.x[:1], null.means[:1], period)
        scores = by_subject(residuals, subject)
        if not abs(scores.sum()) > ndtri(1 - reversal_level(alpha)) * np.linalg.norm(scores):
            return None
    return reversal
