"""What the numbers say, in sentences that follow the tests. The first is the answer."""

from collections.abc import Iterator
from math import isnan

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.cox_threshold.fit.threshold import Threshold
from threshold_nb.analyses.cox_threshold.fit.values import CoxThresholdFit
from threshold_nb.analyses.cox_threshold.tables import OF_THESE_WEIGHTS
from threshold_nb.analyses.shared.cut_text import (
    between_the_sides,
    place_of_the_cut,
    ratios_at_the_cut,
)
from threshold_nb.analyses.shared.text import adjustment, effect_of, threshold_standing
from threshold_nb.displays import formats
from threshold_nb.phrasing import counted, listed
from threshold_nb.results.estimates import ratio_text

_AGAINST = {
    "untested": "It has not been tested, so it should not guide treatment.",
    "no_evidence": (
        "A search finds a best value even in noise, so none here should guide treatment."
    ),
    "prognosis": (
        "The model has one threshold for both prognosis and the treatment's effect. Here "
        "prognosis has set it, so neither it nor its interval says where that effect changes."
    ),
    "misfit": "It is not supported, because the data contradict the model's shape.",
    "edge": "It is not supported, because it lies at the edge of the search range.",
    "straight": "It is not supported, because a straight line may serve as well.",
    "elsewhere": "It is not supported, because its two sides show little of the change.",
}


def title(fit: CoxThresholdFit) -> str:
    """The default title, which names the biomarkers, the endpoint and any arms."""
    markers = listed([threshold.subject for threshold in fit.thresholds])
    arms = f": {fit.subjects.arms.contrast}" if fit.subjects.arms else ""
    return f"Threshold in {markers} for {fit.outcome.name}{arms}"


def findings(fit: CoxThresholdFit) -> Paragraphs:
    """The answer and the model's tests; then each threshold's faults, or its two sides."""
    model = f"{fit.settings.shape} model of {fit.outcome.name}{adjustment(fit.subjects)}"
    about = threshold_standing(fit, f"This is a {model}, with", fit.searched)
    if fit.verdict == "no_result":
        verdict = f"The model of {effect_of(fit)} could not be fitted. Draw no conclusion from it."
        if fit.checks and fit.checks.rejects(fit.alpha):
            verdict += " A cut-point analysis needs no such model, and may serve."
        return [("No result.", verdict), about]
    paragraphs = [("Answer.", _answer(fit)), about]
    # A confirmation has its own answer, which these tests neither bear out nor dispute.
    evidence = "" if fit.confirmation else " ".join(_own_tests(fit))
    if evidence:
        paragraphs.append(("The model's tests.", evidence))
    for threshold in fit.thresholds:
        location = " ".join(_location(fit, threshold)) if threshold.profile else ""
        if location:
            paragraphs.append(("Threshold.", location))
        if fit.stands(threshold):
            paragraphs.append(("Effect on each side.", " ".join(_effects(fit, threshold))))
    return paragraphs


def _rejects(fit: CoxThresholdFit, name: str) -> bool:
    return bool(fit.inference.tests[name].p <= fit.alpha)


def _p(fit: CoxThresholdFit, name: str) -> str:
    test = fit.inference.tests[name]
    return f"{name} test, {formats.p_equals(test.p, test.resamples)}"


def _headline_p(fit: CoxThresholdFit) -> str:
    if fit.checks is None:
        return _p(fit, "biomarker") + (", allowing for the search" if fit.searched else "")
    count = len(fit.checks.by_name)
    text = f"cut-point test, {formats.p_equals(fit.checks.p, fit.checks.resamples)}"
    allowed = ["the search"] if fit.checks.best.resamples else []
    if count > 1:
        allowed.append(f"{count} biomarkers")
    return f"{text}, allowing for {listed(allowed)}" if allowed else text


def _answer(fit: CoxThresholdFit) -> str:
    arms = fit.subjects.arms
    markers = listed([threshold.subject for threshold in fit.thresholds], 20, "or")
    rejected = fit.checks.rejected(fit.alpha) if fit.checks else []
    if rejected:
        markers = listed([check.marker.label for check in rejected], 20)
    effect = effect_of(fit)
    claim = f"{effect} depends on {markers}"
    if fit.checks and not fit.searched:  # a test at one cut says nothing of any other
        checks = rejected or fit.checks.by_name.values()
        sides = listed(
            [between_the_sides(check) for check in checks], 20, "and" if rejected else "or"
        )
        claim = f"{effect} differs {sides}"
    if not arms and fit.also_covariates:
        claim += f", beyond what {listed(fit.also_covariates)} explains as a covariate"
    if fit.verdict == "untested":
        why = "There were too few events for a test"
        if fit.searched and not fit.settings.resamples:
            why = "No test that allows for the search was made"
        elif fit.checks is None or not isnan(fit.checks.p):
            why = "There were too few resamples for a test at this confidence level"
        return f"{why}, so it is not shown that {claim}."
    if fit.verdict == "no_sign":
        opening = "No threshold is supported" if fit.searched else "The threshold is not supported"
        return f"{opening}: there is no clear evidence that {claim} ({_headline_p(fit)})."
    text = f"There is evidence that {claim} ({_headline_p(fit)})."
    if not fit.checks and len(fit.thresholds) > 1:
        text += " The test takes the biomarkers together, and does not say which of them matters."
    for threshold in fit.thresholds:
        if threshold.profile and fit.stands(threshold):
            change = "changes" if fit.settings.shape == "step" else "starts to change"
            if threshold.term.below and fit.settings.shape == "hinge":
                change = "stops changing"
            elif fit.settings.shape == "segmented":
                change = "changes its slope"
            text += f" By the {fit.settings.shape} model, it {change} at {_place(fit, threshold)}."
    for check in (cut.check for cut in fit.leading_cuts):
        text += (
            f" It changes most clearly at {place_of_the_cut(fit, check)}: "
            f"{ratios_at_the_cut(fit, check)}."
        )
    return text


def _place(fit: CoxThresholdFit, threshold: Threshold) -> str:
    return f"{threshold.label} = {threshold.text} ({fit.level} interval {threshold.interval_text})"


def _own_tests(fit: CoxThresholdFit) -> Iterator[str]:
    if fit.rejects is False and fit.subjects.arms and _rejects(fit, "biomarker"):
        markers = listed([threshold.subject for threshold in fit.thresholds], 20, "or")
        yield f"The outcome itself is related to {markers} ({_p(fit, 'biomarker')})."
    if fit.rejects and not isnan(fit.inference.tests["threshold"].p):
        yield _kind_of_relation(fit)


def _kind_of_relation(fit: CoxThresholdFit) -> str:
    rivals = fit.inference.rivals
    p = _p(fit, "threshold")
    if not _rejects(fit, "threshold"):
        return (
            f"A straight line is not ruled out ({p}), so the data do not establish that the "
            "change comes at a threshold."
        )
    text = f"The relation with the hazard is not a straight line ({p})."
    if rivals["lines"].aic <= rivals["model"].aic:
        return text + (
            f" But this {fit.settings.shape} model fits no more closely than one. Another shape, "
            "direction or transform may be needed."
        )
    if fit.misfits:
        return text
    return text + " That fits a threshold, though a smooth curve would give the same result."


def _location(fit: CoxThresholdFit, threshold: Threshold) -> Iterator[str]:
    """The answer has given a threshold that is supported. Any other is given with its fault."""
    support = fit.support[threshold.number]
    if support != "supported":
        yield f"The model's best fit is at {_place(fit, threshold)}."
    if threshold.is_index:
        weights = zip(threshold.printed_index[0], threshold.markers, strict=True)
        parts = (f"{weight} × {marker.transformed_label}" for weight, marker in weights)
        yield f"The index is {' + '.join(parts).replace('+ -', '− ')}."
        yield OF_THESE_WEIGHTS
    if support == "no_evidence" and fit.rejects:
        yield f"But the cut-point test shows nothing for {threshold.label}."
    is_prognostic = support == "untested" or _rejects(fit, "biomarker")
    if (
        support in ("untested", "no_evidence")
        and fit.set_by_prognosis[threshold.number]
        and is_prognostic
    ):
        yield _AGAINST["prognosis"]
    if support == "straight" and fit.recurs:
        yield "It is not supported: with several events each, a straight line cannot be tested."
    elif support != "supported":
        yield _AGAINST[support]


def _effects(fit: CoxThresholdFit, threshold: Threshold) -> Iterator[str]:
    arms = fit.subjects.arms
    sides = fit.effects[threshold.number].sides
    parts = []
    for side in sides:
        ratio = ratio_text(side.ratio, fit.level)
        parts.append(f"{ratio} for {side.ratio.group} ({counted(side.ratio.n or 0, 'subject')})")
    yield f"The hazard ratio{f' of {arms.contrast}' if arms else ''} is {', and '.join(parts)}."
    if fit.settings.shape != "step":
        yield "The model's effect changes gradually, so a subgroup's ratio is an average."
    if fit.subjects.subject is not None:
        yield "A subject whose value crosses the threshold counts on both sides."
    if not threshold.profile or all(side.problem for side in sides):
        return
    yield f"{'These intervals allow' if arms else 'This interval allows'} for the search."
    if all(side.corrected and not isnan(side.corrected.estimate) for side in sides):
        corrected = [formats.ratio(side.corrected.estimate) for side in sides if side.corrected]
        yield (
            f"Corrected for optimism, the {'ratios are' if arms else 'ratio is'} "
            f"{listed(corrected)}."
        )
