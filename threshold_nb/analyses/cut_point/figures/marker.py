"""Figures along the biomarker: its distribution, the search, the smooth effect, the residuals."""

import numpy as np

from threshold_nb.analyses.cut_point.figures.parts import NO_CUT, effect_label, percentile_axis
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.shared.figures import SMOOTH
from threshold_nb.analyses.shared.markers import axis_label, marker_ticks
from threshold_nb.displays import formats
from threshold_nb.displays.canvas import Canvas, Legend
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots import style
from threshold_nb.displays.plots.scatter import draw_residuals
from threshold_nb.displays.wrapping import label

_BINS = 30


def distribution(fit: CutPointFit) -> list[Display]:
    """The histogram of the biomarker in each arm, with the cut marked; none for categories."""
    if fit.marker.vocabulary.has_categories:  # its table has all that there is to see
        return []
    drawn = fit.drawn_marker
    subjects = fit.subjects
    groups = subjects.arm_groups or [("", subjects.everyone)]

    def draw(canvas: Canvas) -> None:
        places = drawn.forward(fit.cuts.ranks.values)
        edges = np.linspace(places[0], places[-1], _BINS + 1)
        if fit.found_cut:  # no bar straddles the cut
            cut = places[fit.found_cut.cut : fit.found_cut.cut + 2].mean()
            width = edges[1] - edges[0]
            edges = np.append(edges, edges[-1] + width) - (edges[0] - cut) % width
        panels = canvas.subplots(1, len(groups), sharex=True, sharey=True, squeeze=False)[0]
        for number, (axes, (name, rows)) in enumerate(zip(panels, groups, strict=True)):
            counts = np.histogram(drawn.transformed[rows & drawn.counted], edges)[0]
            colour = style.group_style(number if name else 1)["color"]
            axes.stairs(counts, edges, fill=True, color=colour, alpha=0.6)
            axes.set(title=label(name, 2.6, bold=True), xlabel=label(axis_label(drawn), 2.6))
            if fit.found_cut:
                line = axes.axvline(cut, color=style.SECOND, linewidth=1.2)
        ticks = marker_ticks(drawn, places[0], places[-1], 8 // len(groups) + 1)
        panels[-1].set_xticks([*ticks], [*ticks.values()])
        panels[0].set_ylabel("Subjects")
        if fit.found_cut:
            style.legend(canvas, [(line, f"The cut: {fit.found_cut.sides[1]}")], 1)

    title = f"Distribution of {drawn.label}"
    alt = f"A histogram of {drawn.label}, with the cut marked."
    return [Figure(title, alt, draw, [], 2.0)]


def profile(fit: CutPointFit) -> list[Display]:
    """The figure of |Z| at each cut that was searched, with the best and its interval."""
    if fit.has_two_values:
        return []
    if not fit.searched:
        return [Prose(["The cut was fixed in the settings, so there was no search."])]
    if not (fit.found_cut and fit.found_cut.inference and fit.found_cut.interval):
        return [NO_CUT]
    found_cut = fit.found_cut
    inference = fit.found_cut.inference
    interval = fit.found_cut.interval
    best_cut = found_cut.best_text(fit.cuts)

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        shares = fit.cuts.ranks.shares
        critical = inference.drawn.critical
        x = shares[inference.profile.cuts]
        z = abs(inference.profile.z)
        low, high = shares[list(interval.cuts)]
        shade = axes.axvspan(low - 0.003, high + 0.003, color=style.SECOND, alpha=0.13, linewidth=0)
        axes.plot(x, z, ".-" if len(x) < 100 else "-", color=style.ACCENT, markersize=3.5)
        (best,) = axes.plot(shares[inference.cut], abs(inference.z), "D", color=style.SECOND, ms=5)
        entries: Legend = [(best, f"Best cut, {best_cut}"), (shade, f"Its {fit.level} interval")]
        for end, arrow, is_open in zip(
            (low, high), "<>", found_cut.open_ends(fit.cuts), strict=True
        ):
            if is_open:
                axes.plot(end, abs(inference.z), arrow, color=style.SECOND, markersize=5)
        if np.isfinite(critical):
            line = axes.axhline(critical, color=style.INK, linestyle="--", linewidth=0.8)
            entries.append((line, f"p = {fit.alpha:.3g} for the search"))
        axes.set(ylabel="|Z|", ylim=(0, 1.12 * np.nanmax([abs(inference.z), critical])))
        percentile_axis(axes, fit)
        style.legend(canvas, entries, len(entries))

    what = "the treatment's effect" if fit.subjects.arms else "the outcome"
    note = (
        f"|Z| measures how much {what} differs between the two sides of a cut. Only a peak above "
        "the dashed line is more than a search would find by chance."
    )
    alt = f"|Z| against the cut. It peaks at {best_cut}, at {formats.fixed(abs(inference.z), 2)}."
    return [Figure(f"Evidence at each cut in {fit.marker.label}", alt, draw, [note], 2.2)]


def smooth(fit: CutPointFit) -> list[Display]:
    """The figure of the effect as a smooth curve in the biomarker, with its band."""
    if fit.has_two_values:
        return []
    if not (fit.smooth and fit.found_cut):
        return [NO_CUT]
    curve = fit.smooth
    found_cut = fit.found_cut
    arms = fit.subjects.arms
    if np.isnan(curve.estimate).all():
        return [Prose(["The data are too few to estimate a smooth effect."])]

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        values = np.array([curve.estimate, curve.lower, curve.upper])
        if fit.scale.is_ratio:
            values = np.exp(values.clip(-25, 25))
            low, high = style.ratio_limits(values.ravel())
            axes.set(yscale="log", ylim=(low, high))
            style.log_axis(axes.yaxis, low, high)
        shade = axes.fill_between(curve.u, *values[1:], color=style.ACCENT, alpha=0.15, linewidth=0)
        mark = "." if len(curve.u) < 15 else ""
        (line,) = axes.plot(curve.u, values[0], color=style.ACCENT, marker=mark)
        entries: Legend = [(line, "With no cut"), (shade, f"Its {fit.level} band")]
        axes.axhline(fit.scale.no_effect, color=style.FAINT, linewidth=0.7)
        cut = fit.cuts.ranks.shares[found_cut.cut]
        is_cut = fit.finds_a_difference or not fit.searched
        if arms and is_cut:
            heights = [side.effect.estimate for side in fit.sides]
            steps = axes.hlines(heights, [0, cut], [cut, 1], style.SECOND, "--", linewidth=1.3)
            entries.append((steps, f"Each side of {found_cut.text}"))
        elif is_cut:
            mark_at = axes.axvline(cut, color=style.SECOND, linestyle="--")
            entries.append((mark_at, f"The cut, {found_cut.text}"))
        axes.set_ylabel(label(effect_label(fit) + ("" if arms else ", against the median"), 1.4))
        percentile_axis(axes, fit)
        style.legend(canvas, entries, 3)

    key = (
        fit.outcome.axis_key(arms.treatment, fit.scale.no_effect)
        if arms
        else "The curve is against the median"
    )
    note = (
        f"{key}. A cut is a decision, and nature is often smooth: this curve assumes none. "
        "The band is for the smooth curve that fits best. Such a curve smears a step, so "
        "the band does not show at which values there is an effect."
    )
    what = "Treatment effect" if arms else "Outcome"
    alt = f"The {fit.scale.name} as a smooth curve in {fit.marker.label}, with its band."
    return [Figure(f"{what} across {fit.marker.label}", alt, draw, [note], 2.3)]


def residuals(fit: CutPointFit) -> list[Display]:
    """The figure of the null model's residuals against the biomarker, in each arm."""
    if fit.has_two_values:
        return []
    if fit.residuals is None:
        return [NO_CUT]
    values = fit.residuals
    ranks = fit.cuts.ranks
    groups = fit.subjects.arm_groups or [("", fit.subjects.everyone)]

    def draw(canvas: Canvas) -> None:
        panels = canvas.subplots(1, len(groups), sharey=True, squeeze=False)[0]
        for axes, (name, rows) in zip(panels, groups, strict=True):
            draw_residuals(axes, ranks.u[ranks.level[rows]], values[rows])
            percentile_axis(axes, fit, 5.5 / len(groups))
            axes.set_title(label(name, 2.6, bold=True))
        panels[0].set_ylabel(fit.outcome.words.residual)

    note = (
        "If the biomarker had no bearing beyond that in the null model, each running mean would "
        "stay near 0."
    )
    if fit.subjects.arms:
        note += (
            " Curves that move apart show a changing effect of the treatment, and a bend that they "
            "share shows prognosis that the model missed."
        )
    alt = f"The null model's residuals against {fit.marker.label}, with a running mean."
    return [
        Figure(
            f"Residuals of the null model against {fit.marker.label}",
            alt,
            draw,
            [SMOOTH, note],
            2.2,
        )
    ]
