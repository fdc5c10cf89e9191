"""What may be claimed, from the test and the two sides' intervals."""

from collections.abc import Sequence
from typing import Literal

from threshold_nb.analyses.cut_point.fit.comparisons import Comparison
from threshold_nb.analyses.cut_point.fit.found import FoundCut
from threshold_nb.endpoints.endpoint import Endpoint
from threshold_nb.endpoints.scales import Scale

Verdict = Literal[
    "no_result",
    "untested",  # there were too few resamples
    "no_sign",  # the test does not reject
    "only",  # one side gains, and a worthwhile gain is ruled out on the other
    "more",  # one side gains, and the other may gain less
    "everywhere",  # both gain, one more than the other
    "opposite",  # one gains, and the other is harmed
    "harm",  # one is harmed, and the other shows no benefit
    "harm_everywhere",
    "differs",  # the effect differs, but neither side shows benefit or harm by itself
    "offset",  # the effect differs, but a competing event goes against what would be claimed
    "undirected",  # the effect differs, and the plan does not say which way is good
    "prognostic",  # with no arm: the outcome differs
]
Shape = Literal["step", "gradual", "both", "varies", "unknown"]


def larger_side(z: float, sides: Sequence[Comparison]) -> int | None:
    """That of the larger coefficient: 0 for the lower side, and 1 for the upper.

    It is None if the estimates contradict the test.
    """
    estimates = [side.coefficient.estimate for side in sides]
    gap = estimates[-1] - (estimates[0] if len(sides) == 2 else 0.0)
    return None if gap * z < 0 else int(z > 0)


def verdict_of(
    sides: Sequence[Comparison], better: int | None, outcome: Endpoint, rest_is_ruled_out: bool
) -> Verdict:
    """What may be claimed of the two sides, given that the test of their difference rejects."""
    if len(sides) == 1:
        return "prognostic"
    if not outcome.benefit:
        return "undirected"
    if better is None:
        return "differs"
    best, rest = (
        outcome.benefit * way_shown(sides[k], outcome.scale) for k in (better, 1 - better)
    )
    if rest > 0:
        return "everywhere"
    if best < 0:
        return "harm_everywhere"
    if best == 0:
        return "harm" if rest < 0 else "differs"
    if rest < 0:
        return "opposite"
    return "only" if rest_is_ruled_out else "more"


def way_shown(side: Comparison, scale: Scale) -> int:
    """1 if a side's interval lies above no effect, −1 if below, and otherwise 0.

    An infinite estimate has no interval, so its score test is held to the same critical value.
    """
    if side.problem:
        z = side.coefficient.score
        return int(z > side.critical_value) - int(z < -side.critical_value)
    return int(side.effect.lower > scale.no_effect) - int(side.effect.upper < scale.no_effect)


def shape_of(found_cut: FoundCut, alpha: float) -> Shape:
    """Whether the change is a step or a trend, by the test of each beyond the other.

    If the cut was not free to move, what looks like a trend may be a step somewhere else: that
    shape is "varies".
    """
    assert found_cut.inference
    is_step = found_cut.is_step(alpha)
    is_trend = found_cut.inference.trend.p <= alpha
    if is_trend and (found_cut.interval is None or found_cut.cut in found_cut.interval.searched):
        return "varies"
    if is_step:
        return "both" if is_trend else "step"
    return "gradual" if is_trend and is_step is not None else "unknown"
