"""The lags to try, and the data from which none can be estimated."""

from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.standard import refusals
from threshold_nb.analyses.standard.phrases import at_time
from threshold_nb.data.subjects.covariates import check_distinct
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted, quoted

if TYPE_CHECKING:
    from threshold_nb.analyses.delayed_effect.settings import DelayedEffect

FEW_EVENTS, _FEWEST = 10, 5


def lag_range(analysis: "DelayedEffect", analysed: SurvivalSet) -> tuple[float, float]:
    if analysis.lag is not None:
        return analysis.lag, analysis.lag
    return analysis.lag_range or (0, float(np.quantile(analysed.spells.stop[analysed.event], 0.75)))


def lag_smoothing(analysis: "DelayedEffect", analysed: SurvivalSet) -> float:
    given = analysis.lag_smoothing
    return _median_time(analysed) / 1000 if given is None else given


def _median_time(analysed: SurvivalSet) -> float:
    return float(np.median(analysed.spells.stop[analysed.spells.stop > 0]))


def check_fittable(analysis: "DelayedEffect", analysed: SurvivalSet) -> None:
    refusals.refuse_events_at_zero(analysed, analysis.time)
    refusals.refuse_levels_without_events(analysed)
    stop, (low, high) = analysed.spells.stop, lag_range(analysis, analysed)
    if not stop.all():  # whoever is censored at 0 cannot tell the columns apart
        names = [c.name for c in analysed.covariates.values() for _ in c.terms]
        check_distinct(analysed.base[:, stop > 0], [analysis.arm, *names])
    times = stop[analysed.event]
    early = int(np.count_nonzero((low <= times) & (times <= high)))
    if analysis.lag is None and early < FEW_EVENTS:
        remedy = "Widen lag_range, or fix" if analysis.lag_range else "Fix"
        raise InputError(
            f"There are too few early events to find a lag: {early} up to {at_time(analysed, high)}"
            f"{f', from {at_time(analysed, low)}' * (low > 0)}, where {FEW_EVENTS} are needed. "
            f"{remedy} the lag with lag, or use the survival summary."
        )
    if len(np.unique(times)) < _FEWEST:
        raise InputError(
            f"The events in {quoted(analysis.time)} fall at only "
            f"{counted(len(np.unique(times)), 'time')}, and this model needs times that are close "
            "to continuous. Use exact times, or the survival summary."
        )
    late = int(np.count_nonzero(analysed.event & analysed.treated & (stop > high)))
    key = "lag_range" if analysis.lag_range else "lag" if analysis.lag is not None else None
    if key and late < _FEWEST:
        raise InputError(
            f"{key} reaches {at_time(analysed, high)}, after which the treated have only "
            f"{counted(late, 'event')}. The effect needs at least {_FEWEST}: make {key} shorter."
        )
    if lag_smoothing(analysis, analysed) > _median_time(analysed):
        raise InputError(
            "lag_smoothing is longer than the median time, so the effect would have no start. "
            "Give it in the unit of time, or leave it out."
        )
