"""The tables of a binary threshold analysis."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.binary_threshold.estimates import (
    EVERYONE,
    as_shown,
    effect_name,
    prefix,
    rates,
)
from threshold_nb.analyses.standard.estimates import Estimate, limited
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display
from threshold_nb.displays.table import Cell, Row, Table, cell
from threshold_nb.engine.binary_threshold.rates import Rate

if TYPE_CHECKING:
    from threshold_nb.analyses.binary_threshold.result import BinaryThresholdResult as Result

_WHY = "the fit diverged, or there are too few resamples"
NAIVE = (
    "Corrected results allow for the error in the readings. Naive ones take each reading as exact."
)
_TESTS = {
    "score": "Effect at any cut: score test",
    "wald": "Effect at any cut: Wald test",
    "overall": "Effect in everyone",
    "interaction": "Effect differs across the cuts",
}


def headed(result: "Result", *columns: str) -> list[str]:
    """Once for each version of the analysis."""
    if not result.error_sd:
        return [column if column == "p" else column[0].upper() + column[1:] for column in columns]
    return [f"{name} {column}" for name in ("Corrected", "Naive") for column in columns]


def points(difference: float) -> str:
    return formats.fixed(100 * difference, 1)


def fraction(responses: int, n: int) -> str:
    return f"{responses}/{n}" + (f" ({formats.share(responses / n)})" if n else "")


def _each(result: "Result", term: str) -> list[Estimate]:
    return [result._row(prefix(result, version) + term) for version in result._found.versions]


def _counts(both: list[Rate]) -> list[Cell]:
    return [cell(fraction, rate.responses, rate.n) for rate in both]


def responses(result: "Result") -> list[Display]:
    level, cut = (
        formats.percent(result.analysis.confidence),
        result._found.design.text(result._threshold),
    )
    marker, rows = result._marker.label, []
    sides = {"": EVERYONE, "_below": f"{marker} ≤ {cut}", "_above": f"{marker} > {cut}"}
    for side, label in sides.items():
        if both := result._rows("response_rate" + side):
            counts = [cell(fraction, row.events, row.n) for row in both]
            gap = result._row("rate_difference" + side)
            limits = [cell(formats.interval, row.lower, row.upper, formats.share) for row in both]
            rows += [
                Row(label, [*counts, cell(points, gap.estimate)]),
                Row(
                    f"{level} CI",
                    [*limits, cell(formats.interval, gap.lower, gap.upper, points)],
                    1,
                ),
            ]
    notes = [
        "Responders/subjects, as observed and unadjusted. Intervals are Clopper-Pearson for a "
        "rate, and Newcombe's for a difference."
    ]
    notes += ["Subjects are placed by their readings, so some are on the wrong side."] * bool(
        result.error_sd
    )
    notes += [
        "The threshold was chosen from these data, which exaggerates the difference above it."
    ] * bool(result._version.search)
    columns = ["", *result._arms.names, "Difference, percentage points"]
    return [Table("Response rates", columns, rows, notes, "an arm has nobody there")]


def tests(result: "Result") -> list[Display]:
    found, rows = result._found, []
    for name, label in _TESTS.items():
        cells: list[Cell | str] = []
        for test in (version.tests[name] for version in found.versions):
            cells += [cell(formats.fixed, test.statistic, 2), cell(formats.p_value, test.p)]
        rows.append(Row(f"{label} ({result._version.tests[name].df} df)", cells))
    for name, each in found.procedures.items():
        own = [
            cell(formats.fixed, each.statistic, 2),
            cell(formats.p_value, each.p, each.resamples * (name[-1] == "b")),
        ]
        rows.append(Row(f"Procedure {name[-1].upper()}", [*[""] * (len(cells) - 2), *own]))
    cuts = ", ".join(map(found.design.text, found.design.cutpoints))
    notes = [
        f"The first row is the headline test. The cuts in {result._marker.label} are {cuts}"
        f"{', with no cut at all as one more' * result.analysis.overall}."
    ]
    notes += [NAIVE] * bool(result.error_sd)
    notes += [
        "Procedures A and B test for an effect in everyone or above any cut, by "
        f"{result.analysis.resamples:,} permutations. A's statistic is that of its second stage; "
        "its p may come from its first, the test in everyone."
    ] * bool(found.procedures and result.analysis.resamples)
    columns = ["Test", *headed(result, "statistic", "p")]
    return [Table(f"Tests of {result._arms.contrast}", columns, rows, notes, _WHY)]


def slice_rates(result: "Result") -> dict[str, list[Rate]]:
    """Between neighbouring cuts."""
    design, values, found = result._found.design, result._marker.values, {}
    for low, high in pairwise([-np.inf, *design.cutpoints, np.inf]):
        ends = [f"> {design.text(low)}"] * (low > -np.inf) + [f"≤ {design.text(high)}"] * (
            high < np.inf
        )
        if (within := (values > low) & (values <= high)).any():
            found[" to ".join(ends)] = rates(result, within)
    return found


def slices(result: "Result") -> list[Display]:
    rows = [Row(label, _counts(both)) for label, both in slice_rates(result).items()]
    note = "Responders/subjects. The Wald test needs both outcomes among the treated in each row."
    columns = [result._marker.label, *result._arms.names]
    return [Table("Response rates between the cuts", columns, rows, [note])]


def effect(result: "Result") -> list[Display]:
    name, text = effect_name(result).capitalize(), result._found.design.text
    thresholds = _each(result, "threshold")

    def with_limits(cut: float, lower: float, upper: float) -> str:
        return f"{text(cut)} {formats.interval(lower, upper, result._found.design.rounded)}"

    notes = ["The model has no treatment effect at or below the threshold."]
    if result._version.search:
        cuts = [cell(with_limits, row.estimate, row.lower, row.upper) for row in thresholds]
        notes.append(
            "The threshold's interval is by bootstrap. That of the effect above it is approximate, "
            "because the threshold was chosen to make the effect large."
        )
    else:
        cuts = [cell(text, row.estimate) for row in thresholds]
        notes.append("The threshold was fixed.")
    rows = [Row(thresholds[0].label, cuts)]
    for term, where in (
        ("treatment_above", "above it"),
        ("overall:treatment", "in everyone, with no threshold"),
    ):
        rows.append(
            Row(f"{name} {where}", [limited(*as_shown(result, row)) for row in _each(result, term)])
        )
    notes += ["The findings do not support this threshold."] * bool(
        result._version.search and not result._is_supported
    )
    columns = ["", *headed(result, f"estimate ({formats.percent(result.analysis.confidence)} CI)")]
    title = f"Threshold and effect of {result._arms.contrast}"
    return [Table(title, columns, rows, notes + [NAIVE] * bool(result.error_sd), _WHY)]


def coefficients(result: "Result") -> list[Display]:
    terms = ("intercept", "biomarker", "treatment_above", "covariate")
    rows = [
        Row(
            row.label,
            [
                cell(formats.coefficient, value)
                for each in _each(result, row.term)
                for value in (each.estimate, each.se)
            ],
        )
        for row in result._all_rows
        if row.term.partition(":")[0] in terms
    ]
    notes = [f"On the {result.analysis.link} scale, and per unit for a number."]
    notes += ["Standard errors include the uncertainty in the threshold."] * bool(
        result._version.search and result.analysis.resamples
    )
    columns = ["Term", *headed(result, "estimate", "SE")]
    return [Table("Coefficients of the threshold model", columns, rows, notes, _WHY)]
