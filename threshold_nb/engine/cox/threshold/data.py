"""A model with its data."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Ints
from threshold_nb.engine.cox.threshold.model import ThresholdModel
from threshold_nb.engine.subjects import has_several_events
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.survival.risk_sets import CoxOutcome


@dataclass(frozen=True)
class ThresholdData:
    """A threshold model's columns, and the follow-up of the same rows."""

    model: ThresholdModel
    follow_up: FollowUp
    efron: bool
    subject: Ints | None = None  # numbered from 0; None if each row is one

    @cached_property
    def outcome(self) -> CoxOutcome:
        """The risk sets, with this model's rule for ties."""
        return self.follow_up.outcome(self.efron)

    @property
    def rows(self) -> int:
        """How many rows there are, which may be more than the subjects."""
        return len(self.follow_up.stop)

    @cached_property
    def recurs(self) -> bool:
        """Whether any subject has several events."""
        return has_several_events(self.subject, self.follow_up.event)

    def with_model(self, model: ThresholdModel) -> Self:
        """The same rows under another model. The risk sets are large, and so are shared."""
        other = replace(self, model=model)
        vars(other).update(outcome=self.outcome, recurs=self.recurs)
        return other

    def bootstrap(self, random: np.random.Generator) -> Self:
        """Draw subjects with replacement, each with all their rows. The sample has no `subject`."""
        subjects = self.rows if self.subject is None else int(self.subject.max()) + 1
        times = np.bincount(random.integers(subjects, size=subjects), minlength=subjects)
        rows = np.arange(self.rows).repeat(times if self.subject is None else times[self.subject])
        return type(self)(self.model.take(rows), self.follow_up.take(rows), self.efron)
