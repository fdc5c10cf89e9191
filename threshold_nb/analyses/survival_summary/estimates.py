"""The rows of `estimates` and `tests`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from threshold_nb.analyses.standard.result import Estimate
from threshold_nb.analyses.survival_summary.numbers import Arm, Comparison
from threshold_nb.engine.chi_square import ChiSquare
from threshold_nb.engine.cox.fit import Effect

if TYPE_CHECKING:
    from threshold_nb.analyses.survival_summary.result import SurvivalSummaryResult as Result

_QUANTILES = (("median", 0.5), ("lower_quartile", 0.25), ("upper_quartile", 0.75))


def all_estimates(result: "Result") -> list[Estimate]:
    found = result._found
    rows = [row for arm in found.arms for row in _of_an_arm(result, arm)]
    rows += [row for each in found.comparisons for row in _of_a_comparison(result, each)]
    return rows + [row for k in range(len(found.comparisons)) for row in _of_subgroups(result, k)]


def _of_an_arm(result: "Result", arm: Arm) -> Iterator[Estimate]:
    found, analysed = result._found, result._set
    n, events = analysed.subjects(arm.rows), int(analysed.event[arm.rows].sum())
    for term, share in _QUANTILES:
        value, lower, upper = arm.curve.quantile(share)
        row = Estimate(term, term.replace("_", " ").capitalize(), "time", arm.name)
        yield replace(row, estimate=value, lower=lower, upper=upper, n=n, events=events)
    for time, at_risk in zip(
        found.times, arm.curve.at_risk(np.array(found.times)).tolist(), strict=True
    ):
        yield Estimate(
            "rate",
            "Event-free rate",
            "probability",
            arm.name,
            time,
            *arm.curve.rate(time),
            n=at_risk,
        )
    row = Estimate("rmst", "Restricted mean", "time", arm.name, found.horizon)
    yield replace(_wald(result, row, arm.mean), p=np.nan)


def _of_a_comparison(result: "Result", each: Comparison) -> Iterator[Estimate]:
    found = result._found
    for kind, fit in each.fits.items():
        label = f"{kind}hazard ratio".replace("_", " ").capitalize()
        yield _ratio(
            result, Estimate(f"{kind}hazard_ratio", label, "hazard ratio", each.name), fit.effect(0)
        )
    for time, effect in zip(found.times, each.rate_differences, strict=True):
        row = Estimate(
            "rate_difference", "Difference in event-free rate", "probability", each.name, time
        )
        row = _wald(result, row, effect)
        yield replace(
            row, lower=float(np.maximum(row.lower, -1)), upper=float(np.minimum(row.upper, 1))
        )
    row = Estimate(
        "rmst_difference", "Difference in restricted mean", "time", each.name, found.horizon
    )
    yield _wald(result, row, each.mean_difference)
    row = Estimate("rmst_ratio", "Ratio of restricted means", "ratio", each.name, found.horizon)
    yield _ratio(result, row, each.log_mean_ratio)


def _of_subgroups(result: "Result", number: int) -> Iterator[Estimate]:
    each, arms = result._found.comparisons[number], result._found.arms
    for factor in each.factors:
        for level in factor.levels:
            within = f"{factor.name}: {level.name}"
            row = Estimate(
                "subgroup_hazard_ratio", "Hazard ratio", "hazard ratio", f"{each.name}, {within}"
            )
            yield replace(
                _ratio(result, row, level.effect),
                p=np.nan,
                n=sum(level.sizes),
                events=sum(level.events),
            )
            for side, arm in list(enumerate((arms[0], arms[number + 1])))[number > 0 :]:
                row = Estimate("subgroup_median", "Median", "time", f"{arm.name}, {within}")
                yield replace(
                    row,
                    estimate=level.medians[side],
                    n=level.sizes[side],
                    events=level.events[side],
                )


def _wald(result: "Result", row: Estimate, effect: Effect) -> Estimate:
    lower, upper = effect.limits(result.analysis.confidence) if effect.error else (np.nan, np.nan)
    return replace(
        row, estimate=effect.estimate, se=effect.error, lower=lower, upper=upper, p=effect.p
    )


def _ratio(result: "Result", row: Estimate, effect: Effect) -> Estimate:
    ratio, lower, upper = effect.as_ratio(result.analysis.confidence)
    lower, upper = (lower, upper) if effect.error else (np.nan, np.nan)
    return replace(row, estimate=ratio, lower=lower, upper=upper, p=effect.p)


def tests(result: "Result") -> list[dict[str, Any]]:
    def entry(name: str, group: str | None, test: ChiSquare) -> dict[str, Any]:
        return {
            "name": name,
            "statistic": test.statistic,
            "p": test.p,
            "df": test.df,
            "group": group,
        }

    entries = [entry(name, None, test) for name, test in result._found.overall.items()]
    for each in result._found.comparisons:
        entries += [entry(name, each.name, test) for name, test in each.tests.items()]
        entries += [
            entry("interaction", f"{each.name}, {f.name}", f.interaction) for f in each.factors
        ]
    return entries
