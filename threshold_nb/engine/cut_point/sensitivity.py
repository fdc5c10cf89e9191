"""The difference between the sides of a cut, in models that allow for more than the analysis did.

Each is the conventional model: the side and, with an arm, the arm and their product.
"""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cut_point.contrast import conventional_effect
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.effects import GroupEffect
from threshold_nb.engine.cut_point.models import LinearModel
from threshold_nb.engine.subjects import by_subject

_MOST_CODES = 6  # a number with no more values is taken as categories
_MOST_CATEGORIES = 12
_FEWEST_IN_A_CATEGORY = 10
_LEAST_CHANCE = 0.05  # of having a value, so that no weight is over 20
_MOST_STEPS = 50


def terms_of(values: Floats, is_number: bool) -> Floats:
    """Rows that stand for a column: its rank and the square of that, or its larger categories.

    A missing value, which is NaN, is a category of its own.
    """
    is_missing = np.isnan(values)
    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    if is_number and len(counts) > _MOST_CODES:
        rank = (counts.cumsum() - counts / 2)[level] / np.count_nonzero(~is_missing) - 0.5
        rank[is_missing] = 0
        terms = np.array([rank, rank**2, is_missing])
    else:
        largest = np.argsort(-counts, kind="stable")[1:_MOST_CATEGORIES]
        kept = largest[counts[largest] >= _FEWEST_IN_A_CATEGORY]
        terms = np.asarray(level == kept[:, None], float)
    return np.asarray(terms[np.ptp(terms, axis=1) > 0])


def allowing_for(trial: CutPointData, terms: Floats) -> CutPointData:
    """With these terms, which bear on the outcome and, if there is an arm, on its effect."""
    products = [] if trial.treated is None else [terms * trial.treated]
    return replace(trial, covariates=np.vstack([trial.covariates, terms, *products]))


def difference(trial: CutPointData, above: Flags) -> GroupEffect:
    """The upper side against the lower, with a treatment's effect for each stacked trial."""
    return conventional_effect(_with_an_effect_in_each_trial(trial), above)


def unadjusted_difference(trial: CutPointData, above: Flags, stratum: Ints) -> GroupEffect:
    """The upper side against the lower, with no covariate and only these strata."""
    regression, order = trial.regression.stratified_by(stratum)
    plain = replace(
        trial,
        regression=regression,
        treated=None if trial.treated is None else trial.treated[order],
        covariates=trial.covariates[:0],
        subject=None if trial.subject is None else trial.subject[order],
        factors=trial.factors[:, order],
    )
    return difference(plain, above[order])


def terms_matter(trial: CutPointData, above: Flags, terms: Floats) -> ChiSquare:
    """The robust score test that `terms` modify the arm's effect, given the side of the cut.

    With no arm, it is the test that they bear on the outcome. If nobody is `above`, it is their
    test with no regard to the biomarker.
    """
    design = _design(trial, above)
    tested = terms
    if trial.treated is not None:
        design = np.vstack([design, terms])
        tested = terms * trial.treated
    null = trial.regression.fit(design[np.ptp(design, axis=1) > 0])
    if not null.settled:
        return ChiSquare(np.nan, 1)
    by_row, variance, _ = null.efficient_scores(tested)
    scores = by_subject(by_row[np.isfinite(variance)], trial.subject)
    if not len(scores):
        return ChiSquare(np.nan, 1)
    scores = scores / np.linalg.norm(scores, axis=1, keepdims=True)
    return ChiSquare.of(scores.sum(axis=1), scores @ scores.T)


def weights_to_resemble_all(has_value: Flags, terms: Floats) -> Floats:
    """For each subject: the inverse of their chance of having a value, by a logistic regression."""
    design = np.vstack([np.ones(len(has_value)), terms])
    model = LinearModel.of(design, has_value.astype(float), logistic=True)
    return np.asarray(1 / expit(model.beta @ design).clip(_LEAST_CHANCE))


def weighted_difference(trial: CutPointData, above: Flags, weights: Floats) -> GroupEffect:
    """The upper side against the lower, with a weight for each row.

    Its standard error is a sandwich one, which takes the weights as known.
    """
    model = trial.regression.fit(_design(trial, above))
    if np.isnan(model.contrasts(np.ones((1, 1)))[0]).any():
        return GroupEffect()
    beta = model.beta
    for _ in range(_MOST_STEPS):
        scores, information = model.weighted_at(beta, weights)
        inverse = np.linalg.pinv(information, rtol=1e-10, hermitian=True)
        step = inverse @ scores.sum(axis=1)
        standard_error = float(np.linalg.norm(by_subject(inverse[:1] @ scores, trial.subject)))
        if abs(step[0]) < 1e-9 * standard_error:
            return GroupEffect(float(beta[0]), standard_error, model.df, robust=True)
        if np.isinf(model.df):  # a long step could overshoot, except in least squares
            step /= max(1.0, abs(step @ model.x).max() / 2)
        beta = beta + step
    return GroupEffect()


def _with_an_effect_in_each_trial(trial: CutPointData) -> CutPointData:
    if trial.treated is None:
        return trial
    effects = trial.in_each_trial[1:] * trial.treated
    return replace(trial, covariates=np.vstack([trial.covariates, effects]))


def _design(trial: CutPointData, above: Flags) -> Floats:
    """The first row's coefficient is the difference between the sides."""
    sides = [above] if trial.treated is None else [above & trial.treated, trial.treated, above]
    confounders = [] if trial.confounders is None else [trial.confounders]
    covariates = _with_an_effect_in_each_trial(trial).covariates
    return np.vstack([np.array(sides, float), covariates, *confounders])
