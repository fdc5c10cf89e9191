"""A survival summary in words: its findings, warnings and methods."""

from collections.abc import Iterator
from math import isnan

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.shared.phrases import with_limits
from threshold_nb.analyses.shared.text import endpoint, standing
from threshold_nb.analyses.survival_summary.fit.subgroups import MOST_VALUES
from threshold_nb.analyses.survival_summary.fit.values import SurvivalSummaryFit
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.phrasing import counted, listed

_FEW_EVENTS = 10
_REFERENCES = [
    "Brookmeyer and Crowley. A confidence interval for the median survival time. Biometrics, 1982.",
    "Grambsch and Therneau. Proportional hazards tests and diagnostics based on weighted "
    "residuals. Biometrika, 1994.",
]


def title(fit: SurvivalSummaryFit) -> str:
    return f"Survival summary: {fit.outcome.name}"


def findings(fit: SurvivalSummaryFit) -> Paragraphs:
    opening = standing(fit, f"This summary of {endpoint(fit.outcome)} has", closing=_medians(fit))
    return [opening, *((f"{c.name}.", _comparison(fit, k)) for k, c in enumerate(fit.comparisons))]


def _medians(fit: SurvivalSummaryFit) -> str:
    unit, parts = f" {fit.outcome.unit}" if fit.outcome.unit else "", []
    for row in fit.rows("median"):
        text = (
            "not reached"
            if isnan(row.estimate)
            else with_limits(row, formats.time, fit.level, unit)
        )
        parts.append(f"{text} with {row.group}" if fit.subjects.arms else text)
    return f"The median is {listed(parts, 20)}."


def _comparison(fit: SurvivalSummaryFit, number: int) -> str:
    each = fit.comparisons[number]
    kind = "stratified_" if "stratified_" in each.models else ""
    row, p = fit.rows(f"{kind}hazard_ratio")[number], each.tests[f"{kind}log_rank"].p
    ratio = "not estimable" if isnan(row.estimate) else with_limits(row, formats.ratio, fit.level)
    verdict, name = "There is no clear evidence of a difference", kind.replace("_", " ")
    if p <= fit.alpha:
        way = "lower" if each.models[kind].beta[0] < 0 else "higher"
        verdict = f"The hazard is {way} with {fit.arms[number + 1].name}"
    text = f"{verdict} ({name}log-rank {formats.p_equals(p)}). The {name}hazard ratio is {ratio}."
    if adjusted := fit.rows("adjusted_hazard_ratio"):
        text += f" Adjusted, it is {with_limits(adjusted[number], formats.ratio, fit.level)}."
    if varying := [column for column in each.subgroups if column.interaction.p <= fit.alpha]:
        named = listed([f"{c.label} ({formats.p_equals(c.interaction.p)})" for c in varying])
        tests = counted(len(each.subgroups), "subgroup test")
        text += f" It may vary with {named}; with {tests}, that is exploratory."
    return text


def warnings(fit: SurvivalSummaryFit) -> Iterator[str]:
    for number, each in enumerate(fit.comparisons):
        lost = (k for k in each.models if isnan(fit.rows(f"{k}hazard_ratio")[number].estimate))
        if kinds := [kind.strip("_") or "unstratified" for kind in lost]:
            yield (
                f"The {listed(kinds)} hazard ratio of {each.name} is not estimable (NE): the "
                "likelihood has no finite maximum, as happens when an arm has no events."
            )
        if (p := each.tests["proportional_hazards"].p) < fit.alpha:
            yield (
                f"The hazards of {each.name} may not be proportional ({formats.p_equals(p)}), so "
                "the hazard ratio is an average over the follow-up. The restricted means and the "
                "event-free rates do not assume that they are, and the delayed-effect, "
                "first-hitting-time and time-varying methods model how the effect changes."
            )
    terms = len(fit.subjects.base) - len(fit.comparisons) + 1
    if fit.comparisons and fit.outcome.tally() < _FEW_EVENTS * terms:
        yield (
            f"With only {fit.outcome.tally()} events, the hazard ratios and their intervals "
            "may be unreliable."
        )
    if short := [arm.name for arm in fit.arms if isnan(arm.mean.estimate)]:
        yield (
            f"Follow-up in {listed(short)} ends before {fit.time_text(fit.horizon)}, so the "
            "restricted mean is not estimable (NE). Set a smaller rmst_time."
        )
    if fit.subjects.covariates and not fit.comparisons:
        yield "With no arm there is nothing to adjust, but rows that lack a covariate are left out."
    yield from fit.subjects.warnings


def methods(fit: SurvivalSummaryFit) -> list[Display]:
    settings = fit.settings
    curves = (
        "Survival is estimated by the Kaplan-Meier method, with Greenwood's variance and pointwise "
        f"limits on the {settings.km_interval} scale. A percentile's interval is where those "
        "limits cross its level. Where the curve stays exactly at that level the midpoint is "
        "taken, and if it stays there to the end the percentile is not estimable. The restricted "
        "mean is the area under the curve."
    )
    comparisons = (
        "Each arm is compared with the control on those two arms' subjects alone, by the log-rank "
        f"test and by a Cox model with {settings.ties.title()}'s rule for ties. Intervals for "
        "hazard ratios and differences are Wald's, and that for the ratio of restricted means is "
        "made on the log scale. Proportional hazards is tested by the score test on Schoenfeld "
        "residuals, against Kaplan-Meier time. Nothing is adjusted for multiplicity."
    )
    subgroups = (
        "Each subgroup has its own unstratified Cox model. The interaction test compares models "
        "with and without the product of arm and subgroup, by likelihood ratio. A numeric column "
        f"with over {MOST_VALUES} values is split at its median."
    )
    conventions = (
        "A subject is at risk at a time if followed to it or beyond. Rows that lack a time, an "
        "event, an arm, a covariate or a stratum were left out of everything, and nothing was "
        "imputed. Numbers are rounded half away from zero."
    )
    paragraphs, references = [("Curves.", curves)], _REFERENCES[:1]
    if fit.subjects.arms:
        paragraphs, references = [*paragraphs, ("Comparisons.", comparisons)], _REFERENCES
    if fit.subjects.arms and settings.subgroups:
        paragraphs.append(("Subgroups.", subgroups))
    return [Prose([*paragraphs, ("Conventions.", conventions)], references=references)]
