"""A biomarker of several categories with no order, in words."""

from collections.abc import Iterator
from math import isnan

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.cut_point.fit.categories import CategoriesFit
from threshold_nb.analyses.cut_point.fit.comparisons import Comparison
from threshold_nb.analyses.cut_point.fit.verdict import way_shown
from threshold_nb.analyses.cut_point.text.design import beside
from threshold_nb.analyses.cut_point.text.methods import on_other_columns
from threshold_nb.analyses.cut_point.text.prognosis import other_columns
from threshold_nb.analyses.cut_point.text.warnings import of_unused_keys
from threshold_nb.analyses.cut_point.text.zones import effect_text
from threshold_nb.analyses.shared.design.methods import with_the_design
from threshold_nb.analyses.shared.sides import scarcest
from threshold_nb.analyses.shared.text import (
    adjustment,
    clustered_events,
    effect_of,
    sign_of,
    standing,
    with_no_arm,
)
from threshold_nb.cautions import Caution
from threshold_nb.data.subjects.ranked import FEWEST_IN_A_CATEGORY, MOST_CATEGORIES, order_example
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.phrasing import counted, listed

_PER_CATEGORY = 10  # events, or their like


def findings(fit: CategoriesFit) -> Paragraphs:
    """The findings: whether the categories differ, and the effect in each."""
    opening = (
        f"This is a comparison of categories for {fit.outcome.name}{adjustment(fit.subjects)}, in"
    )
    about = standing(fit, opening, closing=with_no_arm(fit.subjects))
    if fit.verdict == "no_result":
        answer = (
            f"The categories of {fit.marker.label} are too small to test whether {effect_of(fit)} "
            "differs among them. Draw no conclusion."
        )
        return [("No result.", answer), about]
    order = (
        "The categories are taken to have no order. If they are grades, a cut can be searched for: "
        f"list them from the lowest with the key order{order_example(fit.marker.vocabulary.order)}."
    )
    paragraphs = [("Answer.", _answer(fit)), about, ("Each category.", _each_category(fit))]
    test = fit.heterogeneity
    if test:
        text = "No category can be compared in two trials."
        if not isnan(test.p):
            verdict = "differ" if test.p <= fit.alpha else "do not clearly differ"
            text = (
                f"The trials {verdict} in a category's {fit.scale.name} (heterogeneity "
                f"{formats.p_equals(test.p)}, allowing for the number of categories)."
            )
        if test.p <= fit.alpha:
            paragraphs[0] = "Answer.", f"{_answer(fit)} {text} So read each trial's own."
        paragraphs.append(("Each trial.", text))
    return [*paragraphs, ("Order.", order), *other_columns(fit)]


def _answer(fit: CategoriesFit) -> str:
    arms = fit.subjects.arms
    p = fit.test_of_cut["p"]
    which = "the" if len(fit.tested) == len(fit.categories) else "the largest"
    among = f"differs among {which} {len(fit.tested)} categories of {fit.marker.label}"
    test = f"{'interaction ' if arms else ''}{formats.p_equals(p)}"
    if fit.verdict == "no_sign":
        text = f"There is {sign_of(fit, p)} that {effect_of(fit)} {among} ({test})"
        if not arms:
            return f"{text}."
        everyone = fit.overall[0]
        competing = beside(fit, everyone, bool(way_shown(everyone, fit.scale)))
        return (
            f"{text}: in all {everyone.n:,} subjects analysed, the {fit.scale.name} is "
            f"{effect_text(fit, everyone)}{competing}."
        )
    claim = f"There is evidence that {fit.outcome.name} {among} ({test})."
    if arms:
        claim = f"For {fit.outcome.name}, the {fit.scale.name} of {arms.contrast} {among} ({test})."
    shown = list(_shown(fit))
    closing = "In the other categories an effect is neither shown nor ruled out."
    if not shown:
        closing = "No one category's interval excludes no effect."
    elif not arms or all(way_shown(side, fit.scale) for side in fit.sides):
        closing = ""
    return " ".join([claim, *shown, closing]).rstrip()


def _shown(fit: CategoriesFit) -> Iterator[str]:
    """A sentence for the categories whose intervals lie one way, and one for the other way."""
    arms = fit.subjects.arms
    benefit = fit.outcome.benefit
    for way in (benefit or 1, -(benefit or 1)):
        sides = [side for side in fit.sides if way_shown(side, fit.scale) == way]
        if not sides:
            continue
        measure = f"the {fit.outcome.words.measure} is {'higher' if way > 0 else 'lower'}"
        names = listed([_with_effect(fit, side) for side in sides], MOST_CATEGORIES)
        clauses = "".join(beside(fit, side, is_claimed=True) for side in sides)
        if arms is None:
            yield f"Against {sides[0].groups[0].name}, {measure} with {names}{clauses}."
            continue
        claim = f"With {arms.treatment}, {measure}"
        if benefit and not any(side.is_offset for side in sides):
            outcome = "better" if way == benefit else "worse"
            claim = f"{arms.treatment} does {outcome} than {arms.control}"
            if fit.subjects.confounded:
                claim = f"{arms.treatment} is associated with a {outcome} outcome"
        yield f"{claim} in subjects with {names}{clauses}."


def _name(fit: CategoriesFit, side: Comparison) -> str:
    return side.name if fit.subjects.arms else side.groups[1].name


def _with_effect(fit: CategoriesFit, side: Comparison) -> str:
    estimate, lower, upper = map(fit.scale.form, side.effect.with_limits)
    figures = f" ({fit.scale.name} {estimate}, {fit.level} CI {lower} to {upper})"
    return _name(fit, side) + ("" if side.problem else figures)


def _each_category(fit: CategoriesFit) -> str:
    effects = [f"{effect_text(fit, side)} with {_name(fit, side)}" for side in fit.sides]
    against = "" if fit.subjects.arms else f" against {fit.sides[0].groups[0].name}"
    text = (
        f"The {fit.scale.name}{against} is {listed(effects, MOST_CATEGORIES)}. These intervals "
        "hold all at once."
    )
    if fit.verdict == "no_sign":
        text += (
            " The differences between them may be chance, and are no ground for choosing subjects."
        )
    return text


def warnings(fit: CategoriesFit) -> Iterator[Caution]:
    """The warnings about the analysis set, too few events, and effects that are not estimable."""
    yield from fit.subjects.warnings
    yield from clustered_events(fit)
    information, noun = scarcest(fit.subjects, fit.outcome)
    if information < _PER_CATEGORY * len(fit.tested):
        yield Caution(
            "few-events",
            f"With only {counted(information, noun)} in {len(fit.categories)} categories, the test "
            "and the intervals are rough. Group the categories that are alike.",
        )
    for side in (side for side in fit.sides if side.problem):
        text = f"The {fit.scale.name} for {side.name} is not estimable: {side.problem}."
        yield Caution("not-estimable", text)
    yield from of_unused_keys(fit)


def methods(fit: CategoriesFit) -> list[Display]:
    """The methods section: the test of the categories, their intervals, and the conventions."""
    model = f"{fit.outcome.words.model}{adjustment(fit.subjects)}"
    null = f"The null model is a {model}, without {fit.marker.label}. Each category adds a term."
    if fit.subjects.arms:
        null = (
            f"The null model is a {model}, with the arm and a term for each category. Each "
            "category adds its product with the arm."
        )
    test = (
        f"{null} The statistic is the smaller of two score statistics for those terms, one from "
        "their model-based variance and one from their empirical variance. It is referred to "
        f"chi-square. A category of under {FEWEST_IN_A_CATEGORY} subjects has no part in it, and "
        "no estimate."
    )
    if fit.comparer.trial.regression.is_of_hazards:
        test += " The statistic is first multiplied by (d − k)/d, for d events and k coefficients."
    where = "within that category alone" if fit.subjects.arms else "of it and the reference"
    effects = (
        f"Each {fit.scale.name} is from a model {where}. Intervals reach "
        f"{formats.fixed(fit.critical_value, 2)} standard errors either way, "
        "which by Šidák's rule makes "
        f"them hold all at once. {fit.outcome.words.on_effects}"
    )
    conventions = "Rows that lack a value were left out, and nothing was imputed."
    paragraphs = [("The test.", test), ("The effects.", effects.strip()), *on_other_columns(fit)]
    paragraphs.append(("Conventions.", f"{conventions} {fit.outcome.words.on_conventions}".strip()))
    return [with_the_design(fit, Prose(paragraphs))]
