"""The findings, warnings and methods of a screen. The first sentence is the answer."""

from collections.abc import Iterator
from math import isnan

import numpy as np

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.marker_screen.fit import Marker, MarkerScreenFit
from threshold_nb.analyses.marker_screen.settings import FOR_ONE_MARKER
from threshold_nb.analyses.shared.cut_text import entered_as_covariate
from threshold_nb.analyses.shared.design.methods import with_the_design
from threshold_nb.analyses.shared.sides import scarcest
from threshold_nb.analyses.shared.text import (
    adjustment,
    clustered_events,
    effect_of,
    sign_of,
    standing,
    stated,
    too_few_for_a_test,
    with_no_arm,
)
from threshold_nb.cautions import Caution
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.phrasing import counted, listed

_FEWEST = 30  # events or their like, as for one biomarker
_REFERENCES = [
    "Lausen and Schumacher. Maximally selected rank statistics. Biometrics, 1992.",
    "Westfall and Young. Resampling-Based Multiple Testing. Wiley, 1993.",
    "Benjamini and Hochberg. Controlling the false discovery rate. Journal of the Royal "
    "Statistical Society B, 1995.",
]


def title(fit: MarkerScreenFit) -> str:
    """The report's title, which counts the columns screened."""
    arms = f": {fit.subjects.arms.contrast}" if fit.subjects.arms else ""
    return (
        f"Screen of {counted(len(fit.one_for_each_column(fit.markers)), 'biomarker')} for "
        f"{fit.outcome.name}{arms}"
    )


def findings(fit: MarkerScreenFit) -> Paragraphs:
    """The answer, how far to trust it, the best biomarker, and any longer list to follow up."""
    closing = with_no_arm(fit.subjects)
    opening = f"This is a screen for cut-points in {fit.outcome.name}{adjustment(fit.subjects)}, in"
    chosen = "whatever it finds was chosen from these data, so it needs confirming in others"
    about = standing(fit, opening, chosen=chosen, closing=closing)
    if fit.verdict == "no_result":
        answer = f"No biomarker could be searched for {effect_of(fit)}. Draw no conclusion."
        return [("No result.", answer), about]
    paragraphs = [("Answer.", _answer(fit)), about, ("The best.", _best(fit, fit.markers[0]))]
    if not isnan(fit.critical_value) and fit.discoveries > len(fit.standing_out):
        rate = formats.percent(fit.alpha)
        text = (
            f"The best {fit.discoveries:,} have a false discovery rate of at most {rate}: on "
            "average, no more than that share of such a list is noise. It is a list to follow up, "
            "and not of findings."
        )
        paragraphs.append(("A longer list.", text))
    for stratum, names in fit.grouping_strata.items():
        paragraphs.append(("Strata.", entered_as_covariate(stratum, listed(names, 5))))
    return paragraphs


def _answer(fit: MarkerScreenFit) -> str:
    what = effect_of(fit)
    best = fit.markers[0]
    count = len(fit.one_for_each_column(fit.searched))
    among = f"the {counted(count, 'biomarker')} searched"
    any_of = "any of " if count > 1 else ""
    passed = fit.one_for_each_column(fit.markers)[count:]
    if passed:
        among = f"the {count:,} that could be searched, of {count + len(passed):,} biomarkers"
    if fit.verdict == "untested":
        return f"There were too few resamples to test whether {what} differs with {any_of}{among}."
    p = formats.p_equals(best.p_family, fit.settings.resamples)
    allowing = "allowing for every biomarker and every cut"
    if fit.settings.threshold is not None:
        allowing = "at the fixed cut, and allowing for every biomarker"
    if fit.verdict == "no_sign":
        sign = sign_of(fit, best.p_family)
        return f"There is {sign} that {what} differs with {any_of}{among} ({p}, {allowing})."
    standing_out = fit.one_for_each_column(fit.standing_out)
    names = listed([_named(fit, marker) for marker in standing_out], 5)
    which = p if len(standing_out) == 1 else f"{p} for the best"
    some_of = f"{len(standing_out):,} of " if count > 1 else ""
    return stated(
        fit, f"differs with {some_of}{among}: {names} ({which}, {allowing}){_beside(fit)}."
    )


def _named(fit: MarkerScreenFit, marker: Marker) -> str:
    source = fit.sources[marker.biomarker]
    return f"{source.label} against the rest" if source.category else source.label


def _beside(fit: MarkerScreenFit) -> str:
    """The competing event, on the side of the best cut that has the stronger effect."""
    best = fit.drawn[0]
    sizes = [abs(np.nan_to_num(side.coefficient.estimate)) for side in best.sides]
    place = int(np.argmax(sizes))
    side = best.sides[place]
    if side.competition is None:
        return ""
    name = fit.side_names(best.marker)[place]
    return side.competition.clause(side.favoured, f" with {name}" if fit.subjects.arms else "")


def _best(fit: MarkerScreenFit, best: Marker) -> str:
    lower, upper = fit.side_names(best)
    scale = fit.scale.name
    below, above = (
        "not estimable" if isnan(effect) else fit.scale.form(effect)
        for effect in (best.effect_lower, best.effect_upper)
    )
    text = f"The {scale} of {upper} against the rest is {above}."
    arms = fit.subjects.arms
    if arms:
        text = f"The {scale} of {arms.contrast} is {above} with {upper}, and {below} with {lower}."
    if fit.standing_out:
        return f"{text} The best of many is flattered, so expect a smaller difference elsewhere."
    return (
        f"{text} A screen always has a best biomarker, so this is no ground for choosing subjects. "
        "Nor has it been shown that none matters: a screen finds only large differences."
    )


def warnings(fit: MarkerScreenFit) -> Iterator[Caution]:
    """Those of the data, and of unsearched biomarkers, missing values, and few draws or events."""
    yield from fit.subjects.warnings
    yield from clustered_events(fit)
    passed = fit.passed_over
    if passed:
        yield Caution(
            "not-estimable",
            f"Of {counted(len(fit.markers), 'biomarker')}, {len(passed):,} could not be searched: "
            f"{listed([fit.label(marker) for marker in passed], 3)}. A table gives the reasons.",
        )
    if fit.verdict == "untested":
        yield too_few_for_a_test(fit, fit.settings.resamples)
    n = fit.subjects.count()
    information, noun = scarcest(fit.subjects, fit.outcome)
    if fit.typical_n < 0.8 * n:
        yield Caution(
            "missing-values",
            f"Only {fit.typical_n:,} of these {n:,} subjects have a value of a typical biomarker, "
            "and each is tested in those who do.",
        )
    if information * fit.typical_n / n < _FEWEST:
        yield Caution("few-events", f"There are so few {noun}s that the p-values are rough.")
    partial = [fit.label(marker) for marker in fit.standing_out if marker.n < 0.8 * n]
    if partial:
        yield Caution(
            "missing-values",
            f"Over a fifth of the subjects lack a value of {listed(partial, 5)}. If they differ "
            "from the rest, that result may not hold for them.",
        )


def methods(fit: MarkerScreenFit) -> list[Display]:
    """The test, the draws and the conventions, as this screen used them, with references."""
    settings = fit.settings
    model = fit.outcome.words.model
    test = f"A cut adds a term for being above it to a {model}{adjustment(fit.subjects)}."
    if fit.subjects.arms:
        test = (
            f"A cut adds the product of being above it and the arm, centred within any strata, to "
            f"a {model}{adjustment(fit.subjects)}, in which the arm, and the biomarker through a "
            "spline in its rank, may each bear on the outcome."
        )
    low, high = map(formats.percent, settings.search_quantiles)
    span = "the range set" if settings.search_range else f"its {low} to {high} quantiles"
    cuts = f"up to {settings.grid} cuts, at evenly spaced quantiles within {span}"
    if settings.threshold is not None:
        cuts = "the fixed cut"
    elif not settings.search_range:
        cuts += "; or, if one value fills that range, at the cuts on either side of that value"
    test = (
        f"Each biomarker has the cut-point test, in the subjects who have a value of it. {test} Z "
        "is that term's efficient score, over the larger of its model-based and its empirical "
        f"standard error. The statistic is the largest |Z| at {cuts}."
    )
    multiplier = "sign"
    divisor = "1 less their leverage"
    if fit.compares_hazards:
        multiplier = "normal multiplier"
        divisor = f"the square root of {divisor}"
    draws = (
        f"Each of {settings.resamples:,} draws (seed {settings.seed}) gives each subject one "
        f"random {multiplier}, which serves for every biomarker and cut. Their scores are first "
        f"divided by {divisor}."
    )
    if fit.screen.shuffled:
        within = " within each arm" if fit.subjects.arms else ""
        draws += (
            " Since residuals can be skewed, as many draws shuffle the subjects' residuals against "
            f"all the biomarkers at once{within}, and the larger p-value is given."
        )
    if any(marker.tested_statistic < marker.statistic for marker in fit.searched):
        draws += (
            " Z is first given the variance that those shuffles use, if that is the larger, which "
            "matters in a small sample."
        )
    draws += (
        " The family-wise p-value sets a statistic against the largest of any biomarker in each "
        "draw. The false discovery rate is Benjamini and Hochberg's, from all the drawn statistics "
        "pooled. A biomarker that could not be searched could give no false finding, and has no "
        "part in either."
    )
    conventions = (
        f"A value equal to a cut is in the {'upper' if settings.compare == '>=' else 'lower'} "
        "group. Nothing was imputed."
    )
    conventions = f"{conventions} {fit.outcome.words.on_conventions}".strip()
    idle = [key for key in FOR_ONE_MARKER if getattr(settings, key)]
    if idle:
        conventions += f" Only a biomarker that is opened by itself uses {listed(idle)}."
    paragraphs = [("The test.", test), ("The p-values.", draws), ("Conventions.", conventions)]
    return [with_the_design(fit, Prose(paragraphs, references=_REFERENCES))]
