"""The figures of a survival summary."""

from collections.abc import Iterator
from functools import partial
from math import isnan

from threshold_nb.analyses.shared.text import adjustment
from threshold_nb.analyses.survival_summary.fit.subgroups import (
    Subgroup,
    SubgroupColumn,
    subgroups_are_adjusted,
)
from threshold_nb.analyses.survival_summary.fit.values import SurvivalSummaryFit
from threshold_nb.data.subjects.analysed import EVERYONE
from threshold_nb.displays import formats
from threshold_nb.displays.canvas import Canvas
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.figure import LANDSCAPE_WIDTH, WIDTH, Figure
from threshold_nb.displays.plots.forest import ForestRow, draw_forest
from threshold_nb.displays.plots.survival import draw_log_hazards
from threshold_nb.displays.wrapping import label
from threshold_nb.phrasing import counted, listed

_MOST_LINES = 19  # of text in a forest plot, on a landscape page
_LABELS = 1.9  # inches
_Line = tuple[SubgroupColumn, Subgroup | None]  # a factor's heading, or one of its levels


_SHORT_LABELS = 1.05  # inches, on an upright page


def survival(fit: SurvivalSummaryFit) -> list[Display]:
    if fit.outcome.causes:  # it draws incidences, and the medians are of the time to either event
        return [fit.survival.figure()]
    rows = fit.rows("median")
    medians = (f"{r.group} {formats.with_interval(*r.with_limits, formats.time)}" for r in rows)
    name = "Conditional medians" if fit.survival.origin else "Medians"
    note = f"{name} ({fit.level} CI): {'; '.join(medians)}."
    if any(isnan(sum(row.with_limits)) for row in rows):
        note += " NE: not estimable; the curve or its limit does not reach one half."
    return [fit.survival.figure(notes=[note])]


def forest(fit: SurvivalSummaryFit) -> list[Display]:
    if not fit.comparisons:
        return [Prose(["There is no arm to compare."])]
    if not fit.settings.subgroups:
        return [Prose(["No subgroups were asked for."])]
    figures: list[Display] = []
    for number, each in enumerate(fit.comparisons):
        pages = list(_pages(each.subgroups))
        for page, lines in enumerate(pages, 1):
            title = (
                f"Hazard ratios of {each.arm} by subgroup"
                if fit.overall
                else "Hazard ratios by subgroup"
            )
            if len(pages) > 1:
                title += f" (part {page})"
            alt = f"A forest plot of the hazard ratio of {each.name}, overall and in each subgroup."
            notes = [*_forest_notes(fit, [factor for factor, level in lines if level is None])]
            draw, width = partial(_draw_forest, fit, number, lines), _width_for(fit, lines)
            figures.append(Figure(title, alt, draw, notes, width=width))
    return figures


def _width_for(fit: SurvivalSummaryFit, lines: list[_Line]) -> float:
    """Only long labels or counts turn the page, since that leaves the one before part empty."""
    names = [level.name for _, level in lines if level]
    is_short = all("\n" not in label(name, _SHORT_LABELS - 0.1) for name in names)
    fits = is_short and all((row.n or 0) < 1000 for row in fit.rows("median"))
    return WIDTH if fits else LANDSCAPE_WIDTH


def _draw_forest(fit: SurvivalSummaryFit, number: int, lines: list[_Line], canvas: Canvas) -> None:
    def row_of(level: Subgroup, marked: bool = False) -> ForestRow:
        cells = []
        for events, n, typical in zip(level.events, level.sizes, level.typical, strict=True):
            cells += [f"{events}/{n}", fit.outcome.typical_text(typical)]
        cells.append(formats.with_interval(*level.ratio, formats.ratio))
        return ForestRow(level.name, cells, level.ratio, marked)

    arms = [fit.rows("median")[k] for k in (0, number + 1)]
    sizes, events = [arm.n or 0 for arm in arms], [arm.events or 0 for arm in arms]
    typical = [fit.outcome.typical(fit.arms[k].rows, fit.survival.origin) for k in (0, number + 1)]
    kind = fit.kind if subgroups_are_adjusted(fit.subjects) else ""
    ratio = fit.comparisons[number].ratios[kind].with_limits
    rows = [row_of(Subgroup(EVERYONE, sizes, events, typical, ratio), marked=True)]
    for factor, level in lines:
        heading = ForestRow(
            f"{factor.label} (interaction {formats.p_equals(factor.interaction.p)})"
        )
        rows.append(row_of(level) if level else heading)
    widths = (_SHORT_LABELS, 0.74, 0.7, 1.2)
    if _width_for(fit, lines) > WIDTH:
        widths = (_LABELS, 0.95, 0.75, 1.3)
    heads = (
        "Subgroup",
        "Events/N",
        _typical_head(fit),
        f"{fit.outcome.scale.name.capitalize()} ({fit.level} CI)",
    )
    name, *of_an_arm, effect = zip(heads, widths, strict=True)
    columns = [name, *of_an_arm, *of_an_arm, effect]
    spans = [(str(arm.group), first, first + 1) for arm, first in zip(arms, (1, 3), strict=True)]
    draw_forest(canvas, columns, rows, fit.outcome.axis_key(str(arms[1].group)), spans)


def _typical_head(fit: SurvivalSummaryFit) -> str:
    head = fit.outcome.typical_term.capitalize()
    return head if fit.outcome.causes or fit.outcome.landmark else fit.outcome.in_unit(head)


def _pages(factors: list[SubgroupColumn]) -> Iterator[list[_Line]]:
    """A factor moves whole to the next page, unless it is too long for any."""
    lines: list[_Line] = []
    for factor in factors:
        block: list[_Line] = [(factor, level) for level in (None, *factor.levels)]
        if lines and _height(lines + block) > _MOST_LINES:
            yield lines
            lines = []
        for line in block:
            if _height([*lines, line]) > _MOST_LINES:
                yield lines
                lines = block[:1]
            lines.append(line)
    yield lines


def _height(lines: list[_Line]) -> float:
    names = (label(level.name, _LABELS - 0.1) if level else "" for _, level in lines)
    return sum(1.25 + name.count("\n") for name in names)


def _forest_notes(fit: SurvivalSummaryFit, factors: list[SubgroupColumn]) -> Iterator[str]:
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
    if split := [factor.label for factor in factors if factor.at_median]:
        rows = "" if fit.subjects.subject is None else " of the rows, not of the subjects"
        yield f"Split at the median{rows}: {listed(split, 30)}."
    if gaps := [f"{counted(f.missing, 'subject')} for {f.label}" for f in factors if f.missing]:
        yield f"Left out for a missing value: {listed(gaps, 30)}."


def log_hazards(fit: SurvivalSummaryFit) -> list[Display]:
    own = (fit.outcome.cause_specific_curve(arm.rows, fit.survival.origin) for arm in fit.arms)
    curves = [(arm.name, c.time, c.survival) for arm, c in zip(fit.arms, own, strict=True)]
    draw = partial(draw_log_hazards, curves=curves, time_label=fit.outcome.time_axis)
    alt = "Each arm's cumulative hazard against time, both on logarithmic scales."
    note = "The cumulative hazard is minus the log of the Kaplan-Meier estimate."
    if fit.outcome.causes:
        note = "The hazards are cause-specific: of the event, among those who are free of both."
    notes = [note, *fit.outcome.curve_notes(fit.survival.origin)]
    return [Figure("Cumulative hazards, on log scales", alt, draw, notes)]
