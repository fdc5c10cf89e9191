"""The rows of `estimates` and `tests`, and the rest of a result's JSON."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from threshold_nb.analyses.cox_threshold.modelling import base_terms
from threshold_nb.analyses.cox_threshold.thresholds import Threshold
from threshold_nb.analyses.standard.estimates import Estimate
from threshold_nb.engine.cox.columns import ALONE

if TYPE_CHECKING:
    from threshold_nb.analyses.cox_threshold.result import CoxThresholdResult as Result


def terms(result: "Result") -> list[tuple[str, str]]:
    """The stable name and the label of each coefficient, in the engine's order."""
    base = base_terms(result._set)

    def products(multipliers: tuple[int, ...], name: str, label: str) -> list[tuple[str, str]]:
        return [
            (name, label) if m == ALONE else (f"{base[m][0]}:{name}", f"{base[m][1]} × {label}")
            for m in multipliers
        ]

    lines, bends = [], []
    for each in result._thresholds:
        side = "at or below" if each.bend.below else "above"
        label = f"{each.label} {side} threshold"
        if result.analysis.shape != "step":
            label = f"{each.transformed_label} {'below' if each.bend.below else 'above'} threshold"
        lines += products(each.bend.lines, f"line{each.suffix}", each.transformed_label)
        bends += products(each.bend.multipliers, f"biomarker{each.suffix}", label)
    return base + lines + bends


def coefficients(result: "Result") -> list[Estimate]:
    rows = (Estimate(name, label, "log hazard ratio") for name, label in terms(result))
    return [_filled(result, row, number) for number, row in enumerate(rows)]


def _filled(result: "Result", row: Estimate, number: int) -> Estimate:
    """With no threshold there is no model, whatever the best failed candidate gave."""
    if not all(each.is_known for each in result._thresholds):
        return row
    effect, robust = (result._found.fitted.effect(number, robust) for robust in (False, True))
    lower, upper = effect.limits(result.analysis.confidence)
    errors = {"se": effect.error, "robust_se": robust.error, "p": effect.p}
    return replace(row, estimate=effect.estimate, lower=lower, upper=upper, **errors)  # type: ignore[arg-type]


def threshold_rows(result: "Result", each: Threshold) -> list[Estimate]:
    """The threshold in its own units; then on the transformed scale, or an index's weights."""
    number, marker = result._found.fitted.cut_number(each.number), each.markers[0]
    cut = _filled(result, Estimate("", "", ""), number)
    limits = (each.pieces[0][0], each.pieces[-1][1]) if each.pieces else (np.nan, np.nan)
    row = Estimate(f"threshold{each.suffix}", f"Threshold in {each.label}", "biomarker")
    row = replace(row, estimate=each.value, lower=limits[0], upper=limits[1])
    if each.bend.is_index:
        weights = (
            Estimate(f"weight:{m.name}", f"Weight of {m.transformed_label} in the index", "weight")
            for m in each.markers
        )
        places = range(number - len(each.markers), number)
        rows = [
            replace(_filled(result, w, k), p=np.nan) for w, k in zip(weights, places, strict=True)
        ]
        return [replace(row, scale="index", se=cut.se, robust_se=cut.robust_se), *rows]
    se, robust = (marker.error_in_units(each.position.cut, e) for e in (cut.se, cut.robust_se))
    rows = [replace(row, se=se, robust_se=robust)]
    if marker.transform != "none":
        low, high = marker.forward(np.array(limits)).tolist()
        names = {"term": f"transformed_threshold{each.suffix}", "scale": "transformed biomarker"}
        label = f"Threshold in {marker.transformed_label}"
        rows.append(replace(cut, **names, label=label, lower=low, upper=high, p=np.nan))  # type: ignore[arg-type]
    return rows


def subgroup_rows(result: "Result", each: Threshold) -> list[tuple[Estimate, Estimate | None]]:
    """Each hazard ratio at a threshold, with its correction for optimism if there is one."""
    if not each.is_known:
        return []
    analysed, optimism = result._set, result._found.optimism
    groups = each.sides
    if analysed.arms is None:
        groups = [(f"{groups[1][0]} vs ≤ {each.text}", np.ones(len(each.above), bool))]
    effects, pairs = result._found.effects[each.number], []
    for side, ((group, rows), effect) in enumerate(zip(groups, effects, strict=True)):
        label = f"Hazard ratio, {analysed.arms.contrast}" if analysed.arms else "Hazard ratio"
        counts = {"n": analysed.subjects(rows), "events": int(analysed.event[rows].sum())}
        blank = Estimate(f"hazard_ratio{each.suffix}", label, "hazard ratio", group, **counts)
        ratio, lower, upper = effect.as_ratio(result.analysis.confidence)
        p = effect.p if each.bend.is_fixed else np.nan
        corrected = None
        if optimism and each.number in optimism.effects:
            corrected = replace(
                blank,
                term=f"corrected_hazard_ratio{each.suffix}",
                label=f"{label}, corrected for optimism",
                estimate=float(np.exp(effect.estimate - optimism.effects[each.number][side].mean)),
            )
        pairs.append((replace(blank, estimate=ratio, lower=lower, upper=upper, p=p), corrected))
    return pairs


def concordance_rows(result: "Result") -> list[Estimate]:
    known = all(each.is_known for each in result._thresholds)
    apparent = result._found.rivals["model"].concordance if known else np.nan
    rows = [Estimate("concordance", "Concordance", "probability", estimate=apparent)]
    if optimism := result._found.optimism:
        label, value = "Concordance, corrected for optimism", apparent - optimism.concordance.mean
        rows.append(Estimate("corrected_concordance", label, "probability", estimate=value))
    return rows


def all_estimates(result: "Result") -> list[Estimate]:
    rows = coefficients(result)
    rows += [row for each in result._thresholds for row in threshold_rows(result, each)]
    pairs = [pair for each in result._thresholds for pair in subgroup_rows(result, each)]
    rows += [plain for plain, _ in pairs] + [corrected for _, corrected in pairs if corrected]
    return rows + concordance_rows(result)


def tests(result: "Result") -> list[dict[str, Any]]:
    return [
        {
            "name": name,
            "statistic": test.statistic,
            "p": test.p,
            "headline": name == result._headline,
            "df": test.df,
            "grid_statistic": test.on_grid,
            "resamples": test.resamples,
            "failed": test.failed,
        }
        for name, test in result._found.tests.items()
    ]


def extras(result: "Result") -> dict[str, Any]:
    found, shape = result._found, result.analysis.shape
    names = [name for name, _ in terms(result)] + ["all"]
    checks = zip(names, found.fitted.proportional_hazards, strict=True) if result.converged else []
    return {
        "availability": result._coverage.entries() if result._coverage else [],
        "searches": [_search(result, each) for each in result._thresholds if each.profile],
        "models": [
            {
                "name": shape if name == "model" else name,
                "loglik": rival.loglik,
                "parameters": rival.parameters,
                "aic": rival.aic,
                "concordance": rival.concordance,
            }
            for name, rival in found.rivals.items()
        ],
        "proportional_hazards": [
            {"term": name, "statistic": test.statistic, "df": test.df, "p": test.p}
            for name, test in checks
        ],
    }


def _search(result: "Result", each: Threshold) -> dict[str, Any]:
    profile, interval, optimism = each.profile, each.interval, result._found.optimism
    assert profile is not None
    cuts = optimism.cuts[each.number] if optimism else np.empty(0)
    quartiles = each.values(np.quantile(cuts, [0.25, 0.5, 0.75])) if len(cuts) else None
    return {
        "term": f"threshold{each.suffix}",
        "range": [each.value_at(limit) for limit in profile.limits],
        "candidates": profile.candidates,
        "passed_over": profile.passed_over,
        "exhaustive": profile.exhaustive,
        "interval": each.pieces,
        "critical_value": interval and interval.critical,
        "calibration_resamples": interval and interval.resamples,
        "calibration_failed": interval and interval.failed,
        "bootstrap_quartiles": quartiles,
        "bootstrap_resamples": len(cuts),
        "bootstrap_failed": optimism.failed if optimism else 0,
    }
