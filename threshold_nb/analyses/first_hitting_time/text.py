"""A first-hitting-time analysis in words: its findings, warnings and methods."""

from collections.abc import Iterator
from math import isnan

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.first_hitting_time.figures import scenario_notes
from threshold_nb.analyses.first_hitting_time.fit.values import FirstHittingTimeFit
from threshold_nb.analyses.first_hitting_time.settings import compared, modelled, part_columns
from threshold_nb.analyses.shared.text import held_to, standing
from threshold_nb.cautions import Caution
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.phrasing import listed
from threshold_nb.results.estimates import with_limits
from threshold_nb.wording import KEY

_NEARLY_AT_ONCE = 0.05  # of the first time shown: an entry by then leaves little unseen
_EVENTS_PER_PARAMETER = 10
_REFERENCE = (
    "Xiao, Whitmore, He and Lee. The R package threg to implement threshold regression models."
)


def title(fit: FirstHittingTimeFit) -> str:
    """The default title, which names the endpoint."""
    return f"First-hitting-time model: {fit.outcome.name}"


def findings(fit: FirstHittingTimeFit) -> Paragraphs:
    """The answer, from the robust tests, and then how each contrast goes with time."""
    opening = f"This is a first-hitting-time model of {fit.outcome.name}, with"
    model = f"The model of {fit.outcome.name}"
    no_result = ("No result.", f"{model} could not be fitted.")
    if fit.verdict == "no_result":
        return [no_result, standing(fit, opening)]
    if fit.verdict == "described":
        answer = f"{model} has only intercepts, so it describes and compares nothing."
        return [("Answer.", answer), standing(fit, opening)]
    evidence = list(_evidence(fit))
    # Where one comparison is the whole question, the answer also says which way it goes.
    is_alone = len(fit.contrasts) == 1 and compared(fit.settings) == fit.settings.arm
    direction = (_reversal(fit, 0) or _average(fit, 0)) if is_alone and _differs(fit) else ""
    if fit.why_unadjusted:
        everyone = f"all {fit.compared_subjects.count():,} subjects as randomized"
        evidence.insert(
            1, f"That compares {everyone}, with no covariates, since {fit.why_unadjusted}."
        )
    if direction:
        evidence.insert(1, direction)
    paragraphs = [("Answer.", " ".join(evidence)), standing(fit, opening)]
    for number, name in enumerate(fit.contrasts):
        text = " ".join(sentence for sentence in _course(fit, number) if sentence != direction)
        if text:
            paragraphs.append((f"{name}.", text))
    if not fit.converged:
        return [*paragraphs, no_result]
    if fit.contrasts and _describes(fit):
        paragraphs += [("Scenario.", note) for note in scenario_notes(fit)]
    return paragraphs


def _evidence(fit: FirstHittingTimeFit) -> Iterator[str]:
    names = fit.tested
    labels = {name: fit.factors[name].column.label for name in names}
    if fit.subjects.arms and fit.settings.arm in labels:
        labels[fit.settings.arm] = f"the arm, {listed(fit.subjects.arms.names, 8, 'or')}"

    def named(chosen: list[str], joint: str) -> str:
        parts = [f"{labels[k]} ({formats.p_equals(fit.robust_tests[k].p)})" for k in chosen]
        return listed(parts, 30, joint)

    def having(verdict: str, among: list[str]) -> list[str]:
        return [name for name in among if fit.verdict_of(name) == verdict]

    endpoint = fit.outcome.name
    for among in (names[:1], names[1:]):
        related = having("related", among)
        if related:
            yield f"There is evidence that {endpoint} is related to {named(related, 'and')}."
        unclear = having("no_sign", among)
        if unclear:
            yield (
                f"There is no clear evidence that {endpoint} is related to {named(unclear, 'or')}."
            )
    if len(names) > 2:
        yield held_to(len(names) - 1, fit.level_for(names[1]))
    untested = [labels[name] for name in having("untested", names)]
    if untested:
        yield f"For {endpoint}, there are too few events to test {listed(untested, 30, 'or')}."


def _differs(fit: FirstHittingTimeFit) -> bool:
    """Whether the levels that are compared have been shown to differ."""
    return fit.verdict_of(compared(fit.settings) or "") == "related"


def _describes(fit: FirstHittingTimeFit) -> bool:
    """Whether the findings may give the model's own hazard ratios."""
    return not fit.withheld and _differs(fit)


def _average(fit: FirstHittingTimeFit, number: int) -> str:
    is_unadjusted = fit.why_unadjusted and compared(fit.settings) == fit.settings.arm
    cox = fit.rows("unadjusted_hazard_ratio" if is_unadjusted else "cox_hazard_ratio")[number]
    if isnan(cox.estimate):
        return ""
    ratio = with_limits(cox, formats.ratio, fit.level)
    model = "an unadjusted Cox model" if is_unadjusted else "a Cox model"
    text = f"For {fit.contrasts[number]}, {model} gives an average hazard ratio of {ratio}"
    is_of_arms = compared(fit.settings) == fit.settings.arm
    if is_of_arms and _differs(fit) and not (fit.reversals[number] or cox.lower <= 1 <= cox.upper):
        arm, control = (str(fit.groups[k][0]) for k in (number + 1, 0))
        text += fit.outcome.favouring(cox.estimate - 1, arm, control)
    return f"{text}."


def _reversal(fit: FirstHittingTimeFit, number: int) -> str:
    reversal = fit.reversals[number]
    if not (reversal and _differs(fit)):
        return ""
    first, then = ("lower", "higher") if reversal.lower_first else ("higher", "lower")
    return (
        f"The hazards cross at {fit.outcome.about(reversal.time)}: by log-rank tests that "
        f"need no model, the hazard with {fit.groups[number + 1][0]} is {first} before then, "
        f"and {then} after."
    )


def _course(fit: FirstHittingTimeFit, number: int) -> Iterator[str]:
    crossings = fit.crossings[number]
    if _describes(fit):
        parts = []
        for time in dict.fromkeys(fit.times[[0, -1]].tolist()):
            ratio = with_limits(fit.rows("hazard_ratio", time)[number], formats.ratio, fit.level)
            parts.append(f"{ratio} at {fit.outcome.at_time(time, 6)}")
        adjusted = ", which is adjusted," if fit.why_unadjusted else ""
        yield f"The model's hazard ratio{adjusted} is {', and '.join(parts)}."
    average = _average(fit, number)
    if average:
        yield average
    fitted = (
        listed([fit.outcome.about(time) for time in crossings.times]) if _describes(fit) else ""
    )
    reversal = _reversal(fit, number)
    if reversal:
        yield reversal
        if fitted:
            yield f"The model puts the crossing at {fitted}."
    elif fitted and crossings.established:
        yield f"The model's ratio passes 1 at {fitted}, but log-rank tests do not show a reversal."


def warnings(fit: FirstHittingTimeFit) -> Iterator[Caution]:
    """Why the model's estimates are withheld, or where they are thin or extrapolated."""
    settings = fit.settings
    events = fit.outcome.tally()
    if not fit.converged:
        causes = "too many terms for the events or too few distinct event times"
        if fit.outcome.start is not None:
            causes += "; or when everyone enters late, so that nothing shows the early hazard"
        yield Caution(
            "not-converged",
            (
                "The fit did not converge, so none of its terms is estimable (NE). The likelihood "
                f"has no clear finite maximum, as happens with {causes}. Take columns out of "
                f"{KEY.initial} or {KEY.drift}, or use a Cox model."
            ),
        )
    if settings.arm and settings.arm not in modelled(settings):
        yield Caution(
            "unused-setting",
            (
                f"The arm is in neither {KEY.initial} nor {KEY.drift}, so this model says nothing "
                "of the treatment."
            ),
        )
    lost = (
        "So its errors, tests, hazard ratios and predictions are not estimable (NE). The findings "
        "do not rest on them"
    )
    if fit.converged and fit.outcome.after_event is not None:
        yield Caution(
            "several-events",
            f"The model is of one event, but some subjects are followed after their first. {lost}, "
            "and take each subject as a cluster. To fit it, keep only the rows up to each "
            "subject's first event.",
        )
    elif fit.converged and fit.misfit:
        yield Caution(
            "misfit",
            "The model fits poorly: the number of events that it expects is out by up to "
            f"{formats.fixed(events * fit.misfit, 0)}. A few very early events are the usual "
            f"cause. {lost}. The survival summary gives rates, and hazard ratios by period.",
        )
    if not fit.withheld:
        yield from _of_the_estimates(fit)
    yield from fit.subjects.warnings


def _of_the_estimates(fit: FirstHittingTimeFit) -> Iterator[Caution]:
    settings = fit.settings
    events = fit.outcome.tally()
    if events < _EVENTS_PER_PARAMETER * fit.parameters:
        yield Caution(
            "few-events",
            f"There are few events: {events} for {fit.parameters} parameters, where "
            f"{_EVENTS_PER_PARAMETER} for each is the usual minimum. The intervals "
            "may be too narrow.",
        )
    if fit.times.max() > fit.followed:
        end = fit.outcome.at_time(fit.followed, 6) + (" in one group" if fit.contrasts else "")
        yield Caution(
            "extrapolation",
            f"Follow-up ends at {end}. What is given for later times is an extrapolation.",
        )
    entry = fit.first_entries.max()
    if entry > _NEARLY_AT_ONCE * fit.times.min():
        where = " in one group" if entry > fit.first_entries.min() else ""
        yield Caution(
            "extrapolation",
            f"Nobody is at risk before {fit.outcome.at_time(entry)}{where}. What is given for any "
            "earlier time is an extrapolation, and so are the event-free probabilities in the "
            "table, which count from time 0.",
        )
    for name, value in settings.scenario.items():
        values = fit.subjects.base[fit.factors[name].rows[0]]
        if not (fit.factors[name].levels or values.min() <= float(value) <= values.max()):
            yield Caution(
                "extrapolation",
                f"The scenario's {name} lies outside the data, so its figures are an "
                "extrapolation.",
            )


def methods(fit: FirstHittingTimeFit) -> list[Display]:
    """The model, its fit, its intervals, and the tests on which the findings rest."""

    def columns(part: str) -> str:
        labels = [fit.factors[name].column.label for name in part_columns(fit.settings, part)]
        return f"linear in {listed(labels, 30)}" if labels else "a constant"

    model = (
        "Each subject's distance from the event is a Wiener process with unit variance, which "
        "starts at y0 and has drift μ. The event is its first visit to zero. "
        f"ln y0 is {columns('initial')}, and μ is {columns('drift')}. The hazards need not be "
        "proportional. Where μ is positive, the event may never come."
    )
    fitting = (
        "The likelihood is maximised by Newton's method. An event adds the log density, and a "
        "censored time the log survival."
    )
    if fit.outcome.start is not None:
        fitting += (
            " Each row is conditioned on survival to its start, with the covariates of that row."
        )
    intervals = (
        "Errors are from the observed information, by the delta method. Intervals for y0, the "
        "density, the hazard and its ratio are made on the log scale, and those for survival on "
        f"the {fit.settings.km_interval} scale. Rows that lack a value were left out, and "
        "nothing was imputed."
    )
    tests = (
        "The findings test each column by a Cox score test, adjusted for the others, in which its "
        "log hazard ratio is a line in the log of the share of events so far. The larger of the "
        "model-based and the empirical variance is used. Hazards are said to cross only if, at one "
        "of eight times, the log-rank sums before and after it have opposite signs and are each "
        f"significant at a one-sided {formats.percent(fit.reversal_level)}."
    )
    if fit.why_unadjusted:
        tests += f" The arms are compared with no covariates, since {fit.why_unadjusted}."
    paragraphs = [("Model.", model), ("Fit.", fitting), ("Intervals.", intervals)]
    if fit.robust_tests:
        paragraphs.append(("Tests.", tests))
    return [Prose(paragraphs, references=[_REFERENCE])]
