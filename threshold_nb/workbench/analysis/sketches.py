"""The explorer's drawings, written straight to SVG: matplotlib could not keep up with a slider."""

from collections.abc import Iterable

import numpy as np

from threshold_nb.displays import formats
from threshold_nb.displays.display import safe
from threshold_nb.displays.plots.style import thinned
from threshold_nb.engine.arrays import Floats
from threshold_nb.results.explorable import Explorable, Panel

MARGIN = 3  # percent of the width, on each side of the histogram; style.css gives it the slider
_BINS = 48
_MOST_STEPS = 500


def share(explorable: Explorable, cuts: Floats | float) -> Floats:
    """How far along the biomarker's axis the cuts lie, from 0 to 1."""
    return np.asarray((cuts - explorable.cuts[0]) / (explorable.cuts[-1] - explorable.cuts[0]))


def bin_edges(values: Floats) -> Floats:
    """Edges midway between values. Even bins would hold two whole numbers and three by turns."""
    distinct = np.unique(values)
    middles = (distinct[1:] + distinct[:-1]) / 2
    edges = np.concatenate(
        [[2 * distinct[0] - middles[0]], middles, [2 * distinct[-1] - middles[-1]]]
    )
    step = np.diff(distinct).min()
    steps = (distinct - distinct[0]) / step
    if np.allclose(steps, np.round(steps), rtol=0, atol=1e-6):
        width = step * np.ceil(np.ptp(distinct) / step / _BINS)
        return np.arange(distinct[0] - step / 2, distinct[-1] + width, width)
    even = np.linspace(edges[0], edges[-1], _BINS + 1)
    nearest = edges.searchsorted(even).clip(0, len(edges) - 1)
    return np.asarray(edges[np.unique(nearest)])


def histogram(explorable: Explorable, cut: float) -> str:
    """SVG of the biomarker's histogram, with the cut, the estimate and the estimate's interval."""

    def x(at: float) -> float:
        return MARGIN + (100 - 2 * MARGIN) * float(share(explorable, at))

    def box(low: float, high: float, height: float, kind: str) -> str:
        width = max(x(high) - x(low), 0.2)
        return (
            f'<rect class="{kind}" x="{x(low):.2f}%" width="{width:.2f}%" y="{100 - height:.1f}" '
            f'height="{height:.1f}"/>'
        )

    edges = bin_edges(explorable.cuts)
    counts = np.histogram(explorable.cuts, edges)[0] / np.diff(edges)
    margins = np.array([-1, 1]) * np.ptp(explorable.cuts) * MARGIN / 100
    edges = edges.clip(*(explorable.cuts[[0, -1]] + margins))
    parts = [box(low, high, 100, "interval") for low, high in explorable.interval]
    for low, high, count in zip(edges, edges[1:], counts, strict=False):
        parts.append(
            box(low, high, 90 * count / counts.max(), "low" if low + high <= 2 * cut else "high")
        )
    for at, kind in ((explorable.estimate, "estimate"), (cut, "cut")):
        parts.append(f'<line class="{kind}" x1="{x(at):.2f}%" x2="{x(at):.2f}%" y1="0" y2="100"/>')
    parts += [
        f'<text x="{x(at):.2f}%" y="115">{safe(text)}</text>'
        for at, text in explorable.ticks.items()
    ]
    return (
        '<svg width="100%" height="120" role="img" aria-label="A histogram of '
        f'{safe(explorable.label)}">{"".join(parts)}</svg>'
    )


def panel(explorable: Explorable, side: Panel) -> str:
    """HTML for one side of the cut: its title and lines, over its bars or its curves."""
    drawing = _bars(explorable, side) if side.bars else _curves(explorable, side)
    ticks = explorable.panel_axis.ticks
    places = _across(explorable, ticks)
    for tick, place in zip(ticks, places, strict=True):
        drawing.append(f'<text x="{place:.1f}" y="194">{formats.significant(tick, 6)}</text>')
    for line, curve in enumerate(side.curves):
        drawing.append(f'<path class="group-{curve.group}" d="M4 {221 + 15 * line}h20"/>')
        for count, place in zip(curve.at_risk, places, strict=True):
            at = f'x="{place:.1f}" y="{226 + 15 * line}"'
            drawing.append(f'<text class="at-risk group-{curve.group}" {at}>{count:,}</text>')
    if side.curves:
        drawing.append('<text class="name" x="4" y="211">At risk</text>')
    keys = (
        f'<span class="key group-{curve.group}">{safe(curve.name or "All")}: '
        f"{curve.in_brief or _median(curve.median)}</span>"
        for curve in side.curves
    )
    height = 216 + 15 * len(side.curves) if side.curves else 200
    what = safe(explorable.panel_axis.label) if side.bars else "A curve for each group"
    return (
        f"<div><b>{safe(side.title)}</b><br>{'<br>'.join(map(safe, side.lines))}"
        f'<div class="keys">{"".join(keys)}</div>'
        f'<svg viewBox="0 0 400 {height}" role="img" aria-label="{what}">{"".join(drawing)}</svg>'
        f'<div class="under">{safe(explorable.panel_axis.label)}</div></div>'
    )


def _median(time: float) -> str:
    return f"median {'not reached' if np.isnan(time) else formats.time(time)}"


def _across(explorable: Explorable, values: Floats) -> Floats:
    low, high = explorable.panel_axis.extent
    return np.asarray(44 + 340 * (values.clip(low, high) - low) / (high - low or 1))


def _bars(explorable: Explorable, side: Panel) -> list[str]:
    """Each runs from 0, or from the end of the axis that is nearer to it."""
    ticks = _across(explorable, explorable.panel_axis.ticks)
    parts = [f'<line class="grid" x1="{x:.1f}" x2="{x:.1f}" y1="8" y2="178"/>' for x in ticks]
    for place, bar in enumerate(side.bars):
        left, right = np.sort(_across(explorable, np.array([0.0, bar.value])))
        top = 42 + 76 * place
        parts.append(
            f'<text class="name" x="46" y="{top - 7}">{safe(bar.name)}: {safe(bar.text)}</text>'
            f'<rect class="bar group-{bar.group}" x="{left:.1f}" width="{right - left:.1f}" '
            f'y="{top}" height="34"/>'
        )
    return parts


def _curves(explorable: Explorable, side: Panel) -> list[str]:
    def y(survival: Floats) -> Floats:
        return 178 - 170 * survival

    levels = np.linspace(0, 1, 5)
    parts = []
    for level, height in zip(levels, y(levels), strict=True):
        parts.append(f'<line class="grid" x1="44" x2="384" y1="{height:.1f}" y2="{height:.1f}"/>')
        parts.append(f'<text x="20" y="{height + 4:.1f}">{formats.fixed(level, 2)}</text>')
    for curve in side.curves:
        kept = thinned(curve.time, _MOST_STEPS)
        steps = _steps(_across(explorable, curve.time[kept]), y(curve.survival[kept]))
        parts.append(f'<path class="group-{curve.group}" d="M44 8{steps}"/>')
    return parts


def _steps(xs: Iterable[float], ys: Iterable[float]) -> str:
    return "".join(f"H{x:.1f}V{y:.1f}" for x, y in zip(xs, ys, strict=True))
