"""Fits at the other thresholds that the data allow, from which come profile-likelihood limits.

A hinge's slope and its threshold trade off along a curve, which Wald's interval takes for a line.
So a quantity's limits also take in its values in the fits whose log likelihood is within k/2 of
the maximum, where k is the critical value of the threshold's own interval. At a cut whose profile
has dropped by d/2, those values reach √(k − d) standard errors from that cut's estimate. Only
some nine cuts are tried.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cox.fit import fit_cox
from threshold_nb.engine.cox.threshold.data import ThresholdData
from threshold_nb.engine.cox.threshold.fitted import Fitted, Parameters
from threshold_nb.engine.cox.threshold.model import Position
from threshold_nb.engine.cox.threshold.optimise import held_at, is_one_dimensional
from threshold_nb.engine.cox.threshold.profile import HELD_EFFORT
from threshold_nb.engine.cox.threshold.scan import Optimum
from threshold_nb.engine.effect import normal_critical_value, pointwise_confidence

_STEPS = 8  # across the interval; a limit then falls short by some 2% of its distance, seldom 7%
_INSIDE = 1e-4  # of a piece's width: how far from its ends the outer cuts stand
_FAR = 200  # standard errors at a known cut, beyond which a limit is taken to be infinite


@dataclass(frozen=True)
class Nearby:
    """A fit, and the level of the Wald intervals about it that lie within the confidence region."""

    parameters: Parameters
    confidence: float

    def limits(self, estimates: Floats, standard_errors: Floats) -> tuple[Floats, Floats]:
        """Wald's limits at that level."""
        half_widths = normal_critical_value(self.confidence) * standard_errors
        return estimates - half_widths, estimates + half_widths


def nearby_fit(
    data: ThresholdData,
    number: int,
    best: Optimum,
    cut: float,
    critical: float,
    design_effect: float,
) -> Nearby | None:
    """The fit with one threshold held at a cut, and any others searched; None if it fails."""
    held = data.with_model(data.model.with_term(number, data.model.terms[number].held_at(cut)))
    if is_one_dimensional(data.model) and not data.recurs:  # a plain Cox fit has all that is needed
        positions = list(best.positions)
        positions[number] = Position(cut)
        cox = fit_cox(held.model.design(positions), data.outcome, best.beta, HELD_EFFORT.precision)
        fit = Parameters.of(held, tuple(positions), cox)
    else:
        optimum = held_at(data.model, number, cut, best, data.outcome, HELD_EFFORT)
        if not np.isfinite(optimum.loglik):
            return None
        fit = Fitted.at(held, optimum).parameters()
    room = max(critical - 2 * (best.loglik - fit.cox.loglik), 0) / design_effect
    return Nearby(fit, pointwise_confidence(np.sqrt(room))) if fit.cox.settled else None


def cuts_across(pieces: list[tuple[float, float]]) -> Iterator[float]:
    """Cuts that crowd towards each piece's ends, where the room that is left changes fastest.

    None is at an end. That may be the biomarker's last value, at which the hinge vanishes.
    """
    total = sum(high - low for low, high in pieces)
    for low, high in pieces:
        steps = max(2, round(_STEPS * (high - low) / total)) if high > low else 0
        shares = (1 - np.cos(np.linspace(0, np.pi, steps + 1))) / 2
        yield from (low + shares.clip(_INSIDE, 1 - _INSIDE) * (high - low)).tolist()


def widest(limits: Iterable[tuple[Floats | float, Floats | float]]) -> tuple[Floats, Floats]:
    """The least lower limit and the greatest upper one. They are NaN where any is."""
    lower, upper = np.array(list(limits)).swapaxes(0, 1)
    return lower.min(axis=0), upper.max(axis=0)


def coefficient_limits(fits: Sequence[Nearby], number: int) -> tuple[float, float]:
    """The widest limits of one coefficient, by the best fit and those after it. NaN if infinite.

    As a cut nears a last value that many subjects share, the likelihood stays level while the slope
    grows without bound.
    """
    effects = [fit.parameters.effect(number) for fit in fits]
    limits = widest(
        effect.limits(fit.confidence) for fit, effect in zip(fits, effects, strict=True)
    )
    reach = _FAR * min(effect.standard_error for effect in effects)
    lower, upper = (x if abs(x - effects[0].estimate) <= reach else np.nan for x in limits)
    return float(lower), float(upper)
