"""The two groups at any cut. There are no p-values here: one picked by hand would mean nothing."""

import numpy as np

from threshold_nb.analyses.cox_threshold.fit.effects import LeadingCut
from threshold_nb.analyses.cox_threshold.fit.threshold import Threshold
from threshold_nb.analyses.shared.fit.survival import SurvivalFit
from threshold_nb.analyses.shared.sides import side_names, side_panel
from threshold_nb.displays import formats
from threshold_nb.engine.arrays import Flags
from threshold_nb.engine.cox.threshold.curves import ranked_marker
from threshold_nb.engine.cox.threshold.subgroups import side_effects
from threshold_nb.engine.effect import Effect
from threshold_nb.results.explorable import Explorable, Panel, Split


def explorable(
    fit: SurvivalFit, threshold: Threshold, critical_value: float, leading: LeadingCut | None
) -> Explorable:
    """The workbench's view of the two sides of a cut that the user moves.

    It opens at the cut in the answer. Limits are `critical_value` standard errors either way.
    """
    subjects = fit.subjects
    outcome = fit.outcome
    fitted = threshold.inference.fitted
    cuts = ranked_marker(fitted, threshold.number)

    def panel(side: int, rows: Flags, text: str, effects: list[Effect]) -> Panel:
        ratio = effects[side if subjects.arms else 0].ratio_within(critical_value)
        shown = formats.with_interval(*ratio, formats.ratio)
        line = f"Hazard ratio {shown if subjects.arms or side else '1 (reference)'}"
        return side_panel(
            subjects, outcome, side, side_names(threshold.label, text)[side], rows, [line]
        )

    def split(cut: float) -> Split:
        above = threshold.marker > cut
        text = threshold.text_at(cut)
        effects = side_effects(fitted.data, above)
        panels = [panel(side, rows, text, effects) for side, rows in enumerate((~above, above))]
        return Split(
            f"Cut at {text} (the model's)" if cut == threshold.cut else f"Cut at {text}", panels
        )

    def place_of(value: float) -> float:
        if not threshold.is_index:
            return threshold.markers[0].cut_from_units(value)
        zero, one = threshold.values(np.array([0.0, 1.0])).tolist()
        return float((value - zero) / (one - zero))

    estimate = threshold.cut
    interval = threshold.interval.pieces if threshold.interval else []
    summary = f"Fixed at {threshold.text}"
    caution = "The intervals take no account of choosing a cut by eye."
    if threshold.interval:
        summary = f"Estimate {threshold.text}, {fit.level} interval {threshold.interval_text}"
        caution = (
            "Orange marks the estimate and its interval. The hazard ratios' intervals hold for "
            "every cut in the range searched, so also for one that you pick by eye."
        )
    if leading and leading.check.cut:
        row = leading.check.cut
        estimate = place_of(leading.value)
        interval = [(place_of(row.lower), place_of(row.upper))]
        summary = f"Estimate {leading.check.text}, {fit.level} interval {leading.check.interval}"
    return Explorable(
        label=threshold.label,
        axis_label=threshold.axis_label,
        cuts=cuts,
        ticks=threshold.ticks(cuts[0], cuts[-1], 8),
        estimate=estimate,
        interval=interval,
        summary=summary,
        caution=caution,
        panel_axis=outcome.panel_axis(),
        split=split,
        place_of=place_of,
    )
