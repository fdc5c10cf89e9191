"""The observed response rates on each side of any cut in the readings."""

from collections.abc import Sequence

import numpy as np

from threshold_nb.analyses.base.fit import Fit
from threshold_nb.analyses.shared.markers import axis_label, marker_ticks
from threshold_nb.analyses.shared.sides import halves, side_names, side_panel
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.displays import formats
from threshold_nb.engine.arrays import Flags
from threshold_nb.engine.rates import Rate
from threshold_nb.results.explorable import Explorable, Panel, Split


def explorable(
    fit: Fit, marker: Biomarker, place: float, interval: Sequence[float], confidence: float
) -> Explorable:
    """The workbench's view of each arm's rate on both sides of a cut that the user moves.

    `place` is the cut to open at. It and its interval are on the transformed scale. `confidence` is
    that of each side's interval, which a search raises above the fit's own.
    """
    caution = "The intervals take no account of choosing a cut by eye."
    if confidence > fit.settings.confidence:
        caution = "The intervals hold for every cut in the range searched."
    subjects = fit.subjects
    cuts = np.sort(marker.transformed)

    def text_of(cut: float) -> str:
        around = marker.values_around(marker.transformed > cut)
        return formats.threshold(marker.cut_in_units(cut), *around)

    def panel(side: int, title: str, rows: Flags) -> Panel:
        arms = subjects.arms_among(rows)
        rates = [Rate(fit.outcome.tally(arm) or 0, subjects.count(arm)) for _, arm in arms]
        gap, lower, upper = 100 * np.array(rates[1].less(rates[0], confidence))
        difference = formats.with_interval(gap, lower, upper, formats.significant)
        line = f"Difference in percentage points {difference}"
        return side_panel(subjects, fit.outcome, side, title, rows, [line])

    def split(cut: float) -> Split:
        above = marker.transformed > cut
        text = text_of(cut)
        sides = halves(side_names(marker.label, text), above)
        panels = [panel(side, title, rows) for side, (title, rows) in enumerate(sides)]
        return Split(f"Cut at {text}", panels)

    return Explorable(
        label=marker.label,
        axis_label=axis_label(marker),
        cuts=cuts,
        ticks=marker_ticks(marker, cuts[0], cuts[-1], 8),
        estimate=place,
        interval=[(min(interval), max(interval))] if interval else [],
        summary=f"{'Estimate' if interval else 'The model has'} {text_of(place)}",
        caution="These are the rates by the readings, with no allowance for the assay's error. "
        + caution,
        panel_axis=fit.outcome.panel_axis(),
        split=split,
        place_of=marker.cut_from_units,
    )
