"""The figures of a binary threshold analysis: their words. `drawing` has their ink."""

from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.binary_threshold.estimates import effect_name
from threshold_nb.analyses.binary_threshold.tables import NAIVE
from threshold_nb.analyses.standard.figures import UNSOUND, drawn_by
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.figure import Figure

if TYPE_CHECKING:
    from threshold_nb.analyses.binary_threshold.result import BinaryThresholdResult as Result


def _figure(result: "Result", name: str, title: str, alt: str, *notes: str) -> list[Display]:
    return [Figure(title, alt, drawn_by(f"{__package__}.drawing", name, result), notes)]


def forest(result: "Result") -> list[Display]:
    if all(np.isnan(each.estimate) for v in result._found.versions for each in v.by_cut):
        return [UNSOUND]
    name = effect_name(result)
    return _figure(
        result,
        "forest",
        f"{name.capitalize()} of {result._arms.contrast} above each cut",
        f"A forest plot of the {name} above each cut in the biomarker.",
        "Counts are responders/subjects above the cut. Each row is a model of all the subjects, in "
        "which the treatment acts only above that cut. NE: its fit diverged.",
        *[NAIVE] * bool(result.error_sd),
    )


def response(result: "Result") -> list[Display]:
    return _figure(
        result,
        "response",
        f"Response rate against {result._marker.label}",
        "Each arm's observed response rates in bins of the biomarker, with the fitted curves.",
        "Points are observed rates in bins of about equal size, with exact "
        f"{formats.percent(result.analysis.confidence)} intervals."
        + " Curves are the threshold model's, averaged over any covariates." * result.converged
        + " Error in the readings blurs the step." * bool(result.converged and result.error_sd),
    )


def criterion(result: "Result") -> list[Display]:
    if not result._version.search:
        return [Prose(["The threshold was fixed, so there was no search."])]
    if np.isnan(result._version.cut):
        return [UNSOUND]
    return _figure(
        result,
        "criterion",
        "Evidence of an effect above each cut",
        "The test statistic against the cut, with the best cut and its interval marked.",
        "The threshold is where the curve is highest. A flat curve, or several peaks, means that "
        "the data do not fix it. The highest of many statistics cannot be read as one test.",
    )


def chance_above(result: "Result") -> list[Display]:
    if not result.error_sd:
        return [Prose(["No measurement error was given, so each reading is taken as exact."])]
    if np.isnan(result._version.cut):
        return [UNSOUND]
    return _figure(
        result,
        "chance_above",
        "Chance of being truly above the threshold",
        "The chance that the true value is above the threshold, rising with the reading.",
        "It takes the threshold and the error's size as known, and uses a smooth estimate of how "
        "the true values are distributed. Ticks mark the readings.",
    )


def residuals(result: "Result") -> list[Display]:
    if not result.converged:
        return [UNSOUND]
    return _figure(
        result,
        "residuals",
        "Binned residuals",
        "The observed less the fitted response rate in bins of the biomarker, for each arm.",
        "The shaded band is two standard errors either way.",
    )
