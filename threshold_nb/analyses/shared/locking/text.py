"""The findings of a locked analysis. The first sentence is the verdict."""

from functools import partial

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.shared.discovery import Side, TrialSummary
from threshold_nb.analyses.shared.locking.confirmation import Confirmation, LockableFit
from threshold_nb.displays import formats
from threshold_nb.phrasing import counted, listed


def effect_format(trial: TrialSummary) -> formats.Format:
    is_ratio = trial.scale != "mean difference"
    return formats.ratio if is_ratio else partial(formats.significant, least=1e-4)


def findings(fit: LockableFit, found: Confirmation, own: Paragraphs) -> Paragraphs:
    """`own` are the method's. Its answer gives way, and on hollow data so do its other claims."""
    paragraphs = [("Answer.", _verdict(fit, found)), own[1], ("The discovery.", _first(found))]
    if found.reasons:
        return [paragraphs[0], ("Exploratory.", own[1][1]), paragraphs[2]]
    limits = (
        "Nothing was searched for here, and there is no sign that these subjects were in the "
        "discovery. This report cannot show that nobody had seen these data when the cut was "
        "locked, nor that no other cut or trial was tried."
    )
    return [*paragraphs, ("What this shows.", limits), *own[2:]]


def _verdict(fit: LockableFit, found: Confirmation) -> str:
    if found.reasons:
        why = listed([clause for clause, _ in found.reasons])
        return f"The finding is left open, since {why}: this analysis is no test of it."
    claim, second = _claim(fit, found), found.second
    if second.p is None:
        return f"The finding that {claim} is left open: these data are too few to test it."
    verdict = {
        "same": "is confirmed",
        "opposite": "is contradicted, since the difference runs the other way",
        "smaller": "is contradicted, since these data rule out even half of that difference",
        "unclear": "is left open, since these data neither establish it nor rule it out",
    }[found.ground]
    effects = [_effect(second, each, fit.level) for each in second.sides]
    if second.arms:
        best = _better_side(fit, found)
        effects = [f"{effects[best]} in them and {effects[1 - best]} in the rest"]
    p = f"{'interaction ' if second.arms else ''}{formats.p_equals(second.p)}"
    against = "" if second.arms else f" of {found.names[1]} against the rest"
    return (
        f"The finding that {claim} {verdict}: here the {second.scale}{against} is {effects[0]}, "
        f"with {p}."
    )


def _better_side(fit: LockableFit, found: Confirmation) -> int:
    """In the discovery: 0 for the lower, and 1 for the upper."""
    is_hazard = found.discovery.trial.scale == "hazard ratio"
    lower_is_better = is_hazard or found.discovery.fixed.get("better") == "lower"
    return int((found.sign < 0) == lower_is_better)


def _claim(fit: LockableFit, found: Confirmation) -> str:
    best = found.names[_better_side(fit, found)]
    if not found.second.arms:
        return f"subjects with {best} have the better outcome"
    control, treatment = found.second.arms
    if fit.subjects.confounded:
        return (
            f"the association of {treatment} with the outcome is more favourable in subjects with "
            f"{best}"
        )
    return f"{treatment} does better, relative to {control}, in subjects with {best}"


def _effect(trial: TrialSummary, side: Side, level: str) -> str:
    if side.estimate is None or side.lower is None or side.upper is None:
        return "not estimable"
    form = effect_format(trial)
    return f"{form(side.estimate)} ({level} CI {form(side.lower)} to {form(side.upper)})"


def _first(found: Confirmation) -> str:
    discovery, trial = found.discovery, found.discovery.trial
    source = "a result that has no record"
    if discovery.record:
        source = f"analysis {discovery.analysis} of the record {discovery.record}"
    text = f"The cut comes from {source}, with {counted(trial.n, 'subject')}."
    if trial.p is None:
        return text
    p = formats.p_equals(trial.p, trial.resamples)
    if trial.searched:
        return f"{text} It was found there by a search, with {p} allowing for that."
    return f"{text} It was fixed in the settings there too, with {p}."
