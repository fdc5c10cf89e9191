"""What a reader must know before relying on a cut-point analysis."""

from collections.abc import Iterator

from threshold_nb.analyses.cut_point.figures.parts import why_no_zones
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.shared.sides import scarcest
from threshold_nb.analyses.shared.text import clustered_events, too_few_for_a_test
from threshold_nb.cautions import Caution
from threshold_nb.displays import formats
from threshold_nb.phrasing import counted, listed
from threshold_nb.wording import KEY

# A test is rough with fewer events, or their like, than either of these.
_PER_PARAMETER = 5
_FEWEST = 30
_DRIFT = 0.01  # the p-value below which hazards are said not to be proportional


def warnings(fit: CutPointFit) -> Iterator[Caution]:
    """Every warning of the method's own: on a screen, the data, the test, the cut and the zones."""
    if fit.settings.from_screen:
        yield Caution(
            "selection",
            "The biomarker was picked from many for its large difference, so expect a smaller one "
            "in another trial. The family-wise p-value and the intervals at the cut allow for "
            "that.",
        )
    yield from fit.subjects.warnings
    yield from clustered_events(fit)
    yield from _of_the_test(fit)
    yield from _of_the_cut(fit)
    yield from _of_the_groups(fit)
    yield from _of_the_zones(fit)


def _of_the_test(fit: CutPointFit) -> Iterator[Caution]:
    information, noun = scarcest(fit.subjects, fit.outcome)
    amount = counted(information, noun)
    needs = f"a model of {counted(fit.parameters + 1, 'coefficient')}"
    remedy = " Use fewer covariates." if fit.subjects.covariates else ""
    if information <= fit.parameters + 1:
        yield Caution("few-events", f"With only {amount} for {needs}, there is no test.{remedy}")
    elif fit.searched and fit.comparer.trial.arm_is_too_small_to_search:
        yield Caution(
            "few-events",
            (
                f"There is no test: a search needs {fit.fewest_to_search} measurements in each "
                f"arm, to show how much they vary. A cut that is fixed with {KEY.threshold} can "
                "still be tested."
            ),
        )
    elif not fit.converged and fit.headline == "wald":
        yield Caution(
            "not-estimable",
            "There is no Wald test, since its estimate is infinite. The score test needs none.",
        )
    elif not fit.converged and fit.candidates:
        cause = "the subjects are too few, or their outcomes too alike"
        if fit.subjects.covariates or fit.subjects.strata.names:
            cause += f"; or the covariates and strata divide them just as {fit.marker.label} does"
        yield Caution("not-estimable", f"There is no test: {cause}.")
    elif information < max(_FEWEST, _PER_PARAMETER * (fit.parameters + 1)):
        yield Caution(
            "few-events",
            f"With only {amount} for {needs}, the test and the intervals are rough.{remedy}",
        )
    screen = fit.settings.from_screen
    if screen and screen.p_family is None:
        yield Caution(
            "few-resamples",
            "The screen had too few resamples for a family-wise p-value. Run it again with 1000.",
        )
    elif fit.verdict == "untested":
        yield too_few_for_a_test(fit, fit.settings.resamples)


def _of_the_cut(fit: CutPointFit) -> Iterator[Caution]:
    if fit.incomparable and fit.searched:
        yield Caution(
            "passed-over",
            f"The search passed over {counted(fit.passed_over, 'cut')} of "
            f"{fit.passed_over + fit.candidates:,}, at which the arms cannot be compared on both "
            f"sides: {listed(fit.incomparable)}.",
        )
    elif fit.incomparable:
        why = listed(fit.incomparable)
        remedy = "" if fit.confirmation else " Choose another threshold."
        yield Caution(
            "not-estimable", f"The arms cannot be compared on both sides of the cut: {why}.{remedy}"
        )
    given = fit.settings.threshold
    if isinstance(given, float) and fit.cuts.is_under_the_measured(given):
        word, least = map(fit.cuts.shown, fit.cuts.ranks.values[:2].tolist())
        yield Caution(
            "assay-limit",
            f"The cut at {given:g} lies below the least measured value, {least}, so it only parts "
            f"{word} from the rest. Some of those may truly lie above {given:g}.",
        )
    found_cut = fit.found_cut
    if not (found_cut and found_cut.interval) or fit.verdict in ("no_sign", "untested"):
        return
    if fit.marker.vocabulary.is_by_place or found_cut.is_selected:
        return
    first, last = found_cut.interval.searched
    room = {"lower": first > 0, "upper": last < len(fit.cuts.ranks.values) - 2}
    key = "search_range" if fit.settings.search_range else "search_quantiles"
    for end, reached, searched in zip(room, found_cut.interval.cuts, (first, last), strict=True):
        if reached == searched and room[end] and first < last and not found_cut.interval.is_loose:
            what = "best cut is at" if found_cut.cut == searched else "cut's interval reaches"
            yield Caution(
                "search-edge",
                f"The {what} the {end} end of the range searched, so the true cut may lie beyond "
                f"it. A wider {key} would look there.",
            )
    beside = fit.cuts.ranks.level[fit.marker.beyond]
    is_named_so = found_cut.value in fit.marker.vocabulary.words
    if ((beside == found_cut.cut) | (beside == found_cut.cut + 1)).any() and not is_named_so:
        yield Caution(
            "assay-limit",
            "The cut is next to a limit of the assay, so it may only part the values that could "
            "be read from those that could not.",
        )


def _of_the_groups(fit: CutPointFit) -> Iterator[Caution]:
    for side in fit.sides:
        if side.problem:
            yield Caution(
                "not-estimable",
                f"The {fit.scale.name} for {side.name} is not estimable: {side.problem}.",
            )
    for test in fit.tests:
        if test["name"] == "proportional_hazards" and test["p"] < _DRIFT:
            yield Caution(
                "non-proportional-hazards",
                f"The hazard ratio changes with time ({formats.p_equals(test['p'])}), so each one "
                "here is an average, and medians may point the other way. Read the curves.",
            )
    empty = [cut.text for cut, sides in fit.named if not sides]
    if empty:
        yield Caution(
            "unused-setting",
            (
                f"Nobody {'is known to lie' if fit.marker.beyond.any() else 'lies'} on one side of "
                f"{fit.marker.label} = {listed(empty, joint='or')}, so that is left out of the "
                f"named cuts. Check {KEY.cuts}, which is in the biomarker's own units."
            ),
        )
    kept = {cut.percentile for cut, _ in fit.named}
    lost = [
        f"{percentile:g}" for percentile in fit.settings.cut_percentiles if percentile not in kept
    ]
    if lost:
        yield Caution(
            "unused-setting",
            (
                f"Of {KEY.cut_percentiles}, {listed(lost)} gave no cut of its own: so many values "
                f"of {fit.marker.label} are tied that it repeats another cut, or leaves a side "
                "empty."
            ),
        )
    filled = (side for side in fit.sides if all(group.n for group in side.groups))
    lacks = {side.name: fit.outcome.unreached(side.differences) for side in filled}
    short = [name for name, lack in lacks.items() if lack]
    if short and fit.settings.horizon:
        yield Caution(
            "not-estimable",
            f"With {listed(short, joint='and with')}, {lacks[short[0]]}. Choose an earlier "
            "horizon.",
        )


def _of_the_zones(fit: CutPointFit) -> Iterator[Caution]:
    compared = fit.subjects.count(fit.subjects.has_counterparts)
    left_out = compared - len(fit.advice.gain.rows) if fit.advice else 0
    if left_out:
        yield Caution(
            "missing-values",
            f"The gain takes no account of {counted(left_out, 'subject')} whose stratum has only "
            "one arm. They still count in the share of any zone.",
        )
    yield from of_unused_keys(fit)


def of_unused_keys(fit: CutPointFit) -> Iterator[Caution]:
    """The warning that `direction` or `margin` was given to an analysis that can have no zones."""
    given = [key for key in ("direction", "margin") if getattr(fit.settings, key) is not None]
    has_an_order = not fit.marker.vocabulary.is_unordered
    if given and not (fit.subjects.arms and fit.outcome.benefit and has_an_order):
        yield Caution("unused-setting", f"{why_no_zones(fit)} So nothing comes of {listed(given)}.")
