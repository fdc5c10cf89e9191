"""What a method gives the workbench's explorer, for a threshold that the user can move."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from threshold_nb.displays.plots.survival import Steps
from threshold_nb.engine.arrays import Floats


@dataclass(frozen=True)
class Panel:
    title: str
    lines: Sequence[str]  # its sizes and effects, in words
    curves: Sequence[Steps]


@dataclass(frozen=True)
class Split:
    caption: str
    panels: Sequence[Panel]


@dataclass(frozen=True)
class Explorable:
    """Cuts are on the model's scale, and the ticks give the user's."""

    label: str
    axis_label: str
    cuts: Floats  # the observed values, in order
    ticks: dict[float, str]
    estimate: float
    interval: Sequence[tuple[float, float]]
    summary: str  # the estimate and its interval, in words
    time_ticks: Floats
    longest: float
    time_label: str
    split: Callable[[float], Split]
