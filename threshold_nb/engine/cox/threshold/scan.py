"""Set up a search along one threshold term, with the others held still, and read its answer."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from threshold_nb.engine.arrays import Floats, Indices
from threshold_nb.engine.cox import newton
from threshold_nb.engine.cox.columns import ALONE, Columns, plain_columns
from threshold_nb.engine.cox.fit import spans
from threshold_nb.engine.cox.likelihood import new_state
from threshold_nb.engine.cox.threshold.candidates import NOWHERE, Candidates, candidates
from threshold_nb.engine.cox.threshold.model import Position, ThresholdModel
from threshold_nb.engine.cox.threshold.points import POINT, Scan
from threshold_nb.engine.cox.threshold.search import search, search_each
from threshold_nb.engine.survival.risk_sets import CoxOutcome

EXHAUSTIVE_ROWS = 2500
GRID = 20  # quantiles, for the resampled tests
_SPARE_POINTS = 1000  # for the gaps between candidates


@dataclass(frozen=True)
class Effort:
    """How thorough a search is."""

    anchors: int  # how many cuts are fitted outright
    rough: float  # the error allowed in a log likelihood that is surely not the maximum
    precision: float  # and in the maximum
    grid: bool = False  # try the anchors and nothing else
    starts: int = 1  # for a search in several dimensions


def exact_effort(rows: int, exhaustive: bool = False) -> Effort:
    """The effort for the data themselves. Past a few thousand rows, no search tries every value."""
    if rows <= EXHAUSTIVE_ROWS:
        return Effort(rows + 2 if exhaustive else 64, 1e-3, 0.0, starts=7)
    return Effort(32 if exhaustive else 12, _rough(rows), 0.0, starts=7)


def quick_effort(rows: int, precision: float = 2e-3) -> Effort:
    """The effort for a replicate: still the whole range, but without the last digits."""
    return Effort(12, _rough(rows), precision, starts=2)


def grid_effort(rows: int) -> Effort:
    """The effort for a resampled test, which tries only a grid of quantiles."""
    return Effort(GRID, _rough(rows), 1e-4, grid=True, starts=2)


def _rough(rows: int) -> float:
    return max(0.1, rows / 50_000)


@dataclass(frozen=True)
class Optimum:
    """The best that a search found."""

    positions: tuple[Position, ...]  # by threshold term
    loglik: float  # −inf if the fit failed
    converged: bool  # the fit converged, and no φ column is infinite or redundant
    beta: Floats  # for the model's design at those positions

    def beats(self, other: Self, margin: float = 0.0) -> bool:
        """Whether it is higher by over the margin. Any that converged beats any that did not."""
        return (self.converged, self.loglik - margin) > (other.converged, other.loglik)


@dataclass(frozen=True)
class CutSearch:
    """One threshold term's search, ready to be run on any outcome that has the same rows."""

    model: ThresholdModel
    positions: tuple[Position, ...]
    number: int | None  # of the term that moves; None if none does
    effort: Effort
    columns: Columns
    candidates: Candidates
    sizes: Floats  # the range of each fixed column, then of each multiplier

    @classmethod
    def along(
        cls, model: ThresholdModel, positions: Sequence[Position], number: int, effort: Effort
    ) -> Self:
        """A search for one term's cut. Its weights and the other terms stay at their positions."""
        term = model.terms[number]
        weights = positions[number].weights
        fixed = model.design(positions, without=number)
        slope = 0.0 if model.step else term.slope
        columns = Columns(fixed, term.marker(weights), np.array(term.multipliers), slope, 0.0)
        sizes = spans(fixed).tolist()
        sizes += [1.0 if m == ALONE else sizes[m] for m in term.multipliers]
        cuts = candidates(term, weights, model.step, effort.anchors, effort.grid)
        return cls(model, tuple(positions), number, effort, columns, cuts, np.array(sizes))

    @classmethod
    def still(cls, model: ThresholdModel, positions: Sequence[Position], effort: Effort) -> Self:
        """A search with nothing to move: one fit, with every threshold held."""
        design = model.design(positions)
        columns = plain_columns(design)
        return cls(model, tuple(positions), None, effort, columns, NOWHERE, spans(design))

    def best(self, outcome: CoxOutcome) -> Optimum:
        """The highest point of the likelihood along the marker."""
        return self.run(outcome)[0]

    def maxima(self, outcome: CoxOutcome, draws: Indices) -> Floats:
        """The maximum for each draw of who fails, in one call that needs nothing of Python."""
        maxima = np.full(len(draws), -np.inf)
        if len(self.candidates.cuts):
            scan = self._scan(outcome._replace(failed=outcome.failed.copy()))
            search_each(scan, draws, self.effort.rough, self.effort.precision, maxima)
        return maxima

    def run(self, outcome: CoxOutcome, allowed_drop: float = 0.0) -> tuple[Optimum, NDArray[Any]]:
        """The maximum, and every point that was fitted on the way.

        Given an `allowed_drop`, those include the outermost cuts within that of the maximum.
        """
        scan = self._scan(outcome)
        positions = list(self.positions)
        if not len(self.candidates.cuts):
            nothing = Optimum(self.positions, -np.inf, False, np.zeros(len(self.sizes)))
            return nothing, scan.points[:0]
        count, best = search(scan, self.effort.rough, self.effort.precision, allowed_drop)
        point = scan.points[best]
        beta = scan.betas[best].copy()
        if self.number is not None:
            positions[self.number] = Position(float(point["cut"]), positions[self.number].weights)
            beta = self._in_design_order(beta, self.number)
        loglik = float(point["loglik"]) if point["error_bound"] < np.inf else -np.inf
        optimum = Optimum(tuple(positions), loglik, bool(point["converged"]), beta)
        return optimum, scan.points[:count]

    def _scan(self, outcome: CoxOutcome) -> Scan:
        width = len(self.sizes)
        between = self.candidates.between
        points = np.empty(len(self.candidates.cuts) + (_SPARE_POINTS if between else 1), POINT)
        return Scan(
            columns=self.columns,
            candidates=self.candidates,
            outcome=outcome,
            state=new_state(width, outcome),
            sizes=self.sizes,
            span=np.empty(width),
            points=points,
            betas=np.empty((len(points), width)),
            events=np.empty(len(self.candidates.order) if self.model.step and between else 0),
            iterations=newton.ITERATIONS,
        )

    def _in_design_order(self, beta: Floats, number: int) -> Floats:
        phi = self.model.phi_columns(number)
        fixed = len(self.columns.fixed)
        beta = np.concatenate((beta[: phi.start], beta[fixed:], beta[phi.start : fixed]))
        term = self.model.terms[number]
        if self.model.step and term.below:  # the search used 1 − φ
            for multiplier, gamma in zip(term.multipliers, beta[phi], strict=True):
                if multiplier != ALONE:
                    beta[multiplier] += gamma
            beta[phi] *= -1
        return beta
