"""The tables of a Cox threshold analysis."""

from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.cox_threshold import estimates
from threshold_nb.analyses.cox_threshold.thresholds import Threshold
from threshold_nb.analyses.standard.curves import arm_groups
from threshold_nb.analyses.standard.estimates import Estimate
from threshold_nb.analyses.standard.phrases import adjustment
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.table import Cell, Row, Table, cell
from threshold_nb.engine.cox.threshold.scan import GRID
from threshold_nb.engine.effect import Effect
from threshold_nb.phrasing import listed

if TYPE_CHECKING:
    from threshold_nb.analyses.cox_threshold.result import CoxThresholdResult as Result

NO_THRESHOLD = Prose(["No threshold could be estimated, so there is nothing to show here."])
_UNBOUNDED = "the likelihood has no finite maximum in that term, or too little information on it"


def model_note(result: "Result") -> str:
    return (
        f"Cox model with {result.analysis.ties.title()}'s rule for ties{adjustment(result._set)}."
    )


def _unsound_note(result: "Result") -> list[str]:
    return [] if result.converged else ["This fit is not sound: see the warnings in the findings."]


def threshold_table(result: "Result") -> list[Display]:
    level, rows, notes = formats.percent(result.analysis.confidence), [], []
    for each in result._thresholds:
        rows.append(
            Row(each.subject[:1].upper() + each.subject[1:] if each.bend.is_index else each.label)
        )
        rows.append(
            Row("Threshold" if each.profile else "Fixed threshold", [cell(str, each.text)], 1)
        )
        if each.profile:
            rows.append(Row(f"{level} profile interval", [cell(str, _interval(each))], 1))
            rows.append(Row("Search range", [each.range_text(*each.profile.limits)], 1))
            notes += _interval_notes(result, each)
        for group, members in each.sides if each.is_known else []:
            size = cell(formats.count, result._set.subjects(members), result.n)
            rows.append(Row(f"Subjects with {group}", [size], 1))
    if result._set.spells.subject is not None:
        notes.append("A subject whose value crosses the threshold counts on both sides.")
    notes = [*dict.fromkeys(notes), *_unsound_note(result)]
    return [
        Table("The threshold", ["", "Estimate"], rows, notes, "no candidate gave finite estimates")
    ]


def _interval(each: Threshold) -> str:
    pieces = each.interval.pieces if each.interval else []
    if 1 < len(pieces) <= 3:
        return "; ".join(each.range_text(*piece) for piece in pieces) + " *" * bool(each.open_ends)
    return (
        each.interval_text
        + f", in {len(pieces)} pieces" * (len(pieces) > 3)
        + " *" * bool(each.open_ends)
    )


def _interval_notes(result: "Result", each: Threshold) -> list[str]:
    if each.interval is None:
        return []
    source = (
        "Hansen's value for a step" if result.analysis.shape == "step" else "the chi-square value"
    )
    if each.interval.resamples:
        source = f"calibrated on {each.interval.resamples:,} simulations from the fitted model"
    return [
        f"The interval for {each.label} holds the thresholds whose likelihood-ratio statistic is "
        f"at most {formats.fixed(each.interval.critical, 2)} ({source}).",
        *["* It reaches the end of the search range, and may go on beyond."] * bool(each.open_ends),
    ]


def coefficient_table(result: "Result") -> list[Display]:
    analysis, searched = result.analysis, bool(result._found.profiles)
    level = formats.percent(analysis.confidence)

    def numbers(row: Estimate) -> list[Cell | str]:
        return [cell(formats.coefficient, x) for x in (row.estimate, row.se, row.robust_se)]

    rows = []
    for row in estimates.coefficients(result):
        ratio = Effect(row.estimate, row.se).as_ratio(analysis.confidence)
        shown = [cell(formats.with_interval, *ratio, formats.ratio), cell(formats.p_value, row.p)]
        rows.append(Row(row.label, [*numbers(row), *shown]))
    for each in result._thresholds:
        placed = estimates.threshold_rows(result, each) if each.profile else []
        for row in placed if each.bend.is_index else placed[-1:]:
            known = numbers(row)[: 1 if analysis.shape == "step" else 3]
            rows.append(Row(row.label, [*known, *[""] * (5 - len(known))]))
    notes = [
        model_note(result),
        "Coefficients are log hazard ratios; a slope is per unit of its term.",
    ]
    if searched and analysis.shape == "step":
        notes.append(
            "A step's threshold has no standard error, and the other errors take it as known."
        )
    elif searched and result._found.fitted.located:
        notes.append("The standard errors (SE) allow for the threshold being estimated.")
    notes.append(
        "Intervals and Wald p-values use the model-based SE."
        + " They ignore the search: judge the biomarker by the likelihood-ratio tests." * searched
    )
    columns = ["Term", "Estimate", "SE", "Robust SE", f"Hazard ratio ({level} CI)", "Wald p"]
    title = f"Coefficients of the {analysis.shape} model"
    return [Table(title, columns, rows, notes + _unsound_note(result), _UNBOUNDED)]


def test_table(result: "Result") -> list[Display]:
    tests, searched = result._found.tests, bool(result._found.profiles)
    questions = {
        "biomarker": "Biomarker: does it add to its term as a covariate?"
        if result._also_covariates
        else "Biomarker: is it related to the outcome at all?",
        "interaction": "Interaction: does the treatment's effect depend on it?",
        "threshold": "Threshold: is the relation other than a straight line?",
    }
    rows = [
        Row(
            questions[name] + " (headline)" * (name == result._headline),
            [
                cell(formats.fixed, test.statistic, 2),
                *[cell(formats.count, test.df)] * (not searched),
                cell(formats.p_value, test.p, test.resamples),
            ],
        )
        for name, test in tests.items()
    ]
    notes = ["The statistic is twice the gain in maximised log likelihood."]
    counts = sorted({test.resamples for test in tests.values()})
    if not searched:
        notes.append("With a fixed threshold, it is referred to chi-square.")
    elif counts[-1]:
        notes.append(
            f"Each p-value is from {listed([f'{count:,}' for count in counts], joint='or')} "
            f"simulations under its null, in which the search was repeated on a grid of {GRID} "
            f"quantiles. The smallest possible is 1/{counts[-1] + 1}."
        )
    columns = ["Test", "Statistic", *["df"] * (not searched), "p-value"]
    title = "Likelihood-ratio tests" + " that allow for the search" * searched
    why = (
        "the data cannot tell the two models apart"
        if result.analysis.resamples or not searched
        else "a valid p-value needs resamples above 0"
    )
    return [Table(title, columns, rows, notes + _unsound_note(result), why)]


def subgroup_table(result: "Result") -> list[Display]:
    analysed, optimism, rows = result._set, result._found.optimism, []
    arms, level = arm_groups(analysed), formats.percent(result.analysis.confidence)

    def events_of(members: np.typing.NDArray[np.bool_]) -> str:
        return f"{analysed.event[members].sum()}/{analysed.subjects(members)}"

    for each in result._thresholds:
        for (plain, corrected), side in zip(
            estimates.subgroup_rows(result, each), each.sides, strict=False
        ):
            groups = [side[1] & members for _, members in arms] or [~each.above, each.above]
            ratio = cell(
                formats.with_interval, plain.estimate, plain.lower, plain.upper, formats.ratio
            )
            extra = [cell(formats.ratio, corrected.estimate) if corrected else ""] * bool(optimism)
            rows.append(Row(plain.group or "", [*map(events_of, groups), ratio, *extra]))
    if not rows:
        return [NO_THRESHOLD]
    heads = [f"{name} events/N" for name in [name for name, _ in arms] or ["At or below", "Above"]]
    notes = [model_note(result)]
    if analysed.arms:
        notes.append(f"Hazard ratios are {analysed.arms.contrast}, fitted within each subgroup.")
    if result._found.profiles:
        notes.append("The interval ignores the search, and is too narrow.")
    if optimism:
        notes.append(
            "The corrected ratio takes off the optimism found by repeating the search in "
            f"{result.analysis.resamples - optimism.failed:,} bootstrap samples."
        )
    columns = [
        "Subgroup",
        *heads,
        f"Hazard ratio ({level} CI)",
        *["Corrected ratio"] * bool(optimism),
    ]
    notes += _unsound_note(result)
    return [Table("Hazard ratios at the threshold", columns, rows, notes, "a group has no events")]


def comparison_table(result: "Result") -> list[Display]:
    names = {
        "model": f"{result.analysis.shape.title()} (the model fitted)",
        "hinge": "Hinge",
        "step": "Step",
        "lines": "Straight line",
        "none": "Covariates only" if result._also_covariates else "No biomarker",
    }
    rows = [
        Row(
            names[name],
            [
                cell(formats.count, rival.parameters),
                cell(formats.fixed, rival.loglik, 2),
                cell(formats.fixed, rival.aic, 2),
                cell(formats.fixed, rival.concordance, 3),
            ],
        )
        for name, rival in result._found.rivals.items()
    ]
    notes = ["A lower AIC is better. Concordance is Harrell's; 0.5 is no better than chance."]
    if result._found.profiles:
        notes.append(
            "Each shape is at its own best threshold, which counts as one parameter. That flatters "
            "the step, whose search gains more by chance."
        )
    for row in estimates.concordance_rows(result)[1:]:
        value = formats.fixed(row.estimate, 3)
        notes.append(f"Corrected for optimism, the fitted model's concordance is {value}.")
    columns = ["Shape", "Parameters", "Log likelihood", "AIC", "Concordance"]
    return [Table("Shapes compared", columns, rows, notes + _unsound_note(result))]


def proportional_table(result: "Result") -> list[Display]:
    if not result.converged:
        return [Prose(["The fit is not sound, so its assumptions are not tested."])]
    labels = [label for _, label in estimates.terms(result)] + ["All terms together"]
    rows = [
        Row(label, [cell(formats.fixed, t.statistic, 2), str(t.df), cell(formats.p_value, t.p)])
        for label, t in zip(labels, result._found.fitted.proportional_hazards, strict=True)
    ]
    note = (
        "Score test for a trend in each coefficient over Kaplan-Meier time, at the "
        "fitted threshold."
    )
    columns = ["Term", "Chi-square", "df", "p-value"]
    return [Table("Test of proportional hazards", columns, rows, [note])]
