"""What the numbers say, in sentences that follow the tests."""

from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.cox_threshold.estimates import subgroup_rows
from threshold_nb.analyses.cox_threshold.thresholds import Threshold
from threshold_nb.analyses.standard.phrases import adjustment, endpoint
from threshold_nb.displays import formats
from threshold_nb.displays.display import Prose
from threshold_nb.phrasing import listed

if TYPE_CHECKING:
    from threshold_nb.analyses.cox_threshold.result import CoxThresholdResult as Result


def findings(result: "Result") -> Prose:
    paragraphs = [_standing(result)]
    if not result.converged:
        verdict = "The model could not be fitted soundly. Draw no conclusion from its estimates."
        return Prose([*paragraphs, ("No result.", verdict)], result.warnings)
    paragraphs.append(("Evidence.", _evidence(result)))
    for each in result._thresholds:
        if each.profile:
            paragraphs.append(("Threshold.", _location(result, each)))
        paragraphs.append(("Effect on each side.", _effects(result, each)))
    return Prose(paragraphs, result.warnings)


def _standing(result: "Result") -> tuple[str, str]:
    analysis = result.analysis
    text = (
        f"This is a {analysis.shape} model of {endpoint(result._set)}{adjustment(result._set)}, "
        f"with {result.n:,} subjects and {result.events:,} events. It "
        + ("was prespecified" if analysis.prespecified else "was not prespecified")
    )
    if result._found.profiles:
        return "Exploratory.", (
            f"{text}, {'but' if analysis.prespecified else 'and'} its threshold was chosen from "
            "these data, so it needs confirming in others."
        )
    lead = "Prespecified." if analysis.prespecified else "Exploratory."
    return lead, f"{text}, and its threshold was fixed in the settings."


def _undecided(result: "Result") -> bool:
    """There is no p-value, or too few resamples for even the smallest to reject."""
    test = result._found.tests[result._headline]
    floor = 1 / (test.resamples + 1) if test.df is None else 0.0
    return bool(np.isnan(test.p) or floor > 1 - result.analysis.confidence + 1e-12)


def _rejects(result: "Result", name: str) -> bool:
    return bool(result._found.tests[name].p <= 1 - result.analysis.confidence + 1e-12)


def _p(result: "Result", name: str) -> str:
    test = result._found.tests[name]
    return f"{name} test, {formats.p_equals(test.p, test.resamples)}"


def _evidence(result: "Result") -> str:
    arms, headline = result._set.arms, result._headline
    markers = listed([each.subject for each in result._thresholds], 20, "or")
    claim = f"the {f'effect of {arms.contrast}' if arms else 'hazard'} depends on {markers}"
    if not arms and (kept := result._also_covariates):
        claim += f", beyond what {listed(kept)} explains as a covariate"
    if _undecided(result):
        why = "No test that allows for the search was made"
        if result._found.tests[headline].resamples:
            why = "There were too few resamples for a test at this confidence level"
        return f"{why}, so it is not shown that {claim}."
    allowing = ", allowing for the search" * bool(result._found.profiles)
    if not _rejects(result, headline):
        text = f"No threshold is supported: there is no clear evidence that {claim}"
        text += f" ({_p(result, headline)}{allowing})."
        if arms and _rejects(result, "biomarker"):
            text += f" The outcome itself is related to {markers} ({_p(result, 'biomarker')})."
        return text
    text = f"There is evidence that {claim} ({_p(result, headline)}{allowing})."
    if len(result._thresholds) > 1:
        text += " The tests take the biomarkers together, and do not say which of them matters."
    return text + _kind_of_relation(result)


def _kind_of_relation(result: "Result") -> str:
    rivals, p = result._found.rivals, _p(result, "threshold")
    if np.isnan(result._found.tests["threshold"].p):
        return ""
    if not _rejects(result, "threshold"):
        return (
            f" But a straight line is not ruled out ({p}), so the data do not establish that the "
            "change comes at a threshold."
        )
    text = f" The relation with the hazard is not a straight line ({p})."
    if rivals["lines"].aic <= rivals["model"].aic:
        return text + (
            f" But this {result.analysis.shape} model fits no better than one, so its threshold is "
            "not supported. Another shape, direction or transform may be needed."
        )
    return text + " That fits a threshold, though a smooth curve would give the same result."


def _location(result: "Result", each: Threshold) -> str:
    level, tests = formats.percent(result.analysis.confidence), result._found.tests
    text = f"The best fit is at {each.label} = {each.text} ({level} interval {each.interval_text})."
    if each.bend.is_index:
        weights = zip(each.printed_index[0], each.markers, strict=True)
        parts = (f"{weight} × {marker.transformed_label}" for weight, marker in weights)
        text += f" The index is {' + '.join(parts).replace('+ -', '− ')}."
    if each.is_flat:
        text += " The position is poorly determined."
    if not (_undecided(result) or _rejects(result, result._headline)):
        text += " A search finds a best value even in noise; this one should not guide treatment."
    elif result._set.arms and tests["biomarker"].statistic > 2 * tests["interaction"].statistic:
        text += (
            " The model has one threshold for both prognosis and the treatment's effect. Here "
            "prognosis weighs more, so the treatment's effect may change somewhere else."
        )
    return text


def _effects(result: "Result", each: Threshold) -> str:
    level, arms = formats.percent(result.analysis.confidence), result._set.arms
    pairs, parts = subgroup_rows(result, each), []
    for row, _ in pairs:
        limits = f"{level} CI {formats.ratio(row.lower)} to {formats.ratio(row.upper)}"
        ratio = (
            "not estimable ("
            if np.isnan(row.estimate)
            else f"{formats.ratio(row.estimate)} ({limits}; "
        )
        parts.append(f"{ratio}{row.n:,} subjects) for {row.group}")
    text = f"The hazard ratio{f' of {arms.contrast}' if arms else ''} is {', and '.join(parts)}."
    if result.analysis.shape != "step":
        text += " The model's effect changes gradually, so a subgroup's ratio is an average."
    if result._set.spells.subject is not None:
        text += " A subject whose value crosses the threshold counts on both sides."
    if not each.profile:
        return text
    text += f" {'These intervals ignore' if arms else 'This interval ignores'} the search."
    if corrected := [formats.ratio(row.estimate) for _, row in pairs if row]:
        text += (
            f" Corrected for optimism, the {'ratios are' if arms else 'ratio is'} "
            f"{listed(corrected)}."
        )
    return text
