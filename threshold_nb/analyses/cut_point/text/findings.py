"""The findings. The first sentence is the answer."""

from collections.abc import Iterator
from math import isnan

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.cut_point.figures.parts import why_no_zones
from threshold_nb.analyses.cut_point.fit.comparisons import Comparison
from threshold_nb.analyses.cut_point.fit.found import FoundCut
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.cut_point.fit.verdict import way_shown
from threshold_nb.analyses.cut_point.settings import Screened
from threshold_nb.analyses.cut_point.text import zones
from threshold_nb.analyses.cut_point.text.design import beside_the_claim, each_trial, in_each_arm
from threshold_nb.analyses.cut_point.text.interaction import (
    interaction_p,
    on_both_scales,
    scales_disagree,
    second_test,
)
from threshold_nb.analyses.cut_point.text.prognosis import (
    other_columns,
    rule_of_selection,
    with_no_arm_paragraphs,
)
from threshold_nb.analyses.cut_point.text.robustness import does_it_hold_up, explanation
from threshold_nb.analyses.cut_point.text.zones import (
    effect_text,
    gain_text,
    on_both_sides,
    whole_percent,
)
from threshold_nb.analyses.shared.cut_text import other_test, tested_by, with_its_test
from threshold_nb.analyses.shared.text import (
    adjustment,
    effect_of,
    sign_of,
    standing,
    stated,
    with_no_arm,
)
from threshold_nb.data.subjects.arms import Arms
from threshold_nb.displays import formats
from threshold_nb.phrasing import counted, listed
from threshold_nb.results.estimates import Estimate

# For each verdict: the claim after a randomized trial, and after any other study. `best` is the
# side on which the treatment does better, and `rest` is the other.
_CLAIMS = {
    "only": (
        "{arm} shows a benefit over {control} only in {best}",
        "{arm} is associated with a better outcome than {control} only in {best}",
    ),
    "more": (
        "{arm} works better than {control} in {best}, and less so, if at all, in the rest",
        "{arm} is associated with a better outcome than {control} in {best}, and less so, if at "
        "all, in the rest",
    ),
    "everywhere": (
        "{arm} works better than {control} {both}, but more so in {best}",
        "{arm} is associated with a better outcome than {control} {both}, but more so in {best}",
    ),
    "opposite": (
        "{arm} works better than {control} in {best}, and does worse in the rest, on average",
        "{arm} is associated with a better outcome than {control} in {best}, and a worse one in "
        "the rest, on average",
    ),
    "harm": (
        "{arm} does worse than {control} in {rest}, and shows no clear benefit in the rest",
        "{arm} is associated with a worse outcome than {control} in {rest}",
    ),
    "harm_everywhere": (
        "{arm} does worse than {control} {both}, but more so in {rest}",
        "{arm} is associated with a worse outcome than {control} {both}, but more so in {rest}",
    ),
    "differs": (
        "{arm} does better, relative to {control}, in {best} than in the rest",
        "the association of {arm} vs {control} with the outcome is more favourable in {best}",
    ),
}
_WAYS = {1: "higher", -1: "lower", 0: "not clearly different"}
_SHAPES = {
    "step": "The change is sharper than a smooth curve would give",
    "gradual": "A steady trend fits more closely than a step, so a cut is a convenience and not a "
    "border",
    "both": "Neither a single step nor a smooth curve describes the change by itself",
    "varies": "The change goes on within the sides: another cut, or a trend, may fit more closely",
    "unknown": "The data cannot tell a step from a steady trend, so subjects just either side of "
    "the cut may fare much alike: each estimate is an average over its whole side",
}
_CAVEATS = {
    "gradual": "; but the change is gradual, and not a step",
    "both": "; but one cut does not describe the whole change",
}


def title(fit: CutPointFit) -> str:
    """The default title, which names the biomarker, the endpoint and any arms."""
    arms = f": {fit.subjects.arms.contrast}" if fit.subjects.arms else ""
    if fit.has_two_values or fit.marker.vocabulary.is_unordered:
        return f"Comparison by {fit.marker.label} for {fit.outcome.name}{arms}"
    return f"Cut-point in {fit.marker.label} for {fit.outcome.name}{arms}"


def findings(fit: CutPointFit) -> Paragraphs:
    """The paragraphs of the findings, each with its lead. The first is the answer."""
    if fit.verdict == "no_result" or not fit.found_cut:
        reason = f": {fit.incomparable[0]}" if fit.incomparable and not fit.searched else ""
        answer = (
            f"No cut in {fit.marker.label} could be tested for {effect_of(fit)}{reason}. Draw no "
            "conclusion."
        )
        return [("No result.", answer), _standing(fit)]
    claimed = fit.finds_a_difference
    paragraphs = [("Answer.", _answer(fit, fit.found_cut)), _standing(fit), *does_it_hold_up(fit)]
    if fit.explained_by and not fit.confirmation:
        lead = f"Without allowing for {listed(fit.explained_by, 30, 'or')}."
        paragraphs.append((lead, paragraphs[0][1]))
        paragraphs[0] = "Answer.", explanation(fit)
    if fit.advice and not fit.leads_with_zones and fit.advice.verdict not in ("no_side", "locked"):
        paragraphs.append(("Whom to treat.", zones.whom_to_treat(fit, fit.advice)))
    elif fit.why_no_gain and not fit.confirmation:
        paragraphs.append(("Whom to treat.", why_no_zones(fit)))
    if fit.advice and fit.zones:
        on_the_zones = " ".join(zones.each_zone(fit, fit.advice, fit.zones))
        if on_the_zones:
            paragraphs.append(("The zones.", on_the_zones))
        assumed = " ".join(zones.what_zones_assume(fit, fit.advice, fit.zones))
        paragraphs.append(("Assumptions.", assumed))
    if fit.searched:
        paragraphs.append(
            ("Where the sides differ most.", " ".join(_cut(fit, fit.found_cut, claimed)))
        )
    if fit.trials:
        paragraphs.append(("Each trial.", each_trial(fit, fit.trials)))
    if len(fit.contrasts) == 2 and not fit.confirmation:  # which gives the other test itself
        other = fit.contrasts[fit.settings.test == "score"]
        figures = _with_test(fit, other, formats.p_equals(other.p))
        has_arms = fit.subjects.arms is not None
        paragraphs.append(other_test(fit.settings.test, fit.scale, has_arms, figures))
    shown = fit.sides if claimed or not fit.searched else fit.overall[:1]
    shown = [comparison for comparison in shown if all(group.n for group in comparison.groups)]
    if shown:
        paragraphs.append(
            ("In absolute terms.", " ".join(_absolute(fit, comparison) for comparison in shown))
        )
    paragraphs += with_no_arm_paragraphs(fit)
    if claimed and not fit.has_two_values:
        shape = _SHAPES[fit.shape]
        if fit.shape == "unknown" and fit.found_cut.is_step(fit.alpha) is None:
            shape = "There were too few resamples to test whether the change is a step"
            if isnan(fit.tests[1]["statistic"]):
                shape = f"{fit.marker.label} has too few values to tell a step from a smooth change"
        paragraphs.append(("Step or trend.", f"{shape}."))
    return paragraphs + other_columns(fit)


def _answer(fit: CutPointFit, found_cut: FoundCut) -> str:
    if fit.advice and fit.leads_with_zones:
        return zones.answer(fit, fit.advice)
    claimed = fit.finds_a_difference
    answer = _claim(fit, found_cut) if claimed else _no_claim(fit)
    screen = fit.settings.from_screen
    if screen:
        answer = _after_a_screen(fit, screen, answer, claimed)
    return answer + in_each_arm(fit)


def _after_a_screen(fit: CutPointFit, screen: Screened, answer: str, claimed: bool) -> str:
    origin = (
        f"{fit.marker.label} was picked from a screen of {counted(screen.markers, 'biomarker')}"
    )
    what = effect_of(fit)
    if screen.p_family is None:
        return f"{origin} that had too few resamples to test whether {what} differs with it."
    p = f"family-wise {formats.p_equals(screen.p_family, fit.settings.resamples)}"
    if claimed:
        return f"{answer} {origin}, and stands out from chance among them ({p})."
    if screen.p_family <= fit.alpha:
        return (
            f"{answer} {origin}, and stood out there ({p}), which this analysis does not bear out."
        )
    sign = sign_of(fit, screen.p_family)
    return f"{origin}, and allowing for that there is {sign} that {what} differs with it ({p})."


def _standing(fit: CutPointFit) -> tuple[str, str]:
    closing = with_no_arm(fit.subjects)
    opening = f"This is a cut-point analysis of {fit.outcome.name}{adjustment(fit.subjects)}, in"
    if fit.settings.from_screen:
        chosen = "its biomarker was chosen from these data, so it needs confirming in others"
        return standing(fit, opening, chosen=chosen, closing=closing)
    if not fit.searched:
        fixed = "its cut was fixed in the settings"
        if fit.has_two_values:
            fixed = "its biomarker has two values, so no cut was searched for"
        return standing(fit, opening, fixed=fixed, closing=closing)
    chosen = "its cut was chosen from these data, so it needs confirming in others"
    if fit.zones:
        chosen = "its zones and its cut are from these data, so they need confirming in others"
    return standing(fit, opening, chosen=chosen, closing=closing)


def _with_test(fit: CutPointFit, row: Estimate, p: str) -> str:
    return with_its_test(row.with_limits, fit.scale.form, fit.level, p)


def _tested(fit: CutPointFit) -> str:
    """The contrast and the p-value of the test that decides. They are from one model."""
    return _with_test(fit, fit.contrasts[fit.settings.test == "wald"], interaction_p(fit))


def _claim(fit: CutPointFit, found_cut: FoundCut) -> str:
    if found_cut.is_selected:
        claim = stated(fit, f"differs with {fit.marker.label} ({interaction_p(fit)})")
        return (
            f"{claim}. At the cut that was picked {rule_of_selection(fit)}, the {fit.scale.name} "
            f"of {found_cut.sides[1]} ({whole_percent(fit.sides[0].share)} of all) against the "
            f"rest is {effect_text(fit, fit.sides[0])}."
        )
    if fit.larger is None:
        claim = stated(fit, f"differs with {fit.marker.label} ({interaction_p(fit)})")
        return f"{claim}, but the test and the estimates disagree on which way."
    caveat = _CAVEATS.get(fit.shape, "")
    if found_cut.interval and found_cut.interval.is_loose:
        caveat = "; but the data do not fix the cut"
    caveat = beside_the_claim(fit) if fit.offset_side else caveat + beside_the_claim(fit)
    arms = fit.subjects.arms
    if arms is None:
        return f"For {fit.outcome.name}, {_prognosis(fit, found_cut)}{caveat}."
    test = tested_by(fit.settings.test, fit.scale, True, fit.against, _tested(fit))
    if fit.better is None:
        return f"{_which_way(fit, arms)}{caveat}. {_ratios(fit)}. {test}"
    if scales_disagree(fit):
        return f"{on_both_scales(fit)}{beside_the_claim(fit)}. {_on_each_side(fit)} {test}"
    claim = f"For {fit.outcome.name}, {_who_gains(fit, arms, fit.better)}{caveat}."
    return " ".join(filter(None, [claim, _in_the_rest(fit, 1 - fit.better), test]))


def _on_each_side(fit: CutPointFit) -> str:
    assert fit.advice
    scale = fit.advice.gain.scale
    ratios = " and ".join(f"{effect_text(fit, side)} with {side.name}" for side in fit.sides)
    gains = " and ".join(gain_text(fit, scale, row) for row in fit.side_gains)
    return f"The {fit.scale.name} is {ratios}; the {scale.name}{scale.within} is {gains}."


def _in_the_rest(fit: CutPointFit, rest: int) -> str:
    """How much the poorer side may still gain, where only the other's benefit is shown."""
    if fit.verdict not in ("only", "more"):
        return ""
    if fit.advice and fit.verdict == "only":
        return f"In the rest, {zones.worthwhile(fit, fit.advice)} is ruled out, on average."
    if fit.advice and fit.side_gains[rest].upper > 0:
        scale = fit.advice.gain.scale
        most = f"{scale.text(fit.side_gains[rest].upper)} {scale.unit}".rstrip()
        return f"In the rest, an average {scale.name} of up to {most}{scale.within} is possible."
    side = fit.sides[rest]
    if side.problem:
        return ""
    way, bound = (
        ("high", side.effect.upper) if fit.outcome.benefit > 0 else ("low", side.effect.lower)
    )
    return f"In the rest, the {fit.scale.name} could be as {way} as {fit.scale.form(bound)}."


def _prognosis(fit: CutPointFit, found_cut: FoundCut) -> str:
    (both,) = fit.sides
    figures = (
        _tested(fit) if fit.contrasts else f"{effect_text(fit, both)}, with {interaction_p(fit)}"
    )
    outcome = f"{'higher' if fit.larger else 'lower'} {fit.outcome.words.measure}"
    if fit.better is not None:
        outcome = f"{'better' if fit.better else 'worse'} outcome"
    rest = "the rest, on average over the arms" if fit.in_each_arm else "the rest"
    return (
        f"subjects with {found_cut.sides[1]} ({whole_percent(both.share)} of all) have "
        f"a {outcome} than {rest}: the {fit.scale.name} is {figures}"
    )


def _who_gains(fit: CutPointFit, arms: Arms, better: int) -> str:
    best = fit.sides[better]
    rest = fit.sides[1 - better]
    wording = _CLAIMS[fit.verdict][fit.subjects.confounded]
    claim = wording.format(
        arm=arms.treatment,
        control=arms.control,
        best=_subjects(best),
        rest=_subjects(rest),
        both=on_both_sides(fit),
    )
    if fit.verdict == "differs" and not (best.problem or rest.problem):
        claim += ", though neither side's interval shows benefit or harm by itself"
    first, second = (rest, best) if fit.verdict in ("harm", "harm_everywhere") else (best, rest)
    return (
        f"{claim}: the {fit.scale.name} is {effect_text(fit, first)} in them and "
        f"{effect_text(fit, second)} in the rest"
    )


def _which_way(fit: CutPointFit, arms: Arms) -> str:
    """All that can be said if the plan does not say which way is good, or if that is offset."""
    lower, upper = fit.sides
    above, below = (_WAYS[way_shown(side, fit.scale)] for side in (upper, lower))
    ways = f"{above} in {_subjects(upper)}, and {below} in the rest"
    if above == below:
        ways = f"{above} both in {_subjects(upper)} and in the rest"
    return (
        f"{stated(fit, f'differs with {fit.marker.label}')}: with {arms.treatment} the "
        f"{fit.outcome.words.measure} is {ways}"
    )


def _ratios(fit: CutPointFit) -> str:
    lower, upper = (effect_text(fit, side) for side in fit.sides)
    return f"The {fit.scale.name} is {upper} and {lower} respectively"


def _subjects(side: Comparison) -> str:
    return f"subjects with {side.name} ({whole_percent(side.share)} of all)"


def _no_claim(fit: CutPointFit) -> str:
    arms = fit.subjects.arms
    label = fit.marker.label
    scale = fit.scale.name
    what = effect_of(fit)
    if fit.verdict == "untested":
        return f"There were too few resamples to test whether {what} differs with {label}."
    sign = sign_of(fit, fit.test_of_cut["p"])
    if not fit.searched and fit.found_cut:
        lower, upper = fit.found_cut.sides
        text = (
            f"There is {sign} that {what} differs between {upper} and {lower}: the "
            f"{fit.scale.contrast(arms is not None)} is {_tested(fit)}{beside_the_claim(fit)}."
        )
        if not arms:
            return text
        if scales_disagree(fit):
            text += f" But {second_test(fit)}."
        return (
            f"{text} In a model of each side alone, the {scale} is "
            f"{effect_text(fit, fit.sides[1])} with {upper} and {effect_text(fit, fit.sides[0])} "
            f"with {lower}."
        )
    text = f"There is {sign} that {what} differs with {label} ({interaction_p(fit)})"
    if not arms:
        return f"{text}."
    everyone = fit.overall[0]
    return (
        f"{text}: in all {everyone.n:,} subjects analysed, the {scale} is "
        f"{effect_text(fit, everyone)}{beside_the_claim(fit)}."
    )


def _cut(fit: CutPointFit, found_cut: FoundCut, claimed: bool) -> Iterator[str]:
    assert found_cut.interval
    run = found_cut.interval_text(fit.cuts)
    form = fit.scale.form
    best = found_cut.best_text(fit.cuts)
    if fit.candidates == 1:
        yield f"Only one cut could be tried: {best}."
    elif found_cut.interval.is_loose:
        whole = found_cut.interval.cuts == found_cut.interval.searched
        yield (
            f"The data do not fix a cut: the best is at {best}, but its {fit.level} interval "
            f"runs from {run}, which is {'all' if whole else 'most'} of the range searched."
        )
    elif fit.marker.vocabulary.has_categories and len(set(found_cut.interval.cuts)) == 1:
        yield f"The best cut is at {best}, and its {fit.level} interval holds no other."
    else:
        yield f"The best cut is at {best}, and its {fit.level} interval runs from {run}."
    if found_cut.is_selected:
        yield f"The cut that is reported, at {found_cut.text}, was picked {rule_of_selection(fit)}."
    if fit.leads_with_zones or not claimed:
        sides = " and ".join(f"{effect_text(fit, side)} for {side.name}" for side in fit.sides)
        yield f"There the {fit.scale.name} is {sides}."
    if not claimed:
        yield "A search always finds a best cut, so this one is no ground for choosing subjects."
        if fit.verdict == "no_sign" and not fit.leads_with_zones:
            yield "Nor has it been shown that there is no difference."
        return
    if not all(side.problem for side in fit.sides):
        screen = " and for the screen" if fit.settings.from_screen else ""
        yield f"The intervals of the {fit.scale.name} allow for the search{screen}."
    if fit.corrected and all(not isnan(row.estimate) for row in fit.corrected):
        values = " and ".join(f"{form(row.estimate)} for {row.group}" for row in fit.corrected)
        yield f"A search flatters its best cut: corrected for that, the estimate is {values}."
    if fit.leads_with_zones:
        yield tested_by(fit.settings.test, fit.scale, True, fit.against, _tested(fit))
    if fit.subjects.arms and fit.outcome.benefit:
        yield "That cut need not be where benefit starts, so it is no rule for whom to treat."


def _absolute(fit: CutPointFit, comparison: Comparison) -> str:
    opening = "The"
    on = "with"
    if fit.subjects.arms:
        is_overall = comparison is fit.overall[0]
        opening = "Overall, the" if is_overall else f"With {comparison.name}, the"
        on = "on"
    if fit.outcome.standard:
        opening += " standardized"
    text = fit.outcome.in_absolute_terms(comparison.groups, comparison.differences, on, fit.level)
    return f"{opening} {text}."
