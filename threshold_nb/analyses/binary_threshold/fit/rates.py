"""Response rates as they were observed: on each side, between the cuts, and in bins."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from math import isfinite

import numpy as np

from threshold_nb.analyses.binary_threshold.checks import MarkerCuts
from threshold_nb.analyses.binary_threshold.fit.values import Bin
from threshold_nb.data.subjects.arms import Arms
from threshold_nb.endpoints.response import ResponseSet
from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.rates import Rate
from threshold_nb.results.estimates import Estimate


def arm_rates(analysed: ResponseSet, rows: Flags) -> list[Rate]:
    """Among these rows: the control's rate, and the treatment's."""
    arms = (rows & members for _, members in analysed.subjects.arm_groups)
    return [Rate(analysed.outcome.tally(arm), analysed.subjects.count(arm)) for arm in arms]


def observed_rows(arms: Arms, side: str, both: list[Rate], confidence: float) -> Iterator[Estimate]:
    """Each arm's rate and their difference: "below" the threshold, "above" it, or "" for all."""
    ending, where = (f"_{side}", f", {side} the threshold") if side else ("", "")
    for name, rate in zip(arms.names, both, strict=True):
        row = Estimate(f"response_rate{ending}", f"Rate{where}", "proportion", name)
        row = replace(row, n=int(rate.n), events=int(rate.responses))
        yield row.within(*rate.exact(confidence))
    name = f"Difference in rates{where}"
    row = Estimate(f"rate_difference{ending}", name, "proportion", arms.contrast)
    yield row.within(*both[1].less(both[0], confidence))


def slice_rates(analysed: ResponseSet, cuts: MarkerCuts) -> dict[str, list[Rate]]:
    """Each arm's rate between neighbouring cuts."""
    values = cuts.marker.values
    slices = {}
    for low, high in pairwise([-np.inf, *cuts.cutpoints, np.inf]):
        ends = [f"{sign} {cuts.text(at)}" for sign, at in ((">", low), ("≤", high)) if isfinite(at)]
        within = (values > low) & (values <= high)
        if within.any():
            slices[" to ".join(ends)] = arm_rates(analysed, within)
    return slices


def _bins(w: Floats, size: int) -> list[Flags]:
    """The rows of each bin of about `size` subjects. Equal readings stay together."""
    count = int(np.clip(len(w) // size, 3, 12))
    number = np.searchsorted(np.quantile(w, np.arange(1, count) / count), w)
    return [number == occupied for occupied in np.unique(number)]


def binned_rates(analysed: ResponseSet, w: Floats, confidence: float) -> list[list[Bin]]:
    """By arm: the observed rate and its exact limits, in bins of the transformed readings `w`."""
    bins = [(float(np.median(w[rows])), arm_rates(analysed, rows)) for rows in _bins(w, 90)]
    return [[Bin(middle, both[arm].exact(confidence)) for middle, both in bins] for arm in (0, 1)]


def binned_residuals(analysed: ResponseSet, w: Floats, fitted: Floats) -> list[list[Bin]]:
    """By arm and bin of `w`: the observed less the fitted rate, and ± 2 standard errors about 0."""

    def of(rows: Flags) -> Bin:
        chances = fitted[rows]
        gap = (analysed.outcome.responded[rows] - chances).mean()
        half_width = 2 * (chances * (1 - chances)).sum() ** 0.5 / len(chances)
        return Bin(float(np.median(w[rows])), (gap, -half_width, half_width))

    bins = _bins(w, 60)
    arms = analysed.subjects.arm_groups
    return [[of(rows & arm) for rows in bins if (rows & arm).any()] for _, arm in arms]
