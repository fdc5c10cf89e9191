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
        """A cut that was typed stays, for as long as the biomarkers do."""
        if [each.label for each in explorables] != [each.label for each in self._all]:
            self._which.offer(Options((each.label, k) for k, each in enumerate(explorables)))
            self._which.set(0)
            self.cut.set(None)
        self._all = explorables
        show(self._which, len(explorables) > 1)
        if explorables:
            self._go_to(self._each.estimate)
            self._typed(self.cut.value)

    @property
    def _each(self) -> Explorable:
        return self._all[int(self._which.value or 0)]

    def _reset(self) -> None:
        self.cut.set(None)
        self._go_to(self._each.estimate)

    def _typed(self, value: Any) -> None:
        if value is None:
            self._go_to(self._each.estimate)
        elif not isinstance(value, int | float):
            self.cut.remark("Type one number, as in 0.5.", "error")
        elif self._each.cuts[0] <= (cut := self._each.place_of(value)) < self._each.cuts[-1]:
            self._go_to(cut)
        else:
            self.cut.remark("That leaves nobody on one side.", "error")

    def _go_to(self, cut: float) -> None:
        self._placed = self.slider.value = round(_NOTCHES * float(sketches.share(self._each, cut)))
        self._draw(cut)

    def _slid(self) -> None:
        if self.slider.value == self._placed or not self._all:
            return
        # A cut is an observed value, short of the largest, so that neither side is empty.
        cuts = self._each.cuts
        self._placed = None
        allowed = cuts[: cuts.searchsorted(cuts[-1])]
        shares = sketches.share(self._each, allowed)
        self.cut.set(None)
        self._draw(
            float(allowed[np.searchsorted(shares, self.slider.value / _NOTCHES, "right") - 1])
        )

    def _draw(self, cut: float) -> None:
        each = self._each
        split = each.split(cut)
        self.cut.remark()
        self.caption.value = f"<b>{safe(split.caption)}.</b> {safe(each.summary)}."
        self._axis.value = safe(each.axis_label)
        self._caution.value = safe(each.caution)
        self._histogram.value = sketches.histogram(each, cut)
        sides = "".join(sketches.panel(each, panel) for panel in split.panels)
        self.panels.value = f'<div class="tnb-pair">{sides}</div>'
