"""The regressions that an endpoint may supply. The rest of the search is the same for all.

For a response, the model-based variance is multiplied by n / (n − k), where k counts the terms that
the strata add.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.groups import ArmModel
from threshold_nb.engine.cox.two_groups import arm_effect
from threshold_nb.engine.cut_point.models import CoxModel, LinearModel, Model
from threshold_nb.engine.cut_point.strata import indicators
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.subjects import has_several_events
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.survival.risk_sets import CoxOutcome

FEWEST_FOR_AN_EFFECT = 10  # subjects in each arm of a stratum
FEWEST_TO_SEARCH = 10  # subjects in each arm, for a measurement


@dataclass(frozen=True)
class CoxRegression:
    """A time to an event, and how it is modelled. `LeastSquares` has the same methods."""

    fewest: ClassVar[int] = 1  # subjects that each compared group needs
    is_of_hazards: ClassVar[bool] = True
    estimates_spread: ClassVar[bool] = False  # of the outcome about its mean

    follow_up: FollowUp
    efron: bool  # ties are by Efron's method, and not Breslow's

    def take(self, rows: Ints) -> Self:
        """The same regression on these rows, which must be in rising order."""
        return replace(self, follow_up=self.follow_up.take(rows))

    @property
    def stratum(self) -> Ints:
        """By row: the number of its stratum."""
        return self.follow_up.stratum

    def stratified_by(self, stratum: Ints) -> tuple[Self, Ints]:
        """The same rows in other strata, and the order that they are then in."""
        follow_up, order = self.follow_up.stratified_by(stratum)
        return replace(self, follow_up=follow_up), order

    def fit(self, x: Floats) -> Model:
        """Cox's model, with a baseline hazard for each stratum."""
        return CoxModel.of(x, self.follow_up.outcome(self.efron), np.arange(x.shape[1]))

    def unadjusted_effect(self, compared: Flags, rows: Ints) -> Effect | None:
        """The effect of `compared` against the rest, in these rows, found sooner than by `fit`.

        None if it is 0 or not finite, which only `fit` can judge.
        """
        effect = arm_effect(self.follow_up, compared, rows, self.efron)
        return effect if abs(effect.estimate) > 1e-9 else None  # `fit` knows 0 from rounding

    def null_fit(self, x: Floats, stratum: Ints, treated: Flags | None) -> Model:
        """The fit in which each arm has a baseline hazard of its own in each of these strata."""
        if treated is None:
            return self.fit(x)
        cell = 2 * stratum + treated
        key = cell.tobytes()
        if key not in self._splits:
            split, rows = self.follow_up.stratified_by(cell)
            self._splits[key] = split.outcome(self.efron), rows
        outcome, rows = self._splits[key]
        return CoxModel.of(x.take(rows, axis=1), outcome, rows)

    @cached_property
    def _splits(self) -> dict[bytes, tuple[CoxOutcome, Ints]]:
        """A screen fits the same arms thousands of times."""
        return {}

    def needs(self) -> list[Flags]:
        """The kinds of row without which a group tells nothing of the treatment."""
        return [self.follow_up.event]

    def keys(self) -> list[Floats]:
        """What tells its rows apart, except for their times of entry."""
        follow_up = self.follow_up
        return [*np.array([follow_up.stop, follow_up.event, follow_up.stratum], float)]

    def recurs(self, subject: Ints | None) -> bool:
        """Whether any subject has several events."""
        return has_several_events(subject, self.follow_up.event)

    def times_to_rank(self) -> CoxOutcome | None:
        """The outcome that a concordance is of; None for an endpoint that has no times."""
        return self.follow_up.outcome(self.efron)

    def proportional_hazards(self, compared: Flags, subject: Ints | None) -> ChiSquare | None:
        """The test that the ratio of these rows to the rest is steady in time."""
        model = ArmModel.of(self.follow_up, compared, self.efron)
        return model.proportional_hazards(subject if self.recurs(subject) else None)


@dataclass(frozen=True)
class LeastSquares:
    """A measurement, and how it is modelled. Its methods answer to those of `CoxRegression`."""

    fewest: ClassVar[int] = 2  # one subject alone shows no spread
    is_of_hazards: ClassVar[bool] = False
    estimates_spread: ClassVar[bool] = True

    values: Floats
    stratum: Ints

    def take(self, rows: Ints) -> Self:
        return replace(self, values=self.values[rows], stratum=self.stratum[rows])

    def stratified_by(self, stratum: Ints) -> tuple[Self, Ints]:
        return replace(self, stratum=stratum), np.arange(len(stratum))

    def fit(self, x: Floats) -> Model:
        """The regression on `x`, with an intercept for each stratum."""
        design = np.vstack([x, indicators(self.stratum)])
        return LinearModel.of(design, self.values, False)

    def null_fit(self, x: Floats, stratum: Ints, treated: Flags | None) -> Model:
        """The fit with an intercept for each of these strata, and a treatment's effect in each."""
        return LinearModel.of(np.vstack([x, _strata_terms(stratum, treated)]), self.values, False)

    def unadjusted_effect(self, compared: Flags, rows: Ints) -> Effect | None:
        """None, since it has no quicker way than `fit`."""
        return None

    def needs(self) -> list[Flags]:
        return []

    def keys(self) -> list[Floats]:
        return [self.values, self.stratum.astype(float)]

    def recurs(self, subject: Ints | None) -> bool:
        return False

    def times_to_rank(self) -> CoxOutcome | None:
        return None

    def proportional_hazards(self, compared: Flags, subject: Ints | None) -> ChiSquare | None:
        return None


@dataclass(frozen=True)
class LogisticRegression(LeastSquares):
    """A response, whose values are 0 and 1. It is fitted by reweighted least squares."""

    fewest: ClassVar[int] = 1
    estimates_spread: ClassVar[bool] = False

    def fit(self, x: Floats) -> Model:
        return LinearModel.of(np.vstack([x, indicators(self.stratum)]), self.values, True)

    def null_fit(self, x: Floats, stratum: Ints, treated: Flags | None) -> Model:
        terms = _strata_terms(stratum, treated)
        model = LinearModel.of(np.vstack([x, terms]), self.values, True)
        # Each stratum's term takes up a degree of freedom, as it does in least squares.
        spent = len(terms) - (1 if treated is None else 2)
        if not spent:
            return model
        return model.with_dispersion(len(stratum) / max(len(stratum) - spent, 1))

    def needs(self) -> list[Flags]:
        """The responders and the non-responders: a group must have both."""
        return [self.values == 1, self.values == 0]


def _strata_terms(stratum: Ints, treated: Flags | None) -> Floats:
    """Each stratum has an intercept and a treatment's effect of its own.

    Small strata share one effect, since each could not estimate its own.
    """
    intercepts = indicators(stratum)
    if treated is None:
        return intercepts
    in_smaller_arm = np.minimum(intercepts @ treated, intercepts @ ~treated)
    is_large = in_smaller_arm >= FEWEST_FOR_AN_EFFECT
    terms = np.vstack([intercepts, intercepts[is_large] * treated])
    if is_large.all():
        return terms
    return np.vstack([terms, intercepts[~is_large].sum(axis=0) * treated])


Regression = CoxRegression | LeastSquares
