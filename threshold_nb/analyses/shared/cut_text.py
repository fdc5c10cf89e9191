"""What the cut-point test found, in words and as a table: for any method that rests on it."""

from math import isnan

from threshold_nb.analyses.base.fit import Fit
from threshold_nb.analyses.shared.fit.cut_check import CheckedSide, CutCheck
from threshold_nb.analyses.shared.tables import limited
from threshold_nb.displays import formats
from threshold_nb.displays.table import Row, Table, cell
from threshold_nb.endpoints.scales import Scale
from threshold_nb.results.estimates import Values, with_limits


def method(fit: Fit, searched: bool, was_run: bool = True) -> str:
    """The methods section's account of the cut-point test, or of why it was not run."""
    if not was_run:
        return (
            "The cut-point test, on which a finding would rest, needs resamples to allow for a "
            "search. It was not run for a threshold that was searched for."
        )
    alike = "subjects and covariates"
    score = "standardised score"
    where = "the fixed cut"
    if searched:
        alike = "subjects, covariates and range"
        score = f"largest {score}"
        where = "any cut"
    change = f"the hazard at {where}"
    if fit.subjects.arms:
        change = (
            f"the treatment's effect at {where}, with the biomarker's own effect left free as a "
            "spline in its ranks"
        )
    return (
        f"The cut-point test is that of CutPoint, on the same {alike}. It takes the {score} for a "
        f"change in {change}. So it keeps its size when this model's shape is wrong, and the "
        "findings rest on it."
    )


def between_the_sides(check: CutCheck) -> str:
    """What the test of a fixed cut compares, to follow "differs"."""
    label = check.marker.label
    return f"between {label} > {check.text} and {label} ≤ {check.text}"


def ratio_for(fit: Fit, side: CheckedSide) -> str:
    """As in `0.66 (95% CI 0.44 to 0.99) for w > 3`; or why that ratio is not estimable."""
    if side.problem:
        return f"not estimable for {side.ratio.group} ({side.problem})"
    return f"{with_limits(side.ratio, formats.ratio, fit.level)} for {side.ratio.group}"


def ratios_at_the_cut(fit: Fit, check: CutCheck) -> str:
    """A clause that gives the ratio on each side of the cut, the lower side first."""
    ratios = " and ".join(ratio_for(fit, side) for side in check.sides)
    return f"the {check.sides[0].ratio.scale} is {ratios}"


def place_of_the_cut(fit: Fit, check: CutCheck) -> str:
    """As in `w = 40 (95% interval 40 to just under 50)`, for a cut that was searched for."""
    return f"{check.marker.label} = {check.text} ({fit.level} interval {check.interval})"


def check_table(fit: Fit, checks: list[CutCheck]) -> list[Table]:
    """The table of each biomarker's best cut and its ratios; none unless a cut was searched for."""
    rows = []
    for check in checks:
        if not check.interval:
            continue
        rows.append(Row(check.marker.label))
        rows.append(Row("Cut", [check.text], 1))
        rows.append(Row(f"{fit.level} interval", [check.interval], 1))
        rows.append(Row("p-value", [cell(formats.p_value, check.p, check.resamples)], 1))
        for side in check.sides:
            name = f"{side.ratio.scale.capitalize()} ({fit.level} CI), {side.ratio.group}"
            rows.append(Row(name, [limited(side.ratio, formats.ratio)], 1))
    note = (
        "The p-value and the ratios' intervals allow for the search. A cut-point analysis shows "
        "more of it."
    )
    if fit.subjects.arms:
        note = f"This cut is for the treatment's effect alone, whatever the biomarker's own. {note}"
    problems = (side.problem for check in checks for side in check.sides if side.problem)
    why = "; ".join(dict.fromkeys(problems))
    title = "The best cut by the cut-point test"
    return [Table(title, ["", "Estimate"], rows, [note], why or "it is untested")] if rows else []


def with_its_test(values: Values, form: formats.Format, level: str, p: str) -> str:
    """As in `0.66 (95% CI 0.44 to 1.01; p = 0.0536)`."""
    estimate, lower, upper = values
    if isnan(estimate):
        return f"not estimable ({p})"
    if isnan(lower) or isnan(upper):
        return f"{form(estimate)} ({p})"
    return f"{form(estimate)} ({level} CI {form(lower)} to {form(upper)}; {p})"


def tested_by(test: str, scale: Scale, has_arms: bool, sides: str, figures: str) -> str:
    """The sentence that holds a p-value. Its estimate is from the model of that very test."""
    model = "the conventional Wald test's model" if test == "wald" else "the test's own model"
    name = scale.contrast(has_arms)
    return f"In {model}, the {name}, {sides}, is {figures}."


def other_test(test: str, scale: Scale, has_arms: bool, figures: str) -> tuple[str, str]:
    """The paragraph on a fixed cut's second test. `test` names the one that decides."""
    name = scale.contrast(has_arms)
    if test == "wald":
        return (
            "The score test.",
            f"The cut-point score test, which assumes less, puts the {name} at {figures}. The "
            "settings chose the Wald test to decide.",
        )
    return (
        "The conventional test.",
        f"The conventional Wald test puts the {name} at {figures}. It assumes more than the "
        "score test that decides here.",
    )


def entered_as_covariate(stratum: str, marker: str) -> str:
    """Two sentences on a column of strata that follows the biomarker, and so is a covariate."""
    return (
        f"The strata of {stratum} largely follow {marker}, so the cut-point test takes {stratum} "
        "as a covariate. A difference in the treatment's effect between those strata therefore "
        f"counts as one with {marker}."
    )
