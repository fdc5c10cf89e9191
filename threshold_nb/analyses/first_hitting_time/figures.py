"""The figures of a first-hitting-time analysis: their words. `drawing` has their ink."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from threshold_nb.analyses.first_hitting_time.tables import NO_COMPARISON
from threshold_nb.analyses.standard.figures import SMOOTH, UNSOUND, drawn_by
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display
from threshold_nb.displays.figure import Figure

if TYPE_CHECKING:
    from threshold_nb.analyses.first_hitting_time.result import FirstHittingTimeResult as Result

_Builder = Callable[["Result"], Sequence[Display]]


def _figure(name: str, title: str, alt: str, note: str, of_scenario: bool = True) -> _Builder:
    def build(result: "Result") -> list[Display]:
        if not result.converged:
            return [UNSOUND]
        if name == "hazard_ratio" and not result._contrasts:
            return [NO_COMPARISON]
        bands = f"Bands are pointwise {formats.percent(result.analysis.confidence)} intervals. "
        notes = [bands + note, *result._scenario_notes] if of_scenario else [note]
        return [Figure(title, alt, drawn_by(f"{__package__}.drawing", name, result), notes)]

    return build


survival = _figure(
    "survival",
    "Fitted survival, beside the Cox model's",
    "Each group's fitted survival over its Kaplan-Meier curve: by this model, and by Cox's.",
    "The faint steps are Kaplan-Meier curves of each group as observed, whatever its "
    "other covariates.",
)
hazard = _figure(
    "hazard",
    "Fitted hazard and density",
    "Each group's fitted hazard, and its density of event times, against time.",
    "The curves run from the first event to the end of follow-up.",
)
hazard_ratio = _figure(
    "hazard_ratio",
    "Hazard ratio over time",
    "The fitted hazard ratio against time, beside the Cox model's constant one.",
    "The curve spans the middle 95% of the event times, while every level has someone at risk.",
)
martingale = _figure(
    "martingale",
    "Martingale and deviance residuals",
    "Both residuals against each subject's fitted survival, each with a running mean.",
    SMOOTH,
    of_scenario=False,
)
