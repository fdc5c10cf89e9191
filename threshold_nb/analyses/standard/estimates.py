"""A row of a result's `estimates`, and the usual ways to fill one."""

import math
from dataclasses import dataclass, replace
from typing import Any

from threshold_nb.displays import formats
from threshold_nb.displays.table import Cell, cell
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.resampled import ResampledTest


@dataclass(frozen=True)
class Estimate:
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


def wald(row: Estimate, effect: Effect, confidence: float) -> Estimate:
    lower, upper = effect.limits(confidence) if effect.error else (math.nan, math.nan)
    return replace(
        row, estimate=effect.estimate, se=effect.error, lower=lower, upper=upper, p=effect.p
    )


def wald_ratio(row: Estimate, effect: Effect, confidence: float) -> Estimate:
    """From an effect on the log scale."""
    ratio, lower, upper = effect.as_ratio(confidence)
    lower, upper = (lower, upper) if effect.error else (math.nan, math.nan)
    return replace(row, estimate=ratio, lower=lower, upper=upper, p=effect.p)


def exponentiated(row: Estimate) -> Estimate:
    logs = (row.estimate, row.lower, row.upper)
    estimate, lower, upper = (math.inf if each > 700 else math.exp(each) for each in logs)
    return replace(row, estimate=estimate, lower=lower, upper=upper, se=math.nan)


def limited(row: Estimate, form: formats.Format) -> Cell:
    return cell(formats.with_interval, row.estimate, row.lower, row.upper, form)


def entry_of(name: str, test: ChiSquare | ResampledTest, **more: Any) -> dict[str, Any]:
    """A test, as it stands in `tests`."""
    how = {"df": test.df} if isinstance(test, ChiSquare) else {"resamples": test.resamples}
    return {"name": name, "statistic": test.statistic, "p": test.p, **how, **more}
