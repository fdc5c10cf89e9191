"""What may be claimed, from the test and the two sides' intervals."""

from collections.abc import Sequence
from math import isnan
from typing import Literal

from threshold_nb.analyses.cut_point.fit.comparisons import Comparison, Scale
from threshold_nb.engine.cut_point.inference import Inference

Verdict = Literal[
    "no_result",
    "untested",  # there were too few resamples
    "no_sign",  # the test does not reject
    "only",  # one side gains, and the other shows no benefit
    "more",  # one side gains, and the other may gain less
    "everywhere",  # both gain, one more than the other
    "opposite",  # one gains, and the other is harmed
    "harm",  # one is harmed, and the other shows no benefit
    "harm_everywhere",
    "differs",  # the effect differs, but neither side shows benefit or harm by itself
    "prognostic",  # with no arm: the outcome differs
]
Shape = Literal["step", "gradual", "both", "unknown"]


def better_side(z: float, sides: Sequence[Comparison], scale: Scale) -> int | None:
    """0 for the lower, and 1 for the upper. None if the estimates contradict the test."""
    estimates = [each.coefficient.estimate for each in sides]
    gap = estimates[-1] - (estimates[0] if len(sides) == 2 else 0.0)
    return None if gap * z < 0 else int(z * scale.benefit > 0)


def verdict_of(sides: Sequence[Comparison], better: int | None, scale: Scale) -> Verdict:
    """Given that the test rejects."""
    if len(sides) == 1:
        return "prognostic"
    if better is None:
        return "differs"
    best, rest = (_shown(sides[k], scale) for k in (better, 1 - better))
    if rest > 0:
        return "everywhere"
    if best < 0:
        return "harm_everywhere"
    if best == 0:
        return "harm" if rest < 0 else "differs"
    if rest < 0:
        return "opposite"
    other = sides[1 - better].coefficient
    hints_at_benefit = isnan(other.estimate) or scale.benefit * other.estimate > other.error
    return "more" if hints_at_benefit else "only"


def _shown(side: Comparison, scale: Scale) -> int:
    """1 if its interval shows benefit, −1 if it shows harm, and otherwise 0."""
    none = scale.shown(0.0)
    return scale.benefit * (int(side.effect.lower > none) - int(side.effect.upper < none))


def shape_of(inference: Inference, alpha: float) -> Shape:
    is_step, is_trend = inference.drawn.step.rejects(alpha), inference.trend.p <= alpha
    if is_step:
        return "both" if is_trend else "step"
    return "gradual" if is_trend and is_step is not None else "unknown"
