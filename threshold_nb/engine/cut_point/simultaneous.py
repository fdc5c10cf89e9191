"""How many standard errors an interval must reach, to hold for many estimates at once."""

from collections.abc import Callable
from math import ceil

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.cut_point.data import Trial
from threshold_nb.engine.cut_point.models import by_subject
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.cut_point.units import Units
from threshold_nb.engine.resampled import critical_value
from threshold_nb.engine.resampling import Job, in_blocks

_IN_THE_TAIL, _FEWEST, _MOST = 50, 1000, 200_000  # draws


def reach_over_sides(
    trial: Trial, marker: Ranks, cuts: Ints, confidence: float, seed: int, job: Job
) -> float:
    """For the treatment's effect on either side of any of these cuts.

    With r the treatment's score residuals in the model with no marker, and g standard normal, it
    is the `confidence` point of the largest |Σ gr| / √Σr², the sums being over one side of one cut.
    """
    model = trial.endpoint.fit(np.vstack([trial.multiplier, trial.covariates]))
    (r,) = by_subject(model.scores[:1], trial.subject)
    between = np.empty(len(r), np.int64)  # how many of the cuts lie below each subject
    between[model.rows if trial.subject is None else trial.subject] = cuts.searchsorted(
        marker.level
    )
    order = Units.of(trial, marker, model.rows, seed).order
    if order is None:  # the sum between two cuts is normal, so it can be drawn as one
        r = np.sqrt(np.bincount(between, r * r, len(cuts) + 1))
        between = order = np.arange(len(r))
    rising = np.argsort(between[order], kind="stable")
    r, last = r[order][rising], between[order][rising].searchsorted(np.arange(1, len(cuts) + 1)) - 1
    below = (r * r).cumsum()[last]
    spreads = np.sqrt(np.maximum([below, r @ r - below], 1e-12 * (r @ r) + 1e-300))

    def largest(random: np.random.Generator, size: int) -> Floats:
        sums = (random.standard_normal((size, len(r))).take(rising, axis=1) * r).cumsum(axis=1)
        lower = sums.take(last, axis=1)
        sides = abs(lower) / spreads[0], abs(sums[:, -1:] - lower) / spreads[1]
        return np.asarray(np.maximum(*sides).max(axis=1))

    return _point("sides", largest, confidence, seed, job)


def reach_over(factors: Floats, confidence: float, seed: int, job: Job) -> float:
    """For estimates whose errors are `factors` times independent standard normals."""
    lengths = np.linalg.norm(factors, axis=1)
    known = lengths > 1e-9 * np.nanmax(lengths, initial=0)
    unit = factors[known] / lengths[known, None]

    def largest(random: np.random.Generator, size: int) -> Floats:
        errors = random.standard_normal((size, unit.shape[1])) @ unit.T
        return np.asarray(abs(errors).max(axis=1, initial=0))

    return _point("band", largest, confidence, seed, job)


def _point(
    kind: str,
    draw: Callable[[np.random.Generator, int], Floats],
    confidence: float,
    seed: int,
    job: Job,
) -> float:
    """These draws only integrate a normal law, so `resamples` has no say in their number."""
    count = min(max(ceil(_IN_THE_TAIL / (1 - confidence) - 1e-6), _FEWEST), _MOST)
    quiet = Job(cancelled=job.cancelled)
    return critical_value(in_blocks(kind, draw, count, seed, quiet), confidence)
