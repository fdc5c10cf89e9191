"""Residuals by subject, and the figure that checks them all together."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.figure import Figure
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cox.residuals import deviance
from threshold_nb.engine.survival.kaplan_meier import kaplan_meier

if TYPE_CHECKING:
    from matplotlib.figure import Figure as Canvas

UNSOUND = Prose(["The fit is not sound, so this figure is left out."])
SMOOTH = "The curve is a running mean over a third of the points. At most 2,000 points are drawn."


def drawn_by(module: str, name: str, *arguments: Any) -> Callable[[Any], None]:
    """The drawing code, and matplotlib with it, is loaded only when a figure is shown."""
    return lambda canvas: getattr(import_module(module), name)(canvas, *arguments)


def by_subject(analysed: SurvivalSet, expected: Floats) -> pd.DataFrame:
    """From each spell's expected number of events."""
    subject, rows, events = (
        analysed.spells.subject,
        analysed.spells.rows,
        analysed.event.astype(float),
    )
    if subject is not None:
        events, expected = np.array([np.bincount(subject, each) for each in (events, expected)])
    spell = np.arange(len(rows)) if subject is None else np.unique(subject, return_index=True)[1]
    columns = {
        "events": events.astype(int),
        "cox_snell": expected,
        "martingale": events - expected,
        "deviance": deviance(events - expected, events),
    }
    table = pd.DataFrame(columns, index=analysed.index[rows[spell]])
    if analysed.identifier:
        table.insert(0, "subject", analysed.identifier.take(spell).to_series().array)
    return table.iloc[np.argsort(rows[spell])]


def cox_snell(result: Any) -> list[Display]:
    if not result.converged:
        return [UNSOUND]
    alt = "The cumulative hazard of the Cox-Snell residuals, beside the diagonal."
    note = "The residuals are treated as survival times, censored where the subject is."
    return [
        Figure(
            "Cox-Snell residuals",
            alt,
            partial(draw_cox_snell, residuals=result.residuals),
            [note],
            2.9,
        )
    ]


def draw_cox_snell(canvas: "Canvas", residuals: pd.DataFrame) -> None:
    from threshold_nb.displays.plots import style

    axes = canvas.subplots()
    curve = kaplan_meier(residuals["cox_snell"].to_numpy(), residuals["events"].to_numpy() > 0)
    known = np.flatnonzero(curve.survival > 0)
    shown = known[style.thinned(curve.time[known], 1000)]
    time, end = curve.time[shown], curve.time.max()
    with np.errstate(divide="ignore"):
        hazard, upper, lower = -np.log(
            [curve.survival[shown], curve.lower[shown], curve.upper[shown]]
        )
    axes.fill_between(
        time, lower, upper.clip(0, 99), step="post", color=style.ACCENT, alpha=0.15, lw=0
    )
    (found,) = axes.step(time, hazard, where="post", color=style.ACCENT)
    (ideal,) = axes.plot([0, end], [0, end], color=style.INK, linestyle="--", linewidth=0.8)
    axes.set(xlabel="Cox-Snell residual", ylabel="Cumulative hazard")
    axes.set_ylim(0, 1.1 * hazard.max(initial=end))
    style.legend(canvas, [(found, "Residuals, with 95% limits"), (ideal, "A perfect fit")])
