"""Whether the effect differs with the biomarker, and on which scale: the ratio, or the gain."""

from math import isnan

from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.shared.text import effect_of, sign_of, stated
from threshold_nb.displays import formats
from threshold_nb.phrasing import counted


def interaction_p(fit: CutPointFit) -> str:
    """As in `interaction p = 0.0120, allowing for the search`: the p-value that decides."""
    text = _p_of_the_cut(fit)
    return f"{text}, allowing for the search" if fit.searched else text


def _p_of_the_cut(fit: CutPointFit) -> str:
    text = formats.p_equals(fit.test_of_cut["p"], fit.test_of_cut.get("resamples", 0))
    return f"interaction {text}" if fit.subjects.arms else text


def _gain_p(fit: CutPointFit) -> float | None:
    """None unless the gain has a test of its own."""
    p_values = (test["p"] for test in fit.tests if test["name"] == "gain_interaction")
    return next((p for p in p_values if not isnan(p)), None)


def scales_disagree(fit: CutPointFit) -> bool:
    """Whether only one of the two tests finds a side; or each finds the other."""
    if fit.advice is None or _gain_p(fit) is None:
        return False
    has_two_sides = fit.advice.gain_side is not None and fit.better is not None
    if fit.searched and has_two_sides and fit.advice.verdict == "not_monotone":
        return False  # a gain that rises and falls has a best cut at each end
    return fit.advice.gain_side != fit.better


def on_both_scales(fit: CutPointFit) -> str:
    """Whether the effect differs, by the ratio and by the gain: one sentence, without its stop."""
    assert fit.advice
    label = fit.marker.label
    screen = fit.settings.from_screen
    if screen:
        p = formats.p_equals(screen.p_family or 0.0, fit.settings.resamples)
        assert fit.subjects.arms
        return (
            f"{label} was picked from a screen of {counted(screen.markers, 'biomarker')}, and "
            f"allowing for that, the {fit.scale.name} of {fit.subjects.arms.contrast} for "
            f"{fit.outcome.name} {_more_favourable(fit)} (family-wise {p})"
        )
    if fit.verdict == "untested":
        return f"There were too few resamples to test whether {effect_of(fit)} differs with {label}"
    if scales_disagree(fit):
        return _disagreement(fit)
    gain_p = _gain_p(fit)
    tests = interaction_p(fit)
    if gain_p is not None:
        tests = (
            f"{_p_of_the_cut(fit)} for the {fit.scale.name} and {formats.p_equals(gain_p)} for the "
            f"{fit.advice.gain.scale.name}, allowing for the search"
        )
    if fit.better is None:
        sign = sign_of(fit, min(fit.test_of_cut["p"], gain_p or 1.0))
        return f"There is {sign} that {effect_of(fit)} differs with {label} ({tests})"
    arms = fit.subjects.arms
    zones = fit.zones
    is_shown = zones and zones.shown_from is not None and zones.order.is_rising == bool(fit.better)
    if arms and is_shown and not fit.subjects.confounded:
        return (
            f"The benefit of {arms.treatment} over {arms.control} in {fit.outcome.name} grows as "
            f"{label} {'rises' if fit.better else 'falls'} ({tests})"
        )
    return f"{stated(fit, _more_favourable(fit))} ({tests})"


def second_test(fit: CutPointFit) -> str:
    """What the test of the gain has found, as a clause."""
    assert fit.advice
    side = fit.advice.gain_side
    name = fit.advice.gain.scale.name
    p = formats.p_equals(_gain_p(fit) or 0.0)
    if side is None:
        return f"the {name} does not clearly differ ({p})"
    if fit.searched and fit.better is None:
        return f"a second test finds that the {name} does ({p})"
    return f"a second test finds a larger {name} {_on_side(fit, side)} ({p})"


def _disagreement(fit: CutPointFit) -> str:
    if fit.better is not None:
        return f"{_on_the_ratio_scale(fit)} ({interaction_p(fit)}), but {second_test(fit)}"
    assert fit.subjects.arms
    return (
        f"For {fit.outcome.name}, there is {sign_of(fit, fit.test_of_cut['p'])} that the "
        f"{fit.scale.name} of {fit.subjects.arms.contrast} differs with {fit.marker.label} "
        f"({interaction_p(fit)}), though {second_test(fit)}"
    )


def _on_the_ratio_scale(fit: CutPointFit) -> str:
    assert fit.subjects.arms
    effect = f"the {fit.scale.name} of {fit.subjects.arms.contrast}"
    return f"For {fit.outcome.name}, {effect} {_more_favourable(fit)}"


def _more_favourable(fit: CutPointFit) -> str:
    """A gain that rises and falls has no better end, though one side of a cut does better."""
    if fit.better is None or (fit.searched and fit.advice and fit.advice.verdict == "not_monotone"):
        return f"differs with {fit.marker.label}"
    return f"is more favourable {_on_side(fit, fit.better)}"


def _on_side(fit: CutPointFit, side: int) -> str:
    if fit.searched:
        return f"at {'higher' if side else 'lower'} values of {fit.marker.label}"
    return f"with {fit.sides[side].name} than with {fit.sides[1 - side].name}"
