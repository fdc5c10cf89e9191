"""The difference in rates that a logistic model gives, averaged over the subjects."""

import numpy as np
from scipy.special import expit

from threshold_nb.engine.arrays import Flags
from threshold_nb.engine.cut_point.models import Model
from threshold_nb.engine.effect import Effect


def standardized_difference(model: Model, among: Flags) -> Effect:
    """The mean chance of these subjects had all been treated, less that had none been.

    The model's first column is the arm. The standard error is a sandwich's, which allows for the
    coefficients and for the covariates' having been sampled, and holds if the model is wrong.
    """
    if not (among.any() and model.estimable(np.eye(1, len(model.beta)))[0]):
        return Effect()
    n = len(among)
    shares = among / among.sum()
    gaps = np.zeros(n)
    gradient = np.zeros(len(model.beta))
    for arm, sign in ((1.0, 1), (0.0, -1)):
        design = np.vstack([np.full(n, arm), model.x[1:]])
        chances = expit(model.beta @ design)
        gaps += sign * chances
        gradient += sign * design @ (shares * chances * (1 - chances))
    estimate = float(shares @ gaps)
    influence = shares * (gaps - estimate) + gradient @ model.covariance @ model.scores
    widening = n / max(n - model.parameters, 1)
    return Effect(estimate, float(np.sqrt(widening * influence @ influence)))
