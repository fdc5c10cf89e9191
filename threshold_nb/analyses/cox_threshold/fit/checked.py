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
_DIRECTIONS, _CUTS = 40, 15  # of the indices, and along each, that stand for an index's search


@dataclass(frozen=True)
class Checks:
    """The cut-point test of each biomarker. Several share the level, by Bonferroni's rule."""

    by_name: dict[str, CutCheck]
    is_whole: bool  # none was left untested, for want of resamples for its search

    @classmethod
    def of(
        cls, settings: CoxThresholdSettings, analysed: SurvivalSet, trial: CutPointData, job: Job
    ) -> Self:
        found = {}
        is_whole = True
        for name, marker in analysed.subjects.biomarkers.items():
            search = search_of(settings, name)
            if settings.resamples or search.threshold is not None:
                found[name] = CutCheck.of(analysed, trial, marker, search, job)
            else:
                found[name] = CutCheck(marker)
                is_whole = False
        return cls(found, is_whole)

    @property
    def best(self) -> CutCheck:
        return min(self.by_name.values(), key=lambda c: (2, 0) if isnan(c.p) else (c.p, -abs(c.z)))

    @property
    def p(self) -> float:
        return float(np.minimum(self.best.p * len(self.by_name), 1))

    @property
    def resamples(self) -> int:
        """The draws behind `p`. It is 0 with several biomarkers, whose p has no simple floor."""
        return self.best.resamples if len(self.by_name) == 1 else 0

    def rejects(self, alpha: float) -> bool | None:
        """None unless one rejects, or every one could have."""
        if self.rejected(alpha):
            return True
        level = alpha / len(self.by_name)
        tested = (each for each in self.by_name.values() if not isnan(each.p))
        if not self.is_whole or any(each.rejects(level) is None for each in tested):
            return None
        return self.best.rejects(level)

    def rejected(self, alpha: float) -> list[CutCheck]:
        return [each for each in self.by_name.values() if each.rejects(alpha / len(self.by_name))]

    def entries(self) -> Iterator[dict[str, Any]]:
        """For `tests`."""
        yield self.best.entry() | {"p": self.p, "headline": True}
        for name, each in self.by_name.items() if len(self.by_name) > 1 else ():
            yield each.entry(f"{TEST}:{name}") | {"headline": False}


def search_of(settings: CoxThresholdSettings, name: str) -> CheckSearch:
    fixed, bounds = (per_biomarker(settings, key)[name] for key in ("threshold", "search_range"))
    how = settings.confidence, settings.resamples, settings.seed
    return CheckSearch(fixed, bounds, settings.search_quantiles, *how)


def critical_value_of(
    settings: CoxThresholdSettings,
    trial: CutPointData,
    each: Threshold,
    checks: Checks | None,
    job: Job,
) -> float:
    """In standard errors, so that the sides' intervals hold whichever threshold a search finds.

    With a fixed threshold it is the ordinary one; and NaN if there is no threshold.
    """
    ordinary = normal_critical_value(settings.confidence)
    if not (each.is_known and each.profile):
        return ordinary if each.is_known else nan
    if checks and len(checks.by_name) == 1 and checks.best.sides:  # the same search, done already
        return checks.best.critical_value
    marker = each.markers[0]
    name = marker_groups(settings)[each.number][0]
    ranks = Ranks.of(marker.values, marker.counted)
    # Between the arms, the sum from one cut to the next is drawn as one, which needs no units.
    by_sums = trial.treated is not None and trial.is_steady(ranks) and not each.is_index
    units = Units() if by_sums else Units.of(trial, ranks, settings.seed)
    confidence = 1 - (1 - settings.confidence) / len(each.inference.profiles)
    how = confidence, settings.seed, job
    if each.is_index:
        return max(
            ordinary, critical_value_over_groups(trial, _half_spaces(settings, each), units, *how)
        )
    cuts = search_of(settings, name).cuts(ranks)
    cuts = cuts[:: 1 + len(cuts) // _MOST_CUTS]
    found = ranks.level[~each.above].max(initial=0)
    return max(
        ordinary, critical_value_over_cuts(trial, ranks, np.union1d(cuts, found), units, *how)
    )


def _half_spaces(settings: CoxThresholdSettings, each: Threshold) -> Iterator[Flags]:
    """The rows above a cut, in indices of every direction."""
    yield each.above
    size = len(each.markers)
    shares = np.linspace(*settings.search_quantiles, _CUTS)
    count = _DIRECTIONS * min(size - 1, 4)
    for weights in stream(settings.seed, "indices").standard_normal((count, size)):
        index = each.term.marker(weights)
        yield from (index > cut for cut in np.quantile(index, shares) if cut < index.max())
