"""The effect across a biomarker's range: by the model, in sliding windows, and by cut-off."""

from dataclasses import dataclass

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cox.fit import fit_cox
from threshold_nb.engine.cox.threshold.candidates import limits_at, quantiles
from threshold_nb.engine.cox.threshold.derivatives import gradient
from threshold_nb.engine.cox.threshold.fitted import Fitted
from threshold_nb.engine.cox.threshold.model import TREATMENT
from threshold_nb.engine.cox.threshold.subgroups import side_effects, treatment_effect
from threshold_nb.engine.effect import Effect

WINDOW = 0.3  # the share of the biomarker's values in each window
_WINDOWS, _CUT_OFFS = 15, 9


@dataclass(frozen=True)
class Window:
    middle: float  # its median
    effect: Effect


def ranked_marker(fitted: Fitted, number: int) -> Floats:
    term = fitted.model.terms[number]
    return np.sort(term.marker(fitted.positions[number].weights)[term.counted])


def typical_subjects(
    fitted: Fitted, number: int, markers: Floats, treated: bool
) -> tuple[Floats, list[Floats]]:
    """Their base columns and biomarkers: covariates at their means, other markers at medians."""
    model, values = fitted.model, []
    subject = fitted.trial.subject
    each = None if subject is None else 1 / np.bincount(subject)[subject]
    means = np.array([np.average(column, weights=each) for column in model.base])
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


def model_effect(fitted: Fitted, number: int, markers: Floats) -> tuple[Floats, Floats]:
    """The treatment's log hazard ratio at these values of one marker, and its error.

    With no arm, it is that of each value against the marker's median.
    """

    def slopes(at: Floats, treated: bool) -> Floats:
        model = fitted.model.for_subjects(*typical_subjects(fitted, number, at, treated))
        return gradient(model, fitted.positions, fitted.cox.beta)

    middle = np.full(len(markers), np.median(ranked_marker(fitted, number)))
    reference = slopes(markers if fitted.model.has_arm else middle, False)
    return fitted.contrasts(slopes(markers, True) - reference)


def windows(fitted: Fitted, number: int) -> list[Window]:
    """Estimates that assume no shape. With no arm, each is against the middle window."""
    trial, ranked = fitted.trial, ranked_marker(fitted, number)
    marker = fitted.model.terms[number].marker(fitted.positions[number].weights)
    starts = np.linspace(0, 1 - WINDOW, _WINDOWS)
    edges = [tuple(quantiles(ranked, np.array([start, start + WINDOW]))) for start in starts]
    centre, found = edges[_WINDOWS // 2], {}
    for place in np.argsort(abs(np.arange(_WINDOWS) - _WINDOWS // 2)):
        low, high = edges[place]
        inside = (marker >= low) & (marker <= high)
        if not inside.any() or (middle := float(np.median(marker[inside]))) in found:
            continue  # of windows with one median, that nearest the centre stands
        if trial.model.has_arm:
            found[middle] = treatment_effect(trial, inside.nonzero()[0])
        elif (low, high) == centre:
            found[middle] = Effect(0.0, 0.0)
        else:  # rows in both windows stand in both groups, so there is no error to give
            sides = (
                inside.nonzero()[0],
                ((marker >= centre[0]) & (marker <= centre[1])).nonzero()[0],
            )
            order = np.argsort(np.concatenate(sides), kind="stable")
            rows = np.concatenate(sides)[order]
            x = np.vstack([order < len(sides[0]), trial.model.base[:, rows]])
            fit = fit_cox(x, trial.follow_up.take(rows).outcome(trial.efron))
            found[middle] = Effect(fit.estimate(0))
    return [Window(middle, effect) for middle, effect in sorted(found.items())]


def cut_offs(fitted: Fitted, number: int) -> dict[float, list[Effect]]:
    """Subgroup effects at observed values across the range, and at the threshold itself."""
    term, (threshold, weights) = fitted.model.terms[number], fitted.positions[number]
    ranked, marker = ranked_marker(fitted, number), term.marker(weights)
    ends = (
        quantiles(ranked, np.array(term.quantiles)) if term.is_fixed else limits_at(term, weights)
    )
    inside = ranked[(ranked >= ends[0]) & (ranked <= ends[1]) & (ranked < ranked[-1])]
    picks = (
        inside[np.linspace(0, len(inside) - 1, _CUT_OFFS).astype(int)] if len(inside) else inside
    )
    split = ranked.searchsorted(threshold, "right")
    cuts = {cut for cut in picks.tolist() if ranked.searchsorted(cut, "right") != split}
    return {cut: side_effects(fitted.trial, marker > cut) for cut in sorted(cuts | {threshold})}
