"""Drag a cut across the biomarker, and see the two groups follow."""

from collections.abc import Sequence

import ipywidgets as widgets
import numpy as np

from threshold_nb.analyses.base.explorable import Explorable
from threshold_nb.displays.display import safe
from threshold_nb.workbench import sketches
from threshold_nb.workbench.controls import Choice
from threshold_nb.workbench.parts import button, column, named, on_change, row, show, words

_NOTCHES = 400


class Explorer:
    def __init__(self) -> None:
        self._all: Sequence[Explorable] = []
        self._which, self._caption = Choice(self._reset, blank=False), words("", "caption")
        self._histogram = named(widgets.HTML(), "sketch", "histogram")
        self._panels = named(widgets.HTML(), "sketch", "sides")
        self.slider = named(widgets.IntSlider(max=_NOTCHES, readout=False), "slider")
        self.slider.layout = {"width": "auto", "margin": f"0 {sketches.MARGIN}%"}
        self._axis = words("", "axis")
        self._caution = words("", "caution")
        top = row(
            self._which.widget, self._caption, button("Back to the estimate", "reset", self._reset)
        )
        self.widget = column(
            top, self._histogram, self._axis, self.slider, self._panels, self._caution
        )
        on_change(self.slider, self._draw)

    def fill(self, explorables: Sequence[Explorable]) -> None:
        self._all = explorables
        self._which.set(0, [(each.label, k) for k, each in enumerate(explorables)])
        show(self._which.widget, len(explorables) > 1)
        self._histogram.value = self._panels.value = ""
        if explorables:
            self._reset()

    def _home(self, each: Explorable) -> int:
        return round(_NOTCHES * float(sketches.share(each, each.estimate)))

    def _reset(self) -> None:
        home = self._home(self._all[self._which.value])
        if self.slider.value == home:
            self._draw()
        self.slider.value = home

    def _draw(self) -> None:
        for each in self._all[self._which.value :][:1]:
            # A cut is an observed value, short of the largest, so that neither side is empty.
            allowed = each.cuts[: each.cuts.searchsorted(each.cuts[-1])]
            place = np.searchsorted(
                sketches.share(each, allowed), self.slider.value / _NOTCHES, "right"
            )
            cut = (
                each.estimate
                if self.slider.value == self._home(each)
                else float(allowed[place - 1])
            )
            split = each.split(cut)
            self._caption.value = f"<b>{safe(split.caption)}.</b> {safe(each.summary)}."
            self._axis.value, self._caution.value = safe(each.axis_label), safe(each.caution)
            self._histogram.value = sketches.histogram(each, cut)
            sides = "".join(sketches.panel(each, panel) for panel in split.panels)
            self._panels.value = f'<div class="tnb-pair">{sides}</div>'
