"""The bandwidth for each fifth of the event times that has the least error in a model bootstrap."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.resampling import Job, Streams, resample
from threshold_nb.engine.time_varying.cohort import Cohort
from threshold_nb.engine.time_varying.links import SurvivalLink
from threshold_nb.engine.time_varying.model_bootstrap import Censoring, ModelSampler
from threshold_nb.engine.time_varying.regression import Estimator
from threshold_nb.engine.time_varying.smoothing import STEPS_IN_A_BANDWIDTH, Smoother

GROUPS = 5
MOST_SAMPLES = 500
FEWEST_NEIGHBOURS = 10
UNDERSMOOTHING = 0.6  # the least error trades variance for a bias that intervals would not cover


def least_bandwidth(cohort: Cohort, start: float) -> float:
    """From `start` upwards, the first to give a typical row enough neighbours, or else NaN."""
    while Smoother.of(cohort, start, STEPS_IN_A_BANDWIDTH).typical_size() < FEWEST_NEIGHBOURS:
        if start > 2 * np.ptp(cohort.x):
            return np.nan
        start *= 1.2
    return start


def candidates(cohort: Cohort) -> Floats:
    """Ten multiples of a fortieth of x's range at n = 1,000, as in the paper; wider for fewer.

    Those that would leave a typical subject too few neighbours are left out.
    """
    span = np.ptp(np.quantile(cohort.x, [0.025, 0.975])) / 0.95 or np.ptp(cohort.x)
    step = float(span / 40 * (1000 / len(cohort.x)) ** 0.2)
    least = least_bandwidth(cohort, step)
    tried = max(step, least / 4) * np.arange(1.0, 11)
    return tried[tried >= least]


@dataclass(frozen=True)
class BandwidthSelection:
    """The bandwidths that were tried, and how well each did in each group of event times."""

    bandwidths: Floats
    edges: Floats  # of the groups of event times
    errors: Floats  # the slope's mean squared error, by bandwidth and group; inf if unknown

    @classmethod
    def of(
        cls,
        cohort: Cohort,
        link: SurvivalLink,
        bandwidths: Floats,
        samples: int,
        seed: int,
        job: Job,
        steps: int | None = STEPS_IN_A_BANDWIDTH,
    ) -> Self:
        """Judge each bandwidth in samples from a pilot fit that is √2 times as wide."""
        events = cohort.stop[cohort.event]
        count = 5 * GROUPS
        times = np.quantile(events, (np.arange(count) + 0.5) / count, method="inverted_cdf")
        censoring = Censoring.of(cohort)
        estimators = [Estimator(Smoother.of(cohort, h, steps), link) for h in bandwidths]
        pilots = [estimator.widened(steps) for estimator in estimators]
        models = [ModelSampler.of(cohort, pilot.path(times), censoring) for pilot in pilots]
        slopes = np.array([pilot.fit(times)[0, :, 1] for pilot in pilots])

        def errors(streams: Streams) -> Floats:
            draws = [censoring.draw(random) for random in streams]
            fits = [
                estimator.fit(times, [model.sample(*draw) for draw in draws])[..., 1]
                for estimator, model in zip(estimators, models, strict=True)
            ]
            return np.asarray((np.stack(fits, axis=1) - slopes) ** 2)

        batch = int(np.clip(200_000 // len(cohort.x), 1, 20))
        squares = resample({"bandwidth": errors}, samples, seed, job, batch)["bandwidth"]
        grouped = squares.reshape(samples, len(bandwidths), GROUPS, -1)
        known = np.isfinite(grouped).mean(axis=(0, 3))
        mean = np.nan_to_num(grouped).mean(axis=(0, 3)) / known.clip(0.5)
        edges = np.quantile(events, np.linspace(0, 1, GROUPS + 1), method="inverted_cdf")
        return cls(bandwidths, edges, np.where(known >= 0.5, mean, np.inf))

    @property
    def chosen(self) -> Floats:
        """By group: the bandwidth with the least error. Where none can be fitted, the widest."""
        return np.asarray(self.bandwidths[::-1][self.errors[::-1].argmin(axis=0)])

    def at(self, times: Floats) -> Floats:
        """The bandwidth chosen for the group in which each time falls."""
        return self.chosen[self.edges[1:-1].searchsorted(times)]
