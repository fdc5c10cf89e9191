"""What the numbers of an analysis of time-varying effects say."""

from math import isnan

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.shared.phrases import at_time, with_limits
from threshold_nb.analyses.shared.text import endpoint, standing
from threshold_nb.analyses.time_varying.figures import left_out
from threshold_nb.analyses.time_varying.fit.terms import Term
from threshold_nb.analyses.time_varying.fit.values import Course, TimeVaryingFit
from threshold_nb.displays import formats
from threshold_nb.phrasing import listed

_MOST_DESCRIBED = 3


def title(fit: TimeVaryingFit) -> str:
    return f"Effect of {fit.terms[0].subject} over time: {fit.outcome.name}"


def findings(fit: TimeVaryingFit) -> Paragraphs:
    columns = listed([course.terms[0].subject for course in fit.courses], 30)
    opening = f"This follows the effect of {columns} on {endpoint(fit.outcome)} through time, with"
    sizes = " ".join(_size(fit, term) for term in fit.terms[:_MOST_DESCRIBED])
    return [
        standing(fit, opening),
        ("Over time.", " ".join(_change(fit, course) for course in fit.courses)),
        ("Effect.", f"{sizes} {fit.meaning.explained}"),
        ("Times left out.", left_out(fit)),
    ]


def _change(fit: TimeVaryingFit, course: Course) -> str:
    test, subject = course.constancy, course.terms[0].subject
    p, verdict = formats.p_equals(test.p, test.resamples), test.rejects(fit.alpha)
    if verdict is None:
        return f"Whether the effect of {subject} changes is untested: see the warnings."
    if not verdict:
        return (
            f"There is no clear evidence that the effect of {subject} changes with time ({p}), "
            "which does not show that it is constant."
        )
    text = (
        f"The effect of {subject} changes with time ({p}), so {fit.meaning.constant} do not hold."
    )
    if course.trend == "changes sign":
        return f"{text} Its estimate changes sign."
    return f"{text} It {course.trend}." if course.trend else text


def _size(fit: TimeVaryingFit, term: Term) -> str:
    rows = [row for row in fit.ratios_of(term.name) if not isnan(row.estimate)]
    if not rows:
        return f"For {term.shown}, none of the times asked for is supported."
    values = " and ".join(
        f"{with_limits(row, formats.ratio, fit.level)} at {at_time(fit.outcome, row.time or 0, 6)}"
        for row in dict.fromkeys([rows[0], rows[-1]])
    )
    text, band = f"For {term.shown}, the {fit.meaning.ratio} is {values}", fit.curves[term.name]
    if ((band["band_lower"] <= 0) & (band["band_upper"] >= 0)).all():
        return f"{text}; its simultaneous band includes 1 throughout."
    return f"{text}."
