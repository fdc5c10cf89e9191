"""Effects on each side of a threshold, and how much the search has flattered them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Flags, Floats, Ints
from threshold_nb.engine.cox.fit import CoxFit, fit_cox, linear_predictor
from threshold_nb.engine.cox.threshold.data import ThresholdData
from threshold_nb.engine.cox.threshold.model import TREATMENT, Position, ThresholdModel
from threshold_nb.engine.cox.threshold.optimise import searcher
from threshold_nb.engine.cox.threshold.scan import Optimum, quick_effort
from threshold_nb.engine.cox.two_groups import arm_effect
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.resampling import Replicates, one_by_one
from threshold_nb.engine.survival.concordance import concordance
from threshold_nb.engine.survival.risk_sets import CoxOutcome

_CLOSE = 1e-6  # in log likelihood: enough for a replicate's hazard ratio


def is_above(model: ThresholdModel, number: int, position: Position) -> Flags:
    return model.terms[number].marker(position.weights) > position.cut


def treatment_effect(data: ThresholdData, rows: Ints) -> Effect:
    """The log hazard ratio in these rows, adjusted and stratified as the model is."""
    if len(data.model.base) == 1:
        return arm_effect(data.follow_up, data.model.base[TREATMENT] > 0, rows, data.efron)
    fit = _fit_within(data, rows, 0.0)
    return Effect() if fit is None else fit.effect(TREATMENT)


def side_effects(data: ThresholdData, above: Flags) -> list[Effect]:
    """The treatment's effect below and above a cut; with no arm, that of being above it."""
    return [Effect() if fit is None else fit.effect(0) for fit in _side_fits(data, above, 0.0)]


def _side_fits(data: ThresholdData, above: Flags, tolerance: float) -> list[CoxFit | None]:
    if data.model.has_arm:
        return [_fit_within(data, side.nonzero()[0], tolerance) for side in (~above, above)]
    return [fit_cox(np.vstack([above, data.model.base]), data.outcome, None, tolerance)]


def _fit_within(data: ThresholdData, rows: Ints, tolerance: float) -> CoxFit | None:
    if not len(rows):
        return None
    outcome = data.follow_up.take(rows).outcome(data.efron)
    return fit_cox(data.model.base.take(rows, axis=1), outcome, None, tolerance)


def model_concordance(model: ThresholdModel, optimum: Optimum, outcome: CoxOutcome) -> float:
    if not np.isfinite(optimum.loglik):
        return np.nan
    return concordance(outcome, linear_predictor(optimum.beta, model.design(optimum.positions)))


def optimism(data: ThresholdData, numbers: Sequence[int]) -> Replicates:
    """Bootstrap subjects and search again. The statistics are read by `Optimism.of`.

    Each is the sample's own figure, less what its thresholds and coefficients give in the data.
    """
    model, effort = data.model, quick_effort(data.rows)

    def estimates(of: ThresholdData, above: Flags) -> Floats:
        fits = _side_fits(of, above, _CLOSE)
        return np.array([np.nan if fit is None else fit.estimate(0) for fit in fits])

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
        found = searcher(sample.model, effort).best(sample.outcome)
        if not found.sound:
            return np.full(1 + len(numbers) * (2 + model.has_arm), np.nan)
        own = model_concordance(sample.model, found, sample.outcome)
        statistics = [own - model_concordance(model, found, data.outcome)]
        for number in numbers:
            position = found.positions[number]
            effects = estimates(sample, is_above(sample.model, number, position))
            statistics += [position.cut, *(effects - in_the_data(number, position))]
        return np.array(statistics)

    return one_by_one(replicate)


@dataclass(frozen=True)
class Bias:
    mean: float
    resamples: int  # that gave an estimate

    @classmethod
    def of(cls, gaps: Floats) -> Self:
        good = gaps[np.isfinite(gaps)]
        return cls(float(good.mean()) if len(good) else np.nan, len(good))


@dataclass(frozen=True)
class Optimism:
    concordance: Bias
    effects: dict[int, list[Bias]]  # by threshold term
    cuts: dict[int, Floats]  # by threshold term: each sample's threshold
    failed: int  # samples in which no threshold could be fitted

    @classmethod
    def of(cls, statistics: Floats, numbers: Sequence[int]) -> Self:
        parts = dict(zip(numbers, np.split(statistics.T[1:], len(numbers)), strict=True))
        effects = {number: list(map(Bias.of, part[1:])) for number, part in parts.items()}
        found = np.isfinite(statistics[:, 1])
        cuts = {number: part[0][found] for number, part in parts.items()}
        return cls(Bias.of(statistics[:, 0]), effects, cuts, int((~found).sum()))
