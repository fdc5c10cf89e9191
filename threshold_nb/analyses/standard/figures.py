"""What the methods' figures share."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.figure import Figure

UNSOUND = Prose(["The fit is not sound, so this figure is left out."])
SMOOTH = "The curve is a running mean over a third of the points. At most 2,000 points are drawn."


def drawn_by(module: str, name: str, *arguments: Any) -> Callable[[Any], None]:
    """The drawing code, and matplotlib with it, is loaded only when a figure is shown."""
    return lambda canvas: getattr(import_module(module), name)(canvas, *arguments)


def cox_snell(result: Any) -> list[Display]:
    if not result.converged:
        return [UNSOUND]
    alt = "The cumulative hazard of the Cox-Snell residuals, beside the diagonal."
    note = "The residuals are treated as survival times, censored where the subject is."
    draw = drawn_by(f"{__package__}.drawing", "cox_snell", result.residuals)
    return [Figure("Cox-Snell residuals", alt, draw, [note], 2.9)]
