"""A trial as the search sees it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cut_point.models import Model
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.cut_point.regressions import FEWEST_TO_SEARCH, Regression
from threshold_nb.engine.cut_point.strata import (
    combined,
    groups_the_marker,
    indicators,
    splines_by_level,
)

Value = TypeVar("Value", bound=np.generic)


@dataclass(frozen=True)
class CutPointData:
    """A trial without its marker. Each array has an entry, or a column, for each row of data."""

    regression: Regression
    treated: Flags | None  # None if there is no arm
    covariates: Floats  # by covariate and row; centred, and of unit spread
    subject: Ints | None  # None if each row is a subject
    factors: Ints  # a row for each column of the strata: the number of its level
    is_pooled: bool = False  # of several trials, and the first of `factors` says which
    confounders: Floats | None = None  # more rows to adjust a group's effect for, if there are any

    @classmethod
    def of(
        cls,
        regression: Regression,
        treated: Flags | None,
        covariates: Floats,
        subject: Ints | None,
        factors: Ints,
        is_pooled: bool = False,
    ) -> Self:
        """The trial, with its covariates centred and scaled."""
        centred = covariates - covariates.mean(axis=1, keepdims=True)
        scaled = centred / centred.std(axis=1, keepdims=True)
        return cls(regression, treated, scaled, subject, factors, is_pooled)

    def take(self, rows: Ints) -> Self:
        """These rows, in rising order, with their subjects numbered afresh."""
        treated = None if self.treated is None else self.treated[rows]
        subject = None
        if self.subject is not None:
            subject = np.unique(self.subject[rows], return_inverse=True)[1]
        covariates = self.covariates.take(rows, axis=1)
        factors = self.factors.take(rows, axis=1)
        is_pooled = self.is_pooled and bool(len(rows)) and bool(np.ptp(factors[0]))
        regression = self.regression.take(rows)
        confounders = None if self.confounders is None else self.confounders[:, rows]
        return type(self)(regression, treated, covariates, subject, factors, is_pooled, confounders)

    @cached_property
    def in_each_trial(self) -> Floats:
        """A row of ones and zeros for each stacked trial; no rows unless it is pooled."""
        return indicators(self.factors[0]) if self.is_pooled else self.covariates[:0]

    @cached_property
    def share_treated(self) -> Floats:
        """By row: π, the share of the subjects in its stratum who were treated."""
        assert self.treated is not None
        stratum = self.regression.stratum
        weight = np.ones(len(stratum))
        if self.subject is not None:
            weight = 1 / np.bincount(self.subject)[self.subject]
        treated = np.bincount(stratum, weight * self.treated)[stratum]
        return np.asarray(treated / np.bincount(stratum, weight)[stratum])

    @cached_property
    def multiplier(self) -> Floats:
        """What the side of a cut is multiplied by: z − π, or 1 with no arm."""
        if self.treated is None:
            return np.ones(self.covariates.shape[1])
        return np.asarray(self.treated - self.share_treated)

    @property
    def compares_hazards(self) -> bool:
        """Whether it has arms, and a time to an event."""
        return self.treated is not None and self.regression.is_of_hazards

    def of_each_subject(self, values: NDArray[Value]) -> NDArray[Value]:
        """A value for each subject, from values by row. That of their first row stands for all."""
        if self.subject is None:
            return values
        return values[np.unique(self.subject, return_index=True)[1]]

    def in_each_arm(self, order: Ints) -> list[Ints]:
        """With the subjects in this order: the places of the controls, and of the treated."""
        if self.treated is None:
            return [np.arange(len(order))]
        treated = self.of_each_subject(self.treated)[order]
        return [np.flatnonzero(~treated), np.flatnonzero(treated)]

    @property
    def size(self) -> int:
        """The number of subjects."""
        return self.covariates.shape[1] if self.subject is None else int(self.subject.max()) + 1

    @cached_property
    def information(self) -> int:
        """What limits the terms that a model can bear: the events, the rarer response, or n."""
        return int(min(map(np.count_nonzero, self.regression.needs()), default=self.size))

    def supports(self, null: Model) -> bool:
        """Whether there is the information for this model, and for a cut besides."""
        return self.information > null.parameters + 1

    @property
    def arm_is_too_small_to_search(self) -> bool:
        """Whether an arm has too few measurements to show their spread, on which a search rests.

        With 5 subjects against 60, and three times the spread, the test would reject 10% of nulls.
        """
        if self.treated is None or not self.regression.estimates_spread:
            return False
        return int(min(self.treated.sum(), (~self.treated).sum())) < FEWEST_TO_SEARCH

    def is_steady(self, marker: Ranks) -> bool:
        """Whether each subject has one value of the marker."""
        return int(marker.counts.sum()) == self.size

    @property
    def recurs(self) -> bool:
        """Whether any subject has several events."""
        return self.regression.recurs(self.subject)

    def null_model(self, marker: Ranks) -> Model:
        """The model with no cut, against which every cut is scored.

        With an arm, the marker may bear on the outcome, but not on the treatment's effect. That
        effect may differ between strata. So a column of strata that groups the marker would hide
        the very difference that is sought, and it enters as a covariate instead.
        """
        if self.treated is None:
            return self.plain_model()
        spline = marker.spline_by_row()
        columns = [spline, self.covariates]
        stratum = self.regression.stratum
        is_grouping = self.grouping_factors(marker)
        if is_grouping.any():
            columns += [indicators(factor)[1:] for factor in self.factors[is_grouping]]
            stratum = combined(self.factors[~is_grouping])
        if not self.regression.is_of_hazards:  # small strata share an effect, but trials never do
            columns.append(self.in_each_trial[1:] * self.treated)
        null = self.regression.null_fit(np.vstack(columns), stratum, self.treated)
        if not null.settled:
            return null
        splines = splines_by_level(self.factors[~is_grouping], spline, null, self.is_pooled)
        if splines:
            wider = self.regression.null_fit(np.vstack([*columns, *splines]), stratum, self.treated)
            if wider.settled and self.supports(wider):
                return wider
        return null

    def grouping_factors(self, marker: Ranks) -> Flags:
        """For each column of the strata: whether the null model takes it as a covariate."""
        if self.treated is None:
            return np.zeros(len(self.factors), bool)
        return groups_the_marker(self.factors, marker, self.is_pooled)

    def plain_model(self) -> Model:
        """The null model with no marker at all."""
        return self.regression.null_fit(self.covariates, self.regression.stratum, self.treated)

    def comparable(self, marker: Ranks, cuts: Ints) -> Flags:
        """Whether the arms can be compared on both sides of each cut."""
        if self.treated is None:
            return np.ones(len(cuts), bool)
        fewest = self.regression.fewest
        first = 0  # the lowest cut that leaves enough of every kind of row below it
        end = len(marker.values)  # and the lowest that leaves too few above
        for rows in (self.treated, ~self.treated, *self.regression.needs()):
            levels = np.sort(marker.level[rows])
            if len(levels) < fewest:
                return np.zeros(len(cuts), bool)
            first = max(first, levels[fewest - 1])
            end = min(end, levels[-fewest])
        return (first <= cuts) & (cuts < end)
