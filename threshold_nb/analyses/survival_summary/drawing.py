"""The ink of a survival summary's figures."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from threshold_nb.analyses.standard.curves import in_unit, time_axis
from threshold_nb.analyses.survival_summary.numbers import EVERYONE
from threshold_nb.analyses.survival_summary.subgroups import Factor, Subgroup
from threshold_nb.displays import formats
from threshold_nb.displays.plots.forest import ForestRow, draw_forest
from threshold_nb.displays.plots.survival import draw_log_hazards

if TYPE_CHECKING:
    from threshold_nb.analyses.survival_summary.result import SurvivalSummaryResult as Result


def forest(
    canvas: Figure,
    result: "Result",
    number: int,
    lines: Sequence[tuple[Factor, Subgroup | None]],
    label_inches: float,
) -> None:
    comparison, confidence = result._found.comparisons[number], result.analysis.confidence
    medians = [result._rows("median")[k] for k in (0, number + 1)]
    everyone = Subgroup(
        *(EVERYONE, [row.n or 0 for row in medians], [row.events or 0 for row in medians]),
        *([row.estimate for row in medians], comparison.fits[""].effect(0)),
    )

    def tree(level: Subgroup) -> ForestRow:
        ratio = level.effect.as_ratio(confidence)
        arms = zip(level.events, level.sizes, level.medians, strict=True)
        cells = [
            text for events, n, median in arms for text in (f"{events}/{n}", formats.time(median))
        ]
        cells.append(formats.with_interval(*ratio, formats.ratio))
        return ForestRow(level.name, cells, ratio, marked=level is everyone)

    trees = [tree(everyone)]
    for factor, level in lines:
        heading = ForestRow(factor.label, [""] * 5 + [formats.p_value(factor.interaction.p)])
        trees.append(tree(level) if level else heading)
    median = in_unit("Median", result._set)
    columns = [("Subgroup", label_inches), *[("Events/N", 0.75), (median, 0.75)] * 2]
    columns += [
        (f"Hazard ratio ({formats.percent(confidence)} CI)", 1.3),
        ("Interaction p-value", 0.9),
    ]
    spans = [(str(row.group), first, first + 1) for row, first in zip(medians, (1, 3), strict=True)]
    draw_forest(canvas, columns, trees, f"Below 1 favours {medians[1].group}", spans)


def log_hazards(canvas: Figure, result: "Result") -> None:
    curves = [(arm.name, arm.curve.time, arm.curve.survival) for arm in result._found.arms]
    draw_log_hazards(canvas, curves, time_axis(result._set))
