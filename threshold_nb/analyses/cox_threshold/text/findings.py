"""What the numbers say, in sentences that follow the tests."""

from math import isnan

import numpy as np

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.cox_threshold.fit.threshold import Threshold
from threshold_nb.analyses.cox_threshold.fit.values import CoxThresholdFit
from threshold_nb.analyses.shared.phrases import adjustment
from threshold_nb.analyses.shared.text import endpoint, threshold_standing
from threshold_nb.displays import formats
from threshold_nb.phrasing import listed


def title(fit: CoxThresholdFit) -> str:
    text, arms = (
        f"Threshold in {listed([each.subject for each in fit.thresholds])}",
        fit.subjects.arms,
    )
    return f"{text} for the effect of {arms.contrast}" if arms else text


def findings(fit: CoxThresholdFit) -> Paragraphs:
    model = f"{fit.settings.shape} model of {endpoint(fit.outcome)}{adjustment(fit.subjects)}"
    paragraphs = [threshold_standing(fit, f"This is a {model}, with", fit.searched)]
    if not fit.converged:
        verdict = "The model could not be fitted soundly. Draw no conclusion from its estimates."
        return [*paragraphs, ("No result.", verdict)]
    paragraphs.append(("Evidence.", _evidence(fit)))
    for each in fit.thresholds:
        if each.profile:
            paragraphs.append(("Threshold.", _location(fit, each)))
        paragraphs.append(("Effect on each side.", _effects(fit, each)))
    return paragraphs


def _undecided(fit: CoxThresholdFit) -> bool:
    """There is no p-value, or too few resamples for even the smallest to reject."""
    test = fit.inference.tests[fit.headline]
    floor = 1 / (test.resamples + 1) if test.df is None else 0.0
    return bool(np.isnan(test.p) or floor > fit.alpha + 1e-12)


def _rejects(fit: CoxThresholdFit, name: str) -> bool:
    return bool(fit.inference.tests[name].p <= fit.alpha + 1e-12)


def _p(fit: CoxThresholdFit, name: str) -> str:
    test = fit.inference.tests[name]
    return f"{name} test, {formats.p_equals(test.p, test.resamples)}"


def _evidence(fit: CoxThresholdFit) -> str:
    arms, headline = fit.subjects.arms, fit.headline
    markers = listed([each.subject for each in fit.thresholds], 20, "or")
    claim = f"the {f'effect of {arms.contrast}' if arms else 'hazard'} depends on {markers}"
    if not arms and (kept := fit.also_covariates):
        claim += f", beyond what {listed(kept)} explains as a covariate"
    if _undecided(fit):
        why = "No test that allows for the search was made"
        if fit.inference.tests[headline].resamples:
            why = "There were too few resamples for a test at this confidence level"
        return f"{why}, so it is not shown that {claim}."
    allowing = ", allowing for the search" if fit.searched else ""
    if not _rejects(fit, headline):
        text = f"No threshold is supported: there is no clear evidence that {claim}"
        text += f" ({_p(fit, headline)}{allowing})."
        if arms and _rejects(fit, "biomarker"):
            text += f" The outcome itself is related to {markers} ({_p(fit, 'biomarker')})."
        return text
    text = f"There is evidence that {claim} ({_p(fit, headline)}{allowing})."
    if len(fit.thresholds) > 1:
        text += " The tests take the biomarkers together, and do not say which of them matters."
    return text + _kind_of_relation(fit)


def _kind_of_relation(fit: CoxThresholdFit) -> str:
    rivals, p = fit.inference.rivals, _p(fit, "threshold")
    if np.isnan(fit.inference.tests["threshold"].p):
        return ""
    if not _rejects(fit, "threshold"):
        return (
            f" But a straight line is not ruled out ({p}), so the data do not establish that the "
            "change comes at a threshold."
        )
    text = f" The relation with the hazard is not a straight line ({p})."
    if rivals["lines"].aic <= rivals["model"].aic:
        return text + (
            f" But this {fit.settings.shape} model fits no better than one, so its threshold is "
            "not supported. Another shape, direction or transform may be needed."
        )
    return text + " That fits a threshold, though a smooth curve would give the same result."


def _location(fit: CoxThresholdFit, each: Threshold) -> str:
    level, tests = fit.level, fit.inference.tests
    text = f"The best fit is at {each.label} = {each.text} ({level} interval {each.interval_text})."
    if each.is_index:
        weights = zip(each.printed_index[0], each.markers, strict=True)
        parts = (f"{weight} × {marker.transformed_label}" for weight, marker in weights)
        text += f" The index is {' + '.join(parts).replace('+ -', '− ')}."
    if each.is_flat:
        text += " The position is poorly determined."
    if not (_undecided(fit) or _rejects(fit, fit.headline)):
        text += " A search finds a best value even in noise; this one should not guide treatment."
    elif fit.subjects.arms and tests["biomarker"].statistic > 2 * tests["interaction"].statistic:
        text += (
            " The model has one threshold for both prognosis and the treatment's effect. Here "
            "prognosis weighs more, so the treatment's effect may change somewhere else."
        )
    return text


def _effects(fit: CoxThresholdFit, each: Threshold) -> str:
    arms, sides, parts = fit.subjects.arms, fit.effects[each.number].sides, []
    for row in (side.ratio for side in sides):
        ratio, lower, upper = map(formats.ratio, row.with_limits)
        size = f"{row.n:,} subjects"
        if isnan(row.estimate):
            parts.append(f"not estimable ({size}) for {row.group}")
        else:
            parts.append(f"{ratio} ({fit.level} CI {lower} to {upper}; {size}) for {row.group}")
    text = f"The hazard ratio{f' of {arms.contrast}' if arms else ''} is {', and '.join(parts)}."
    if fit.settings.shape != "step":
        text += " The model's effect changes gradually, so a subgroup's ratio is an average."
    if fit.subjects.subject is not None:
        text += " A subject whose value crosses the threshold counts on both sides."
    if not each.profile:
        return text
    text += f" {'These intervals ignore' if arms else 'This interval ignores'} the search."
    if corrected := [formats.ratio(side.corrected.estimate) for side in sides if side.corrected]:
        which = "ratios are" if arms else "ratio is"
        text += f" Corrected for optimism, the {which} {listed(corrected)}."
    return text
