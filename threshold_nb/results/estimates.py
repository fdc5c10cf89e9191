"""A row of a result's `estimates`, and the usual ways to fill one."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

from threshold_nb.displays import formats
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.resampled import ResampledTest

Values = tuple[float, float, float]  # an estimate and its limits


@dataclass(frozen=True)
class Estimate:
    """NaN stands for what is not estimable, or does not apply."""

    term: str
    label: str
    scale: str
    group: str | None = None
    time: float | None = None
    estimate: float = math.nan
    se: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    p: float = math.nan
    robust_se: float = math.nan
    n: int | None = None
    events: int | None = None

    def within(self, estimate: float, lower: float, upper: float) -> Self:
        """The same row, with this estimate and these limits."""
        return replace(self, estimate=estimate, lower=lower, upper=upper)

    @property
    def with_limits(self) -> Values:
        return self.estimate, self.lower, self.upper

    def entry(self) -> dict[str, Any]:
        """For a list in results.json other than `estimates`: without what does not apply."""
        known = {key: value for key, value in vars(self).items() if value == value}
        return {key: value for key, value in known.items() if value is not None}


def wald(row: Estimate, effect: Effect, confidence: float) -> Estimate:
    lower, upper = effect.limits(confidence) if effect.standard_error else (math.nan, math.nan)
    return replace(
        row,
        estimate=effect.estimate,
        se=effect.standard_error,
        lower=lower,
        upper=upper,
        p=effect.p,
    )


def wald_ratio(row: Estimate, effect: Effect, confidence: float) -> Estimate:
    """From an effect on the log scale."""
    ratio, lower, upper = effect.as_ratio(confidence)
    lower, upper = (lower, upper) if effect.standard_error else (math.nan, math.nan)
    return replace(row, estimate=ratio, lower=lower, upper=upper, p=effect.p)


def ratio_of(logarithm: float) -> float:
    """It is infinite where a float could not hold it."""
    return math.inf if logarithm > 700 else math.exp(logarithm)


def exponentiated(row: Estimate, step: float = 1.0) -> Estimate:
    """A row on the log scale, as the ratio for a change of `step` units.

    Its standard errors belong to the log scale, so the ratio has none.
    """
    ratios = (ratio_of(step * each) for each in row.with_limits)
    scale = row.scale.removeprefix("log ")
    return replace(row.within(*ratios), scale=scale, se=math.nan, robust_se=math.nan)


def entry_of(name: str, test: ChiSquare | ResampledTest, **more: Any) -> dict[str, Any]:
    """A test, as it stands in `tests`."""
    how = {"df": test.df} if isinstance(test, ChiSquare) else {"resamples": test.resamples}
    return {"name": name, "statistic": test.statistic, "p": test.p, **how, **more}


def with_limits(row: Estimate, form: formats.Format, level: str, unit: str = "") -> str:
    """As in `0.64 (95% CI 0.50 to 0.82)`. Where neither limit is known, the estimate is alone."""
    if math.isnan(row.lower) and math.isnan(row.upper):
        return form(row.estimate) + unit
    return f"{form(row.estimate)}{unit} ({level} CI {form(row.lower)} to {form(row.upper)})"


def ratio_text(row: Estimate, level: str) -> str:
    """A ratio with its limits, or the words for one that the data do not give."""
    return "not estimable" if math.isnan(row.estimate) else with_limits(row, formats.ratio, level)
