"""Everything that a reader must know before trusting a fit."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.cox_threshold.estimates import subgroup_rows, terms
from threshold_nb.analyses.cox_threshold.thresholds import Threshold
from threshold_nb.displays import formats
from threshold_nb.phrasing import counted, listed, quoted

if TYPE_CHECKING:
    from threshold_nb.analyses.cox_threshold.result import CoxThresholdResult as Result

_EVENTS_PER_PARAMETER = 10
_EXTREME = 30  # times the span of the middle 80% of values
_EVENTS_IN_A_TAIL = 5  # for each φ term of a step


def infinite_terms(result: "Result") -> list[tuple[str, str]]:
    fitted = result._found.fitted
    return [term for k, term in enumerate(terms(result)) if np.isnan(fitted.effect(k).estimate)]


def converged(result: "Result") -> bool:
    """A covariate that runs off to infinity, as a small site may, leaves the other terms sound."""
    nuisance = {name for name, _ in terms(result)[: len(result._set.base)]} - {"treatment"}
    return (
        result._found.fitted.sound
        and all(name in nuisance for name, _ in infinite_terms(result))
        and not any(map(_search_broke_down, result._thresholds))
        and result.events > result._found.rivals["model"].parameters
    )


def _extreme_value(each: Threshold) -> float | None:
    """One so far out that it would govern a slope. A step does not mind."""
    if each.found.fitted.model.step:
        return None
    low, high = np.quantile(each.marker, [0.1, 0.9])
    farthest = each.marker[abs(each.marker - (low + high) / 2).argmax()]
    far = abs(farthest - (low + high) / 2) > _EXTREME * (high - low) > 0
    return each.value_at(farthest) if far else None


def _search_broke_down(each: Threshold) -> bool:
    """Hazards too far apart for a float to hold make fits fail, where the maximum may lie."""
    failed = each.profile is not None and np.isinf(each.profile.loglik).any()
    return bool(failed and _extreme_value(each) is not None)


def warnings(result: "Result") -> list[str]:
    found = [*_about_the_fit(result), *result._set.warnings]
    for each in result._thresholds:
        found += _about_the_threshold(result, each)
    found += _about_the_resampling(result)
    if result.converged:
        found += _about_the_model(result)
    return found


def _about_the_fit(result: "Result") -> Iterator[str]:
    fitted, parameters = result._found.fitted, result._found.rivals["model"].parameters
    if not fitted.cox.settled:
        yield "The fit did not converge, so no term is estimable (NE). Use fewer terms."
    elif infinite := [quoted(label) for _, label in infinite_terms(result)]:
        yield (
            f"Not estimable (NE): {listed(infinite, 12)}. The likelihood has no finite maximum in "
            f"{'this term' if len(infinite) == 1 else 'these terms'}, as happens when a group has "
            "no events."
        )
    if not all(each.is_known for each in result._thresholds):
        yield (
            "No candidate threshold gave finite estimates, so none is reported. The data have too "
            "few events on each side, in each arm, for this model."
        )
    if result.events < _EVENTS_PER_PARAMETER * parameters:
        verdict = (
            "No estimate is sound" if result.events <= parameters else "Estimates may be unreliable"
        )
        yield (
            f"There are too few events: {result.events} for {parameters} parameters, where "
            f"{_EVENTS_PER_PARAMETER} for each is the usual minimum. {verdict}."
        )


def _about_the_threshold(result: "Result", each: Threshold) -> Iterator[str]:
    profile, cut, name = each.profile, each.position.cut, each.label
    if (extreme := _extreme_value(each)) is not None:
        effect = "made the search fail" if _search_broke_down(each) else "may govern the fit"
        yield (
            f"Extreme values of {name}, such as {formats.significant(extreme)}, {effect}. Check "
            "that they are not codes for missing, and consider a transform."
        )
    if profile and profile.passed_over:
        yield (
            f"The search passed over {profile.passed_over:,} of {profile.candidates:,} candidate "
            f"thresholds in {name}, at which a term was infinite or undetermined."
            + " The likelihood is higher at some of them than at the estimate."
            * bool(each.is_known and profile.loglik.max() > result.loglik + 1e-3)
        )
    if not each.is_known:
        return
    at_edge = each.ends_reached(cut, cut)
    if at_edge:
        yield (
            f"The best threshold in {name} is at the {at_edge[0]} edge of the search range. The "
            "true one may lie beyond it, or there may be none."
        )
    lead = "The profile likelihood is flat: the" if each.is_flat else "The"
    if each.open_ends and (each.is_flat or not at_edge):
        ends = "both edges" if each.open_ends[1:] else f"the {each.open_ends[0]} edge"
        yield (
            f"{lead} interval for the threshold in {name} reaches {ends} of the search range, and "
            "may go on beyond."
        )
    elif each.is_flat:
        yield f"{lead} interval for the threshold in {name} spans much of the search range."
    if len(each.pieces) > 1:
        yield (
            f"The interval for the threshold in {name} is in {len(each.pieces)} pieces: the "
            "profile has several peaks. The limits given span them all."
        )
    for plain, _ in subgroup_rows(result, each):
        if np.isnan(plain.estimate):
            yield (
                f"The hazard ratio for {plain.group} is not estimable (NE): a group has no events."
            )
    if each.bend.is_index and each.position.weights[0] < 1e-6:
        yield (
            f"The index's first weight, for {each.markers[0].label}, may not be negative, and has "
            "stopped at 0. Try the other direction, or list another biomarker first."
        )
    marker = each.markers[0]
    if marker.limits and not each.bend.is_index:
        low, high = marker.values_around(each.above)
        beside = marker.beyond & ((marker.values == low) | (marker.values == high))
        if beside.any() or any(low <= limit <= high for limit in marker.limits):
            yield (
                f"The threshold in {name} is at the limit of the assay. It may only divide those "
                "who could be measured from those who could not."
            )


def _about_the_resampling(result: "Result") -> Iterator[str]:
    found, asked = result._found, result.analysis.resamples
    if not found.profiles:
        return
    if not asked:
        yield (
            "With resamples = 0 there are no p-values that allow for the search, and no effect is "
            "corrected for optimism."
        )
        return
    if (asked + 1) * (1 - result.analysis.confidence) < 5 - 1e-9:
        yield f"With only {counted(asked, 'resample')}, the p-values and the interval are rough."
    for each in result._thresholds if found.fitted.model.step else ():
        low, high = each.profile.limits if each.profile else (np.inf, -np.inf)
        tails = (result._set.event[rows].sum() for rows in (each.marker <= low, each.marker > high))
        if min(tails) < _EVENTS_IN_A_TAIL * len(each.bend.multipliers) and each.profile:
            yield (
                f"Few events lie beyond the ends of the search range in {each.label}, so the "
                "p-values may be somewhat too small. A narrower range would mend that."
            )
    failures = {f"the {name} test": test.failed for name, test in found.tests.items()}
    failures["the interval"] = max((each.failed for each in found.intervals.values()), default=0)
    if found.optimism:
        biases = [bias for each in found.optimism.effects.values() for bias in each]
        failures["the optimism correction"] = asked - min(bias.resamples for bias in biases)
    if lost := [f"{failed:,} for {what}" for what, failed in failures.items() if failed]:
        yield f"Of {asked:,} resamples, some failed and were left out: {listed(lost)}."


def _about_the_model(result: "Result") -> Iterator[str]:
    found, fitted = result._found, result._found.fitted
    if not fitted.located:
        yield (
            "The data hold too little on the threshold's position to give it a standard error. "
            "The coefficients' errors take it as known."
        )
    if fitted.robust is None:
        yield (
            "There are no robust errors (NE): the curvature at the estimate is not "
            "positive definite."
        )
    if found.profiles and found.rivals["lines"].aic <= found.rivals["model"].aic:
        yield "A straight line, with no threshold, fits at least as well by AIC."
    for shape in ("hinge", "step") if found.profiles else ():
        if (
            shape in found.rivals
            and (gap := found.rivals["model"].aic - found.rivals[shape].aic) > 10
        ):
            yield (
                f"A {shape} fits much better than this {result.analysis.shape} model, by "
                f"{formats.fixed(gap, 1)} in AIC. Consider that shape, or another transform."
            )
    if (p := fitted.proportional_hazards[-1].p) < 1 - result.analysis.confidence:
        yield (
            f"The hazards may not be proportional ({formats.p_equals(p)}). Each hazard ratio is "
            "then an average over the follow-up."
        )
