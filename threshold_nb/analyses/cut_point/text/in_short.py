"""A cut-point analysis in a line or two, for the summary of a report and for its brief."""

from math import inf

from threshold_nb.analyses.base.gist import InShort
from threshold_nb.analyses.base.result import Paragraphs
from threshold_nb.analyses.cut_point.figures.parts import margin_text
from threshold_nb.analyses.cut_point.fit.comparisons import Comparison
from threshold_nb.analyses.cut_point.fit.found import FoundCut
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.cut_point.text.interaction import scales_disagree, second_test
from threshold_nb.analyses.cut_point.text.robustness import explains
from threshold_nb.analyses.cut_point.text.zones import whole_percent
from threshold_nb.analyses.shared.text import sign_of
from threshold_nb.displays import formats
from threshold_nb.displays.plots.cuts import CutLine
from threshold_nb.phrasing import capitalised
from threshold_nb.results.zone_names import RULED_OUT, SHOWN, SMALL

_TABULATED = {"zones": "The zones.", "sides": "In absolute terms."}
_PLAIN = ("no_sign", "only", "more", "everywhere", "differs", "undirected", "prognostic")


def in_short(fit: CutPointFit) -> InShort:
    """The answer, the effect and the cut's line, for a report's summary; empty with no test."""
    if not (fit.found_cut and fit.converged):
        return InShort()
    return InShort(
        answer=_answer(fit) if _is_plain(fit) else "",
        effect=_effect(fit),
        caveat=_caveat(fit),
        line=_line(fit),
        tabulated=_TABULATED.get(_main_table(fit), ""),
    )


def in_a_brief(fit: CutPointFit) -> list[str]:
    """The names of a brief's displays. Cuts that the user asked for are among them."""
    has_cuts = fit.settings.cuts or fit.settings.cut_percentiles
    return [_main_table(fit), "robustness", *(["forest"] if has_cuts else [])]


def _main_table(fit: CutPointFit) -> str:
    """The name of the table that the answer is of."""
    if fit.zones and fit.zones.occupied[1:] and fit.leads_with_zones:
        return "zones"
    if fit.searched and not fit.finds_a_difference:
        return "overall" if fit.subjects.arms else "tests"
    return "sides"


def _is_plain(fit: CutPointFit) -> bool:
    """Any other answer has a qualification that cannot be spared, and so is given whole."""
    subjects = fit.subjects
    has_a_design = subjects.confounded or subjects.landmark or fit.both_events
    is_withheld = fit.advice is not None and fit.advice.is_withheld
    is_contradictory = fit.finds_a_difference and fit.larger is None
    is_qualified = has_a_design or is_withheld or is_contradictory or fit.settings.from_screen
    return fit.verdict in _PLAIN and not is_qualified


def _answer(fit: CutPointFit) -> str:
    assert fit.found_cut
    label = fit.marker.label
    test = fit.test_of_cut
    p = formats.p_equals(test["p"], test.get("resamples", 0))
    what = f"the {fit.scale.name}" if fit.subjects.arms else "the outcome"
    where = (
        f"with {label}" if fit.searched else f"between {' and '.join(fit.found_cut.sides[::-1])}"
    )
    if fit.explained_by:
        return f"{what.capitalize()} differs {where}, but {explains(fit, 'that')}."
    if not fit.finds_a_difference:
        text = f"There is {sign_of(fit, test['p'])} that {what} differs {where} ({p})"
    else:
        text = f"There is evidence that {what} differs {where} ({p})"
    if scales_disagree(fit):
        text += f", but {second_test(fit)}"
    elif fit.finds_a_difference and not fit.zones and _is_loose(fit.found_cut):
        text += ", but the data do not fix the cut"
    return " ".join(filter(None, [f"{text}.", _zones(fit), _accuracy(fit)]))


def _is_loose(found_cut: FoundCut) -> bool:
    return bool(found_cut.interval and found_cut.interval.is_loose and not found_cut.is_selected)


def _accuracy(fit: CutPointFit) -> str:
    """With no arm, what a cut for a response is for. A search that finds nothing gives none."""
    accuracy = fit.accuracy
    if accuracy is None or (fit.searched and not fit.finds_a_difference):
        return ""
    sensitivity, specificity, *_ = accuracy.corrected or accuracy.at_the_cut
    corrected = ", corrected for the search" if fit.searched and accuracy.corrected else ""
    return (
        f"Taken as positive, {accuracy.at_the_cut[0].group} has a sensitivity of "
        f"{formats.share(sensitivity.estimate)} and a specificity of "
        f"{formats.share(specificity.estimate)}{corrected}."
    )


def _zones(fit: CutPointFit) -> str:
    zones = fit.zones
    if not (fit.leads_with_zones and fit.advice and zones):
        return ""
    order = zones.order
    clauses = []
    if zones.shown_from is not None and zones.makes_a_cut("benefit_shown"):
        name = order.name(zones.shown_from, zones.ends[1])
        clauses.append(f"benefit is shown for {name} ({whole_percent(zones.share(SHOWN, SMALL))})")
    if zones.ruled_out_to is not None and zones.makes_a_cut("benefit_ruled_out"):
        name = order.name(zones.ends[0], zones.ruled_out_to)
        share = whole_percent(zones.share(RULED_OUT, SMALL))
        gain = f"a gain of {margin_text(fit, fit.advice)}{fit.advice.gain.scale.within}"
        clauses.append(f"{gain} is ruled out for {name} ({share})")
    elif clauses and zones.reached_at == zones.curve[0][0] and zones.occupied[1:]:
        # Alone, the zone would read as a rule that leaves the others out.
        margin = margin_text(fit, fit.advice)
        clauses.append(f"the best estimate is a gain of over {margin} at every value")
    if not clauses:
        return ""
    if fit.advice.gain_side is not None:
        return f"{capitalised(', and '.join(clauses))}."
    way = "rises" if order.is_rising else "falls"
    return f"If the gain does not shrink as {fit.marker.label} {way}, {', and '.join(clauses)}."


def _effect(fit: CutPointFit) -> str:
    def figures(comparison: Comparison) -> str:
        return formats.with_interval(*comparison.effect.with_limits, fit.scale.form)

    name = fit.scale.name.capitalize()
    if fit.searched and not fit.finds_a_difference:
        whom = "in all with a value" if fit.overall[1:] else "overall"
        return f"{name} {figures(fit.overall[0])} {whom}" if fit.overall else ""
    if fit.searched:
        which = "chosen" if fit.found_cut and fit.found_cut.is_selected else "best"
        name = f"At the {which} cut, {fit.scale.name}"
    sides = "; ".join(f"{figures(side)} for {side.name}" for side in fit.sides[::-1])
    return f"{name} {sides}"


def _caveat(fit: CutPointFit) -> str:
    if fit.robustness is None:
        return ""
    if fit.confirmation and fit.explained_by:
        return f"But {explains(fit, 'the difference')}."
    failed = fit.robustness.those("overturned")
    checks = len(fit.robustness.checks) - 1
    if not failed:
        return ""
    passed = len(fit.robustness.those("holds"))
    return f"Of its {checks} checks, the difference fails {len(failed)} and passes {passed}."


def _line(fit: CutPointFit) -> CutLine | None:
    assert fit.found_cut
    if fit.marker.vocabulary.words or fit.has_two_values:
        return None
    found_cut = fit.found_cut
    values = fit.cuts.ranks.values
    zones = []
    for zone in fit.zones.occupied if fit.zones else ():
        levels = fit.cuts.ranks.level[zone.rows]
        first = levels.min()
        last = levels.max() + 1
        ends = values[first] if first else -inf, values[last] if last < len(values) else inf
        zones.append((zone.kind, float(ends[0]), float(ends[1])))
    has_an_interval = found_cut.interval is not None and not found_cut.is_selected
    return CutLine(
        biomarker=fit.marker.label,
        extent=(fit.percentiles[5], fit.percentiles[95]),
        cut=found_cut.value,
        interval=fit.cuts.run(*found_cut.interval.cuts)
        if found_cut.interval and has_an_interval
        else None,
        is_open=found_cut.open_ends(fit.cuts),
        sides_differ=fit.finds_a_difference and not fit.explained_by,
        zones=zones,
    )


def short_methods(fit: CutPointFit) -> Paragraphs:
    """A brief's paragraphs of methods. They suit every endpoint, so that a brief has them once."""
    if fit.marker.vocabulary.is_unordered:
        text = "One score test compares the categories, and their intervals hold all at once."
        return [("Categories.", text)]
    paragraphs = [
        (
            "The cut.",
            "Each candidate cut has a score test in a Cox, logistic or linear model, as the "
            "endpoint needs. With an arm, the biomarker may bear on the outcome in any smooth way. "
            "After a search, the p-value and the intervals allow for it, by resampling.",
        )
    ]
    if fit.advice:
        text = (
            "The gain is in the endpoint's own units, from doubly robust scores. Zones are from "
            "one-sided tests in a fixed sequence from each end of the biomarker, and assume that "
            "the gain does not shrink toward the end that gains most."
        )
        paragraphs.append(("The gain and the zones.", text))
    return paragraphs
