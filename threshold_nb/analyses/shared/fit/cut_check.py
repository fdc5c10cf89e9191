"""CutPoint's test, as a check on a threshold model. It holds where the model's shape is wrong."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import isnan, nan
from typing import Any, Self

import numpy as np
from scipy.special import ndtr

from threshold_nb.analyses.shared.markers import given_cut, up_to
from threshold_nb.analyses.shared.sides import (
    compared_at,
    halves,
    side_names,
    why_not_estimable,
)
from threshold_nb.data.subjects.analysed import Subjects
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.displays import formats
from threshold_nb.endpoints.endpoint import AnalysisSet
from threshold_nb.engine.arrays import Flags, Ints
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.effects import GroupEffect
from threshold_nb.engine.cut_point.inference import analyse
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.cut_point.search import CutRange
from threshold_nb.engine.cut_point.strata import groups_the_marker
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.resampled import ResampledTest
from threshold_nb.engine.resampling import Job
from threshold_nb.results.estimates import Estimate

TEST = "cut_point"  # its name in `tests`, and the start of its terms' names


def cut_point_data(analysed: AnalysisSet[Any]) -> CutPointData:
    """An analysis set's outcome, arms, covariates and strata, as the engine takes them."""
    subjects = analysed.subjects
    regression = analysed.outcome.regression(subjects.stratum)
    treated = subjects.treated if subjects.arms else None
    covariates = subjects.covariate_rows
    trial = CutPointData.of(
        regression,
        treated,
        covariates,
        subjects.subject,
        factors_of(subjects),
        bool(subjects.trials),
    )
    return replace(trial, confounders=subjects.confounding_ranks) if subjects.weighting else trial


def factors_of(subjects: Subjects) -> Ints:
    """A row for each column of the strata, with the number of each subject's level."""
    return subjects.strata.combinations[subjects.stratum].T


def grouping_strata(subjects: Subjects) -> list[tuple[str, str]]:
    """Each column of strata that the cut-point test takes as a covariate, with its biomarker."""
    if subjects.arms is None or not subjects.strata.names:
        return []
    pairs = []
    for marker in subjects.biomarkers.values():
        ranks = Ranks.of(marker.values, marker.counted)
        flags = groups_the_marker(factors_of(subjects), ranks, bool(subjects.trials))
        labels = zip(subjects.strata.labels, flags, strict=True)
        pairs += [(label, marker.label) for label, is_grouping in labels if is_grouping]
    return pairs


@dataclass(frozen=True)
class CheckSearch:
    """Where a model's threshold was sought, in the biomarker's own units, and how to resample."""

    threshold: float | None
    bounds: tuple[float, float] | None  # the search range; if None, `quantiles` bound it
    quantiles: tuple[float, float]
    confidence: float
    resamples: int
    seed: int

    def tried(self, marker: Biomarker) -> Ints | None:
        """The cuts to choose from; None if the threshold is fixed."""
        if self.threshold is not None:
            return None
        return self.cuts(Ranks.of(marker.values, marker.counted))

    def cuts(self, ranks: Ranks) -> Ints:
        """The cuts to test, as levels of `ranks`: those in the range, or the one that is fixed."""
        return CutRange(self.threshold, self.bounds, self.quantiles).cuts(ranks)


@dataclass(frozen=True)
class CheckedSide:
    """The ratio on one side of the cut-point test's cut."""

    ratio: Estimate  # of the arms, on one side; with no arm, of the upper side against the lower
    size: float  # its logarithm; infinite, with a sign, if only the score test has one
    problem: str  # why it is not estimable, if it is not


@dataclass(frozen=True)
class CutCheck:
    """What CutPoint finds in one biomarker, with the model's own subjects and covariates."""

    marker: Biomarker
    z: float = nan  # positive if the upper side has the larger ratio
    p: float = nan  # allowing for any search; NaN if there is no test
    resamples: int = 0  # none if the cut was fixed
    cut: Estimate | None = None  # with its limits; None if it was fixed, or there is no test
    text: str = ""  # the cut, with the digits that give back its groups
    interval: str = ""  # empty if the cut was fixed
    sides: tuple[CheckedSide, ...] = ()  # the lower first
    critical_value: float = nan  # of their intervals, in standard errors

    @classmethod
    def of(
        cls,
        analysed: AnalysisSet[Any],
        trial: CutPointData,
        marker: Biomarker,
        search: CheckSearch,
        job: Job,
    ) -> Self:
        """Run the cut-point test. If the data allow none, the check has NaN for `z` and `p`."""
        ranks = Ranks.of(marker.values, marker.counted)
        searched = search.threshold is None
        fixed = "" if search.threshold is None else given_cut(search.threshold, marker)
        cuts = search.cuts(ranks)
        how = search.confidence, search.resamples, search.seed, Job(cancelled=job.cancelled)
        _, inference = analyse(trial, ranks, cuts[trial.comparable(ranks, cuts)], searched, *how)
        if inference is None:
            return cls(marker, text=fixed)
        low, high = ranks.values[inference.cut : inference.cut + 2].tolist()
        row = Estimate(TEST, f"Cut in {marker.label}, by the cut-point test", "biomarker")
        if not searched:
            text = fixed
            check = cls(marker, inference.z, 2 * float(ndtr(-abs(inference.z))), 0, None, text)
        else:
            ends = inference.profile.ends(search.confidence)
            first, last = inference.profile.cuts[list(ends)]
            row = row.within(low, float(ranks.values[first]), float(ranks.values[last]))
            run = up_to(row.lower, float(ranks.values[last + 1]), float(marker.values.std()))
            test = inference.drawn.test
            text = formats.threshold(low, low, high)
            check = cls(marker, inference.z, test.p, test.resamples, row, text, run)
        names = side_names(marker.label, text)
        sides = sides_at(
            analysed,
            trial,
            ranks.level > inference.cut,
            names,
            inference.critical_value,
            f"{TEST}_",
        )
        return replace(check, sides=tuple(sides), critical_value=inference.critical_value)

    def rejects(self, alpha: float) -> bool | None:
        """Whether the test rejects; None if there is none, or too few resamples for it to."""
        if isnan(self.p):
            return None
        if not self.resamples:
            return self.p <= alpha
        return ResampledTest(abs(self.z), self.p, self.resamples).rejects(alpha)

    def entry(self, name: str = TEST) -> dict[str, Any]:
        """The test, as it stands in a fit's `tests`."""
        entry = {"name": name, "statistic": abs(self.z), "p": self.p, "z": self.z}
        return entry | {"resamples": self.resamples}

    def rows(self, suffix: str = "") -> list[Estimate]:
        """The cut, if searched for, and the sides' ratios, with `suffix` added to each term."""
        rows = [*filter(None, [self.cut]), *(side.ratio for side in self.sides)]
        return [replace(row, term=row.term + suffix) for row in rows]


def sides_at(
    analysed: AnalysisSet[Any],
    trial: CutPointData,
    above: Flags,
    names: list[str],
    critical_value: float,
    prefix: str,
) -> Iterator[CheckedSide]:
    """The ratio on each side of a cut, with limits so many standard errors either way."""
    subjects = analysed.subjects
    outcome = analysed.outcome
    scale = outcome.scale
    label = scale.name.capitalize() + (f", {subjects.arms.contrast}" if subjects.arms else "")
    for name, pair in compared_at(subjects, halves(names, above)):
        both = pair[0][1] | pair[1][1]
        effect = GroupEffect.of(trial, both, pair[1][1])
        problem = ""
        row = Estimate(prefix + scale.term, label, scale.name, name)
        row = row.within(
            *Effect(effect.estimate, effect.standard_error).ratio_within(critical_value)
        )
        row = replace(row, n=subjects.count(both), events=outcome.tally(both))
        size = effect.estimate
        if isnan(size):
            problem = why_not_estimable(subjects, outcome, pair)
            size = np.copysign(np.inf, effect.score) if abs(effect.score) > critical_value else 0.0
        yield CheckedSide(row, size, problem)
