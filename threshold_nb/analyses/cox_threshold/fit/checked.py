"""What holds even if the model's shape is wrong: the cut-point test, and simultaneous intervals."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isnan, nan
from typing import Any, Self

import numpy as np

from threshold_nb.analyses.cox_threshold.fit.model import marker_groups
from threshold_nb.analyses.cox_threshold.fit.threshold import Threshold
from threshold_nb.analyses.cox_threshold.settings import CoxThresholdSettings, per_biomarker
from threshold_nb.analyses.shared.fit.cut_check import TEST, CheckSearch, CutCheck
from threshold_nb.endpoints.time_to_event.endpoint import SurvivalSet
from threshold_nb.engine.arrays import Flags
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.cut_point.simultaneous import (
    critical_value_over_cuts,
    critical_value_over_groups,
)
from threshold_nb.engine.cut_point.units import Units
from threshold_nb.engine.effect import normal_critical_value
from threshold_nb.engine.resampling import Job, stream

_MOST_CUTS = 200  # that stand for all the candidates
_DIRECTIONS = 40  # of the indices that stand for an index's search, for each free weight
_CUTS = 15  # along each of those


@dataclass(frozen=True)
class Checks:
    """The cut-point test of each biomarker. Several share the level, by Bonferroni's rule."""

    by_name: dict[str, CutCheck]  # by the biomarker's column
    is_whole: bool  # none was left untested, for want of resamples for its search

    @classmethod
    def of(
        cls, settings: CoxThresholdSettings, analysed: SurvivalSet, trial: CutPointData, job: Job
    ) -> Self:
        """Test each biomarker. With no resamples, one that needs a search is left untested."""
        by_name = {}
        is_whole = True
        for name, marker in analysed.subjects.biomarkers.items():
            search = search_of(settings, name)
            if settings.resamples or search.threshold is not None:
                by_name[name] = CutCheck.of(analysed, trial, marker, search, job)
            else:
                by_name[name] = CutCheck(marker)
                is_whole = False
        return cls(by_name, is_whole)

    @property
    def best(self) -> CutCheck:
        """The check with the least p-value; of those that tie, the one with the largest |z|."""
        return min(self.by_name.values(), key=lambda c: (2, 0) if isnan(c.p) else (c.p, -abs(c.z)))

    @property
    def p(self) -> float:
        """The least p-value times the number of biomarkers, at most 1; NaN if none was tested."""
        return float(np.minimum(self.best.p * len(self.by_name), 1))

    @property
    def resamples(self) -> int:
        """The draws behind `p`. It is 0 with several biomarkers, whose p has no simple floor."""
        return self.best.resamples if len(self.by_name) == 1 else 0

    def rejects(self, alpha: float) -> bool | None:
        """Whether any biomarker's test rejects; None if none does, and some could not have."""
        if self.rejected(alpha):
            return True
        level = alpha / len(self.by_name)
        tested = (check for check in self.by_name.values() if not isnan(check.p))
        if not self.is_whole or any(check.rejects(level) is None for check in tested):
            return None
        return self.best.rejects(level)

    def rejected(self, alpha: float) -> list[CutCheck]:
        """The checks that reject at their share of the level `alpha`."""
        return [
            check for check in self.by_name.values() if check.rejects(alpha / len(self.by_name))
        ]

    def entries(self) -> Iterator[dict[str, Any]]:
        """The rows for `tests`: the headline, and then each biomarker's if there are several."""
        yield self.best.entry() | {"p": self.p, "headline": True}
        for name, check in self.by_name.items() if len(self.by_name) > 1 else ():
            yield check.entry(f"{TEST}:{name}") | {"headline": False}


def search_of(settings: CoxThresholdSettings, name: str) -> CheckSearch:
    """What the cut-point test needs in order to search this biomarker where the model did."""
    fixed = per_biomarker(settings, "threshold")[name]
    bounds = per_biomarker(settings, "search_range")[name]
    how = settings.confidence, settings.resamples, settings.seed
    return CheckSearch(fixed, bounds, settings.search_quantiles, *how)


def critical_value_of(
    settings: CoxThresholdSettings,
    trial: CutPointData,
    threshold: Threshold,
    checks: Checks | None,
    job: Job,
) -> float:
    """The critical value at which the sides' intervals hold, whichever threshold a search finds.

    With a fixed threshold it is the ordinary one; and NaN if there is no threshold.
    """
    ordinary = normal_critical_value(settings.confidence)
    if not (threshold.is_known and threshold.profile):
        return ordinary if threshold.is_known else nan
    if checks and len(checks.by_name) == 1 and checks.best.sides:  # the same search, done already
        return checks.best.critical_value
    marker = threshold.markers[0]
    name = marker_groups(settings)[threshold.number][0]
    ranks = Ranks.of(marker.values, marker.counted)
    # Between the arms, the sum from one cut to the next is drawn as one, which needs no units.
    by_sums = trial.treated is not None and trial.is_steady(ranks) and not threshold.is_index
    units = Units() if by_sums else Units.of(trial, ranks, settings.seed)
    confidence = 1 - (1 - settings.confidence) / len(threshold.inference.profiles)
    how = confidence, settings.seed, job
    if threshold.is_index:
        groups = _half_spaces(settings, threshold)
        return max(ordinary, critical_value_over_groups(trial, groups, units, *how))
    cuts = search_of(settings, name).cuts(ranks)
    cuts = cuts[:: 1 + len(cuts) // _MOST_CUTS]
    fitted_cut = ranks.level[~threshold.above].max(initial=0)
    cuts = np.union1d(cuts, fitted_cut)
    return max(ordinary, critical_value_over_cuts(trial, ranks, cuts, units, *how))


def _half_spaces(settings: CoxThresholdSettings, threshold: Threshold) -> Iterator[Flags]:
    """The rows above a cut, in indices of every direction."""
    yield threshold.above
    size = len(threshold.markers)
    shares = np.linspace(*settings.search_quantiles, _CUTS)
    count = _DIRECTIONS * min(size - 1, 4)
    for weights in stream(settings.seed, "indices").standard_normal((count, size)):
        index = threshold.term.marker(weights)
        yield from (index > cut for cut in np.quantile(index, shares) if cut < index.max())
