"""The rows of `estimates` and `tests`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from threshold_nb.analyses.standard.estimates import Estimate, entry_of, wald, wald_ratio
from threshold_nb.analyses.survival_summary.numbers import Arm, Comparison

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
    yield replace(wald(row, arm.mean, result.analysis.confidence), p=np.nan)


def _of_a_comparison(result: "Result", each: Comparison) -> Iterator[Estimate]:
    found = result._found
    for kind, fit in each.fits.items():
        label = f"{kind}hazard ratio".replace("_", " ").capitalize()
        yield wald_ratio(
            Estimate(f"{kind}hazard_ratio", label, "hazard ratio", each.name),
            fit.effect(0),
            result.analysis.confidence,
        )
    for time, effect in zip(found.times, each.rate_differences, strict=True):
        row = Estimate(
            "rate_difference", "Difference in event-free rate", "probability", each.name, time
        )
        row = wald(row, effect, result.analysis.confidence)
        yield replace(
            row, lower=float(np.maximum(row.lower, -1)), upper=float(np.minimum(row.upper, 1))
        )
    row = Estimate(
        "rmst_difference", "Difference in restricted mean", "time", each.name, found.horizon
    )
    yield wald(row, each.mean_difference, result.analysis.confidence)
    row = Estimate("rmst_ratio", "Ratio of restricted means", "ratio", each.name, found.horizon)
    yield wald_ratio(row, each.log_mean_ratio, result.analysis.confidence)


def _of_subgroups(result: "Result", number: int) -> Iterator[Estimate]:
    each, arms = result._found.comparisons[number], result._found.arms
    for factor in each.factors:
        for level in factor.levels:
            within = f"{factor.name}: {level.name}"
            row = Estimate(
                "subgroup_hazard_ratio", "Hazard ratio", "hazard ratio", f"{each.name}, {within}"
            )
            yield replace(
                wald_ratio(row, level.effect, result.analysis.confidence),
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


def tests(result: "Result") -> list[dict[str, Any]]:
    entries = [entry_of(name, test, group=None) for name, test in result._found.overall.items()]
    for each in result._found.comparisons:
        entries += [entry_of(name, test, group=each.name) for name, test in each.tests.items()]
        entries += [
            entry_of("interaction", f.interaction, group=f"{each.name}, {f.name}")
            for f in each.factors
        ]
    return entries
