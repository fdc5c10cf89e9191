"""A summary's analysis set, and what its fit holds whatever the endpoint."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import isnan
from typing import Any, Literal

from threshold_nb.analyses.base.fit import Fit
from threshold_nb.analyses.shared.fit.baseline import ColumnSummary
from threshold_nb.analyses.shared.randomized import TrialOf, trial_of
from threshold_nb.analyses.shared.summary.settings import SummarySettings
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.subjects.analysed import EVERYONE, Subjects
from threshold_nb.engine.arrays import Ints
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.results.estimates import Estimate, Values, entry_of

Verdict = Literal[
    "described",  # there is no arm
    "untested",  # there are too few events
    "no_sign",
    "lower",  # the arm's hazard or rate, against the control's
    "higher",
    "offset",  # it is one or the other, but a competing event goes against that
    "crossing",
    "differs",  # among three arms or more
    "chance",  # one arm differs from the control, but the arms as a whole do not
]


def summary_set(settings: SummarySettings, data: Dataset) -> TrialOf[Any]:
    """A summary's analysis set. It may have several arms, and holds the columns to describe."""
    return trial_of(
        settings,
        data,
        several_arms=True,
        baseline=settings.baseline or (*settings.covariates, *settings.strata, *settings.subgroups),
        categorical=(*settings.categorical, *settings.strata),
        baseline_is_default=not settings.baseline,
        is_descriptive=True,
    )


def leading_kind(subjects: Subjects) -> str:
    """The model that the findings give: "", "stratified_", or "adjusted_" if not randomized."""
    if subjects.confounded and subjects.covariates:
        return "adjusted_"
    return "stratified_" if subjects.strata.names else ""


def plainest_kind(subjects: Subjects) -> str:
    """The kind of the simplest model: "", or "stratified_" if trials must be kept apart."""
    return "stratified_" if subjects.trials else ""


def sets_by_kind(trial: TrialOf[Any]) -> dict[str, Any]:
    """Each model's analysis set. Only the adjusted one loses the subjects who lack a covariate."""
    sets: dict[str, Any] = {plainest_kind(trial.subjects): trial}
    if trial.subjects.strata.names:
        sets["stratified_"] = trial
    if trial.complete.subjects.covariates:
        sets["adjusted_"] = trial.complete
    return sets


def baseline_of(settings: SummarySettings, subjects: Subjects, first: Ints) -> list[ColumnSummary]:
    """The columns that describe the subjects, by arm. `first` has each one's earliest row."""
    groups = (*subjects.arm_groups, (EVERYONE, subjects.everyone))
    members = [(name, rows[first]) for name, rows in groups]
    names = dict.fromkeys(settings.baseline or subjects.described)
    return [ColumnSummary.of(subjects.described[name].take(first), members) for name in names]


def subgroups_are_adjusted(subjects: Subjects) -> bool:
    """Whether the subgroups' models allow for the trials, or for what confounds the arms."""
    is_adjusted = subjects.confounded and (subjects.covariates or subjects.strata.names)
    return bool(subjects.trials or is_adjusted)


@dataclass(frozen=True)
class Subgroup:
    """An arm against the control, within one level of a column."""

    name: str
    sizes: list[int]  # these three for the control, then the arm
    events: list[int]
    typical: list[float]  # such as medians, or rates
    ratio: Values  # with its limits


@dataclass(frozen=True)
class SubgroupColumn:
    """One column of a forest plot: the effect in each of its levels, and whether those differ."""

    name: str
    label: str
    levels: list[Subgroup]
    interaction: ChiSquare  # the one that the forest shows
    robust: ChiSquare  # and that on which the findings rest, which may assume less
    missing: int  # subjects who are in none of its levels
    at_median: bool  # whether it is a number that was split at its median


@dataclass(frozen=True, kw_only=True)
class ArmComparison:
    """An arm against the control, on those two arms' subjects alone."""

    name: str
    arm: str
    ratios: dict[str, Estimate]  # by the kind of model: "", "stratified_" and "adjusted_"
    problem: str  # why a ratio is not estimable, if one is not
    subgroups: list[SubgroupColumn]
    trials: list[Estimate]  # each one's own ratio, if there are several
    heterogeneity: ChiSquare | None

    def entries(self) -> Iterator[dict[str, Any]]:
        """Its tests of heterogeneity and of interaction, as they stand in a fit's `tests`."""
        if self.heterogeneity:
            yield entry_of("heterogeneity", self.heterogeneity, group=self.name)
        for column in self.subgroups:
            group = f"{self.name}, {column.name}"
            yield entry_of("interaction", column.interaction, group=group)
            yield entry_of("robust_interaction", column.robust, group=group)


@dataclass(frozen=True, kw_only=True, eq=False)
class SummaryFit(Fit):
    """What the fit of a summary holds, whether of a time or of a response."""

    settings: SummarySettings
    comparisons: Sequence[ArmComparison]
    overall: dict[str, ChiSquare]  # with three arms or more: the tests of them all, by name
    kind: str  # of the model that the findings give: see `leading_kind`
    complete: Subjects  # those of the adjusted model
    why_unadjusted: str  # why that model is not a randomized comparison, if it is not
    baseline: list[ColumnSummary]

    @abstractmethod
    def p_of(self, comparison: Any) -> float:
        """The p-value of a comparison, by the test that the findings give."""

    @abstractmethod
    def way_of(self, comparison: Any) -> Literal["lower", "higher"]:
        """Which way the arm's hazard or rate lies from the control's, in the findings' model."""

    @abstractmethod
    def whole(self, number: int) -> Subgroup:
        """All the subjects of the comparison of this number, as the first row of its forest."""

    @property
    def verdict(self) -> Verdict:
        """Of the one comparison; with three arms or more, of the test of them all."""
        if not self.overall:
            return self.verdict_of(self.comparisons[0]) if self.comparisons else "described"
        p = self.overall[self.headline or ""].p
        if isnan(p):
            return "untested"
        return "differs" if p <= self.alpha else "no_sign"

    def verdict_of(self, comparison: Any) -> Verdict:
        """What may be claimed of one comparison. Of several, the joint test must reject too."""
        p = self.p_of(comparison)
        if isnan(p):
            return "untested"
        if p > self.alpha:
            return "no_sign"
        if self.overall and self.verdict != "differs":
            return "chance"
        return self.way_of(comparison)

    def sections(self) -> dict[str, Any]:
        columns = (
            (comparison.name, column)
            for comparison in self.comparisons
            for column in comparison.subgroups
        )
        return super().sections() | {
            "baseline": [entry for summary in self.baseline for entry in summary.entries()],
            "subgroups": [
                {"column": column.name, "group": name, "missing": column.missing}
                for name, column in columns
            ],
        }


def subgroup_rows(
    comparisons: Sequence[ArmComparison], control: str, ratio: Estimate, typical: Estimate
) -> Iterator[Estimate]:
    """Each subgroup's ratio and its arms' typical values, made like the rows `ratio` and `typical`.

    The control's figures are alike in every comparison, so they are given once.
    """
    for number, comparison in enumerate(comparisons):
        sides = {1: comparison.arm} if number else {0: control, 1: comparison.arm}
        for column in comparison.subgroups:
            for level in column.levels:
                within = f"{column.name}: {level.name}"
                row = replace(ratio.within(*level.ratio), group=f"{comparison.name}, {within}")
                yield replace(row, n=sum(level.sizes), events=sum(level.events))
                for side, arm in sides.items():
                    row = replace(typical, group=f"{arm}, {within}", estimate=level.typical[side])
                    yield replace(row, n=level.sizes[side], events=level.events[side])
