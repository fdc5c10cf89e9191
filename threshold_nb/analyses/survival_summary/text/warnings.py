"""The warnings of a survival summary."""

from collections.abc import Iterator
from math import isnan

import numpy as np

from threshold_nb.analyses.shared.summary.text import lost_ratios, of_the_subjects
from threshold_nb.analyses.shared.text import clustered_events
from threshold_nb.analyses.survival_summary.fit.values import SurvivalSummaryFit
from threshold_nb.cautions import Caution
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.displays import formats
from threshold_nb.phrasing import counted, listed
from threshold_nb.wording import KEY

_FEW_EVENTS = 10
_FEW_AT_RISK = 2


def _terms(subjects: Subjects) -> int:
    """Of a model of one arm against the control."""
    return 1 + len(subjects.covariate_terms)


def warnings(fit: SurvivalSummaryFit) -> Iterator[Caution]:
    """Ratios or means that are not estimable, hazards not in proportion, and too few events."""
    for comparison in fit.comparisons:
        yield from lost_ratios(fit, comparison)
        p = comparison.tests[f"{fit.kind}proportional_hazards"].p
        if p < fit.alpha:
            yield Caution(
                "non-proportional-hazards",
                f"The hazards of {comparison.name} may not be proportional "
                f"({formats.p_equals(p)}), so the hazard ratio is an average over the follow-up. "
                "The restricted means and the event-free rates do not assume that they are. For "
                "two arms, the delayed-effect, first-hitting-time and time-varying methods model "
                "how the effect changes.",
            )
    adjusted_events = [
        row.events for row in fit.rows("adjusted_hazard_ratio") if row.events is not None
    ]
    if fit.comparisons and fit.outcome.tally() < _FEW_EVENTS * _terms(fit.subjects):
        yield Caution(
            "few-events",
            f"With only {counted(fit.outcome.tally(), 'event')}, the hazard ratios and their "
            "intervals may be unreliable.",
        )
    elif adjusted_events and min(adjusted_events) < _FEW_EVENTS * _terms(fit.complete):
        events = counted(min(adjusted_events), "event")
        yield Caution("few-events", f"With only {events}, the adjusted ratio may be unreliable.")
    for arm in fit.arms:
        (at_risk,) = arm.curve.at_risk(np.array([arm.curve.median])).tolist()
        if 0 < at_risk <= _FEW_AT_RISK < fit.subjects.count(arm.rows) / 10:
            yield Caution(
                "few-events",
                f"The median of {arm.name} is reached with only {counted(at_risk, 'subject')} at "
                "risk, so it is unreliable. Prefer the event-free rates at earlier times.",
            )
    origin = fit.survival.origin
    if origin:
        yield Caution("late-entry", fit.outcome.curve_notes(origin)[-1])
    short = [arm.name for arm in fit.arms if isnan(arm.mean.estimate)]
    if fit.horizon < origin:
        yield Caution(
            "not-estimable",
            f"{KEY.rmst_time} is before that time, so the restricted mean is not estimable (NE).",
        )
    elif short:
        yield Caution(
            "not-estimable",
            (
                f"Follow-up in {listed(short)} ends before {fit.time_text(fit.horizon)}, so the "
                f"restricted mean is not estimable (NE). Set a smaller {KEY.rmst_time}."
            ),
        )
    yield from of_the_subjects(fit)
    yield from clustered_events(fit)
