"""What the fit of time-varying effects holds, and the curves that follow from it."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

import numpy as np
import pandas as pd

from threshold_nb.analyses.shared.fit.survival import SurvivalFit
from threshold_nb.analyses.time_varying.fit.terms import MEANINGS, Meaning, Term
from threshold_nb.analyses.time_varying.settings import TimeVaryingSettings
from threshold_nb.data.subjects.biomarkers import Biomarker
from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.resampled import ResampledTest
from threshold_nb.engine.time_varying import selection, smoothing, support
from threshold_nb.engine.time_varying.cohort import Cohort
from threshold_nb.engine.time_varying.regression import Estimator, Path
from threshold_nb.engine.time_varying.smoothing import Smoother
from threshold_nb.results.estimates import Estimate

_AT_ONCE = 1000  # subjects whose survival is predicted together
# With "misfit" an estimate is not steady, but the model's straight line fails, and may be why.
Verdict = Literal["untested", "no_sign", "changes", "misfit"]


@dataclass(frozen=True)
class Course:
    """How the effect of one column goes with time."""

    terms: list[Term]  # one for each of its levels
    constancy: ResampledTest  # that the effect does not change
    trend: Literal["fades", "grows", "changes sign"] | None  # None if it is none of these


@dataclass(frozen=True)
class LineCheck:
    """The local estimates of linked survival at a few times, beside the line fitted to them."""

    times: Floats
    x: Floats  # each estimate's transformed marker
    cell: Ints  # and its group
    linked: Floats  # by time and estimate, as is `line`
    line: Floats

    @classmethod
    def of(cls, estimator: Estimator, among: Floats) -> Self:
        """At the first, the middle and the last of the times in `among`."""
        times = np.unique(among[[0, len(among) // 2, -1]])
        smoother = estimator.smoother
        cell = smoother.cohort.cell[smoother.examples]
        line = estimator.fit(times)[0] @ estimator.design
        return cls(times, estimator.design[1], cell, estimator.linked(times)[0], line)


@dataclass(frozen=True, kw_only=True, eq=False)
class TimeVaryingFit(SurvivalFit):
    """Every number of an analysis of time-varying effects, and what may be claimed from them."""

    # The engine's rules, which the methods section states.
    most_exact: ClassVar = smoothing.MOST_EXACT
    grid_steps: ClassVar = smoothing.STEPS_IN_A_BANDWIDTH
    undersmoothing: ClassVar = selection.UNDERSMOOTHING
    most_samples: ClassVar = selection.MOST_SAMPLES
    fewest: ClassVar = (support.FEWEST, support.FEWEST_IN_A_LEVEL)
    shares: ClassVar = (support.SHARE_AT_RISK, support.SHARE_STARTED, support.SHARE_FOLLOWED)

    settings: TimeVaryingSettings
    estimator: Estimator
    marker: Biomarker | None  # if it is a number
    bandwidth: float  # in the transformed biomarker; NaN if there is no numeric one
    bandwidths: list[dict[str, float]]  # the best for each fifth of the events, if it was chosen
    terms: list[Term]  # without the intercept
    courses: list[Course]  # one for each column; the first is the headline
    grid: Floats  # over the times that are supported
    times: Floats  # those to tabulate, supported or not
    shown: Floats  # those of them that are supported
    path: Path  # the coefficients at the event times, from which survival is predicted
    lines: LineCheck | None  # if there is a numeric biomarker
    curves: dict[str, pd.DataFrame]  # by term: the coefficient along the grid, with limits and band
    ratios: list[Estimate]  # the coefficients and the Cox model's, as ratios for each term's step
    linear: ResampledTest  # that linked survival is a straight line in the biomarker
    heavily_censored: bool  # so the test of constancy also drew from the fitted model
    percentiles: list[float]  # of the transformed marker, at which survival is drawn
    typical_size: float  # the weight of subjects behind one estimate of survival
    share_shown: float  # of the events, within the grid
    stray_times: list[float]  # at which a few estimates near 0 govern the slope: no estimate
    wide_bandwidth: bool  # its bias is too large for any interval
    blurred_visits: bool  # they alone can make an effect under neglog look unsteady: no test
    few_at_entry: bool  # under delayed entry, few were at risk at the first events

    @property
    def meaning(self) -> Meaning:
        """The words for a coefficient under this analysis's link."""
        return MEANINGS[self.settings.link]

    @property
    def verdict(self) -> Verdict:
        return self.verdict_of(self.courses[0])

    def level_for(self, course: Course) -> float:
        """A column's significance level. The first has all of alpha, and the others share it."""
        first, *others = self.courses
        return self.alpha if course is first else self.alpha / len(others)

    def verdict_of(self, course: Course) -> Verdict:
        """Whether a column's effect changes with time, by its test at its own level."""
        rejects = course.constancy.rejects(self.level_for(course))
        if rejects is None or np.isnan(course.constancy.p):
            return "untested"
        if not rejects:
            return "no_sign"
        return "misfit" if self.marker and self.linear.rejects(self.alpha) else "changes"

    @property
    def cohort(self) -> Cohort:
        """The subjects as the engine has them, in their groups."""
        return self.estimator.smoother.cohort

    def ratios_of(self, term: str) -> list[Estimate]:
        """A term's rows in `ratios`: one for each tabulated time, or just one for a "cox:" term."""
        return [row for row in self.ratios if row.term == term]

    def modelled(self, x: Floats, discrete: Floats, times: Floats) -> Floats:
        """The model's survival, by subject and time. NaN after the last time that is supported."""
        design = np.vstack(
            [np.ones(len(x)), x, discrete] if self.marker else [np.ones(len(x)), discrete]
        )
        ranks = self.path.times.searchsorted(times, "right")
        parts = np.array_split(design, 1 + len(x) // _AT_ONCE, axis=1)
        survival = np.concatenate([self.path.survival(part)[:, ranks] for part in parts])
        return np.where(times <= self.grid[-1], survival, np.nan)

    def local(self, x: Floats, discrete: Floats, times: Floats) -> Floats:
        """Survival by subject and time, by Beran's estimator. NaN where nobody is near."""
        cohort = self.cohort
        order = np.argsort(x)
        rising, back = np.unique(times, return_inverse=True)
        alike = (discrete[:, order] == cohort.discrete[:, rows[:1]] for rows in cohort.members)
        cells = [order[matches.all(axis=0)] for matches in alike]
        smoother = Smoother(cohort, self.estimator.smoother.bandwidth, [x[rows] for rows in cells])
        survival = np.full((len(x), len(times)), np.nan)
        known = smoother.neighbours()[0] > 0
        survival[np.concatenate(cells)[known]] = smoother.survival(rising)[back].T[known]
        return np.where(times <= self.grid[-1], survival, np.nan)

    def sections(self) -> dict[str, Any]:
        counts = ("typical_size", "share_shown", "stray_times")
        return super().sections() | {
            "bandwidth": self.bandwidth,
            "supported": self.grid[[0, -1]],
            "bandwidths": self.bandwidths,
            "curves": [row for curve in self.curves.values() for row in curve.to_dict("records")],
            "ratios": [row.entry() for row in self.ratios],
            "percentiles": self.marker.backward(np.array(self.percentiles)) if self.marker else [],
            "support": {
                "groups": len(self.cohort.members),
                **{k: getattr(self, k) for k in counts},
            },
            "wide_bandwidth": self.wide_bandwidth,
            "blurred_visits": self.blurred_visits,
            "first_entry": self.outcome.first_entry,
        }
