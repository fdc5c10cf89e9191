"""The methods section of an analysis of time-varying effects."""

from collections.abc import Iterator

from threshold_nb.analyses.time_varying.fit.values import TimeVaryingFit
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.phrasing import listed

_REFERENCES = [
    "Legrand, Munda, Janssen and Duchateau. A general class of time-varying coefficients models "
    "for right censored data.",
    "Beran. Nonparametric regression with randomly censored survival data. 1981.",
]


def methods(fit: TimeVaryingFit) -> list[Display]:
    """The model, its smoothing and resampling, and the rules for which times are shown."""
    linked = fit.meaning.axis
    terms = listed([term.label for term in fit.terms], 30)
    model = (
        f"At each time, {linked[0].lower()}{linked[1:]} is linear in {terms}. Its coefficients "
        "are fitted by least squares to an estimate of each subject's survival. Subjects whose "
        "linked estimate is infinite are dropped at that time, not clamped."
    )
    paragraphs = [("Model.", model)]
    if fit.marker:
        paragraphs.append(("Smoothing.", " ".join(_smoothing(fit))))
    if fit.settings.resamples:
        paragraphs.append(("Resampling.", " ".join(_resampling(fit))))
    fewest, in_a_level = fit.fewest
    at_risk, started, followed = map(formats.percent, fit.shares)
    times = (
        f"A time is shown if there have been {fewest} events, and {fewest} subjects and {at_risk} "
        f"of all are still at risk; each level needs {in_a_level} of each. Also {started} of the "
        f"estimates must have fallen below 1, and {followed} still have somebody at risk."
    )
    conventions = (
        "Fitted survival curves are made non-increasing by least squares. The Cox model uses "
        f"{fit.settings.ties.title()}'s rule for ties. Rows that lack a value were left out, not "
        "imputed."
    )
    paragraphs += [("Times.", times), ("Conventions.", conventions)]
    return [Prose(paragraphs, references=_REFERENCES)]


def _smoothing(fit: TimeVaryingFit) -> Iterator[str]:
    low, high = map(formats.percent, fit.settings.trim)
    within = ", within each group" if len(fit.cohort.discrete) else ""
    yield (
        "The estimate is Beran's: a Kaplan-Meier curve weighted by a biquadratic kernel of "
        f"half-width {formats.significant(fit.bandwidth)}{within}. The line is fitted between the "
        f"{low} and {high} quantiles."
    )
    if fit.subjects.count() > fit.most_exact:
        yield (
            f"With over {fit.most_exact:,} subjects it is taken on a grid of {fit.grid_steps} "
            "steps to a bandwidth."
        )
    if fit.bandwidths:
        yield (
            f"The bandwidth starts from {fit.undersmoothing} times the median of those with the "
            f"least error in {min(fit.settings.resamples, fit.most_samples)} model bootstrap "
            "samples."
        )
    if fit.estimator.corrected:
        yield (
            "Each estimate is placed at its neighbours' weighted mean, so that smoothing does not "
            "flatten the slope."
        )


def _resampling(fit: TimeVaryingFit) -> Iterator[str]:
    yield (
        f"Errors, the band and the test of constancy are from {fit.settings.resamples:,} bootstrap "
        f"samples of the subjects, at {len(fit.grid)} times and one bandwidth."
    )
    if fit.heavily_censored:
        yield (
            "Censoring is heavy, so the test of constancy is repeated with samples from the fitted "
            "model, and the larger p-value stands."
        )
    if fit.marker:
        yield (
            "The test of a straight line compares the weighted squared residuals with those of as "
            "many samples from the fitted model."
        )
    yield f"The seed is {fit.settings.seed}."
