"""The tables of a biomarker's categories, alone and with each baseline column."""

from threshold_nb.analyses.cut_point.figures.categories import AT_ONCE, heading
from threshold_nb.analyses.cut_point.fit.categories import CategoriesFit
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.cut_point.tables.cuts import listing_of
from threshold_nb.analyses.shared.tables import chi_square_cells
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display
from threshold_nb.displays.table import Row, Table


def each_category(fit: CategoriesFit) -> list[Display]:
    """The table of the effect in each category, with the test that they differ as a note."""
    test = fit.test_of_cut
    what = "the treatment's effect" if fit.subjects.arms else "the outcome"
    notes = [AT_ONCE]
    if fit.converged:
        notes.append(
            f"Test that {what} differs among them: chi-square "
            f"{formats.fixed(test['statistic'], 2)} on {test['df']} df, "
            f"{formats.p_equals(test['p'])}."
        )
    title = f"Each category of {fit.marker.label}"
    return [listing_of(fit, title, [(heading(fit), fit.sides)], notes)]


def each_trial(fit: CategoriesFit) -> list[Display]:
    """The table of each category's effect within each trial; none unless there are several."""
    if not fit.in_each_trial:
        return []
    parts = [(part.name, part.sides) for part in fit.in_each_trial]
    notes = ["The intervals hold at once within a trial."]
    return [listing_of(fit, f"Each category of {fit.marker.label}, in each trial", parts, notes)]


def crossed(fit: CutPointFit) -> list[Display]:
    """The tables of the biomarker's association with each baseline column, and of their cells."""
    if not fit.crossed:
        return []
    rows = []
    for column in fit.crossed:
        test = column.association
        rows.append(Row(column.label, chi_square_cells(test.statistic, test.df, test.p)))
    note = (
        "Each is a test of the biomarker's own values, whatever the cut. The p-values are not "
        "adjusted for their number."
    )
    title = f"Association of {fit.marker.label} with other columns at baseline"
    columns = ["Column", "Chi-square", "df", "p-value"]
    tests = Table(title, columns, rows, [note], "the column does not vary")
    parts = [
        (
            column.label if fit.subjects.arms else f"Against {column.cells[0].groups[0].name}",
            column.cells,
        )
        for column in fit.crossed
        if column.cells
    ]
    if not parts:
        return [tests]
    intervals = (
        "allow for the search"
        if fit.found_cut and fit.found_cut.critical_value
        else "are the ordinary ones"
    )
    notes = [f"These are exploratory. The intervals {intervals}. A number is split at its median."]
    return [
        tests,
        listing_of(fit, f"Groups by {fit.marker.label} and another column", parts, notes),
    ]
