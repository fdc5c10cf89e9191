"""The figures of an analysis of time-varying effects."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from threshold_nb.analyses.shared.markers import axis_label, marker_ticks, rounded_among
from threshold_nb.analyses.time_varying.fit.terms import INTERCEPT, Term
from threshold_nb.analyses.time_varying.fit.values import LineCheck, TimeVaryingFit
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.displays.canvas import Artist, Axes, Canvas
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots import style
from threshold_nb.displays.wrapping import label

_PANELS = 6
_MOST_GROUPS = 4


def left_out(fit: TimeVaryingFit) -> str:
    """A sentence on why nothing is shown before the first supported time, or after the last."""
    first, last = (fit.outcome.at_time(fit.grid[k]) for k in (0, -1))
    return (
        f"Nothing is shown before {first}, because too few subjects, in all or in some group, "
        f"have had an event; nor after {last}, because too few are still followed and event-free."
    )


def _panels(canvas: Canvas, fit: TimeVaryingFit, count: int) -> list[Axes]:
    """Two to a row, each over time."""
    across = min(count, 2)
    down = (count + 1) // 2
    end = fit.grid[-1]
    canvas.set_figheight(3.4 if count == 1 else 0.7 + 2.3 * down)
    panels = [canvas.add_subplot(down, across, k + 1) for k in range(count)]
    for axes in panels:
        axes.set_xticks(fit.outcome.round_times(end, 10 // across))
        axes.set(xlim=(0, 1.02 * end), xlabel=label(fit.outcome.time_axis, 6 / across - 0.4))
    return panels


def _groups(fit: TimeVaryingFit) -> list[tuple[str, int]]:
    """The largest groups, each with its name and one of its subjects."""
    members = fit.cohort.members
    arms = fit.subjects.arms
    groups = []
    for k in sorted(sorted(range(len(members)), key=lambda k: -len(members[k]))[:_MOST_GROUPS]):
        levels = ((c, level) for c, level, rows in fit.subjects.levels() if rows[members[k][0]])
        names = (level if arms and c == arms.name else f"{c} {level}" for c, level in levels)
        groups.append((", ".join(names), members[k][0]))
    return groups


def _largest(fit: TimeVaryingFit) -> Iterator[str]:
    count = len(fit.cohort.members)
    if count > _MOST_GROUPS:
        yield f"Only the largest {_MOST_GROUPS} of {count} groups are shown."


def ratio_curves(fit: TimeVaryingFit) -> list[Display]:
    """Each term's ratio against time, with pointwise limits and a simultaneous band."""
    title = f"{fit.meaning.ratio.capitalize()} against time"
    return _over_time(fit, title, fit.terms, True, fit.meaning.explained)


def curves(fit: TimeVaryingFit) -> list[Display]:
    """Each coefficient against time, the intercept last, with pointwise limits and a band."""
    return _over_time(fit, "Coefficients against time", [*fit.terms, INTERCEPT], False)


def _over_time(
    fit: TimeVaryingFit, title: str, terms: list[Term], as_ratios: bool, *notes: str
) -> list[Display]:
    alt = f"{title}: a curve for each term, with its limits."
    figures = list[Display]()
    key = f"The {fit.level} band holds the whole curve at once; the pointwise limits hold one time."
    for first in range(0, len(terms), _PANELS):
        draw = partial(_draw_curves, fit, terms[first : first + _PANELS], as_ratios)
        name = f"{title}, continued" if first else title
        figures.append(Figure(name, alt, draw, [*notes, f"{key} {left_out(fit)}"]))
    return figures


def _draw_curves(fit: TimeVaryingFit, terms: list[Term], as_ratios: bool, canvas: Canvas) -> None:
    entries: dict[str, Artist] = {}
    width = 5.8 if len(terms) == 1 else 2.6
    for axes, term in zip(_panels(canvas, fit, len(terms)), terms, strict=True):
        table = fit.curves[term.name]
        values = table[["estimate", "lower", "upper", "band_lower", "band_upper"]].to_numpy().T
        levels = np.array([0.0, *(row.estimate for row in fit.rows(f"cox:{term.name}"))])
        if as_ratios:
            values, levels = (np.exp((term.step * logs).clip(-50, 50)) for logs in (values, levels))
            low, high = style.ratio_limits(values.ravel())
            name = label(fit.meaning.ratio.capitalize(), 2)
            axes.set(yscale="log", ylim=(low, high), ylabel=name)
            style.log_axis(axes.yaxis, low, high, 7)
        time = table["time"]
        look = dict[str, Any](color=style.ACCENT, linewidth=0)
        entries["Estimate"] = axes.plot(time, values[0], color=style.ACCENT)[0]
        if np.isfinite(values[1]).any():
            entries["Pointwise limits"] = axes.fill_between(time, *values[1:3], alpha=0.25, **look)
            entries["Simultaneous band"] = axes.fill_between(time, *values[3:], alpha=0.1, **look)
        if term.column:
            axes.axhline(levels[0], color=style.FAINT, linewidth=0.7)
        if term.column and fit.settings.link == "cloglog":
            entries["Cox model"] = axes.axhline(levels[1], color=style.SECOND, linestyle="--", lw=1)
        axes.set_title(label(term.shown if as_ratios else term.label, width, bold=True))
    legend = [(artist, name) for name, artist in entries.items()]
    style.legend(canvas, legend, len(legend) if len(legend) < 4 else 2)


def survival(fit: TimeVaryingFit) -> list[Display]:
    """The model's survival over local Kaplan-Meier curves, in the largest groups."""
    if not fit.marker and len(fit.courses) == 1:
        why = "With one column of categories, the model is each level's Kaplan-Meier curve."
        return [Prose([why])]
    note = "Thick curves are the model's. Thin steps are Kaplan-Meier curves"
    if fit.marker:
        note += (
            " of the subjects near each value, weighted by their nearness. The values are the "
            "10th, 50th and 90th percentiles"
        )
    alt = "The model's survival curves, over those of the subjects that each describes."
    notes = [f"{note}.", *_largest(fit)]
    return [Figure("Fitted and observed survival", alt, partial(_draw_survival, fit), notes)]


def _draw_survival(fit: TimeVaryingFit, canvas: Canvas) -> None:
    marker = fit.marker
    groups = _groups(fit)
    times = np.linspace(0, fit.grid[-1], 400)
    entries = dict[str, Artist]()
    if marker:
        x = np.array(fit.percentiles)
        spread = marker.values.std()
        names = [f"{marker.label} {rounded_among(value, spread)}" for value in marker.backward(x)]
        panels = [(title, np.full(len(x), subject)) for title, subject in groups]
    else:
        x = np.zeros(len(groups))
        names = [name for name, _ in groups]
        panels = [("", np.array([subject for _, subject in groups]))]
    for axes, (title, like) in zip(_panels(canvas, fit, len(panels)), panels, strict=True):
        who = x, fit.cohort.discrete[:, like], times
        pairs = zip(names, fit.modelled(*who), fit.local(*who), strict=True)
        for k, (name, model, near) in enumerate(pairs):
            axes.step(times, near, where="post", color=style.group_style(k)["color"], linewidth=0.5)
            entries[name] = axes.plot(times, model, linewidth=1.6, **style.group_style(k))[0]
        axes.set(ylim=(0, 1.02), ylabel="Event-free probability")
        axes.set_title(label(title, 2.6, bold=True))
    style.legend(canvas, [(artist, name) for name, artist in entries.items()], 3 if marker else 2)


def residuals(fit: TimeVaryingFit) -> list[Display]:
    """Linked survival against the biomarker at a few times, to check the fitted line."""
    if not (fit.marker and fit.lines):
        return [Prose(["There is no numeric biomarker, so there is no line to check."])]
    note = (
        "Neighbouring points share subjects, so they wander together. Judge a "
        "curvature by the test of a straight line."
    )
    alt = "At three times, linked survival against the biomarker, with the fitted line."
    title = f"Linked survival against {fit.marker.label}"
    draw = partial(_draw_residuals, fit, fit.marker, fit.lines)
    return [Figure(title, alt, draw, [note, *_largest(fit)], 3.0)]


def _draw_residuals(
    fit: TimeVaryingFit, marker: Biomarker, lines: LineCheck, canvas: Canvas
) -> None:
    times = lines.times
    x = lines.x
    cell = lines.cell
    entries = dict[str, Artist]()
    panels = canvas.subplots(1, len(times), sharey=True)
    ticks = marker_ticks(marker, x.min(), x.max(), 4)
    for axes, time, points, line in zip(panels, times, lines.linked, lines.line, strict=True):
        for k, (name, subject) in enumerate(_groups(fit)):
            drawn = np.flatnonzero(cell == fit.cohort.cell[subject])
            look = style.group_style(k)
            drawn = drawn[style.thinned(x[drawn], 150)]
            axes.plot(x[drawn], points[drawn], "x.+1"[k], color=look["color"], ms=3, mew=0.5)
            entries[name or "Fitted line"] = axes.plot(x[drawn], line[drawn], **look)[0]
        axes.set_xticks([*ticks], [*ticks.values()])
        axes.set_title(label(f"At {fit.outcome.at_time(time)}", 1.8))
        axes.set_xlabel(label(axis_label(marker), 1.8))
    panels[0].set_ylabel(fit.meaning.axis)
    style.legend(canvas, [(artist, name) for name, artist in entries.items()])
