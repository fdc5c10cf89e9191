"""The rows of `estimates`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.delayed_effect.numbers import Step
from threshold_nb.analyses.standard.estimates import Estimate, wald, wald_ratio
from threshold_nb.engine.delayed_effect.tree import Node
from threshold_nb.engine.resampled import spread

if TYPE_CHECKING:
    from threshold_nb.analyses.delayed_effect.result import DelayedEffectResult as Result


def all_estimates(result: "Result") -> list[Estimate]:
    found, confidence, contrast = result._found, result.analysis.confidence, result._arms.contrast
    rows = [row for step in found.steps[::-1] for row in _of_a_step(result, step)]
    ratio = Estimate("hazard_ratio", "Hazard ratio", "hazard ratio", contrast)
    mean = Estimate(
        "rmst_difference", "Difference in restricted mean", "time", contrast, found.horizon
    )
    rows.append(wald_ratio(ratio, found.log_hazard_ratio, confidence))
    rows.append(wald(mean, found.mean_difference, confidence))
    if not result._has_lag:
        return rows
    leaves = result._groups.leaves if result._groups.tree.children else {}
    rows.append(_chance(result, "early_chance", None, result._groups.tree))
    return rows + [
        _chance(result, "group_early_chance", name, leaf) for name, leaf in leaves.items()
    ]


def prefix(result: "Result", step: Step) -> str:
    return "" if step is result._step else "unadjusted_"


def _of_a_step(result: "Result", step: Step) -> Iterator[Estimate]:
    spreads = [spread(draws, result.analysis.confidence) for draws in step.draws.T]
    ends = [each.lag for each in step.at_ends] or [np.nan] * 2
    lag = step.fit.lag if result.analysis.lag is None else result.analysis.lag
    alpha, *beta = step.fit.coefficients.tolist()
    label = f"{result._arms.contrast}, after the lag"
    rows = [Estimate("treatment", label, "log time ratio", None, None, alpha, *spreads[1])]
    rows.append(Estimate("lag", "Lag", "time", None, None, lag, np.nan, ends[0], ends[1]))
    if step.ends:
        rows[1] = replace(rows[1], se=spreads[0][0])
        label = "Lag, with its percentile interval"
        rows.append(Estimate("lag_bootstrap", label, "time", None, None, lag, *spreads[0]))
    terms = (term for covariate in result._set.covariates.values() for term in covariate.terms)
    rows += [
        Estimate(f"covariate:{name}", label, "log time ratio", None, None, value, *limits)
        for (name, label), value, limits in zip(terms, beta, spreads[2:], strict=False)
    ]
    for row in rows:
        shown = row if step.fit.converged else Estimate(row.term, row.label, row.scale)
        yield replace(shown, term=prefix(result, step) + row.term)


def _chance(result: "Result", term: str, group: str | None, node: Node) -> Estimate:
    """Its limits are the least and the most that it is, across the lag's interval."""
    row = Estimate(term, "Chance of an event before the lag", "probability", group)
    means = [float(chances[node.rows].mean()) for chances in result._chances.T]
    lower, upper = (min(means), max(means)) if result._step.ends else (np.nan, np.nan)
    sizes = len(node.rows), int(result._set.event[node.rows].sum())
    return replace(row, estimate=means[0], lower=lower, upper=upper, n=sizes[0], events=sizes[1])
