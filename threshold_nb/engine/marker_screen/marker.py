"""One marker of a screen: its scores at each cut, and its effects at the best."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.effects import GroupEffect, effects_at
from threshold_nb.engine.cut_point.models import CoxModel, Model
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.cut_point.search import CutRange, Profile, spaced
from threshold_nb.engine.marker_screen.draws import Singles, exactly_summable
from threshold_nb.engine.subjects import by_subject

# On each side of a rare marker's cut: events; responders, and also non-responders; or subjects.
FEWEST_EVENTS = 5


class Problem(IntEnum):
    """Why a marker was not searched."""

    NONE = 0
    NO_VALUES = 1
    CONSTANT = 2
    NO_CUT = 3
    INCOMPARABLE = 4
    TOO_FEW = 5
    NO_FIT = 6
    RARE = 7
    SMALL_ARM = 8


@dataclass(frozen=True)
class Best:
    """What is reported of a marker, short of its p-values."""

    problem: Problem
    n: int  # the subjects who have a value
    cuts: int = 0  # that were tried
    z: float = np.nan  # at the best cut; positive if the upper side has the larger coefficient
    between: tuple[float, float] = (np.nan, np.nan)  # the observed values either side of the cut
    n_above: int = 0
    effects: tuple[GroupEffect, ...] = ()  # lower and upper; with no arm, upper against lower
    tested: float = np.nan  # what is set against the draws: |Z|, or a little less
    is_given: bool = False  # the marker's own values make the cut, so there is none to search for
    has_two_values: bool = False
    grouped_by: tuple[int, ...] = ()  # the columns of the strata that entered as covariates


@dataclass(frozen=True)
class Scored:
    """A marker's best cut, and what its null draws need; none of that if it was not searched."""

    best: Best
    # By cut and subject: ψ / √W, widened for the leverage, and 0 where the marker is missing.
    unit_scores: Singles | None = None
    bands: csr_array | None = None  # by band and subject: whether they lie between those cuts
    inflation: Singles | None = None  # by cut: what the leverages multiply a drawn Z² by


@dataclass(frozen=True)
class MarkerScorer:
    """Searches one marker after another in the same trial."""

    trial: CutPointData
    within: CutRange
    grid: int  # the most cuts to try
    with_bands: bool  # whether there will be shuffles, which need `Scored.bands`

    def scored(self, values: Floats) -> Scored:
        """Search one marker, or say why it cannot be.

        `values` is by row, with NaN on all the rows of a subject who lacks the marker.
        """
        rows = np.flatnonzero(~np.isnan(values))
        if not len(rows):
            return Scored(Best(Problem.NO_VALUES, 0))
        trial = self.trial if len(rows) == len(values) else self.trial.take(rows)
        marker = Ranks.of(values[rows], self._first_rows[rows])
        n = int(marker.counts.sum())
        in_range = self.within.cuts(marker)
        if len(marker.values) == 1:
            return Scored(Best(Problem.CONSTANT, n))
        is_heaped = len(in_range) < 2 and self.within.has_no_room(marker)
        if is_heaped:
            in_range = _beside_the_heap(trial, marker, self.within)
        if not len(in_range):
            return Scored(Best(Problem.RARE if is_heaped else Problem.NO_CUT, n))
        candidates = in_range[trial.comparable(marker, in_range)]
        if not len(candidates):
            return Scored(Best(Problem.INCOMPARABLE, n))
        if len(candidates) > 1 and trial.arm_is_too_small_to_search:
            return Scored(Best(Problem.SMALL_ARM, n))
        if trial.information < 2:
            return Scored(Best(Problem.TOO_FEW, n))
        null = self._null(trial, marker)
        if not trial.supports(null):
            return Scored(Best(Problem.TOO_FEW, n))
        if not null.settled:
            return Scored(Best(Problem.NO_FIT, n))
        return self._at(spaced(candidates, marker.shares, self.grid), trial, marker, null, rows)

    @cached_property
    def _first_rows(self) -> Flags:
        flags = np.zeros(len(self.trial.multiplier), bool)
        flags[self.trial.of_each_subject(np.arange(len(flags)))] = True
        return flags

    @cached_property
    def _plain_null(self) -> Model:
        return self.trial.plain_model()

    def _null(self, trial: CutPointData, marker: Ranks) -> Model:
        if trial is self.trial and trial.treated is None:  # the same for every complete marker
            return self._plain_null
        return trial.null_model(marker)

    def _at(
        self, cuts: Ints, trial: CutPointData, marker: Ranks, null: Model, rows: Ints
    ) -> Scored:
        """Score these cuts. `trial` holds only the `rows` of the whole that have the marker."""
        columns = (marker.level[null.rows] > cuts[:, None]) * trial.multiplier[null.rows]
        scores, model_variance, cross = null.efficient_scores(columns)
        # Fitting the null model shrinks the residuals where a side is small, and draws from them
        # would be too small. Far out in the tail, where a screen ends, that doubles its errors.
        widening = 1 / (1 - np.minimum(null.leverages, 0.5))
        if trial.compares_hazards:  # its normal multipliers have the longer tails already
            widening = np.sqrt(widening)
        wide = self._by_subject(scores * widening, rows[null.rows])
        psi = scores if trial.subject is None else self._by_subject(scores, rows[null.rows])
        variance = np.vecdot(psi, psi)
        n = int(marker.counts.sum())
        usable = np.isfinite(model_variance) & (variance > 0)
        if not usable.any():
            return Scored(Best(Problem.NO_FIT, n))
        shrinkage = np.ones(len(cuts))
        if trial.treated is None and isinstance(null, CoxModel):
            shrinkage = _as_if_shuffled(null, columns, model_variance, variance, cross, trial)
        if not usable.all():
            shrinkage = shrinkage[usable]
            cuts, psi, wide, variance, model_variance = (
                by_cut[usable] for by_cut in (cuts, psi, wide, variance, model_variance)
            )
        profile = Profile(cuts, psi.sum(axis=1) / np.sqrt(np.maximum(model_variance, variance)))
        best = _best(trial, marker, profile, shrinkage, self.within)
        unit_scores = exactly_summable(wide, np.sqrt(variance))
        if not self.with_bands:
            return Scored(best, unit_scores)
        inflation = (np.vecdot(wide, wide) / variance).astype(np.float32)
        return Scored(best, unit_scores, self._bands(cuts, marker, rows), inflation)

    def _by_subject(self, scores: Floats, rows: Ints) -> Floats:
        """From the scores of these rows. A subject who has none gets 0."""
        place = np.zeros(len(self._first_rows), np.int64)
        place[rows] = np.arange(len(rows))
        by_row = scores.take(place, axis=1)
        if len(rows) < len(place):
            by_row *= np.bincount(rows, minlength=len(place))
        return by_subject(by_row, self.trial.subject)

    def _bands(self, cuts: Ints, marker: Ranks, rows: Ints) -> csr_array:
        counted = self._first_rows[rows]
        subject = self.trial.subject
        who = rows[counted] if subject is None else subject[rows[counted]]
        band = cuts.searchsorted(marker.level[counted])
        edges = np.append(0, np.bincount(band).cumsum())
        members = who[np.argsort(band, kind="stable")]
        return csr_array(
            (np.ones(len(who), np.float32), members, edges), (len(cuts) + 1, self.trial.size)
        )


def _beside_the_heap(trial: CutPointData, marker: Ranks, within: CutRange) -> Ints:
    """For a marker such as a rare mutation, of which one value fills the range searched.

    These are the cuts that part that value from the rest, if each side has events enough.
    """
    heap = int(marker.quantiles(np.array(within.quantiles))[0])
    cuts = []
    for cut in (heap - 1, heap):
        above = marker.level > cut
        kinds = trial.regression.needs() or [np.ones(len(above), bool)]
        if all(min((kind & above).sum(), (kind & ~above).sum()) >= FEWEST_EVENTS for kind in kinds):
            cuts.append(cut)
    return np.array(cuts, np.int64)


def _best(
    trial: CutPointData, marker: Ranks, profile: Profile, shrinkage: Floats, within: CutRange
) -> Best:
    grouped_by = np.flatnonzero(trial.grouping_factors(marker)).tolist()
    place = profile.best
    cut = profile.cuts[place]
    low, high = marker.values[cut : cut + 2].tolist()
    return Best(
        Problem.NONE,
        n=int(marker.counts.sum()),
        cuts=len(profile.cuts),
        z=float(profile.z[place]),
        between=(low, high),
        n_above=int(marker.counts[cut + 1 :].sum()),
        effects=tuple(effects_at(trial, marker.level > cut)),
        tested=float((abs(profile.z) * shrinkage).max()),
        is_given=len(marker.values) == 2 or (len(profile.cuts) < 3 and within.has_no_room(marker)),
        has_two_values=len(marker.values) == 2,
        grouped_by=tuple(grouped_by),
    )


def _as_if_shuffled(
    null: Model,
    columns: Floats,
    model: Floats,
    empirical: Floats,
    cross: Floats,
    trial: CutPointData,
) -> Floats:
    """By cut: what Z is multiplied by, to be standardised as the shuffled draws are.

    Those centre a cut once, and the Cox score centres it in each risk set. Where one side fails
    early the second gives the smaller variance, so in a small trial Z would outrun its draws.
    """
    squares = null.residuals**2
    total = null.variances.sum()
    if trial.subject is not None:  # each row's residual times its subject's sums to that squared
        subject = trial.subject[null.rows]
        squares = null.residuals * np.bincount(subject, null.residuals)[subject]
    above = columns @ null.variances / total
    shuffled = np.maximum(
        above * (1 - above) * total,
        (1 - 2 * above) * (columns @ squares) + above**2 * squares.sum(),
    )
    # What the covariates take from the variance is not at issue, so it is put back.
    unadjusted = model + ((cross @ null.covariance) * cross).sum(axis=1)
    in_risk_sets = np.maximum(model, empirical) * unadjusted / model
    return np.asarray(np.sqrt(in_risk_sets / np.maximum(shuffled, in_risk_sets)))
