"""Whether the cut holds up, in words."""

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.cut_point.fit.robustness import Check
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.cut_point.tables.decision import condition, form_of
from threshold_nb.analyses.shared.text import effect_of
from threshold_nb.displays import formats
from threshold_nb.phrasing import capitalised, listed

_MOST_NAMED = 2  # of the checks that are only unclear


def explanation(fit: CutPointFit) -> str:
    """The answer, if another column explains the difference; or else nothing."""
    if not (fit.explained_by and fit.robustness and fit.found_cut):
        return ""
    columns = fit.robustness.explanations
    label = fit.marker.label
    resamples = fit.settings.resamples if fit.searched else 0
    allowing = [
        f"{_figures(fit, check)} {condition(fit, check)}, and then "
        f"{formats.p_equals(check.p, resamples)}"
        for check in columns
    ]
    closing = f"So they do not show that {label} itself matters."
    if not fit.robustness.those("explained"):
        closing = "They cannot tell which of them matters."
    contrast = fit.scale.contrast(fit.subjects.arms is not None)
    return (
        f"In these data, {effect_of(fit)} differs with {label}, but {explains(fit, 'that')}. For "
        f"{fit.found_cut.sides[1]} against the rest, the {contrast} is "
        f"{_figures(fit, fit.robustness.checks[0])} in the conventional model, but "
        f"{'; '.join(allowing)}. {closing}"
    )


def explains(fit: CutPointFit, what: str) -> str:
    """As in `histology explains that`."""
    assert fit.robustness
    as_well = "" if fit.robustness.those("explained") else f" as well as {fit.marker.label} does"
    return f"{listed(fit.explained_by, 30, 'or')} explains {what}{as_well}"


def does_it_hold_up(fit: CutPointFit) -> Paragraphs:
    """The paragraph on the checks. It names whatever overturns the difference, unless the answer
    has.
    """
    if fit.robustness is None or not fit.finds_a_difference:
        return []
    robustness = fit.robustness
    sentences = []
    if fit.confirmation and fit.explained_by:  # whose answer is its verdict
        sentences.append(explanation(fit))
    overturned = robustness.those("overturned")
    if overturned:
        ways = [f"{condition(fit, check)}, at {_figures(fit, check)}" for check in overturned]
        sentences.append(f"The difference between the sides does not hold {'; nor '.join(ways)}.")
    inseparable = []
    for check in robustness.those("inseparable"):
        inseparable.append(
            f"As {check.name} goes wholly with {fit.marker.label}, the two cannot be told apart."
        )
    judged = robustness.those("holds", "unclear")
    if judged and not sentences and not fit.explained_by:
        text = f"the difference between the sides is overturned by none of {len(judged)} checks"
        unclear = robustness.those("unclear")
        if unclear:
            ways = [condition(fit, check) for check in unclear]
            which = " or ".join(ways) if len(ways) <= _MOST_NAMED else f"in {len(ways)} of them"
            text += f"; but {which}, its interval no longer shows one"
        sentences.append(f"{capitalised(text)}.")
        if not any(check.kind == "column" for check in robustness.checks):
            sentences.append("No other column was checked as an explanation.")
    sentences += inseparable
    return [("Does it hold up?", " ".join(sentences))] if sentences else []


def _figures(fit: CutPointFit, check: Check) -> str:
    estimate, lower, upper = map(form_of(fit, check), check.values)
    return f"{estimate} ({fit.level} CI {lower} to {upper})"


def methods(fit: CutPointFit) -> Paragraphs:
    """The methods section's paragraph on the checks, if any were made."""
    paragraphs = []
    if fit.robustness:
        text = (
            "Each check refits the conventional model at the same cut. A number enters by its rank "
            "and the square of that. A check overturns the difference if its interval includes "
            "none, and under half is left; a gain, if it is within one error. A column explains it "
            "if, with that allowed for, the analysis's own test no longer rejects, and either "
            "the column matters given the side and at most 60% of the Z is left, or it matters "
            "alone and at most 50% is. Those are score tests, and allow for the number of "
            "columns. Weights are the inverse of the chance of having a value, by a logistic "
            "regression on those columns and the arm."
        )
        paragraphs.append(("Does it hold up?", text))
    return paragraphs
