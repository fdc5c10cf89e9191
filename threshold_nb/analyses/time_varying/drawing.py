"""The ink of the figures of time-varying effects."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from threshold_nb.analyses.standard.curves import time_axis
from threshold_nb.analyses.standard.markers import axis_label, marker_ticks, rounded_among
from threshold_nb.analyses.standard.phrases import at_time
from threshold_nb.analyses.standard.refusals import levels_of
from threshold_nb.analyses.time_varying import prediction
from threshold_nb.analyses.time_varying.estimates import curve
from threshold_nb.analyses.time_varying.figures import MOST_GROUPS
from threshold_nb.analyses.time_varying.terms import Term
from threshold_nb.displays.plots import style
from threshold_nb.displays.ticks import time_ticks
from threshold_nb.displays.wrapping import label
from threshold_nb.engine.arrays import Ints

if TYPE_CHECKING:
    from threshold_nb.analyses.time_varying.result import TimeVaryingResult as Result


def _panels(canvas: Figure, result: "Result", count: int) -> list[Axes]:
    """Two to a row, each over time."""
    across, down = min(count, 2), (count + 1) // 2
    canvas.set_figheight(3.4 if count == 1 else 0.7 + 2.3 * down)
    panels = [canvas.add_subplot(down, across, k + 1) for k in range(count)]
    end, analysed = result._found.grid[-1], result._set
    ticks = time_ticks(end, analysed.unit or analysed.time_label, 10 // across)
    for axes in panels:
        axes.set_xticks(ticks)
        axes.set(xlim=(0, 1.02 * end), xlabel=label(time_axis(analysed), 6 / across - 0.4))
    return panels


def _groups(result: "Result") -> list[tuple[str, Ints]]:
    """The largest cells, each with its name and its subjects."""
    members, levels = result._found.cohort.members, list(levels_of(result._set, with_arm=True))
    arm = result._set.arms.name if result._set.arms else None
    kept = sorted(sorted(range(len(members)), key=lambda k: -len(members[k]))[:MOST_GROUPS])
    return [
        (
            ", ".join(
                level if column == arm else f"{column} {level}"
                for column, level, rows in levels
                if rows[own[0]]
            ),
            own,
        )
        for own in (members[k] for k in kept)
    ]


def over_time(canvas: Figure, result: "Result", terms: list[Term], as_ratios: bool) -> None:
    entries: dict[str, Artist] = {}
    width = 5.8 if len(terms) == 1 else 2.6
    for axes, term in zip(_panels(canvas, result, len(terms)), terms, strict=True):
        table = curve(result, term)
        values = table[["estimate", "lower", "upper", "band_lower", "band_upper"]].to_numpy().T
        levels = np.array([0.0, result._found.cox[term.column - 1].estimate])
        if as_ratios:
            values, levels = (np.exp((term.step * each).clip(-50, 50)) for each in (values, levels))
            low, high = style.ratio_limits(values.ravel())
            axes.set(
                yscale="log", ylim=(low, high), ylabel=label(result._meaning.ratio.capitalize(), 2)
            )
            style.log_axis(axes.yaxis, low, high, 7)
        time, look = table["time"], dict[str, Any](color=style.ACCENT, linewidth=0)
        entries["Estimate"] = axes.plot(time, values[0], color=style.ACCENT)[0]
        if np.isfinite(values[1]).any():
            entries["Pointwise limits"] = axes.fill_between(time, *values[1:3], alpha=0.25, **look)
            entries["Simultaneous band"] = axes.fill_between(time, *values[3:], alpha=0.1, **look)
        if term.column:
            axes.axhline(levels[0], color=style.FAINT, linewidth=0.7)
        if term.column and result.analysis.link == "cloglog":
            entries["Cox model"] = axes.axhline(levels[1], color=style.SECOND, linestyle="--", lw=1)
        axes.set_title(label(term.shown if as_ratios else term.label, width, bold=True))
    style.legend(
        canvas,
        [(artist, name) for name, artist in entries.items()],
        min(4, len(entries)) if len(entries) < 4 else 2,
    )


def survival(canvas: Figure, result: "Result") -> None:
    cohort, marker, groups = result._found.cohort, result._marker, _groups(result)
    times, entries = np.linspace(0, result._found.grid[-1], 400), dict[str, Artist]()
    if marker:
        x = np.unique(np.quantile(cohort.x, [0.1, 0.5, 0.9], method="inverted_cdf"))
        names = [
            f"{marker.label} {rounded_among(each, marker.values.std())}"
            for each in marker.backward(x)
        ]
        panels = [(title, np.full(len(x), rows[0])) for title, rows in groups]
    else:
        x, names = np.zeros(len(groups)), [name for name, _ in groups]
        panels = [("", np.array([rows[0] for _, rows in groups]))]
    for axes, (title, like) in zip(_panels(canvas, result, len(panels)), panels, strict=True):
        who = result, x, cohort.discrete[:, like], times
        pairs = zip(names, prediction.modelled(*who), prediction.local(*who), strict=True)
        for k, (name, model, near) in enumerate(pairs):
            axes.step(times, near, where="post", color=style.group_style(k)["color"], linewidth=0.5)
            entries[name] = axes.plot(times, model, linewidth=1.6, **style.group_style(k))[0]
        axes.set(
            ylim=(0, 1.02), ylabel="Event-free probability", title=label(title, 2.6, bold=True)
        )
    style.legend(canvas, [(artist, name) for name, artist in entries.items()], 3 if marker else 2)


def residuals(canvas: Figure, result: "Result") -> None:
    found, marker, entries = result._found, result._marker, dict[str, Artist]()
    assert marker
    estimator, cohort = found.estimator, found.cohort
    times = found.shown if len(found.shown) > 2 else found.grid
    times = np.unique(times[[0, len(times) // 2, -1]])
    x, cell = estimator.design[1], cohort.cell[estimator.smoother.examples]
    panels = canvas.subplots(1, len(times), sharey=True)
    ticks = marker_ticks(marker, x.min(), x.max(), 4)
    for axes, time, linked, beta in zip(
        panels, times, estimator.linked(times)[0], estimator.fit(times)[0], strict=True
    ):
        for k, (name, rows) in enumerate(_groups(result)):
            own, look = np.flatnonzero(cell == cohort.cell[rows[0]]), style.group_style(k)
            own = own[style.thinned(x[own], 150)]
            axes.plot(x[own], linked[own], "x.+1"[k], color=look["color"], ms=3, mew=0.5)
            entries[name or "Fitted line"] = axes.plot(
                x[own], beta @ estimator.design[:, own], **look
            )[0]
        axes.set_xticks([*ticks], [*ticks.values()])
        axes.set(
            title=label(f"At {at_time(result._set, time)}", 1.8),
            xlabel=label(axis_label(marker), 1.8),
        )
    panels[0].set_ylabel(result._meaning.axis)
    style.legend(canvas, [(artist, name) for name, artist in entries.items()])
