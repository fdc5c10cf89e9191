"""The lags to try, and the data from which none can be estimated."""

import numpy as np

from threshold_nb.analyses.delayed_effect.settings import DelayedEffectSettings
from threshold_nb.analyses.shared.checks import refuse_events_at_zero, refuse_levels_without_events
from threshold_nb.analyses.shared.randomized import Trial, trial_of
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.subjects.covariates import check_distinct
from threshold_nb.endpoints.time_to_event.endpoint import SurvivalSet, TimeToEvent
from threshold_nb.errors import InputError
from threshold_nb.phrasing import counted
from threshold_nb.wording import KEY, column_named

FEW_EVENTS = 10
_FEWEST = 5


def lag_range(settings: DelayedEffectSettings, outcome: TimeToEvent) -> tuple[float, float]:
    """The shortest and longest lag to try; by default 0 and the event times' upper quartile."""
    if settings.lag is not None:
        return settings.lag, settings.lag
    return settings.lag_range or (0, float(np.quantile(outcome.stop[outcome.event], 0.75)))


def lag_smoothing(settings: DelayedEffectSettings, outcome: TimeToEvent) -> float:
    """How gradually the effect starts, in the unit of time; by default the median time / 1000."""
    given = settings.lag_smoothing
    return _median_time(outcome) / 1000 if given is None else given


def _median_time(outcome: TimeToEvent) -> float:
    return float(np.median(outcome.stop[outcome.stop > 0]))


def prepare(settings: DelayedEffectSettings, data: Dataset) -> Trial:
    """The analysis set, once it and its complete cases are known to have the events for a lag."""
    trial = trial_of(settings, data)
    span = lag_range(settings, trial.outcome)
    _check(settings, trial, span)
    if trial.loses_subjects:
        try:
            _check(settings, trial.complete, span)
        except InputError as error:
            raise error.within("Among the subjects who have every covariate") from None
    return trial


def _check(
    settings: DelayedEffectSettings, analysed: SurvivalSet, span: tuple[float, float]
) -> None:
    subjects = analysed.subjects
    outcome = analysed.outcome
    refuse_events_at_zero(analysed, settings.time)
    refuse_levels_without_events(analysed)
    stop = outcome.stop
    low, high = span
    if not stop.all():  # whoever is censored at 0 cannot tell the columns apart
        check_distinct(subjects.base[:, stop > 0], subjects.base_names)
    times = stop[outcome.event]
    early = int(np.count_nonzero((low <= times) & (times <= high)))
    if settings.lag is None and early < FEW_EVENTS:
        remedy = f"Widen {KEY.lag_range}, or fix" if settings.lag_range else "Fix"
        within = outcome.at_time(high) + (f", from {outcome.at_time(low)}" if low else "")
        raise InputError(
            f"There are too few early events to find a lag: {early} up to {within}, where "
            f"{FEW_EVENTS} are needed. {remedy} the lag with {KEY.lag}, or use the survival "
            "summary."
        )
    if len(np.unique(times)) < _FEWEST:
        raise InputError(
            f"The events in {column_named(settings.time)} fall at only "
            f"{counted(len(np.unique(times)), 'time')}, and this model needs times that are close "
            "to continuous. Use exact times, or the survival summary."
        )
    late = outcome.tally(subjects.treated & (stop > high))
    key = "lag_range" if settings.lag_range else "lag" if settings.lag is not None else None
    if key and late < _FEWEST:
        raise InputError(
            f"{KEY(key)} reaches {outcome.at_time(high)}, after which the treated have only "
            f"{counted(late, 'event')}. The effect needs at least {_FEWEST}: make {KEY(key)} "
            "shorter."
        )
    if lag_smoothing(settings, outcome) > _median_time(outcome):
        raise InputError(
            f"{KEY.lag_smoothing} is longer than the median time, so the effect would have no "
            "start. Give it in the unit of time, or leave it out."
        )
