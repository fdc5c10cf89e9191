"""Every number of a delayed-effect analysis, asked of the engine once."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.delayed_effect import checks
from threshold_nb.analyses.standard.curves import arm_groups, curve_of
from threshold_nb.data.survival_set import SurvivalSet
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.groups import fit_arm
from threshold_nb.engine.delayed_effect.fit import LagData, LagFit, Point
from threshold_nb.engine.delayed_effect.inference import Bootstrap, Permutation
from threshold_nb.engine.delayed_effect.residuals import Baseline
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.resampled import ResampledTest
from threshold_nb.engine.resampling import Job, SideBySide, one_by_one, resample
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.survival.log_rank import log_rank

if TYPE_CHECKING:
    from threshold_nb.analyses.delayed_effect.settings import DelayedEffect


@dataclass(frozen=True)
class Step:
    """The unadjusted fit, or the adjusted one."""

    name: str
    fit: LagFit
    ends: tuple[Point, Point] | None  # of the lag's interval, unless the lag is fixed
    draws: Floats  # a row for each bootstrap sample: the lag, α and β

    @cached_property
    def baseline(self) -> Baseline:
        return Baseline.of(self.fit.trial, self.fit.best)

    @cached_property
    def at_ends(self) -> list[Baseline]:
        return [Baseline.of(self.fit.trial, end) for end in self.ends or ()]

    def reaches(self, side: int) -> bool:
        """Whether the interval runs to the shortest lag tried (0) or to the longest (−1)."""
        return bool(self.ends and self.ends[side].lag == self.fit.trial.lags[side])


@dataclass(frozen=True)
class Found:
    steps: list[Step]  # the last is the one that is reported
    permutation: ResampledTest
    log_rank: ChiSquare
    log_hazard_ratio: Effect
    horizon: float
    mean_difference: Effect


def analyse(analysis: "DelayedEffect", analysed: SurvivalSet, job: Job) -> Found:
    stop, event, treated = analysed.spells.stop, analysed.event, analysed.treated
    search = checks.lag_smoothing(analysis, analysed), checks.lag_range(analysis, analysed)
    trial = LagData.of(stop, event, treated, analysed.base[1:], *search)
    # These names also seed the bootstraps, so rewording one would change users' intervals.
    trials = {"Unadjusted": trial.unadjusted()} | ({"Adjusted": trial} if len(trial.x) else {})

    def fitted(trial: LagData) -> tuple[LagFit, tuple[Point, Point] | None]:
        fit = LagFit.of(trial, analysis.bandwidth)
        return fit, fit.interval(analysis.confidence) if analysis.lag is None else None

    with SideBySide(job) as beside:
        waiting = {name: beside.start(fitted, each) for name, each in trials.items()}
        permutation = Permutation.of(trials["Unadjusted"], analysis.bandwidth)
        fits = {name: wait() for name, wait in waiting.items()}
    kinds = {name: one_by_one(Bootstrap.of(fit)) for name, (fit, _) in fits.items()}
    kinds["permutation"] = one_by_one(permutation)
    draws = resample(kinds, analysis.resamples, analysis.seed, job)
    steps = [
        Step(name, fit, ends, draws.get(name, np.empty((0, 2 + len(fit.trial.x)))))
        for name, (fit, ends) in fits.items()
    ]

    follow_up, arms = FollowUp.of(stop, event), [rows for _, rows in arm_groups(analysed)]
    horizon = float(min(stop[rows].max() for rows in arms))
    means = [Effect(*curve_of(analysis, analysed, rows).restricted_mean(horizon)) for rows in arms]
    return Found(
        steps,
        ResampledTest.of(permutation.gain(), draws.get("permutation")),
        log_rank(follow_up, analysed.arm),
        fit_arm(follow_up, treated, analysis.ties == "efron").effect(0),
        horizon,
        means[1] - means[0],
    )
