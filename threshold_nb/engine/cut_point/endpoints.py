"""The three kinds of endpoint. Each supplies a regression, and the rest is shared."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cut_point.models import CoxModel, LinearModel, Model
from threshold_nb.engine.cut_point.strata import indicators
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.survival.risk_sets import CoxOutcome

FEWEST_FOR_AN_EFFECT = 10  # subjects in each arm of a stratum
FEWEST_TO_SEARCH = 10  # subjects in each arm, for a measurement


@dataclass(frozen=True)
class SurvivalEndpoint:
    follow_up: FollowUp
    efron: bool
    fewest: ClassVar[int] = 1  # subjects that each compared group needs

    def take(self, rows: Ints) -> Self:
        return replace(self, follow_up=self.follow_up.take(rows))

    @property
    def stratum(self) -> Ints:
        return self.follow_up.stratum

    def fit(self, x: Floats) -> Model:
        """Cox's model, with a baseline hazard for each stratum."""
        return CoxModel.of(x, self.follow_up.outcome(self.efron), np.arange(x.shape[1]))

    def null_fit(self, x: Floats, stratum: Ints, treated: Flags | None) -> Model:
        """Each arm has a baseline hazard of its own in each of these strata."""
        if treated is None:
            return self.fit(x)
        cell = 2 * stratum + treated
        key = cell.tobytes()
        if key not in self._splits:
            split, rows = self.follow_up.stratified_by(cell)
            self._splits[key] = split.outcome(self.efron), rows
        outcome, rows = self._splits[key]
        return CoxModel.of(x[:, rows], outcome, rows)

    @cached_property
    def _splits(self) -> dict[bytes, tuple[CoxOutcome, Ints]]:
        """A screen fits the same arms thousands of times."""
        return {}

    def needs(self) -> list[Flags]:
        """The kinds of row without which a group tells nothing of the treatment."""
        return [self.follow_up.event]

    def keys(self) -> list[Floats]:
        """What tells its rows apart, except for their times of entry."""
        own = self.follow_up
        return [*np.array([own.stop, own.event, own.stratum], float)]


@dataclass(frozen=True)
class ValueEndpoint:
    """A response, whose values are 0 and 1, or a measurement."""

    values: Floats
    stratum: Ints
    is_response: bool

    @property
    def fewest(self) -> int:
        """The subjects that each compared group needs: one alone shows no spread."""
        return 1 if self.is_response else 2

    def take(self, rows: Ints) -> Self:
        return replace(self, values=self.values[rows], stratum=self.stratum[rows])

    def fit(self, x: Floats) -> Model:
        """Logistic or least squares, with an intercept for each stratum."""
        design = np.vstack([x, indicators(self.stratum)])
        return LinearModel.of(design, self.values, self.is_response)

    def null_fit(self, x: Floats, stratum: Ints, treated: Flags | None) -> Model:
        """Each of these strata has an intercept and a treatment's effect of its own.

        Small strata share one effect, since each could not estimate its own.
        """
        intercepts = indicators(stratum)
        terms = intercepts
        if treated is not None:
            in_smaller_arm = np.minimum(intercepts @ treated, intercepts @ ~treated)
            is_large = in_smaller_arm >= FEWEST_FOR_AN_EFFECT
            terms = np.vstack([intercepts, intercepts[is_large] * treated])
            if not is_large.all():
                terms = np.vstack([terms, intercepts[~is_large].sum(axis=0) * treated])
        model = LinearModel.of(np.vstack([x, terms]), self.values, self.is_response)
        if not self.is_response or len(intercepts) == 1:
            return model
        # Each stratum's term takes up a degree of freedom, as it does in least squares.
        spent = len(terms) - (1 if treated is None else 2)
        return model.with_dispersion(len(stratum) / max(len(stratum) - spent, 1))

    def needs(self) -> list[Flags]:
        return [self.values == 1, self.values == 0] if self.is_response else []

    def keys(self) -> list[Floats]:
        return [self.values, self.stratum.astype(float)]


Endpoint = SurvivalEndpoint | ValueEndpoint
