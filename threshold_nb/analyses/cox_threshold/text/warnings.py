"""Everything that a reader must know before trusting a fit."""

from collections.abc import Iterator

from threshold_nb.analyses.cox_threshold.fit.threshold import Threshold
from threshold_nb.analyses.cox_threshold.fit.values import CoxThresholdFit
from threshold_nb.analyses.shared.text import clustered_events
from threshold_nb.cautions import Caution
from threshold_nb.displays import formats
from threshold_nb.phrasing import counted, listed, quoted
from threshold_nb.wording import KEY, either

_EVENTS_PER_PARAMETER = 10
_EVENTS_IN_A_TAIL = 5  # for each threshold term of a step


def warnings(fit: CoxThresholdFit) -> Iterator[Caution]:
    """What weakens the fit, its data, each threshold, the resampling and the model's shape."""
    yield from _about_the_fit(fit)
    if fit.baseline_is_thin:
        yield Caution(
            "late-entry",
            (
                "An event came while almost nobody had entered, so the baseline hazard and the "
                "model's survival are not estimable (NE) from then on. To have them from a later "
                "time, give the time column "
                + either("a min in where", f"a lower bound in {KEY.where}")
                + "."
            ),
        )
    yield from fit.subjects.warnings
    yield from clustered_events(fit)
    for threshold in fit.thresholds:
        yield from _about_the_threshold(fit, threshold)
    if fit.searched:
        yield from _about_the_resampling(fit)
    if fit.converged:
        yield from _about_the_model(fit)


def _about_the_fit(fit: CoxThresholdFit) -> Iterator[Caution]:
    events = fit.outcome.tally()
    parameters = fit.inference.rivals["model"].parameters
    if not fit.inference.fitted.cox.settled:
        yield Caution(
            "not-converged",
            "The fit did not converge, so no term is estimable (NE). Use fewer terms.",
        )
    elif fit.infinite:
        infinite = [*map(quoted, fit.infinite)]
        yield Caution(
            "not-estimable",
            f"Not estimable (NE): {listed(infinite, 12)}. The likelihood has no finite maximum in "
            f"{'this term' if len(infinite) == 1 else 'these terms'}, as happens when a group has "
            "no events or nobody of one arm, or when a term only repeats the strata or a "
            "covariate.",
        )
    if not (fit.all_known or fit.inference.fitted.converged):
        yield Caution(
            "not-estimable",
            "No candidate threshold gave finite estimates, so none is reported. The data have too "
            "few events on each side, in each arm, for this model.",
        )
    if events < _EVENTS_PER_PARAMETER * parameters:
        verdict = (
            "Estimates may be unreliable"
            if fit.inference.has_events
            else "The model is not estimable (NE)"
        )
        yield Caution(
            "few-events",
            f"There are too few events: {events} for {parameters} parameters, where "
            f"{_EVENTS_PER_PARAMETER} for each is the usual minimum. {verdict}.",
        )


def _about_the_threshold(fit: CoxThresholdFit, threshold: Threshold) -> Iterator[Caution]:
    profile = threshold.profile
    cut = threshold.cut
    name = threshold.label
    extreme = threshold.extreme_value
    if extreme is not None:
        effect = "made the search fail" if threshold.search_failed else "may govern the fit"
        yield Caution(
            "extreme-value",
            f"Extreme values of {name}, such as {formats.significant(extreme)}, {effect}. Check "
            "that they are not codes for missing, and consider a transform.",
        )
    if profile and profile.passed_over:
        text = (
            f"The search passed over {profile.passed_over:,} of {profile.candidates:,} candidate "
            f"thresholds in {name}, at which a term was infinite or undetermined."
        )
        if threshold.is_known and profile.loglik.max() > fit.loglik + 1e-3:
            text += " The likelihood is higher at some of them than at the estimate."
        yield Caution("passed-over", text)
    if not threshold.is_known:
        return
    at_edge = threshold.ends_reached(cut, cut)
    if at_edge:
        yield Caution(
            "search-edge",
            f"The best threshold in {name} is at the {at_edge[0]} edge of the search range. The "
            "true one may lie beyond it, or there may be none.",
        )
    lead = (
        "The profile likelihood is flat, so the position is poorly determined: the"
        if threshold.is_flat
        else "The"
    )
    if threshold.open_ends and (threshold.is_flat or not at_edge):
        ends = "both edges" if threshold.open_ends[1:] else f"the {threshold.open_ends[0]} edge"
        yield Caution(
            "search-edge",
            f"{lead} interval for the threshold in {name} reaches {ends} of the search range, and "
            "may go on beyond.",
        )
    elif threshold.is_flat:
        yield Caution(
            "loose-threshold",
            f"{lead} interval for the threshold in {name} spans much of the search range.",
        )
    if len(threshold.pieces) > 1:
        yield Caution(
            "loose-threshold",
            f"The interval for the threshold in {name} is in {len(threshold.pieces)} pieces: the "
            "profile has several peaks. The limits given span them all.",
        )
    for side in fit.effects[threshold.number].sides:
        if side.problem:
            yield Caution(
                "not-estimable",
                f"The hazard ratio for {side.ratio.group} is not estimable (NE): {side.problem}.",
            )
    if threshold.is_index and threshold.position.weights[0] < 1e-6:
        yield Caution(
            "search-edge",
            f"The index's first weight, for {threshold.markers[0].label}, may not be negative, "
            "and has stopped at 0. Try the other direction, or list another biomarker first.",
        )
    marker = threshold.markers[0]
    if marker.limits and not threshold.is_index:
        low, high = marker.values_around(threshold.above)
        beside = marker.beyond & ((marker.values == low) | (marker.values == high))
        if beside.any() or any(low <= limit <= high for limit in marker.limits):
            yield Caution(
                "assay-limit",
                f"The threshold in {name} is at the limit of the assay. It may only divide those "
                "who could be measured from those who could not.",
            )


def _about_the_resampling(fit: CoxThresholdFit) -> Iterator[Caution]:
    asked = fit.settings.resamples
    if not asked:
        yield Caution(
            "few-resamples",
            (
                f"With {KEY.resamples} = 0 there are no p-values that allow for the search, and no "
                "effect is corrected for optimism."
            ),
        )
        return
    if (asked + 1) * fit.alpha < 5 - 1e-9:
        yield Caution(
            "few-resamples",
            f"With only {counted(asked, 'resample')}, the p-values and the interval are rough.",
        )
    for threshold, events in zip(fit.thresholds, fit.tail_events, strict=True):
        few = events < _EVENTS_IN_A_TAIL * len(threshold.term.multipliers)
        if few and threshold.profile and fit.settings.shape == "step" and not fit.recurs:
            yield Caution(
                "few-events",
                f"Few events lie beyond the ends of the search range in {threshold.label}, so the "
                "p-values may be somewhat too small. A narrower range would mend that.",
            )
    lost = [f"{failed:,} for {what}" for what, failed in fit.failures.items()]
    if lost:
        yield Caution(
            "few-resamples",
            f"Of {asked:,} resamples, some failed and were left out: {listed(lost)}.",
        )


def _about_other_shapes(fit: CoxThresholdFit) -> Iterator[Caution]:
    gains = fit.aic_gains
    if gains["lines"] >= 0:
        yield Caution("misfit", "A straight line, with no threshold, fits at least as well by AIC.")
    for shape in ("hinge", "step"):
        gap = gains.get(shape, 0)
        if gap > 10:
            yield Caution(
                "misfit",
                f"A {shape} fits much more closely than this {fit.settings.shape} model, by "
                f"{formats.fixed(gap, 1)} in AIC. Consider that shape, or another transform.",
            )


def _about_the_model(fit: CoxThresholdFit) -> Iterator[Caution]:
    fitted = fit.inference.fitted
    if fit.shape_test and fit.misfits:
        withheld = ", so its hazard ratios for the treatment are not estimable (NE)"
        yield Caution(
            "misfit",
            f"The data contradict this {fit.settings.shape} model's shape "
            f"({formats.p_equals(fit.shape_test.p)}){withheld if fit.distorts_treatment else ''}. "
            'Try another shape or transform: "percentile" suits a skewed biomarker.',
        )
    if not fitted.located:
        yield Caution(
            "loose-threshold",
            "The data hold too little on the threshold's position to give it a standard error. "
            "The coefficients' errors take it as known, so their intervals are widened.",
        )
    if fitted.robust is None:
        yield Caution(
            "not-estimable",
            "There are no robust errors (NE): the curvature at the estimate is not "
            "positive definite.",
        )
    if fit.searched and not fit.recurs:  # AIC takes the events as independent
        yield from _about_other_shapes(fit)
    p = fit.proportional_hazards[-1].p
    if p < fit.alpha:
        yield Caution(
            "non-proportional-hazards",
            f"The hazards may not be proportional ({formats.p_equals(p)}). Each hazard ratio is "
            "then an average over the follow-up.",
        )
