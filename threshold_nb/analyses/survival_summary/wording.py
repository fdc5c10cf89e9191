"""A survival summary in words: its findings and methods."""

from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.standard.phrases import endpoint, with_limits
from threshold_nb.analyses.survival_summary.subgroups import MOST_VALUES
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.phrasing import listed

if TYPE_CHECKING:
    from threshold_nb.analyses.survival_summary.result import SurvivalSummaryResult as Result

_REFERENCES = [
    "Brookmeyer and Crowley. A confidence interval for the median survival time. Biometrics, 1982.",
    "Grambsch and Therneau. Proportional hazards tests and diagnostics based on weighted "
    "residuals. Biometrika, 1994.",
]


def findings(result: "Result") -> Prose:
    planned = result.analysis.prespecified
    standing = (
        f"This summary of {endpoint(result._set)} has {result.n:,} subjects and {result.events:,} "
        f"events. It was {'' if planned else 'not '}prespecified. {_medians(result)}"
    )
    paragraphs = [("Prespecified." if planned else "Exploratory.", standing)]
    paragraphs += [
        (f"{c.name}.", _comparison(result, k)) for k, c in enumerate(result._found.comparisons)
    ]
    return Prose(paragraphs, result.warnings)


def _medians(result: "Result") -> str:
    unit = f" {result._set.unit}" if result._set.unit else ""
    parts = [
        (
            "not reached"
            if np.isnan(row.estimate)
            else with_limits(row, formats.time, result.analysis.confidence, unit)
        )
        + f" with {row.group}" * bool(result._set.arms)
        for row in result._rows("median")
    ]
    return f"The median is {listed(parts, 20)}."


def _comparison(result: "Result", number: int) -> str:
    each, alpha = result._found.comparisons[number], 1 - result.analysis.confidence
    kind = "stratified_" if "stratified_" in each.fits else ""
    row, p, name = (
        result._rows(f"{kind}hazard_ratio")[number],
        each.tests[f"{kind}log_rank"].p,
        kind.replace("_", " "),
    )
    ratio = (
        "not estimable"
        if np.isnan(row.estimate)
        else with_limits(row, formats.ratio, result.analysis.confidence)
    )
    verdict = "There is no clear evidence of a difference"
    if p <= alpha:
        way = "lower" if each.fits[kind].beta[0] < 0 else "higher"
        verdict = f"The hazard is {way} with {result._found.arms[number + 1].name}"
    text = f"{verdict} ({name}log-rank {formats.p_equals(p)}). The {name}hazard ratio is {ratio}."
    if adjusted := result._rows("adjusted_hazard_ratio"):
        ratio = with_limits(adjusted[number], formats.ratio, result.analysis.confidence)
        text += f" Adjusted, it is {ratio}."
    if varying := [
        f"{f.label} ({formats.p_equals(f.interaction.p)})"
        for f in each.factors
        if f.interaction.p <= alpha
    ]:
        text += (
            f" It may vary with {listed(varying)}; with {len(each.factors)} subgroup "
            f"{'test' if len(each.factors) == 1 else 'tests'}, that is exploratory."
        )
    return text


def methods(result: "Result") -> list[Display]:
    analysis = result.analysis
    curves = (
        "Survival is estimated by the Kaplan-Meier method, with Greenwood's variance and pointwise "
        f"limits on the {analysis.km_interval} scale. A percentile's interval is where those "
        "limits cross its level. Where the curve stays exactly at that level the midpoint is "
        "taken, and if it stays there to the end the percentile is not estimable. The restricted "
        "mean is the area under the curve."
    )
    comparisons = (
        "Each arm is compared with the control on those two arms' subjects alone, by the log-rank "
        f"test and by a Cox model with {analysis.ties.title()}'s rule for ties. Intervals for "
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
    has_arm = bool(result._set.arms)
    paragraphs = [("Curves.", curves), *[("Comparisons.", comparisons)] * has_arm]
    paragraphs += [("Subgroups.", subgroups)] * (has_arm and bool(analysis.subgroups))
    return [
        Prose([*paragraphs, ("Conventions.", conventions)], references=_REFERENCES[: 1 + has_arm])
    ]
