"""The whole search for a cut, and all that allows for it."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from threshold_nb.engine.arrays import Ints
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cut_point.data import Trial
from threshold_nb.engine.cut_point.draws import Drawn, trend_beyond_step
from threshold_nb.engine.cut_point.models import Model
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.cut_point.scores import Scorer
from threshold_nb.engine.cut_point.search import Profile, tested
from threshold_nb.engine.cut_point.simultaneous import reach_over, reach_over_sides
from threshold_nb.engine.cut_point.units import Units
from threshold_nb.engine.resampling import Job


@dataclass(frozen=True)
class Inference:
    cut: int
    z: float  # there; it is positive if the upper side has the larger coefficient
    profile: Profile
    tested: int  # how many cuts the test is over
    drawn: Drawn
    trend: ChiSquare  # beyond a step at the cut
    reach: float  # of the sides' intervals, in standard errors


def analyse(
    trial: Trial,
    marker: Ranks,
    candidates: Ints,
    searched: bool,
    confidence: float,
    resamples: int,
    seed: int,
    job: Job,
) -> tuple[Model, Inference | None]:
    """The null model; and what was found, unless no candidate has a Z."""
    scorer = Scorer.of(trial, marker)
    if not (scorer.null.settled and len(candidates)):
        return scorer.null, None
    units, grid = Units.of(trial, marker, scorer.null.rows, seed), tested(candidates, marker.shares)
    scores, smooth = scorer.at(grid, job, units), scorer.smooth(units)
    usable = np.isfinite(scores.z) & (scores.variance > 0)
    if not usable.any():
        return scorer.null, None
    drawn = Drawn.of(scores, smooth, resamples, seed, confidence, job)
    profile = Profile(grid, np.where(usable, scores.z, np.nan))
    profile = profile.refined(scorer, candidates, confidence, job)
    cut, reach = profile.cuts[[profile.best]], float(ndtri((1 + confidence) / 2))
    if searched:
        if trial.treated is None:
            over_all = reach_over(scores.by_unit[usable], confidence, seed, job)
        else:
            over_all = reach_over_sides(trial, marker, grid, confidence, seed, job)
        reach = max(reach, over_all)
    trend = trend_beyond_step(scorer.at(cut, job), smooth)
    z = float(profile.z[profile.best])
    return scorer.null, Inference(int(cut[0]), z, profile, int(usable.sum()), drawn, trend, reach)
