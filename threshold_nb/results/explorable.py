"""What a method gives the workbench's explorer, for a threshold that the user can move."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from threshold_nb.displays.plots.survival import Steps
from threshold_nb.engine.arrays import Floats


@dataclass(frozen=True)
class Bar:
    name: str
    group: int
    value: float
    text: str  # the value, as it is written


@dataclass(frozen=True)
class Panel:
    title: str
    lines: Sequence[str]  # its sizes and effects, in words
    curves: Sequence[Steps] = ()
    bars: Sequence[Bar] = ()  # in place of curves, if the outcome is not a time


@dataclass(frozen=True)
class PanelAxis:
    """Of time, or of the bars' values."""

    ticks: Floats
    extent: tuple[float, float]
    label: str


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
    caution: str  # on how far the panels' intervals can be trusted
    panel_axis: PanelAxis
    split: Callable[[float], Split]
    place_of: Callable[[float], float]  # the cut that a value in the user's units makes
