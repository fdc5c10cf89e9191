"""The rows of `estimates`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.first_hitting_time.prediction import hazard_ratios, over_time
from threshold_nb.analyses.standard.estimates import Estimate
from threshold_nb.engine.arrays import Floats

if TYPE_CHECKING:
    from threshold_nb.analyses.first_hitting_time.result import FirstHittingTimeResult as Result

# The label and the scale of each prediction. The first three do not change with time.
PREDICTIONS = {
    "y0": ("Initial health, y0", "health"),
    "mu": ("Drift, μ", "drift"),
    "never": ("Probability of never having the event", "probability"),
    "survival": ("Event-free probability", "probability"),
    "hazard": ("Hazard", "rate"),
    "density": ("Density", "rate"),
}
CONSTANT = ("y0", "mu", "never")


def all_estimates(result: "Result") -> list[Estimate]:
    return [*_coefficients(result), *_ratios(result), *_predictions(result)]


def _coefficients(result: "Result") -> Iterator[Estimate]:
    effects = iter(result._found.model.coefficients())
    for part, scale in (("initial", "log health"), ("drift", "drift")):
        own = (
            term
            for name in result.analysis._part(part)
            for term in result._found.factors[name].terms
        )
        for name, label in (("intercept", "Intercept"), *own):
            effect = next(effects)
            lower, upper = effect.limits(result.analysis.confidence)
            row = Estimate(
                f"{part}:{name}", label, scale, estimate=effect.estimate, se=effect.error
            )
            yield replace(
                row, lower=lower, upper=upper, p=np.nan if name == "intercept" else effect.p
            )


def _filled(row: Estimate, three: Floats) -> Estimate:
    estimate, lower, upper = three.tolist()
    return replace(row, estimate=estimate, lower=lower, upper=upper)


def _ratios(result: "Result") -> Iterator[Estimate]:
    ratios = hazard_ratios(result, result._subjects[0], result._times)
    for k, group in enumerate(result._contrasts):
        for j, time in enumerate(result._times.tolist()):
            yield _filled(
                Estimate("hazard_ratio", "Hazard ratio", "hazard ratio", group, time),
                ratios[:, k, j],
            )
        row = Estimate("cox_hazard_ratio", "Cox hazard ratio", "hazard ratio", group)
        yield _filled(
            row, np.array(result._found.cox_effects[k].as_ratio(result.analysis.confidence))
        )


def _predictions(result: "Result") -> Iterator[Estimate]:
    found = over_time(result, result._subjects[0], result._times)
    for term, (label, scale) in PREDICTIONS.items():
        for j, time in enumerate([None] if term in CONSTANT else result._times.tolist()):
            for k, group in enumerate(result._groups):
                yield _filled(Estimate(term, label, scale, group, time), found[term][:, k, j])
