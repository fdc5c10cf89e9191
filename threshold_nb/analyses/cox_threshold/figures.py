"""The figures of a Cox threshold analysis: their words. `drawing` has their ink."""

from collections.abc import Callable
from functools import partial, wraps
from typing import TYPE_CHECKING

from threshold_nb.analyses.cox_threshold.tables import NO_THRESHOLD, model_note
from threshold_nb.analyses.cox_threshold.thresholds import Threshold
from threshold_nb.analyses.standard.curves import arm_groups, survival_figure
from threshold_nb.analyses.standard.figures import SMOOTH, UNSOUND, drawn_by
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.figure import Figure
from threshold_nb.engine.cox.threshold.curves import WINDOW

if TYPE_CHECKING:
    from threshold_nb.analyses.cox_threshold.result import CoxThresholdResult as Result

_drawing = partial(drawn_by, f"{__package__}.drawing")
_checking = partial(drawn_by, f"{__package__}.residual_plots")


def _for_each(
    build: Callable[["Result", Threshold], Display],
) -> Callable[["Result"], list[Display]]:
    @wraps(build)
    def displays(result: "Result") -> list[Display]:
        if not all(each.is_known for each in result._thresholds):
            return [NO_THRESHOLD]
        return [build(result, each) for each in result._thresholds]

    return displays


def _held_still(result: "Result", covariates: bool) -> list[str]:
    others = ["The model's other biomarkers are at their medians."] * (len(result._thresholds) > 1)
    return ["The model's covariates are at their means."] * covariates + others


def _fixed(each: Threshold) -> Prose:
    return Prose([f"The threshold in {each.label} was fixed at {each.text}: there was no search."])


@_for_each
def profile(result: "Result", each: Threshold) -> Display:
    if each.profile is None:
        return _fixed(each)
    notes = [
        "The shaded thresholds, where the profile is above the dashed line, make up the "
        f"{formats.percent(result.analysis.confidence)} interval. Ticks show observed values."
    ]
    if result.analysis.shape == "step":
        notes.append("A step's threshold stands for every cut up to the next observed value.")
    if each.profile.passed_over:
        notes.append("Crosses mark candidates that were passed over, because a term was infinite.")
    if each.bend.is_index:
        notes.append(
            "The weights are fitted again at each point, with the threshold held at the same "
            "number of standard deviations from the index's mean."
        )
    alt = f"The profile peaks at {each.text}, and its interval is {each.interval_text}."
    title = f"Profile likelihood of the threshold in {each.label}"
    return Figure(title, alt, _drawing("profile", result, each), notes, 3.2)


@_for_each
def hazard_ratio(result: "Result", each: Threshold) -> Display:
    if not result.converged:
        return UNSOUND
    arms, level = result._set.arms, formats.percent(result.analysis.confidence)
    what = f"Hazard ratio of {arms.contrast}" if arms else "Hazard ratio"
    notes = [
        f"The band is a pointwise {level} "
        f"interval{', which ignores the search' * bool(each.profile)}"
        ". Ticks show observed values; the lowest and highest 1% are left out.",
        f"Each point is fitted to a window of {formats.percent(WINDOW)} of the values, assumes no "
        "shape, and stands at the window's median. Windows overlap.",
    ]
    if arms is None:
        notes.append(
            "The curve is against the median value, and the points against the middle window."
        )
    notes += _held_still(result, bool(result.analysis.interacts))
    alt = (
        f"{what} across {each.label}, by the model and in windows, with the threshold "
        f"at {each.text}."
    )
    return Figure(
        f"{what}, by {each.label}", alt, _drawing("hazard_ratio", result, each), notes, 3.6
    )


@_for_each
def survival(result: "Result", each: Threshold) -> Display:
    from threshold_nb.analyses.cox_threshold.estimates import subgroup_rows

    arms, level = arm_groups(result._set), formats.percent(result.analysis.confidence)
    panels = [(side, [(name, rows & arm) for name, arm in arms]) for side, rows in each.sides]
    ratios = "; ".join(
        f"{row.group}: {formats.with_interval(row.estimate, row.lower, row.upper, formats.ratio)}"
        for row, _ in subgroup_rows(result, each)
    )
    note = (
        f"Hazard ratio ({level} CI{', which ignores the search' * bool(each.profile)}) for "
        f"{ratios}."
    )
    title = f"Kaplan-Meier curves on each side of the threshold in {each.label}"
    return survival_figure(
        title, result.analysis, result._set, panels if arms else [("", each.sides)], [note]
    )


@_for_each
def cut_offs(result: "Result", each: Threshold) -> Display:
    notes = [
        model_note(result),
        "Diamonds mark the model's threshold. Each interval takes its cut-off as given, and the "
        "subgroups overlap: this shows how stable the effect is, and is no set of tests.",
    ]
    alt = f"A forest plot of hazard ratios at cut-offs across the range of {each.label}."
    title = f"Hazard ratios over a range of cut-offs in {each.label}"
    return Figure(title, alt, _drawing("cut_offs", result, each), notes)


@_for_each
def stability(result: "Result", each: Threshold) -> Display:
    optimism = result._found.optimism
    if each.profile is None:
        return _fixed(each)
    if optimism is None or not len(optimism.cuts[each.number]):
        return Prose([f"There are no bootstrap samples of the threshold in {each.label}."])
    note = (
        f"The search was repeated in {len(optimism.cuts[each.number]):,} bootstrap samples of the "
        "subjects. This shows the estimate's stability, and is no confidence interval."
    )
    alt = f"A histogram of bootstrap thresholds, beside the estimate of {each.text}."
    title = f"Bootstrap distribution of the threshold in {each.label}"
    return Figure(title, alt, _drawing("stability", result, each), [note], 2.6)


@_for_each
def predicted(result: "Result", each: Threshold) -> Display:
    if not result.converged:
        return UNSOUND
    notes = [f"From the model, at the 10th, 50th and 90th percentiles of {each.label}."]
    notes += _held_still(result, bool(result._set.covariates))
    if result._set.strata.names:
        notes.append(
            f"For the largest stratum: {result._set.strata.label(result._largest_stratum)}."
        )
    alt = f"Predicted event-free probability over time, at three values of {each.label}."
    title = f"Predicted survival at three values of {each.label}"
    return Figure(title, alt, _drawing("predicted", result, each), notes, 3.0)


@_for_each
def martingale(result: "Result", each: Threshold) -> Display:
    if not result.converged:
        return UNSOUND
    alt = f"Martingale and deviance residuals against {each.label}, each with a running mean."
    notes = [SMOOTH] + ["Each point is one interval of a subject's follow-up."] * (
        result._set.spells.subject is not None
    )
    title = f"Martingale and deviance residuals, by {each.label}"
    return Figure(title, alt, _checking("martingale", result, each), notes, 2.9)


def schoenfeld(result: "Result") -> list[Display]:
    if not result.converged:
        return [UNSOUND]
    terms, most = range(result._found.fitted.width), 6
    alt = "Scaled Schoenfeld residuals against time, with a panel for each coefficient."
    notes = [f"The dotted line is the fitted coefficient. {SMOOTH}"]
    return [
        Figure(
            "Scaled Schoenfeld residuals" + f" (part {first // most + 1})" * (len(terms) > most),
            *(alt, _checking("schoenfeld", result, terms[first : first + most]), notes),
        )
        for first in terms[::most]
    ]
