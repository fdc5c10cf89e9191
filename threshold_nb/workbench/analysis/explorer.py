"""Drag a cut across the biomarker, or type one, and see the two groups follow."""

from collections.abc import Sequence
from typing import Any

import ipywidgets as widgets
import numpy as np

from threshold_nb.displays.display import safe
from threshold_nb.results.explorable import Explorable
from threshold_nb.workbench.analysis import sketches
from threshold_nb.workbench.inputs.controls import Numbers, Pick
from threshold_nb.workbench.parts import Html, Plain, button, column, named, row, show, words
from threshold_nb.workbench.state.loaded import Options

_NOTCHES = 400


class _Slider(Plain, widgets.IntSlider): ...  # type: ignore[misc]


class Explorer:
    """The Explore tab: a biomarker's histogram with a slider, over the groups on each side."""

    def __init__(self) -> None:
        self._all: Sequence[Explorable] = []
        self._placed: int | None = None  # the notch to which the slider was last sent from here
        self._which = Pick("Biomarker", "explored", lambda _: self._reset())
        self.cut = Numbers("Cut at", "cut", self._typed, blank="Type a value")
        self.caption = words("", "caption")
        self._axis = words("", "axis")
        self._caution = words("")
        self._histogram = named(Html(), "sketch", "histogram")
        self.panels = named(Html(), "sketch", "sides")
        self.slider = named(_Slider(max=_NOTCHES, readout=False, tooltip="The cut"), "slider")
        self.slider.observe(lambda _: self._slid(), "value")
        top = row(self._which, self.cut, button("Back to the estimate", "reset", self._reset))
        parts = self.caption, self._histogram, self._axis, self.slider, self.panels, self._caution
        self.widget = named(column(top, *parts), "explorer")

    def fill(self, explorables: Sequence[Explorable]) -> None:
        """Offer a result's biomarkers. A cut that was typed stays, for as long as they do."""
        labels = [explorable.label for explorable in explorables]
        if labels != [explorable.label for explorable in self._all]:
            self._which.offer(Options((label, k) for k, label in enumerate(labels)))
            self._which.set(0)
            self.cut.set(None)
        self._all = explorables
        show(self._which, len(explorables) > 1)
        if explorables:
            self._go_to(self._current.estimate)
            self._typed(self.cut.value)

    @property
    def _current(self) -> Explorable:
        return self._all[int(self._which.value or 0)]

    def _reset(self) -> None:
        self.cut.set(None)
        self._go_to(self._current.estimate)

    def _typed(self, value: Any) -> None:
        if value is None:
            self._go_to(self._current.estimate)
            return
        if not isinstance(value, int | float):
            self.cut.remark("Type one number, as in 0.5.", "error")
            return
        cut = self._current.place_of(value)
        if self._current.cuts[0] <= cut < self._current.cuts[-1]:
            self._go_to(cut)
        else:
            self.cut.remark("That leaves nobody on one side.", "error")

    def _go_to(self, cut: float) -> None:
        self._placed = self.slider.value = round(
            _NOTCHES * float(sketches.share(self._current, cut))
        )
        self._draw(cut)

    def _slid(self) -> None:
        if self.slider.value == self._placed or not self._all:
            return
        # A cut is an observed value, short of the largest, so that neither side is empty.
        cuts = self._current.cuts
        self._placed = None
        allowed = cuts[: cuts.searchsorted(cuts[-1])]
        shares = sketches.share(self._current, allowed)
        self.cut.set(None)
        place = np.searchsorted(shares, self.slider.value / _NOTCHES, "right") - 1
        self._draw(float(allowed[place]))

    def _draw(self, cut: float) -> None:
        explorable = self._current
        split = explorable.split(cut)
        self.cut.remark()
        self.caption.value = f"<b>{safe(split.caption)}.</b> {safe(explorable.summary)}."
        self._axis.value = safe(explorable.axis_label)
        self._caution.value = safe(explorable.caution)
        self._histogram.value = sketches.histogram(explorable, cut)
        sides = "".join(sketches.panel(explorable, panel) for panel in split.panels)
        self.panels.value = f'<div class="tnb-pair">{sides}</div>'
