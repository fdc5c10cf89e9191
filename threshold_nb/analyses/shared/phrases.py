"""Times and estimates in words, for sentences, tables, figures and messages alike."""

from math import isnan

from threshold_nb.analyses.base.estimates import Estimate
from threshold_nb.data.outcomes.time_to_event import TimeToEvent
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.displays import formats
from threshold_nb.phrasing import listed


def at_time(outcome: TimeToEvent, time: float, digits: int = 3) -> str:
    text = formats.significant(time, digits)
    return f"{text} {outcome.unit}" if outcome.unit else f"time {text}"


def duration(outcome: TimeToEvent, time: float, digits: int = 3) -> str:
    return f"{formats.significant(time, digits)} {outcome.unit or ''}".rstrip()


def in_unit(label: str, outcome: TimeToEvent) -> str:
    return f"{label} ({outcome.unit})" if outcome.unit else label


def time_axis(outcome: TimeToEvent) -> str:
    return f"Time ({outcome.unit or outcome.label})"


def adjustment(subjects: Subjects) -> str:
    """The covariates and the strata, to follow the name of a model."""
    text = ""
    if subjects.covariates:
        text += f", adjusted for {listed([c.label for c in subjects.covariates.values()], 30)}"
    if subjects.strata.labels:
        text += f", stratified by {listed(subjects.strata.labels, 30)}"
    return text


def with_limits(row: Estimate, form: formats.Format, level: str, unit: str = "") -> str:
    """As in `0.64 (95% CI 0.50 to 0.82)`. Where neither limit is known, the estimate is alone."""
    if isnan(row.lower) and isnan(row.upper):
        return form(row.estimate) + unit
    return f"{form(row.estimate)}{unit} ({level} CI {form(row.lower)} to {form(row.upper)})"
