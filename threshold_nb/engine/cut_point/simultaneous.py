"""Critical values, in standard errors, at which the intervals of many estimates all hold.

The critical value is from 1,000 normal draws. With no arm it is also found by permutation, and for
a measurement by a bootstrap of each arm's residuals; the larger is used.
"""

from collections.abc import Callable, Iterable
from math import ceil

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.cut_point.sides import Sides, cuts_below
from threshold_nb.engine.cut_point.units import Units
from threshold_nb.engine.resampled import critical_value
from threshold_nb.engine.resampling import Job, in_blocks
from threshold_nb.engine.subjects import by_subject

_IN_THE_TAIL = 50  # draws that are wanted beyond the critical value
_FEWEST = 1000  # draws
_MOST = 200_000
_MOST_CUTS = 100  # where each needs scores of its own


def critical_value_over_cuts(
    trial: CutPointData,
    marker: Ranks,
    cuts: Ints,
    units: Units,
    confidence: float,
    seed: int,
    job: Job,
) -> float:
    """The critical value for the effects that any of these cuts would give."""
    if trial.treated is not None and trial.is_steady(marker):
        return _critical_value_over_sides(trial, marker, cuts, units.order, confidence, seed, job)
    spaced = np.unique(cuts[np.linspace(0, len(cuts) - 1, _MOST_CUTS).astype(int)])
    uppers = (marker.level > cut for cut in spaced)
    return critical_value_over_groups(trial, uppers, units, confidence, seed, job)


def _critical_value_over_sides(
    trial: CutPointData,
    marker: Ranks,
    cuts: Ints,
    order: Ints | None,
    confidence: float,
    seed: int,
    job: Job,
) -> float:
    """For the treatment's effect on either side of any of these cuts.

    With r the treatment's score residuals in the model with no marker, and g standard normal, it
    is the `confidence` point of the largest |Σ gr| / √Σr², the sums being over one side of one cut.
    """
    (r,) = by_subject(_treatment_scores(trial), trial.subject)
    below = cuts_below(trial, marker, cuts)
    if order is None:  # the sum between two cuts is normal, so it can be drawn as one
        r = np.sqrt(np.bincount(below, r * r, len(cuts) + 1))
        below = order = np.arange(len(r))
    r = r[order]
    sides = Sides.of(below[order], len(cuts))
    spreads = np.sqrt(np.maximum(sides.sums(r[None] ** 2), 1e-12 * (r @ r) + 1e-300))

    def largest(random: np.random.Generator, size: int) -> Floats:
        sums = sides.sums(random.standard_normal((size, len(r))) * r)
        return np.asarray((abs(sums) / spreads).max(axis=(0, 2)))

    return critical_value_of("sides", largest, confidence, seed, job)


def critical_value_over_groups(
    trial: CutPointData,
    uppers: Iterable[Flags],
    units: Units,
    confidence: float,
    seed: int,
    job: Job,
) -> float:
    """The critical value for the effects in both groups of any of these divisions of the rows.

    An index makes such groups, as does a marker that changes. With no arm, the effect is of the
    upper rows against the rest.
    """
    if trial.treated is None:
        null = trial.regression.fit(trial.covariates)
        parts = (null.efficient_scores(upper[None].astype(float))[0] for upper in uppers)
    else:
        r = _treatment_scores(trial)
        parts = (r * np.array([~upper, upper]) for upper in uppers)
    factors = np.vstack([units.summed(by_subject(part, trial.subject)) for part in parts])
    return critical_value_over(factors, confidence, seed, job)


def _treatment_scores(trial: CutPointData) -> Floats:
    return trial.regression.fit(np.vstack([trial.multiplier, trial.covariates])).scores[:1]


def critical_value_over(factors: Floats, confidence: float, seed: int, job: Job) -> float:
    """The critical value for estimates whose errors are `factors` times independent normals.

    `factors` has a row for each estimate.
    """
    lengths = np.sqrt(np.vecdot(factors, factors))
    known = lengths > 1e-9 * np.nanmax(lengths, initial=0)
    rows = factors if known.all() else factors[known]
    scale = 1 / lengths[known]

    def largest(random: np.random.Generator, size: int) -> Floats:
        errors = random.standard_normal((size, rows.shape[1])) @ rows.T
        errors *= scale
        return np.asarray(np.abs(errors, out=errors).max(axis=1, initial=0))

    return critical_value_of("band", largest, confidence, seed, job)


def critical_value_among(critical_value: float, markers: int) -> float:
    """From the critical value for one marker, that for any of so many, by Bonferroni's rule.

    The chance that the largest error over a marker's cuts passes k falls no more slowly than k
    φ(k), by Miller and Siegmund's approximation.
    """
    wider = critical_value
    for _ in range(20):
        wider = float(
            np.sqrt(critical_value**2 + 2 * np.log(max(markers, 1) * wider / critical_value))
        )
    return wider


def critical_value_of(
    kind: str,
    draw: Callable[[np.random.Generator, int], Floats],
    confidence: float,
    seed: int,
    job: Job,
) -> float:
    """The `confidence` point of the largest standardised error, which `draw` gives in blocks.

    Those draws give no p-value, so `resamples` has no say in their number.
    """
    count = min(max(ceil(_IN_THE_TAIL / (1 - confidence) - 1e-6), _FEWEST), _MOST)
    quiet = Job(cancelled=job.cancelled)
    return critical_value(in_blocks(kind, draw, count, seed, quiet), confidence)
