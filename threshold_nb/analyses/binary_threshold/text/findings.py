"""What the numbers of a binary threshold analysis say."""

from math import isnan

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.binary_threshold.figures import effect_format
from threshold_nb.analyses.binary_threshold.fit.values import BinaryThresholdFit
from threshold_nb.analyses.shared.phrases import adjustment, with_limits
from threshold_nb.analyses.shared.text import NO_RESULT, threshold_standing
from threshold_nb.displays import formats


def title(fit: BinaryThresholdFit) -> str:
    return f"Threshold in {fit.marker.label}: {fit.outcome.name}"


def findings(fit: BinaryThresholdFit) -> Paragraphs:
    outcome = fit.outcome.endpoint or f"the outcome {fit.outcome.label}"
    opening = f"This is a {fit.settings.link} model of {outcome}{adjustment(fit.subjects)}, with"
    design = "The arms are taken to be randomized."
    if not fit.settings.randomized:
        design = "The arms were not randomized, so a difference need not be the treatment's doing."
    searched = fit.settings.threshold is None
    paragraphs = [threshold_standing(fit, opening, searched, design)]
    paragraphs.append(("In all subjects.", _rates(fit, "")))
    if isnan(fit.reported.tests["score"].p):
        return [*paragraphs, NO_RESULT]
    paragraphs += [("Evidence.", _evidence(fit)), ("Threshold.", _threshold(fit))]
    if not searched or fit.is_supported:
        paragraphs.append(("Effect on each side.", _sides(fit)))
    return [*paragraphs, ("Measurement error.", _error(fit))]


def _rates(fit: BinaryThresholdFit, side: str) -> str:
    control, treated = fit.rows("response_rate" + side)
    gap = fit.row("rate_difference" + side)
    if isnan(gap.estimate):
        return "one arm has nobody."
    limits = with_limits(gap, formats.points, fit.level, " percentage points")
    return (
        f"{formats.share(treated.estimate)} responded with {treated.group} and "
        f"{formats.share(control.estimate)} with {control.group}, a difference of {limits}."
    )


def _p(fit: BinaryThresholdFit, name: str) -> str:
    return f"{name} test, {formats.p_equals(fit.reported.tests[name].p)}"


def _effect(fit: BinaryThresholdFit, term: str) -> str:
    row, form = fit.effects(term)[0], effect_format(fit)
    if isnan(row.estimate):
        return f"the {fit.effect_name} cannot be estimated"
    return f"the {fit.effect_name} is {with_limits(row, form, fit.level)}"


def _evidence(fit: BinaryThresholdFit) -> str:
    marker, cuts = fit.marker.label, fit.cuts.cutpoints
    where = f"above any of {len(cuts)} cuts in {marker}"
    if len(cuts) == 1:
        where = f"above {fit.cuts.text(cuts[0])} in {marker}"
    if fit.settings.overall:
        where = f"in everyone or {where}"
    if not fit.rejects("score"):
        return (
            f"There is no clear evidence that the treatment changes the response rate {where} "
            f"({_p(fit, 'score')})."
        )
    where = where.replace("any of", "at least one of", 1)
    text = f"The treatment changes the response rate, {where} ({_p(fit, 'score')}). "
    if fit.rejects("interaction"):
        return f"{text}Its effect depends on {marker} ({_p(fit, 'interaction')})."
    if isnan(fit.reported.tests["interaction"].p):
        return f"{text}Whether its effect depends on {marker} could not be tested."
    return (
        f"{text}But there is no clear evidence that its effect depends on {marker} "
        f"({_p(fit, 'interaction')}). In everyone, {_effect(fit, 'overall:treatment')}."
    )


def _threshold(fit: BinaryThresholdFit) -> str:
    row, text = fit.row("threshold"), fit.cuts.text
    if not fit.reported.search:
        return f"It was fixed at {text(row.estimate)}."
    limits = with_limits(row, fit.cuts.rounded, fit.level)
    place = " ".join([text(row.estimate), *limits.split()[1:]])
    if fit.rejects("interaction") and fit.acts_more_below:
        return (
            "The arms differ most at low values, where this model allows no effect, so its "
            "threshold means nothing. Negate the biomarker, and fit it again."
        )
    if fit.rejects("score") and isnan(fit.reported.tests["interaction"].p):
        return (
            f"The cut that fits best is {place}, but it is untested. Judge it by the observed "
            "rates."
        )
    if not fit.is_supported:
        return (
            f"These data do not support a threshold. The cut that fits best is {place}, but some "
            "cut always fits best: do not use it to choose whom to treat."
        )
    verdict = (
        f"The best threshold in {fit.marker.label} is {place}, and "
        f"{formats.share(fit.share_above)} of subjects read above it."
    )
    if fit.share_within > 0.5:
        share = formats.share(fit.share_within)
        verdict += f" The data fix it only loosely: {share} of subjects lie within that interval."
    return verdict


def _sides(fit: BinaryThresholdFit) -> str:
    text = (
        f"Above the threshold, {_rates(fit, '_above')} At or below it, "
        f"{_rates(fit, '_below')} "
        f"In the model, {_effect(fit, 'treatment_above')} above the threshold."
    )
    if fit.acts_below:
        return f"{text} The model assumes no effect below it, which the data contradict."
    if fit.reported.search:
        text += " A threshold chosen from the data tends to exaggerate it."
    return f"{text} That there is no effect below it is assumed, not shown."


def _error(fit: BinaryThresholdFit) -> str:
    if not fit.error_sd:
        return "None was given, so each reading is taken as exact."
    marker, naive = fit.marker, fit.corrections["naive_"].tests["score"]
    share = formats.share(fit.error_share)
    source = "as estimated from the repeats" if fit.settings.readings else "as given"
    return (
        f"The tests and the model allow for an error with standard deviation "
        f"{formats.significant(fit.error_sd)} in {marker.transformed_label}, {source}. That is "
        f"{share} of the readings' variance. Ignoring it, the score test has "
        f"{formats.p_equals(naive.p)}."
    )
