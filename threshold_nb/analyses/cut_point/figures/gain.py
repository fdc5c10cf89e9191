"""Figures of whom to treat: the gain along the biomarker, each arm's outcome, and the trade-off."""

import numpy as np

from threshold_nb.analyses.cut_point.figures.parts import (
    effects_in_short,
    margin_text,
    percentile_axis,
    why_no_zones,
)
from threshold_nb.analyses.cut_point.fit.advice import Advice
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.cut_point.fit.zones import Zones
from threshold_nb.displays.canvas import Axes, Canvas, Legend
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots import style
from threshold_nb.displays.wrapping import label
from threshold_nb.phrasing import capitalised
from threshold_nb.results.zone_names import SHADES


def gain(fit: CutPointFit) -> list[Display]:
    """The figure of the gain in each fifth, with any zones shaded; or why there is no gain."""
    if fit.advice is None:
        return [Prose([why_no_zones(fit)])]
    advice = fit.advice
    scale = fit.advice.gain.scale
    assert fit.subjects.arms

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        shades = _shade_zones(axes, fit, advice.zones) if advice.zones else []
        axes.axhline(0, color=style.FAINT, linewidth=0.7)
        lines = [*_draw_fifths(axes, fit, advice), *_draw_estimate(axes, fit, advice)]
        if advice.zones:
            height = float(scale.shown(np.array(advice.margin)))
            margin = axes.axhline(height, color=style.SECOND, linestyle="--", linewidth=1)
            lines.append((margin, f"Least gain worth having: {margin_text(fit, advice)}"))
        axes.set_ylabel(label(scale.in_unit(capitalised(scale.name)), 1.3))
        percentile_axis(axes, fit)
        style.legend(canvas, [*shades, *lines], 2)

    notes = [f"Above 0 favours {fit.subjects.arms.treatment}."]
    if advice.zones:
        notes[0] += " The zones are from tests of the subjects themselves, and not from the curve."
    title = f"{capitalised(scale.name)}{scale.within}, by {fit.marker.label}"
    alt = f"The {scale.name} in each fifth of the subjects, against {fit.marker.label}"
    alt += ", with the zones of whom to treat shaded." if advice.zones else "."
    return [Figure(title, alt, draw, notes, 2.65 if advice.zones else 2.4)]


def _shade_zones(axes: Axes, fit: CutPointFit, zones: Zones) -> Legend:
    ranks = fit.cuts.ranks
    entries: Legend = []
    shares = np.append(0.0, ranks.shares)
    for zone in zones.occupied[::-1]:
        levels = ranks.level[zone.rows]
        colour, hatch = SHADES[zone.kind]
        ends = shares[levels.min()], shares[levels.max() + 1]
        shade = axes.axvspan(*ends, facecolor=colour, hatch=hatch, edgecolor="white", linewidth=0)
        entries.append((shade, f"{zone.kind.capitalize()}: {zone.comparison.name}"))
    return entries


def _draw_fifths(axes: Axes, fit: CutPointFit, advice: Advice) -> Legend:
    fifths = advice.gain.fifths
    middles = [np.mean(fifth.percentiles) for fifth in fifths]
    values = np.array([fifth.gain.with_limits for fifth in fifths])
    estimate, lower, upper = advice.gain.scale.shown(values).T
    axes.vlines(middles, lower, upper, color=style.INK, linewidth=1)
    (points,) = axes.plot(middles, estimate, "o", color=style.INK, markersize=4)
    groups = "fifth" if len(fifths) == 5 and not fit.marker.vocabulary.has_categories else "group"
    return [(points, f"Each {groups}, with its {fit.level} CI")]


def _draw_estimate(axes: Axes, fit: CutPointFit, advice: Advice) -> Legend:
    scale = advice.gain.scale
    zones = advice.zones
    if zones is None:
        estimate, *limits = scale.shown(np.array(advice.gain.overall.with_limits))
        axes.axhspan(*limits, color=style.ACCENT, alpha=0.12, linewidth=0)
        return [(axes.axhline(estimate, color=style.ACCENT), f"All, with its {fit.level} CI")]
    ranks, heights = zones.curve
    drawn = style.thinned(ranks.astype(float), 200)
    percentiles = fit.cuts.ranks.u[zones.order.ranks(ranks[drawn])]
    (line,) = axes.plot(percentiles, scale.shown(heights[drawn]), color=style.ACCENT)
    return [(line, "Best estimate")]


def arm_outcomes(fit: CutPointFit) -> list[Display]:
    """The figure of each arm's outcome as a curve in the biomarker; none without a gain."""
    if fit.advice is None or len(fit.cuts.ranks.values) == 2:
        return []
    scored = fit.advice.gain

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        entries = []
        percentiles, curves = scored.arm_curves()
        drawn = style.thinned(percentiles, 200)
        for number, ((name, _), curve) in enumerate(
            zip(fit.subjects.arm_groups, curves, strict=True)
        ):
            heights = scored.scale.shown(curve[drawn].clip(*scored.scale.outcome_range))
            entries.append(
                (axes.plot(percentiles[drawn], heights, **style.group_style(number))[0], name)
            )
        axes.set_ylabel(label(scored.scale.outcome_axis, 1.5))
        percentile_axis(axes, fit)
        style.legend(canvas, entries)

    note = "A slope that the curves share is prognosis. The gap between them is the gain."
    alt = f"A smooth curve of each arm's outcome, against {fit.marker.label}."
    return [Figure(f"Each arm's outcome across {fit.marker.label}", alt, draw, [note], 2.3)]


def zone_outcomes(fit: CutPointFit) -> list[Display]:
    """The figure of the arms' outcomes in each zone; none unless two zones can be compared."""
    if fit.zones is None or sum(zone.can_be_compared for zone in fit.zones.occupied) < 2:
        return []
    ranges = [f"{zone.kind.capitalize()}: {zone.comparison.name}." for zone in fit.zones.occupied]
    note = " ".join(["The zones were drawn from these data.", *ranges])
    zones = fit.zones.occupied if fit.zones.order.is_rising else fit.zones.occupied[::-1]
    effects = effects_in_short(fit, [zone.comparison for zone in zones if zone.can_be_compared])
    return [fit.zones.plot().figure(f"in each zone of {fit.marker.label}", [note], effects)]


def trade_off(fit: CutPointFit) -> list[Display]:
    """The figure of the gain, and of the share of the benefit, against the share selected."""
    if fit.zones is None:
        return []
    scale = fit.zones.gain.scale
    selections = fit.zones.trade_off

    def draw(canvas: Canvas) -> None:
        gains, benefits = canvas.subplots(1, 2, sharex=True)
        shares = [selection.share for selection in selections]
        estimate, lower, upper = scale.shown(np.array([s.gain.with_limits for s in selections])).T
        gains.axhline(0, color=style.FAINT, linewidth=0.7)
        gains.fill_between(shares, lower, upper, color=style.ACCENT, alpha=0.15, linewidth=0)
        gains.plot(shares, estimate, "o-", color=style.ACCENT, markersize=3)
        gains.set_ylabel(label(scale.in_unit("Their average gain"), 2))
        benefits.plot([0, 1], [0, 1], color=style.FAINT, linestyle=":", linewidth=0.8)
        benefit = [selection.share_of_benefit for selection in selections]
        benefits.plot(shares, benefit, "o-", color=style.ACCENT, markersize=3)
        benefits.set(ylabel="Their share of all the benefit", ylim=(0, 1.03))
        style.percent_axis(benefits.yaxis)
        for axes in (gains, benefits):
            axes.set(xlabel="Share of the subjects selected", xlim=(0, 1.02))
            style.percent_axis(axes.xaxis)

    note = (
        f"The band holds at once for every cut, at {fit.level}. The dotted line is what selecting "
        "at random would give."
    )
    alt = "The average gain, and the share of all the benefit, against the share who are selected."
    return [Figure(f"Trade-off in selecting by {fit.marker.label}", alt, draw, [note], 2.7)]
