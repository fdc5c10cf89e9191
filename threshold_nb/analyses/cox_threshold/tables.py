"""The tables of a Cox threshold analysis."""

from collections.abc import Iterator
from math import isnan

from threshold_nb.analyses.cox_threshold.figures.parts import (
    NO_THRESHOLD,
    model_note,
    support_note,
)
from threshold_nb.analyses.cox_threshold.fit.threshold import Threshold
from threshold_nb.analyses.cox_threshold.fit.values import CoxThresholdFit
from threshold_nb.analyses.shared.cut_text import check_table
from threshold_nb.analyses.shared.tables import chi_square_cells, limited
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.table import Cell, Row, Table, cell
from threshold_nb.phrasing import capitalised, listed
from threshold_nb.results.estimates import Estimate

OF_THESE_WEIGHTS = (
    "The interval is for the index with these weights, which are themselves estimates. Other "
    "weights would move the index and its threshold together."
)
_UNBOUNDED = "the likelihood has no finite maximum in that term, or too little information on it"


def _caveat(fit: CoxThresholdFit) -> list[str]:
    return [] if fit.converged else ["This fit did not converge: see the warnings in the findings."]


def threshold_table(fit: CoxThresholdFit) -> list[Display]:
    """Each threshold, its interval and its groups; then any cut-point cut that does not lead."""
    rows = []
    notes = list[str]()
    for threshold, effects in zip(fit.thresholds, fit.effects, strict=True):
        rows.append(Row(capitalised(threshold.subject) if threshold.is_index else threshold.label))
        rows.append(
            Row(
                "Threshold" if threshold.profile else "Fixed threshold",
                [cell(str, threshold.text)],
                1,
            )
        )
        if threshold.profile:
            rows.append(Row(f"{fit.level} profile interval", [cell(str, _interval(threshold))], 1))
            rows.append(Row("Search range", [threshold.range_text(*threshold.profile.limits)], 1))
            notes += _interval_notes(fit, threshold)
        for (group, _), size in zip(threshold.sides, effects.sizes, strict=False):
            share = cell(formats.count, size, fit.subjects.count())
            rows.append(Row(f"Subjects with {group}", [share], 1))
    if fit.subjects.subject is not None:
        notes.append("A subject whose value crosses the threshold counts on both sides.")
    notes = [*support_note(fit, fit.thresholds), *dict.fromkeys(notes), *_caveat(fit)]
    table = Table("The threshold", ["", "Estimate"], rows, notes, "the search found no estimate")
    leading = {cut.check.marker.name for cut in fit.leading_cuts}  # which have their own display
    checks = fit.checks.by_name.values() if fit.checks else ()
    return [
        table,
        *check_table(fit, [check for check in checks if check.marker.name not in leading]),
    ]


def _interval(threshold: Threshold) -> str:
    pieces = threshold.interval.pieces if threshold.interval else []
    text = threshold.interval_text
    if len(pieces) > 3:
        text += f", in {len(pieces)} pieces"
    elif len(pieces) > 1:
        text = "; ".join(threshold.piece_text(*piece) for piece in pieces)
    return f"{text} *" if threshold.open_ends else text


def _interval_notes(fit: CoxThresholdFit, threshold: Threshold) -> Iterator[str]:
    if threshold.interval is None:
        return
    source = "Hansen's value for a step" if fit.settings.shape == "step" else "the chi-square value"
    if threshold.interval.resamples:
        source = f"calibrated on {threshold.interval.resamples:,} simulations from the fitted model"
    if fit.recurs:
        source += ", raised to allow for several events in a subject"
    yield (
        f"The interval for {threshold.label} holds the thresholds whose likelihood-ratio "
        f"statistic is at most {formats.fixed(threshold.interval.critical, 2)} ({source})."
    )
    if threshold.is_index:
        yield OF_THESE_WEIGHTS
    if threshold.open_ends:
        yield "* It reaches the end of the search range, and may go on beyond."


def coefficient_table(fit: CoxThresholdFit) -> list[Display]:
    """The coefficients, their two standard errors and hazard ratios; then the thresholds found."""

    def numbers(row: Estimate) -> list[Cell]:
        return [cell(formats.coefficient, x) for x in (row.estimate, row.se, row.robust_se)]

    step = fit.settings.shape == "step"
    columns = ["Term", "Estimate", "SE", "Robust SE", f"Hazard ratio ({fit.level} CI)"]
    if not fit.searched:
        columns.append("Wald p")
    rows = []
    for row, ratio in zip(fit.coefficients, fit.ratios, strict=True):
        p = [] if fit.searched else [cell(formats.p_value, row.p)]
        rows.append(Row(row.label, [*numbers(row), limited(ratio, formats.ratio), *p]))
    for threshold, position in zip(fit.thresholds, fit.positions, strict=True):
        if threshold.profile:
            for row in position if threshold.is_index else position[-1:]:
                known = numbers(row)[: 1 if step or isnan(row.se) else 3]
                rows.append(Row(row.label, [*known, *[""] * (len(columns) - 1 - len(known))]))
    kind = "clustered by subject" if fit.recurs else "model-based"
    notes = [
        model_note(fit),
        *support_note(fit, fit.thresholds),
        "Coefficients are log hazard ratios; a slope is per unit of its term. Intervals start "
        f"from the first standard error (SE), which is {kind}.",
    ]
    if fit.searched and step:
        notes.append(
            "A step's threshold has no SE, and the others take it as known. The intervals of the "
            "terms that depend on it are widened to allow for the search."
        )
    elif fit.searched and fit.inference.fitted.located:
        notes.append(
            "The SEs allow for the threshold being estimated. The intervals of the terms that "
            "depend on it are widened, to take in the fits at other thresholds that the data allow."
        )
    why = "the data contradict the model's shape" if fit.distorts_treatment else _UNBOUNDED
    if fit.distorts_treatment and fit.infinite:
        why += f", or {_UNBOUNDED}"
    title = f"Coefficients of the {fit.settings.shape} model"
    return [Table(title, columns, rows, notes + _caveat(fit), why)]


def test_table(fit: CoxThresholdFit) -> list[Display]:
    """The cut-point test, if it is the headline, and the model's likelihood-ratio tests."""
    tests = fit.inference.tests
    rows = []
    questions = {
        "biomarker": "Biomarker: is it related to the outcome at all?",
        "threshold": "Threshold: is the relation other than a straight line?",
    }
    if fit.also_covariates:
        questions["biomarker"] = "Biomarker: does it add to its term as a covariate?"
    if fit.checks is None:
        questions[fit.headline] += " (headline)"
    for name, test in tests.items():
        df = [] if fit.searched else [cell(formats.count, test.df)]
        p = cell(formats.p_value, test.p, test.resamples)
        rows.append(Row(questions[name], [cell(formats.fixed, test.statistic, 2), *df, p]))
    if fit.checks:
        where = "any cut" if fit.searched else "the fixed cut"
        name = f"Cut-point test: does the effect change at {where}? (headline)"
        cells = [
            cell(formats.fixed, abs(fit.checks.best.z), 2),
            cell(formats.p_value, fit.checks.p, fit.checks.resamples),
        ]
        rows.insert(0, Row(name, cells if fit.searched else [cells[0], "", cells[1]]))
    title = "Tests" if fit.checks else "Likelihood-ratio tests"
    columns = ["Test", "Statistic", "p-value"]
    notes = ["The statistic is twice the gain in maximised log likelihood."]
    if fit.checks:
        notes[0] = (
            "The cut-point test's statistic is |Z|, and it holds whatever the shape. The others "
            f"are twice the gain in maximised log likelihood, and trust the {fit.settings.shape} "
            "model."
        )
    counts = sorted({test.resamples for test in tests.values()})
    if fit.searched:
        title += " that allow for the search"
    else:
        columns.insert(2, "df")
        notes.append("With a fixed threshold, a gain is referred to chi-square.")
    if counts[-1]:
        notes.append(
            "Each of the model's p-values is from "
            f"{listed([f'{count:,}' for count in counts], joint='or')} simulations under its null, "
            f"in which the search was repeated on a grid of {fit.grid_size} quantiles. The "
            f"smallest possible is 1/{counts[-1] + 1}."
        )
    why = "the data cannot tell the two models apart"
    if fit.searched and not fit.settings.resamples:
        why = "a valid p-value needs resamples above 0"
    elif fit.recurs:
        why = "the model's own tests need each subject to have at most one event"
    return [Table(title, columns, rows, notes + _caveat(fit), why)]


def subgroup_table(fit: CoxThresholdFit) -> list[Display]:
    """The events and the hazard ratio on each side of each threshold."""
    arms = fit.subjects.arms
    optimism = fit.inference.optimism
    rows = []
    for side in (side for effects in fit.effects for side in effects.sides):
        cells: list[Cell | str] = [cell("{}/{}".format, *counts) for counts in side.counts]
        cells.append(limited(side.ratio, formats.ratio))
        if optimism:
            cells.append(cell(formats.ratio, side.corrected.estimate) if side.corrected else "")
        rows.append(Row(side.ratio.group or "", cells))
    if not rows:
        return [NO_THRESHOLD]
    heads = (f"{name} events/N" for name in (arms.names if arms else ["At or below", "Above"]))
    columns = ["Subgroup", *heads, f"Hazard ratio ({fit.level} CI)"]
    notes = [model_note(fit)]
    if arms:
        notes.append(f"Hazard ratios are {arms.contrast}, fitted within each subgroup.")
    if all(threshold.profile for threshold in fit.thresholds):
        notes.append("The intervals are simultaneous: they allow for the search.")
    elif fit.searched:
        notes.append("Where a threshold was searched for, the intervals allow for that search.")
    if optimism:
        columns.append("Corrected ratio")
        notes.append(
            "The corrected ratio takes off the optimism found by repeating the search in "
            f"{fit.settings.resamples - optimism.failed:,} bootstrap samples."
        )
    notes += [*support_note(fit, fit.thresholds), *_caveat(fit)]
    problems = (side.problem for effects in fit.effects for side in effects.sides if side.problem)
    why = "; ".join(dict.fromkeys(problems)) or "too few bootstrap samples gave an estimate"
    return [Table("Hazard ratios at the threshold", columns, rows, notes, why)]


def comparison_table(fit: CoxThresholdFit) -> list[Display]:
    """The fitted model beside other shapes, by likelihood, AIC and concordance."""
    names = {
        "model": f"{fit.settings.shape.title()} (the model fitted)",
        "hinge": "Hinge",
        "step": "Step",
        "lines": "Straight line",
        "none": "Covariates only" if fit.also_covariates else "No biomarker",
    }
    rows = []
    for name, model in fit.inference.rivals.items():
        cells = [cell(formats.fixed, value, 2) for value in (model.loglik, model.aic)]
        concordance = cell(formats.fixed, model.concordance, 3)
        rows.append(Row(names[name], [cell(formats.count, model.parameters), *cells, concordance]))
    notes = ["A lower AIC is preferred. Concordance is Harrell's, and chance alone gives 0.5."]
    if fit.searched:
        notes.append(
            "Each shape is at its own best threshold, which counts as one parameter. That flatters "
            "the step, whose search gains more by chance."
        )
    for row in fit.rows("corrected_concordance"):
        value = formats.fixed(row.estimate, 3)
        notes.append(f"Corrected for optimism, the fitted model's concordance is {value}.")
    columns = ["Shape", "Parameters", "Log likelihood", "AIC", "Concordance"]
    return [Table("Shapes compared", columns, rows, notes + _caveat(fit))]


def proportional_table(fit: CoxThresholdFit) -> list[Display]:
    """The test of proportional hazards for each coefficient, and for all together."""
    if not fit.converged:
        return [Prose(["The fit did not converge, so its assumptions are not tested."])]
    labels = [row.label for row in fit.coefficients] + ["All terms together"]
    rows = [
        Row(name, chi_square_cells(test.statistic, test.df, test.p))
        for name, test in zip(labels, fit.proportional_hazards, strict=True)
    ]
    note = (
        "Score test for a trend in each coefficient over Kaplan-Meier time, at the "
        "fitted threshold."
    )
    columns = ["Term", "Chi-square", "df", "p-value"]
    return [Table("Test of proportional hazards", columns, rows, [note])]
