"""Standard errors, bands and tests for the coefficients' curves."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.resampled import ResampledTest
from threshold_nb.engine.resampling import Job, one_by_one, resample
from threshold_nb.engine.time_varying.cohort import Ranks
from threshold_nb.engine.time_varying.model_bootstrap import Censoring, ModelSampler
from threshold_nb.engine.time_varying.regression import Estimator
from threshold_nb.engine.time_varying.smoothing import STEPS_IN_A_BANDWIDTH

_MOST_LOST = 0.1  # of the bootstrap samples, at any one time


@dataclass(frozen=True)
class CoefficientCurves:
    """The coefficients over time, and their replicates. Bands and tests use the times `on_grid`."""

    times: Floats
    on_grid: Flags
    beta: Floats  # by time and coefficient
    draws: Floats  # the same, for each bootstrap sample of the subjects
    model_draws: Floats | None  # and for each from the fitted model, if censoring is heavy
    linear: ResampledTest  # that linked survival is a straight line in x

    @classmethod
    def of(
        cls, estimator: Estimator, grid: Floats, also: Floats, resamples: int, seed: int, job: Job
    ) -> Self:
        """Fit and resample at the times of the grid, and `also` at some that are only reported."""
        cohort = estimator.smoother.cohort
        times = np.union1d(grid, also)
        n = len(cohort.x)
        (beta,) = estimator.fit(times)

        def case(random: np.random.Generator) -> Floats:
            counts = np.bincount(random.integers(n, size=n), minlength=n)
            return estimator.refit(times, counts.astype(float))

        kinds = {"case": one_by_one(case)}
        checked = grid[1::3] if len(grid) > 3 else grid
        if resamples:
            censoring = Censoring.of(cohort)
            model = ModelSampler.of(
                cohort, estimator.widened(STEPS_IN_A_BANDWIDTH).path(checked), censoring
            )

            def sample(random: np.random.Generator) -> Ranks:
                return model.sample(*censoring.draw(random))

            if cohort.has_x:
                kinds["linear"] = one_by_one(
                    lambda random: np.array(estimator.misfit(checked, sample(random)))
                )
            if censoring.is_heavy((grid[0] + grid[-1]) / 2):
                kinds["model"] = one_by_one(
                    lambda random: estimator.fit(times, [sample(random)])[0]
                )
        draws = resample(kinds, resamples, seed, job, batch=10)
        linear = ResampledTest.of(estimator.misfit(checked), draws.get("linear"))
        cases = draws.get("case", np.empty((0, *beta.shape)))
        on_grid = np.isin(times, grid)
        # An end of the grid at which samples often have no fit would cost the whole band.
        is_seldom_lost = np.isnan(cases[..., 0]).sum(axis=0) <= _MOST_LOST / 3 * resamples
        reliable = times[on_grid & is_seldom_lost]
        if len(reliable) > 1:
            on_grid &= (times >= reliable[0]) & (times <= reliable[-1])
        return cls(times, on_grid, beta, cases, draws.get("model"), linear)

    @cached_property
    def _whole(self) -> Floats:
        """The samples that have a fit all along the grid, unless too many have not."""
        draws = self.draws[:, self.on_grid]
        whole = draws[np.isfinite(draws).all(axis=(1, 2))]
        return whole if len(whole) >= max(3, (1 - _MOST_LOST) * len(draws)) else whole[:0]

    @cached_property
    def standard_errors(self) -> Floats:
        """By time and coefficient: the bootstrap standard error. NaN where too many fits failed."""
        standard_errors = np.full(self.beta.shape, np.nan)
        fewest = max(2, (1 - _MOST_LOST) * len(self.draws))
        known = np.isfinite(self.draws[..., 0]).sum(axis=0) >= fewest
        if known.any():
            standard_errors[known] = np.nanstd(self.draws[:, known], axis=0, ddof=1)
        return standard_errors

    def band(self, term: int, confidence: float) -> float:
        """The critical value of a band for one coefficient's curve; NaN with too few samples."""
        if (len(self._whole) + 1) * (1 - confidence) < 1 - 1e-9:
            return np.nan
        draws = self._whole[..., term]
        widest = _widest(draws, self.standard_errors[self.on_grid, term])
        return float(np.quantile(widest, confidence, method="weibull"))

    def constancy(self, terms: Sequence[int], shape: Floats) -> ResampledTest:
        """The test that these terms' curves are multiples of `shape`, which is given on the grid.

        Where censoring leaves few at risk, a stretch with no events looks exact in every sample of
        the subjects, but not in samples from the model. So the test must pass against both.
        """
        if not len(self._whole):
            return ResampledTest(np.nan)
        kinds = [self._whole]
        if self.model_draws is not None:
            draws = self.model_draws[:, self.on_grid]
            kinds.append(draws[np.isfinite(draws).all(axis=(1, 2))])
        curves = (np.concatenate([self.beta[None, self.on_grid], k]) for k in kinds if len(k) > 2)
        tests = (_departure(curve[..., terms] / shape[:, None]) for curve in curves)
        return max(tests, key=lambda test: test.p)


def _departure(curves: Floats) -> ResampledTest:
    """The first curve is the estimate, and the rest are its replicates."""
    departures = curves - curves.mean(axis=1, keepdims=True)
    observed = departures[0]
    drawn = departures[1:]
    standard_error = drawn.std(axis=0, ddof=1).clip(1e-300)
    return ResampledTest.of(
        float((abs(observed) / standard_error).max()), _widest(drawn, standard_error)
    )


def _widest(draws: Floats, standard_error: Floats) -> Floats:
    """Each replicate's largest studentized residual.

    The estimate has no part in its standard error, so a replicate's own part is taken out too.
    Otherwise few resamples would give a narrow band and a small p-value.
    """
    n = len(draws)
    squares = (
        (((draws - draws.mean(axis=0)) / standard_error) ** 2).reshape(n, -1).max(axis=1)
        * n
        / (n - 1)
    )
    return np.asarray(np.sqrt(squares * (n - 2) / (n - 1 - squares).clip(1e-12)))
