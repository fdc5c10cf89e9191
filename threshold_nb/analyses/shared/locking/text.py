"""The findings of a locked analysis. The first sentence is the verdict."""

from collections.abc import Sequence

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.shared.cut_text import other_test, tested_by, with_its_test
from threshold_nb.analyses.shared.discovery import Discovery, Side, TrialSummary
from threshold_nb.analyses.shared.locking.confirmation import (
    Confirmation,
    LockableFit,
    direction_locked,
    side_named,
)
from threshold_nb.analyses.shared.sides import side_names
from threshold_nb.analyses.shared.text import effect_of
from threshold_nb.displays import formats
from threshold_nb.endpoints.keys import benefit_in
from threshold_nb.phrasing import counted, listed
from threshold_nb.results.estimates import Values


def findings(fit: LockableFit, confirmation: Confirmation, paragraphs: Paragraphs) -> Paragraphs:
    """The findings of a locked analysis, made from the method's own `paragraphs`.

    The verdict replaces their answer. If the trial is no real test, their other claims go too.
    """
    (_, own_answer), standing, *rest = paragraphs
    answer = ("Answer.", _verdict(fit, confirmation))
    discovery = ("The discovery.", _first(confirmation))
    if confirmation.reasons:
        return [answer, ("Exploratory.", standing[1]), discovery]
    if fit.verdict == "no_result" and confirmation.second.p is not None:
        rest.insert(0, ("The model.", f"{own_answer} The answer does not rest on it."))
    shared = "there is no sign that these subjects were in the discovery"
    if not confirmation.is_checked:
        shared = "the subjects are taken to be new, which could not be checked"
    limits = (
        f"Nothing was searched for here, and {shared}. This report cannot show that nobody had "
        "seen these data when the cut was locked, nor that no other cut or trial was tried."
    )
    p = formats.p_equals(confirmation.other_p)
    figures = _with_test(fit, confirmation.second, confirmation.other_contrast, p)
    other = other_test(
        confirmation.test, confirmation.second.effect, bool(confirmation.second.arms), figures
    )
    return [answer, standing, other, discovery, ("What this shows.", limits), *rest]


def _with_test(fit: LockableFit, trial: TrialSummary, values: Values, p: str) -> str:
    return with_its_test(values, trial.effect.form, fit.level, p)


def _verdict(fit: LockableFit, confirmation: Confirmation) -> str:
    if confirmation.reasons:
        why = listed([clause for clause, _ in confirmation.reasons])
        return (
            f"The finding on {effect_of(fit)} is left open, since {why}: this analysis is no test "
            "of it."
        )
    second = confirmation.second
    benefit = fit.outcome.benefit
    claim = finding(
        confirmation.discovery.trial, second, confirmation.names, benefit, fit.subjects.confounded
    )
    if second.p is None:
        return f"The finding that {claim} is left open: these data give no test of it."
    verdict = {
        "same": "is confirmed",
        "opposite": "is contradicted, since the difference runs the other way",
        "smaller": "is contradicted, since these data rule out even half of that difference",
        "unclear": "is left open, since these data neither establish it nor rule it out",
    }[confirmation.ground]
    if confirmation.ground == "same" and confirmation.is_smaller:
        verdict += " in its direction, though the difference is under half of that found at first"
    here = f"in {listed(second.trials, 12)}" if second.trials else "here"
    earlier = confirmation.discovery.trial.conditions
    new = [condition for condition in second.conditions if condition not in earlier]
    if new:
        here = f"{here}, where {listed(new)},"
    p = f"{'interaction ' if second.arms else ''}{formats.p_equals(second.p)}"
    figures = _with_test(fit, second, confirmation.second_contrast, p)
    opening = f"The finding that {claim} {verdict}: {here} the {second.scale}"
    best = side_named(confirmation.discovery.trial, benefit)
    beside = ""
    if confirmation.competition:
        favoured = (1 if second.arms else best) if benefit else None
        beside = confirmation.competition.clause(favoured, " in them" if second.arms else "")
    if not second.arms:
        closing = ""
        if fit.subjects.arms_apart:
            closing = " That is within the arms, and says nothing of whom to treat."
        return (
            f"{opening} of {confirmation.names[1]} against the rest is {figures}{beside}.{closing}"
        )
    effects = [_effect(second, side, fit.level) for side in second.sides]
    test = tested_by(confirmation.test, second.effect, True, confirmation.against, figures)
    return (
        f"{opening} is {effects[best]} in them and {effects[1 - best]} in the rest{beside}. "
        f"{_benefit(fit, confirmation, best)}{test}"
    )


def in_short(fit: LockableFit, confirmation: Confirmation) -> str:
    """The verdict for a report's summary; empty if it has a qualification that cannot be spared."""
    second = confirmation.second
    is_smaller = confirmation.ground == "same" and confirmation.is_smaller
    if second.p is None or confirmation.competition or is_smaller or not second.arms:
        return ""
    best = side_named(confirmation.discovery.trial, fit.outcome.benefit)
    return (
        f"The finding at {confirmation.names[best]} is {confirmation.verdict} (interaction "
        f"{formats.p_equals(second.p)}). {_benefit(fit, confirmation, best)}"
    ).rstrip()


def _benefit(fit: LockableFit, confirmation: Confirmation, best: int) -> str:
    """To do better on one side than on the other is not yet to do good. It ends with a space."""
    if not fit.outcome.benefit:
        return ""
    (control, treatment) = confirmation.second.arms
    side = confirmation.names[best]
    what = f"A benefit of {treatment} over {control}"
    if fit.subjects.confounded:
        what = f"An association of {treatment} with a better outcome"
    verdict = {True: "is shown", False: "is not shown", None: "cannot be judged"}
    return f"{what} in subjects with {side} {verdict[confirmation.benefit_shown]}. "


def finding(
    first: TrialSummary,
    named: TrialSummary,
    sides: Sequence[str],
    benefit: int,
    confounded: bool = False,
) -> str:
    """What the first trial found, as a clause. It takes the endpoint and the arms of `named`."""
    subjects = f"subjects with {sides[side_named(first, benefit)]}"
    endpoint = named.endpoint
    scale = first.scale
    is_higher = direction_locked(first) > 0
    if not named.arms:
        if benefit:
            return f"{subjects} have the better outcome for {endpoint}"
        way = f"{'above' if is_higher else 'below'} {first.effect.no_effect:g}"
        return f"the {scale} for {endpoint} is {way} in {subjects}"
    control, treatment = named.arms
    if not benefit:
        way = "higher" if is_higher else "lower"
        return f"the {scale} of {treatment} vs {control} for {endpoint} is {way} in {subjects}"
    effect = f"the effect of {treatment} vs {control} on {endpoint}"
    if confounded:
        effect = f"the association of {treatment} vs {control} with {endpoint}"
    return f"{effect} is more favourable in {subjects} than in the rest"


def as_locked(discovery: Discovery) -> str:
    """What a discovery found, as a clause in its own names, with no second trial to hand."""
    trial = discovery.trial
    keys = discovery.fixed
    sides = list(trial.side_names)
    if not sides:
        cut = formats.significant(float(str(keys["threshold"])), 6)
        sides = side_names(trial.biomarker, cut, inclusive=keys.get("compare") == ">=")
    return finding(trial, trial, sides, benefit_in(keys))


def verdict_method(fit: LockableFit) -> tuple[str, str]:
    """The methods section's paragraph on how the verdict is reached, with its lead."""
    is_wald = fit.confirmation is not None and fit.confirmation.test == "wald"
    test = "conventional Wald test" if is_wald else "cut-point test"
    text = (
        f"The finding is confirmed if the {test} at the locked cut rejects, two-sided at "
        f"{formats.percent(fit.alpha)}, with the estimates pointing the way that the discovery's "
        "did. Failing that, it is contradicted if both point the other way, or if the "
        "interval rules out half of the discovery's difference as corrected for optimism. It is "
        "always left open if checksums of the subjects match the discovery's, if the biomarker's "
        "distribution suggests another scale, or if the locked settings have changed."
    )
    if fit.outcome.benefit and fit.subjects.arms:
        text += " Benefit is shown on the chosen side if its own interval excludes no effect."
    return "The verdict.", text


def _effect(trial: TrialSummary, side: Side, level: str) -> str:
    if side.estimate is None or side.lower is None or side.upper is None:
        return "not estimable"
    form = trial.effect.form
    return f"{form(side.estimate)} ({level} CI {form(side.lower)} to {form(side.upper)})"


def _first(confirmation: Confirmation) -> str:
    discovery = confirmation.discovery
    trial = confirmation.discovery.trial
    source = "a result that has no record"
    if discovery.record:
        source = f"analysis {discovery.analysis} of the record {discovery.record}"
    elif discovery.analysis:
        source = f"analysis {discovery.analysis} of the same plan"
    text = f"The cut comes from {source}, with {counted(trial.n, 'subject')}"
    text += f" of {listed(trial.trials, 12)}." if trial.trials else "."
    if discovery.screened:
        text += f" Its biomarker was picked from a screen of {discovery.screened:,}"
        if discovery.p_family is not None:
            text += f", with a family-wise {formats.p_equals(discovery.p_family)}"
        text += "."
    if trial.p is None:
        return text
    p = formats.p_equals(trial.p, trial.resamples)
    if discovery.analysis and not discovery.record and trial.resamples:
        p += f" in {trial.resamples:,} draws"  # which may be more than that analysis's own
    if trial.chosen:
        return (
            f"{text} It was chosen once those data had been seen. Allowing for every cut that "
            f"could have been, the test there had {p}."
        )
    if trial.best_cut is not None:
        return (
            f"{text} It is the threshold of a model. The cut-point test there had {p}, allowing "
            f"for the search, and its own best cut was at {formats.significant(trial.best_cut)}."
        )
    if trial.searched:
        return f"{text} It was found there by a search of its values, with {p} allowing for that."
    return f"{text} It was fixed in the settings there too, with {p}."
