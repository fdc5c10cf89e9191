from threshold_nb.analyses.base.result import Presentation, Result
from threshold_nb.analyses.shared.phrases import with_limits
from threshold_nb.analyses.shared.tables import limited, rows_table
from threshold_nb.analyses.shared.text import standing
from threshold_nb.displays import formats
from threshold_nb.displays.table import Row, Table


def findings(fit):
    gap = with_limits(fit.row("difference"), formats.significant, fit.level)
    return [standing(fit, "This compares the means of"), ("Effect.", f"They differ by {gap}.")]


def difference_table(fit):
    row = fit.row("difference")
    rows = [Row(row.group, [limited(row, formats.significant)])]
    return [Table(row.label, ["", f"Estimate ({fit.level} CI)"], rows)]


class MeansResult(Result):
    _presentation = Presentation(
        title=lambda fit: f"Mean {fit.outcome.name}",
        findings=findings,
        warnings=lambda fit: fit.subjects.warnings,
        sections={"Subjects": {"rows": rows_table}, "Results": {"difference": difference_table}},
        summary=["difference"],
    )
