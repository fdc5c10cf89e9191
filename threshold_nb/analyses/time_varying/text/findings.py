"""What the numbers of an analysis of time-varying effects say. The answer comes first."""

from collections.abc import Iterator
from math import isnan

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.shared.text import effect_of, held_to, standing
from threshold_nb.analyses.time_varying.figures import left_out
from threshold_nb.analyses.time_varying.fit.terms import Term
from threshold_nb.analyses.time_varying.fit.values import Course, TimeVaryingFit
from threshold_nb.displays import formats
from threshold_nb.phrasing import capitalised, listed
from threshold_nb.results.estimates import with_limits

_MOST_DESCRIBED = 3


def title(fit: TimeVaryingFit) -> str:
    """The default title, which names the first column followed and the endpoint."""
    return f"Effect of {fit.terms[0].subject} over time: {fit.outcome.name}"


def findings(fit: TimeVaryingFit) -> Paragraphs:
    """Whether each column's effect changes with time, and the size of the first few."""
    columns = listed([course.terms[0].subject for course in fit.courses], 30)
    opening = f"This follows the effect of {columns} on {fit.outcome.name} through time, with"
    sizes = " ".join(_size(fit, term) for term in fit.terms[:_MOST_DESCRIBED])
    if len(fit.courses) > 1:
        sizes += " Each is adjusted for the other columns."
    return [
        ("Answer.", " ".join(_changes(fit))),
        standing(fit, opening),
        ("Effect.", f"{sizes} {fit.meaning.explained}"),
        ("Times left out.", left_out(fit)),
    ]


def _changes(fit: TimeVaryingFit) -> Iterator[str]:
    if fit.blurred_visits:
        yield (
            f"For {_effect(fit, fit.courses[0])}, additive hazards cannot be tested: the events "
            "cluster at visits, but not all on the visits' own days, and that alone makes an "
            "effect look unsteady. Give every event the planned time of a visit, or use another "
            "link."
        )
        return
    yield from (_change(fit, course) for course in fit.courses)
    others = fit.courses[1:]
    if len(others) > 1:
        yield held_to(len(others), fit.level_for(others[0]))
    if any(course.constancy.rejects(fit.alpha) is False for course in fit.courses):
        yield "A lack of evidence does not show that an effect is constant."


def _effect(fit: TimeVaryingFit, course: Course) -> str:
    if course.terms[0].name == "treatment":
        return effect_of(fit)
    return f"the effect of {course.terms[0].subject} on {fit.outcome.name}"


def _change(fit: TimeVaryingFit, course: Course) -> str:
    test = course.constancy
    effect = _effect(fit, course)
    verdict = fit.verdict_of(course)
    if verdict == "untested":
        lack = "There were too few resamples"
        if test.resamples < fit.settings.resamples:
            lack = "Too few resamples could be fitted"
        return f"{lack} to test whether {effect} changes."
    p = formats.p_equals(test.p, test.resamples)
    if verdict == "no_sign":
        return f"There is no clear evidence that {effect} changes with time ({p})."
    if verdict == "misfit":
        return (
            f"The estimate of {effect} is not steady ({p}), but the model fails its check of a "
            "straight line, which could be the cause."
        )
    text = f"{capitalised(effect)} changes with time ({p}), so {fit.meaning.constant} do not hold."
    if course.trend == "changes sign":
        return f"{text} Its estimate changes sign."
    return f"{text} It {course.trend}." if course.trend else text


def _size(fit: TimeVaryingFit, term: Term) -> str:
    rows = [row for row in fit.ratios_of(term.name) if not isnan(row.estimate)]
    if not rows:
        return f"For {term.shown}, none of the times asked for is supported."
    values = " and ".join(
        f"{with_limits(row, formats.ratio, fit.level)} at {fit.outcome.at_time(row.time or 0, 6)}"
        for row in dict.fromkeys([rows[0], rows[-1]])
    )
    text = f"For {term.shown}, the {fit.meaning.ratio} is {values}"
    band = fit.curves[term.name]
    if ((band["band_lower"] <= 0) & (band["band_upper"] >= 0)).all():
        return f"{text}; its simultaneous band includes 1 throughout."
    return f"{text}."
