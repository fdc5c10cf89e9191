"""How far weighting has made arms alike, and where they overlap."""

import numpy as np

from threshold_nb.analyses.base.fit import Fit
from threshold_nb.data.subjects.weighting import Weighting
from threshold_nb.displays import formats
from threshold_nb.displays.canvas import Canvas
from threshold_nb.displays.display import Display
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots import style
from threshold_nb.displays.table import Row, Table, cell
from threshold_nb.displays.wrapping import label


def balance(fit: Fit) -> list[Display]:
    """The tables of balance and overlap, and the propensity scores; none without weighting."""
    weighting = fit.subjects.weighting
    arms = fit.subjects.arms
    if weighting is None or arms is None:
        return []
    tables = [*_differences(weighting), _sizes(weighting, arms.names)]
    return [*tables, _overlap(weighting, arms.names)]


def _differences(weighting: Weighting) -> list[Table]:
    rows = []
    group = None
    for difference in weighting.differences:
        if difference.group != group:
            group = difference.group
            rows.append(Row(group))
        cells = [cell(formats.fixed, value, 2) for value in (difference.before, difference.after)]
        rows.append(Row(difference.name, cells, 1))
    note = (
        "Each is the difference in means, or in shares, over the pooled standard deviation. Under "
        "0.1 either way is usually taken as balanced. Nothing here speaks for what was not "
        "measured."
    )
    columns = ["Standardized difference", "Before weighting", "After weighting"]
    why = "the column does not vary, or no subjects have counterparts"
    return [Table("Balance of the arms", columns, rows, [note], why)] if rows else []


def _sizes(weighting: Weighting, names: list[str]) -> Table:
    arms = weighting.sizes(names)
    rows = [
        Row("Subjects", [cell(formats.count, arm["n"]) for arm in arms]),
        Row(
            "With counterparts in every other arm",
            [cell(formats.count, arm["with_counterparts"], arm["n"]) for arm in arms],
        ),
        Row("Effective size", [cell(formats.fixed, arm["effective_size"], 0) for arm in arms]),
    ]
    notes = ["The effective size is how many unweighted subjects would be as precise."]
    return Table(
        "Overlap of the arms", ["", *names], rows, [*notes, *filter(None, [weighting.on_overlap])]
    )


def _overlap(weighting: Weighting, names: list[str]) -> Figure:
    chance = 1 - weighting.chances[0]
    compared = names[1] if len(names) == 2 else f"any arm but {names[0]}"

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        edges = np.linspace(0, 1, 26)
        for number in range(len(names)):
            counts = np.histogram(chance[weighting.arm == number], edges)[0]
            axes.stairs(counts, edges, **style.group_style(number))
        axes.set(xlim=(0, 1), ylabel="Subjects")
        axes.set_xlabel(label(f"Estimated chance of {compared}"))
        style.percent_axis(axes.xaxis)
        style.legend(canvas, [(style.group_key(k), name) for k, name in enumerate(names)])

    note = "The arms can be compared only where each has subjects."
    alt = f"A histogram for each arm, of its subjects' estimated chance of {compared}."
    return Figure("Propensity scores in each arm", alt, draw, [note], 2.6)
