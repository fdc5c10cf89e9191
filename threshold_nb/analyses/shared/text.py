"""The sentences that the methods' findings and warnings share."""

from collections.abc import Iterator
from math import ceil

from threshold_nb.analyses.base.fit import Fit
from threshold_nb.data.outcomes.response import Response
from threshold_nb.data.outcomes.time_to_event import TimeToEvent


def standing(
    fit: Fit, opening: str, *, chosen: str = "", fixed: str = "", closing: str = ""
) -> tuple[str, str]:
    """The first paragraph of the findings: what was analysed, and whether that was planned.

    Only an analysis that was planned, and that chose nothing from the data, is Prespecified.
    `chosen` says what the data chose, and `fixed` what the settings gave in its place.
    """
    planned = fit.settings.prespecified
    counts = f"{fit.subjects.count():,} subjects"
    if (tally := fit.outcome.tally()) is not None:
        counts += (
            f" and {tally:,} {'responders' if isinstance(fit.outcome, Response) else 'events'}"
        )
    text = f"{opening} {counts}. It was {'prespecified' if planned else 'not prespecified'}"
    if chosen or fixed:
        text += f", {'but' if planned and chosen else 'and'} {chosen or fixed}"
    lead = "Prespecified." if planned and not chosen else "Exploratory."
    return lead, f"{text}. {closing}" if closing else f"{text}."


def threshold_standing(
    fit: Fit, opening: str, searched: bool, closing: str = ""
) -> tuple[str, str]:
    if not searched:
        return standing(
            fit, opening, fixed="its threshold was fixed in the settings", closing=closing
        )
    chosen = "its threshold was chosen from these data, so it needs confirming in others"
    return standing(fit, opening, chosen=chosen, closing=closing)


NO_RESULT = ("No result.", "The model could not be fitted.")


def endpoint(outcome: TimeToEvent) -> str:
    return outcome.endpoint or f"the time to an event ({outcome.label})"


def too_few_resamples(resamples: int, confidence: float) -> Iterator[str]:
    if resamples < (needed := ceil(2 / (1 - confidence) - 1 - 1e-9)):
        yield (
            f"With resamples = {resamples} there are no bootstrap intervals, which need at least "
            f"{needed}. Use 1000 for a report."
        )
