"""The figures of a delayed-effect analysis."""

from functools import partial

import numpy as np

from threshold_nb.analyses.delayed_effect.fit.values import DelayedEffectFit, EarlyEvents
from threshold_nb.analyses.shared.figures import NOT_DRAWN
from threshold_nb.analyses.shared.randomized import complete_cases
from threshold_nb.displays import formats
from threshold_nb.displays.canvas import Axes, Canvas, Legend
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots import style
from threshold_nb.displays.plots.survival import draw_steps
from threshold_nb.displays.wrapping import label

# Of the tree, in inches.
_INDENT = 0.2
_LINE = 0.2
_TREE_WIDTH = 4.2
_FAILS = Prose(["The model fails its checks, so this figure is left out. See the warnings."])


def _mark_lag(axes: Axes, lag: float, ends: list[float]) -> Legend:
    marks: Legend = [(axes.axvline(lag, color=style.SECOND, lw=1), "Lag")]
    if ends:
        band = axes.axvspan(ends[0], ends[1], color=style.SECOND, alpha=0.08, linewidth=0)
        marks.append((band, "Its interval"))
    return marks


def survival(fit: DelayedEffectFit) -> list[Display]:
    """Each arm's Kaplan-Meier curve, which rests on no model."""
    return [fit.survival.figure()]


def profile(fit: DelayedEffectFit) -> list[Display]:
    """The profile likelihood of the lag, in a panel for each model that is estimable."""

    def draw(canvas: Canvas) -> None:
        panels = canvas.subplots(1, len(steps), sharey=True, squeeze=False)[0]
        limit = fit.critical / 2
        lowest = 0.0
        marks = Legend()
        for axes, step in zip(panels, steps, strict=True):
            lags = step.model.profile.lags * step.model.data.unit
            fall = step.model.profile.value - step.model.best.value
            shown = style.thinned(lags, 4000)
            lowest = min(lowest, fall.min())
            axes.plot(lags[shown], fall[shown], color=style.ACCENT, linewidth=0.8)
            axes.axhline(-limit, color=style.INK, linestyle="--", linewidth=0.7)
            if not fit.lag_is_lost:
                marks = _mark_lag(axes, step.model.lag, step.interval)
            axes.set(title=step.name, xlabel=label(fit.outcome.in_unit("Lag"), 2.6))
        floor = float(np.clip(1.05 * lowest, -8 * limit, -1.3 * limit))
        panels[0].set(ylim=(floor, -0.05 * floor), ylabel="Log likelihood, less its maximum")
        if marks:
            style.legend(canvas, marks)

    if fit.settings.lag is not None:
        return [Prose(["The lag was fixed, so there is no profile."])]
    steps = [step for step in fit.steps if step.is_estimable]
    if not steps:
        return [_FAILS if fit.converged else NOT_DRAWN]
    alt = "The log likelihood against the lag, with the best lag and its interval marked."
    note = (
        "The curve is a saw, because it jumps at each event in the treated arm. The "
        f"{fit.level} interval spans every lag at which it is above the dashed line."
    )
    return [Figure("Profile likelihood of the lag", alt, draw, [note])]


def early_chance(fit: DelayedEffectFit) -> list[Display]:
    """The chance of an event before the lag, as the lag runs across its interval."""
    if fit.early_shown is None:
        return [
            Prose(["No delay was shown or estimated, so nothing is given of events before one."])
        ]
    if fit.settings.lag is not None:
        return [Prose(["The lag was fixed, so the chance is given at that lag alone."])]
    lags, mean, low, high = fit.early_shown.by_lag

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        entries: Legend = [(axes.plot(lags, mean, color=style.ACCENT)[0], "Mean")]
        if fit.step.covariates:
            band = axes.fill_between(lags, low, high, color=style.ACCENT, alpha=0.15, linewidth=0)
            entries.append((band, "The middle 90% of subjects"))
        axes.set_xlabel(label(fit.outcome.in_unit("Lag")))
        axes.set(ylabel="Chance of an event before the lag", ylim=(0, None))
        style.percent_axis(axes.yaxis)
        style.legend(canvas, entries + _mark_lag(axes, fit.step.model.lag, []), 3)

    title = "Chance of an event before the lag, across the lag's interval"
    alt = "The mean chance of an event before the lag, rising with the lag that is assumed."
    return [Figure(title, alt, draw, ["The model is refitted at each lag."])]


def tree(fit: DelayedEffectFit) -> list[Display]:
    """The tree of the chance of an early event; nothing unless a lag is shown or fixed."""
    if fit.early_shown is None:
        return []
    if not fit.early_shown.groups.tree.children:
        why = "No split explains enough" if fit.step.covariates else "There are no covariates"
        return [Prose([f"{why}, so there are no groups."])]
    title = "Regression tree of the chance of an event before the lag"
    alt = "A tree that splits the subjects by their covariates, with a bar for each node's chance."
    note = "Each line narrows the one that it hangs from. The lettered groups are the leaves."
    return [Figure(title, alt, partial(_draw_tree, fit.early_shown), [note])]


def _draw_tree(early: EarlyEvents, canvas: Canvas) -> None:
    """A line for each node, indented under its parent, so that long labels have room."""
    nodes = [*early.groups.tree.walk()]
    texts = []
    for node, about in zip(nodes, early.nodes, strict=True):
        text = f"{early.groups.described(node.rules[-1:])} (n = {about.n:,})"
        room = max(_TREE_WIDTH - _INDENT * len(node.rules) - 0.2, 1)
        texts.append(label(f"{about.group}: {text}" if about.group else text, room, True, 3))
    tops = np.cumsum([0, *(1 + 0.8 * text.count("\n") for text in texts)])
    row = {id(node): top for node, top in zip(nodes, tops, strict=False)}
    canvas.set_figheight(min(0.7 + _LINE * tops[-1], 8))
    words, bars = canvas.subplots(1, 2, sharey=True, width_ratios=[_TREE_WIDTH, 2.1])
    for node, text, top in zip(nodes, texts, tops, strict=False):
        left = _INDENT * len(node.rules)
        leaf = not node.children
        words.text(left, top - 0.35, text, va="top", weight="bold" if leaf else "normal")
        for child in node.children:
            below = top + 0.5 + 0.8 * text.count("\n")
            across = [left + 0.06, left + 0.06, left + _INDENT - 0.03]
            words.plot(across, [below, *[row[id(child)]] * 2], color=style.FAINT, linewidth=0.8)
        bar = bars.barh(top, node.mean, 0.6, color=style.ACCENT if leaf else "#cccccc")
        bars.bar_label(bar, [formats.share(node.mean)], padding=3)
    words.set(xlim=(0, _TREE_WIDTH), ylim=(tops[-1] - 0.4, -0.6), yticks=[])
    words.set_axis_off()
    bars.set(xlim=(0, 1.3 * max(node.mean for node in nodes)), xlabel="Mean chance")
    bars.locator_params(axis="x", nbins=3)
    style.percent_axis(bars.xaxis)


def group_survival(fit: DelayedEffectFit) -> list[Display]:
    """Each arm's Kaplan-Meier curve in each leaf of the tree, a few leaves to a figure."""
    if fit.early_shown is None:
        return []
    leaves = (node for node in fit.early_shown.nodes if node.group)
    figures = list[Display]()
    for curves in fit.early_shown.survival:
        drawn = [next(leaves) for _ in curves.curves]
        where = f"in groups {drawn[0].group} to {drawn[-1].group}"
        note = " ".join(f"{leaf.group}: {leaf.rule}." for leaf in drawn)
        figures.append(curves.figure(where, [note]))
    return figures


def fitted(fit: DelayedEffectFit) -> list[Display]:
    """Each arm's mean fitted survival over its Kaplan-Meier curve, with the lag marked."""

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        entries = Legend()
        for group, (seen, times, model) in enumerate(fit.fitted()):
            look = style.group_style(group)
            draw_steps(axes, seen.time, seen.survival, seen.stops[-1], color=look["color"], lw=0.6)
            (line,) = axes.plot([0, *times], [1, *model], **look, linewidth=1.6)
            entries.append((line, fit.arms.names[group]))
        if not fit.lag_is_lost:
            entries += _mark_lag(axes, fit.step.model.lag, fit.step.interval)
        axes.set(ylim=(0, 1.03), ylabel="Event-free probability")
        axes.set_xlabel(label(fit.outcome.time_axis))
        style.legend(canvas, entries)

    alt = "Each arm's fitted survival over its Kaplan-Meier curve, with the lag marked."
    note = (
        "The thin steps are Kaplan-Meier curves. Each fitted curve is the mean over that arm's "
        f"subjects{complete_cases(fit.subjects, fit.step.analysed.subjects)}."
    )
    if not fit.step.is_estimable:
        return [_FAILS if fit.step.model.converged else NOT_DRAWN]
    return [Figure("Fitted survival over the Kaplan-Meier curves", alt, draw, [note])]


def residuals(fit: DelayedEffectFit) -> list[Display]:
    """Each arm's Kaplan-Meier curve of the residuals. The two agree if the model is right."""

    def draw(canvas: Canvas) -> None:
        axes = canvas.subplots()
        curves = fit.residual_curves()
        entries = Legend()
        for k, curve in enumerate(curves):
            look = style.group_style(k)
            line = draw_steps(axes, curve.time, curve.survival, curve.stops[-1], **look)
            entries.append((line, fit.arms.names[k]))
        end = np.quantile(np.concatenate([curve.stops for curve in curves]), 0.99)
        axes.set(xlim=(0, end), ylim=(0, 1.03), ylabel="Event-free probability")
        axes.set_xlabel(label(fit.outcome.in_unit("Untreated time")))
        style.legend(canvas, entries)

    alt = "The two arms' curves after the fitted effects are taken out."
    note = (
        "A residual is shown as the time that the subject would have had untreated, and with "
        "average covariates."
    )
    figure = Figure("Kaplan-Meier curves of the residuals, by arm", alt, draw, [note])
    return [figure if fit.step.model.converged else NOT_DRAWN]
