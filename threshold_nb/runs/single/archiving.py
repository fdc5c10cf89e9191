"""Gather what a record holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from threshold_nb.data.columns.origin import Origin
from threshold_nb.plan.paths import with_paths
from threshold_nb.plan.plan import Plan
from threshold_nb.plan.writing import plan_text
from threshold_nb.records.description import Analysed, SourceFile
from threshold_nb.records.writing import add_record
from threshold_nb.runs.preparation import Prepared
from threshold_nb.runs.single.files import ReportFiles
from threshold_nb.runs.single.notebook_run import storable
from threshold_nb.runs.single.portable_plan import PortablePlan


@dataclass(frozen=True)
class Archiving:
    """The archive to which a report's record is to be added, and what the record is to hold."""

    folder: Path
    note: str = ""
    with_data: bool = True  # the subjects' rows, in the columns that were used

    def add(
        self, plan: Plan, portable: PortablePlan, prepared: Sequence[Prepared], built: ReportFiles
    ) -> Path:
        """Add a record of the report, and give its path. Analyses of one frame share its file."""
        tables = with_paths(portable.tables, str)
        if any(entry.source is None for entry in prepared):  # a DataFrame stood in for it
            tables.pop("data", None)
        payload = {"plan.toml": plan_text(tables).encode(), **built.files, **portable.files}
        analyses = []
        for entry, result in zip(prepared, built.results, strict=True):
            sharing = [k for k, other in enumerate(prepared) if other.frame is entry.frame]
            name = f"subjects/{sharing[0] + 1:02d}.parquet"
            origin = Origin.of(entry.frame)
            if self.with_data and name not in payload:
                readers = [prepared[k].analysed.subjects for k in sharing]
                used = {column.name for subjects in readers for column in subjects.used}
                lookups = {k: v for subjects in readers for k, v in subjects.lookups.items()}
                payload[name] = storable(entry.frame, used, lookups).to_parquet(index=False)
            subjects = entry.analysed.subjects
            files = origin.files if origin.describes(entry.frame) else []
            analyses.append(
                Analysed(
                    method=entry.analysis.method,
                    title=result["title"],
                    files=[SourceFile(**file) for file in files],
                    columns=sorted(column.name for column in subjects.used),
                    rows=subjects.rows_read,
                    digest=subjects.digest,
                    subject=subjects.identifier.name if subjects.identifier else None,
                    data=name if self.with_data else None,
                )
            )
        return add_record(self.folder, plan.study, analyses, payload, self.note, built.time)
