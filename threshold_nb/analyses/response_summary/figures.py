"""The figures of a response summary."""

from threshold_nb.analyses.response_summary.fit.values import ResponseSummaryFit
from threshold_nb.analyses.shared.summary.displays import forests
from threshold_nb.analyses.shared.summary.values import subgroups_are_adjusted
from threshold_nb.analyses.shared.text import adjustment
from threshold_nb.displays import formats
from threshold_nb.displays.canvas import Canvas
from threshold_nb.displays.display import Display
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots import style
from threshold_nb.displays.plots.forest import ForestRow, draw_forest
from threshold_nb.displays.wrapping import label
from threshold_nb.results.estimates import Estimate


def rates(fit: ResponseSummaryFit) -> list[Display]:
    """A bar for each arm's rate and its interval; standardized, if the design calls for that."""
    measure = fit.outcome.words.measure.capitalize()
    standard = fit.outcome.standard

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        names = []
        for place, (arm, counts) in enumerate(zip(fit.rates, fit.rows("rate"), strict=True)):
            colour = style.group_style(place if fit.subjects.arms else 1)["color"]
            axes.barh(place, arm.estimate, 0.55, color=colour, alpha=0.6)
            axes.hlines(place, arm.lower, arm.upper, color=style.INK, linewidth=1)
            axes.annotate(
                formats.with_interval(*arm.with_limits, formats.points),
                (arm.upper, place),
                (4, 0),
                textcoords="offset points",
                va="center",
            )
            size = f"n = {counts.n:,}" if standard else f"{counts.events:,} of {counts.n:,}"
            names.append(f"{label(str(arm.group), 1.6)}\n({size})")
        axes.set_yticks(range(len(names)), names)
        axes.set(ylim=(len(names) - 0.4, -0.6), xlabel=measure)
        axes.set_xlim(0, 1.35 * max((arm.upper for arm in fit.rates if arm.upper > 0), default=1))
        style.percent_axis(axes.xaxis)
        axes.set_xticks([tick for tick in axes.get_xticks() if tick <= min(1, axes.get_xlim()[1])])

    notes = [f"Lines are {fit.level} intervals.", *([standard.note] if standard else [])]
    alt = f"A bar for each arm's {fit.outcome.words.measure}, with its interval."
    return [Figure(f"{measure}s", alt, draw, notes, 0.8 + 0.55 * len(fit.rates))]


def _rates_by_subgroup(fit: ResponseSummaryFit) -> Figure:
    def line(name: str, rate: Estimate, marked: bool = False) -> ForestRow:
        cells = [
            f"{rate.events}/{rate.n}",
            formats.with_interval(*rate.with_limits, formats.points),
        ]
        return ForestRow(
            name, cells, (100 * rate.estimate, 100 * rate.lower, 100 * rate.upper), marked
        )

    rows = [line(str(fit.rates[0].group), fit.rates[0], marked=True)]
    for column, levels in fit.by_subgroup.items():
        rows += [ForestRow(column), *(line(level.label, level) for level in levels)]
    measure = fit.outcome.words.measure.capitalize()
    columns = [("Subgroup", 1.7), ("n/N", 0.7), (f"Rate, % ({fit.level} CI)", 1.4)]

    def draw(canvas: Canvas) -> None:
        draw_forest(canvas, columns, rows, f"{measure} (%)", (), True, (0, 100))

    note = (
        "The intervals are exact, and are not adjusted for their number. A number is split at its "
        "median."
    )
    return Figure(
        f"{measure}s by subgroup", "Each subgroup's rate, with its interval.", draw, [note]
    )


def forest(fit: ResponseSummaryFit) -> list[Display]:
    """Each comparison's odds ratios by subgroup; with no arm, each subgroup's rate."""
    if fit.by_subgroup:
        return [_rates_by_subgroup(fit)]
    ratios = "Odds ratios are unstratified"
    if subgroups_are_adjusted(fit.subjects):
        ratios = "Odds ratios are stratified by trial"
        if fit.subjects.confounded:
            ratios = f"Odds ratios are from each subgroup alone{adjustment(fit.subjects)}"
    note = (
        f"n counts the {fit.outcome.words.counted}s. {ratios}. Interaction p-values are from "
        "robust score tests, and are not adjusted for multiplicity. NE: not estimable, since an "
        "arm has only one kind of outcome there."
    )
    standard = fit.outcome.standard
    return forests(fit, ("n/N", "Rate"), [note, *([standard.note] if standard else [])])
