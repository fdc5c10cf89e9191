"""The two sides of any cut. After a search, their intervals hold for a cut picked by eye too."""

from collections.abc import Callable

import numpy as np

from threshold_nb.analyses.base.explorable import Bar, Explorable, Panel, Split
from threshold_nb.analyses.cut_point.checks.cuts import Cuts
from threshold_nb.analyses.cut_point.fit.comparisons import Comparer, Comparison, scale_of
from threshold_nb.analyses.cut_point.fit.found import FoundCut
from threshold_nb.analyses.shared.fit.survival import curve_of, round_times, steps_of
from threshold_nb.analyses.shared.markers import axis_label, marker_ticks
from threshold_nb.analyses.shared.phrases import given_no_event, time_axis
from threshold_nb.data.outcomes.response import Response
from threshold_nb.data.outcomes.time_to_event import TimeToEvent
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.displays import formats
from threshold_nb.displays.ticks import round_values
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.phrasing import counted


def explorable(comparer: Comparer, cuts: Cuts, drawn: Biomarker, found: FoundCut) -> Explorable:
    """`drawn` is the marker with the transform of its axis."""
    places, level = drawn.forward(cuts.ranks.values), formats.percent(cuts.settings.confidence)
    ticks, extent, label = _panel_axis(comparer)
    interval = found.interval

    def split(place: float) -> Split:
        cut = int(places.searchsorted(place, "right")) - 1
        text, above = found.text if cut == found.cut else cuts.text(cut), cuts.above(cut)
        covered = interval is not None and interval.searched[0] <= cut <= interval.searched[1]
        kind = f"simultaneous {level} CI" if covered else f"ordinary {level} CI"
        names = cuts.sides(text)
        sides = comparer.sides("", names, above, found.reach if covered else None)
        panels = [
            _panel(comparer, number, names[number], rows, sides, kind, ticks)
            for number, rows in enumerate((~above, above))
        ]
        caption = f"Cut at {text}"
        if cut == found.cut:
            caption += " (the estimate)" if interval else " (as fixed)"
        elif interval and not covered:
            caption += ", outside the range that was searched"
        return Split(caption, panels)

    summary, shaded = f"Fixed at {found.text}", []
    caution = "The intervals take no account of choosing a cut by eye."
    if interval:
        summary = f"Estimate {found.text}, {level} interval {cuts.run_text(*interval.cuts)}"
        shaded = [(float(places[interval.cuts[0]]), float(places[interval.cuts[1] + 1]))]
        caution = (
            "Orange marks the estimate and its interval. A simultaneous interval holds for every "
            "cut in the range searched, so also for one that you pick by eye."
        )
    return Explorable(
        label=drawn.label,
        axis_label=axis_label(drawn),
        cuts=np.repeat(places, cuts.ranks.counts),
        ticks=marker_ticks(drawn, places[0], places[-1], 8),
        estimate=float(places[found.cut]),
        interval=shaded,
        summary=summary,
        caution=caution,
        panel_ticks=ticks,
        panel_range=extent,
        panel_label=label,
        split=split,
        place_of=lambda value: float(places[at]) if (at := cuts.at(value)) >= 0 else -np.inf,
    )


def _panel_axis(comparer: Comparer) -> tuple[Floats, tuple[float, float], str]:
    outcome = comparer.analysed.outcome
    if isinstance(outcome, TimeToEvent):
        longest = float(outcome.stop.max())
        return round_times(outcome, longest, 6), (0.0, longest), time_axis(outcome)
    if isinstance(outcome, Response):
        return round_values(0, 100, 5), (0.0, 100.0), "Response rate (%)"
    low, high = np.quantile(np.unique(outcome.values), [0.02, 0.98]).tolist()
    low, high = min(low, 0.0), max(high, 0.0)
    return round_values(low, high, 5), (low, high), f"Mean {outcome.label}"


def _panel(
    comparer: Comparer,
    number: int,
    title: str,
    rows: Flags,
    sides: list[Comparison],
    kind: str,
    ticks: Floats,
) -> Panel:
    subjects, outcome = comparer.analysed.subjects, comparer.analysed.outcome
    scale, side = scale_of(comparer.settings), sides[number if subjects.arms else 0]
    sizes = counted(subjects.count(rows), "subject")
    if (tally := outcome.tally(rows)) is not None:
        sizes += f", {counted(tally, outcome.noun)}"
    form: Callable[[float], str] = formats.ratio if scale.is_ratio else formats.significant
    effect = formats.with_interval(*side.effect.with_limits, form)
    if side.problem:
        effect = f"not estimable: {side.problem}"
    lines = [
        sizes,
        f"{scale.name.capitalize()} {effect}" if subjects.arms or number else "The reference",
        f"With its {kind}" if subjects.arms or number else "\N{NO-BREAK SPACE}",
    ]
    members = [rows & arm for _, arm in subjects.arm_groups] or [rows, rows]
    shown = [
        (k, f"{group.name} (n = {group.n:,})", group.typical)
        for k, group in enumerate(side.groups)
        if group.n and (subjects.arms or k == number)
    ]
    if isinstance(outcome, TimeToEvent):
        origin = side.groups[0].origin
        curves = (
            (name, k, curve_of(comparer.settings, outcome, members[k], origin))
            for k, name, _ in shown
        )
        if origin:
            lines.append(f"Curves are {given_no_event(outcome, origin)}")
        return Panel(title, lines, curves=[steps_of(*each, ticks) for each in curves])
    if isinstance(outcome, Response):
        bars = [Bar(name, k, 100 * rate, formats.share(rate)) for k, name, rate in shown]
    else:
        bars = [Bar(name, k, mean, formats.significant(mean)) for k, name, mean in shown]
    return Panel(title, lines, bars=bars)
