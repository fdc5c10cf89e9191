"""From the engine's centred and scaled parameters to the ones that the user reads."""

from collections.abc import Sequence

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cox.columns import ALONE
from threshold_nb.engine.cox.threshold.derivatives import displaced, position_slices
from threshold_nb.engine.cox.threshold.model import Position, ThresholdModel, ThresholdTerm


def index_weights(term: ThresholdTerm, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """η, of length 1 in the transformed biomarkers' units; the mean of η'w; and 1 / its SD."""
    raw = weights @ term.whitener
    size = np.sqrt((raw**2).sum())
    return raw / size, raw @ term.centre / size, size


def marker_in_units(term: ThresholdTerm, weights: Floats, marker: Floats) -> Floats:
    """Values of a threshold term's marker, or of its cut, as w or as η'w."""
    if not term.is_index:
        return marker
    _, mean, size = index_weights(term, weights)
    return marker / size + mean


def parameters(
    model: ThresholdModel, positions: Sequence[Position], beta: Floats, size: int
) -> tuple[Floats, Floats]:
    """The user's parameters, and their derivatives in θ, which has `size` entries.

    They are the coefficients; for each term, an index's weights and then the cut; and last the
    constant by which the engine's linear predictor exceeds the user's.
    """
    theta = np.append(beta, np.zeros(size - len(beta)))
    # A tiny imaginary step gives a derivative with no loss of digits.
    steps = [_convert(model, positions, len(beta), theta + 1e-30j * e) for e in np.eye(size)]
    return _convert(model, positions, len(beta), theta), np.array(steps).imag.T * 1e30


def _convert(
    model: ThresholdModel, positions: Sequence[Position], width: int, theta: Floats
) -> Floats:
    beta = theta[:width].copy()
    placed = []
    constant = np.zeros(1, theta.dtype)
    for number, place in enumerate(position_slices(model, width)):
        term = model.terms[number]
        cut, weights = displaced(term, positions[number], theta[place])
        eta, mean, size = index_weights(term, weights)
        if term.is_index:
            placed.append(eta)
        placed.append(marker_in_units(term, weights, cut))
        lines = beta[model.line_columns(number)]
        phi = beta[model.phi_columns(number)]
        lines *= size
        phi *= 1.0 if model.step else size
        for multiplier, slope in zip(term.lines, lines, strict=True):
            if multiplier == ALONE:
                constant -= slope * mean
            else:
                beta[multiplier] -= slope * mean
        for multipliers, slopes in ((term.lines, lines), (term.multipliers, phi)):
            for k, multiplier in enumerate(multipliers[1:], 1):  # the first is ALONE
                slopes[k] /= model.scale[multiplier]
                slopes[0] -= slopes[k] * model.centre[multiplier]
    base = beta[: len(model.base)]
    base /= model.scale
    return np.concatenate([beta, *placed, constant - base @ model.centre])
