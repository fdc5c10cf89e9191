"""What the numbers of a binary threshold analysis say. The first sentence is the answer."""

from collections.abc import Iterator
from math import inf, isnan

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.binary_threshold.figures import effect_format
from threshold_nb.analyses.binary_threshold.fit.values import BinaryThresholdFit
from threshold_nb.analyses.shared.cut_text import between_the_sides, ratios_at_the_cut
from threshold_nb.analyses.shared.markers import up_to
from threshold_nb.analyses.shared.text import adjustment, effect_of, threshold_standing
from threshold_nb.displays import formats
from threshold_nb.phrasing import capitalised
from threshold_nb.results.estimates import with_limits


def title(fit: BinaryThresholdFit) -> str:
    """The default title, which names the biomarker, the endpoint and the arms."""
    return f"Threshold in {fit.marker.label} for {fit.outcome.name}: {fit.arms.contrast}"


def findings(fit: BinaryThresholdFit) -> Paragraphs:
    """The answer and its evidence, then the threshold or the effect on each side of it."""
    outcome = fit.outcome.name
    opening = f"This is a {fit.settings.link} model of {outcome}{adjustment(fit.subjects)}, with"
    searched = fit.settings.threshold is None
    fixed = f"at {fit.cuts.text(fit.threshold)}"
    about = [
        threshold_standing(fit, opening, searched, fixed),
        ("In all subjects.", _rates(fit, "")),
    ]
    if fit.verdict == "no_result":
        return [("No result.", f"The model of {effect_of(fit)} could not be fitted."), *about]
    paragraphs = [("Answer.", " ".join(_answer(fit))), *about]
    if not isnan(fit.reported.tests["score"].p):
        paragraphs.append(("Evidence.", _evidence(fit)))
    if searched and not fit.is_supported and not isnan(fit.threshold):
        paragraphs.append(("Threshold.", _unsupported(fit)))
    if not searched or fit.is_supported:
        paragraphs.append(("Effect on each side.", _sides(fit)))
    return [*paragraphs, ("Measurement error.", _error(fit))]


def _answer(fit: BinaryThresholdFit) -> Iterator[str]:
    check = fit.check
    label = fit.marker.label
    effect = effect_of(fit)
    claim = f"{effect} depends on {label}"
    threshold = "a threshold"
    if fit.settings.threshold is not None:  # a test at one cut says nothing of any other
        claim = f"{effect} differs {between_the_sides(check)}"
        threshold = "this threshold"
    if fit.verdict == "untested":
        yield f"There are too few {fit.outcome.words.counted}s to test whether {claim}."
        return
    p = f"cut-point test, {formats.p_equals(check.p, check.resamples)}"
    if fit.verdict == "no_sign":
        yield (
            f"These data do not support {threshold}: there is no clear evidence that {claim} ({p})."
        )
    elif fit.verdict == "supported":
        coefficient = fit.row(fit.effect_term).estimate
        way = "higher" if coefficient > 0 else "lower"
        favouring = fit.outcome.favouring(coefficient, fit.arms.treatment, fit.arms.control)
        verb = "goes with" if fit.subjects.confounded else "gives"
        where = "a threshold" if fit.reported.search else fit.cuts.text(fit.threshold)
        yield (
            f"{capitalised(effect)} depends on {label} ({p}): {fit.arms.treatment} {verb} a {way} "
            f"{fit.rate} {fit.cuts.side} {where}{favouring}."
        )
        if fit.reported.search:
            yield _supported(fit)
    else:
        # The side on which the arms differ more is named first, be that for good or ill.
        first, second = check.sides[:: 1 if fit.larger_side == "below" else -1]
        way = "higher" if (check.z > 0) == (fit.larger_side == "above") else "lower"
        yield (
            f"For {fit.outcome.name}, the odds ratio of {fit.arms.contrast} is {way} with "
            f"{first.ratio.group} than with {second.ratio.group} ({p}): "
            f"{ratios_at_the_cut(fit, check)}."
        )
        if check.interval:
            yield f"The {fit.level} interval of that cut is {check.interval}."
        yield _why_not_this_model(fit)


def _why_not_this_model(fit: BinaryThresholdFit) -> str:
    if fit.larger_side != fit.settings.direction:
        values = "low" if fit.larger_side == "below" else "high"
        return (
            f"The arms differ most at {values} values, where this model allows no effect. Fit it "
            f'again with direction = "{fit.larger_side}".'
        )
    return "This model does not describe that difference well, so use a cut-point analysis."


def _rates(fit: BinaryThresholdFit, side: str) -> str:
    control, treated = fit.rows("response_rate" + side)
    gap = fit.row("rate_difference" + side)
    if isnan(gap.estimate):
        return "one arm has nobody."
    limits = with_limits(gap, formats.points, fit.level, " percentage points")
    return (
        f"{formats.share(treated.estimate)} {fit.outcome.needs()[0].clause} with {treated.group} "
        f"and {formats.share(control.estimate)} with {control.group}, a difference of {limits}."
    )


def _p(fit: BinaryThresholdFit, name: str) -> str:
    return f"{name} test, {formats.p_equals(fit.reported.tests[name].p)}"


def _effect(fit: BinaryThresholdFit, term: str) -> str:
    row = fit.effects(term)[0]
    form = effect_format(fit)
    if isnan(row.estimate):
        return f"the {fit.effect_name} cannot be estimated"
    return f"the {fit.effect_name} is {with_limits(row, form, fit.level)}"


def _evidence(fit: BinaryThresholdFit) -> str:
    marker = fit.marker.label
    cuts = fit.cuts.cutpoints
    has_effect = fit.rejects("score")
    where = (
        f"{fit.cuts.side} {'at least one' if has_effect else 'any'} of {len(cuts)} cuts in {marker}"
    )
    if len(cuts) == 1:
        where = f"{fit.cuts.side} {fit.cuts.text(cuts[0])} in {marker}"
    if fit.settings.overall:
        where = f"in everyone, or in those {where}"
    claim = f"the treatment changes the {fit.rate}"
    if fit.subjects.confounded:
        claim = f"the arms differ in their {fit.rate}"
    if not has_effect:
        return f"There is no clear evidence that {claim} {where} ({_p(fit, 'score')})."
    text = f"{capitalised(claim)} {where} ({_p(fit, 'score')})."
    return text if fit.differs else f"{text} In everyone, {_effect(fit, 'overall:treatment')}."


def _place(fit: BinaryThresholdFit) -> str:
    row = fit.row("threshold")
    text = fit.cuts.text(fit.threshold)
    if isnan(row.lower):
        return text
    limits = f"{fit.cuts.rounded(row.lower)} to {fit.cuts.rounded(row.upper)}"
    following = fit.marker.values_around(fit.marker.values > row.upper)[1]
    if not fit.error_sd and following < inf:  # any cut short of it makes the same groups
        limits = up_to(row.lower, following, fit.marker.values.std())
    return f"{text} ({fit.level} CI {limits})"


def _supported(fit: BinaryThresholdFit) -> str:
    share = fit.share_above if fit.cuts.sign > 0 else 1 - fit.share_above
    text = (
        f"The best threshold in {fit.marker.label} is {_place(fit)}, and {formats.share(share)} of "
        f"subjects read {fit.cuts.side} it."
    )
    if fit.share_within > 0.5:
        within = formats.share(fit.share_within)
        text += f" The data fix it only loosely: {within} of subjects lie within that interval."
    return text


def _unsupported(fit: BinaryThresholdFit) -> str:
    return (
        f"The model's own best cut is {_place(fit)}, but some cut always fits best: do not use it "
        "to choose whom to treat."
    )


def _sides(fit: BinaryThresholdFit) -> str:
    cut = fit.cuts.text(fit.threshold)
    other = fit.cuts.other_side
    text = f"Above {cut}, {_rates(fit, '_above')} At or below it, {_rates(fit, '_below')}"
    if fit.acts_elsewhere:
        return f"{text} The model assumes no effect {other} it, which the data contradict."
    if fit.misfit.fault:
        return text
    text += f" In the model, {_effect(fit, fit.effect_term)} {fit.cuts.side} the threshold."
    if fit.reported.search:
        text += " A threshold chosen from the data exaggerates it, which these intervals allow for."
    return f"{text} That there is no effect {other} it is assumed, not shown."


def _error(fit: BinaryThresholdFit) -> str:
    if not fit.error_sd:
        return "No error was given, so each reading is taken as exact."
    marker = fit.marker
    naive = fit.corrections["naive_"].tests["score"]
    share = formats.share(fit.error_share)
    source = "as estimated from the repeats" if fit.settings.readings else "as given"
    text = (
        f"The model and its own tests allow for an error with standard deviation "
        f"{formats.significant(fit.error_sd)} in {marker.transformed_label}, {source}. That is "
        f"{share} of the readings' variance."
    )
    if isnan(naive.p):
        return text
    return f"{text} Ignoring it, the score test has {formats.p_equals(naive.p)}."
