"""Whether the data bear out the model's shape, and its threshold."""

from typing import Literal

import numpy as np

from threshold_nb.analyses.cox_threshold.fit.checked import Checks
from threshold_nb.analyses.cox_threshold.fit.threshold import Threshold
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.score_tests import NullCox
from threshold_nb.engine.cox.threshold.inference import Inference
from threshold_nb.engine.cut_point.ranks import Ranks

MISFIT = 0.01  # the level of the test of a sloping shape

# What the data say of a threshold that was searched for. All but the first are reasons against it.
Support = Literal[
    "supported", "untested", "no_evidence", "prognosis", "misfit", "edge", "straight", "elsewhere"
]


def shape_test(inference: Inference, thresholds: list[Threshold]) -> ChiSquare:
    """The score test of adding a spline in each biomarker's ranks to the fitted model.

    A slope that is wrong for prognosis is set by each arm's few extreme subjects, and so differs
    between the arms with no interaction at all. A step has no slope, and needs no such test.
    """
    fitted = inference.fitted
    splines = []
    for threshold in thresholds:
        ranks = Ranks.of(threshold.marker, threshold.term.counted)
        splines.append(ranks.spline_by_row())
    design = fitted.model.design(fitted.positions)
    null = NullCox.of(fitted.data.follow_up, np.vstack(splines), design, fitted.data.efron)
    return null.constant(fitted.data.subject)


def headline_rejects(inference: Inference, checks: Checks | None, alpha: float) -> bool | None:
    """None if the headline test has no p-value, or too few resamples to reject."""
    if checks:
        return checks.rejects(alpha)
    test = inference.tests["biomarker"]
    smallest = 1 / (test.resamples + 1) if test.df is None else 0.0
    if np.isnan(test.p) or smallest > alpha:
        return None
    return bool(test.p <= alpha)


def is_set_by_prognosis(threshold: Threshold) -> bool:
    """Whether most of the gain in likelihood is from the biomarker's own effect.

    The controls must show that effect too: one confined to the treated also looks like prognosis.
    """
    inference = threshold.inference
    fitted = inference.fitted
    if not (fitted.model.has_arm and threshold.profile):
        return False
    main_effect, with_treatment = abs(
        fitted.cox.beta[fitted.model.phi_columns(threshold.number)][:2]
    )
    is_mostly_prognosis = inference.tests["biomarker"].statistic > 2 * inference.interaction_gain
    return bool(is_mostly_prognosis and main_effect > with_treatment / 2)


def support_of(threshold: Threshold, checks: Checks | None, misfits: bool, alpha: float) -> Support:
    """The first reason against a threshold that a converged search found; or "supported"."""
    inference = threshold.inference
    rejects = headline_rejects(inference, checks, alpha)
    if rejects is None:
        return "untested"
    names = {marker.name for marker in threshold.markers}
    rejected = (
        [check for check in checks.rejected(alpha) if check.marker.name in names] if checks else []
    )
    if not rejects or (checks and not rejected):
        return "no_evidence"
    if is_set_by_prognosis(threshold):
        return "prognosis"
    if misfits:
        return "misfit"
    if threshold.ends_reached(threshold.cut, threshold.cut):
        return "edge"
    beats_a_line = inference.rivals["model"].aic < inference.rivals["lines"].aic
    if not (beats_a_line and inference.tests["threshold"].p <= alpha):
        return "straight"
    if rejected and not threshold.is_index and not _shows_the_change(threshold, rejected[0].z):
        return "elsewhere"
    return "supported"


def _shows_the_change(threshold: Threshold, z: float) -> bool:
    """Whether its sides differ by over a standard error, the way that the cut-point test found."""
    lower, upper = threshold.inference.effects[threshold.number]
    gap = upper - lower
    return bool(gap.estimate * np.sign(z) > gap.standard_error)
