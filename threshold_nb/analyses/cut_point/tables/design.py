"""The tables that a study's design adds: of each trial, each arm, and the competing event."""

from functools import partial

from threshold_nb.analyses.cut_point.figures.parts import cut_named, interval_note
from threshold_nb.analyses.cut_point.fit.parts import Part
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.shared.design.competing import competing_table
from threshold_nb.analyses.shared.tables import limited
from threshold_nb.analyses.shared.text import adjusted_for
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display
from threshold_nb.displays.table import Cell, Row, Table, cell
from threshold_nb.phrasing import capitalised

_TOO_FEW = "a group there has too few subjects or events"


def competing(fit: CutPointFit) -> list[Display]:
    """The table of both events' ratios, on each side and overall; none if no event competes."""
    notes = [interval_note(fit)]
    adjusted = adjusted_for(fit.subjects)
    if adjusted:
        notes.append(f"The ratios are {adjusted}.")
    return competing_table(fit, fit.both_events, notes)


def _cells(fit: CutPointFit, part: Part) -> list[Cell | str]:
    effects = (limited(side.effect, fit.scale.form) for side in part.sides)
    return [cell(formats.count, part.n), *effects]


def _heads(fit: CutPointFit) -> list[str]:
    return ["Subjects", *(side.name for side in fit.sides)]


def _key(fit: CutPointFit) -> str:
    of = f" of {fit.subjects.arms.contrast}" if fit.subjects.arms else ""
    return f"Each is the {fit.scale.name}{of}, with its {fit.level} CI."


def arms_apart(fit: CutPointFit) -> list[Display]:
    """The table of the cut's effect within each arm; none unless the arms are kept apart."""
    if not fit.in_each_arm:
        return []
    rows = [Row(part.name, _cells(fit, part)) for part in fit.in_each_arm]
    caution = (
        f"The treatment may have changed {fit.marker.label}, so a side does not hold the same kind "
        "of subject in each arm, and the arms are not compared."
    )
    title = f"The cut in {fit.marker.label}, within each arm"
    notes = [_key(fit), interval_note(fit), caution]
    return [Table(title, ["Arm", *_heads(fit)], rows, notes, _TOO_FEW)]


def trials(fit: CutPointFit) -> list[Display]:
    """The table of the cut's effects within each trial; none unless there are several."""
    by_trial = fit.trials
    if by_trial is None:
        return []
    columns = ["Trial", *_heads(fit)]
    lines = [(part.name, _cells(fit, part)) for part in by_trial.parts]
    lines.append(("All", _cells(fit, Part("", fit.subjects.count(), fit.sides))))
    notes = [_key(fit), interval_note(fit)]
    if fit.subjects.arms:
        columns.append(capitalised(by_trial.pooled.scale))
        for (_, cells), row in zip(lines, (*by_trial.contrasts, by_trial.pooled), strict=True):
            cells.append(limited(row, fit.scale.form))
        notes.append(
            f"The {by_trial.pooled.scale} is from the conventional model in each trial, and is "
            "pooled by inverse variance."
        )
    test = by_trial.heterogeneity
    notes.append(
        f"Heterogeneity of the {by_trial.pooled.scale}: Q = {formats.fixed(test.statistic, 2)} on "
        f"{test.df} df, {formats.p_equals(test.p)}."
    )
    if by_trial.cuts_without:
        columns.append("Cut without it")
        for (_, cells), row in zip(lines, by_trial.cuts_without, strict=False):
            cells.append(cell(partial(cut_named, fit), row.estimate))
        lines[-1][1].append("")
        notes.append("The last column has the best cut when that trial is left out.")
    title = f"The cut in {fit.marker.label}, within each trial"
    return [Table(title, columns, [Row(*line) for line in lines], notes, _TOO_FEW)]
