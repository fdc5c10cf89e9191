"""The warnings of a delayed-effect analysis."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.delayed_effect.checks import FEW_EVENTS
from threshold_nb.analyses.delayed_effect.numbers import Step
from threshold_nb.analyses.standard.phrases import too_few_resamples
from threshold_nb.phrasing import counted, listed

if TYPE_CHECKING:
    from threshold_nb.analyses.delayed_effect.result import DelayedEffectResult as Result

_BRIDGE = 1.63  # the 1% point of a Brownian bridge's widest swing
_FEW_TO_SMOOTH = 100


def warnings(result: "Result") -> Iterator[str]:
    for step in result._found.steps:
        yield from _of_a_step(step)
    if result.converged:
        yield from _of_the_estimate(result)
    yield from too_few_resamples(result.analysis.resamples, result.analysis.confidence)
    yield from _of_the_data(result)


def misfit(result: "Result") -> bool:
    return result._step.baseline.widest_gap() > _BRIDGE


def most_tied(result: "Result") -> int:
    """How many events share one time, if that is enough to matter."""
    tied = np.unique(result._set.spells.stop[result._set.event], return_counts=True)[1].max()
    return int(tied) if tied > max(0.05 * result.events, 5) else 0


def _of_a_step(step: Step) -> Iterator[str]:
    if not step.fit.converged:
        yield (
            f"The {step.name.lower()} fit did not converge, so it is not estimable (NE). The "
            "likelihood has no finite maximum, as happens when one arm has no events after the "
            "lag, or when the curves cross. Use the survival summary, or first-hitting-time."
        )
    elif not step.fit.steady:
        yield (
            f"The bandwidth of the {step.name.lower()} fit did not settle, because the best lag "
            "changes with it. The last stage is shown. Try fixed values of bandwidth."
        )


def _of_the_estimate(result: "Result") -> Iterator[str]:
    step, analysed = result._step, result._set
    stop, lags = analysed.spells.stop, step.fit.trial.lags
    if misfit(result):
        yield (
            "The model fits poorly: after allowing for the effect, the arms' residuals still "
            "differ. The curves may cross, or the effect may fade. Do not rely on the lag; the "
            "first-hitting-time method allows for crossing hazards."
        )
    if not result._lag_is_lost:
        if step.ends and step.reaches(-1):
            place = "best lag is" if step.fit.best.lag > 0.99 * lags[-1] else "lag's interval ends"
            yield (
                f"The {place} at the longest lag tried, so the lag may be longer. Widen lag_range."
            )
        early = int(np.count_nonzero(analysed.event & (stop <= step.fit.lag)))
        if early < FEW_EVENTS and step.fit.best.lag > step.fit.trial.smoothing:
            yield (
                f"There are too few early events to say who has one: {early} before the lag. The "
                "chances of an event before the lag, and their groups, are unreliable."
            )
    late = int(np.count_nonzero(analysed.event & analysed.treated & (stop > step.fit.lag)))
    if late < FEW_EVENTS:
        yield (
            f"The treated have only {counted(late, 'event')} after the lag, so the "
            "effect is unreliable."
        )
    coefficients = [row for row in result._all_rows if row.term.startswith("covariate:")]
    lost = [row.label for row in coefficients if np.isnan(row.se)]
    if lost and np.isfinite(result._row("treatment").se):
        yield (
            f"There is no interval for {listed(lost)}, because many bootstrap samples had no event "
            "at one of its levels. Merge its rare levels."
        )


def _of_the_data(result: "Result") -> Iterator[str]:
    analysed = result._set
    stop = analysed.spells.stop
    if result.events < max(_FEW_TO_SMOOTH, FEW_EVENTS * (len(analysed.base) + 1)):
        yield (
            f"With only {result.events} events the likelihood is rough, so the estimates may be "
            "unstable and the lag's interval too narrow."
        )
    if tied := most_tied(result):
        yield (
            f"{tied:,} events share one time. The model takes time as continuous, and times that "
            "are rounded, or seen only at visits, can pull the lag to a visit and bias the effect."
        )
    if at_zero := np.count_nonzero(stop == 0):
        yield f"The fit learns nothing from {counted(int(at_zero), 'subject')} censored at time 0."
    yield from analysed.warnings
