"""The sentences that the methods' findings, warnings and footnotes share."""

from collections.abc import Iterator

from threshold_nb.analyses.base.fit import Fit
from threshold_nb.analyses.base.significance import resamples_for_an_interval
from threshold_nb.analyses.shared.discovery import discovery_of
from threshold_nb.cautions import Caution
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.endpoints.time_to_event.endpoint import TimeToEvent
from threshold_nb.phrasing import capitalised, counted, listed
from threshold_nb.wording import KEY


def standing(
    fit: Fit, opening: str, *, chosen: str = "", fixed: str = "", closing: str = ""
) -> tuple[str, str]:
    """The paragraph after the answer: what was analysed, and whether that was planned.

    Only an analysis that was planned, and that chose nothing from the data, is Prespecified.
    `chosen` says what the data chose, and `fixed` what the settings gave in its place.
    """
    planned = fit.settings.prespecified
    counts = counted(fit.subjects.count(), "subject")
    tally = fit.outcome.tally()
    if tally is not None:
        counts += f" and {counted(tally, fit.outcome.words.counted)}"
    incomplete = fit.subjects.rows_incomplete
    if incomplete:
        counts += f", after leaving out {counted(incomplete, 'row')} with a missing value"
    further = [fit.outcome.on_its_events, _design(fit), fit.outcome.direction, closing]
    discovery = discovery_of(fit.settings)
    if discovery:
        text = f"{opening} {counts}. Its cut was locked on {discovery.locked_on}."
        return "Locked.", " ".join(filter(None, [text, *further]))
    text = f"{opening} {counts}. It was {'prespecified' if planned else 'not prespecified'}"
    if chosen or fixed:
        text += f", {'but' if planned and chosen else 'and'} {chosen or fixed}"
    lead = "Prespecified." if planned and not chosen else "Exploratory."
    return lead, " ".join(filter(None, [f"{text}.", *further]))


def _design(fit: Fit) -> str:
    subjects = fit.subjects
    sentences = []
    if subjects.landmark:
        before = sum(
            exclusion.rows for exclusion in subjects.exclusions if exclusion.reason == "landmark"
        )
        sentences.append(
            f"Only those still at risk at the landmark are analysed, which leaves out "
            f"{counted(before, 'row')}."
        )
    if subjects.trials:
        sizes = [f"{name} ({subjects.count(rows):,})" for name, rows in subjects.trials]
        sentences.append(f"Subjects are compared only within their trial: {listed(sizes, 12)}.")
    if subjects.arms and subjects.randomized:
        sentences.append("The arms are taken to be randomized.")
    elif subjects.arms:
        why = "Groups at a landmark are not" if subjects.landmark else "The arms were not"
        sentences.append(
            f"{why} randomized, so these are associations, which confounding may explain: "
            "whatever led a subject to one arm, such as being sicker, may also bear on the outcome."
        )
    return " ".join(sentences)


def with_no_arm(subjects: Subjects) -> str:
    """The sentence that nothing is said of a treatment; empty if arms are compared."""
    if subjects.arms:
        return ""
    why = "As the arms are not compared" if subjects.arms_apart else "With no arm"
    return f"{why}, it says nothing of who would gain from a treatment."


def effect_of(fit: Fit) -> str:
    """As in `the effect of Drug vs Placebo on overall survival`; with no arm, the endpoint itself.

    Where the arms may be confounded, it is only an association.
    """
    arms = fit.subjects.arms
    if arms is None:
        return fit.outcome.name
    if fit.subjects.confounded:
        return f"the association of {arms.contrast} with {fit.outcome.name}"
    return f"the effect of {arms.contrast} on {fit.outcome.name}"


def stated(fit: Fit, predicate: str) -> str:
    """A sentence, without its stop, in which `predicate` is said of `effect_of(fit)`.

    A user's own name keeps its letter case.
    """
    if fit.subjects.arms is None:
        return f"There is evidence that {effect_of(fit)} {predicate}"
    return f"{capitalised(effect_of(fit))} {predicate}"


def sign_of(fit: Fit, p: float) -> str:
    """For a test that does not reject: "no clear sign" if p is within twice alpha, or "no sign"."""
    return "no clear sign" if p <= 2 * fit.alpha else "no sign"


def adjusted_for(subjects: Subjects) -> str:
    """As in `adjusted for age, stratified by region`; or empty."""
    parts = []
    labels = [covariate.label for covariate in subjects.covariates.values()]
    for marker in subjects.confounding_markers:
        labels.append(
            marker.label if marker.vocabulary.is_unordered else f"the rank of {marker.label}"
        )
    if labels:
        parts.append(f"adjusted for {listed(labels, 30)}")
    if subjects.strata.labels:
        parts.append(f"stratified by {listed(subjects.strata.labels, 30)}")
    return ", ".join(parts)


def adjustment(subjects: Subjects) -> str:
    """`adjusted_for` after a comma, to follow the name of a model; or empty."""
    text = adjusted_for(subjects)
    return text and f", {text}"


def crossing(outcome: TimeToEvent, arm: str, time: float, lower_first: bool) -> str:
    """How an arm's hazard goes against the control's, where they have been shown to cross."""
    first, then = ("lower", "higher") if lower_first else ("higher", "lower")
    return f"the hazard with {arm} is {first} up to {outcome.about(time)}, and {then} after it"


def held_to(count: int, level: float) -> str:
    """The sentence that gives the significance level to which `count` further columns were held."""
    return f"Allowing for their number, each of the {count} further columns needed p ≤ {level:.2g}."


def clustered_events(fit: Fit) -> Iterator[Caution]:
    """The warning that some subjects have more than one event, if any do."""
    if fit.outcome.recurs(fit.subjects.subject):
        yield Caution(
            "several-events",
            "Some subjects have more than one event. The tests and the hazard ratios count them "
            "all, with each subject as a cluster. The curves, what is read from them, and any "
            "gain are of the first.",
        )


def threshold_standing(
    fit: Fit, opening: str, searched: bool, where: str = "in the settings"
) -> tuple[str, str]:
    """The paragraph of `standing`, for a threshold that was searched for or was fixed `where`."""
    if not searched:
        return standing(fit, opening, fixed=f"its threshold was fixed {where}")
    chosen = "its threshold was chosen from these data, so it needs confirming in others"
    return standing(fit, opening, chosen=chosen)


def too_few_resamples(resamples: int, confidence: float) -> Iterator[Caution]:
    """The warning that there are no bootstrap intervals, if the resamples are too few for them."""
    needed = resamples_for_an_interval(confidence)
    if resamples < needed:
        yield Caution(
            "few-resamples",
            (
                f"With {KEY.resamples} = {resamples} there are no bootstrap intervals, which need "
                f"at least {needed}. Use 1000 for a report."
            ),
        )


def too_few_for_a_test(fit: Fit, resamples: int) -> Caution:
    """The warning that no p-value from so few resamples could reject."""
    return Caution(
        "few-resamples",
        (
            f"With {KEY.resamples} = {resamples}, no p-value could be as small as {fit.alpha:.3g}. "
            "Use 1000 for a report."
        ),
    )
