"""A first-hitting-time analysis in words: its findings, warnings and methods."""

from collections.abc import Iterator
from math import isnan

from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.first_hitting_time.figures import scenario_notes
from threshold_nb.analyses.first_hitting_time.fit.values import FirstHittingTimeFit
from threshold_nb.analyses.first_hitting_time.settings import modelled, part_columns
from threshold_nb.analyses.shared.phrases import at_time, with_limits
from threshold_nb.analyses.shared.text import NO_RESULT, endpoint, standing
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.phrasing import listed

_EVENTS_PER_PARAMETER = 10
_REFERENCE = (
    "Xiao, Whitmore, He and Lee. The R package threg to implement threshold regression models."
)


def title(fit: FirstHittingTimeFit) -> str:
    return f"First-hitting-time model: {fit.outcome.name}"


def findings(fit: FirstHittingTimeFit) -> Paragraphs:
    opening = f"This is a first-hitting-time model of {endpoint(fit.outcome)}, with"
    paragraphs = [standing(fit, opening)]
    if not fit.converged:
        return [*paragraphs, NO_RESULT]
    if fit.column_tests:
        paragraphs.append(("Evidence.", " ".join(_evidence(fit))))
    if not fit.contrasts:
        return paragraphs
    if fit.misfit:
        paragraphs.append(
            ("Caution.", "The model fits poorly, so do not rely on the ratios below.")
        )
    paragraphs += [(f"{name}.", _course(fit, k)) for k, name in enumerate(fit.contrasts)]
    return paragraphs + [("Scenario.", note) for note in scenario_notes(fit)]


def _evidence(fit: FirstHittingTimeFit) -> Iterator[str]:
    p_values = [(fit.factors[name].column.label, t.p) for name, t in fit.column_tests.items()]
    if related := [f"{name} ({formats.p_equals(p)})" for name, p in p_values if p <= fit.alpha]:
        yield f"The outcome is related to {listed(related, 30)}."
    if unclear := [f"{name} ({formats.p_equals(p)})" for name, p in p_values if p > fit.alpha]:
        yield f"There is no clear evidence for {listed(unclear, 30, 'or')}."
    if untested := listed([name for name, p in p_values if isnan(p)], 30, "or"):
        yield f"The model without {untested} could not be fitted, so that is untested."


def _course(fit: FirstHittingTimeFit, number: int) -> str:
    parts = []
    for time in dict.fromkeys(fit.times[[0, -1]].tolist()):
        ratio = with_limits(fit.rows("hazard_ratio", time)[number], formats.ratio, fit.level)
        parts.append(f"{ratio} at {at_time(fit.outcome, time, 6)}")
    constant = formats.ratio(fit.rows("cox_hazard_ratio")[number].estimate)
    text = f"The hazard ratio is {', and '.join(parts)}. A Cox model gives a constant {constant}."
    if (crossings := fit.crossings[number]).times:
        when = listed([at_time(fit.outcome, float(f"{time:.2g}")) for time in crossings.times])
        doubt = "" if crossings.established else ", but the intervals do not establish a reversal"
        text += f" The fitted hazards cross at about {when}{doubt}."
    return text


def warnings(fit: FirstHittingTimeFit) -> Iterator[str]:
    settings, events = fit.settings, fit.outcome.tally()
    if not fit.converged:
        causes = "too many terms for the events or too few distinct event times"
        if fit.outcome.start is not None:
            causes += "; or when everyone enters late, so that nothing shows the early hazard"
        yield (
            "The fit did not converge, so nothing is estimable (NE). The likelihood has no clear "
            f"finite maximum, as happens with {causes}. Take columns out of initial or drift, or "
            "use a Cox model."
        )
    if settings.arm and settings.arm not in modelled(settings):
        yield (
            "The arm is in neither initial nor drift, so this model says nothing of the treatment."
        )
    if events < _EVENTS_PER_PARAMETER * fit.parameters:
        yield (
            f"There are few events: {events} for {fit.parameters} parameters, where "
            f"{_EVENTS_PER_PARAMETER} for each is the usual minimum. The intervals "
            "may be too narrow."
        )
    if fit.times.max() > fit.followed:
        end = at_time(fit.outcome, fit.followed, 6) + (" in one group" if fit.contrasts else "")
        yield f"Follow-up ends at {end}. What is given for later times is an extrapolation."
    for name, value in settings.scenario.items():
        values = fit.subjects.base[fit.factors[name].rows[0]]
        if not (fit.factors[name].levels or values.min() <= float(value) <= values.max()):
            yield (
                f"The scenario's {name} lies outside the data, so its figures are an extrapolation."
            )
    if fit.converged and fit.misfit:
        yield (
            "The model fits poorly: the events that it expects are out by up to "
            f"{formats.fixed(100 * fit.misfit, 0)}% of the total. A few very early events are the "
            "usual cause. Its hazard ratios may mislead; prefer the survival summary's rates."
        )
    yield from fit.subjects.warnings


def methods(fit: FirstHittingTimeFit) -> list[Display]:
    def columns(part: str) -> str:
        labels = [fit.factors[name].column.label for name in part_columns(fit.settings, part)]
        return f"linear in {listed(labels, 30)}" if labels else "a constant"

    model = (
        "Each subject's health is a Wiener process with unit variance, which starts at y0 and has "
        f"drift μ. The event is its first visit to zero. ln y0 is {columns('initial')}, and μ is "
        f"{columns('drift')}. The hazards need not be proportional. Where μ is positive, the "
        "event may never come."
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
    paragraphs = [("Model.", model), ("Fit.", fitting), ("Intervals.", intervals)]
    return [Prose(paragraphs, references=[_REFERENCE])]
