"""The baseline hazard, and survival predicted for new subjects."""

from collections.abc import Sequence

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.cox.threshold.derivatives import gradient
from threshold_nb.engine.cox.threshold.fitted import Fitted
from threshold_nb.engine.survival.kaplan_meier import kaplan_meier


def baseline_hazard(fitted: Fitted, stratum: int) -> tuple[Floats, Floats]:
    """The event times, and the cumulative hazard where the user's linear predictor is 0."""
    slots, times, shift = _slots(fitted, stratum)
    with np.errstate(over="ignore"):
        hazard = np.cumsum(fitted.hazards.jump[slots]) * np.exp(fitted.values[-1] - shift)
    last = np.diff(times, append=np.inf) > 0
    known = times < first_thin_fall(fitted, stratum)
    return times[last], np.where(known, hazard, np.nan)[last]


def cumulative_hazard(
    fitted: Fitted, base: Floats, values: Sequence[Floats], strata: Ints, times: Floats
) -> tuple[Floats, Floats]:
    """For each subject (a row) and time: the cumulative hazard, and its standard error.

    The standard error allows for the baseline, the coefficients and a hinge's threshold. Both are
    NaN after the stratum's last follow-up or its first thin fall, and for a subject whose hazard is
    not estimable.
    """
    follow_up = fitted.data.follow_up
    slopes = gradient(fitted.model.for_subjects(base, values), fitted.positions, fitted.cox.beta)
    hazard, standard_error = np.full((2, len(strata), len(times)), np.nan)
    for stratum in np.unique(strata):
        slots, event_times, shift = _slots(fitted, stratum)
        who = strata == stratum
        jump = fitted.hazards.jump[slots]
        means = fitted.means[:, slots]
        unit = jump.max(initial=1.0)  # an extreme subject makes the others' jumps too big to square
        jump = jump / unit
        shift = shift - np.log(unit)
        sums = np.cumsum(np.vstack([jump, jump**2, means * jump]), axis=1)
        sums = np.pad(sums, ((0, 0), (1, 0)))[:, event_times.searchsorted(times, "right")]
        design = slopes[:, who]
        spread = design[:, :, None] * sums[0] - sums[2:, None, :]
        variance = sums[1] + np.einsum("ist,ij,jst->st", spread, fitted.covariance, spread)
        with np.errstate(over="ignore", invalid="ignore"):
            weight = np.exp(fitted.cox.beta @ design[: fitted.width] - shift)[:, None]
            centre = means[: fitted.width].mean(axis=1) if len(slots) else 0.0
            known = fitted.cox.estimable(design[: fitted.width].T - centre) & bool(len(slots))
            followed = times <= follow_up.stop[follow_up.stratum == stratum].max()
            followed &= times < first_thin_fall(fitted, stratum)
            weight = np.where(known[:, None] & followed & fitted.converged, weight, np.nan)
            hazard[who] = weight * sums[0]
            standard_error[who] = weight * np.sqrt(variance.clip(0))
    return hazard, standard_error


def first_thin_fall(fitted: Fitted, stratum: int) -> float:
    """The first event that comes before almost anybody has entered; infinite if none does.

    The baseline's jump then is close to a guess, and it is part of every later value.
    """
    follow_up = fitted.data.follow_up
    if follow_up.start is None:
        return np.inf
    rows = follow_up.stratum == stratum
    curve = kaplan_meier(follow_up.stop[rows], follow_up.event[rows], follow_up.start[rows])
    return float(curve.time[curve.thin_falls()].min(initial=np.inf))


def _slots(fitted: Fitted, stratum: int) -> tuple[Ints, Floats, float]:
    """A stratum's slots and their times, earliest first, and the shift in its weights."""
    follow_up = fitted.data.follow_up
    failed = fitted.hazards.outcome.failed
    first, end = follow_up.stratum.searchsorted([stratum, stratum + 1])
    slots = np.arange(*failed.searchsorted(np.array([first, end], failed.dtype)))[::-1]
    return slots, follow_up.stop[failed[slots]], float(fitted.hazards.shift[first])
