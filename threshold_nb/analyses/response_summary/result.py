"""The result of a response summary."""

from threshold_nb.analyses.base.result import Presentation, Result
from threshold_nb.analyses.response_summary import figures, tables, text
from threshold_nb.analyses.shared.design.weighting import balance
from threshold_nb.analyses.shared.summary.displays import baseline, trial_table
from threshold_nb.analyses.shared.summary.text import in_short
from threshold_nb.analyses.shared.tables import coding_table, rows_table


class ResponseSummaryResult(Result):
    """A fitted `ResponseSummary`: each arm's rate, and its comparison with the control."""

    _presentation = Presentation(
        title=text.title,
        findings=text.findings,
        warnings=text.warnings,
        displays={
            "rows": rows_table,
            "baseline": baseline,
            "balance": balance,
            "coding": coding_table,
            "summary": tables.summary_table,
            "rates": figures.rates,
            "trials": trial_table,
            "forest": figures.forest,
            "strata": tables.strata_table,
            "methods": text.methods,
        },
        in_short=in_short,
        key_figures=lambda fit: ("rates",),
        summary=("summary", "trials"),
    )
