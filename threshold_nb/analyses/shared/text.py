"""The sentences that the methods' findings and warnings share."""

from collections.abc import Iterator

from threshold_nb.analyses.base.fit import Fit
from threshold_nb.analyses.base.significance import resamples_for_an_interval
from threshold_nb.analyses.shared.discovery import discovery_of
from threshold_nb.data.outcomes.response import Response
from threshold_nb.data.outcomes.time_to_event import TimeToEvent
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.phrasing import counted


def standing(
    fit: Fit, opening: str, *, chosen: str = "", fixed: str = "", closing: str = ""
) -> tuple[str, str]:
    """The paragraph after the answer: what was analysed, and whether that was planned.

    Only an analysis that was planned, and that chose nothing from the data, is Prespecified.
    `chosen` says what the data chose, and `fixed` what the settings gave in its place.
    """
    planned = fit.settings.prespecified
    counts = counted(fit.subjects.count(), "subject")
    if (tally := fit.outcome.tally()) is not None:
        noun = "responder" if isinstance(fit.outcome, Response) else "event"
        counts += f" and {counted(tally, noun)}"
    if incomplete := fit.subjects.rows_incomplete:
        counts += f", after leaving out {counted(incomplete, 'row')} with a missing value"
    if discovery := discovery_of(fit.settings):
        text = f"{opening} {counts}. Its cut was locked on {discovery.locked_on}."
        return "Locked.", " ".join(filter(None, [text, _design(fit), closing]))
    text = f"{opening} {counts}. It was {'prespecified' if planned else 'not prespecified'}"
    if chosen or fixed:
        text += f", {'but' if planned and chosen else 'and'} {chosen or fixed}"
    lead = "Prespecified." if planned and not chosen else "Exploratory."
    return lead, " ".join(filter(None, [f"{text}.", _design(fit), closing]))


def _design(fit: Fit) -> str:
    if fit.subjects.arms is None:
        return ""
    if fit.subjects.randomized:
        return "The arms are taken to be randomized."
    return (
        "The arms were not randomized, so these are associations, which confounding may "
        "explain: whatever led a subject to one arm, such as being sicker, may also bear on the "
        "outcome."
    )


def effect_of(subjects: Subjects) -> str:
    """As in `the effect of Drug`. Where the arms may be confounded, it is only an association."""
    if subjects.arms is None:
        return "the outcome"
    if subjects.confounded:
        return f"the association of {subjects.arms.treatment} with the outcome"
    return f"the effect of {subjects.arms.treatment}"


def held_to(count: int, level: float) -> str:
    return f"Allowing for their number, each of the {count} further columns needed p ≤ {level:.2g}."


def several_events(fit: Fit, allowed_for: str, not_allowed_for: str) -> Iterator[str]:
    if isinstance(fit.outcome, TimeToEvent) and fit.outcome.recurs(fit.subjects.subject):
        yield (
            f"Some subjects have more than one event. That is allowed for in {allowed_for}, but "
            f"not in {not_allowed_for}."
        )


def clustered_events(fit: Fit) -> Iterator[str]:
    if isinstance(fit.outcome, TimeToEvent) and fit.outcome.recurs(fit.subjects.subject):
        yield (
            "Some subjects have more than one event. The tests and the hazard ratios count them "
            "all, with each subject as a cluster. The curves, and what is read from them, are of "
            "the first."
        )


def threshold_standing(
    fit: Fit, opening: str, searched: bool, where: str = "in the settings"
) -> tuple[str, str]:
    if not searched:
        return standing(fit, opening, fixed=f"its threshold was fixed {where}")
    chosen = "its threshold was chosen from these data, so it needs confirming in others"
    return standing(fit, opening, chosen=chosen)


def endpoint(outcome: TimeToEvent) -> str:
    return outcome.endpoint or "the time to an event"


def response_name(outcome: Response) -> str:
    plain = outcome.label.casefold() == "response"
    return outcome.endpoint or ("the response" if plain else f"the response ({outcome.label})")


def too_few_resamples(resamples: int, confidence: float) -> Iterator[str]:
    if resamples < (needed := resamples_for_an_interval(confidence)):
        yield (
            f"With resamples = {resamples} there are no bootstrap intervals, which need at least "
            f"{needed}. Use 1000 for a report."
        )
