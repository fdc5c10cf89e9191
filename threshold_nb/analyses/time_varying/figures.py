"""The figures of an analysis of time-varying effects: their words. `drawing` has their ink."""

from typing import TYPE_CHECKING, Any

from threshold_nb.analyses.standard.figures import drawn_by
from threshold_nb.analyses.time_varying.estimates import INTERCEPT
from threshold_nb.analyses.time_varying.tables import left_out
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.figure import Figure

if TYPE_CHECKING:
    from threshold_nb.analyses.time_varying.result import TimeVaryingResult as Result

_PANELS, MOST_GROUPS = 6, 4


def _drawing(name: str, *arguments: Any) -> Any:
    return drawn_by(f"{__package__}.drawing", name, *arguments)


def _over_time(result: "Result", title: str, as_ratios: bool, *notes: str) -> list[Display]:
    terms = result._terms + [INTERCEPT] * (not as_ratios)
    level = formats.percent(result.analysis.confidence)
    key = (
        f"The {level} band holds the whole curve at once; the pointwise limits "
        f"hold one time. {left_out(result)}"
    )
    return [
        Figure(
            title + ", continued" * bool(first),
            f"{title}: a curve for each term, with its limits.",
            _drawing("over_time", result, terms[first : first + _PANELS], as_ratios),
            [*notes, key],
        )
        for first in range(0, len(terms), _PANELS)
    ]


def ratio_curves(result: "Result") -> list[Display]:
    return _over_time(
        result,
        f"{result._meaning.ratio.capitalize()} against time",
        True,
        result._meaning.explained,
    )


def curves(result: "Result") -> list[Display]:
    return _over_time(result, "Coefficients against time", False)


def _largest(result: "Result") -> list[str]:
    count = len(result._found.cohort.members)
    return [f"Only the largest {MOST_GROUPS} of {count} groups are shown."] * (count > MOST_GROUPS)


def survival(result: "Result") -> list[Display]:
    if not result._marker and len(result._families) == 1:
        return [
            Prose(["With one column of categories, the model is each level's Kaplan-Meier curve."])
        ]
    note = "Thick curves are the model's. Thin steps are Kaplan-Meier curves" + (
        " of the subjects near each value, weighted by their nearness. The values are the 10th, "
        "50th and 90th percentiles."
        if result._marker
        else "."
    )
    alt = "The model's survival curves, over those of the subjects that each describes."
    return [
        Figure(
            "Fitted and observed survival",
            alt,
            _drawing("survival", result),
            [note, *_largest(result)],
        )
    ]


def residuals(result: "Result") -> list[Display]:
    if not result._marker:
        return [Prose(["There is no numeric biomarker, so there is no line to check."])]
    note = (
        "Neighbouring points share subjects, so they wander together. Judge a "
        "bend by the test of a straight line."
    )
    alt = "At three times, linked survival against the biomarker, with the fitted line."
    title = f"Linked survival against {result._marker.label}"
    return [Figure(title, alt, _drawing("residuals", result), [note, *_largest(result)], 3.0)]
