"""A delayed-effect analysis in words: its findings and methods."""

from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.delayed_effect.cautions import misfit, most_tied
from threshold_nb.analyses.delayed_effect.checks import lag_range, lag_smoothing
from threshold_nb.analyses.standard.estimates import exponentiated
from threshold_nb.analyses.standard.phrases import adjustment, duration, endpoint, with_limits
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.engine.change_point import drop_allowed
from threshold_nb.engine.delayed_effect import tree

if TYPE_CHECKING:
    from threshold_nb.analyses.delayed_effect.result import DelayedEffectResult as Result

_REFERENCES = [
    "Sunami and Hattori. Semiparametric piecewise accelerated failure time model for the analysis "
    "of immune-oncology clinical trials. 2024.",
    "Hansen. Sample splitting and threshold estimation. Econometrica, 2000.",
]


def findings(result: "Result") -> Prose:
    paragraphs = [_standing(result), ("Evidence.", _evidence(result))]
    if not result.converged:
        return Prose(
            [*paragraphs, ("No result.", "The model could not be fitted.")], result.warnings
        )
    if misfit(result):
        paragraphs.append(("Caution.", "The model fits poorly, so do not rely on what follows."))
    if result._lag_is_lost:
        why = (
            "With so little sign of a treatment effect, the lag cannot be estimated: if the "
            "treatment does nothing, every lag fits alike. The tables give the point that fits "
            "best, but read nothing into its lag."
        )
        return Prose([*paragraphs, ("Lag.", why)], result.warnings)
    paragraphs += [("Lag.", _lag(result))] * (result.analysis.lag is None)
    paragraphs += [("Effect.", _effect(result))]
    paragraphs += [("Before the lag.", _early(result))] * (result.analysis.lag != 0)
    return Prose(paragraphs, result.warnings)


def _standing(result: "Result") -> tuple[str, str]:
    planned, lag = result.analysis.prespecified, result.analysis.lag
    text = (
        f"This is a delayed-effect model of {endpoint(result._set)}{adjustment(result._set)}, with "
        f"{result.n:,} subjects and {result.events:,} events. It was {'not ' * (not planned)}"
        "prespecified, "
    )
    if lag is None:
        return (
            "Exploratory.",
            f"{text}{'but' if planned else 'and'} its lag was chosen from these data.",
        )
    lead = "Prespecified." if planned else "Exploratory."
    return lead, f"{text}and its lag was fixed at {duration(result._set, lag, 6)}."


def _evidence(result: "Result") -> str:
    test, ratio = result._found.permutation, result._row("hazard_ratio")
    search = ", which allows for the search" * (result.analysis.lag is None)
    p = f"(permutation test{search}, {formats.p_equals(test.p, test.resamples)})"
    verdict = {
        True: f"The treatment changes the time to an event {p}.",
        False: f"There is no clear evidence of a treatment effect {p}.",
        None: "The effect is untested, because there are too few resamples.",
    }[result._has_effect]
    return (
        f"{verdict} Taking no account of a lag, the hazard ratio of {result._arms.contrast} is "
        f"{with_limits(ratio, formats.ratio, result.analysis.confidence)}, with log-rank "
        f"{formats.p_equals(result._found.log_rank.p)}."
    ) + (
        " The two tests can differ: the log-rank test is the more powerful in a small trial, or if "
        "any delay is short."
    ) * (result._has_effect is False and result._found.log_rank.p < 1 - result.analysis.confidence)


def _lag(result: "Result") -> str:
    row, step, analysed = result._row("lag"), result._step, result._set
    low, high = lag_range(result.analysis, analysed)
    loose = step.reaches(0) or row.upper - row.lower > min(row.estimate, (high - low) / 2)
    text = (
        f"The best-fitting lag is {duration(analysed, row.estimate)}"
        f"{', but these data fix it only loosely: lags' if loose else '. Lags'} from "
        f"{formats.significant(row.lower)} to {duration(analysed, row.upper)} fit nearly as well "
        f"({formats.percent(result.analysis.confidence)} interval). "
    )
    if not step.reaches(0):
        text += (low == 0) * (
            "That excludes 0, but so many times are tied that their rounding alone could cause it."
            if most_tied(result)
            else "That excludes 0, which is evidence of a delay."
        )
    elif low == 0:
        text += "That includes 0, so the data do not show that there is any delay at all."
    if low > 0:
        text += "A lag of 0 was not tried, so this does not show whether there is a delay."
    if len(result._found.steps) > 1 and np.isfinite(
        other := result._row("unadjusted_lag").estimate
    ):
        text += f" Unadjusted, the best lag is {duration(analysed, other)}."
    return text


def _effect(result: "Result") -> str:
    def ratio(term: str) -> str:
        row = exponentiated(result._row(term))
        return with_limits(row, formats.ratio, result.analysis.confidence)

    row = result._row("treatment")
    verb = "is estimated to multiply the remaining time to an event by"
    if result._has_effect and row.lower * row.upper > 0:
        way = "lengthens" if row.lower > 0 else "shortens"
        verb = f"{way} the remaining time to an event, by a factor of"
    text = f"For those who reach the lag, {result._arms.treatment} {verb} {ratio('treatment')}."
    text += " That interval includes no effect." * (row.lower <= 0 <= row.upper)
    adjusted = len(result._found.steps) > 1
    return text + (
        f" Unadjusted, the factor is {ratio('unadjusted_treatment')}." if adjusted else ""
    )


def _early(result: "Result") -> str:
    row, groups, share = result._row("early_chance"), result._groups, formats.share
    text = (
        f"At that lag, {share(row.estimate)} of subjects are expected to have an event before the "
        "treatment could act."
    )
    if result._step.ends:
        text += (
            f" Across the lag's interval that runs from {share(row.lower)} to {share(row.upper)}."
        )
    if not groups.tree.children:
        return text
    ranked = sorted(groups.leaves.items(), key=lambda named: named[1].mean)
    least, most = (
        f"{share(leaf.mean)} in group {name} ({groups.described(leaf.rules)})"
        for name, leaf in (ranked[0], ranked[-1])
    )
    return (
        f"{text} The chance is highest at {most}, and lowest at {least}. These groups describe the "
        "model's prognosis. They do not show that the treatment works less well in any of them."
    )


def methods(result: "Result") -> list[Display]:
    analysis, analysed = result.analysis, result._set
    low, high = lag_range(analysis, analysed)
    eta = lag_smoothing(analysis, analysed)
    model = (
        "Untreated, log time is linear in the covariates, with an error of any distribution. "
        "Treatment does nothing until a lag, and multiplies the time after it by exp(α). The "
        + (
            f"effect starts along a logistic curve of scale {duration(analysed, eta)}."
            if eta
            else "effect starts at once."
        )
    )
    stages = "; ".join(
        f"{step.name.lower()} {formats.significant(step.fit.bandwidth, 4)}"
        for step in result._found.steps
    )
    fit = (
        "The likelihood is profiled over the error's hazard, which is smoothed with a "
        "normal kernel. "
        + (
            "The bandwidth was fixed"
            if analysis.bandwidth
            else "The bandwidth is (4/n)^(1/3) times the residuals' standard deviation, refitted "
            + (
                "until it settled"
                if all(step.fit.steady for step in result._found.steps)
                else "in stages, though it did not settle"
            )
        )
        + f" ({stages})."
    )
    if analysis.lag is None:
        fit += (
            f" The lag was searched for from {formats.significant(low)} to "
            f"{duration(analysed, high)}, on both sides of every event time. Its interval spans "
            "the lags at which twice the fall in log likelihood is within "
            f"{formats.fixed(drop_allowed(analysis.confidence), 2)}."
        )
    resampling = (
        "The test's statistic is the unadjusted gain in log likelihood over α = 0, at the "
        f"bandwidth for α = 0. It is compared with {analysis.resamples:,} permutations of the "
        "arms, which assumes that censoring is alike in both. Errors and percentile intervals are "
        "from as many bootstrap samples, drawn within the arms, at the fitted bandwidth. Each "
        f"resample repeats any search. The seed is {analysis.seed}."
    )
    early = (
        "The chance of an event before the lag is read from the Kaplan-Meier curve of the "
        "residuals. A regression tree groups it by the covariates: a node needs "
        f"{tree.FEWEST_TO_SPLIT} subjects to be split and a leaf {tree.FEWEST_IN_A_LEAF}, and a "
        f"split must explain {formats.percent(tree.COMPLEXITY)} of the variation."
    )
    conventions = (
        f"The hazard ratio is from an unadjusted Cox model, with {analysis.ties.title()}'s rule "
        "for ties. Rows that lack a value were left out of both fits, and nothing was imputed."
    )
    paragraphs = [("Model.", model), ("Fit.", fit)]
    paragraphs += [("Resampling.", resampling)] * bool(analysis.resamples)
    paragraphs += [("Early events.", early), ("Conventions.", conventions)]
    return [Prose(paragraphs, references=_REFERENCES)]
