"""What the numbers of a survival summary say. The first sentence is the answer."""

from collections.abc import Iterator
from math import isnan

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.shared.phrases import (
    adjustment,
    crossing,
    given_no_event,
    ratio_text,
    with_limits,
)
from threshold_nb.analyses.shared.randomized import complete_cases
from threshold_nb.analyses.shared.text import endpoint, standing
from threshold_nb.analyses.survival_summary.fit.comparison import Comparison
from threshold_nb.analyses.survival_summary.fit.values import SurvivalSummaryFit
from threshold_nb.analyses.survival_summary.tables import weighted_name
from threshold_nb.displays import formats
from threshold_nb.phrasing import counted, listed

_PERIOD_CAVEAT = "A later period compares only those who reached it, who may no longer be alike."


def title(fit: SurvivalSummaryFit) -> str:
    return f"Survival summary: {fit.outcome.name}"


def findings(fit: SurvivalSummaryFit) -> Paragraphs:
    about = f"This summary of {endpoint(fit.outcome)} has"
    if not fit.comparisons:
        return [("Answer.", _medians(fit)), standing(fit, about)]
    texts = [" ".join(_comparison(fit, k)) for k in range(len(fit.comparisons))]
    paragraphs = [("Answer.", texts[0])]
    if fit.overall:
        named = zip((f"{each.name}." for each in fit.comparisons), texts, strict=True)
        paragraphs = [("Answer.", " ".join([_all_arms(fit), *_crossings(fit)])), *named]
    paragraphs.append(standing(fit, about, closing=_medians(fit)))
    for lead, write, caveats in (
        ("Weighted tests", _weighted, _weighted_caveats(fit)),
        ("By period", _periods, _PERIOD_CAVEAT),
        ("Subgroups", _subgroups, ""),
    ):
        texts = [
            f"{each.name}: {text}" if fit.overall else text
            for each in fit.comparisons
            if (text := " ".join(write(fit, each)))
        ]
        if texts:
            paragraphs.append((f"{lead}.", " ".join([*texts, caveats]).rstrip()))
    return paragraphs


def _medians(fit: SurvivalSummaryFit) -> str:
    unit, parts = f" {fit.outcome.unit}" if fit.outcome.unit else "", []
    for row in fit.rows("median"):
        text = "not reached"
        if not isnan(row.estimate):
            text = with_limits(row, formats.time, fit.level, unit)
        parts.append(f"{text} with {row.group}" if fit.subjects.arms else text)
    median = "median time to the first event" if fit.recurrent else "median"
    if origin := fit.survival.origin:
        median = f"conditional {median}, {given_no_event(fit.outcome, origin)},"
    return f"The {median} is {listed(parts, 20)}."


def _p(fit: SurvivalSummaryFit, p: float) -> str:
    name = {
        "": "log-rank",
        "stratified_": "stratified log-rank",
        "adjusted_": "adjusted score test",
    }
    return f"{name[fit.kind]} {formats.p_equals(p)}" + (
        ", clustered by subject" if fit.recurrent else ""
    )


def _all_arms(fit: SurvivalSummaryFit) -> str:
    p, arms = fit.overall[fit.headline or ""].p, f"the {len(fit.arms)} arms"
    if isnan(p):
        return f"There are too few events to compare {arms}."
    if p > fit.alpha:
        overall = " over the follow-up as a whole" if any(_crossings(fit)) else ""
        return f"There is no clear evidence of a difference among {arms}{overall} ({_p(fit, p)})."
    return (
        f"The hazard differs among {arms} ({_p(fit, p)}). The p-values of the comparisons with "
        f"{fit.arms[0].name} are not adjusted for their number."
    )


def _crossings(fit: SurvivalSummaryFit) -> Iterator[str]:
    return (_crossing(fit, each) for each in fit.comparisons if each.reversal)


def _crossing(fit: SurvivalSummaryFit, each: Comparison) -> str:
    assert each.reversal
    course = crossing(fit.outcome, each.arm, each.reversal.time, each.reversal.lower_first)
    return f"The hazards cross: against {fit.arms[0].name}, {course}."


def _comparison(fit: SurvivalSummaryFit, number: int) -> Iterator[str]:
    each, arm, control = fit.comparisons[number], fit.arms[number + 1].name, fit.arms[0].name
    p, kind = fit.test_of(each, fit.kind).p, fit.kind.replace("_", " ")
    if isnan(p):
        yield f"There are too few events to compare {arm} with {control}."
        return
    ratios = {k: ratio_text(row, fit.level) for k, row in each.ratios.items()}
    ratio = f"the {kind}hazard ratio is {ratios[fit.kind]}"
    if each.reversal:
        yield _crossing(fit, each)
        yield f"Over the whole follow-up ({_p(fit, p)}), {ratio}, which averages the two."
    else:
        yield f"{_verdict(fit, each, p)} ({_p(fit, p)}): {ratio}."
    if fit.kind == "adjusted_":
        yield f"That is{adjustment(fit.subjects)[1:]}; unadjusted, it is {ratios['']}."
    elif fit.complete.covariates:
        among = complete_cases(fit.subjects, fit.complete)
        yield f"Adjusted{among}, it is {ratios['adjusted_']}."
        if fit.why_unadjusted and not among:
            yield f"That may not be the treatment's whole effect, since {fit.why_unadjusted}."


def _verdict(fit: SurvivalSummaryFit, each: Comparison, p: float) -> str:
    arm, control = each.arm, fit.arms[0].name
    if p > fit.alpha:
        verdict = f"There is no clear evidence of a difference between {arm} and {control}"
        if each.weighted:
            verdict += " over the follow-up as a whole"
    elif fit.overall and not fit.overall[fit.headline or ""].p <= fit.alpha:
        verdict = "Since the arms as a whole do not clearly differ, this may be chance"
    else:
        way = "lower" if each.models[fit.kind].fit.beta[0] < 0 else "higher"
        verdict = f"The hazard is {way} with {arm} than with {control}"
        if fit.subjects.confounded:
            verdict = f"{arm} is associated with a {way} hazard than {control}"
        if each.tests[f"{fit.kind}proportional_hazards"].p < fit.alpha:
            verdict += ", on average over the follow-up"
    return verdict


def _weighted(fit: SurvivalSummaryFit, each: Comparison) -> Iterator[str]:
    arm, parts = each.arm, []
    for test in each.weighted:
        text = "has too few events" if isnan(test.p) else f"gives {formats.p_equals(test.p)}"
        if test.p <= fit.alpha:
            text += f" in favour of {arm if test.z < 0 else fit.arms[0].name}"
        parts.append(f"{weighted_name(test.name)} {text}")
    if parts:
        yield f"{'; '.join(parts)}."


def _weighted_caveats(fit: SurvivalSummaryFit) -> str:
    text = "A weighted test counts only if it was chosen before the curves were seen."
    if fit.kind == "adjusted_":
        text += " These are not adjusted for the covariates."
    tests = (test for each in fit.comparisons for test in each.weighted if test.p <= fit.alpha)
    if risky := [*dict.fromkeys(weighted_name(test.name) for test in tests if test.rewards_harm)]:
        text += f" {listed(risky)} can favour an arm that is worse throughout, so read the curves."
    return text


def _periods(fit: SurvivalSummaryFit, each: Comparison) -> Iterator[str]:
    parts = [f"{ratio_text(period.ratio, fit.level)} {period.name}" for period in each.periods]
    if parts:
        yield f"The hazard ratio is {'; '.join(parts)}."


def _subgroups(fit: SurvivalSummaryFit, each: Comparison) -> Iterator[str]:
    if not (tested := [column for column in each.subgroups if not isnan(column.robust.p)]):
        return
    level = fit.alpha / (len(tested) * len(fit.comparisons))
    tests = counted(len(tested) * len(fit.comparisons), "subgroup test")
    if varying := [column for column in tested if column.robust.p <= level]:
        named = listed([f"{c.label} ({formats.p_equals(c.robust.p)})" for c in varying])
        yield f"The hazard ratio may vary with {named}; with {tests}, that is exploratory."
    else:
        names = listed([column.label for column in tested], 30, "or")
        yield (
            f"Allowing for {tests}, there is no clear evidence that the hazard ratio varies with "
            f"{names}."
        )
