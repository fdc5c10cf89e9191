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


def findings(fit: LockableFit, found: Confirmation, own: Paragraphs) -> Paragraphs:
    """`own` are the method's. Its answer gives way, and on hollow data so do its other claims."""
    (_, own_answer), standing, *rest = own
    answer = ("Answer.", _verdict(fit, found))
    discovery = ("The discovery.", _first(found))
    if found.reasons:
        return [answer, ("Exploratory.", standing[1]), discovery]
    if fit.verdict == "no_result" and found.second.p is not None:
        rest.insert(0, ("The model.", f"{own_answer} The answer does not rest on it."))
    shared = "there is no sign that these subjects were in the discovery"
    if not found.is_checked:
        shared = "the subjects are taken to be new, which could not be checked"
    limits = (
        f"Nothing was searched for here, and {shared}. This report cannot show that nobody had "
        "seen these data when the cut was locked, nor that no other cut or trial was tried."
    )
    figures = _with_test(fit, found.second, found.other, formats.p_equals(found.other_p))
    other = other_test(found.test, found.second.effect, bool(found.second.arms), figures)
    return [answer, standing, other, discovery, ("What this shows.", limits), *rest]


def _with_test(fit: LockableFit, trial: TrialSummary, values: Values, p: str) -> str:
    return with_its_test(values, trial.effect.form, fit.level, p)


def _verdict(fit: LockableFit, found: Confirmation) -> str:
    if found.reasons:
        why = listed([clause for clause, _ in found.reasons])
        return (
            f"The finding on {effect_of(fit)} is left open, since {why}: this analysis is no test "
            "of it."
        )
    second = found.second
    benefit = fit.outcome.benefit
    claim = finding(found.discovery.trial, second, found.names, benefit, fit.subjects.confounded)
    if second.p is None:
        return f"The finding that {claim} is left open: these data give no test of it."
    verdict = {
        "same": "is confirmed",
        "opposite": "is contradicted, since the difference runs the other way",
        "smaller": "is contradicted, since these data rule out even half of that difference",
        "unclear": "is left open, since these data neither establish it nor rule it out",
    }[found.ground]
    if found.ground == "same" and found.is_smaller:
        verdict += " in its direction, though the difference is under half of that found at first"
    here = f"in {listed(second.trials, 12)}" if second.trials else "here"
    new = [each for each in second.conditions if each not in found.discovery.trial.conditions]
    if new:
        here = f"{here}, where {listed(new)},"
    p = f"{'interaction ' if second.arms else ''}{formats.p_equals(second.p)}"
    figures = _with_test(fit, second, found.again, p)
    opening = f"The finding that {claim} {verdict}: {here} the {second.scale}"
    best = side_named(found.discovery.trial, benefit)
    beside = ""
    if found.competition:
        favoured = (1 if second.arms else best) if benefit else None
        beside = found.competition.clause(favoured, " in them" if second.arms else "")
    if not second.arms:
        closing = ""
        if fit.subjects.arms_apart:
            closing = " That is within the arms, and says nothing of whom to treat."
        return f"{opening} of {found.names[1]} against the rest is {figures}{beside}.{closing}"
    effects = [_effect(second, each, fit.level) for each in second.sides]
    test = tested_by(found.test, second.effect, True, found.against, figures)
    return (
        f"{opening} is {effects[best]} in them and {effects[1 - best]} in the rest{beside}. "
        f"{_benefit(fit, found, best)}{test}"
    )


def in_short(fit: LockableFit, found: Confirmation) -> str:
    """For a summary; or nothing, if the verdict has a qualification that cannot be spared."""
    second = found.second
    is_smaller = found.ground == "same" and found.is_smaller
    if second.p is None or found.competition or is_smaller or not second.arms:
        return ""
    best = side_named(found.discovery.trial, fit.outcome.benefit)
    return (
        f"The finding at {found.names[best]} is {found.verdict} (interaction "
        f"{formats.p_equals(second.p)}). {_benefit(fit, found, best)}"
    ).rstrip()


def _benefit(fit: LockableFit, found: Confirmation, best: int) -> str:
    """To do better on one side than on the other is not yet to do good. It ends with a space."""
    if not fit.outcome.benefit:
        return ""
    (control, treatment) = found.second.arms
    side = found.names[best]
    what = f"A benefit of {treatment} over {control}"
    if fit.subjects.confounded:
        what = f"An association of {treatment} with a better outcome"
    verdict = {True: "is shown", False: "is not shown", None: "cannot be judged"}
    return f"{what} in subjects with {side} {verdict[found.benefit_shown]}. "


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
    """The same clause in the discovery's own names, with no second trial to hand."""
    trial = discovery.trial
    keys = discovery.fixed
    sides = list(trial.side_names)
    if not sides:
        cut = formats.significant(float(str(keys["threshold"])), 6)
        sides = side_names(trial.biomarker, cut, inclusive=keys.get("compare") == ">=")
    return finding(trial, trial, sides, benefit_in(keys))


def verdict_method(fit: LockableFit) -> tuple[str, str]:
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


def _first(found: Confirmation) -> str:
    discovery = found.discovery
    trial = found.discovery.trial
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
