"""What the numbers of a delayed-effect analysis say. The first sentence is the answer."""

from collections.abc import Iterator
from math import isfinite, isnan

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.delayed_effect.fit.values import DelayedEffectFit, EarlyEvents, Step
from threshold_nb.analyses.shared.randomized import complete_cases
from threshold_nb.analyses.shared.text import adjustment, crossing, standing
from threshold_nb.displays import formats
from threshold_nb.results.estimates import ratio_text


def title(fit: DelayedEffectFit) -> str:
    """The default title, which names the endpoint."""
    return f"Delayed treatment effect: {fit.outcome.name}"


def findings(fit: DelayedEffectFit) -> Paragraphs:
    """The answer, the evidence for an effect and for a lag, and then what follows from a lag."""
    lag = fit.settings.lag
    model = fit.outcome.name + ("" if fit.why_unadjusted else adjustment(fit.subjects))
    opening = f"This is a delayed-effect model of {model}, with"
    if lag is None:
        first = standing(fit, opening, chosen="its lag was chosen from these data")
    else:
        first = standing(fit, opening, fixed=f"its lag was fixed at {fit.outcome.duration(lag, 6)}")
    paragraphs = [("Answer.", _answer(fit)), first, ("Evidence for an effect.", _evidence(fit))]
    if not fit.converged:
        return [*paragraphs, ("No result.", "The model of the lag could not be fitted.")]
    if fit.has_effect and lag != 0 and not fit.delay.reversal:
        paragraphs.append(("Evidence for a lag.", " ".join(_delay(fit))))
    elif fit.lag_is_lost and not fit.has_effect:
        why = (
            "With so little sign of an effect every lag fits alike, so the lag cannot be estimated."
        )
        paragraphs.append(("Lag.", why))
    if fit.delay_supported or (lag is not None and not fit.fails_checks):
        paragraphs.append(("Effect.", _effect(fit)))
    if fit.early_shown:
        paragraphs.append(("Before the lag.", _early(fit, fit.early_shown)))
    return paragraphs


def _answer(fit: DelayedEffectFit) -> str:
    p = formats.p_equals(fit.effect.p)
    effect = f"an effect of {fit.arms.contrast} on {fit.outcome.name}"
    if fit.verdict == "untested":
        return f"There are too few events to test for {effect}."
    if fit.verdict == "no_sign":
        return f"There is no clear evidence of {effect} ({p}), and so none of a delay."
    if fit.verdict == "mixed":
        return (
            f"The evidence for {effect} is mixed: one of two tests is significant, but allowing "
            f"for both, {p}. No delay is shown."
        )
    verb = "is associated with a change in" if fit.subjects.confounded else "changes"
    claim = f"Against {fit.arms.control}, {fit.arms.treatment} {verb} {fit.outcome.name}"
    return f"{claim} ({p}{_average(fit)}){_timing(fit)}."


def _average(fit: DelayedEffectFit) -> str:
    """It is left out where it would mislead."""
    row = fit.row("adjusted_hazard_ratio" if fit.effect.basis == "adjusted" else "hazard_ratio")
    if fit.effect.basis == "changing" or fit.delay.reversal or isnan(row.estimate):
        return ""
    text = f"; average hazard ratio {formats.ratio(row.estimate)}"
    if row.lower <= 1 <= row.upper:
        return text
    return text + fit.outcome.favouring(row.estimate - 1, fit.arms.treatment, fit.arms.control)


def _timing(fit: DelayedEffectFit) -> str:
    """When an effect that has been shown starts, to end the answer."""
    if fit.verdict == "delay" and fit.settings.lag is None:
        row = fit.lag_of(fit.leading)
        unit = f" {fit.outcome.unit}" if fit.outcome.unit else ""
        return (
            f", and there is evidence of a delay: the best-fitting lag is "
            f"{fit.lag_text(row.estimate)}{unit} ({fit.level} interval {fit.lag_text(row.lower)} "
            f"to {fit.lag_text(row.upper)})"
        )
    if fit.verdict == "crossing":
        reversal = fit.delay.reversal
        assert reversal
        course = crossing(fit.outcome, fit.arms.treatment, reversal.time, reversal.lower_first)
        return f", but the hazards cross, which is not a delay: {course}"
    changes = ", and the hazard ratio changes with time; but"
    rival = "is reversed at first" if fit.delay.may_reverse else "grows from the start"
    return {
        "delay": ", and there is evidence of a delay",
        "immediate": "; it was taken to act from the start",
        "misfit": f"{changes} this model cannot say when the effect starts",
        "weak_start": f"{changes} these data cannot tell a delay from an effect that {rival}",
        "effect": ", but the data do not show that it starts late",
    }[fit.verdict]


def _evidence(fit: DelayedEffectFit) -> str:
    def ratio(term: str) -> str:
        return ratio_text(fit.row(term), fit.level)

    opening = f"Over all the follow-up, the hazard ratio of {fit.arms.contrast} is"
    if fit.effect.basis == "adjusted":
        return (
            f"{opening} {ratio('adjusted_hazard_ratio')} when adjusted, and "
            f"{ratio('hazard_ratio')} when not. The arms were not randomized, so the test is the "
            "adjusted Cox model's."
        )
    text = f"{opening} {ratio('hazard_ratio')}."
    test = fit.permutation
    if len(fit.steps) > 1:
        among = complete_cases(fit.subjects, fit.step.analysed.subjects)
        adjusted = f"{ratio('adjusted_hazard_ratio')} adjusted{among}"
        text = f"{opening} {ratio('hazard_ratio')} unadjusted, and {adjusted}."
    if fit.why_unadjusted:
        text += f" The findings are unadjusted, since {fit.why_unadjusted}."
    if fit.effect.basis == "changing":
        return f"{text} That average hides the effect, since the ratio plainly changes with time."
    if fit.effect.basis == "log_rank" or isnan(fit.log_rank.p):
        return f"{text} The test is the log-rank alone: the model's own needs more resamples."
    search = ", which allows for the search," if fit.settings.lag is None else ""
    return (
        f"{text} The answer joins the log-rank test, with {formats.p_equals(fit.log_rank.p)}, and "
        f"the model's permutation test{search} with {formats.p_equals(test.p, test.resamples)}."
    )


def _delay(fit: DelayedEffectFit) -> Iterator[str]:
    test = fit.delay.against_hazard_ratio
    row = fit.lag_of(fit.leading)
    if isnan(test.p):
        yield "There are too few early events to test against a constant hazard ratio."
    elif fit.weaker_early:
        p = formats.p_equals(test.p, test.resamples)
        yield f"The effect is weaker early than a constant hazard ratio allows ({p})."
    else:
        p = formats.p_equals(test.p, test.resamples)
        yield f"The effect is not clearly weaker early than a constant hazard ratio allows ({p})."
    if fit.fails_checks:
        yield "The model fails its checks, so its lag is not estimable: see the warnings."
    elif fit.lag_is_lost:
        yield "The model itself sees so little of an effect that its lag cannot be estimated."
    elif fit.leading.reaches(0) and fit.lag_range[0] == 0 and fit.lag_text(row.upper) != "0":
        longest = fit.outcome.duration(fit.leading.interval[1])
        yield (
            f"If there is a lag, these data fix it only loosely: every one from 0 to {longest} "
            f"lies in its {fit.level} interval."
        )
    elif not fit.delay.against_time_ratio:
        yield "An effect that stretches time from the start, with a lag of 0, is not ruled out."
    elif fit.weaker_early:
        yield "An effect that stretches time from the start also fits clearly less well."
    else:
        yield "The model prefers a lag to none, but that alone does not show one."
    if fit.delay_supported:
        yield "So does one that only grows, as when some events are prevented outright."
    elif fit.starts_weak and not (fit.fails_checks or fit.lag_is_lost):
        if fit.delay.may_reverse:
            yield "But the early events lean the other way, by an amount that could matter."
        else:
            yield (
                "But one that only grows, as when some events are prevented outright, is not ruled "
                "out."
            )
    if not (fit.delay_supported and fit.settings.lag is None):
        return
    low, high = fit.lag_range
    if row.upper - row.lower > min(row.estimate, (high - low) / 2):
        yield "These data fix the lag only loosely."
    for step in _other_steps(fit):
        lag = fit.lag_of(step).estimate
        if isfinite(lag):
            yield f"{step.name}, the best lag is {fit.lag_text(lag)}."


def _other_steps(fit: DelayedEffectFit) -> list[Step]:
    return [step for step in fit.steps if step is not fit.leading]


def _effect(fit: DelayedEffectFit) -> str:
    def ratio(step: Step) -> str:
        return ratio_text(fit.ratios[f"{step.prefix}treatment"], fit.level)

    row = fit.row(f"{fit.leading.prefix}treatment")
    verb = "is estimated to multiply the remaining time to an event by"
    if fit.has_effect and not fit.subjects.confounded and row.lower * row.upper > 0:
        way = "lengthens" if row.lower > 0 else "shortens"
        verb = f"{way} the remaining time to an event, by a factor of"
    assumed = "For" if fit.delay_supported else "If the lag is as it was fixed, then for"
    text = f"{assumed} those who reach the lag, {fit.arms.treatment} {verb} {ratio(fit.leading)}."
    if row.lower <= 0 <= row.upper:
        text += " That interval includes no effect."
    for step in _other_steps(fit):
        among = complete_cases(fit.subjects, step.analysed.subjects)
        text += f" {step.name}{among}, the factor is {ratio(step)}."
    return text


def _early(fit: DelayedEffectFit, early: EarlyEvents) -> str:
    chance, lower, upper = map(formats.share, fit.row("early_chance").with_limits)
    lag = "that lag" if fit.step is fit.leading else "the adjusted model's lag"
    text = (
        f"At {lag}, {chance} of subjects are expected to have an event before the treatment "
        "could act."
    )
    if fit.step.at_ends:
        text += f" Across the lag's interval that runs from {lower} to {upper}."
    leaves = sorted((node for node in early.nodes[1:] if node.group), key=lambda n: n.means[0])
    if not leaves:
        return text
    least, most = (
        f"{formats.share(leaf.means[0])} in group {leaf.group} ({leaf.rule})"
        for leaf in (leaves[0], leaves[-1])
    )
    return (
        f"{text} The chance is highest at {most}, and lowest at {least}. These groups describe the "
        "model's prognosis. They do not show that the treatment's effect differs among them."
    )
