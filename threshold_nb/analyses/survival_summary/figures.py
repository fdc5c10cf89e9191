"""The figures of a survival summary."""

from collections.abc import Iterator
from functools import partial
from math import isnan

from threshold_nb.analyses.shared.summary.displays import forests
from threshold_nb.analyses.shared.summary.text import ratios_in_short
from threshold_nb.analyses.shared.summary.values import subgroups_are_adjusted
from threshold_nb.analyses.shared.text import adjustment
from threshold_nb.analyses.survival_summary.fit.values import SurvivalSummaryFit
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display
from threshold_nb.displays.figure import Figure
from threshold_nb.displays.plots.survival import draw_log_hazards


def survival(fit: SurvivalSummaryFit) -> list[Display]:
    """Kaplan-Meier curves with their medians; or cumulative incidences, if an event competes."""
    if fit.outcome.causes:  # it draws incidences, and the medians are of the time to either event
        return [fit.survival.figure(effects=[ratios_in_short(fit)])]
    rows = fit.rows("median")
    medians = (f"{r.group} {formats.with_interval(*r.with_limits, formats.time)}" for r in rows)
    name = "Conditional medians" if fit.survival.origin else "Medians"
    note = f"{name} ({fit.level} CI): {'; '.join(medians)}."
    if any(isnan(sum(row.with_limits)) for row in rows):
        note += " NE: not estimable; the curve or its limit does not reach one half."
    return [fit.survival.figure(notes=[note], effects=[ratios_in_short(fit)])]


def forest(fit: SurvivalSummaryFit) -> list[Display]:
    """Each comparison's hazard ratios by subgroup, with the tests of interaction."""
    head = fit.outcome.typical_term.capitalize()
    if not (fit.outcome.causes or fit.outcome.landmark):
        head = fit.outcome.in_unit(head)
    return forests(fit, ("Events/N", head), [*_forest_notes(fit)])


def _forest_notes(fit: SurvivalSummaryFit) -> Iterator[str]:
    tests = "score tests, clustered by subject" if fit.recurrent else "likelihood-ratio tests"
    models = "Unstratified Cox models"
    if subgroups_are_adjusted(fit.subjects):
        tests = "robust score tests"
        models = "Cox models, stratified by trial"
        if fit.subjects.confounded:
            models = f"Cox models{adjustment(fit.subjects)}"
    why = "for want of events"
    if fit.outcome.start is not None:
        why += ", or because a curve falls before most have entered"
    yield (
        f"{models}, with {fit.settings.ties.title()}'s rule for ties. "
        f"Interaction p-values are from {tests}, and are not adjusted for multiplicity. NE: not "
        f"estimable, {why}."
    )
    if fit.outcome.causes or fit.outcome.landmark:
        yield from filter(None, [fit.outcome.on_typical])
    yield from fit.outcome.curve_notes(fit.survival.origin)


def log_hazards(fit: SurvivalSummaryFit) -> list[Display]:
    """Each arm's cumulative hazard on log scales, where proportional hazards are parallel lines."""
    curves = []
    for arm in fit.arms:
        curve = fit.outcome.cause_specific_curve(arm.rows, fit.survival.origin)
        curves.append((arm.name, curve.time, curve.survival))
    draw = partial(draw_log_hazards, curves=curves, time_label=fit.outcome.time_axis)
    alt = "Each arm's cumulative hazard against time, both on logarithmic scales."
    note = "The cumulative hazard is minus the log of the Kaplan-Meier estimate."
    if fit.outcome.causes:
        note = "The hazards are cause-specific: of the event, among those who are free of both."
    notes = [note, *fit.outcome.curve_notes(fit.survival.origin)]
    return [Figure("Cumulative hazards, on log scales", alt, draw, notes, 2.3)]
