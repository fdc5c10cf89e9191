"""The profile likelihood of each threshold, and the interval that it gives.

With several thresholds each profile is maximised over the others at 60 cuts. A step's interval also
takes in every cut whose likelihood is near enough with the others held at their estimates; an
index's runs on to the next of the 60. In a coarse-to-fine search a step's outer limits are exact,
and its gaps are known only at the fitted cuts.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from threshold_nb.engine.arrays import Flags, Floats
from threshold_nb.engine.change_point import drop_allowed
from threshold_nb.engine.cox.threshold.candidates import candidates, limits_at
from threshold_nb.engine.cox.threshold.data import ThresholdData
from threshold_nb.engine.cox.threshold.hypotheses import fitted_hazard, statistics
from threshold_nb.engine.cox.threshold.optimise import (
    held_at,
    holding,
    is_one_dimensional,
    searcher,
)
from threshold_nb.engine.cox.threshold.scan import (
    CutSearch,
    Effort,
    Optimum,
    exact_effort,
    quick_effort,
)
from threshold_nb.engine.resampled import critical_value
from threshold_nb.engine.resampling import Replicates, Streams
from threshold_nb.engine.survival.draws import redraw

_JOINT_CUTS = 60  # where each point of a profile needs a search of its own
HELD_EFFORT = Effort(16, 0.1, 1e-7, starts=1)  # for the other thresholds, where one is held


@dataclass(frozen=True)
class Profile:
    """The profile log likelihood of one threshold, at each cut that was fitted."""

    cuts: Floats  # rising
    loglik: Floats  # by cut: the supremum where it did not converge; −inf where the fit failed
    converged: Flags  # by cut
    limits: tuple[float, float]  # of the search
    candidates: int  # how many cuts could have been tried
    passed_over: int  # how many of those did not converge, or lie between two that did not
    exhaustive: bool  # every candidate was fitted

    @classmethod
    def scanned(cls, cut_search: CutSearch, points: NDArray[Any]) -> Self:
        """From the points that a search along one marker fitted."""
        points = points[np.argsort(points["cut"])]
        cuts = cut_search.candidates.cuts
        tried = points[points["cut"] == cuts[points["candidate"]]]
        diverged = ~tried["converged"]
        untried = (np.diff(tried["candidate"]) - 1)[diverged[1:] & diverged[:-1]].sum()
        loglik = np.where(np.isfinite(points["error_bound"]), points["loglik"], -np.inf)
        return cls(
            cuts=points["cut"],
            loglik=loglik,
            converged=points["converged"],
            limits=(float(cuts[0]), float(cuts[-1])),
            candidates=len(cuts),
            passed_over=int(diverged.sum() + untried),
            exhaustive=len(tried) == len(cuts),
        )

    @classmethod
    def joint(cls, data: ThresholdData, number: int, best: Optimum) -> tuple[Self, Optimum]:
        """The profile, and its top. Each point is maximised over all else that was searched."""
        term = data.model.terms[number]
        (cut, weights) = best.positions[number]
        grid = candidates(term, weights, data.model.step, _JOINT_CUTS, grid=True).cuts
        cuts = np.union1d(grid, cut)
        effort = quick_effort(data.rows)
        optima = [
            best if at == cut else held_at(data.model, number, at, best, data.outcome, effort)
            for at in cuts
        ]
        converged = np.array([point.converged for point in optima])
        loglik = np.array([point.loglik for point in optima])
        limits = (cuts[0], cuts[-1]) if data.model.step else limits_at(term, weights)
        low, high = zip(
            *(limits_at(term, point.positions[number].weights) for point in optima), strict=True
        )
        # An index's range turns with its weights.
        allowed = converged & (cuts >= low) & (cuts <= high)
        heights = np.where(allowed, loglik, -np.inf)
        top = optima[int((heights >= heights.max() - 1e-9).argmax())]  # the first of any that tie
        return cls(cuts, loglik, converged, limits, len(cuts), int((~converged).sum()), False), top


@dataclass(frozen=True)
class Interval:
    """The cuts whose profile lies within critical / 2 of the maximum."""

    pieces: list[tuple[float, float]]  # the ends of each unbroken run of them, in order
    critical: float  # of the likelihood-ratio statistic
    resamples: int = 0  # that calibrated it
    failed: int = 0  # resamples in which a fit failed


def plain_critical(step: bool, confidence: float) -> float:
    """The likelihood ratio's critical value with no calibration: Hansen's, or else chi-square's."""
    return drop_allowed(confidence) if step else float(chdtri(1, 1 - confidence))


def calibration(data: ThresholdData, best: Optimum, numbers: list[int]) -> Replicates:
    """Replicates of each threshold's likelihood-ratio statistic, in trials drawn from the fit."""
    model = data.model
    outcome = data.outcome.by_stratum()
    effort = quick_effort(data.rows, 0.01)
    search = searcher(model, effort)
    hazard = fitted_hazard(model, best, outcome)
    held = [holding(model, number, best, effort) for number in numbers]

    def replicates(streams: Streams) -> Floats:
        draws = redraw(outcome, hazard, streams)
        top = search.maxima(outcome, draws)
        return np.column_stack([statistics(at.maxima(outcome, draws), top) for at in held])

    return replicates


def interval(
    data: ThresholdData,
    number: int,
    best: Optimum,
    profile: Profile,
    confidence: float,
    draws: Floats | None,
    design_effect: float = 1.0,
) -> Interval:
    """The confidence set for a threshold.

    `draws` calibrate the critical value, which `design_effect` then multiplies.
    """
    critical = plain_critical(data.model.step, confidence)
    resamples = 0
    failed = 0
    if draws is not None:
        good = draws[np.isfinite(draws)]
        failed = len(draws) - len(good)
        calibrated = critical_value(good, confidence)
        if not np.isnan(calibrated):  # or else the draws are too few
            critical = calibrated
            resamples = len(good)
    critical *= design_effect

    @cache
    def excess(cut: float) -> float:  # on a scale where the profile is nearly straight
        held = held_at(data.model, number, cut, best, data.outcome, HELD_EFFORT)
        drop = best.loglik - held.loglik
        return float(np.sqrt(np.clip(2 * drop, 0, 1e12)) - np.sqrt(critical))

    floor = best.loglik - critical / 2
    estimate = best.positions[number].cut
    pieces = _pieces(profile, floor, estimate, None if data.model.step else excess)
    if not data.model.step or (is_one_dimensional(data.model) and design_effect == 1):
        return Interval(pieces, critical, resamples, failed)
    # A step's profile falls steeply between the cuts that were fitted, so the pieces stop short.
    if data.model.terms[number].is_index:  # the set may run on to the next cut that was tried
        further = [_to_neighbours(piece, profile.cuts) for piece in pieces]
    else:  # a cut that is in the set with the other thresholds held is in the profile's too
        search = CutSearch.along(data.model, best.positions, number, exact_effort(data.rows, True))
        held = Profile.scanned(search, search.run(data.outcome, critical / 2)[1])
        further = _pieces(held, floor, estimate, None)
    return Interval(_joined([*pieces, *further]), critical, resamples, failed)


def _pieces(
    profile: Profile, floor: float, estimate: float, excess: Callable[[float], float] | None
) -> list[tuple[float, float]]:
    """The runs of cuts whose profile reaches the floor."""
    inside = (profile.loglik >= floor - 1e-9) | (profile.cuts == estimate)
    firsts = np.flatnonzero(inside & ~np.append(False, inside[:-1]))
    lasts = np.flatnonzero(inside & ~np.append(inside[1:], False))
    return [
        (_end(profile.cuts, first, first - 1, excess), _end(profile.cuts, last, last + 1, excess))
        for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True)
    ]


def _to_neighbours(piece: tuple[float, float], cuts: Floats) -> tuple[float, float]:
    first, last = cuts.searchsorted(piece).tolist()
    return float(cuts[max(first - 1, 0)]), float(cuts[min(last + 1, len(cuts) - 1)])


def _joined(pieces: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """In order, with those that overlap made one."""
    joined: list[tuple[float, float]] = []
    for low, high in sorted(pieces):
        if joined and low <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(high, joined[-1][1])
        else:
            joined.append((low, high))
    return joined


def _end(cuts: Floats, inner: int, outer: int, excess: Callable[[float], float] | None) -> float:
    """Where the profile leaves the set, between a point inside it and its neighbour outside."""
    from scipy.optimize import brentq  # it is slow to load

    if excess is None or not 0 <= outer < len(cuts) or excess(cuts[inner]) >= 0:
        return float(cuts[inner])
    if excess(cuts[outer]) <= 0:
        return float(cuts[outer])
    return float(brentq(excess, cuts[inner], cuts[outer], xtol=1e-7 * (cuts[-1] - cuts[0])))
