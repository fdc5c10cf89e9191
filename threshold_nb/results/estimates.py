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
    """One estimated quantity. NaN stands for what is not estimable, or does not apply."""

    term: str  # its name for a program, such as "hazard_ratio"
    label: str  # its name for a reader
    scale: str  # what the estimate and its limits are in, such as "hazard ratio" or "time"
    group: str | None = None  # the subjects that it is of, unless it is of all
    time: float | None = None  # at which it is taken
    estimate: float = math.nan
    se: float = math.nan  # the standard error; of a ratio, that of its logarithm
    lower: float = math.nan
    upper: float = math.nan
    p: float = math.nan
    robust_se: float = math.nan  # the sandwich standard error
    n: int | None = None  # of subjects
    events: int | None = None

    def within(self, estimate: float, lower: float, upper: float) -> Self:
        """The same row, with this estimate and these limits."""
        return replace(self, estimate=estimate, lower=lower, upper=upper)

    @property
    def with_limits(self) -> Values:
        """The estimate, its lower limit and its upper limit."""
        return self.estimate, self.lower, self.upper

    def entry(self) -> dict[str, Any]:
        """Its fields that apply, for a list in results.json other than `estimates`."""
        known = {key: value for key, value in vars(self).items() if value == value}
        return {key: value for key, value in known.items() if value is not None}


def wald(row: Estimate, effect: Effect, confidence: float) -> Estimate:
    """The row with this effect, its Wald limits and its p-value. A standard error of 0 gives NaN
    limits.
    """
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
    """The row with the ratio, Wald limits and p-value of an effect that is on the log scale."""
    ratio, lower, upper = effect.as_ratio(confidence)
    lower, upper = (lower, upper) if effect.standard_error else (math.nan, math.nan)
    return replace(row, estimate=ratio, lower=lower, upper=upper, p=effect.p)


def ratio_of(logarithm: float) -> float:
    """The exponential, which is infinite where a float could not hold it."""
    return math.inf if logarithm > 700 else math.exp(logarithm)


def exponentiated(row: Estimate, step: float = 1.0) -> Estimate:
    """A row on the log scale, as the ratio for a change of `step` units.

    Its standard errors belong to the log scale, so the ratio has none.
    """
    ratios = (ratio_of(step * value) for value in row.with_limits)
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
