"""The result of a survival summary."""

from threshold_nb.analyses.base.result import Presentation, Result
from threshold_nb.analyses.shared.design.weighting import balance
from threshold_nb.analyses.shared.summary.displays import baseline, trial_table
from threshold_nb.analyses.shared.summary.text import in_short
from threshold_nb.analyses.shared.tables import coding_table, follow_up_table, rows_table
from threshold_nb.analyses.survival_summary import figures, tables
from threshold_nb.analyses.survival_summary.text import findings, methods, warnings


class SurvivalSummaryResult(Result):
    """A fitted `SurvivalSummary`: each arm's survival, and its comparison with the control."""

    _presentation = Presentation(
        title=findings.title,
        findings=findings.findings,
        warnings=warnings.warnings,
        displays={
            "rows": rows_table,
            "follow_up": follow_up_table,
            "baseline": baseline,
            "balance": balance,
            "coding": coding_table,
            "summary": tables.summary_table,
            "survival": figures.survival,
            "competing": tables.competing,
            "trials": trial_table,
            "restricted_mean": tables.mean_table,
            "weighted": tables.weighted_table,
            "periods": tables.period_table,
            "forest": figures.forest,
            "proportional_hazards": tables.proportional_table,
            "log_hazards": figures.log_hazards,
            "methods": methods.methods,
        },
        in_short=in_short,
        key_figures=lambda fit: ("survival",),
        summary=("summary", "competing", "trials", "restricted_mean", "weighted", "periods"),
    )
