"""The findings. The first sentence is the answer."""

from collections.abc import Iterator
from math import isnan

from threshold_nb.analyses.base.estimates import Estimate
from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.cut_point.figures.parts import effect_format
from threshold_nb.analyses.cut_point.fit.comparisons import Comparison
from threshold_nb.analyses.cut_point.fit.found import FoundCut
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.cut_point.settings import Screened
from threshold_nb.analyses.shared.contrast import (
    contrast_name,
    other_test,
    tested_by,
    with_its_test,
)
from threshold_nb.analyses.shared.phrases import (
    adjustment,
    at_time,
    duration,
    given_no_event,
    with_limits,
)
from threshold_nb.analyses.shared.text import effect_of, endpoint, response_name, standing
from threshold_nb.data.outcomes.response import Response
from threshold_nb.data.outcomes.time_to_event import TimeToEvent
from threshold_nb.displays import formats
from threshold_nb.phrasing import counted

# For each verdict: the claim after a randomized trial, and after any other study. `best` is the
# side on which the treatment does better, and `rest` is the other.
_CLAIMS = {
    "only": (
        "{arm} shows a benefit only in subjects with {best}",
        "{arm} is associated with a better outcome only in subjects with {best}",
    ),
    "more": (
        "{arm} works in subjects with {best}, and less, if at all, in the rest",
        "{arm} is associated with a better outcome in subjects with {best}, and less, if at all, "
        "in the rest",
    ),
    "everywhere": (
        "{arm} works on both sides of the cut, but more in subjects with {best}",
        "{arm} is associated with a better outcome on both sides of the cut, but more in subjects "
        "with {best}",
    ),
    "opposite": (
        "{arm} works in subjects with {best}, and does worse than {control} in the rest",
        "{arm} is associated with a better outcome in subjects with {best}, and a worse one in the "
        "rest",
    ),
    "harm": (
        "{arm} does worse than {control} in subjects with {rest}, and shows no clear benefit in "
        "the rest",
        "{arm} is associated with a worse outcome only in subjects with {rest}",
    ),
    "harm_everywhere": (
        "{arm} does worse than {control} on both sides of the cut, but more so in subjects with "
        "{rest}",
        "{arm} is associated with a worse outcome on both sides of the cut, but more in subjects "
        "with {rest}",
    ),
    "differs": (
        "{arm} does better, relative to {control}, in subjects with {best} than in the rest, "
        "though neither side's interval shows benefit or harm by itself",
        "The association of {arm} with the outcome is more favourable in subjects with {best}, "
        "though neither side's interval shows one by itself",
    ),
}
_SHAPES = {
    "step": "The change is sharper than a smooth curve would give",
    "gradual": "A steady trend fits better than a step, so a cut is a convenience and not a border",
    "both": "Neither a single step nor a smooth curve describes the change by itself",
    "varies": "The change goes on within the sides: another cut, or a trend, may fit better",
    "unknown": "The data cannot tell a step from a steady trend, so subjects just either side of "
    "the cut may fare much alike: each estimate is an average over its whole side",
}
_CAVEATS = {
    "gradual": "; but the change is gradual, and not a step",
    "both": "; but one cut does not describe the whole change",
}


def title(fit: CutPointFit) -> str:
    arms = f": {fit.subjects.arms.contrast}" if fit.subjects.arms else ""
    return f"Cut-point in {fit.marker.label} for {fit.outcome.name}{arms}"


def findings(fit: CutPointFit) -> Paragraphs:
    if not (fit.converged and fit.found):
        reason = f": {fit.incomparable[0]}" if fit.incomparable and not fit.searched else ""
        answer = f"No cut in {fit.marker.label} could be tested{reason}. Draw no conclusion."
        return [("No result.", answer), _standing(fit)]
    claimed = fit.verdict not in ("no_sign", "untested")
    answer = _claim(fit, fit.found) if claimed else _no_claim(fit)
    if screen := fit.settings.from_screen:
        answer = _after_a_screen(fit, screen, answer, claimed)
    paragraphs = [("Answer.", answer), _standing(fit)]
    if fit.searched:
        paragraphs.append(("The cut.", " ".join(_cut(fit, fit.found, claimed))))
    if len(fit.contrasts) == 2:
        other = fit.contrasts[fit.settings.test == "score"]
        figures = _with_test(fit, other, formats.p_equals(other.p))
        has_arms = fit.subjects.arms is not None
        paragraphs.append(other_test(fit.settings.test, fit.scale.name, has_arms, figures))
    shown = fit.sides if claimed or not fit.searched else fit.overall[:1]
    if shown := [each for each in shown if all(group.n for group in each.groups)]:
        paragraphs.append(("In absolute terms.", " ".join(_absolute(fit, each) for each in shown)))
    if claimed and len(fit.cuts.ranks.values) > 2:
        shape = _SHAPES[fit.shape]
        if fit.shape == "unknown" and fit.found.is_step(fit.alpha) is None:
            shape = "There were too few resamples to test whether the change is a step"
        paragraphs.append(("Step or trend.", f"{shape}."))
    return paragraphs


def _after_a_screen(fit: CutPointFit, screen: Screened, own: str, claimed: bool) -> str:
    origin = (
        f"{fit.marker.label} was picked from a screen of {counted(screen.markers, 'biomarker')}"
    )
    what = effect_of(fit.subjects)
    if screen.p_family is None:
        return f"{origin} that had too few resamples to test whether {what} differs with it."
    p = f"family-wise {formats.p_equals(screen.p_family, fit.settings.resamples)}"
    if claimed:
        return f"{own} {origin}, and stands out from chance among them ({p})."
    if screen.p_family <= fit.alpha:
        return f"{own} {origin}, and stood out there ({p}), which this analysis does not bear out."
    sign = "no clear sign" if screen.p_family <= 2 * fit.alpha else "no sign"
    return f"{origin}, and allowing for that there is {sign} that {what} differs with it ({p})."


def _standing(fit: CutPointFit) -> tuple[str, str]:
    outcome = fit.outcome
    if isinstance(outcome, TimeToEvent):
        what, good = endpoint(outcome), "A lower hazard"
    elif isinstance(outcome, Response):
        what, good = response_name(outcome), "A response"
    else:
        what, good = outcome.name, f"A {fit.settings.better} value"
    closing = f"{good} is taken to be good for the subject."
    if not fit.subjects.arms:
        closing += " With no arm, it says nothing of who would gain from a treatment."
    opening = f"This is a cut-point analysis of {what}{adjustment(fit.subjects)}, in"
    if fit.settings.from_screen:
        chosen = "its biomarker was chosen from these data, so it needs confirming in others"
        return standing(fit, opening, chosen=chosen, closing=closing)
    if not fit.searched:
        return standing(fit, opening, fixed="its cut was fixed in the settings", closing=closing)
    chosen = "its cut was chosen from these data, so it needs confirming in others"
    return standing(fit, opening, chosen=chosen, closing=closing)


def _p(fit: CutPointFit) -> str:
    text = formats.p_equals(fit.test_of_cut["p"], fit.test_of_cut.get("resamples", 0))
    text = f"interaction {text}" if fit.subjects.arms else text
    return f"{text}, allowing for the search" if fit.searched else text


def _with_test(fit: CutPointFit, row: Estimate, p: str) -> str:
    return with_its_test(row.with_limits, effect_format(fit), fit.level, p)


def _tested(fit: CutPointFit) -> str:
    """The contrast and the p-value of the test that decides. They are from one model."""
    return _with_test(fit, fit.contrasts[fit.settings.test == "wald"], _p(fit))


def _effect(fit: CutPointFit, each: Comparison) -> str:
    if each.problem:
        return f"not estimable ({each.problem})"
    return with_limits(each.effect, effect_format(fit), fit.level)


def _claim(fit: CutPointFit, found: FoundCut) -> str:
    names, arms, scale = fit.cuts.sides(found.text), fit.subjects.arms, fit.scale.name
    loose = _CAVEATS.get(fit.shape, "")
    if found.interval and found.interval.is_loose:
        loose = "; but the data do not fix the cut"
    if fit.better is None:
        what = effect_of(fit.subjects).removeprefix("the ")
        return (
            f"The {what} differs with {fit.marker.label} ({_p(fit)}), but the test and the "
            "estimates disagree on which side does better."
        )
    if arms is None:
        (both,) = fit.sides
        figures = _tested(fit) if fit.contrasts else f"{_effect(fit, both)}, with {_p(fit)}"
        return (
            f"Subjects with {names[1]} ({_share(both)} of all) have a "
            f"{'better' if fit.better else 'worse'} outcome than the rest: the {scale} is "
            f"{figures}{loose}."
        )
    best, rest = fit.sides[fit.better], fit.sides[1 - fit.better]
    named = {"best": f"{best.name} ({_share(best)} of all)"}
    named["rest"] = f"{rest.name} ({_share(rest)} of all)"
    wording = _CLAIMS[fit.verdict][fit.subjects.confounded]
    if (best.problem or rest.problem) and fit.verdict == "differs":
        wording = wording.partition(", though")[0]
    claim = wording.format(arm=arms.treatment, control=arms.control, **named)
    first, second = (rest, best) if fit.verdict.startswith("harm") else (best, rest)
    return (
        f"{claim}: the {scale} is {_effect(fit, first)} in them and {_effect(fit, second)} in the "
        f"rest{loose}. {tested_by(fit.settings.test, scale, True, _tested(fit))}"
    )


def _share(each: Comparison) -> str:
    whole = formats.fixed(100 * each.share, 0)
    return formats.share(each.share) if whole in ("0", "100") else f"{whole}%"


def _no_claim(fit: CutPointFit) -> str:
    arms, label, scale = fit.subjects.arms, fit.marker.label, fit.scale.name
    what = effect_of(fit.subjects)
    if fit.verdict == "untested":
        return f"There were too few resamples to test whether {what} differs with {label}."
    sign = "no clear sign" if fit.test_of_cut["p"] <= 2 * fit.alpha else "no sign"
    if not fit.searched and fit.found:
        lower, upper = fit.cuts.sides(fit.found.text)
        text = (
            f"There is {sign} that {what} differs between {upper} and {lower}: the "
            f"{contrast_name(scale, arms is not None)} is {_tested(fit)}."
        )
        if not arms:
            return text
        return (
            f"{text} In a model of each side alone, the {scale} is {_effect(fit, fit.sides[1])} "
            f"with {upper} and {_effect(fit, fit.sides[0])} with {lower}."
        )
    text = f"There is {sign} that {what} differs with {label} ({_p(fit)})"
    if not arms:
        return f"{text}."
    everyone = fit.overall[0]
    return (
        f"{text}: in all {everyone.n:,} subjects analysed, the {scale} against {arms.control} is "
        f"{_effect(fit, everyone)}."
    )


def _cut(fit: CutPointFit, found: FoundCut, claimed: bool) -> Iterator[str]:
    assert found.interval
    run, form = fit.cuts.run_text(*found.interval.cuts), effect_format(fit)
    if fit.candidates == 1:
        yield f"Only one cut could be tried: {found.text}."
    elif found.interval.is_loose:
        whole = found.interval.cuts == found.interval.searched
        yield (
            f"The data do not fix a cut: the best is at {found.text}, but its {fit.level} interval "
            f"runs from {run}, which is {'all' if whole else 'most'} of the range searched."
        )
    else:
        yield f"The best cut is at {found.text}, and its {fit.level} interval runs from {run}."
    if not claimed:
        sides = " and ".join(f"{_effect(fit, each)} for {each.name}" for each in fit.sides)
        yield f"There the {fit.scale.name} is {sides}."
        yield "A search always finds a best cut, so this one is no ground for choosing subjects."
        if fit.verdict == "no_sign":
            yield "Nor has it been shown that there is no difference."
        return
    if not all(side.problem for side in fit.sides):
        screen = " and for the screen" if fit.settings.from_screen else ""
        yield f"The intervals of the {fit.scale.name} allow for the search{screen}."
    if fit.corrected and all(not isnan(row.estimate) for row in fit.corrected):
        values = " and ".join(f"{form(row.estimate)} for {row.group}" for row in fit.corrected)
        yield f"A search flatters its best cut: corrected for that, the estimate is {values}."
    if fit.verdict == "only" and fit.better is not None:
        rest = fit.sides[1 - fit.better]
        way, bound = (
            ("high", rest.effect.upper) if fit.scale.benefit > 0 else ("low", rest.effect.lower)
        )
        if not rest.problem:
            yield (
                f"With {rest.name} some benefit is not ruled out: the {fit.scale.name} could be as "
                f"{way} as {form(bound)}."
            )


def _absolute(fit: CutPointFit, each: Comparison) -> str:
    first, second = each.groups
    on = "on" if fit.subjects.arms else "with"
    opening = "The"
    if fit.subjects.arms:
        opening = "Overall, the" if each is fit.overall[0] else f"With {each.name}, the"

    def both(one: str, other: str) -> str:
        return f"{one} {on} {second.name} and {other} {on} {first.name}"

    def gap(row: Estimate) -> str:
        return f"a difference of {with_limits(row, formats.points, fit.level, ' points')}"

    if isinstance(fit.outcome, Response):
        rates = (f"{formats.share(g.typical)} ({g.events} of {g.n})" for g in (second, first))
        return f"{opening} response rate is {both(*rates)}, {gap(each.differences[0])}."
    if not isinstance(fit.outcome, TimeToEvent):
        means = (formats.significant(group.typical, 4) for group in (second, first))
        return f"{opening} mean is {both(*means)}."
    outcome = fit.outcome
    medians = (
        "not reached" if isnan(g.typical) else duration(outcome, g.typical) for g in (second, first)
    )
    median = "median time"
    if first.origin:
        median = f"conditional median time, {given_no_event(outcome, first.origin)},"
    text = f"{opening} {median} is {both(*medians)}"
    if not (first.rate and second.rate) or isnan(each.differences[0].estimate):
        return f"{text}."
    return (
        f"{text}; at {at_time(outcome, fit.horizon, 6)}, {formats.share(second.rate.estimate)} "
        f"and {formats.share(first.rate.estimate)} are free of the event, "
        f"{gap(each.differences[0])}."
    )
