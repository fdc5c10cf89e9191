"""What a method gives the workbench's explorer, for a threshold that the user can move."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from threshold_nb.displays.plots.survival import Steps
from threshold_nb.engine.arrays import Floats


@dataclass(frozen=True)
class Bar:
    """One group's typical value, as a bar."""

    name: str
    group: int  # its place among the panel's groups, which gives its colour
    value: float
    text: str  # the value, as it is written


@dataclass(frozen=True)
class Panel:
    """The subjects on one side of a cut."""

    title: str
    lines: Sequence[str]  # its sizes and effects, in words
    curves: Sequence[Steps] = ()
    bars: Sequence[Bar] = ()  # in place of curves, if the outcome is not a time


@dataclass(frozen=True)
class PanelAxis:
    """The axis that the panels share: of time, or of the bars' values."""

    ticks: Floats
    extent: tuple[float, float]
    label: str


@dataclass(frozen=True)
class Split:
    """What one cut gives: a caption, and a panel for each side."""

    caption: str
    panels: Sequence[Panel]


@dataclass(frozen=True)
class Explorable:
    """One biomarker to explore. Cuts are on the model's scale, and the ticks give the user's."""

    label: str
    axis_label: str
    cuts: Floats  # the observed values, in order
    ticks: dict[float, str]  # by its place on the model's scale, each tick's text
    estimate: float
    interval: Sequence[tuple[float, float]]  # the estimate's, which may be in several pieces
    summary: str  # the estimate and its interval, in words
    caution: str  # on how far the panels' intervals can be trusted
    panel_axis: PanelAxis
    split: Callable[[float], Split]
    place_of: Callable[[float], float]  # the cut that a value in the user's units makes
