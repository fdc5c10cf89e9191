"""Maximise a model's likelihood over all its thresholds.

One biomarker's whole range is searched. In more dimensions the search is not exhaustive: it scans
along one term at a time from several starts, and climbs jointly from where each scan ends.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import combinations
from typing import Protocol

import numpy as np

from threshold_nb.engine.arrays import Floats, Indices
from threshold_nb.engine.cox.fit import fit_cox, linear_predictor
from threshold_nb.engine.cox.residuals import Hazards
from threshold_nb.engine.cox.threshold.candidates import limits_at
from threshold_nb.engine.cox.threshold.derivatives import (
    displaced,
    gradient,
    position_slices,
    tangents,
)
from threshold_nb.engine.cox.threshold.model import Position, ThresholdModel, ThresholdTerm
from threshold_nb.engine.cox.threshold.scan import CutSearch, Effort, Optimum
from threshold_nb.engine.survival.risk_sets import CoxOutcome

_START_SHARES = (0.5, 0.15, 0.85, 0.3, 0.7, 0.0, 1.0)  # of each biomarker's range
_ROUNDS = 30
_DECIMALS = 9  # of a log likelihood, beyond which processors differ


class Searcher(Protocol):
    """A search that can be run on many outcomes, sharing what does not depend on them."""

    def best(self, outcome: CoxOutcome) -> Optimum:
        """The highest point of the likelihood that the search finds."""

    def maxima(self, outcome: CoxOutcome, draws: Indices) -> Floats:
        """The highest log likelihood for each draw of who fails; −inf where the fit failed."""


@dataclass(frozen=True)
class _OneByOne:
    search: Callable[[CoxOutcome], Optimum]

    def best(self, outcome: CoxOutcome) -> Optimum:
        return self.search(outcome)

    def maxima(self, outcome: CoxOutcome, draws: Indices) -> Floats:
        return np.array([self.search(outcome._replace(failed=draw)).loglik for draw in draws])


def searcher(model: ThresholdModel, effort: Effort) -> Searcher:
    """The search that suits the model: along one marker, by turns along several, or of an index."""
    if not model.terms:
        return CutSearch.still(model, (), effort)
    if is_one_dimensional(model):
        return only_search(model, effort)
    effort = replace(effort, anchors=min(effort.anchors, 32))
    return _OneByOne(partial(_index if model.terms[0].is_index else _separate, model, effort))


def holding(model: ThresholdModel, number: int, near: Optimum, effort: Effort) -> Searcher:
    """A search of all else, with one cut held where it is."""
    if is_one_dimensional(model):
        return CutSearch.still(model, near.positions, effort)
    cut = near.positions[number].cut
    return _OneByOne(partial(held_at, model, number, cut, near, effort=effort))


def is_one_dimensional(model: ThresholdModel) -> bool:
    """Whether there is no index, and at most one cut to search for."""
    return not model.terms[0].is_index and len(model.searched) <= 1


def only_search(model: ThresholdModel, effort: Effort) -> CutSearch:
    """The search of a one-dimensional model, with its other cuts where they are fixed."""
    positions = [Position(term.bounds[0] if term.bounds else np.nan) for term in model.terms]
    return CutSearch.along(model, positions, (model.searched or [0])[0], effort)


def fit_at(
    model: ThresholdModel,
    positions: Sequence[Position],
    outcome: CoxOutcome,
    start: Floats | None = None,
    tolerance: float = 0.0,
) -> Optimum:
    """Fit the coefficients, with every threshold held at its position."""
    fit = fit_cox(model.design(positions), outcome, start, tolerance)
    converged = fit.settled and not (model.terms and fit.flat[model.phi_columns(0).start :].any())
    return Optimum(tuple(positions), fit.loglik if fit.settled else -np.inf, converged, fit.beta)


def held_at(
    model: ThresholdModel,
    number: int,
    cut: float,
    near: Optimum,
    outcome: CoxOutcome,
    effort: Effort,
) -> Optimum:
    """The profile: the maximum with one cut held, and all else searched from a known optimum."""
    positions = list(near.positions)
    positions[number] = Position(cut, positions[number].weights)
    fitted = fit_at(model, positions, outcome, near.beta, effort.precision)
    if is_one_dimensional(model):
        return fitted
    model = model.with_term(number, model.terms[number].held_at(cut))
    effort = replace(effort, anchors=min(effort.anchors, 32))
    if model.terms[0].is_index:
        return _turn(model, effort, outcome, _ascend(model, effort, outcome, fitted))
    return _best(model, fitted, _by_coordinates(model, effort, outcome, positions, model.searched))


def _separate(model: ThresholdModel, effort: Effort, outcome: CoxOutcome) -> Optimum:
    free = model.searched
    optima = []
    for turn, share in enumerate(_START_SHARES[: effort.starts]):
        positions = [_part_way(term, share) for term in model.terms]
        first = turn % len(free)
        optima.append(
            _by_coordinates(model, effort, outcome, positions, free[first:] + free[:first])
        )
    return _best(model, *optima)


def _by_coordinates(
    model: ThresholdModel,
    effort: Effort,
    outcome: CoxOutcome,
    start: Sequence[Position],
    order: list[int],
) -> Optimum:
    best = CutSearch.along(model, start, order[0], effort).best(outcome)
    unmoved = 1
    for turn in range(1, _ROUNDS * len(order)):
        if unmoved == len(order):
            break
        search = CutSearch.along(model, best.positions, order[turn % len(order)], effort)
        scanned = search.best(outcome)
        unmoved = 1 if scanned.beats(best, _margin(effort)) else unmoved + 1
        best = _best(model, best, scanned)
        if unmoved == 1 and turn % len(order) == 0:
            climbed = _ascend(model, effort, outcome, best)
            unmoved = int(climbed is best)
            best = climbed
    return best


def _index(model: ThresholdModel, effort: Effort, outcome: CoxOutcome) -> Optimum:
    coarse = replace(effort, anchors=min(effort.anchors, 20), precision=effort.rough, grid=True)
    directions = _directions(len(model.terms[0].values))
    optima = [_along(model, effort if effort.grid else coarse, outcome, d) for d in directions]
    optima.sort(
        key=lambda optimum: (optimum.converged, round(optimum.loglik, _DECIMALS)), reverse=True
    )
    if effort.grid:
        return optima[0]
    refined = []
    for start in optima[: effort.starts]:
        best = _along(model, effort, outcome, start.positions[0].weights)
        climbed = _ascend(model, effort, outcome, best)
        best = _best(model, climbed, _along(model, effort, outcome, climbed.positions[0].weights))
        refined.append(_turn(model, effort, outcome, best) if model.step else best)
    best = _best(model, *refined)
    return best if model.step else _turn(model, effort, outcome, best)


def _along(model: ThresholdModel, effort: Effort, outcome: CoxOutcome, weights: Floats) -> Optimum:
    return CutSearch.along(model, [Position(np.nan, weights)], 0, effort).best(outcome)


def _turn(model: ThresholdModel, effort: Effort, outcome: CoxOutcome, best: Optimum) -> Optimum:
    """Turn an index's weights by ever smaller angles. It passes the corners that stop a climb."""
    if effort.precision and not model.step:
        return best
    angle = 0.2
    smallest = 0.02 if effort.precision else 1e-4
    while angle > smallest:
        weights = best.positions[0].weights
        for tangent in np.concatenate([tangents(weights), -tangents(weights)]):
            turned = _along(model, effort, outcome, _allowed(weights + angle * tangent))
            if turned.beats(best, _margin(effort)):
                best = turned
                break
        else:
            angle /= 2
    return best


def _ascend(model: ThresholdModel, effort: Effort, outcome: CoxOutcome, best: Optimum) -> Optimum:
    """Gauss-Newton steps in all the positions at once, for as long as they gain."""
    for _ in range(0 if model.step or effort.grid or not best.converged else _ROUNDS):
        slopes = gradient(model, best.positions, best.beta)
        hazards = Hazards.of(outcome, linear_predictor(best.beta, slopes[: len(best.beta)]))
        information = hazards.information(slopes, hazards.means(slopes))
        score = slopes @ hazards.martingale
        step = np.linalg.lstsq(information, score, rcond=1e-9)[0]
        if not step @ score > 2 * _margin(effort):
            break
        for length in 0.5 ** np.arange(4):
            positions = _moved(model, best, length * step)
            moved = fit_at(model, positions, outcome, best.beta, effort.precision)
            if moved.beats(best, _margin(effort)):
                best = moved
                break
        else:
            break
    return best


def _moved(model: ThresholdModel, start: Optimum, step: Floats) -> list[Position]:
    positions = []
    places = position_slices(model, len(start.beta))
    for term, position, place in zip(model.terms, start.positions, places, strict=True):
        cut, weights = displaced(term, position, step[place])
        weights = _allowed(weights)
        positions.append(Position(float(np.clip(cut[0], *limits_at(term, weights))), weights))
    return positions


def _allowed(weights: Floats) -> Floats:
    """A unit vector whose first weight is not negative."""
    weights = np.append(max(weights[0], 1e-300), weights[1:])
    return weights / np.linalg.norm(weights)


@cache
def _directions(size: int) -> list[Floats]:
    """Allowed weights, evenly spaced around the plane of each pair of biomarkers."""
    directions: dict[tuple[float, ...], Floats] = {}
    for pair in combinations(range(size), 2):
        for angle in np.linspace(0, 2 * np.pi, 16 if size == 2 else 8, endpoint=False):
            weights = np.zeros(size)
            weights[list(pair)] = np.round([np.cos(angle), np.sin(angle)], 12)
            if weights[0] >= 0:
                directions[tuple(weights)] = _allowed(weights)
    return list(directions.values())


def _part_way(term: ThresholdTerm, share: float) -> Position:
    low, high = limits_at(term, np.ones(1))
    values = np.sort(term.values[0][term.counted])
    inside = values[(values >= low) & (values <= high) & (values < values[-1])]
    return Position(float(inside[int(share * (len(inside) - 1))]) if len(inside) else low)


def _best(model: ThresholdModel, best: Optimum, *others: Optimum) -> Optimum:
    """The highest. Of steps that make the same groups the first stands, however they round."""
    margin = 10.0**-_DECIMALS if model.step else 0.0
    for other in others:
        if other.beats(best, margin):
            best = other
    return best


def _margin(effort: Effort) -> float:
    return max(2 * effort.precision, 1e-9)
