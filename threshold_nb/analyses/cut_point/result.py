"""The result of a cut-point analysis."""

from threshold_nb.analyses.base.result import Presentation
from threshold_nb.analyses.cut_point import tables
from threshold_nb.analyses.cut_point.figures import groups, marker
from threshold_nb.analyses.cut_point.text.findings import findings, title
from threshold_nb.analyses.cut_point.text.methods import methods
from threshold_nb.analyses.cut_point.text.warnings import warnings
from threshold_nb.analyses.shared.locking.result import LockableResult, lockable
from threshold_nb.analyses.shared.tables import (
    availability_table,
    coding_table,
    follow_up_table,
    rows_table,
)


class CutPointResult(LockableResult):
    _presentation = lockable(
        Presentation(
            title=title,
            findings=findings,
            warnings=warnings,
            displays={
                "rows": rows_table,
                "follow_up": follow_up_table,
                "availability": availability_table,
                "marker": tables.marker,
                "distribution": marker.distribution,
                "baseline": tables.baseline,
                "coding": coding_table,
                "tests": tables.tests,
                "profile": marker.profile,
                "sides": tables.sides,
                "outcomes": groups.outcomes,
                "smooth": marker.smooth,
                "forest": groups.forest,
                "cuts": tables.named_cuts,
                "overall": tables.overall,
                "residuals": marker.residuals,
                "methods": methods,
            },
            key_figures=("outcomes",),
            summary=("sides",),
            early=("sides",),
        )
    )
