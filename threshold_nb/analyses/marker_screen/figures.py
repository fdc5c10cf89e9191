"""The figures of a screen."""

import numpy as np

from threshold_nb.analyses.marker_screen.fit import MarkerScreenFit
from threshold_nb.displays.canvas import Axes, Canvas
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots import style
from threshold_nb.displays.wrapping import label
from threshold_nb.engine.arrays import Flags, Floats, Ints

NOTHING = Prose(["No biomarker could be searched, so this is left out."])
_NAMED = 5  # the most markers to name in a figure
_ALL_DRAWN = 500  # the best markers, each of which has a point
_THINNED = 1500  # points spread evenly over the whole ranking


def evidence(fit: MarkerScreenFit) -> list[Display]:
    """A volcano plot: each biomarker's effect at its best cut, against its statistic."""
    if not fit.converged:
        return [NOTHING]
    markers = fit.searched
    is_ratio = fit.scale.is_ratio
    lower, effect, z = np.array(
        [(m.effect_lower, m.effect_upper, m.tested_statistic) for m in markers]
    ).T
    what = f"{fit.scale.name.capitalize()}, upper side against lower"
    if fit.subjects.arms:
        effect = effect / lower if is_ratio else effect - lower
        what = (
            f"{fit.scale.name.capitalize()} above the cut, {'over' if is_ratio else 'less'} that "
            "below it"
        )
    shown = _shown(len(markers))
    shown = shown[np.isfinite(effect[shown])]

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        _points(axes, effect[shown], z[shown], shown < len(fit.standing_out))
        if is_ratio and len(shown):
            widest = max(1.5, float(np.exp(1.5 * abs(np.log(effect[shown])).max())))
            axes.set(xscale="log", xlim=(1 / widest, widest))
            style.log_axis(axes.xaxis, 1 / widest, widest)
        axes.axvline(1 if is_ratio else 0, color=style.FAINT, linewidth=0.7)
        _critical_line(axes, fit, z[0])
        heights: dict[bool, float] = {}  # on each side, of the last name: they must not overlap
        for k in shown[shown < min(len(fit.standing_out) or _NAMED, _NAMED)]:
            is_left = bool(effect[k] < (1 if is_ratio else 0))
            gap = 0.055 * axes.get_ylim()[1]
            heights[is_left] = min(z[k], heights.get(is_left, np.inf) - gap)
            axes.annotate(
                label(fit.label(markers[k]), 1.6),
                (effect[k], z[k]),
                (0.02 if is_left else 0.98, heights[is_left]),
                textcoords=("axes fraction", "data"),
                ha="left" if is_left else "right",
                va="center",
                arrowprops={"arrowstyle": "-", "color": style.FAINT, "linewidth": 0.5},
            )
        axes.set(xlabel=what, ylabel="Largest |Z|")

    notes = ["Each effect is at its biomarker's best cut, so even noise lies away from the middle."]
    notes += _notes(fit)
    lost = int((~np.isfinite(effect)).sum())
    if lost:
        notes.append(f"Those whose effect is not estimable ({lost:,}) are left out.")
    alt = "A point for each biomarker: its effect across, and its statistic upwards."
    return [Figure("Effect against evidence, for each biomarker", alt, draw, notes)]


def against_chance(fit: MarkerScreenFit) -> list[Display]:
    """The statistics against their null quantiles, and the best against the null's largest."""
    if not (fit.converged and fit.settings.resamples):
        return [Prose(["There were no draws, so this is left out."]) if fit.converged else NOTHING]

    def draw(canvas: Canvas) -> None:
        every, best = canvas.subplots(1, 2)
        z = np.array([m.tested_statistic for m in fit.searched])
        expected = fit.by_chance()
        shown = _shown(len(z))
        every.axline((0, 0), slope=1, color=style.FAINT, linewidth=0.7)
        _points(every, expected[shown], z[shown], shown < len(fit.standing_out))
        _critical_line(every, fit, z[0])
        every.set(title="Every biomarker", xlabel="Expected by chance", ylabel="Largest |Z|")
        best.hist(fit.screen.largest, 30, color=style.FAINT, alpha=0.6)
        best.axvline(z[0], color=style.ACCENT)
        best.axvline(np.nan_to_num(fit.critical_value, nan=z[0]), color=style.INK, ls="--", lw=0.8)
        best.set(title="The best of them", xlabel="Largest |Z| of any", ylabel="Draws")

    notes = [
        "On the left, noise follows the diagonal, or lies a little under it. Many points above it "
        "may be one signal that correlated biomarkers share. On the right, the solid line is the "
        "best biomarker's statistic, against what the best is when all are noise.",
        *_notes(fit),
    ]
    alt = "The biomarkers' statistics against those expected by chance."
    return [Figure("The statistics against their null distribution", alt, draw, notes, 2.9)]


def outcomes(fit: MarkerScreenFit) -> list[Display]:
    """A figure of the outcome on each side of the cut, for each of the best few biomarkers."""
    figures: list[Display] = []
    for drawn in fit.drawn:
        note = "The biomarker and its cut were chosen to make these groups differ."
        if drawn.marker not in fit.standing_out and drawn.marker.q <= fit.alpha:
            note += " This one is on the list to follow up, but is no finding by itself."
        elif drawn.marker not in fit.standing_out:
            note += " This one does not stand out from chance: noise looks just like this."
        where = f"on each side of the cut in {fit.label(drawn.marker)}"
        figures.append(drawn.plot.figure(where, [note]))
    return figures or [NOTHING]


def _shown(count: int) -> Ints:
    """The places of the best, and of an even sample of the rest."""
    rest = np.linspace(0, count - 1, min(count, _THINNED)).round().astype(np.int64)
    return np.union1d(np.arange(min(count, _ALL_DRAWN)), rest)


def _points(axes: Axes, x: Floats, y: Floats, stands_out: Flags) -> None:
    size = 2.5 if len(x) > 200 else 4
    axes.plot(x[~stands_out], y[~stands_out], "o", color=style.FAINT, ms=size, mew=0, alpha=0.7)
    axes.plot(x[stands_out], y[stands_out], "D", color=style.ACCENT, ms=4.5, mew=0)


def _critical_line(axes: Axes, fit: MarkerScreenFit, largest: float) -> None:
    axes.axhline(fit.critical_value, color=style.INK, linestyle="--", linewidth=0.8)
    axes.set_ylim(0, 1.1 * max(float(np.fmax(largest, fit.critical_value)), 1.0))


def _notes(fit: MarkerScreenFit) -> list[str]:
    notes = []
    if not np.isnan(fit.critical_value):
        notes.append("Beyond the dashed line a biomarker stands out, allowing for all the others.")
    if len(fit.searched) > _THINNED:
        notes.append(f"The best {_ALL_DRAWN} are drawn, and an even sample of the rest.")
    return notes
