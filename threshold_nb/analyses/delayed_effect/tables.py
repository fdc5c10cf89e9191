"""The tables of a delayed-effect analysis."""

from threshold_nb.analyses.delayed_effect.fit.values import DelayedEffectFit, GroupChance
from threshold_nb.analyses.shared.randomized import complete_cases
from threshold_nb.analyses.shared.tables import limited, limits_of
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display
from threshold_nb.displays.table import Row, Table, cell
from threshold_nb.phrasing import listed

_BASES = {
    "both": "the two unadjusted tests below it, joined by Simes's rule",
    "log_rank": "the log-rank test",
    "changing": "the test of proportional hazards, with its p-value multiplied by 50",
    "adjusted": "the score test in the adjusted Cox model",
}
_WHY = "the model did not converge or fails its checks, or there are too few resamples"


def _adjusted_notes(fit: DelayedEffectFit) -> list[str]:
    among = complete_cases(fit.subjects, fit.step.analysed.subjects, joint=" ")
    return [f"What is adjusted is estimated{among}."] if among else []


def tests(fit: DelayedEffectFit) -> list[Display]:
    """The tests of any effect, the comparisons that need no lag, and the test of a weak start."""
    test = fit.permutation
    mean = fit.row("rmst_difference")
    ratio = fit.row("hazard_ratio")
    gain = cell(formats.fixed, test.statistic, 2)
    chi_square = cell(formats.fixed, fit.log_rank.statistic, 2)
    p = cell(formats.p_value, test.p, test.resamples)
    means = f"Difference in restricted mean, to {fit.outcome.at_time(mean.time or 0)}"
    rows = [
        Row("Any effect (headline)", ["", "", cell(formats.p_value, fit.effect.p)]),
        Row("The model's test, by permutation", ["", gain, p]),
        Row("Log-rank test", ["", chi_square, cell(formats.p_value, fit.log_rank.p)]),
        Row("Hazard ratio", [limited(ratio, formats.ratio), "", cell(formats.p_value, ratio.p)]),
        Row(means, [limited(mean, formats.time), "", cell(formats.p_value, mean.p)]),
    ]
    for row in fit.rows("adjusted_hazard_ratio"):
        rows.insert(
            4, Row(row.label, [limited(row, formats.ratio), "", cell(formats.p_value, row.p)])
        )
    weaker = fit.delay.against_hazard_ratio
    cells = [
        cell(formats.fixed, weaker.statistic, 2),
        cell(formats.p_value, weaker.p, weaker.resamples),
    ]
    rows.append(Row("Weaker early than a constant hazard ratio", ["", *cells]))
    source = f", from {test.resamples:,} permutations" if test.resamples else ""
    allowed = ["the covariates"] if fit.leading.covariates else []
    if fit.settings.lag is None:
        allowed.append("the search")
    allows = f", and allows for {listed(allowed)}" if allowed else ""
    note = (
        f"The headline is {_BASES[fit.effect.basis]}. The permutation test is of any effect, "
        f"delayed or not{source}. Its statistic is the gain in log likelihood. The last test is "
        f"one-sided{allows}."
    )
    notes = [note, *_adjusted_notes(fit)]
    columns = ["", f"Estimate ({fit.level} CI)", "Statistic", "p"]
    return [Table("Comparisons of the arms", columns, rows, notes, _WHY)]


def effect(fit: DelayedEffectFit) -> list[Display]:
    """The lag with its intervals, and the time ratio after it, in a column for each model."""
    steps = fit.steps
    short = fit.lag_text
    lags = [fit.lag_of(step) for step in steps]
    rows = [Row(fit.outcome.in_unit("Lag"), [cell(short, row.estimate) for row in lags])]
    notes = [
        "The time ratio multiplies the time that is left after the lag. Above 1, events come later."
    ]
    if fit.settings.lag is None:
        drawn = [fit.row(f"{step.prefix}lag_bootstrap") for step in steps]
        rows += [
            Row(f"Profile {fit.level} CI", [limits_of(row, short) for row in lags], 1),
            Row(f"Bootstrap {fit.level} CI", [limits_of(row, short) for row in drawn], 1),
            Row("Bootstrap SE", [cell(short, row.se) for row in drawn], 1),
        ]
        notes.append(
            "Judge the lag by its profile interval. Every bootstrap sample repeats the search."
        )
    else:
        notes.append("The lag was fixed, and the intervals take it as known.")
    ratios = [limited(fit.ratios[f"{step.prefix}treatment"], formats.ratio) for step in steps]
    rows += [
        Row(f"Time ratio after the lag ({fit.level} CI)", ratios),
        Row("Bandwidth", [cell(formats.significant, step.model.bandwidth, 4) for step in steps]),
        Row("Log likelihood", [cell(formats.fixed, step.model.loglik, 2) for step in steps]),
    ]
    if len(steps) > 1:
        notes.append("Likelihoods compare only at one bandwidth.")
    notes += _adjusted_notes(fit)
    if fit.lag_is_lost:
        notes.append("With so little sign of an effect every lag fits alike, so none is given.")
    elif fit.lag_is_estimable and not fit.delay_supported and fit.settings.lag is None:
        notes.append("This is the lag if there is one. The findings do not show that there is.")
    title = "Lag and treatment effect"
    return [Table(title, ["", *(step.name for step in steps)], rows, notes, _WHY)]


def coefficients(fit: DelayedEffectFit) -> list[Display]:
    """The log time ratios of the treatment and of any covariates, and the same as ratios."""
    rows = []
    for row in fit.coefficients:
        cells = [cell(formats.coefficient, value) for value in (row.estimate, row.se)]
        rows.append(Row(row.label, [*cells, limited(fit.ratios[row.term], formats.ratio)]))
    note = (
        "Estimates are log time ratios, per unit for a number. Errors and intervals "
        "are by bootstrap."
    )
    columns = ["Term", "Estimate", "SE", f"Time ratio ({fit.level} CI)"]
    title = f"Coefficients of the {fit.step.name.lower()} model"
    return [Table(title, columns, rows, [note, *_adjusted_notes(fit)], _WHY)]


def groups(fit: DelayedEffectFit) -> list[Display]:
    """The chance of an event before the lag, by leaf; nothing unless a lag is shown or fixed."""

    def line(name: str, node: GroupChance) -> Row:
        mean, *at_ends = (cell(formats.share, chance) for chance in node.means)
        spread = cell(formats.with_interval, node.median, node.least, node.most, formats.share)
        sizes = cell(formats.count, node.n), cell(formats.count, node.events)
        return Row(name, [*sizes, mean, spread, *at_ends])

    if fit.early_shown is None:
        return []
    everyone, *nodes = fit.early_shown.nodes
    rows = [line(f"{node.group}: {node.rule}", node) for node in nodes if node.group]
    rows.append(line(everyone.rule, everyone))
    ends = [f"Mean, if the lag is {fit.lag_text(lag)}" for lag in fit.step.interval]
    note = f"The mean and the median are at a lag of {fit.outcome.duration(fit.step.model.lag)}."
    if ends:
        note += " The last two columns refit the model at each end of the lag's interval."
    columns = ["Group", "n", "Events", "Mean", "Median (min, max)", *ends]
    notes = [note, "Events are over all follow-up.", *_adjusted_notes(fit)]
    return [Table("Chance of an event before the lag", columns, rows, notes)]
