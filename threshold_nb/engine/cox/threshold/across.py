"""The effect across a biomarker's range with no shape assumed: in windows, and by cut-off."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.cox.fit import fit_cox
from threshold_nb.engine.cox.threshold.candidates import search_limits
from threshold_nb.engine.cox.threshold.data import ThresholdData
from threshold_nb.engine.cox.threshold.subgroups import side_effects, treatment_effect
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.quantiles import quantiles

WINDOW = 0.3  # the share of the biomarker's values in each window
_WINDOWS = 15
_CUT_OFFS = 9


@dataclass(frozen=True)
class WindowsAndCutOffs:
    """Subgroup effects along a marker. They depend on an index's weights, but not on the cut."""

    ranked: Floats  # the marker, with each subject's value counted once
    windows: dict[float, Effect]  # by each one's median
    cut_offs: dict[float, list[Effect]]  # see `side_effects`

    @classmethod
    def of(cls, data: ThresholdData, number: int, weights: Floats) -> Self:
        """Along the threshold term of this number. `weights` are an index's, or else [1]."""
        term = data.model.terms[number]
        marker = term.marker(weights)
        ranked = np.sort(marker.compress(term.counted))
        low, high = quantiles(ranked, np.array(term.quantiles))
        if not term.is_fixed:
            low, high = search_limits(term, ranked)
        cuts = ranked[(ranked >= low) & (ranked <= high) & (ranked < ranked[-1])]
        if len(cuts):
            cuts = np.unique(cuts[np.linspace(0, len(cuts) - 1, _CUT_OFFS).astype(int)])
        cut_offs = {cut: _sides(data, marker > cut) for cut in cuts.tolist()}
        return cls(ranked, _windows(data, marker, ranked), cut_offs)

    def cut_offs_with(self, threshold: float, effects: list[Effect]) -> dict[float, list[Effect]]:
        """The cut-offs in order, with the threshold in place of any that makes the same groups."""
        split = self.ranked.searchsorted(threshold, "right")
        others = {
            cut: sides
            for cut, sides in self.cut_offs.items()
            if self.ranked.searchsorted(cut, "right") != split
        }
        return dict(sorted((others | {threshold: effects}).items()))


def _sides(data: ThresholdData, above: Flags) -> list[Effect]:
    if data.model.has_arm:
        return [treatment_effect(data, np.flatnonzero(side)) for side in (~above, above)]
    return side_effects(data, above)


def _windows(data: ThresholdData, marker: Floats, ranked: Floats) -> dict[float, Effect]:
    """With no arm, each is against the middle window."""
    starts = np.linspace(0, 1 - WINDOW, _WINDOWS)
    edges = list(zip(quantiles(ranked, starts), quantiles(ranked, starts + WINDOW), strict=True))
    every_row = ranked if len(ranked) == len(marker) else np.sort(marker)
    centre = edges[_WINDOWS // 2]
    by_median = {}
    for place in np.argsort(abs(np.arange(_WINDOWS) - _WINDOWS // 2)):
        low, high = edges[place]
        values = every_row[every_row.searchsorted(low) : every_row.searchsorted(high, "right")]
        if not len(values):
            continue
        middle = float(values[(len(values) - 1) // 2] + values[len(values) // 2]) / 2
        if middle in by_median:
            continue  # of windows with one median, that nearest the centre stands
        inside = np.flatnonzero((marker >= low) & (marker <= high))
        if data.model.has_arm:
            by_median[middle] = treatment_effect(data, inside)
        elif (low, high) == centre:
            by_median[middle] = Effect(0.0, 0.0)
        else:  # rows in both windows stand in both groups, so there is no standard error to give
            both = np.append(inside, np.flatnonzero((marker >= centre[0]) & (marker <= centre[1])))
            order = np.argsort(both, kind="stable")
            x = np.vstack([order < len(inside), data.model.base[:, both[order]]])
            fit = fit_cox(x, data.follow_up.take(both[order]).outcome(data.efron))
            by_median[middle] = Effect(fit.estimate(0))
    return dict(sorted(by_median.items()))
