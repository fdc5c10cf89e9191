"""The tables to decide from: whether the cut holds up, and what the next trial would take."""

from functools import partial
from math import isnan

from threshold_nb.analyses.cut_point.fit.next_trial import POWERS, Size
from threshold_nb.analyses.cut_point.fit.robustness import Check
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.table import Cell, Row, Table, cell
from threshold_nb.phrasing import capitalised, listed

# What benchmarks/decisions.py measures, and docs/benchmarks.md gives in full.
POWER_HAD = (
    "In simulated pairs of trials, where the first one's best cut promised 80% power, the second "
    "had 74% to 79%; after a significant first trial, 67% to 73%, and far less if that was a "
    "false claim."
)
_VERDICTS = {
    None: "",
    "holds": "Yes",
    "unclear": "Unclear",
    "overturned": "No",
    "explained": "No: it explains it",
    "matched": "No: it explains it as well",
    "inseparable": "Cannot be told apart",
    "not_estimable": "Unknown",
}
_UNMEASURED = {
    "low": "counting those with no value in the lower side",
    "high": "counting those with no value in the upper side",
    "weighted": "weighting those with a value to resemble everyone",
}


def condition(fit: CutPointFit, check: Check) -> str:
    """How a check differs from the analysis, as in `allowing for age`."""
    match check.kind:
        case "analysed":
            return "in the conventional model"
        case "unadjusted":
            return "with no adjustment"
        case "gain":
            assert fit.advice
            scale = fit.advice.gain.scale
            return scale.in_unit(f"as a difference in the {scale.name}")
        case "column":
            return f"allowing for {check.name}"
        case "missing":
            return _UNMEASURED[check.name]
        case "cut":
            return f"with the cut moved to {check.name}"
        case "trial":
            return f"without {check.name}"


def form_of(fit: CutPointFit, check: Check) -> formats.Format:
    """The format of a check's values: the effect's, unless the check is of the gain."""
    return fit.advice.gain.scale.text if fit.advice and check.kind == "gain" else fit.scale.form


def _as_a_difference(form: formats.Format, estimate: float, lower: float, upper: float) -> str:
    return f"Difference {formats.with_interval(estimate, lower, upper, form)}"


def robustness(fit: CutPointFit) -> list[Display]:
    """The table of the checks; none if there is none beside the analysis itself."""
    if fit.robustness is None or fit.found_cut is None or not fit.robustness.checks[1:]:
        return []
    checks = fit.robustness.checks
    has_arms = fit.subjects.arms is not None
    columns = ["", f"{capitalised(fit.scale.contrast(has_arms))} ({fit.level} CI)"]
    rows = []
    for check in checks:
        cells: list[Cell | str] = [cell(formats.with_interval, *check.values, form_of(fit, check))]
        if check.kind == "gain":  # it is not on the scale that the column's head names
            cells = [cell(partial(_as_a_difference, form_of(fit, check)), *check.values)]
        if fit.finds_a_difference:
            cells.append(_VERDICTS[check.verdict])
        rows.append(Row(capitalised(condition(fit, check)), cells))
    lower, upper = fit.found_cut.sides
    note = f"Each sets {upper} against {lower}, in a conventional model."
    if has_arms and any(check.kind == "column" for check in checks):
        note += " A column that is allowed for may bear on the outcome, and on the arm's effect."
    if fit.found_cut.critical_value:
        note += " The intervals allow for the choice of the cut."
    if fit.finds_a_difference:
        columns.append("Holds?")
        note += (
            " Yes: the interval shows a difference. Unclear: it does not. No: it does not, and "
            "much of the difference is gone."
        )
    title = f"Does the difference at {upper} hold up"
    return [Table(title, columns, rows, [note], "a group there has too few subjects or events")]


def next_trial(fit: CutPointFit) -> list[Display]:
    """The table of the next trial's size for each group that it could select, if there is any."""
    if not fit.next_trial:
        return []
    has_events = any(not isnan(size.events) for option in fit.next_trial for size in option.sizes)
    counts = "events / subjects" if has_events else "subjects"
    columns = ["Selected", "Share", "Screened for each", f"{fit.scale.name.capitalize()} assumed"]
    for power in POWERS:
        columns += [f"{power:.0%} power: {counts}", "Assurance"]
    rows = []
    for option in fit.next_trial:
        cells = [
            cell(formats.share, option.share),
            cell(formats.fixed, option.screened_for_each, 1),
            cell(fit.scale.form, option.effect),
        ]
        for size in option.sizes:
            cells += [_counts(size), cell(formats.share, size.assurance)]
        rows.append(Row(option.group, cells))
    alike = "by Schoenfeld's formula, with follow-up as here" if has_events else "analysed as here"
    notes = [
        f"Sizes are to show benefit in those selected, in equal arms, two-sided at "
        f"{formats.percent(fit.alpha)}, {alike}. "
        "Power takes the effect to be exactly as given, and assurance averages over its error."
    ]
    if fit.overall[1:]:
        notes[0] += " All comers, and those screened, include those with no value."
    if fit.explained_by:
        columns_named = listed(fit.explained_by, 30, "or")
        notes.insert(0, f"The findings suggest selecting by {columns_named} instead.")
    if fit.searched and fit.next_trial[1:]:
        notes.append(f"Every cut's effect is corrected for the choice among them. {POWER_HAD}")
    why = "the effect there is not estimable, or does not favour the treatment"
    table = Table(f"The next trial, selecting by {fit.marker.label}", columns, rows, notes, why)
    if fit.next_trial[1:]:
        return [table]
    why = "no side is known to gain more: give direction"
    if not fit.settings.resamples:
        why = "with no resamples its effect cannot be corrected for the search"
    return [table, Prose([f"No cut is sized, since {why}."])]


def _counts(size: Size) -> Cell:
    if isnan(size.subjects):
        return cell(formats.fixed, size.subjects, 0)
    if isnan(size.events):
        return cell("{:,}".format, size.subjects)
    return cell("{:,} / {:,}".format, size.events, size.subjects)
