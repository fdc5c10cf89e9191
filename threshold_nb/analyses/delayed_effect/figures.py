"""The figures of a delayed-effect analysis: their words. `drawing` has their ink."""

from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.delayed_effect.tables import no_chances
from threshold_nb.analyses.standard.curves import arm_groups, survival_figure
from threshold_nb.analyses.standard.figures import UNSOUND, drawn_by
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.figure import Figure

if TYPE_CHECKING:
    from threshold_nb.analyses.delayed_effect.result import DelayedEffectResult as Result

_PANELS = 3


def _figure(result: "Result", name: str, title: str, alt: str, note: str) -> list[Display]:
    draw = drawn_by(f"{__package__}.drawing", name, result)
    return [Figure(title, alt, draw, [note])] if result.converged else [UNSOUND]


def survival(result: "Result") -> list[Display]:
    panels = [("", arm_groups(result._set))]
    return [survival_figure("Kaplan-Meier curves", result.analysis, result._set, panels)]


def profile(result: "Result") -> list[Display]:
    if result.analysis.lag is not None:
        return [Prose(["The lag was fixed, so there is no profile."])]
    level = formats.percent(result.analysis.confidence)
    return _figure(
        result,
        "profile",
        "Profile likelihood of the lag",
        "The log likelihood against the lag, with the best lag and its interval marked.",
        "The curve is a saw, because it jumps at each event in the treated arm. The "
        f"{level} interval spans every lag at which it is above the dashed line.",
    )


def early_chance(result: "Result") -> list[Display]:
    if result.analysis.lag is not None:
        return [Prose(["The lag was fixed, so the chance is given at that lag alone."])]
    return no_chances(result) or _figure(
        result,
        "early_chance",
        "Chance of an event before the lag, across the lag's interval",
        "The mean chance of an event before the lag, rising with the lag that is assumed.",
        "The model is refitted at each lag.",
    )


def _no_groups(result: "Result") -> list[Display]:
    if missing := no_chances(result):
        return missing
    why = "No split explains enough" if result._set.covariates else "There are no covariates"
    return [] if result._groups.tree.children else [Prose([f"{why}, so there are no groups."])]


def tree(result: "Result") -> list[Display]:
    return _no_groups(result) or _figure(
        result,
        "tree",
        "Regression tree of the chance of an event before the lag",
        "A tree that splits the subjects by their covariates, with a bar for each node's chance.",
        "Each line narrows the one that it hangs from. The lettered groups are the leaves.",
    )


def group_survival(result: "Result") -> list[Display]:
    if _no_groups(result):
        return []
    found, arms, figures = result._groups, arm_groups(result._set), list[Display]()
    for part in np.array_split([*found.leaves], -(-len(found.leaves) // _PANELS)):
        panels, notes = [], []
        for name in part.tolist():
            leaf = found.leaves[name]
            within = np.isin(np.arange(result.n), leaf.rows)
            panels.append((f"Group {name}", [(arm, rows & within) for arm, rows in arms]))
            notes.append(f"{name}: {found.described(leaf.rules)}.")
        names = f"groups {part[0]} to {part[-1]}"
        title = f"Kaplan-Meier curves in {names}"
        figures.append(
            survival_figure(title, result.analysis, result._set, panels, [" ".join(notes)])
        )
    return figures


def fitted(result: "Result") -> list[Display]:
    return _figure(
        result,
        "fitted",
        "Fitted survival over the Kaplan-Meier curves",
        "Each arm's fitted survival over its Kaplan-Meier curve, with the lag marked.",
        "The thin steps are Kaplan-Meier curves. Each fitted curve is the mean over that arm's "
        "subjects.",
    )


def residuals(result: "Result") -> list[Display]:
    return _figure(
        result,
        "residuals",
        "Kaplan-Meier curves of the residuals, by arm",
        "The two arms' curves after the fitted effects are taken out.",
        "A residual is shown as the time that the subject would have had untreated, and with "
        "average covariates.",
    )
