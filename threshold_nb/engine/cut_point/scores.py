"""Each cut's efficient score at the null model, and its standardised value Z.

Z uses the larger of the model-based and the empirical standard error, because with either alone the
test rejects too often in small trials.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.models import Model
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.cut_point.units import Units
from threshold_nb.engine.resampling import Job, SideBySide
from threshold_nb.engine.subjects import by_subject

_AT_ONCE = 40_000  # entries in a block of columns: few enough to stay in the processor's cache
_LARGE = 3000  # rows, from which threads gain more than they cost


@dataclass(frozen=True)
class Scores:
    """The efficient scores of columns added to the null model: an entry, or a row, for each."""

    total: Floats  # U
    model_variance: Floats  # V; NaN if the column adds nothing to the null model
    variance: Floats  # W, from the subjects' own scores
    model_with_smooth: Floats  # its covariance with each score of the smooth effect, as V is found
    with_smooth: Floats  # and as W is
    by_unit: Floats  # ψ, summed in the units that are given signs; empty unless they were asked for

    @property
    def z(self) -> Floats:
        """U over the root of the larger of V and W."""
        return np.asarray(self.total / np.sqrt(np.maximum(self.model_variance, self.variance)))

    @property
    def usable(self) -> Flags:
        """Whether each column has a Z."""
        return np.asarray(np.isfinite(self.z) & (self.variance > 0))

    @property
    def usable_by_unit(self) -> Floats:
        """Those rows of `by_unit`. It is large, and so is not copied if they are all its rows."""
        return self.by_unit if self.usable.all() else self.by_unit[self.usable]


@dataclass(frozen=True)
class Scorer:
    """Scores cuts against the null model. Its arrays are by row, in that model's order."""

    null: Model
    marker: Ranks
    level: Ints  # of the marker
    multiplier: Floats  # z − π, or 1 with no arm
    subject: Ints | None  # None if each row is a subject

    @classmethod
    def of(cls, trial: CutPointData, marker: Ranks) -> Self:
        """Fit the trial's null model for this marker."""
        null = trial.null_model(marker)
        subject = None if trial.subject is None else trial.subject[null.rows]
        return cls(null, marker, marker.level[null.rows], trial.multiplier[null.rows], subject)

    @cached_property
    def _spline(self) -> Floats:
        return self.marker.spline(self.marker.u)[:, self.level] * self.multiplier

    @cached_property
    def _wide(self) -> Model:
        return self.null.widened(self._spline)

    @cached_property
    def _smooth(self) -> tuple[Floats, Floats]:
        """The spline's efficient scores by subject, and its A."""
        scores, _, cross = self._wide.efficient_scores(self._spline)
        return by_subject(scores, self.subject), self._wide.covariance @ cross.T

    def smooth(self, units: Units) -> Scores:
        """The scores of an effect that follows the spline. The first is that of a steady trend."""
        return self._of_columns(self._spline, units)

    def at(self, cuts: Ints, job: Job, units: Units | None = None) -> Scores:
        """The scores of these cuts, a few at a time, so that memory grows only with the rows."""

        def block(few: Ints) -> Scores:
            job.stop_if_cancelled()
            return self._of_columns((self.level > few[:, None]) * self.multiplier, units)

        size = 4 * max(1, _AT_ONCE // (4 * len(self.level)))
        _ = self._smooth
        with SideBySide(job if len(self.level) >= _LARGE else Job()) as work:
            started = [work.start(block, cuts[k : k + size]) for k in range(0, len(cuts), size)]
            parts = [vars(result()).values() for result in started]
        return Scores(*map(np.concatenate, zip(*parts, strict=True)))

    def _of_columns(self, x: Floats, units: Units | None) -> Scores:
        by_row, model_variance, cross = self._wide.efficient_scores(x)
        psi = by_subject(by_row, self.subject)
        smooth, slopes = self._smooth
        return Scores(
            total=psi.sum(axis=1),
            model_variance=model_variance,
            variance=np.vecdot(psi, psi),
            model_with_smooth=cross[:, -len(smooth) :] - cross @ slopes,
            with_smooth=psi @ smooth.T,
            by_unit=units.summed(psi) if units else np.empty((len(x), 0)),
        )
