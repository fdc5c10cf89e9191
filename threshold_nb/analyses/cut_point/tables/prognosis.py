"""The tables of a cut with no arm: its accuracy, and what it adds to the covariates."""

from collections.abc import Sequence

from threshold_nb.analyses.cut_point.figures.parts import interval_note
from threshold_nb.analyses.cut_point.fit.values import CutPointFit
from threshold_nb.analyses.shared.tables import limited
from threshold_nb.displays import formats
from threshold_nb.displays.display import Display
from threshold_nb.displays.table import Row, Table, cell
from threshold_nb.results.estimates import Estimate


def three_places(value: float) -> str:
    """An area or a concordance, to three decimal places."""
    return formats.fixed(value, 3)


def accuracy(fit: CutPointFit) -> list[Display]:
    """The table of sensitivity, specificity and predictive values, for a response with no arm."""
    measured = fit.accuracy
    if measured is None:
        return []

    def line(rows: Sequence[Estimate]) -> Row:
        return Row(str(rows[0].group), [limited(row, formats.points) for row in rows], 1)

    rows = [
        Row("At the cut that was found" if fit.searched else "At the cut"),
        line(measured.at_the_cut),
    ]
    if measured.corrected:
        cells = [cell(formats.points, row.estimate) for row in measured.corrected]
        rows.append(Row("Corrected for the search", cells, 1))
    if measured.at_named_cuts:
        rows += [Row("At other cuts"), *map(line, measured.at_named_cuts)]
    noun = f"{fit.outcome.words.counted}s"
    notes = [
        f"Each is a percentage, with its exact {fit.level} CI. Sensitivity is the share of the "
        f"{noun} on the positive side, and specificity that of the other subjects on the negative "
        "side. The predictive values, PPV and NPV, hold only where the rate is as it is here.",
        interval_note(fit),
    ]
    if measured.at_named_cuts:
        notes.append("The other rows each hold only for a cut that was named beforehand.")
    if fit.subjects.covariates or fit.subjects.strata.names:
        notes.append("These are of all the subjects together, and are not adjusted.")
    columns = ["Positive side", "Sensitivity", "Specificity", "PPV", "NPV"]
    title = f"Accuracy of cuts in {fit.marker.label}"
    return [Table(title, columns, rows, notes, f"there are too few {noun}")]


def added(fit: CutPointFit) -> list[Display]:
    """The table of the cut's effect beside the covariates', and of the concordance that it adds."""
    addition = fit.added
    if addition is None:
        return []
    form = fit.scale.form
    (side,) = fit.sides
    rows = [Row(f"{fit.scale.name.capitalize()}s, in one model")]
    rows.append(Row(side.name, [limited(side.effect, form)], 1))
    rows += [Row(row.label, [limited(row, _in_full(fit))], 1) for row in addition.covariates]
    notes = ["That of a number is for each unit.", interval_note(fit)]
    if addition.gain:
        rows.append(Row("Concordance"))
        rows += [
            Row(str(row.group), [cell(three_places, row.estimate)], 1)
            for row in addition.concordances
        ]
        rows.append(Row("Added by the cut", [cell(three_places, addition.gain.estimate)], 1))
        if addition.corrected:
            rows.append(
                Row("Corrected for optimism", [limited(addition.corrected, three_places)], 1)
            )
        within = ", within the strata" if fit.subjects.strata.names else ""
        notes.append(
            f"Concordance is Harrell's{within}: how often a model gives the higher risk to the one "
            "of two subjects who has the event first."
        )
    title = f"The cut in {fit.marker.label}, beside the covariates"
    why = "a group has too few subjects or events"
    return [Table(title, ["", f"Estimate ({fit.level} CI)"], rows, notes, why)]


def _in_full(fit: CutPointFit) -> formats.Format:
    """The ratio for one unit of a number may lie very near 1."""
    return (lambda value: formats.significant(value, 4)) if fit.scale.is_ratio else fit.scale.form
