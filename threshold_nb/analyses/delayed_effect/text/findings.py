"""What the numbers of a delayed-effect analysis say."""

from math import isfinite

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.delayed_effect.fit.values import DelayedEffectFit, EarlyEvents
from threshold_nb.analyses.shared.phrases import adjustment, duration, with_limits
from threshold_nb.analyses.shared.text import NO_RESULT, endpoint, standing
from threshold_nb.displays import formats


def title(fit: DelayedEffectFit) -> str:
    return f"Delayed treatment effect: {fit.outcome.name}"


def findings(fit: DelayedEffectFit) -> Paragraphs:
    lag, model = fit.settings.lag, f"{endpoint(fit.outcome)}{adjustment(fit.subjects)}"
    opening = f"This is a delayed-effect model of {model}, with"
    if lag is None:
        first = standing(fit, opening, chosen="its lag was chosen from these data")
    else:
        first = standing(
            fit, opening, fixed=f"its lag was fixed at {duration(fit.outcome, lag, 6)}"
        )
    paragraphs = [first, ("Evidence.", _evidence(fit))]
    if not fit.converged:
        return [*paragraphs, NO_RESULT]
    if fit.misfit:
        paragraphs.append(("Caution.", "The model fits poorly, so do not rely on what follows."))
    if fit.early is None:
        why = (
            "With so little sign of a treatment effect, the lag cannot be estimated: if the "
            "treatment does nothing, every lag fits alike. The tables give the point that fits "
            "best, but read nothing into its lag."
        )
        return [*paragraphs, ("Lag.", why)]
    if lag is None:
        paragraphs.append(("Lag.", _lag(fit)))
    paragraphs.append(("Effect.", _effect(fit)))
    if lag != 0:
        paragraphs.append(("Before the lag.", _early(fit, fit.early)))
    return paragraphs


def _evidence(fit: DelayedEffectFit) -> str:
    test = fit.permutation
    search = ", which allows for the search" if fit.settings.lag is None else ""
    p = f"(permutation test{search}, {formats.p_equals(test.p, test.resamples)})"
    verdict = {
        True: f"The treatment changes the time to an event {p}.",
        False: f"There is no clear evidence of a treatment effect {p}.",
        None: "The effect is untested, because there are too few resamples.",
    }[fit.has_effect]
    text = (
        f"{verdict} Taking no account of a lag, the hazard ratio of {fit.arms.contrast} is "
        f"{with_limits(fit.row('hazard_ratio'), formats.ratio, fit.level)}, with log-rank "
        f"{formats.p_equals(fit.log_rank.p)}."
    )
    if fit.has_effect is False and fit.log_rank.p < fit.alpha:
        text += (
            " The two tests can differ: the log-rank test is the more powerful in a small trial, "
            "or if any delay is short."
        )
    return text


def _lag(fit: DelayedEffectFit) -> str:
    row, (low, high) = fit.row("lag"), fit.lag_range
    loose = fit.step.reaches(0) or row.upper - row.lower > min(row.estimate, (high - low) / 2)
    text = (
        f"The best-fitting lag is {duration(fit.outcome, row.estimate)}"
        f"{', but these data fix it only loosely: lags' if loose else '. Lags'} from "
        f"{formats.significant(row.lower)} to {duration(fit.outcome, row.upper)} fit nearly as "
        f"well ({fit.level} interval). "
    )
    if low > 0:
        text += "A lag of 0 was not tried, so this does not show whether there is a delay."
    elif fit.step.reaches(0):
        text += "That includes 0, so the data do not show that there is any delay at all."
    elif fit.most_tied:
        text += (
            "That excludes 0, but so many times are tied that their rounding alone could cause it."
        )
    else:
        text += "That excludes 0, which is evidence of a delay."
    if len(fit.steps) > 1 and isfinite(other := fit.row("unadjusted_lag").estimate):
        text += f" Unadjusted, the best lag is {duration(fit.outcome, other)}."
    return text


def _effect(fit: DelayedEffectFit) -> str:
    def ratio(term: str) -> str:
        return with_limits(fit.ratios[term], formats.ratio, fit.level)

    row = fit.row("treatment")
    verb = "is estimated to multiply the remaining time to an event by"
    if fit.has_effect and row.lower * row.upper > 0:
        way = "lengthens" if row.lower > 0 else "shortens"
        verb = f"{way} the remaining time to an event, by a factor of"
    text = f"For those who reach the lag, {fit.arms.treatment} {verb} {ratio('treatment')}."
    if row.lower <= 0 <= row.upper:
        text += " That interval includes no effect."
    if len(fit.steps) > 1:
        text += f" Unadjusted, the factor is {ratio('unadjusted_treatment')}."
    return text


def _early(fit: DelayedEffectFit, early: EarlyEvents) -> str:
    chance, lower, upper = map(formats.share, fit.row("early_chance").with_limits)
    text = (
        f"At that lag, {chance} of subjects are expected to have an event before the treatment "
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
        "model's prognosis. They do not show that the treatment works less well in any of them."
    )
