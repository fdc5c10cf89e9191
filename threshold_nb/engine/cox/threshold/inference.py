"""The whole analysis of one threshold model: the search, then all that allows for it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.cox.threshold import hypotheses, subgroups
from threshold_nb.engine.cox.threshold.across import WindowsAndCutOffs
from threshold_nb.engine.cox.threshold.data import ThresholdData
from threshold_nb.engine.cox.threshold.fitted import Fitted
from threshold_nb.engine.cox.threshold.hypotheses import HYPOTHESES, RatioTest
from threshold_nb.engine.cox.threshold.model import ThresholdModel
from threshold_nb.engine.cox.threshold.nearby import Nearby, cuts_across, nearby_fit
from threshold_nb.engine.cox.threshold.optimise import (
    fit_at,
    is_one_dimensional,
    only_search,
    searcher,
)
from threshold_nb.engine.cox.threshold.profile import (
    Interval,
    Profile,
    calibration,
    interval,
    plain_critical,
)
from threshold_nb.engine.cox.threshold.scan import Effort, Optimum, exact_effort
from threshold_nb.engine.cox.threshold.subgroups import Optimism
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.resampling import Job, Replicates, SideBySide, resample
from threshold_nb.engine.survival.risk_sets import CoxOutcome

_COMPARED = ("model", "hinge", "step", "lines", "none")
_BATCH_ROWS = 8_000
_LARGE = 500  # rows, from which threads gain more than they cost outside the resampling


@dataclass(frozen=True)
class ComparedModel:
    """One of the models that are compared."""

    loglik: float  # NaN if the fit failed
    parameters: int  # the coefficients, and the positions that were searched for
    concordance: float

    @property
    def aic(self) -> float:
        """Akaike's criterion, of which lower values are better."""
        return 2 * self.parameters - 2 * self.loglik


@dataclass(frozen=True)
class Inference:
    """A threshold model's fit, with tests and intervals that allow for the search."""

    fitted: Fitted
    profiles: dict[int, Profile]  # by threshold term, unless its cut is fixed
    intervals: dict[int, Interval]  # the same; none if the fit did not converge
    nearby: list[Nearby]  # fits across those intervals; none for a step
    tests: dict[str, RatioTest]  # by the names in `HYPOTHESES`
    rivals: dict[str, ComparedModel]  # "model" itself, and the other shapes
    interaction_gain: float  # twice the log likelihood that the products with the arm add
    effects: list[list[Effect]]  # by threshold term: see `side_effects`
    across: list[WindowsAndCutOffs]  # by threshold term
    optimism: Optimism | None  # None with no resamples, no search or no convergence

    @property
    def has_events(self) -> bool:
        """Whether there are more events than parameters, without which nothing is estimable."""
        return bool(self.fitted.data.follow_up.event.sum() > self.rivals["model"].parameters)

    def within(self, confidence: float) -> list[Nearby]:
        """The fits whose intervals together make a quantity's: the best, and then those nearby."""
        return [Nearby(self.fitted, confidence), *self.nearby]


def analyse(
    data: ThresholdData, confidence: float, resamples: int, seed: int, job: Job
) -> Inference:
    """Search for the thresholds, and resample for the tests, the intervals and the optimism."""
    related = hypotheses.related_models(data.model)
    outcome = data.outcome
    models = {"model": data.model, **related}
    with SideBySide(job if data.rows >= _LARGE else Job()) as work:
        main = work.start(_search, data, confidence)
        effort = exact_effort(data.rows)
        others = {
            name: work.start(_best, other, effort, outcome) for name, other in related.items()
        }
        across = {  # an index must wait for its weights
            number: WindowsAndCutOffs.of(data, number, np.ones(1))
            for number, term in enumerate(data.model.terms)
            if not term.is_index
        }
        best, profiles = main()
        fitted = work.start(_fitted, data, best)
        effects = work.start(_effects, data, best)
        optima = {"model": best} | {name: result() for name, result in others.items()}
        rivals = {
            k: work.start(_rival, data, models[k], optima[k]) for k in _COMPARED if k in models
        }

        searched = list(profiles)
        on_grid, kinds = _replicates(data, models, optima, searched) if resamples else ({}, {})
        draws = resample(kinds, resamples, seed, job, batch=1 + _BATCH_ROWS // data.rows)
        columns = draws["interval"].T if "interval" in draws else [None] * len(searched)
        design_effect = fitted().design_effect
        intervals = {
            number: work.start(
                interval, data, number, best, profiles[number], confidence, column, design_effect
            )
            for number, column in zip(searched, columns, strict=True)
            if best.converged
        }
        tests = {
            name: _test(data, optima[null], optima[larger], on_grid.get(name), draws.get(name))
            for name, (null, larger) in HYPOTHESES.items()
        }
        nearby = [
            work.start(nearby_fit, data, number, best, cut, result().critical, design_effect)
            for number, result in intervals.items()
            if not data.model.step
            for cut in cuts_across(result().pieces)
        ]
        return Inference(
            fitted=fitted(),
            profiles=profiles,
            intervals={number: result() for number, result in intervals.items()},
            nearby=[fit for result in nearby if (fit := result())],
            tests=tests,
            rivals={name: result() for name, result in rivals.items()},
            interaction_gain=hypotheses.statistic(optima.get("prognostic", best), best),
            effects=effects(),
            across=[
                across.get(number) or WindowsAndCutOffs.of(data, number, position.weights)
                for number, position in enumerate(best.positions)
            ],
            optimism=Optimism.of(draws["optimism"], searched) if "optimism" in draws else None,
        )


def _replicates(
    data: ThresholdData,
    models: Mapping[str, ThresholdModel],
    optima: Mapping[str, Optimum],
    searched: list[int],
) -> tuple[dict[str, float], dict[str, Replicates]]:
    """Each test's observed statistic on the grid, and every kind of replicate."""
    on_grid = {}
    kinds = {}
    if searched and not data.recurs:
        for name in HYPOTHESES:
            on_grid[name], kinds[name] = hypotheses.simulation(name, models, optima, data.outcome)
    if searched and optima["model"].converged:
        kinds["optimism"] = subgroups.optimism(data, searched)
        if not data.model.step:
            kinds["interval"] = calibration(data, optima["model"], searched)
    return on_grid, kinds


def _search(data: ThresholdData, confidence: float) -> tuple[Optimum, dict[int, Profile]]:
    model = data.model
    effort = exact_effort(data.rows, exhaustive=True)
    free = model.searched
    if not is_one_dimensional(model):
        best = searcher(model, effort).best(data.outcome)
        while True:  # a profile is a further search, and may come upon a higher peak
            joint = {number: Profile.joint(data, number, best) for number in free}
            top = max((top for _, top in joint.values()), key=lambda optimum: optimum.loglik)
            if not (best.converged and top.beats(best, 0.01)):
                return best, {number: profile for number, (profile, _) in joint.items()}
            best = fit_at(model, top.positions, data.outcome, top.beta)
    cut_search = only_search(model, effort)
    allowed_drop = plain_critical(True, confidence) / 2 if model.step else 0.0
    best, points = cut_search.run(data.outcome, allowed_drop)
    return best, {number: Profile.scanned(cut_search, points) for number in free}


def _best(model: ThresholdModel, effort: Effort, outcome: CoxOutcome) -> Optimum:
    return searcher(model, effort).best(outcome)


def _fitted(data: ThresholdData, best: Optimum) -> Fitted:
    fitted = Fitted.at(data, best)
    _ = fitted.proportional_hazards, fitted.robust  # found now, beside the other work
    return fitted


def _effects(data: ThresholdData, best: Optimum) -> list[list[Effect]]:
    sides = (subgroups.is_above(data.model, *placed) for placed in enumerate(best.positions))
    return [subgroups.side_effects(data, above) for above in sides]


def _rival(data: ThresholdData, model: ThresholdModel, optimum: Optimum) -> ComparedModel:
    parameters = len(optimum.beta) + sum(term.position_parameters for term in model.terms)
    if len(model.base) > len(data.model.base):  # a line in a biomarker may repeat a covariate
        parameters -= len(model.base) - int(np.linalg.matrix_rank(np.cov(model.base)))
    loglik = optimum.loglik if np.isfinite(optimum.loglik) else np.nan
    return ComparedModel(
        loglik, parameters, subgroups.model_concordance(model, optimum, data.outcome)
    )


def _test(
    data: ThresholdData, null: Optimum, larger: Optimum, on_grid: float | None, draws: Floats | None
) -> RatioTest:
    """It takes events as independent, so where they recur it has no p-value."""
    if not data.model.searched:
        test = RatioTest.chi_square(null, larger)
        return replace(test, p=np.nan) if data.recurs else test
    exact = hypotheses.statistic(null, larger)
    if on_grid is None or draws is None:
        return RatioTest(exact)
    return RatioTest.simulated(exact, on_grid, draws)
