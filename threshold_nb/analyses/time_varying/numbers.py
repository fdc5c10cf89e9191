"""Every number of an analysis of time-varying effects, asked of the engine once."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.time_varying.preparing import cohort_of, grid_at
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.displays.ticks import time_ticks
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cox.fit import fit_cox
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.resampling import Job
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.time_varying.cohort import Cohort
from threshold_nb.engine.time_varying.inference import CoefficientCurves
from threshold_nb.engine.time_varying.links import SurvivalLink
from threshold_nb.engine.time_varying.regression import Estimator, Path
from threshold_nb.engine.time_varying.selection import (
    MOST_SAMPLES,
    UNDERSMOOTHING,
    BandwidthSelection,
    candidates,
)
from threshold_nb.engine.time_varying.smoothing import Smoother

if TYPE_CHECKING:
    from threshold_nb.analyses.time_varying.settings import TimeVarying


@dataclass(frozen=True)
class Found:
    estimator: Estimator
    selection: BandwidthSelection | None
    grid: Floats  # over the times that are supported
    times: Floats  # those to tabulate, supported or not
    curves: CoefficientCurves
    cox: list[Effect]  # for each coefficient but the intercept

    @property
    def cohort(self) -> Cohort:
        return self.estimator.smoother.cohort

    @property
    def shown(self) -> Floats:
        return self.times.compress((self.times >= self.grid[0]) & (self.times <= self.grid[-1]))

    @cached_property
    def path(self) -> Path:
        return self.estimator.path(self.curves.times)

    def as_published(self) -> Floats:
        """The slope at each time shown, uncorrected, at the bandwidth of that time's group."""
        assert self.selection
        fits = (
            Estimator(Smoother.of(self.cohort, h), self.estimator.link).fit(np.array([time]))
            for time, h in zip(self.shown, self.selection.at(self.shown), strict=True)
        )
        return np.array([fit[0, 0, 1] for fit in fits])


def analyse(analysis: "TimeVarying", analysed: SurvivalSet, job: Job) -> Found:
    cohort, selection = cohort_of(analysis, analysed), None
    tried = np.array([analysis.bandwidth or 1.0])
    if cohort.has_x and analysis.bandwidth is None:
        tried = candidates(cohort)
        usual = tried[len(tried) // 2]
        if analysis.resamples:
            samples = min(analysis.resamples, MOST_SAMPLES)
            selection = BandwidthSelection.of(
                cohort, SurvivalLink(analysis.link), tried, samples, analysis.seed, job
            )
            usual = np.median(selection.chosen)
        usual = max(UNDERSMOOTHING * usual, tried[0])
        tried = np.append(usual, tried[tried > usual])
    fits = (grid_at(analysis, analysed, cohort, float(h)) for h in tried)
    estimator, grid = next(fit for fit in fits if len(fit[1]))
    times = (
        np.sort(np.array(analysis.times, float)) if analysis.times else _round_times(analysed, grid)
    )
    within = times[(times >= grid[0]) & (times <= grid[-1])]
    curves = CoefficientCurves.of(estimator, grid, within, analysis.resamples, analysis.seed, job)
    grid = curves.times[curves.on_grid]
    if not analysis.times:  # the bootstrap may have cut the ends back
        times = within[(within >= grid[0]) & (within <= grid[-1])]
        times = times if len(times) > 1 else grid[[0, -1]]
    return Found(estimator, selection, grid, times, curves, _cox(cohort, analysis.ties == "efron"))


def _round_times(analysed: SurvivalSet, grid: Floats) -> Floats:
    ticks = time_ticks(grid[-1], analysed.unit or analysed.time_label, 8)
    within = ticks[(ticks >= grid[0]) & (ticks <= grid[-1])]
    return within if len(within) > 1 else grid[[0, -1]]


def _cox(cohort: Cohort, efron: bool) -> list[Effect]:
    scale = cohort.design(cohort.x, np.arange(len(cohort.x)))[1:].std(axis=1)
    follow_up = FollowUp.of(cohort.stop, cohort.event, cohort.start)
    fit = fit_cox(cohort.standardised(), follow_up.outcome(efron))
    effects = map(fit.effect, range(len(scale)))
    return [
        Effect(e.estimate / s, e.error / s) for e, s in zip(effects, scale.tolist(), strict=True)
    ]
