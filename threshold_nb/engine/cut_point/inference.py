"""The whole search for a cut, and all that allows for it."""

from dataclasses import dataclass

import numpy as np

from threshold_nb.engine.arrays import Ints
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cut_point.contrast import Contrast
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.draws import Drawn, trend_beyond_step
from threshold_nb.engine.cut_point.models import Model
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.cut_point.scores import Scorer
from threshold_nb.engine.cut_point.search import Profile, tested
from threshold_nb.engine.cut_point.simultaneous import (
    critical_value_of,
    critical_value_over,
    critical_value_over_cuts,
)
from threshold_nb.engine.cut_point.skew import Redrawn
from threshold_nb.engine.cut_point.units import Units
from threshold_nb.engine.effect import normal_critical_value
from threshold_nb.engine.resampling import Job, SideBySide


@dataclass(frozen=True)
class Inference:
    """The best cut, with the tests and the critical value that allow for the search."""

    cut: int  # the highest level of its lower side
    z: float  # there; it is positive if the upper side has the larger coefficient
    profile: Profile
    tested: int  # how many cuts the test is over
    drawn: Drawn
    trend: ChiSquare  # beyond a step at the cut
    critical_value: float  # of the sides' intervals, in standard errors
    shuffled: bool  # whether the test and the critical value also allow for skewed residuals
    scorer: Scorer

    def contrast(self, critical_value: float) -> Contrast:
        """The sides' difference at the cut, with the limits of a test that rejects at this |Z|."""
        return Contrast.by_score(self.scorer, self.cut, critical_value)


def analyse(
    trial: CutPointData,
    marker: Ranks,
    candidates: Ints,
    searched: bool,
    confidence: float,
    resamples: int,
    seed: int,
    job: Job,
) -> tuple[Model, Inference | None]:
    """Search the candidates, and test the best. Gives the null model and the inference.

    That is None if the data are too few, the model did not converge or no candidate has a Z.
    """
    scorer = Scorer.of(trial, marker)
    if not (scorer.null.settled and trial.supports(scorer.null) and len(candidates)):
        return scorer.null, None
    if searched and trial.arm_is_too_small_to_search:
        return scorer.null, None
    units = Units.of(trial, marker, seed)
    grid = tested(candidates, marker.shares)
    scored = units.for_scores(trial, scorer.null.rows)
    scores = scorer.at(grid, job, scored)
    smooth = scorer.smooth(scored)
    usable = scores.usable
    if not usable.any():
        return scorer.null, None
    redrawn = Redrawn.of(trial, marker, grid[usable], scorer.null, units.order)

    def of_the_sides() -> float:
        """The critical value at which the sides' intervals hold at every cut that was searched."""
        values = [normal_critical_value(confidence)]
        if searched and trial.treated is None:
            values.append(critical_value_over(scores.usable_by_unit, confidence, seed, job))
        elif searched:
            values.append(
                critical_value_over_cuts(trial, marker, grid, units, confidence, seed, job)
            )
        if searched and redrawn:
            values.append(
                critical_value_of("residuals", redrawn.largest_error, confidence, seed, job)
            )
        return max(values)

    with SideBySide(job if searched else Job()) as work:
        pending = work.start(of_the_sides)
        drawn = Drawn.of(trial, scores, smooth, redrawn, resamples, seed, confidence, job)
        profile = Profile(grid, np.where(usable, scores.z, np.nan))
        profile = profile.refined(scorer, candidates, confidence, job)
        critical_value = pending()
    cut = profile.cuts[[profile.best]]
    trend = trend_beyond_step(scorer.at(cut, job), smooth)
    z = float(profile.z[profile.best])
    counted = int(usable.sum())
    return scorer.null, Inference(
        int(cut[0]), z, profile, counted, drawn, trend, critical_value, bool(redrawn), scorer
    )


def best_cut(
    trial: CutPointData, marker: Ranks, candidates: Ints, confidence: float, job: Job
) -> int | None:
    """The search alone, with no test. None if it finds no cut."""
    if not len(candidates):
        return None
    scorer = Scorer.of(trial, marker)
    if not (scorer.null.settled and trial.supports(scorer.null)):
        return None
    grid = tested(candidates, marker.shares)
    scores = scorer.at(grid, job)
    if not scores.usable.any():
        return None
    profile = Profile(grid, np.where(scores.usable, scores.z, np.nan))
    profile = profile.refined(scorer, candidates, confidence, job)
    return int(profile.cuts[profile.best])
