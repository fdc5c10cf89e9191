"""The ink of a binary threshold analysis's figures."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from threshold_nb.analyses.binary_threshold.estimates import as_shown, effect_name, prefix, rates
from threshold_nb.analyses.standard.markers import axis_label, marker_ticks
from threshold_nb.displays import formats
from threshold_nb.displays.plots import style
from threshold_nb.displays.plots.forest import ForestRow, draw_forest
from threshold_nb.displays.wrapping import label
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.resampled import spread

if TYPE_CHECKING:
    from threshold_nb.analyses.binary_threshold.result import BinaryThresholdResult as Result


def _axis(axes: Axes, result: "Result", places: Floats, width: float = 6.0) -> None:
    ticks = marker_ticks(result._marker, places.min(), places.max(), int(1.4 * width) + 1)
    axes.set_xticks([*ticks], [*ticks.values()])
    axes.set_xlabel(label(axis_label(result._marker), width))


def _mark(axes: Axes, result: "Result", band: bool = False) -> list[tuple[Artist, str]]:
    version, marks = result._version, list[tuple[Artist, str]]()
    if np.isfinite(version.cut):
        name = f"Threshold, {result._found.design.text(result._threshold)}"
        marks.append((axes.axvline(version.cut, color=style.SECOND, lw=1), name))
    if band and version.search:
        _, low, high = spread(version.search.draws, result.analysis.confidence)
        if np.isfinite(low):
            span = axes.axvspan(low, high, color=style.SECOND, alpha=0.08, linewidth=0)
            marks.append((span, "Its interval"))
    return marks


def _bins(result: "Result", size: int) -> list[Flags]:
    """Of about `size` subjects each. Equal readings stay together."""
    w, count = result._marker.transformed, int(np.clip(result.n // size, 3, 12))
    number = np.searchsorted(np.quantile(w, np.arange(1, count) / count), w)
    return [number == each for each in np.unique(number)]


def forest(canvas: Figure, result: "Result") -> None:
    found, trees = result._found, []
    for version in found.versions:
        trees += [ForestRow("Corrected" if version.sigma else "Naive")] * bool(result.error_sd)
        rows = result._rows(prefix(result, version) + "cut_effect")
        for cut, row in zip(found.cuts, rows, strict=True):
            shown, form = as_shown(result, row)
            values = shown.estimate, shown.lower, shown.upper
            cells = [f"{r.responses}/{r.n}" for r in rates(result, result._marker.values > cut)]
            cells.append(formats.with_interval(*values, form))
            trees.append(ForestRow(str(row.group), cells, values, marked=cut == -np.inf))
    columns = [(result._marker.label, 1.3), *((name, 0.95) for name in result._arms.names)]
    level = formats.percent(result.analysis.confidence)
    columns.append((f"{effect_name(result).capitalize()} ({level} CI)", 1.35))
    linear = result.analysis.link == "probit"
    caption = f"Above {0 if linear else 1}: more responses with {result._arms.treatment}"
    draw_forest(canvas, columns, trees, caption, linear=linear)


def response(canvas: Figure, result: "Result") -> None:
    axes, found, w = canvas.subplots(), result._found, result._marker.transformed
    bins, entries = _bins(result, 90), list[tuple[Artist, str]]()
    middles = np.array([np.median(w[rows]) for rows in bins])
    low, high = np.quantile(w, [0.01, 0.99])
    cut = result._version.cut
    grid = np.sort(
        [*np.linspace(low, high, 150), *[cut, cut + 1e-9 * (high - low)] * result.converged]
    )
    covariates = found.columns[1:, style.thinned(found.fitted, 100)] if result.converged else None
    for arm, name in enumerate(result._arms.names):
        look = style.group_style(arm)
        rate, lower, upper = np.array(
            [rates(result, rows)[arm].exact(result.analysis.confidence) for rows in bins]
        ).T
        x = middles + (arm - 0.5) * 0.012 * (high - low)
        axes.vlines(x, lower, upper, color=look["color"], linewidth=0.6)
        axes.plot(x, rate, "so"[arm], color=look["color"], markersize=4)
        entries.append((axes.plot([], [], marker="so"[arm], markersize=4, **look)[0], name))
        if covariates is not None:
            columns = np.vstack([grid.repeat(covariates.shape[1]), np.tile(covariates, len(grid))])
            curve = found.predictor.response(columns, float(arm)).reshape(len(grid), -1)
            axes.plot(grid, curve.mean(axis=1), **look)
    _axis(axes, result, grid)
    axes.set_ylabel("Response rate")
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    style.legend(canvas, entries + _mark(axes, result), 3)


def criterion(canvas: Figure, result: "Result") -> None:
    axes, entries = canvas.subplots(), list[tuple[Artist, str]]()
    for number, version in enumerate(result._found.versions):
        assert version.search
        cuts, values = version.search.cuts, version.search.values
        (line,) = axes.plot(
            cuts,
            values,
            drawstyle="default" if version.sigma else "steps-post",
            linewidth=0.7 if number else 1.4,
            **style.group_style(1 - number),
        )
        name = "Corrected score" if version.sigma else "Naive likelihood ratio"
        entries.append((line, name if result.error_sd else "Likelihood ratio"))
    _axis(axes, result, cuts)
    axes.set_ylabel("Chi-square statistic")
    axes.set_ylim(bottom=0)
    style.legend(canvas, entries + _mark(axes, result, band=True))


def chance_above(canvas: Figure, result: "Result") -> None:
    axes, w, cut = canvas.subplots(), result._marker.transformed, result._version.cut
    reach = 4 * result.error_sd
    grid = np.linspace(max(cut - reach, w.min()), min(cut + reach, w.max()), 200)
    axes.plot(grid, result._found.predictor.above(grid), color=style.ACCENT)
    style.rug(axes, w[(w >= grid[0]) & (w <= grid[-1])])
    _axis(axes, result, grid)
    axes.set(ylabel="Chance of being truly above", ylim=(-0.05, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    style.legend(canvas, _mark(axes, result))


def residuals(canvas: Figure, result: "Result") -> None:
    w, fitted, analysed = result._marker.transformed, result._found.fitted, result._set
    panels = canvas.subplots(1, 2, sharey=True, sharex=True)
    for arm, (axes, name) in enumerate(zip(panels, result._arms.names, strict=True)):
        bins = [own for rows in _bins(result, 60) if (own := rows & (analysed.arm == arm)).any()]
        x = np.array([np.median(w[rows]) for rows in bins])
        gap = [(analysed.event - fitted)[rows].mean() for rows in bins]
        reach = np.array(
            [2 * (fitted @ (rows * (1 - fitted))) ** 0.5 / rows.sum() for rows in bins]
        )
        axes.fill_between(x, -reach, reach, color=style.FAINT, alpha=0.18, linewidth=0)
        axes.axhline(0, color=style.INK, linewidth=0.6)
        axes.plot(x, gap, "so"[arm], color=style.group_style(arm)["color"], markersize=4)
        axes.set_title(label(name, 2.8))
        _axis(axes, result, x, 2.8)
        marks = _mark(axes, result)
    panels[0].set_ylabel("Observed less fitted rate")
    panels[0].yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    style.legend(canvas, marks)
