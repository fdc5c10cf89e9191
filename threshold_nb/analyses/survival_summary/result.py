"""The result of a survival summary."""

from threshold_nb.analyses.base.result import Presentation, Result
from threshold_nb.analyses.shared.tables import coding_table, follow_up_table, rows_table
from threshold_nb.analyses.survival_summary import figures, tables, text


class SurvivalSummaryResult(Result):
    _presentation = Presentation(
        text.title,
        text.findings,
        text.warnings,
        sections={
            "Subjects": {
                "rows": rows_table,
                "follow_up": follow_up_table,
                "baseline": tables.baseline,
                "coding": coding_table,
            },
            "Results": {
                "summary": tables.summary_table,
                "survival": figures.survival,
                "restricted_mean": tables.mean_table,
                "forest": figures.forest,
            },
            "Diagnostics": {
                "proportional_hazards": tables.proportional_table,
                "log_hazards": figures.log_hazards,
            },
            "Methods": {"methods": text.methods},
        },
        summary=("summary", "restricted_mean"),
    )
