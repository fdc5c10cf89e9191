"""The tables of a binary threshold analysis."""

from threshold_nb.analyses.binary_threshold.figures import FAULTS, NAIVE, effect_format
from threshold_nb.analyses.binary_threshold.fit.values import BinaryThresholdFit
from threshold_nb.analyses.shared.cut_text import check_table
from threshold_nb.analyses.shared.tables import limited, limits_of
from threshold_nb.data.subjects.analysed import EVERYONE
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display
from threshold_nb.displays.table import Cell, Row, Table, cell
from threshold_nb.phrasing import capitalised

_WHY = "the fit diverged, or there are too few resamples"
_UNSUPPORTED = "The findings do not support this threshold."
_TESTS = {
    "score": "Effect at any cut: score test",
    "overall": "Effect in everyone",
    "interaction": "Effect differs across the cuts",
}


def _headed(fit: BinaryThresholdFit, *columns: str) -> list[str]:
    """The columns' heads, once corrected and once naive if there is an error to allow for."""
    if not fit.error_sd:
        return [column if column == "p" else capitalised(column) for column in columns]
    return [f"{name} {column}" for name in ("Corrected", "Naive") for column in columns]


def _fraction(responses: int, n: int) -> str:
    return f"{responses}/{n} ({formats.share(responses / n)})" if n else f"{responses}/{n}"


def responses(fit: BinaryThresholdFit) -> list[Display]:
    """Each arm's observed rate and their difference: in all, and on each side of the threshold."""
    marker = fit.marker.label
    cut = fit.cuts.text(fit.threshold)
    rows = []
    sides = {"": EVERYONE, "_below": f"{marker} ≤ {cut}", "_above": f"{marker} > {cut}"}
    for side, name in sides.items():
        both = fit.rows(f"response_rate{side}")
        if both:
            gap = fit.row(f"rate_difference{side}")
            counts = [cell(_fraction, row.events, row.n) for row in both]
            limits = [limits_of(row, formats.share) for row in both]
            rows.append(Row(name, [*counts, cell(formats.points, gap.estimate)]))
            rows.append(Row(f"{fit.level} CI", [*limits, limits_of(gap, formats.points)], 1))
    notes = [
        f"{fit.counts.capitalize()}, as observed and unadjusted. Intervals are Clopper-Pearson for "
        "a rate, and Newcombe's for a difference."
    ]
    if fit.error_sd:
        notes.append("Subjects are placed by their readings, so some are on the wrong side.")
    if fit.reported.search:
        notes.append(
            "The threshold was chosen from these data, which exaggerates the difference. The "
            "intervals on its two sides allow for that search."
        )
    if not fit.stands:
        notes.append(_UNSUPPORTED)
    columns = ["", *fit.arms.names, "Difference, percentage points"]
    return [Table(f"{fit.rate.capitalize()}s", columns, rows, notes, "an arm has nobody there")]


def tests(fit: BinaryThresholdFit) -> list[Display]:
    """The cut-point test, then the model's score tests and any permutation procedures."""
    rows = []
    for name, question in _TESTS.items():
        cells: list[Cell | str] = []
        for test in (correction.tests[name] for correction in fit.corrections.values()):
            cells += [cell(formats.fixed, test.statistic, 2), cell(formats.p_value, test.p)]
        rows.append(Row(f"{question} ({fit.reported.tests[name].df} df)", cells))

    def in_last_columns(statistic: float, p: float, resamples: int) -> list[Cell | str]:
        """These tests take the readings as they are, so they stand under the naive heads."""
        blanks = [""] * (2 * len(fit.corrections) - 2)
        return [*blanks, cell(formats.fixed, statistic, 2), cell(formats.p_value, p, resamples)]

    headline = in_last_columns(abs(fit.check.z), fit.check.p, fit.check.resamples)
    rows.insert(0, Row("Effect differs: cut-point test (headline)", headline))
    for name, procedure in fit.procedures.items():
        # Procedure A's p-value may be its first stage's, which is not from permutations.
        resamples = procedure.resamples if name == "procedure-b" else 0
        cells = in_last_columns(procedure.statistic, procedure.p, resamples)
        rows.append(Row(f"Procedure {name[-1].upper()}", cells))
    cuts = ", ".join(map(fit.cuts.text, fit.cuts.cutpoints))
    if fit.settings.overall:
        cuts += ", with no cut at all as one more"
    notes = [
        "The cut-point test's statistic is |Z|. The other tests' cuts in "
        f"{fit.marker.label} are {cuts}."
    ]
    if fit.error_sd:
        notes.append(NAIVE)
    if fit.procedures and fit.settings.resamples:
        notes.append(
            f"Procedures A and B test for an effect in everyone or {fit.cuts.side} any cut, by "
            f"{fit.settings.resamples:,} permutations. A's statistic is that of its second stage; "
            "its p may come from its first, the test in everyone."
        )
    columns = ["Test", *_headed(fit, "statistic", "p")]
    why = _WHY
    if not fit.settings.randomized:
        why = (
            "without randomization, a test holds only if the model fits and allows for the error; "
            f"or {why}"
        )
    return [Table("Tests of the treatment's effect", columns, rows, notes, why)]


def leading_cut(fit: BinaryThresholdFit) -> list[Display]:
    """The cut that the answer gives in place of the model's threshold, if there is one."""
    return [*check_table(fit, [fit.check] if fit.leading_cut else [])]


def slices(fit: BinaryThresholdFit) -> list[Display]:
    """Each arm's observed rate between neighbouring cuts of the joint tests."""
    rows = [
        Row(name, [cell(_fraction, rate.responses, rate.n) for rate in both])
        for name, both in fit.slices.items()
    ]
    note = f"{fit.counts.capitalize()}."
    columns = [fit.marker.label, *fit.arms.names]
    return [Table(f"{fit.rate.capitalize()}s between the cuts", columns, rows, [note])]


def effect(fit: BinaryThresholdFit) -> list[Display]:
    """The threshold and the effect beyond it; then the cut-point test's cut, unless that leads."""

    def with_interval(cut: float, lower: float, upper: float) -> str:
        return f"{fit.cuts.text(cut)} {formats.interval(lower, upper, fit.cuts.rounded)}"

    thresholds = [fit.row(f"{prefix}threshold") for prefix in fit.corrections]
    notes = [f"The model has no treatment effect {fit.cuts.other_side} the threshold."]
    if fit.reported.search:
        cuts = [cell(with_interval, *row.with_limits) for row in thresholds]
        notes.append(
            "The threshold's interval is by bootstrap. That of the effect is widened, because "
            "the threshold was chosen to make the effect large."
        )
        if not fit.converged:
            notes.append("The model could not be fitted, so this threshold means nothing.")
        elif not fit.is_supported:
            notes.append(_UNSUPPORTED)
    else:
        cuts = [cell(fit.cuts.text, row.estimate) for row in thresholds]
        notes.append("The threshold was fixed.")
    if fit.error_sd:
        notes.append(NAIVE)
    rows = [Row(thresholds[0].label, cuts)]
    places = {
        fit.effect_term: f"{fit.cuts.side} it",
        "overall:treatment": "in everyone, with no threshold",
    }
    for term, where in places.items():
        cells = [limited(fit.effects(k + term)[0], effect_format(fit)) for k in fit.corrections]
        rows.append(Row(f"{fit.effect_name.capitalize()} {where}", cells))
    columns = ["", *_headed(fit, f"estimate ({fit.level} CI)")]
    why = FAULTS[fit.misfit.fault] if fit.misfit.fault else _WHY
    table = Table("Threshold and treatment effect", columns, rows, notes, why)
    return [table, *check_table(fit, [] if fit.leading_cut else [fit.check])]


def coefficients(fit: BinaryThresholdFit) -> list[Display]:
    """The threshold model's coefficients and standard errors, corrected and naive."""
    rows = []
    for row in fit.estimates:
        if row.term.partition(":")[0] in ("intercept", "biomarker", fit.effect_term, "covariate"):
            both = (fit.row(prefix + row.term) for prefix in fit.corrections)
            values = (value for version in both for value in (version.estimate, version.se))
            rows.append(Row(row.label, [cell(formats.coefficient, value) for value in values]))
    notes = [f"On the {fit.settings.link} scale, and per unit for a number."]
    if fit.misfit.fault:
        notes.append(f"The treatment's is no estimate of its effect: {FAULTS[fit.misfit.fault]}.")
    if fit.reported.search and fit.settings.resamples:
        notes.append("Standard errors include the uncertainty in the threshold.")
    columns = ["Term", *_headed(fit, "estimate", "SE")]
    return [Table("Coefficients of the threshold model", columns, rows, notes, _WHY)]
