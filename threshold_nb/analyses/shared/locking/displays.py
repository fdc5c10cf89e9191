"""The discovery and the confirmation, side by side."""

from collections.abc import Callable
from functools import partial
from math import nan

import numpy as np

from threshold_nb.analyses.shared.discovery import Side, TrialSummary
from threshold_nb.analyses.shared.locking.confirmation import Confirmation, LockableFit
from threshold_nb.displays import formats
from threshold_nb.displays.canvas import Canvas
from threshold_nb.displays.display import Display
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots.forest import ForestRow, draw_forest, linear_extent
from threshold_nb.displays.table import Cell, Row, Table, cell
from threshold_nb.phrasing import capitalised, listed


def side_by_side(fit: LockableFit) -> list[Display]:
    """The two trials as a table and, if their effects are of one kind, as a forest plot."""
    confirmation = fit.confirmation
    if confirmation is None:
        return []
    first = confirmation.discovery.trial
    second = confirmation.second
    if first.scale != second.scale or len(first.sides) != len(second.sides):
        return [_table(fit, confirmation, with_effects=False)]
    return [_table(fit, confirmation, with_effects=True), _forest(fit, confirmation)]


def _table(fit: LockableFit, confirmation: Confirmation, with_effects: bool) -> Table:
    first = confirmation.discovery.trial
    second = confirmation.second

    def row(label: str, of: Callable[[TrialSummary], Cell | str], indent: int = 1) -> Row:
        return Row(label, [of(first), of(second)], indent)

    def span(low: int, high: int) -> Callable[[TrialSummary], Cell]:
        return lambda t: cell(partial(_range, t), t.percentiles[low], t.percentiles[high])

    percentiles = [
        row("Median", lambda t: cell(t.shown, t.percentiles[2])),
        row("Quartiles", span(1, 3)),
        row("10th to 90th percentile", span(0, 4)),
    ]
    upper = f"with {confirmation.names[1]}" if second.has_categories else "in the upper group"

    rows = [
        row("Endpoint", lambda t: t.endpoint, 0),
        row("Comparison", lambda t: " vs ".join(t.arms[::-1]) or "None", 0),
        *(
            [row("Trials", lambda t: listed(t.trials, 12) or "One", 0)]
            if first.trials or second.trials
            else []
        ),
        row("Rows selected", lambda t: "; ".join(t.all_conditions) or "All", 0),
        row("Allowing for", lambda t: listed(t.adjusted_for, 30) or "Nothing", 0),
        row(_counted(second), _counts, 0),
        row("Biomarker", lambda t: t.biomarker, 0),
        *([] if first.has_categories or second.has_categories else percentiles),
        row(f"Share {upper}", lambda t: cell(formats.share, t.share_above)),
    ]
    notes = []
    if with_effects:
        rows += _effect_rows(fit, confirmation)
        notes = [_interval_note(first)]
        notes.append(
            "The discovery's upper side against its lower is worked out from the rows above. Each "
            "of the confirmation's is from its test's own model of both sides."
        )
    return Table(
        "The discovery and the confirmation",
        ["", "Discovery", "Confirmation"],
        rows,
        notes,
        population=None,
    )


def _effect_rows(fit: LockableFit, confirmation: Confirmation) -> list[Row]:
    first = confirmation.discovery.trial
    second = confirmation.second
    form = confirmation.second.effect.form
    effect = f"{second.scale.capitalize()} ({fit.level} CI)"
    rows = []
    for name, *sides in zip(_names(confirmation), first.sides, second.sides, strict=True):
        limited = [cell(formats.with_interval, *_values(side), form) for side in sides]
        rows += [Row(name), Row(_counted(second), [*map(_counts, sides)], 1)]
        rows.append(Row(effect, limited, 1))
        if first.searched:
            corrected = nan if sides[0].corrected is None else sides[0].corrected
            rows.append(Row("Corrected for optimism", [cell(form, corrected), ""], 1))
    names = ["cut-point score test", "conventional Wald test"]
    deciding, other = names[::-1] if confirmation.test == "wald" else names
    contrast = f"{second.effect.contrast(bool(second.arms)).capitalize()} ({fit.level} CI)"
    again = cell(formats.with_interval, *confirmation.second_contrast, form)
    against = confirmation.against if second.has_categories else capitalised(confirmation.against)
    rows.append(Row(f"{against}, by the {deciding}"))
    rows.append(Row(contrast, [cell(form, confirmation.first_contrast), again], 1))
    if first.searched and second.arms:
        optimism_free = cell(form, confirmation.corrected_contrast)
        rows.append(Row("Corrected for optimism", [optimism_free, ""], 1))
    tests = [
        cell(formats.p_value, nan if t.p is None else t.p, t.resamples) for t in (first, second)
    ]
    return [
        *rows,
        Row("p-value", tests, 1),
        Row(f"The same by the {other}, which does not decide"),
        Row(contrast, ["", cell(formats.with_interval, *confirmation.other_contrast, form)], 1),
        Row("p-value", ["", cell(formats.p_value, confirmation.other_p)], 1),
    ]


def _forest(fit: LockableFit, confirmation: Confirmation) -> Figure:
    first = confirmation.discovery.trial
    second = confirmation.second
    form = confirmation.second.effect.form
    rows = list[ForestRow]()
    is_linear = not second.effect.is_ratio
    for name, *sides in zip(_names(confirmation), first.sides, second.sides, strict=True):
        rows.append(ForestRow(name))
        for trial, side in zip(("Discovery", "Confirmation"), sides, strict=True):
            cells = [f"{side.n:,}", formats.with_interval(*_values(side), form)]
            rows.append(ForestRow(trial, cells, _values(side), trial == "Confirmation"))
    scale = second.scale.capitalize()
    columns = [("", 1.4), ("n", 0.55), (f"{scale} ({fit.level} CI)", 1.7)]
    axis = ", ".join(filter(None, [scale, " vs ".join(second.arms[::-1])]))

    def draw(canvas: Canvas) -> None:
        extent = linear_extent(rows) if is_linear else None
        draw_forest(canvas, columns, rows, axis, (), is_linear, extent)

    alt = f"The {second.scale} and its interval at the locked cut, in each of the two trials."
    return Figure(
        f"{scale}s at the locked cut, in both trials",
        alt,
        draw,
        [_interval_note(first)],
        population=None,
    )


def _names(confirmation: Confirmation) -> list[str]:
    names = confirmation.names
    if (
        confirmation.discovery.trial.biomarker != confirmation.second.biomarker
    ):  # neither name is true of both
        names = [name.replace(confirmation.second.biomarker, "Biomarker", 1) for name in names]
    return names if confirmation.second.arms else [" vs ".join(names[::-1])]


def _interval_note(first: TrialSummary) -> str:
    if first.searched:
        return "The discovery's intervals and p-value allow for its search."
    return "The cut was fixed in both trials, so the intervals are the ordinary ones."


def _values(side: Side) -> tuple[float, float, float]:
    estimate, lower, upper = np.array([side.estimate, side.lower, side.upper], float).tolist()
    return estimate, lower, upper


def _counted(trial: TrialSummary) -> str:
    return "Subjects" if trial.events is None else f"Subjects ({trial.counted or 'event'}s)"


def _counts(group: TrialSummary | Side) -> Cell:
    if group.events is None:
        return cell(formats.count, group.n)
    return cell("{:,} ({:,})".format, group.n, group.events)


def _range(trial: TrialSummary, low: float, high: float) -> str:
    return f"{trial.shown(low)} to {trial.shown(high)}"
