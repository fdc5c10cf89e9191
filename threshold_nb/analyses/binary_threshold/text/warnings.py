"""The warnings of a binary threshold analysis."""

from collections.abc import Iterator
from math import isfinite, isnan

from threshold_nb.analyses.binary_threshold.fit.values import BinaryThresholdFit
from threshold_nb.analyses.shared.sides import scarcest
from threshold_nb.analyses.shared.text import too_few_resamples
from threshold_nb.cautions import Caution
from threshold_nb.displays import formats
from threshold_nb.phrasing import counted, listed

_FEW = 30  # responders, or non-responders
_PER_TERM = 10


def warnings(fit: BinaryThresholdFit) -> Iterator[Caution]:
    """Fits that diverged, checks that failed, and data too thin or too heaped to trust."""
    yield from _of_the_fits(fit)
    if fit.converged:
        yield from _of_the_model(fit)
    if fit.reported.search:
        yield from too_few_resamples(fit.settings.resamples, fit.settings.confidence)
    yield from _of_the_data(fit)


def _of_the_fits(fit: BinaryThresholdFit) -> Iterator[Caution]:
    if not fit.has_null_fit:
        yield Caution(
            "not-converged",
            "Even the model with no treatment effect could not be fitted. The biomarker or a "
            "covariate may separate the two outcomes, or the error may be too large.",
        )
        return
    for prefix, correction in fit.corrections.items():
        kind = ""
        if fit.error_sd:
            kind = "naive " if prefix else "corrected "
        rows = zip(fit.rows("cut_effect"), correction.by_cut, strict=True)
        lost = [str(row.group) for row, effect in rows if isnan(effect.estimate)]
        if lost:
            yield Caution(
                "not-estimable",
                f"The {kind}model diverged for {listed(lost, 21)}, so the effect there is not "
                "estimable (NE). This happens when an arm's rate beyond a cut is nearly 0% or "
                "100%. The score test needs no such fit, and still stands.",
            )
        if isfinite(correction.cut) and not correction.model.converged:
            yield Caution(
                "not-estimable",
                f"The {kind}model at the threshold diverged, so its effect is not "
                "estimable (NE). Use the observed rates.",
            )


def _of_the_model(fit: BinaryThresholdFit) -> Iterator[Caution]:
    curve = fit.misfit.curvature
    elsewhere = fit.misfit.other_side
    if fit.misfit.fault == "curve":
        lost = "effects" if fit.settings.randomized else "tests and its effects"
        yield Caution(
            "misfit",
            f"The effect of {fit.marker.transformed_label} itself is not a straight line "
            f"({formats.p_equals(curve.p)}). The model would mistake that for a treatment effect, "
            f"so its {lost} at a cut are not estimable (NE). Try another transform.",
        )
    if fit.acts_elsewhere:
        yield Caution(
            "misfit",
            f"The arms differ {fit.cuts.other_side} the model's threshold "
            f"({formats.p_equals(elsewhere.p)}), which the model does not allow. Do not conclude "
            "that the treatment does nothing there.",
        )
    search = fit.reported.search
    cut = fit.reported.cut
    if search and fit.is_supported and cut in (search.cuts[0], search.cuts[-1]):
        widest = cut == search.cuts[0]  # the treatment is then taken to act on nearly everyone
        end, way = ("lowest", "lower") if widest == (fit.cuts.sign > 0) else ("highest", "higher")
        if widest:
            way += ", or there may be none"
        yield Caution(
            "search-edge",
            f"The best threshold is at the {end} cut tried, so the true one may be {way}. Widen "
            "the search.",
        )


def _of_the_data(fit: BinaryThresholdFit) -> Iterator[Caution]:
    cuts = fit.cuts
    rarer, noun = scarcest(fit.subjects, fit.outcome)
    if rarer < max(_FEW, _PER_TERM * (len(fit.subjects.base) + 1)):
        yield Caution(
            "few-events", f"With only {counted(rarer, noun)}, the p-values and intervals are rough."
        )
    for value, count in fit.heaps:
        yield Caution(
            "misfit",
            f"{count:,} subjects read exactly {value:g}, which a normal error of that size could "
            "not produce. No corrected threshold near that value is supported: to find one "
            "there, analyse the readings with no error.",
        )
    if len(cuts.cutpoints) < 4 and cuts.searched and not fit.settings.cutpoints:
        yield Caution(
            "passed-over",
            f"The joint tests use {counted(len(cuts.cutpoints), 'cut')}, because some quintiles "
            "are equal, or have nobody of one arm beyond them.",
        )
    beyond = int(cuts.marker.beyond.sum())
    if cuts.sigma and beyond:
        yield Caution(
            "assay-limit",
            "The correction takes the error as normal, which is untrue of "
            f"{counted(beyond, 'reading')} beyond the assay's limits.",
        )
    if fit.threshold in cuts.marker.limits:
        yield Caution(
            "assay-limit",
            "The threshold is at a limit of the assay, so it may only mark who was detectable.",
        )
    yield from fit.subjects.warnings
