"""What the findings add where there is no arm, and of the other columns at baseline."""

from collections.abc import Iterator
from math import isnan

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.cut_point.fit.prognosis import Accuracy, Added
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.cut_point.tables.prognosis import three_places
from threshold_nb.displays import formats
from threshold_nb.phrasing import listed
from threshold_nb.results.estimates import with_limits


def with_no_arm_paragraphs(fit: CutPointFit) -> Paragraphs:
    """The findings on the cut's accuracy, and on what it adds to any covariates."""
    paragraphs = (
        [("As a classifier.", " ".join(_accuracy(fit, fit.accuracy)))] if fit.accuracy else []
    )
    if fit.added and fit.added.gain and not isnan(fit.added.gain.estimate):
        paragraphs.append(("Beside the covariates.", _added(fit, fit.added)))
    return paragraphs


def rule_of_selection(fit: CutPointFit) -> str:
    """As in `by Youden's index`, for a cut that the test did not pick."""
    target = fit.settings.target
    if target is None:
        return "by Youden's index"
    measure, least = target
    return f"for a {('sensitivity', 'specificity')[measure]} of at least {formats.percent(least)}"


def _accuracy(fit: CutPointFit, accuracy: Accuracy) -> Iterator[str]:
    if not fit.has_two_values:
        area = with_limits(accuracy.area, three_places, fit.level)
        if accuracy.area.estimate < 0.5:
            area += ", where under 0.5 means that low values predict it"
        yield f"The area under the ROC curve is {area}."
    seen, expected = (
        [formats.share(row.estimate) for row in rows]
        for rows in (accuracy.at_the_cut, accuracy.corrected or accuracy.at_the_cut)
    )
    figures = (
        "a sensitivity of {} and a specificity of {}, with predictive values of {} (positive) and "
        "{} (negative)"
    ).format(*expected)
    side = f"Taken as positive, {accuracy.at_the_cut[0].group} has"
    if seen[:2] == expected[:2]:
        yield f"{side} {figures}."
    else:
        yield f"{side} a sensitivity of {seen[0]} and a specificity of {seen[1]} in these subjects."
        yield f"Corrected for the search, it has {figures}."
    if fit.settings.from_screen:
        yield "The screen flatters those."
    if accuracy.within_strata:
        strata = listed(fit.subjects.strata.labels, 30)
        yield (
            f"Those take all the subjects together, and so include what {strata} alone would tell. "
            f"Between subjects who are alike in that, the area is "
            f"{with_limits(accuracy.within_strata, three_places, fit.level)}."
        )


def _added(fit: CutPointFit, added: Added) -> str:
    alone, together = (three_places(row.estimate) for row in added.concordances)
    text = f"The concordance is {alone} for the covariates alone, and {together} with the cut."
    if added.corrected is None:
        return f"{text} The screen flatters that."
    corrected = with_limits(added.corrected, three_places, fit.level)
    search = "the search and the fit" if fit.searched else "the fit"
    return f"{text} Corrected for {search}, the cut adds {corrected}."


def other_columns(fit: CutPointFit) -> Paragraphs:
    """The paragraph on baseline columns that go with the biomarker, allowing for their number."""
    level = fit.alpha / max(len(fit.crossed), 1)
    named = [
        f"{column.label} ({formats.p_equals(column.association.p)})"
        for column in fit.crossed
        if column.association.p <= level and column.label not in fit.explained_by
    ]
    if not named:
        return []
    text = (
        f"At baseline, {fit.marker.label} is associated with {listed(named, 30)}, so what seems to "
        "go with one may be due to another."
    )
    return [("Other columns.", text)]
