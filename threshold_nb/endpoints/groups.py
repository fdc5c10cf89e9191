"""Groups of subjects as an endpoint describes them, and the plot that sets them side by side."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any, Protocol

from threshold_nb.data.subjects.analysed import Groups
from threshold_nb.displays.canvas import Axes, Canvas
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.wrapping import label
from threshold_nb.engine.arrays import Floats

Panels = Sequence[tuple[str, Groups]]  # each with its heading


@dataclass(frozen=True)
class Group:
    """Some subjects, as their endpoint describes them."""

    name: str
    n: int  # of subjects
    events: int | None  # or responders; None where there is nothing to count
    numbers: dict[str, Any]  # the endpoint's own, by their keys in results.json


@dataclass(frozen=True)
class GroupFollowUp:
    """How many subjects of one group had an event, and how long they were followed."""

    group: str
    n: int
    with_event: int
    without_event: int
    median: float  # by reverse Kaplan-Meier

    def counts(self) -> dict[str, int]:
        """The numbers of its subjects by how their follow-up ended, under the labels of a table."""
        return {"With an event": self.with_event, "Without an event": self.without_event}


@dataclass(frozen=True)
class CompetingFollowUp(GroupFollowUp):
    """Follow-up where an event competes. `without_event` then counts those with neither."""

    with_competing: int

    def counts(self) -> dict[str, int]:
        return {
            "With the event": self.with_event,
            "With the competing event": self.with_competing,
            "With neither": self.without_event,
        }


@dataclass(frozen=True)
class Standard:
    """Weights by row, under which groups' absolute figures can be compared."""

    weights: Floats
    made_alike: str  # as in "age and trial"
    until: float = inf  # of a time: where some trial's follow-up ends, and so its part in the mix

    @property
    def note(self) -> str:
        """The footnote that says what the figures are standardized for."""
        return f"Absolute figures are standardized, by weighting, for {self.made_alike}."


class Plot(Protocol):
    """The outcomes of some groups, in panels. It is worked out in the fit, and drawn later."""

    def figure(
        self, where: str = "", notes: Sequence[str] = (), effects: Sequence[str] = ()
    ) -> Figure:
        """The plot as a figure. `where` ends its title, and `effects` may have a line a panel."""

    def entries(self) -> list[dict[str, Any]]:
        """For results.json: what it shows that the groups' own entries lack."""


@dataclass(frozen=True)
class GroupPlot:
    """A bar or a box for each group in a panel."""

    title: str
    axis: str  # the label of the vertical one
    alt: str  # the figure's description, for a reader who cannot see it
    panels: list[tuple[str, list[Group]]]
    draw_panel: Callable[[Axes, Sequence[Group]], None]
    key: Sequence[str] = ()  # footnotes that say how to read it

    def figure(
        self, where: str = "", notes: Sequence[str] = (), effects: Sequence[str] = ()
    ) -> Figure:
        draw = partial(self._draw, effects)
        return Figure(f"{self.title} {where}".strip(), self.alt, draw, [*self.key, *notes], 2.4)

    def entries(self) -> list[dict[str, Any]]:
        return []

    def _draw(self, effects: Sequence[str], canvas: Canvas) -> None:
        panels = canvas.subplots(1, len(self.panels), sharey=True, squeeze=False)[0]
        for axes, (heading, groups) in zip(panels, self.panels, strict=True):
            self.draw_panel(axes, groups)
            inches = 5.2 / len(panels) / len(groups)
            names = [f"{label(group.name, inches)}\n(n = {group.n:,})" for group in groups]
            axes.set_xticks(range(len(groups)), names)
            width = 5.2 / max(len(panels), 2)
            axes.set(xlim=(-0.6, len(groups) - 0.4), title=label(heading, width, True))
        for axes, effect in zip(panels, effects, strict=False):
            axes.set_xlabel(label(effect, 5.2 / len(panels)))
        panels[0].set_ylabel(label(self.axis, 1.6))
