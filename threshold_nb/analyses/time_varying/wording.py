"""An analysis of time-varying effects in words: its findings and methods."""

from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.standard.phrases import at_time, endpoint, with_limits
from threshold_nb.analyses.time_varying.estimates import as_ratio, curve
from threshold_nb.analyses.time_varying.tables import left_out
from threshold_nb.analyses.time_varying.terms import Term
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.engine.resampled import ResampledTest
from threshold_nb.engine.time_varying import selection, smoothing, support
from threshold_nb.phrasing import listed

if TYPE_CHECKING:
    from threshold_nb.analyses.time_varying.result import TimeVaryingResult as Result

_REFERENCES = [
    "Legrand, Munda, Janssen and Duchateau. A general class of time-varying coefficients models "
    "for right censored data.",
    "Beran. Nonparametric regression with randomly censored survival data. 1981.",
]
_MOST_DESCRIBED = 3


def findings(result: "Result") -> Prose:
    planned, subjects = result.analysis.prespecified, [own[0].subject for own in result._families]
    standing = (
        f"This follows the effect of {listed(subjects, 30)} on {endpoint(result._set)} through "
        f"time, with {result.n:,} subjects and {result.events:,} events. It was "
        f"{'not ' * (not planned)}prespecified."
    )
    sizes = " ".join(_size(result, term) for term in result._terms[:_MOST_DESCRIBED])
    paragraphs = [
        ("Prespecified." if planned else "Exploratory.", standing),
        ("Over time.", " ".join(_change(result, *each) for each in result._constancy)),
        ("Effect.", f"{sizes} {result._meaning.explained}"),
        ("Times left out.", left_out(result)),
    ]
    return Prose(paragraphs, result.warnings)


def _change(result: "Result", terms: list[Term], test: ResampledTest) -> str:
    p, subject = formats.p_equals(test.p, test.resamples), terms[0].subject
    verdict = test.rejects(1 - result.analysis.confidence)
    if verdict is None:
        return f"Whether the effect of {subject} changes is untested: see the warnings."
    if not verdict:
        return (
            f"There is no clear evidence that the effect of {subject} changes with time ({p}), "
            "which does not show that it is constant."
        )
    text = (
        f"The effect of {subject} changes with time ({p}), so {result._meaning.constant} do not "
        "hold."
    )
    steady = (
        result._found.curves.beta[result._found.curves.on_grid, terms[0].column] / result._shape
    )
    early, middle, late = (part.mean() for part in np.array_split(steady, 3))
    if len(terms) > 1 or (early - middle) * (middle - late) < 0:
        return text
    if early * late < 0:
        return f"{text} Its estimate changes sign."
    return f"{text} It {'fades' if abs(late) < abs(early) else 'grows'}."


def _size(result: "Result", term: Term) -> str:
    rows = [row for row in result._rows(term.name) if np.isfinite(row.estimate)]
    if not rows:
        return f"For {term.shown}, none of the times asked for is supported."
    values = " and ".join(
        f"{with_limits(as_ratio(row, term), formats.ratio, result.analysis.confidence)} at "
        f"{at_time(result._set, row.time or 0, 6)}"
        for row in dict.fromkeys([rows[0], rows[-1]])
    )
    band = curve(result, term)
    unclear = ((band["band_lower"] <= 0) & (band["band_upper"] >= 0)).all()
    text = f"For {term.shown}, the {result._meaning.ratio} is {values}"
    return text + ("; its simultaneous band includes 1 throughout." if unclear else ".")


def methods(result: "Result") -> list[Display]:
    analysis, found, marker = result.analysis, result._found, result._marker
    terms = listed([term.label for term in result._terms], 30)
    model = (
        f"At each time, {result._meaning.axis[0].lower()}{result._meaning.axis[1:]} is linear in "
        f"{terms}. "
        "Its coefficients are fitted by least squares to an estimate of each subject's survival. "
        "Subjects whose linked estimate is infinite are dropped at that time, not clamped."
    )
    paragraphs = [("Model.", model)]
    if marker:
        low, high = map(formats.percent, analysis.trim)
        text = (
            "The estimate is Beran's: a Kaplan-Meier curve weighted by a biquadratic kernel of "
            f"half-width {formats.significant(result.bandwidth)}"
            f"{', within each group' * bool(len(found.cohort.discrete))}. The line is fitted "
            "between "
            f"the {low} and {high} quantiles."
        )
        text += (
            f" With over {smoothing.MOST_EXACT:,} subjects it is taken on a grid of "
            f"{smoothing.STEPS_IN_A_BANDWIDTH} steps to a bandwidth."
        ) * (result.n > smoothing.MOST_EXACT)
        text += (
            f" The bandwidth starts from {selection.UNDERSMOOTHING} times the median of those with "
            "the least error in "
            f"{min(analysis.resamples, selection.MOST_SAMPLES)} model bootstrap samples."
        ) * bool(found.selection)
        text += (
            " Each estimate is placed at its neighbours' weighted mean, so that smoothing does not "
            "flatten the slope."
        ) * found.estimator.corrected
        paragraphs.append(("Smoothing.", text))
    inference = (
        f"Errors, the band and the test of constancy are from {analysis.resamples:,} bootstrap "
        f"samples of the subjects, at {len(found.grid)} times and one bandwidth."
        + " Censoring is heavy, so the test of constancy is repeated with samples from the fitted "
        "model, and the larger p-value stands."
        * (found.curves.model_draws is not None)
        + " The test of a straight line compares the weighted squared residuals with those of as "
        "many samples from the fitted model." * bool(marker) + f" The seed is {analysis.seed}."
    )
    times = (
        f"A time is shown if there have been {support.FEWEST} events, and {support.FEWEST} "
        f"subjects and {formats.percent(support.SHARE_AT_RISK)} of all are still at risk; each "
        f"level needs {support.FEWEST_IN_A_LEVEL} of each. Also "
        f"{formats.percent(support.SHARE_STARTED)} of the estimates must have fallen below 1, and "
        f"{formats.percent(support.SHARE_FOLLOWED)} still have somebody at risk."
    )
    conventions = (
        "Fitted survival curves are made non-increasing by least squares. The Cox model uses "
        f"{analysis.ties.title()}'s rule for ties. Rows that lack a value were left out, not "
        "imputed."
    )
    paragraphs += [("Resampling.", inference)] * bool(analysis.resamples)
    return [
        Prose(
            [*paragraphs, ("Times.", times), ("Conventions.", conventions)], references=_REFERENCES
        )
    ]
