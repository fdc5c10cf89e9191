"""Effects on each side of a threshold, and how much the search has flattered them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cox.fit import fit_cox, linear_predictor
from threshold_nb.engine.cox.groups import ArmModel
from threshold_nb.engine.cox.threshold.data import ThresholdData
from threshold_nb.engine.cox.threshold.model import TREATMENT, Position, ThresholdModel
from threshold_nb.engine.cox.threshold.optimise import searcher
from threshold_nb.engine.cox.threshold.scan import Optimum, quick_effort
from threshold_nb.engine.cox.two_groups import arm_effect
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.resampling import Replicates, one_by_one
from threshold_nb.engine.survival.concordance import concordance
from threshold_nb.engine.survival.follow_up import FollowUp
from threshold_nb.engine.survival.risk_sets import CoxOutcome

_CLOSE = 1e-6  # in log likelihood: enough for a replicate's hazard ratio


def is_above(model: ThresholdModel, number: int, position: Position) -> Flags:
    """By row: whether the marker of the threshold term with this number is above the cut."""
    return model.terms[number].marker(position.weights) > position.cut


def treatment_effect(data: ThresholdData, rows: Ints) -> Effect:
    """The log hazard ratio in these rows, adjusted and stratified as the model is."""
    if len(data.model.base) == 1 and not data.recurs:
        return arm_effect(data.follow_up, data.model.base[TREATMENT] > 0, rows, data.efron)
    return _first_effect(data, rows, data.model.base.take(rows, axis=1))


def side_effects(data: ThresholdData, above: Flags) -> list[Effect]:
    """The treatment's effect below and above a cut; with no arm, that of being above it."""
    return [_first_effect(data, rows, x) for rows, x in _comparisons(data, above)]


def _comparisons(data: ThresholdData, above: Flags) -> list[tuple[Ints, Floats]]:
    """The rows and the columns of each model at a cut. The first column is what is compared."""
    if not data.model.has_arm:
        return [(np.arange(data.rows), np.vstack([above, data.model.base]))]
    sides = (np.flatnonzero(side) for side in (~above, above))
    return [(rows, data.model.base.take(rows, axis=1)) for rows in sides]


def _first_effect(data: ThresholdData, rows: Ints, x: Floats) -> Effect:
    """That of the first column. If events recur, its variance is clustered by subject."""
    if not len(rows):
        return Effect()
    follow_up = _follow_up_of(data, rows)
    model = ArmModel(follow_up, x, data.efron, fit_cox(x, follow_up.outcome(data.efron)))
    if data.subject is not None and data.recurs:
        return model.effect(data.subject[rows])
    return model.effect()


def _first_estimate(data: ThresholdData, rows: Ints, x: Floats) -> float:
    """The same coefficient with no standard error, and only as closely as a replicate needs."""
    if not len(rows):
        return np.nan
    return fit_cox(x, _follow_up_of(data, rows).outcome(data.efron), None, _CLOSE).estimate(0)


def _follow_up_of(data: ThresholdData, rows: Ints) -> FollowUp:
    return data.follow_up if len(rows) == data.rows else data.follow_up.take(rows)


def model_concordance(model: ThresholdModel, optimum: Optimum, outcome: CoxOutcome) -> float:
    """Harrell's concordance of an optimum's linear predictor; NaN if its fit failed."""
    if not np.isfinite(optimum.loglik):
        return np.nan
    return concordance(outcome, linear_predictor(optimum.beta, model.design(optimum.positions)))


def optimism(data: ThresholdData, numbers: Sequence[int]) -> Replicates:
    """Bootstrap subjects and search again. The statistics are read by `Optimism.of`.

    Each is the sample's own figure, less what its thresholds and coefficients give in the data.
    """
    model = data.model
    effort = quick_effort(data.rows)

    def estimates(of: ThresholdData, above: Flags) -> Floats:
        return np.array([_first_estimate(of, rows, x) for rows, x in _comparisons(of, above)])

    known: dict[tuple[int, float], Floats] = {}  # functools.cache could not be sent to a worker

    def in_the_data(number: int, position: Position) -> Floats:
        if model.terms[number].is_index:
            return estimates(data, is_above(model, number, position))
        values = model.terms[number].values[0]
        cut = values.max(where=values <= position.cut, initial=-np.inf)
        if (number, cut) not in known:
            known[number, cut] = estimates(data, is_above(model, number, Position(cut)))
        return known[number, cut]

    def replicate(random: np.random.Generator) -> Floats:
        sample = data.bootstrap(random)
        optimum = searcher(sample.model, effort).best(sample.outcome)
        if not optimum.converged:
            return np.full(1 + len(numbers) * (2 + model.has_arm), np.nan)
        apparent = model_concordance(sample.model, optimum, sample.outcome)
        statistics = [apparent - model_concordance(model, optimum, data.outcome)]
        for number in numbers:
            position = optimum.positions[number]
            effects = estimates(sample, is_above(sample.model, number, position))
            statistics += [position.cut, *(effects - in_the_data(number, position))]
        return np.array(statistics)

    return one_by_one(replicate)


@dataclass(frozen=True)
class Bias:
    """By how much a figure in a bootstrap sample exceeds that of the sample's model in the data."""

    mean: float
    resamples: int  # that gave an estimate

    @classmethod
    def of(cls, gaps: Floats) -> Self:
        """The mean of the finite gaps; NaN if there are none."""
        good = gaps[np.isfinite(gaps)]
        return cls(float(good.mean()) if len(good) else np.nan, len(good))


@dataclass(frozen=True)
class Optimism:
    """How far the search flatters the concordance and the effects at each threshold."""

    concordance: Bias
    effects: dict[int, list[Bias]]  # by threshold term
    cuts: dict[int, Floats]  # by threshold term: each sample's threshold
    failed: int  # samples in which no threshold could be fitted

    @classmethod
    def of(cls, statistics: Floats, numbers: Sequence[int]) -> Self:
        """From a row of `optimism` for each sample. `numbers` are those of the searched terms."""
        parts = dict(zip(numbers, np.split(statistics.T[1:], len(numbers)), strict=True))
        effects = {number: list(map(Bias.of, part[1:])) for number, part in parts.items()}
        is_fitted = np.isfinite(statistics[:, 1])
        cuts = {number: part[0][is_fitted] for number, part in parts.items()}
        return cls(Bias.of(statistics[:, 0]), effects, cuts, int((~is_fitted).sum()))
