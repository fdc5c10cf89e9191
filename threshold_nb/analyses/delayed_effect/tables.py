"""The tables of a delayed-effect analysis."""

from typing import TYPE_CHECKING

import numpy as np

from threshold_nb.analyses.delayed_effect.estimates import prefix
from threshold_nb.analyses.standard.curves import in_unit
from threshold_nb.analyses.standard.estimates import Estimate, exponentiated, limited
from threshold_nb.analyses.standard.phrases import at_time, duration
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display, Prose
from threshold_nb.displays.table import Row, Table, cell

if TYPE_CHECKING:
    from threshold_nb.analyses.delayed_effect.result import DelayedEffectResult as Result

_WHY = "the fit did not converge, or there are too few resamples"


def no_chances(result: "Result") -> list[Display]:
    """Why nothing is shown of events before the lag, if nothing is."""
    if result._has_lag:
        return []
    return [Prose(["The lag cannot be estimated, so nothing is shown of events before it."])]


def tests(result: "Result") -> list[Display]:
    found, level = result._found, formats.percent(result.analysis.confidence)
    test, mean = found.permutation, result._row("rmst_difference")
    gain, chi_square = (cell(formats.fixed, each.statistic, 2) for each in (test, found.log_rank))
    ratio = result._row("hazard_ratio")
    rows = [
        Row(
            "Delayed effect, by permutation",
            ["", gain, cell(formats.p_value, test.p, test.resamples)],
        ),
        Row("Log-rank test", ["", chi_square, cell(formats.p_value, found.log_rank.p)]),
        Row("Hazard ratio", [limited(ratio, formats.ratio), "", cell(formats.p_value, ratio.p)]),
        Row(
            f"Difference in restricted mean, to {at_time(result._set, found.horizon)}",
            [limited(mean, formats.time), "", cell(formats.p_value, mean.p)],
        ),
    ]
    notes = [
        f"The permutation test is of any effect, delayed or not, from {test.resamples:,} "
        "permutations. Its statistic is the gain in log likelihood. All are unadjusted."
    ]
    columns = ["", f"Estimate ({level} CI)", "Statistic", "p"]
    return [Table(f"Comparisons of {result._arms.contrast}", columns, rows, notes, _WHY)]


def effect(result: "Result") -> list[Display]:
    steps, analysed, short = result._found.steps, result._set, formats.significant
    level = formats.percent(result.analysis.confidence)

    def each(term: str) -> list[Estimate]:
        return [result._row(prefix(result, step) + term) for step in steps]

    def limits(term: str) -> list[Row]:
        kind = "Profile" if term == "lag" else "Bootstrap"
        cells = [cell(formats.interval, row.lower, row.upper, short) for row in each(term)]
        return [Row(f"{kind} {level} CI", cells, 1)]

    rows = [Row(in_unit("Lag", analysed), [cell(short, row.estimate) for row in each("lag")])]
    notes = [
        "The time ratio multiplies the time that is left after the lag. Above 1, events come later."
    ]
    if result.analysis.lag is None:
        rows += limits("lag") + limits("lag_bootstrap")
        rows.append(Row("Bootstrap SE", [cell(short, row.se) for row in each("lag")], 1))
        notes.append(
            "Judge the lag by its profile interval. Every bootstrap sample repeats the search."
        )
    else:
        notes.append("The lag was fixed, and the intervals take it as known.")
    ratios = [limited(exponentiated(row), formats.ratio) for row in each("treatment")]
    rows += [
        Row(f"Time ratio after the lag ({level} CI)", ratios),
        Row("Bandwidth", [cell(short, step.fit.bandwidth, 4) for step in steps]),
        Row("Log likelihood", [cell(formats.fixed, step.fit.loglik, 2) for step in steps]),
    ]
    notes += ["Likelihoods compare only at one bandwidth."] * (len(steps) > 1)
    notes += ["The lag cannot be estimated: its value means nothing."] * result._lag_is_lost
    title = f"Lag and effect of {result._arms.contrast}"
    return [Table(title, ["", *(step.name for step in steps)], rows, notes, _WHY)]


def coefficients(result: "Result") -> list[Display]:
    form, level = formats.coefficient, formats.percent(result.analysis.confidence)
    rows = [
        Row(
            row.label,
            [
                cell(form, row.estimate),
                cell(form, row.se),
                limited(exponentiated(row), formats.ratio),
            ],
        )
        for row in result._all_rows
        if row.term.partition(":")[0] in ("treatment", "covariate")
    ]
    note = (
        "Estimates are log time ratios, per unit for a number. Errors and intervals "
        "are by bootstrap."
    )
    columns = ["Term", "Estimate", "SE", f"Time ratio ({level} CI)"]
    return [
        Table(f"Coefficients of the {result._step.name.lower()} model", columns, rows, [note], _WHY)
    ]


def groups(result: "Result") -> list[Display]:
    if missing := no_chances(result):
        return missing
    found, step, rows = result._groups, result._step, []
    named = {f"{name}: ": leaf for name, leaf in found.leaves.items() if leaf.rules}
    for name, node in (named | {"": found.tree}).items():
        chances = result._chances[node.rows]
        low, middle, high = np.quantile(chances[:, 0], [0, 0.5, 1]).tolist()
        sizes = [
            cell(formats.count, size) for size in (len(chances), result._set.event[node.rows].sum())
        ]
        means = [cell(formats.share, mean) for mean in chances.mean(axis=0).tolist()]
        spread = cell(formats.with_interval, middle, low, high, formats.share)
        rows.append(Row(name + found.described(node.rules), [*sizes, means[0], spread, *means[1:]]))
    ends = [f"Mean, if the lag is {formats.significant(end.lag)}" for end in step.at_ends]
    note = f"The mean and the median are at a lag of {duration(result._set, step.fit.lag)}."
    note += " The last two columns refit the model at each end of the lag's interval." * bool(ends)
    columns = ["Group", "n", "Events", "Mean", "Median (min, max)", *ends]
    return [
        Table(
            "Chance of an event before the lag",
            columns,
            rows,
            [note, "Events are over all follow-up."],
        )
    ]
