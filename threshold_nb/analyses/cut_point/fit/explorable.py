"""The two sides of any cut. After a search, their intervals hold for a cut picked by eye too."""

import numpy as np

from threshold_nb.analyses.cut_point.checks.cuts import Cuts
from threshold_nb.analyses.cut_point.fit.comparisons import Comparer, Comparison
from threshold_nb.analyses.cut_point.fit.found import FoundCut
from threshold_nb.analyses.shared.markers import axis_label, marker_ticks
from threshold_nb.analyses.shared.sides import side_panel
from threshold_nb.data.columns.column import text_of
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.displays import formats
from threshold_nb.endpoints.endpoint import AnalysisSet, Endpoint
from threshold_nb.engine.arrays import Flags
from threshold_nb.results.explorable import Explorable, Panel, Split


def explorable(comparer: Comparer, cuts: Cuts, drawn: Biomarker, found_cut: FoundCut) -> Explorable:
    """The cut as the workbench's explorer moves it. `drawn` has the transform of its axis."""
    places = drawn.forward(cuts.ranks.values)
    level = formats.percent(cuts.settings.confidence)
    interval = found_cut.interval

    def split(place: float) -> Split:
        cut = int(places.searchsorted(place, "right")) - 1
        text = found_cut.text if cut == found_cut.cut else cuts.text(cut)
        above = cuts.above(cut)
        covered = interval is not None and interval.searched[0] <= cut <= interval.searched[1]
        kind = f"simultaneous {level} CI" if covered else f"ordinary {level} CI"
        names = found_cut.sides if cut == found_cut.cut else cuts.sides(cuts.value(cut), text)
        sides = comparer.sides("", names, above, found_cut.critical_value if covered else None)
        panels = [
            _panel(comparer.analysed, number, names[number], rows, sides, kind)
            for number, rows in enumerate((~above, above))
        ]
        caption = f"Cut at {text}"
        if cut == found_cut.cut:
            caption += " (the estimate)" if interval else " (as fixed)"
        elif interval and not covered:
            caption += ", outside the range that was searched"
        return Split(caption, panels)

    def place_of(typed: float) -> float:
        """Grades are only dragged, unless they are numbers."""
        value = typed
        if drawn.vocabulary.is_by_place:
            named = {word: place for place, word in drawn.vocabulary.words.items()}
            value = named.get(text_of(typed), -np.inf)
        cut = cuts.at(value)
        return float(places[cut]) if cut >= 0 else -np.inf

    summary = f"Fixed at {found_cut.text}"
    shaded = []
    caution = "The intervals take no account of choosing a cut by eye."
    if interval:
        summary = f"Estimate {found_cut.text}, {level} interval {cuts.run_text(*interval.cuts)}"
        if found_cut.is_selected:
            summary = (
                f"Picked at {found_cut.text}; the sides differ most at {found_cut.best_text(cuts)}"
            )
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
        estimate=float(places[found_cut.cut]),
        interval=shaded,
        summary=summary,
        caution=caution,
        panel_axis=comparer.analysed.outcome.panel_axis(),
        split=split,
        place_of=place_of,
    )


def _panel(
    analysed: AnalysisSet[Endpoint],
    number: int,
    title: str,
    rows: Flags,
    sides: list[Comparison],
    kind: str,
) -> Panel:
    """`number` is 0 for the lower side, and `kind` names the interval."""
    subjects = analysed.subjects
    scale = analysed.outcome.scale
    if not (subjects.arms or number):
        return side_panel(
            subjects, analysed.outcome, number, title, rows, ["The reference", "\N{NO-BREAK SPACE}"]
        )
    side = sides[number if subjects.arms else 0]
    effect = formats.with_interval(*side.effect.with_limits, scale.form)
    if side.problem:
        effect = f"not estimable: {side.problem}"
    lines = [f"{scale.name.capitalize()} {effect}", f"With its {kind}"]
    return side_panel(subjects, analysed.outcome, number, title, rows, lines)
