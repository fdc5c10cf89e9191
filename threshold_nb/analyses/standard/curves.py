"""Kaplan-Meier curves of parts of an analysis set, and their figure."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.standard.analysis import SurvivalAnalysis
from threshold_nb.data.analysis_set import AnalysisSet
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.displays import formats
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.ticks import time_ticks
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.survival.kaplan_meier import Curve, kaplan_meier

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

    from threshold_nb.displays.plots.survival import Steps

Groups = Sequence[tuple[str, Flags]]  # each group's name and rows; the control first


def curve_of(analysis: SurvivalAnalysis, analysed: SurvivalSet, rows: Flags) -> Curve:
    start = analysed.spells.start
    return kaplan_meier(
        analysed.spells.stop[rows],
        analysed.event[rows],
        None if start is None else start[rows],
        interval=analysis.km_interval,
        confidence=analysis.confidence,
    )


def arm_groups(analysed: AnalysisSet) -> Groups:
    if analysed.arms is None:
        return []
    return [(name, analysed.arm == k) for k, name in enumerate(analysed.arms.names)]


def in_unit(label: str, analysed: SurvivalSet) -> str:
    return f"{label} ({analysed.unit})" if analysed.unit else label


def time_axis(analysed: SurvivalSet) -> str:
    return f"Time ({analysed.unit or analysed.time_label})"


def survival_figure(
    title: str,
    analysis: SurvivalAnalysis,
    analysed: SurvivalSet,
    panels: Sequence[tuple[str, Groups]],
    footnotes: Sequence[str] = (),
) -> Figure:
    def draw(canvas: "Canvas") -> None:
        from threshold_nb.displays.plots.survival import draw_survival

        most = (10 if len(analysed.event) < 100_000 else 6) // len(panels) + 1
        longest = float(analysed.spells.stop.max())
        ticks = time_ticks(1.03 * longest, analysed.unit or analysed.time_label, most)
        drawn = [
            (
                heading,
                [
                    steps_of(name, group, curve_of(analysis, analysed, rows), ticks)
                    for group, (name, rows) in enumerate(groups)
                    if rows.any()
                ],
            )
            for heading, groups in panels
        ]
        draw_survival(canvas, drawn, ticks, time_axis(analysed))

    key = (
        f"Bands are pointwise {formats.percent(analysis.confidence)} limits "
        f"({analysis.km_interval}). Ticks mark censored times, and drop lines the medians."
    )
    if analysed.spells.subject is not None:
        key += " A subject counts in whichever group each of their rows falls in."
    alt = f"{title}: step curves of event-free probability over time, with the numbers at risk."
    return Figure(title, alt, draw, [key, *footnotes])


def steps_of(name: str, group: int, curve: Curve, ticks: Floats) -> "Steps":
    from threshold_nb.displays.plots.survival import Steps

    def extended(values: Floats) -> Floats:
        return np.concatenate([[1.0], values, values[-1:] if len(values) else [1.0]])

    time = np.concatenate([[0.0], curve.time, curve.stops[-1:]])
    return Steps(
        *(
            name,
            group,
            time,
            extended(curve.survival),
            extended(curve.lower),
            extended(curve.upper),
        ),
        *(curve.censored, curve.at_risk(ticks).tolist(), curve.quantile(0.5)[0]),
    )
