"""The three kinds of endpoint. Each supplies a regression, and the rest is shared."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cut_point.models import CoxModel, LinearModel, Model
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.survival.risk_sets import CoxOutcome


@dataclass(frozen=True)
class SurvivalEndpoint:
    follow_up: FollowUp
    efron: bool
    fewest: ClassVar[int] = 1  # subjects that each compared group needs

    def take(self, rows: Ints) -> Self:
        return replace(self, follow_up=self.follow_up.take(rows))

    def fit(self, x: Floats, arms: Flags | None = None) -> Model:
        """Cox's model. Given `arms`, each has a baseline hazard of its own in each stratum."""
        own = self.follow_up
        if arms is None:
            return CoxModel.of(x, own.outcome(self.efron), np.arange(len(own.stop)))
        if (key := arms.tobytes()) not in self._splits:
            split, rows = own.split_by(arms)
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

    def fit(self, x: Floats, arms: Flags | None = None) -> Model:
        """Logistic or least squares. Each stratum has an intercept, and `arms` add a term."""
        intercepts = self.stratum == np.flatnonzero(np.bincount(self.stratum))[:, None]
        design = np.vstack([x, intercepts] if arms is None else [x, intercepts, arms])
        return LinearModel.of(design, self.values, self.is_response)

    def needs(self) -> list[Flags]:
        return [self.values == 1, self.values == 0] if self.is_response else []

    def keys(self) -> list[Floats]:
        return [self.values, self.stratum.astype(float)]


Endpoint = SurvivalEndpoint | ValueEndpoint
