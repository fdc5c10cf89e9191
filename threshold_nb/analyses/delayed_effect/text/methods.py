"""The methods section of a delayed-effect analysis."""

from threshold_nb.analyses.delayed_effect.fit.values import DelayedEffectFit
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose

_REFERENCES = [
    "Sunami and Hattori. Semiparametric piecewise accelerated failure time model for the analysis "
    "of immune-oncology clinical trials. 2024.",
    "Hansen. Sample splitting and threshold estimation. Econometrica, 2000.",
]
_ANY_EFFECT = {
    "adjusted": "Since the arms were not randomized, the test of any effect is the score test "
    "in a Cox model that is adjusted for the covariates.",
    "log_rank": "The test of any effect is the log-rank test.",
    "both": "The test of any effect joins the log-rank and the permutation test by Simes's rule.",
}
_EVIDENCE = (
    "A test of proportional hazards at a fiftieth of the level also shows an effect. A delay needs "
    "evidence against both a time ratio from the start, by the likelihood, and a constant hazard "
    "ratio. The second is the largest one-sided Cox score for a weaker effect before any lag in "
    "the range, referred to a Brownian bridge. An effect that starts at the lag must "
    "also fit the log-rank scores more closely than one that only grows, the early effect must not "
    "lean far the other way, and the model must pass its checks."
)


def methods(fit: DelayedEffectFit) -> list[Display]:
    """The model, its fit and resampling, and the rules by which a delay is claimed."""
    settings = fit.settings
    onset = "at once"
    if fit.lag_smoothing:
        onset = f"along a logistic curve of scale {fit.outcome.duration(fit.lag_smoothing)}"
    model = (
        "Untreated, log time is linear in the covariates, with an error of any distribution. "
        "Treatment does nothing until a lag, and multiplies the time after it by exp(α). The "
        f"effect starts {onset}."
    )
    paragraphs = [("Model.", model), ("Fit.", _fitting(fit))]
    resampling = (
        "The test's statistic is the unadjusted gain in log likelihood over α = 0, at the "
        f"bandwidth for α = 0. It is compared with {settings.resamples:,} permutations of the "
        "arms, which assumes that censoring is alike in both. Errors and percentile intervals are "
        "from as many bootstrap samples, drawn within the arms, at the fitted bandwidth. Each "
        "resample repeats any search, and a bootstrap sample's is made again from the estimate if "
        f"that leads higher. The seed is {settings.seed}."
    )
    if settings.resamples:
        paragraphs.append(("Resampling.", resampling))
    to_split, in_a_leaf, complexity = fit.tree_rules
    early = (
        "The chance of an event before the lag is read from the Kaplan-Meier curve of the "
        f"residuals. A regression tree groups it by the covariates: a node needs {to_split} "
        f"subjects to be split and a leaf {in_a_leaf}, and a split must explain "
        f"{formats.percent(complexity)} of the variation."
    )
    conventions = (
        f"The hazard ratio is from an unadjusted Cox model, with {settings.ties.title()}'s rule "
        "for ties. Rows that lack a value were left out, and nothing was imputed."
    )
    if settings.covariates:
        conventions += " The adjusted hazard ratio is from a Cox model with the covariates too."
    if settings.covariates and not fit.subjects.confounded:
        conventions += " A row that lacks a covariate is left out only of the adjusted models."
    paragraphs.append(("Evidence.", f"{_ANY_EFFECT[fit.effect.first_test]} {_EVIDENCE}"))
    if fit.early_shown:
        paragraphs.append(("Early events.", early))
    paragraphs.append(("Conventions.", conventions))
    return [Prose(paragraphs, references=_REFERENCES)]


def _fitting(fit: DelayedEffectFit) -> str:
    rule = "is (4/n)^(1/3) times the residuals' standard deviation, refitted"
    if fit.settings.bandwidth:
        rule = "was fixed"
    elif all(step.model.steady for step in fit.steps):
        rule += " until it settled"
    else:
        rule += " in stages, though it did not settle"
    stages = (f"{s.name.lower()} {formats.significant(s.model.bandwidth, 4)}" for s in fit.steps)
    text = (
        "The likelihood is profiled over the error's hazard, which is smoothed with a normal "
        f"kernel. The bandwidth {rule} ({'; '.join(stages)})."
    )
    if fit.settings.lag is not None:
        return text
    return text + (
        f" The lag was searched for from {formats.plain(fit.lag_range[0])} to "
        f"{fit.outcome.duration(fit.lag_range[1])}, on both sides of every event time. Its "
        "interval spans the lags at which twice the fall in log likelihood is within "
        f"{formats.fixed(fit.critical, 2)}."
    )
