"""The effect across a biomarker's range, as the model has it."""

from collections.abc import Sequence

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cox.threshold.derivatives import gradient
from threshold_nb.engine.cox.threshold.fitted import Fitted, Parameters
from threshold_nb.engine.cox.threshold.model import TREATMENT


def ranked_marker(fitted: Fitted, number: int) -> Floats:
    """A threshold term's marker at the fitted weights, sorted, with each subject's value once."""
    term = fitted.model.terms[number]
    return np.sort(term.marker(fitted.positions[number].weights)[term.counted])


def typical_subjects(
    fitted: Fitted, number: int, markers: Floats, treated: bool
) -> tuple[Floats, list[Floats]]:
    """Base columns and biomarkers of subjects who have these values of one marker.

    Their covariates are at the means, and any other markers at their medians.
    """
    model = fitted.model
    values = []
    subject = fitted.data.subject
    row_weights = None if subject is None else 1 / np.bincount(subject)[subject]
    means = np.array([np.average(column, weights=row_weights) for column in model.base])
    base = np.tile((means * model.scale + model.centre)[:, None], len(markers))
    if model.has_arm:
        base[TREATMENT] = treated
    for k, term in enumerate(model.terms):
        marker = (
            markers if k == number else np.full(len(markers), np.median(ranked_marker(fitted, k)))
        )
        if term.is_index:  # the biomarkers' expected values, given the index
            direction = np.linalg.solve(term.whitener, fitted.positions[k].weights)
            values.append(term.centre[:, None] + np.outer(direction, marker))
        else:
            values.append(marker[None])
    return base, values


def model_effect(
    fitted: Fitted, number: int, markers: Floats, fits: Sequence[Parameters]
) -> list[tuple[Floats, Floats]]:
    """By each fit: the treatment's log hazard ratios at values of one marker, and their errors.

    With no arm, it is that of each value against the marker's median. The subjects who stand for
    those values are the same in every fit: they are typical of `fitted`.
    """
    middle = np.full(len(markers), np.median(ranked_marker(fitted, number)))
    compared = typical_subjects(fitted, number, markers, True)
    reference = typical_subjects(fitted, number, markers if fitted.model.has_arm else middle, False)

    def slopes(fit: Parameters, subjects: tuple[Floats, list[Floats]]) -> Floats:
        return gradient(fit.model.for_subjects(*subjects), fit.positions, fit.cox.beta)

    return [fit.contrasts(slopes(fit, compared) - slopes(fit, reference)) for fit in fits]
