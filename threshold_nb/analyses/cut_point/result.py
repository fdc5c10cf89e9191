"""The result of a cut-point analysis."""

from threshold_nb.analyses.base.result import Presentation
from threshold_nb.analyses.cut_point import tables
from threshold_nb.analyses.cut_point.figures import groups, marker
from threshold_nb.analyses.cut_point.text.findings import findings, title
from threshold_nb.analyses.cut_point.text.methods import methods
from threshold_nb.analyses.cut_point.text.warnings import warnings
from threshold_nb.analyses.shared.locking.result import LockableResult, lockable
from threshold_nb.analyses.shared.tables import coding_table, rows_table


class CutPointResult(LockableResult):
    _presentation = lockable(
        Presentation(
            title,
            findings,
            warnings,
            sections={
                "Subjects": {
                    "rows": rows_table,
                    "follow_up": tables.follow_up,
                    "availability": tables.availability,
                    "marker": tables.marker,
                    "distribution": marker.distribution,
                    "baseline": tables.baseline,
                    "coding": coding_table,
                },
                "Results": {
                    "tests": tables.tests,
                    "profile": marker.profile,
                    "sides": tables.sides,
                    "outcomes": groups.outcomes,
                    "smooth": marker.smooth,
                    "forest": groups.forest,
                    "cuts": tables.named_cuts,
                    "overall": tables.overall,
                },
                "Diagnostics": {"residuals": marker.residuals},
                "Methods": {"methods": methods},
            },
            key_figures=("outcomes",),
            summary=("sides",),
            early=("sides",),
        )
    )
