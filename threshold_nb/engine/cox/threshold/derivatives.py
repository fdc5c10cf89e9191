"""How the linear predictor changes with every parameter, the thresholds among them.

θ is the coefficients, then for each term: the turns of an index's weights, and the cut, unless it
is fixed. A cut is measured in standard deviations. A step has no derivative, and adds nothing.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.cox.fit import linear_predictor
from threshold_nb.engine.cox.threshold.model import Position, ThresholdModel, ThresholdTerm
from threshold_nb.engine.quantiles import quantiles


def tangents(weights: Floats) -> Floats:
    """Unit vectors (rows) at right angles to the weights and to each other."""
    return np.asarray(np.linalg.qr(weights[:, None], "complete")[0][:, 1:].T)


def position_slices(model: ThresholdModel, width: int) -> Iterator[slice]:
    """Where each threshold term's position stands in θ, after `width` coefficients."""
    for term in model.terms:
        size = 0 if model.step else term.position_parameters
        yield slice(width, width + size)
        width += size


def displaced(term: ThresholdTerm, position: Position, move: Floats) -> tuple[Floats, Floats]:
    """The cut (an array of one) and the weights, after a move in θ. It may be complex."""
    turns = len(position.weights) - 1
    weights = position.weights + (move[:turns] @ tangents(position.weights) if len(move) else 0)
    cut = position.cut + move[turns:].sum(keepdims=True) / abs(term.slope)
    return cut, weights / np.sqrt((weights**2).sum())


def gradient(model: ThresholdModel, positions: Sequence[Position], beta: Floats) -> Floats:
    """D: the derivative of each row's linear predictor in θ."""
    parts = [model.design(positions)]
    for number in range(0 if model.step else len(model.terms)):
        at = _Hinge.of(model, number, positions[number], beta)
        parts.append(at.g * at.active * at.moves + at.h * at.turns)
    return np.concatenate(parts)


def curvature(
    model: ThresholdModel,
    positions: Sequence[Position],
    beta: Floats,
    martingale: Floats,
    size: int,
) -> Floats:
    """Σ martingale residual × second derivative in θ, with a kernel for the hinge's corner."""
    total = np.zeros((size, size))
    for number, place in enumerate(position_slices(model, len(beta))):
        if place.start == place.stop:
            continue
        term = model.terms[number]
        at = _Hinge.of(model, number, positions[number], beta)
        for columns, part in (
            (model.phi_columns(number), model.times(term.multipliers, martingale * at.active)),
            (model.line_columns(number), model.times(term.lines, martingale)),
        ):
            moves = at.moves if columns == model.phi_columns(number) else at.turns
            total[columns, place] = part @ moves.T
            total[place, columns] = total[columns, place].T
        width = bandwidth(at.distance, term.counted)
        corner = np.exp(-0.5 * (at.distance / width) ** 2) / (width * np.sqrt(2 * np.pi))
        total[place, place] = (at.moves * (martingale * at.g * corner)) @ at.moves.T
        for turn in range(
            place.start, place.start + len(term.values) - 1
        ):  # weights stay on a sphere
            index = at.distance + positions[number].cut
            total[turn, turn] -= martingale @ ((at.g * at.active + at.h) * index)
    return total


def bandwidth(values: Floats, counted: Flags) -> float:
    """A kernel's bandwidth for the counted values, by Silverman's rule of thumb."""
    sample = np.sort(values[counted])
    low, high = quantiles(sample, np.array([0.25, 0.75]))
    deviation = sample.std(ddof=1)
    return float(0.9 * (min(deviation, (high - low) / 1.34) or deviation) * len(sample) ** -0.2)


@dataclass(frozen=True)
class _Hinge:
    distance: Floats  # marker − cut, in standard deviations
    active: Floats  # the derivative of φ in that distance
    g: Floats  # what multiplies φ
    h: Floats  # what multiplies the straight line
    moves: Floats  # the derivative of the distance in the position
    turns: Floats  # the derivative of the marker alone

    @classmethod
    def of(cls, model: ThresholdModel, number: int, position: Position, beta: Floats) -> Self:
        term = model.terms[number]
        marker = term.marker(position.weights)
        ones = np.ones(len(marker))
        turns = np.zeros((term.position_parameters, len(marker)))
        if term.is_index:
            turns[: len(term.values) - 1] = tangents(position.weights) @ term.whitened()
        moves = turns.copy()
        moves[len(term.values) - 1 :] = -1.0
        return cls(
            distance=(marker - position.cut) * abs(term.slope),
            active=(marker > position.cut) - term.below * ones,
            g=linear_predictor(
                beta[model.phi_columns(number)], model.times(term.multipliers, ones)
            ),
            h=linear_predictor(beta[model.line_columns(number)], model.times(term.lines, ones)),
            moves=moves,
            turns=turns,
        )
