"""Whom to treat, in words."""

from collections.abc import Iterator
from math import isnan

from threshold_nb.analyses.cut_point.figures.parts import OWN_INTERVALS, margin_text, why_no_zones
from threshold_nb.analyses.cut_point.fit.advice import Advice
from threshold_nb.analyses.cut_point.fit.comparisons import Comparison
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.cut_point.fit.zones import Zones
from threshold_nb.analyses.cut_point.text.design import beside, beside_the_claim
from threshold_nb.analyses.cut_point.text.interaction import on_both_scales
from threshold_nb.displays import formats
from threshold_nb.endpoints.gains import GainScale
from threshold_nb.phrasing import capitalised, listed
from threshold_nb.results.estimates import Estimate, with_limits
from threshold_nb.results.zone_names import RULED_OUT, SHOWN, SMALL, UNDECIDED

_PLACES = {
    SHOWN: "Where benefit is shown",
    SMALL: "Where it is shown and is under the margin",
    UNDECIDED: "In the undecided range",
    RULED_OUT: "Where the margin is ruled out",
}


def whole_percent(share: float) -> str:
    """A share as a whole percentage, unless that would round it to 0% or to 100%."""
    whole = str(round(round(100 * share, 9)))  # a half goes to the even, so that two shares add up
    return formats.share(share) if whole in ("0", "100") and 0 < share < 1 else f"{whole}%"


def on_both_sides(fit: CutPointFit) -> str:
    """As in `on both sides of the cut`; or, for a biomarker of two values, `in both groups`."""
    return "in both groups" if fit.has_two_values else "on both sides of the cut"


def effect_text(fit: CutPointFit, comparison: Comparison) -> str:
    """A comparison's effect with its interval, or why it is not estimable."""
    if comparison.problem:
        return f"not estimable ({comparison.problem})"
    return with_limits(comparison.effect, fit.scale.form, fit.level)


def gain_text(fit: CutPointFit, scale: GainScale, row: Estimate) -> str:
    """A gain with its unit and its interval, or `not estimable`."""
    if isnan(row.estimate):
        return "not estimable"
    return with_limits(row, scale.text, fit.level, f" {scale.unit}".rstrip())


def worthwhile(fit: CutPointFit, advice: Advice) -> str:
    """As in `a gain in event-free time of 2 months or more over the first 30 months`."""
    scale = advice.gain.scale
    return f"a {scale.name} of {margin_text(fit, advice)} or more{scale.within}"


def answer(fit: CutPointFit, advice: Advice) -> str:
    """The answer that leads with the gain: whether the effect differs, and then whom to treat."""
    opening = on_both_scales(fit)
    scale = advice.gain.scale
    whom = f"all {fit.subjects.count():,} subjects analysed"
    if len(advice.gain.rows) < fit.subjects.count():
        whom = f"the {len(advice.gain.rows):,} subjects who have counterparts in the other arm"
    overall = (
        f"in {whom}, the {scale.name}{scale.within} is {gain_text(fit, scale, advice.gain.overall)}"
    )
    competition = fit.overall[0].competition
    is_offset = competition is not None and competition.offsets(0)
    if advice.gain.overall.upper < 0 and fit.subjects.arms and not is_offset:
        overall += f", which favours {fit.subjects.arms.control}"
    opening += _harm(fit)
    if advice.zones or advice.is_withheld:
        opening += f"; {overall}" if fit.better is None else ""
        opening += beside_the_claim(fit)
        return f"{opening}. {whom_to_treat(fit, advice)}"
    if fit.scale.is_ratio:
        overall += f", and the {fit.scale.name} is {effect_text(fit, fit.overall[0])}"
    overall += beside(fit, fit.overall[0], is_claimed=advice.gain.overall.lower > 0)
    closing = why_no_zones(fit)
    if advice.verdict == "no_side":
        closing = (
            f"These data give no rule for whom to treat by {fit.marker.label}, nor do they show "
            "that the effect is the same for all."
        )
    return f"{opening}. {capitalised(overall)}. {closing}"


def _harm(fit: CutPointFit) -> str:
    """That a gain is ruled out would be too little to say of those who are harmed."""
    arms = fit.subjects.arms
    if fit.verdict not in ("opposite", "harm", "harm_everywhere") or fit.better is None or not arms:
        return ""
    side = fit.sides[1 - fit.better]
    does = "is associated with a worse outcome" if fit.subjects.confounded else "does worse"
    both = f"{on_both_sides(fit)}, and more so " if fit.verdict == "harm_everywhere" else ""
    return (
        f"; {arms.treatment} {does} than {arms.control} {both}in subjects with {side.name}, in "
        f"whom the {fit.scale.name} is {effect_text(fit, side)}"
    )


def whom_to_treat(fit: CutPointFit, advice: Advice) -> str:
    """What the zones show, in two sentences; or why there are none, with any fifths' gains."""
    if advice.zones:
        return f"{_what_is_shown(fit, advice, advice.zones)} {_the_rest(fit, advice, advice.zones)}"
    if advice.shown:  # which the competing event offsets
        scale = advice.gain.scale
        clause = beside(fit, advice.shown, is_claimed=True)
        return f"Some subjects show a {scale.name}{scale.within}{clause}. {why_no_zones(fit)}"
    if not advice.is_withheld:
        return why_no_zones(fit)
    scale = advice.gain.scale
    fifths = advice.gain.fifths
    gains = listed([scale.text(fifth.gain.estimate) for fifth in fifths])
    groups = "fifths" if len(fifths) == 5 else f"{len(fifths)} groups"
    return (
        f"{why_no_zones(fit)} In {groups} of the subjects, from the lowest {fit.marker.label} up, "
        f"the {scale.name}{scale.within} is estimated at {f'{gains} {scale.unit}'.rstrip()}."
    )


def _what_is_shown(fit: CutPointFit, advice: Advice, zones: Zones) -> str:
    order = zones.order
    label = fit.marker.label
    assert fit.subjects.arms
    benefit = "benefit"
    gain = worthwhile(fit, advice)
    if fit.subjects.confounded:
        benefit = f"an association of {fit.subjects.arms.treatment} with a better outcome"
        gain = f"one as large as {gain}"
    shown = f"{benefit} is not shown at any value of {label}"
    if zones.shown_from is not None:
        share = whole_percent(zones.share(SHOWN, SMALL))
        name = order.name(zones.shown_from, zones.ends[1])
        shown = f"{benefit} is shown for {name} ({share} of subjects){_as_one_value(fit, zones)}"
        if zones.share(SHOWN, SMALL) < 0.5 and not zones.makes_a_cut("benefit_shown"):
            end = "highest" if order.is_rising else "lowest"
            shown = (
                f"{benefit} is shown for some of the {end} values of {label}, but from no usable "
                "cut"
            )
    ruled_out = f"but {gain} is not ruled out at any"
    if zones.ruled_out_to is not None:
        share = whole_percent(zones.share(RULED_OUT, SMALL))
        name = order.name(zones.ends[0], zones.ruled_out_to)
        ruled_out = f"and {gain} is ruled out for {name} ({share} of subjects)"
        if zones.share(RULED_OUT, SMALL) < 0.5 and not zones.makes_a_cut("benefit_ruled_out"):
            end = "lowest" if order.is_rising else "highest"
            ruled_out = (
                f"and {gain} is ruled out for some of the {end} values, but to no usable cut"
            )
    elif zones.shown_from is not None:
        rest = "the rest" if zones.occupied[1:] else "anybody"
        ruled_out = f"and {gain} is not ruled out for {rest}"
    if fit.trials:  # one of them may yet have no benefit there
        shown = f"over the trials taken together, {shown}"
    if advice.shown:
        ruled_out += beside(fit, advice.shown)
    if advice.gain_side is None:  # the data have not shown it, so it stands with the claim
        return f"If {_assumption(fit, zones)}, {shown}, {ruled_out}."
    return f"{capitalised(shown)}, {ruled_out}."


def _as_one_value(fit: CutPointFit, zones: Zones) -> str:
    """Among those beyond an assay's limit, at the end that gains least, some may gain nothing."""
    vocabulary = fit.marker.vocabulary
    if (
        zones.shown_from
        or vocabulary.has_categories
        or zones.order.value(0) not in vocabulary.words
    ):
        return ""
    return f", though only on average for those with {zones.order.name(0, 0)}"


def _assumption(fit: CutPointFit, zones: Zones) -> str:
    way = "rises" if zones.order.is_rising else "falls"
    return f"the gain does not shrink as {fit.marker.label} {way}"


def _the_rest(fit: CutPointFit, advice: Advice, zones: Zones) -> str:
    margin = margin_text(fit, advice)
    by_kind = {zone.kind: zone.comparison for zone in zones.occupied}
    small = by_kind.get(SMALL)
    if small:
        return f"So for {small.name} there is a gain, and it is under {margin}."
    reached = zones.reached_at
    estimate = f"the gain is under {margin} at every value"
    if reached == zones.curve[0][0]:
        estimate = f"the gain is over {margin} at every value"
    elif reached is not None:
        name = zones.order.name(reached, zones.ends[1])
        estimate = f"the gain reaches {margin} for {name}"
    if UNDECIDED not in by_kind:
        return f"Nobody is left undecided, and the best estimate is that {estimate}."
    study = "study" if fit.subjects.confounded else "trial"
    if fit.trials:
        study = "analysis"
    (undecided,) = (zone for zone in zones.occupied if zone.kind == UNDECIDED)
    weighting = fit.subjects.weighting
    which = "another" if weighting and weighting.without_counterparts else "the other"
    others = f"{which} {whole_percent(undecided.comparison.share)}"
    whom = f"Of {others} the {study} cannot say"
    if undecided.comparison.share > 0.98:
        others = "the subjects as a whole"
        whom = f"So the {study} cannot say whom to treat by {fit.marker.label}"
    average = f"In {others} the average gain is {gain_text(fit, advice.gain.scale, undecided.gain)}"
    if undecided.gain.upper < advice.margin:
        return f"{average}, which is under the margin."
    if undecided.gain.lower > 0:
        whom = f"{average}, but the {study} cannot say which of them gain"
    return f"{whom}; its best estimate is that {estimate}."


def each_zone(fit: CutPointFit, advice: Advice, zones: Zones) -> Iterator[str]:
    """A sentence on each zone's gain, and a note on their intervals; none for a single zone."""
    scale = advice.gain.scale
    for zone in zones.occupied[::-1] if zones.occupied[1:] else ():
        effects = f"the average gain is {gain_text(fit, scale, zone.gain)}"
        if isnan(zone.gain.estimate):
            effects = "there are too few subjects for an average"
        elif fit.scale.is_ratio:
            effects += f" and the {fit.scale.name} is {effect_text(fit, zone.comparison)}"
        place = _PLACES[zone.kind]
        if fit.subjects.confounded and zone.kind == SHOWN:
            place = "Where that association is shown"
        yield f"{place} ({zone.comparison.name}), {effects}."
    if zones.occupied[1:]:
        yield OWN_INTERVALS


def what_zones_assume(fit: CutPointFit, advice: Advice, zones: Zones) -> Iterator[str]:
    """Sentences on the zones' assumption and its test, and on the margin if it is the default."""
    scale = advice.gain.scale
    check = "which there are too few subjects to check"
    if not isnan(zones.fall[1]):
        check = f"which the data do not contradict ({formats.p_equals(zones.fall[1])})"
    yield f"The zones assume that {_assumption(fit, zones)}, {check}."
    if fit.settings.margin is None:
        yield (
            f"The margin of {margin_text(fit, advice)} is the default: {scale.on_usual_margin}. "
            "Whether that gain is worth the treatment's burdens is a clinical judgement."
        )
