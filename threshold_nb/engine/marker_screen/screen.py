"""Test every marker, a block at a time, and allow for their number.

The family-wise p-value is Westfall and Young's single-step maximum. A block gives back only maxima
and counts, so neither the blocks nor the markers' order can change a number.
"""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass

import numpy as np

from threshold_nb.engine.arrays import Floats, Ints
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.search import CutRange
from threshold_nb.engine.marker_screen.draws import Draws, Residuals
from threshold_nb.engine.marker_screen.marker import Best, MarkerScorer, Scored
from threshold_nb.engine.resampling import Job
from threshold_nb.engine.workers import processes, spread

_STEP = 0.005  # the width of a bin, in the histogram of the drawn statistics
_BINS = 4000
_TIE = 1e-4  # a draw this close to a statistic has reached it, for all that its rounding shows
BLOCK = 300  # markers
_AT_ONCE = 20  # markers in a matrix product, which is slow with the few rows of one
_MOST_SCORES = 8_000_000  # in a block, which bounds its memory
_WORTH_PROCESSES = 2_000_000  # markers times subjects: with fewer, starting them costs more


@dataclass(frozen=True)
class Block:
    """What some markers gave. Each array has a row for multipliers, and one for any shuffles."""

    best: list[Best]
    reached: Ints  # by marker: the draws that are at least as large as its statistic
    largest: Floats  # by draw: the largest statistic of any marker
    counts: Ints  # by bin: the drawn statistics of all the markers


@dataclass(frozen=True)
class Screen:
    """The results, by marker. One that was not searched has NaN, as do all with no draws."""

    best: list[Best]
    p: Floats  # allowing for the marker's cuts
    p_family: Floats  # allowing for every cut of every marker
    q: Floats  # the false discovery rate of a list that ends there
    largest: Floats  # the null distribution of the largest statistic, rising
    null_shares: Floats  # by bin: the share of single statistics that reach it, under the null
    shuffled: bool  # whether there were shuffles as well as multipliers

    def null_quantiles(self, shares: Floats) -> Floats:
        """The statistics that these shares of markers would reach by chance."""
        return np.asarray(_STEP * np.searchsorted(-self.null_shares, -shares))


def screen(
    trial: CutPointData,
    markers: Floats,
    within: CutRange,
    grid: int,
    draws: int,
    seed: int,
    job: Job,
) -> Screen:
    """Search each row of `markers` at up to `grid` cuts, and test them all by the same draws."""
    residuals = Residuals.of(trial) if _is_skewed(trial) else None
    scorer = MarkerScorer(trial, within, grid, residuals is not None)
    size = max(1, min(BLOCK, _MOST_SCORES // (grid * markers.shape[1])))
    tasks = ((first, markers[first : first + size]) for first in range(0, len(markers), size))
    workers = job.workers if markers.size > _WORTH_PROCESSES else 1
    done = {}
    count = 0

    def work(values: Floats) -> Block:
        return _block(scorer, values, draws, seed, residuals)

    job.progress(0, len(markers))
    largest = np.zeros((1, draws))
    counts = np.zeros((1, _BINS), np.int64)
    with nullcontext(job.cluster) if job.cluster else processes(workers, with_caller=True) as pool:
        for first, block in spread(pool, work, tasks, job.cancelled):
            done[first] = (block.best, block.reached)
            count = count + len(block.best)
            largest = np.maximum(largest, block.largest)
            counts = counts + block.counts
            job.progress(count, len(markers))
    best = [marker for first in sorted(done) for marker in done[first][0]]
    reached = np.hstack([done[first][1] for first in sorted(done)])
    return _with_p_values(best, Block(best, reached, largest, counts), residuals is not None)


def _is_skewed(trial: CutPointData) -> bool:
    """Whether the scores may be skewed, which random signs would miss. Equal arms mirror them."""
    if trial.treated is None or abs(trial.of_each_subject(trial.share_treated) - 0.5).mean() > 0.08:
        return True
    return trial.regression.estimates_spread


def _block(
    scorer: MarkerScorer, markers: Floats, count: int, seed: int, residuals: Residuals | None
) -> Block:
    scored = [scorer.scored(values) for values in markers]
    kinds = 2 if residuals else 1
    reached = np.zeros((kinds, len(scored)), np.int64)
    largest = np.zeros((kinds, count))
    counts = np.zeros((kinds, _BINS), np.int64)
    tested = np.array([marker.best.tested for marker in scored])
    searched = [number for number, marker in enumerate(scored) if marker.unit_scores is not None]
    for draws in Draws.in_turn(scorer.trial, count, seed, residuals):
        for first in range(0, len(searched), _AT_ONCE):
            numbers = searched[first : first + _AT_ONCE]
            for kind, drawn in enumerate(_drawn([scored[k] for k in numbers], draws)):
                reached[kind, numbers] += (drawn >= tested[numbers, None] - _TIE).sum(axis=1)
                so_far = largest[kind, draws.places]
                np.maximum(so_far, drawn.max(axis=0), out=so_far)
                counts[kind] += np.bincount(_bins(drawn).ravel(), minlength=_BINS)
    return Block([marker.best for marker in scored], reached, largest, counts)


def _drawn(markers: list[Scored], draws: Draws) -> Iterator[Floats]:
    """For each kind of draw: the statistics, by marker and draw."""
    yield draws.by_multipliers([m.unit_scores for m in markers if m.unit_scores is not None])
    shuffled = [
        draws.by_shuffles(marker.bands, marker.inflation)
        for marker in markers
        if marker.bands is not None and marker.inflation is not None
    ]
    if shuffled:
        yield np.array(shuffled)


def _bins(statistics: Floats) -> Ints:
    return np.minimum(statistics / _STEP, _BINS - 1).astype(np.int64)


def _with_p_values(best: list[Best], whole: Block, shuffled: bool) -> Screen:
    """With two kinds of draw, each p-value is the larger of the two."""
    statistics = np.array([marker.tested for marker in best])
    largest = np.sort(whole.largest, axis=1).max(axis=0)
    draws = whole.largest.shape[1]
    searched = np.isfinite(statistics) & (draws > 0)
    observed = statistics[searched]
    p, p_family, q = np.full((3, len(best)), np.nan)
    p[searched] = (1 + whole.reached.max(axis=0)[searched]) / (1 + draws)
    p_family[searched] = (1 + draws - largest.searchsorted(observed - _TIE)) / (1 + draws)
    reaching = whole.counts[:, ::-1].cumsum(axis=1)[:, ::-1].max(axis=0)
    q[searched] = _false_discovery_rates(observed, (1 + reaching[_bins(observed)]) / (1 + draws))
    return Screen(best, p, p_family, q, largest, reaching / max(reaching[0], 1), shuffled)


def _false_discovery_rates(statistics: Floats, expected: Floats) -> Floats:
    """Benjamini and Hochberg's, with the number `expected` to reach each statistic by chance."""
    order = np.argsort(statistics, kind="stable")
    reaching = len(order) - statistics[order].searchsorted(statistics[order])
    rates = np.empty(len(order))
    rates[order] = np.minimum.accumulate(expected[order] / reaching)
    return np.minimum(rates, 1.0)
