"""Errors, bands and tests for the coefficients' curves."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.resampled import ResampledTest
from threshold_nb.engine.resampling import Job, one_by_one, resample
from threshold_nb.engine.time_varying.model_bootstrap import Censoring, Model
from threshold_nb.engine.time_varying.regression import Estimator
from threshold_nb.engine.time_varying.smoothing import STEPS_IN_A_BANDWIDTH

_MOST_LOST = 0.1  # of the bootstrap samples, at any one time


@dataclass(frozen=True)
class Curves:
    """The band and the tests use only the times `on_grid`."""

    times: Floats
    on_grid: Flags
    beta: Floats  # by time and coefficient
    draws: Floats  # the same, for each bootstrap sample of the subjects
    linear: ResampledTest

    @classmethod
    def of(
        cls, estimator: Estimator, grid: Floats, also: Floats, resamples: int, seed: int, job: Job
    ) -> Self:
        cohort, times = estimator.smoother.cohort, np.union1d(grid, also)
        n, (beta,) = len(cohort.x), estimator.fit(times)

        def case(random: np.random.Generator) -> Floats:
            counts = np.bincount(random.integers(n, size=n), minlength=n)
            return estimator.refit(times, counts.astype(float))

        kinds, checked = {"case": one_by_one(case)}, grid[1::3] if len(grid) > 3 else grid
        if cohort.has_x and resamples:
            censoring = Censoring.of(cohort)
            model = Model.of(
                cohort, estimator.widened(STEPS_IN_A_BANDWIDTH).path(checked), censoring
            )
            kinds["linear"] = one_by_one(
                lambda random: np.array(
                    estimator.misfit(checked, model.sample(*censoring.draw(random)))
                )
            )
        draws = resample(kinds, resamples, seed, job, batch=10)
        linear = ResampledTest.of(estimator.misfit(checked), draws.get("linear"))
        cases, on_grid = draws.get("case", np.empty((0, *beta.shape))), np.isin(times, grid)
        # An end of the grid at which samples often have no fit would cost the whole band.
        sound = times[on_grid & (np.isnan(cases[..., 0]).sum(axis=0) <= _MOST_LOST / 3 * resamples)]
        if len(sound) > 1:
            on_grid &= (times >= sound[0]) & (times <= sound[-1])
        return cls(times, on_grid, beta, cases, linear)

    @cached_property
    def _whole(self) -> Floats:
        """The samples that have a fit all along the grid, unless too many have not."""
        own = self.draws[:, self.on_grid]
        whole = own[np.isfinite(own).all(axis=(1, 2))]
        return whole if len(whole) >= max(2, (1 - _MOST_LOST) * len(own)) else whole[:0]

    @cached_property
    def errors(self) -> Floats:
        errors = np.full(self.beta.shape, np.nan)
        known = np.isfinite(self.draws[..., 0]).sum(axis=0) >= max(
            2, (1 - _MOST_LOST) * len(self.draws)
        )
        if known.any():
            errors[known] = np.nanstd(self.draws[:, known], axis=0, ddof=1)
        return errors

    def band(self, term: int, confidence: float) -> float:
        """How many errors either way hold the whole curve."""
        if (len(self._whole) + 1) * (1 - confidence) < 1 - 1e-9:
            return np.nan
        own = self._whole[..., term]
        widest = (abs(own - own.mean(axis=0)) / self.errors[self.on_grid, term]).max(axis=1)
        return float(np.quantile(widest, confidence, method="weibull"))

    def constancy(self, terms: Sequence[int], shape: Floats) -> ResampledTest:
        """Of the largest standardised departure from a multiple of `shape`, given on the grid."""
        if not len(self._whole):
            return ResampledTest(np.nan)
        curves = (
            np.concatenate([self.beta[None, self.on_grid], self._whole])[..., terms]
            / shape[:, None]
        )
        departures = curves - curves.mean(axis=1, keepdims=True)
        own, drawn = departures[0], departures[1:]
        error = drawn.std(axis=0, ddof=1).clip(1e-300)
        widest = (abs(drawn - drawn.mean(axis=0)) / error).max(axis=(1, 2))
        return ResampledTest.of(float((abs(own) / error).max()), widest)
