"""At each time, the least-squares line through the linked survival estimates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.time_varying.cohort import Ranks, spaced
from threshold_nb.engine.time_varying.links import SurvivalLink
from threshold_nb.engine.time_varying.smoothing import Smoother

_MOST_TIMES = 2000
_MOST_VALUES = 4_000_000


def least_squares(linked: Floats, design: Floats, rows: Floats) -> Floats:
    """The last axis of `linked` is the targets, and becomes the coefficients.

    Rows with no finite value are dropped, and the fit is NaN if the rest do not determine it.
    """
    known = np.isfinite(linked)
    size = len(design)
    centre = np.append(0, design[1:].mean(axis=1))
    scale = np.append(1, design[1:].std(axis=1)).clip(1e-300)
    x = (design - centre[:, None]) / scale[:, None]
    flat = known.reshape(-1, len(rows)).astype(float)
    matrix = (flat @ (x[:, None] * x * rows).reshape(size**2, -1).T).reshape(-1, size, size)
    sides = np.where(known, linked, 0).reshape(flat.shape) @ (x * rows).T
    spectrum = np.linalg.eigvalsh(matrix)
    is_determined = spectrum[:, 0] > 1e-11 * spectrum[:, -1]
    beta = np.full(sides.shape, np.nan)
    beta[is_determined] = (
        np.linalg.solve(matrix[is_determined], sides[is_determined, :, None])[..., 0] / scale
    )
    beta[:, 0] -= beta @ centre
    return beta.reshape(*linked.shape[:-1], size)


@dataclass(frozen=True)
class Estimator:
    """The regression at one bandwidth.

    If `corrected`, a row stands at its neighbours' mean x, so that smoothing flattens less.
    """

    smoother: Smoother
    link: SurvivalLink
    corrected: bool = False

    def widened(self, steps: int | None) -> Self:
        """The pilot, from which a model bootstrap draws."""
        wider = Smoother.of(self.smoother.cohort, 2**0.5 * self.smoother.bandwidth, steps)
        return replace(self, smoother=wider)

    @cached_property
    def rows(self) -> Floats:
        """By target: how many of the regression's rows it stands for."""
        return self.smoother.rows()

    @cached_property
    def design(self) -> Floats:
        """By column and target: the intercept, x if there is one, and the discrete columns."""
        return self._design(None)

    @cached_property
    def _sizes(self) -> Floats:
        return self.smoother.neighbours()[0].clip(1)

    def _design(self, counts: Floats | None) -> Floats:
        smoother = self.smoother
        x = smoother.neighbours(counts)[1] if self.corrected else smoother.x
        return smoother.cohort.design(x, smoother.examples)

    def linked(self, times: Floats, samples: Sequence[Ranks | None] = (None,)) -> Floats:
        """Local survival on the link's scale, by sample, time and target."""
        return self.link.of(np.array([self.smoother.survival(times, sample) for sample in samples]))

    def fit(self, times: Floats, samples: Sequence[Ranks | None] = (None,)) -> Floats:
        """The coefficients, by sample, time and column. The times must rise."""
        return least_squares(self.linked(times, samples), self.design, self.rows)

    def refit(self, times: Floats, counts: Floats) -> Floats:
        """The coefficients when each subject is taken so many times."""
        linked = self.link.of(self.smoother.survival(times, None, counts))
        return least_squares(linked, self._design(counts), self.smoother.rows(counts))

    def without_strays(self, times: Floats) -> Floats:
        """The fit less any estimate that is nearer 0 than half a neighbour's share."""
        survival = self.smoother.survival(times)
        kept = np.where(survival * self._sizes < 0.5, 0, survival)
        return least_squares(self.link.of(kept), self.design, self.rows)

    def misfit(self, times: Floats, sample: Ranks | None = None) -> float:
        """The mean squared residual, each over its variance, summed over the times."""
        (linked,) = self.linked(times, [sample])
        fitted = least_squares(linked, self.design, self.rows) @ self.design
        edge = 0.5 / self._sizes
        known = np.isfinite(linked + fitted)
        precision = self.link.precision(self.link.survival(fitted).clip(edge, 1 - edge))
        squares = np.where(known, self._sizes * precision * (linked - fitted) ** 2, 0)
        return float((squares @ self.rows / (known @ self.rows).clip(1e-9)).sum())

    def path(self, also: Floats) -> "Path":
        """The coefficients at every event time, or else at many of them and at `also`."""
        events = self.smoother.cohort.ranks.times
        most = min(_MOST_TIMES, _MOST_VALUES // len(self.rows))
        times = events if len(events) <= most else np.union1d(spaced(events, most), also)
        (beta,) = self.fit(times)
        known = np.isfinite(beta[:, 0])
        return Path(self.link, times[known], beta[known])


@dataclass(frozen=True)
class Path:
    """The coefficients through follow-up, at the times at which they could be fitted."""

    link: SurvivalLink
    times: Floats
    beta: Floats  # by time and coefficient

    def survival(self, design: Floats) -> Floats:
        """By subject of the design and rank: 1, and then the nearest curve that never rises."""
        from scipy.optimize import isotonic_regression

        curves = np.ones((design.shape[1], 1 + len(self.times)))
        for curve, raw in zip(curves, self.link.survival((self.beta @ design).T), strict=True):
            curve[1:] = isotonic_regression(raw, increasing=False).x if len(raw) else []
        return curves
