"""The warnings of a delayed-effect analysis."""

from collections.abc import Iterator
from math import isfinite, isnan

from threshold_nb.analyses.delayed_effect.checks import FEW_EVENTS
from threshold_nb.analyses.delayed_effect.fit.values import DelayedEffectFit, Step
from threshold_nb.analyses.shared.text import too_few_resamples
from threshold_nb.cautions import Caution
from threshold_nb.displays import formats
from threshold_nb.phrasing import counted, listed
from threshold_nb.wording import KEY

_FEW_TO_SMOOTH = 100


def warnings(fit: DelayedEffectFit) -> Iterator[Caution]:
    """Fits that did not converge, checks that failed, and events too few to trust."""
    for step in fit.steps:
        yield from _of_a_step(step)
    failed = " ".join(_failed_checks(fit))
    if failed:
        which = "model's"
        if not all(step.fails_checks for step in fit.steps):
            which = f"{next(step for step in fit.steps if step.fails_checks).name.lower()} model's"
        lost = "lag and time ratios" if fit.settings.lag is None else "time ratios"
        yield Caution(
            "misfit",
            f"{failed} So the {which} {lost} are not estimable (NE). The survival summary gives "
            "hazard ratios by period.",
        )
    if fit.leading.is_estimable:
        yield from _of_the_estimate(fit)
    yield from too_few_resamples(fit.settings.resamples, fit.settings.confidence)
    yield from _of_the_data(fit)


def _of_a_step(step: Step) -> Iterator[Caution]:
    if not step.model.converged:
        yield Caution(
            "not-converged",
            f"The {step.name.lower()} fit did not converge, so it is not estimable (NE). The "
            "likelihood has no finite maximum, as happens when one arm has no events after the "
            "lag, or when the curves cross. Use the survival summary, or first-hitting-time.",
        )
    elif not step.model.steady:
        yield Caution(
            "not-converged",
            (
                f"The bandwidth of the {step.name.lower()} fit did not settle, because the best "
                "lag changes with it. The last stage is shown. Try fixed values of "
                f"{KEY.bandwidth}."
            ),
        )


def _failed_checks(fit: DelayedEffectFit) -> Iterator[str]:
    if any(step.misfit for step in fit.steps):
        yield (
            "The model fits poorly: after allowing for the effect, the arms' residuals still "
            "differ, as they do when the curves cross or the effect fades."
        )
    if fit.delay.reversal:
        yield "The hazards cross, which the model does not allow."
    elif fit.delay.acts_early and not fit.lag_is_lost:
        yield "The arms already differ before the model's lag, which it does not allow."
    times = [formats.plain(time, 2) for time in fit.delay.visits]
    if times:
        unit = f" {fit.outcome.unit}" if fit.outcome.unit else ""
        yield f"The events cluster at about {listed(times, 5)}{unit}, as on a schedule of visits."
    if fit.most_tied:
        yield f"{fit.most_tied:,} events share one time."
    if fit.is_coarse:
        yield "The model takes time as continuous, and such times pull the lag to a visit."


def _of_the_estimate(fit: DelayedEffectFit) -> Iterator[Caution]:
    model = fit.leading.model
    if fit.leading.reaches(-1) and not fit.lag_is_lost:
        at_edge = model.best.lag > 0.99 * model.data.lags[-1]
        place = "best lag is" if at_edge else "lag's interval ends"
        yield Caution(
            "search-edge",
            (
                f"The {place} at the longest lag tried, so the lag may be longer. Widen "
                f"{KEY.lag_range}."
            ),
        )
    early = fit.step.events_around_lag()["before_lag"]
    late = fit.leading.events_around_lag()["treated_after_lag"]
    if fit.early_shown and early < FEW_EVENTS and fit.step.lag > fit.lag_smoothing:
        yield Caution(
            "few-events",
            f"There are too few early events to say who has one: {early} before the lag. "
            "The chances of an event before the lag, and their groups, are rough.",
        )
    if late < FEW_EVENTS and not fit.lag_is_lost:
        yield Caution(
            "few-events",
            f"The treated have only {counted(late, 'event')} after the lag, so the "
            "model's time ratio is rough.",
        )
    treatment, *covariates = fit.coefficients
    lost = [row.label for row in covariates if isnan(row.se)]
    if lost and isfinite(treatment.se):
        yield Caution(
            "not-estimable",
            f"There is no interval for {listed(lost)}, because many bootstrap samples had no event "
            "at one of its levels. Merge its rare levels.",
        )


def _of_the_data(fit: DelayedEffectFit) -> Iterator[Caution]:
    fullest = fit.step.analysed
    events = fullest.outcome.tally()
    if events < max(_FEW_TO_SMOOTH, FEW_EVENTS * (len(fullest.subjects.base) + 1)):
        which = "adjusted " if events < fit.outcome.tally() else ""
        yield Caution(
            "few-events",
            f"With only {counted(events, 'event')} the {which}likelihood is rough, so the "
            "estimates may be unstable and the lag's interval too narrow.",
        )
    at_zero = fit.censored_at_zero
    if at_zero:
        yield Caution(
            "missing-values",
            f"The fit learns nothing from {counted(at_zero, 'subject')} censored at time 0.",
        )
    yield from fit.subjects.warnings
