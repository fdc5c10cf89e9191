"""What the numbers of a survival summary say. The first sentence is the answer."""

from collections.abc import Iterator
from math import isnan

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.shared.randomized import complete_cases
from threshold_nb.analyses.shared.summary.text import (
    all_arms,
    between_trials,
    claim,
    of_each_comparison,
)
from threshold_nb.analyses.shared.summary.values import Verdict, plainest_kind
from threshold_nb.analyses.shared.text import adjusted_for, crossing, standing
from threshold_nb.analyses.survival_summary.fit.comparison import Comparison
from threshold_nb.analyses.survival_summary.fit.values import SurvivalSummaryFit
from threshold_nb.analyses.survival_summary.tables import MAY_MISLEAD, weighted_name
from threshold_nb.displays import formats
from threshold_nb.phrasing import capitalised, listed
from threshold_nb.results.estimates import ratio_text, with_limits

_AS_A_WHOLE = " over the follow-up as a whole"
_PERIOD_CAVEAT = "A later period compares only those who reached it, who may no longer be alike."


def title(fit: SurvivalSummaryFit) -> str:
    """The default title, which names the endpoint."""
    return f"Survival summary: {fit.outcome.name}"


def findings(fit: SurvivalSummaryFit) -> Paragraphs:
    """The answer and each comparison; then any weighted tests, periods and subgroups."""
    about = f"This summary of {fit.outcome.name} has"
    opening = f"For {fit.outcome.name}, "
    if fit.verdict == "described":
        answer = _incidences(fit) or f"the {_medians(fit)}"
        return [("Answer.", f"{opening}{answer}."), standing(fit, about)]
    paragraphs = [("Answer.", opening + " ".join(_comparison(fit, fit.comparisons[0])))]
    if fit.overall:
        crossings = (
            f"In {comparison.name}, {_crossing(fit, comparison)}"
            for comparison in fit.comparisons
            if comparison.reversal
        )
        paragraphs = [("Answer.", " ".join([opening + _all_arms(fit), *crossings]))]
        for comparison in fit.comparisons:
            paragraphs.append(
                (f"{comparison.name}.", opening + " ".join(_comparison(fit, comparison)))
            )
    closing = f"{capitalised(_incidences(fit) or f'the {_medians(fit)}')}."
    if fit.kind == "adjusted_" and not fit.outcome.standard:
        closing = (
            "Since subjects change arms, the curves and what is read from them are not adjusted."
        )
    paragraphs.append(standing(fit, about, closing=closing))
    weighted = "Weighted tests", _weighted, _weighted_caveats(fit)
    return paragraphs + of_each_comparison(fit, weighted, ("By period", _periods, _PERIOD_CAVEAT))


def _medians(fit: SurvivalSummaryFit) -> str:
    unit = f" {fit.outcome.unit}" if fit.outcome.unit else ""
    parts = []
    form = formats.times_like([row.estimate for row in fit.rows("median")])
    for row in fit.rows("median"):
        text = "not reached"
        if not isnan(row.estimate):
            text = with_limits(row, form, fit.level, unit)
        parts.append(f"{text} with {row.group}" if fit.subjects.arms else text)
    median = "median time to the first event" if fit.recurrent else "median"
    median = _qualified(fit, median) + fit.outcome.since
    origin = fit.survival.origin
    if origin:
        median = f"conditional {median}, {fit.outcome.given_no_event(origin)},"
    return f"{median} is {listed(parts, 20)}"


def _qualified(fit: SurvivalSummaryFit, figure: str) -> str:
    return f"standardized {figure}" if fit.outcome.standard else figure


def _incidences(fit: SurvivalSummaryFit) -> str:
    """Of each event, at the latest time in the table that every arm reaches; or empty."""
    times = [t for t in fit.times if not any(isnan(r.estimate) for r in fit.rows("incidence", t))]
    if not (fit.outcome.causes and times):
        return ""

    def shares(term: str) -> str:
        parts = []
        for row in fit.rows(term, times[-1]):
            text = with_limits(row, formats.share, fit.level)
            parts.append(f"{text} with {row.group}" if fit.subjects.arms else text)
        return listed(parts, 20)

    given = f", {fit.outcome.given_no_event(fit.survival.origin)}," if fit.survival.origin else ""
    return (
        f"the {_qualified(fit, 'incidence')} of the event by {fit.time_text(times[-1])}{given} is "
        f"{shares('incidence')}; that of {fit.outcome.competing_event} is "
        f"{shares('competing_incidence')}"
    )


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
    has_crossing = any(comparison.reversal for comparison in fit.comparisons)
    p = _p(fit, fit.overall[fit.headline or ""].p)
    return all_arms(fit, p, _AS_A_WHOLE if has_crossing else "")


def _crossing(fit: SurvivalSummaryFit, comparison: Comparison) -> str:
    assert comparison.reversal
    course = crossing(
        fit.outcome, comparison.arm, comparison.reversal.time, comparison.reversal.lower_first
    )
    return f"the hazards cross: against {fit.arms[0].name}, {course}."


def _comparison(fit: SurvivalSummaryFit, comparison: Comparison) -> Iterator[str]:
    """Sentences, of which the first follows the endpoint's name."""
    verdict = fit.verdict_of(comparison)
    if verdict == "untested":
        yield f"there are too few events to compare {comparison.arm} with {fit.arms[0].name}."
        return
    p = _p(fit, fit.test_of(comparison, fit.kind).p)
    ratios = {kind: ratio_text(row, fit.level) for kind, row in comparison.ratios.items()}
    ratio = f"the {fit.kind.replace('_', ' ')}{fit.outcome.scale.name} is {ratios[fit.kind]}"
    ratio += between_trials(fit, comparison)
    if comparison.competition:
        is_claimed = verdict in ("lower", "higher", "offset")
        ratio += comparison.competition.clause(fit.favoured(comparison) if is_claimed else None)
    if verdict == "crossing":
        yield _crossing(fit, comparison)
        yield f"Over the whole follow-up ({p}), {ratio}, which averages the two."
    else:
        yield f"{_claim(fit, comparison, verdict)} ({p}): {ratio}."
    yield from _of_the_incidence(fit, comparison)
    if fit.kind == "adjusted_":
        plain = ratios[plainest_kind(fit.subjects)]
        if comparison.causes:
            yield f"Those are {adjusted_for(fit.subjects)}; unadjusted, the first is {plain}."
        else:
            yield f"That is {adjusted_for(fit.subjects)}; unadjusted, it is {plain}."
    elif fit.complete.covariates:
        among = complete_cases(fit.subjects, fit.complete)
        what = f"the {fit.outcome.scale.name}" if comparison.causes else "it"
        yield f"Adjusted{among}, {what} is {ratios['adjusted_']}."
        if fit.why_unadjusted and not among:
            yield f"That may not be the treatment's whole effect, since {fit.why_unadjusted}."


def _of_the_incidence(fit: SurvivalSummaryFit, comparison: Comparison) -> Iterator[str]:
    """An arm can have less of the event only because its subjects have the other one first."""
    if not comparison.competition:
        return
    ratio = comparison.causes[0].subdistribution
    if isnan(ratio.estimate):
        return
    text = f"the subdistribution hazard ratio is {ratio_text(ratio, fit.level)}"
    gray = comparison.causes[0].gray
    if gray:
        text += f", with Gray's {formats.p_equals(gray['p'])}"
    if comparison.competition.more_frequent_in == int(ratio.estimate < 1):
        text += "; but those who have the competing event first cannot have this one"
    yield f"For the event's incidence, {text}."


def _claim(fit: SurvivalSummaryFit, comparison: Comparison, verdict: Verdict) -> str:
    if verdict == "no_sign":
        return claim(fit, comparison, verdict, _AS_A_WHOLE if comparison.weighted else "")
    drifts = comparison.tests[f"{fit.kind}proportional_hazards"].p < fit.alpha
    return claim(fit, comparison, verdict, ", on average over the follow-up" if drifts else "")


def _weighted(fit: SurvivalSummaryFit, comparison: Comparison) -> Iterator[str]:
    arm = comparison.arm
    parts = []
    for test in comparison.weighted:
        text = "has too few events" if isnan(test.p) else f"gives {formats.p_equals(test.p)}"
        if test.p <= fit.alpha:
            text += f" for a {'lower' if test.z < 0 else 'higher'} hazard with {arm}"
            favoured = int(test.z * fit.outcome.benefit > 0)
            if not (comparison.competition and comparison.competition.offsets(favoured)):
                text += fit.outcome.favouring(test.z, arm, fit.arms[0].name)
        parts.append(f"{weighted_name(test.name)} {text}")
    if parts:
        yield f"{'; '.join(parts)}."


def _weighted_caveats(fit: SurvivalSummaryFit) -> str:
    text = "A weighted test counts only if it was chosen before the curves were seen."
    if fit.kind == "adjusted_":
        text += " These are not adjusted for the covariates."
    tests = (
        test
        for comparison in fit.comparisons
        for test in comparison.weighted
        if test.p <= fit.alpha
    )
    risky = [*dict.fromkeys(weighted_name(test.name) for test in tests if test.may_mislead)]
    if risky:
        text += f" {listed(risky)} {MAY_MISLEAD}, so read the curves."
    return text


def _periods(fit: SurvivalSummaryFit, comparison: Comparison) -> Iterator[str]:
    parts = [
        f"{ratio_text(period.ratio, fit.level)} {period.name}" for period in comparison.periods
    ]
    if parts:
        yield f"The {fit.outcome.scale.name} is {'; '.join(parts)}."
