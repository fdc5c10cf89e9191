"""Likelihood-ratio tests that allow for the search.

A statistic is simulated from its fitted null: the risk sets stay as observed, who fails at each
event time is drawn again, and the search is repeated. The simulated and the observed statistic
both use one grid of cuts, so their comparison is fair.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.fit import linear_predictor
from threshold_nb.engine.cox.residuals import Hazards
from threshold_nb.engine.cox.threshold.model import TREATMENT, ThresholdModel
from threshold_nb.engine.cox.threshold.optimise import searcher
from threshold_nb.engine.cox.threshold.scan import Optimum, grid_effort
from threshold_nb.engine.resampled import ResampledTest
from threshold_nb.engine.resampling import Replicates, Streams
from threshold_nb.engine.survival.draws import redraw
from threshold_nb.engine.survival.risk_sets import CoxOutcome

# For each test, the names of its null and its alternative among the related models. There is none
# of the interaction: where the shape is wrong for prognosis, its terms gain as if it were real.
HYPOTHESES = {
    "biomarker": ("none", "model"),
    "threshold": ("lines", "lines and terms"),
}
_TIE = 1e-3  # statistics this close are equal: two of them rest on four maxima, each to 1e-4


def related_models(model: ThresholdModel) -> dict[str, ThresholdModel]:
    """Every null and alternative, and the other shapes for comparison."""
    lines = [model.times(term.multipliers, row) for term in model.terms for row in term.whitened()]
    straight = replace(model, base=np.concatenate([model.base, *lines]), terms=())
    plain = tuple(replace(term, lines=()) for term in model.terms)
    related = {
        "lines and terms": replace(straight, terms=plain),
        "hinge": replace(model, terms=plain, step=False),
        "step": replace(model, terms=plain, step=True),
        "lines": straight,
        "none": replace(model, terms=()),
    }
    if not any(term.lines for term in model.terms):
        del related["step" if model.step else "hinge"]
    if model.has_arm:
        terms = (
            replace(term, multipliers=_untreated(term.multipliers), lines=_untreated(term.lines))
            for term in model.terms
        )
        related["prognostic"] = replace(model, terms=tuple(terms))
    return related


def _untreated(multipliers: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(multiplier for multiplier in multipliers if multiplier != TREATMENT)


def fitted_hazard(model: ThresholdModel, optimum: Optimum, outcome: CoxOutcome) -> Floats:
    """By row: the fitted hazard, relative to the highest in its stratum."""
    predictor = linear_predictor(optimum.beta, model.design(optimum.positions))
    return Hazards.of(outcome, predictor).weight


def simulation(
    test: str,
    models: Mapping[str, ThresholdModel],
    optima: Mapping[str, Optimum],
    outcome: CoxOutcome,
) -> tuple[float, Replicates]:
    """The observed statistic on the grid, and replicates that draw it under the null."""
    effort = grid_effort(len(outcome.risk.first))
    null, alternative = HYPOTHESES[test]
    smaller = searcher(models[null], effort)
    larger = searcher(models[alternative], effort)
    hazard = fitted_hazard(models[null], optima[null], outcome)
    whole = outcome.by_stratum()

    def replicates(streams: Streams) -> Floats:
        draws = redraw(whole, hazard, streams)
        return statistics(smaller.maxima(whole, draws), larger.maxima(whole, draws))

    return statistic(smaller.best(outcome), larger.best(outcome)), replicates


def statistics(null: Floats, alternative: Floats) -> Floats:
    """Twice the gain in log likelihood; NaN where either fit failed."""
    with np.errstate(invalid="ignore"):
        gain = alternative - null
    return np.where(np.isfinite(gain), 2 * gain.clip(0), np.nan)


def statistic(null: Optimum, alternative: Optimum) -> float:
    """The likelihood-ratio statistic of two optima; NaN if either fit failed."""
    return float(statistics(np.array([null.loglik]), np.array([alternative.loglik]))[0])


@dataclass(frozen=True)
class RatioTest:
    """A likelihood-ratio test, whose p-value is by chi-square or by simulation."""

    statistic: float  # from the whole search
    p: float = np.nan
    df: int | None = None  # if it is a chi-square test
    on_grid: float = np.nan  # the statistic on the grid, which is what the draws are compared with
    resamples: int = 0  # that succeeded
    failed: int = 0  # resamples in which a fit failed

    @classmethod
    def chi_square(cls, null: Optimum, alternative: Optimum) -> Self:
        """The usual test, for models in which no threshold is searched for."""
        test = ChiSquare(statistic(null, alternative), len(alternative.beta) - len(null.beta))
        # The degrees of freedom are unknown if a term is infinite, or only repeats another.
        return cls(test.statistic, test.p if alternative.converged else np.nan, test.df)

    @classmethod
    def simulated(cls, exact: float, on_grid: float, draws: Floats) -> Self:
        """The test that reports the `exact` statistic, with the p-value of that `on_grid`."""
        test = ResampledTest.of(on_grid, draws, _TIE)
        good = int(np.isfinite(draws).sum())
        return cls(exact, test.p, None, on_grid, good, len(draws) - good)
