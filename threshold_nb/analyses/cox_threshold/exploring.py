"""The two groups at any cut. There are no p-values here: one picked by hand would mean nothing."""

from typing import TYPE_CHECKING

from threshold_nb.analyses.cox_threshold.thresholds import Threshold
from threshold_nb.analyses.standard.curves import arm_groups, curve_of, steps_of, time_axis
from threshold_nb.analyses.standard.exploring import Explorable, Panel, Split
from threshold_nb.displays import formats
from threshold_nb.displays.ticks import time_ticks
from threshold_nb.engine.cox.threshold.curves import ranked_marker
from threshold_nb.engine.cox.threshold.subgroups import side_effects

if TYPE_CHECKING:
    from threshold_nb.analyses.cox_threshold.result import CoxThresholdResult as Result


def explorable(result: "Result", each: Threshold) -> Explorable:
    analysis, analysed, fitted = result.analysis, result._set, result._found.fitted
    cuts, longest = ranked_marker(fitted, each.number), float(analysed.spells.stop.max())
    ticks, arms = time_ticks(longest, analysed.unit or analysed.time_label, 6), arm_groups(analysed)
    level = formats.percent(analysis.confidence)

    def split(cut: float) -> Split:
        above, own = each.marker > cut, cut == each.position.cut
        text, effects, panels = (
            each.text if own else each.text_at(cut),
            side_effects(fitted.trial, above),
            [],
        )
        for side, (sign, rows) in enumerate((("≤", ~above), (">", above))):
            lines = [f"{analysed.subjects(rows):,} subjects, {analysed.event[rows].sum():,} events"]
            ratio = effects[side if arms else 0].as_ratio(analysis.confidence)
            shown = (
                formats.with_interval(*ratio, formats.ratio) if arms or side else "1 (reference)"
            )
            groups = [(k, name, rows & arm) for k, (name, arm) in enumerate(arms)] or [
                (side, "", rows)
            ]
            curves = [
                steps_of(
                    name and f"{name} (n = {analysed.subjects(members):,})",
                    k,
                    curve_of(analysis, analysed, members),
                    ticks,
                )
                for k, name, members in groups
                if members.any()
            ]
            panels.append(
                Panel(f"{each.label} {sign} {text}", [*lines, f"Hazard ratio {shown}"], curves)
            )
        return Split(f"Cut at {text}" + " (the model's)" * own, panels)

    summary = f"Estimate {each.text}, {level} interval {each.interval_text}"
    return Explorable(
        label=each.label,
        axis_label=each.axis_label,
        cuts=cuts,
        ticks=each.ticks(cuts[0], cuts[-1], 8),
        estimate=each.position.cut,
        interval=each.interval.pieces if each.interval else [],
        summary=summary if each.interval else f"Fixed at {each.text}",
        time_ticks=ticks,
        longest=longest,
        time_label=time_axis(analysed),
        split=split,
    )
