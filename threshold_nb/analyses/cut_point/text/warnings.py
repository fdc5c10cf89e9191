"""What a reader must know before relying on a cut-point analysis."""

from collections.abc import Iterator
from math import isnan

from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.shared.phrases import at_time
from threshold_nb.analyses.shared.text import clustered_events
from threshold_nb.data.outcomes.response import Response
from threshold_nb.data.outcomes.time_to_event import TimeToEvent
from threshold_nb.displays import formats
from threshold_nb.phrasing import counted, listed

_PER_PARAMETER, _FEWEST = 5, 30  # events, or their like
_DRIFT = 0.01  # the p-value below which hazards are said not to be proportional


def warnings(fit: CutPointFit) -> Iterator[str]:
    if fit.settings.from_screen:
        yield (
            "The biomarker was picked from many for its large difference, so expect a smaller one "
            "in another trial. The family-wise p-value and the intervals at the cut allow for that."
        )
    yield from fit.subjects.warnings
    yield from clustered_events(fit)
    yield from _of_the_test(fit)
    yield from _of_the_cut(fit)
    yield from _of_the_groups(fit)


def _of_the_test(fit: CutPointFit) -> Iterator[str]:
    amount = counted(fit.information, "event" if fit.settings.time else "subject")
    if isinstance(fit.outcome, Response):
        rarer = "responder" if fit.information == fit.outcome.tally() else "non-responder"
        amount = counted(fit.information, rarer)
    needs = f"a model of {counted(fit.parameters + 1, 'coefficient')}"
    remedy = " Use fewer covariates." if fit.subjects.covariates else ""
    if fit.information <= fit.parameters + 1:
        yield f"With only {amount} for {needs}, there is no test.{remedy}"
    elif fit.searched and fit.comparer.trial.arm_is_too_small_to_search:
        yield (
            f"There is no test: a search needs {fit.fewest_to_search} measurements in each arm, to "
            "show how much they vary. A cut that is fixed with threshold can still be tested."
        )
    elif not fit.converged and fit.headline == "wald":
        yield "There is no Wald test, since its estimate is infinite. The score test needs none."
    elif not fit.converged and fit.candidates:
        cause = "the subjects are too few, or their outcomes too alike"
        if fit.subjects.covariates or fit.subjects.strata.names:
            cause += f"; or the covariates and strata divide them just as {fit.marker.label} does"
        yield f"There is no test: {cause}."
    elif fit.information < max(_FEWEST, _PER_PARAMETER * (fit.parameters + 1)):
        yield f"With only {amount} for {needs}, the test and the intervals are rough.{remedy}"
    screen = fit.settings.from_screen
    if screen and screen.p_family is None:
        yield "The screen had too few resamples for a family-wise p-value. Run it again with 1000."
    elif fit.verdict == "untested":
        yield (
            f"With resamples = {fit.settings.resamples}, no p-value could be as small as "
            f"{fit.alpha:.3g}. Use 1000 for a report."
        )


def _of_the_cut(fit: CutPointFit) -> Iterator[str]:
    if fit.incomparable and fit.searched:
        yield (
            f"The search passed over {counted(fit.passed_over, 'cut')} of "
            f"{fit.passed_over + fit.candidates:,}, at which the arms cannot be compared on both "
            f"sides: {listed(fit.incomparable)}."
        )
    elif fit.incomparable:
        why, remedy = (
            listed(fit.incomparable),
            "" if fit.confirmation else " Choose another threshold.",
        )
        yield f"The arms cannot be compared on both sides of the cut: {why}.{remedy}"
    found = fit.found
    if not (found and found.interval) or fit.verdict in ("no_sign", "untested"):
        return
    first, last = found.interval.searched
    room = {"lower": first > 0, "upper": last < len(fit.cuts.ranks.values) - 2}
    key = "search_range" if fit.settings.search_range else "search_quantiles"
    for end, reached, searched in zip(room, found.interval.cuts, (first, last), strict=True):
        if reached == searched and room[end] and first < last and not found.interval.is_loose:
            what = "best cut is at" if found.cut == searched else "cut's interval reaches"
            yield (
                f"The {what} the {end} end of the range searched, so the true cut may lie beyond "
                f"it. A wider {key} would look there."
            )
    beside = fit.cuts.ranks.level[fit.marker.beyond]
    if ((beside == found.cut) | (beside == found.cut + 1)).any():
        yield (
            "The cut is next to a limit of the assay, so it may only part the values that could "
            "be read from those that could not."
        )


def _of_the_groups(fit: CutPointFit) -> Iterator[str]:
    for side in fit.sides:
        if side.problem:
            yield f"The {fit.scale.name} for {side.name} is not estimable: {side.problem}."
    for test in fit.tests:
        if test["name"] == "proportional_hazards" and test["p"] < _DRIFT:
            yield (
                f"The hazard ratio changes with time ({formats.p_equals(test['p'])}), so each one "
                "here is an average, and medians may point the other way. Read the curves."
            )
    if empty := [each.text for each, sides in fit.named if not sides]:
        yield (
            f"Nobody lies on one side of {fit.marker.label} = {listed(empty, joint='or')}, so "
            "that is left out of the named cuts. Check cuts, which is in the biomarker's own units."
        )
    kept = {each.percentile for each, _ in fit.named}
    if lost := [f"{each:g}" for each in fit.settings.cut_percentiles if each not in kept]:
        yield (
            f"Of cut_percentiles, {listed(lost)} gave no cut of its own: so many values of "
            f"{fit.marker.label} are tied that it repeats another cut, or leaves a side empty."
        )
    if isinstance(fit.outcome, TimeToEvent) and fit.settings.horizon:
        gaps = (side for side in fit.sides if all(group.n for group in side.groups))
        if short := [side.name for side in gaps if isnan(side.differences[0].estimate)]:
            yield (
                f"With {listed(short, joint='and with')}, a group was not followed to "
                f"{at_time(fit.outcome, fit.horizon, 6)}, so it has no rate or restricted mean "
                "there. Choose an earlier horizon."
            )
