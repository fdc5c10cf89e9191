"""The warnings of a binary threshold analysis."""

from collections.abc import Iterator
from math import isfinite, isnan
from typing import TYPE_CHECKING

from threshold_nb.analyses.binary_threshold.design import heaps
from threshold_nb.analyses.binary_threshold.tables import slice_rates
from threshold_nb.analyses.standard.phrases import too_few_resamples
from threshold_nb.displays import formats
from threshold_nb.phrasing import counted, listed, quoted

if TYPE_CHECKING:
    from threshold_nb.analyses.binary_threshold.result import BinaryThresholdResult as Result

_FEW, _FEW_IN_A_SLICE, _PER_TERM = 30, 4, 10


def warnings(result: "Result") -> Iterator[str]:
    yield from _of_the_fits(result)
    if result.converged:
        yield from _of_the_model(result)
    if result._version.search:
        yield from too_few_resamples(result.analysis.resamples, result.analysis.confidence)
    yield from _of_the_data(result)


def _of_the_fits(result: "Result") -> Iterator[str]:
    if isnan(result._version.tests["score"].p):
        yield (
            "Even the model with no treatment effect could not be fitted. The biomarker or a "
            "covariate may separate responders from the rest, or the error may be too large."
        )
        return
    for version in result._found.versions:
        kind = ("corrected " if version.sigma else "naive ") * bool(result.error_sd)
        rows = zip(result._rows("cut_effect"), version.by_cut, strict=True)
        if lost := [str(row.group) for row, effect in rows if isnan(effect.estimate)]:
            yield (
                f"The {kind}Wald fit diverged for {listed(lost, 21)}, so that test is not "
                "estimable (NE). This happens when nearly all, or nearly none, of an arm above a "
                "cut respond. The score test needs no such fit, and still stands."
            )
        if isfinite(version.cut) and not version.model.converged:
            yield (
                f"The {kind}model at the threshold diverged, so the effect above it is not "
                "estimable (NE). Use the observed response rates."
            )


def _of_the_model(result: "Result") -> Iterator[str]:
    (curve, below), version = result._found.misfit, result._version
    if curve.p < 0.01:
        safe = "; the score test is protected by randomization" * result.analysis.randomized
        yield (
            f"The effect of {result._marker.transformed_label} itself is not a straight line "
            f"({formats.p_equals(curve.p)}). The model can mistake that for a treatment effect"
            f"{safe}. Try another transform."
        )
    if result._acts_below:
        yield (
            f"The arms differ below the threshold too ({formats.p_equals(below.p)}), which the "
            "model does not allow. Do not conclude that the treatment does nothing there."
        )
    search = version.search
    if search and result._rejects("score") and version.cut in (search.cuts[0], search.cuts[-1]):
        end, way = ("lowest", "lower") if version.cut == search.cuts[0] else ("highest", "higher")
        yield (
            f"The best threshold is at the {end} cut tried, so the true one may be {way}"
            f"{', or there may be none' * (end == 'lowest')}. Widen the search."
        )


def _of_the_data(result: "Result") -> Iterator[str]:
    analysed, design = result._set, result._found.design
    rarer = min(result.events, result.n - result.events)
    if rarer < max(_FEW, _PER_TERM * (len(analysed.base) + 1)):
        kind = "responder" if rarer == result.events else "non-responder"
        yield f"With only {counted(rarer, kind)}, the p-values and intervals are rough."
    thin = [
        name
        for name, both in slice_rates(result).items()
        if min(min(r.responses, r.n - r.responses) for r in both) < _FEW_IN_A_SLICE
    ]
    if thin:
        tests = "Wald test" if result.analysis.randomized else "Wald and score tests"
        yield (
            f"An arm has fewer than {_FEW_IN_A_SLICE} responders, or non-responders, with "
            f"{result._marker.label} {listed(thin, joint='or')}. The {tests} can then reject too "
            "often; fewer cutpoints would help."
        )
    for value, count in heaps(design.marker, design.sigma):
        yield (
            f"{count:,} subjects read exactly {value:g}, which a normal error of that size could "
            "not produce. For cuts near that value, rely on the naive results."
        )
    means = [each.transformed.mean() for each in analysed.biomarkers.values()]
    if max(means) - min(means) > design.marker.transformed.std() / 2:
        yield (
            "The columns in readings differ steadily from one another. Check that they share a "
            "unit."
        )
    if len(design.cutpoints) < 4 and design.searched and not result.analysis.cutpoints:
        yield (
            f"The joint tests use {counted(len(design.cutpoints), 'cut')}, because some quintiles "
            "are equal, or have nobody of one arm above them."
        )
    if design.sigma and (beyond := int(design.marker.beyond.sum())):
        yield (
            "The correction takes the error as normal, which is untrue of "
            f"{counted(beyond, 'reading')} beyond the assay's limits."
        )
    if result._threshold in design.marker.limits:
        yield "The threshold is at a limit of the assay, so it may only mark who was detectable."
    for each in analysed.exclusions:
        if each.reason == "missing" and each.column == analysed.codings[0].column:
            yield (
                f"Column {quoted(each.column)} is missing for {counted(each.rows, 'subject')}, who "
                "were left out. If the protocol counts them as non-responders, fill that in first."
            )
    yield from analysed.warnings
