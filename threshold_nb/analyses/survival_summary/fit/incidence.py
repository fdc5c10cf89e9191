"""Where an event competes: each one's incidence, and the time lost to it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import nan

import numpy as np

from threshold_nb.data.subjects.analysed import Groups
from threshold_nb.endpoints.time_to_event.endpoint import TimeToEvent
from threshold_nb.endpoints.time_to_event.times import Cause
from threshold_nb.engine.effect import Effect
from threshold_nb.results.estimates import Estimate, wald


def incidence_rows(
    outcome: TimeToEvent, arms: Groups, origin: float, times: Sequence[float], horizon: float
) -> Iterator[Estimate]:
    """Each cause's incidence at these times and time lost by the horizon; and arms' differences.

    The first of the arms is the control. There are no rows unless an event competes.
    """
    for cause in outcome.causes:
        yield from _of_a_cause(outcome, cause, arms, origin, times, horizon)


def _of_a_cause(
    outcome: TimeToEvent,
    cause: Cause,
    arms: Groups,
    origin: float,
    times: Sequence[float],
    horizon: float,
) -> Iterator[Estimate]:
    prefix = cause.prefix
    confidence = outcome.confidence
    curves = [outcome.incidence(rows, cause, origin) for _, rows in arms]
    names = [name for name, _ in arms]
    contrasts = [f"{name} vs {names[0]}" for name in names[1:]]
    for time in times:
        label = f"Incidence of {cause.label}"
        risks = []
        for name, curve in zip(names, curves, strict=True):
            spared, standard_error, lower, upper = curve.rate(time)
            risks.append(Effect(1 - spared, standard_error))
            row = Estimate(
                f"{prefix}incidence", label, "probability", name, time, se=standard_error
            )
            yield row.within(1 - spared, 1 - upper, 1 - lower)
        for name, risk in zip(contrasts, risks[1:], strict=True):
            label = f"Difference in incidence of {cause.label}"
            row = Estimate(f"{prefix}incidence_difference", label, "probability", name, time)
            row = wald(row, risk - risks[0], confidence)
            yield row.within(*np.clip(row.with_limits, -1, 1).tolist())
    means = (curve.restricted_mean(horizon) for curve in curves)
    lost = [Effect(horizon - mean, standard_error) for mean, standard_error in means]
    for name, effect in zip(names, lost, strict=True):
        row = Estimate(f"{prefix}time_lost", f"Time lost to {cause.label}", "time", name, horizon)
        row = wald(row, effect, confidence)
        yield replace(row, lower=float(np.maximum(row.lower, 0)), p=nan)
    for name, effect in zip(contrasts, lost[1:], strict=True):
        label = f"Difference in time lost to {cause.label}"
        row = Estimate(f"{prefix}time_lost_difference", label, "time", name, horizon)
        yield wald(row, effect - lost[0], confidence)
