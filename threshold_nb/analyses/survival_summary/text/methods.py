"""The methods section of a survival summary."""

from threshold_nb.analyses.shared.design.methods import with_the_design
from threshold_nb.analyses.shared.levels import MOST_VALUES
from threshold_nb.analyses.shared.summary.values import subgroups_are_adjusted
from threshold_nb.analyses.survival_summary.fit.values import SurvivalSummaryFit
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose

_REFERENCES = [
    "Brookmeyer and Crowley. A confidence interval for the median survival time. Biometrics, 1982.",
    "Grambsch and Therneau. Proportional hazards tests and diagnostics based on weighted "
    "residuals. Biometrika, 1994.",
]
_WEIGHTED_REFERENCES = [
    "Fleming and Harrington. Counting Processes and Survival Analysis. Wiley, 1991.",
    "Magirr and Burman. Modestly weighted logrank tests. Statistics in Medicine, 2019.",
]
_WEIGHTED = (
    "With S the pooled Kaplan-Meier curve just before an event time, FH(ρ,γ) weighs it by "
    "S^ρ (1 − S)^γ, and the modestly weighted test by 1 / max(S, 0.5). MaxCombo is the largest |Z| "
    "of FH(0,0), FH(0,1), FH(1,0) and FH(1,1), referred to their joint normal distribution. With "
    "strata, S is taken within each, and the scores and their variances are summed over them."
)
_CLUSTERED = (
    "Since a subject may have several events, the hazard ratios' errors are sandwich estimates "
    "with each subject as a cluster. The tests of a difference and of interaction are score tests, "
    "by the larger of that variance and the model's, and the test of proportional hazards uses the "
    "first. The curves are of each subject's first event."
)


def methods(fit: SurvivalSummaryFit) -> list[Display]:
    """How the curves, comparisons and subgroups were made, and what the study's design adds."""
    settings = fit.settings
    variance = "a robust" if fit.outcome.standard else "Greenwood's"
    what = "Freedom from both events" if fit.outcome.causes else "Survival"
    curves = (
        f"{what} is estimated by the Kaplan-Meier method, with {variance} variance and pointwise "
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
        "residuals, against Kaplan-Meier time. These are not adjusted for multiplicity."
    )
    comparisons += (
        " Hazards are said to cross only if, at one of eight times, the log-rank sums before and "
        "after it have opposite signs and are each significant at a one-sided "
        f"{formats.percent(fit.reversal_level)}, which is shared among the comparisons."
    )
    if fit.kind == "adjusted_":
        comparisons += (
            " Since the arms were not randomized, the findings give the score test and the "
            "hazard ratio of the model that is adjusted for the covariates."
        )
    subgroups = (
        "Each subgroup has its own unstratified Cox model. The interaction test compares models "
        "with and without the product of arm and subgroup, by likelihood ratio."
    )
    if subgroups_are_adjusted(fit.subjects):
        subgroups = (
            "Each subgroup has its own Cox model, which allows for any trials and confounders."
        )
    subgroups += (
        " The findings use a robust score test with a baseline hazard for each arm, and share the "
        "level among the subgroup tests by Bonferroni's rule. A numeric column "
        f"with over {MOST_VALUES} values is split at its median."
    )
    conventions = (
        "A subject is at risk at a time if followed to it or beyond. Rows that lack a time, an "
        "event, an arm or a stratum were left out of everything, and those that lack a covariate "
        f"were left out {'too' if fit.subjects.confounded else 'only of the adjusted model'}. "
        "Nothing was imputed. Numbers are rounded half away from zero."
    )
    paragraphs = [("Curves.", curves)]
    references = _REFERENCES[:1]
    if fit.subjects.arms:
        paragraphs = [*paragraphs, ("Comparisons.", comparisons)]
        references = _REFERENCES
    if fit.subjects.arms and fit.recurrent:
        paragraphs.append(("Several events.", _CLUSTERED))
    if settings.weighted:
        paragraphs.append(("Weighted tests.", _WEIGHTED))
        references = references + _WEIGHTED_REFERENCES
    if fit.subjects.arms and settings.subgroups:
        paragraphs.append(("Subgroups.", subgroups))
    prose = Prose([*paragraphs, ("Conventions.", conventions)], references=references)
    return [with_the_design(fit, prose)]
