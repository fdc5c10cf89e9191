"""The cuts that a search may try."""

from typing import NamedTuple

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.cox.threshold.model import ThresholdTerm
from threshold_nb.engine.quantiles import quantiles


class Candidates(NamedTuple):
    """The cuts of one search, and where they fall among the rows."""

    order: Ints  # the rows, from the lowest marker to the highest
    ranked: Floats  # the marker in that order
    cuts: Floats  # rising
    at_or_below: Ints  # for each cut, how many rows
    anchors: Ints  # the cuts that are fitted whatever the profile looks like
    between: bool  # whether to look between the anchors


_MANY = 2000  # cuts
_ONE = np.zeros(1, np.int64)
NOWHERE = Candidates(_ONE, np.zeros(1), np.zeros(1), _ONE, _ONE, False)  # one cut, of no marker


def search_limits(term: ThresholdTerm, counted_ranked: Floats) -> tuple[float, float]:
    """The ends of the range searched: within the observed values, unless the cut is fixed."""
    if term.bounds is None:
        low, high = quantiles(counted_ranked, np.array(term.quantiles)).tolist()
        return low, high
    if term.is_fixed:
        return term.bounds
    low, high = np.clip(term.bounds, counted_ranked[0], counted_ranked[-1]).tolist()
    return low, high


def limits_at(term: ThresholdTerm, weights: Floats) -> tuple[float, float]:
    """The ends of the range searched, along the marker that these weights make."""
    return search_limits(term, np.sort(term.marker(weights)[term.counted]))


def candidates(
    term: ThresholdTerm, weights: Floats, step: bool, anchors: int, grid: bool
) -> Candidates:
    """Every observed value in the range, and for a hinge its ends too. Or just a grid of quantiles.

    There may be none: a step cannot be at the largest value, nor between two values.
    """
    marker = term.marker(weights)
    order = np.argsort(marker) if term.order is None else term.order
    ranked = marker[order]
    counted = ranked if term.counted.all() else ranked[term.counted[order]]
    low, high = search_limits(term, counted)
    inside = counted[counted.searchsorted(low) : counted.searchsorted(high, "right")]
    if step and not term.is_fixed:
        inside = inside[: inside.searchsorted(ranked[-1])]
    else:
        inside = np.concatenate(([low], inside, [high]))
    cuts = _distinct(inside)
    chosen = np.arange(len(cuts))
    if len(cuts) > anchors:
        picks = inside[np.arange(anchors) * (len(inside) - 1) // (anchors - 1)]
        chosen = cuts.searchsorted(_distinct(picks))
    if grid:
        cuts = cuts[chosen]
        chosen = np.arange(len(chosen))
    return Candidates(order, ranked, cuts, _at_or_below(ranked, cuts), chosen, not grid)


def _at_or_below(ranked: Floats, cuts: Floats) -> Ints:
    if len(cuts) > _MANY:  # with no ties, each inner cut is the next value, and needs no search
        first, second, last_but_one, last = ranked.searchsorted(cuts[[0, 1, -2, -1]], "right")
        if np.array_equal(ranked[second - 1 : last_but_one], cuts[1:-1]):
            return np.concatenate([[first], np.arange(second, last_but_one + 1), [last]])
    return ranked.searchsorted(cuts, "right")


def _distinct(ranked: Floats) -> Floats:
    fresh = np.ones(len(ranked), bool)
    np.not_equal(ranked[1:], ranked[:-1], out=fresh[1:])
    return ranked[fresh]
