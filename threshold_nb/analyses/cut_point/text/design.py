"""What the findings add for a study's design."""

from math import isnan

from threshold_nb.analyses.cut_point.figures.parts import cut_named
from threshold_nb.analyses.cut_point.fit.comparisons import Comparison
from threshold_nb.analyses.cut_point.fit.parts import Trials
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.cut_point.fit.verdict import way_shown
from threshold_nb.displays import formats
from threshold_nb.phrasing import listed
from threshold_nb.results.estimates import Estimate, with_limits


def beside(fit: CutPointFit, comparison: Comparison, is_claimed: bool = False) -> str:
    """The competing event's clause, if there is one, to end a sentence about these subjects."""
    competition = comparison.competition
    if competition is None:
        return ""
    where = ""
    if fit.subjects.arms:
        where = " overall" if comparison is fit.overall[0] else f" with {comparison.name}"
    return competition.clause(comparison.favoured if is_claimed else None, where)


def beside_the_claim(fit: CutPointFit) -> str:
    """The competing event's clause for the answer: of each side on which it turns, or of all."""
    if fit.offset_side:
        return beside(fit, fit.offset_side, is_claimed=True)
    if fit.subjects.arms is None:
        return beside(fit, fit.sides[0]) if fit.finds_a_difference else ""
    telling = [
        side
        for side in fit.sides
        if side.competition
        and (side.competition.more_frequent_in is not None or way_shown(side, fit.scale))
    ]
    if fit.finds_a_difference:
        return "".join(beside(fit, side) for side in telling or fit.sides[1:])
    if telling and not fit.searched:
        return "".join(beside(fit, side, bool(way_shown(side, fit.scale))) for side in telling)
    overall = fit.overall[0]
    return beside(fit, overall, is_claimed=bool(way_shown(overall, fit.scale)))


def _text(fit: CutPointFit, row: Estimate) -> str:
    return "not estimable" if isnan(row.estimate) else with_limits(row, fit.scale.form, fit.level)


def in_each_arm(fit: CutPointFit) -> str:
    """What follows the answer, where the biomarker came after the start of treatment."""
    if not fit.in_each_arm:
        return ""
    caution = (
        f" As {fit.marker.label} was not known at entry, the treatment may have changed it, and "
        "this says nothing of whom to treat."
    )
    where = "Within each arm"
    if fit.searched and not fit.finds_a_difference:
        where = f"At the best cut, for {fit.sides[0].name} within each arm"
    parts = [f"{_text(fit, part.sides[0].effect)} on {part.name}" for part in fit.in_each_arm]
    return f" {where}, the {fit.scale.name} is {listed(parts)}.{caution}"


def each_trial(fit: CutPointFit, trials: Trials) -> str:
    """The paragraph on each trial's contrast at the cut, and on whether they agree."""
    pairs = zip(trials.parts, trials.contrasts, strict=True)
    parts = listed([f"{_text(fit, row)} in {part.name}" for part, row in pairs], 8)
    p = trials.heterogeneity.p
    agreement = "There are too few of those to test whether they differ"
    if not isnan(p):
        verdict = "differ" if p <= fit.alpha else "do not clearly differ"
        agreement = f"The trials {verdict} in that contrast (heterogeneity {formats.p_equals(p)})"
    text = f"At the cut, the {trials.pooled.scale} is {parts}. {agreement}."
    if trials.overall:
        overall = listed([f"{_text(fit, arms.effect)} in {arms.name}" for arms in trials.overall])
        text = f"With no cut, the {fit.scale.name} is {overall}. {text}"
    if trials.cuts_without:
        cuts = [f"{cut_named(fit, r.estimate)} without {r.group}" for r in trials.cuts_without]
        text += f" The best cut is {listed(cuts, 8)}."
    return text
