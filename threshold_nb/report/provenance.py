"""The section that says what the report was made from."""

import json
import platform
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from importlib.metadata import version
from pathlib import Path

from threshold_nb.analyses.base.analysis import Analysis
from threshold_nb.data.columns.origin import Origin
from threshold_nb.displays.blocks import Block, Heading, paragraph
from threshold_nb.displays.table import Row, Table
from threshold_nb.version import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "matplotlib", "papermill", "jinja2", "typst")


@dataclass(frozen=True)
class Source:
    origin: Origin
    from_files: bool  # the data are still exactly what the files held
    digest: str  # of the columns that were used
    conditions: Sequence[str] = ()  # those of the analysis's `where`, in words
    own_selection: Sequence[str] = ()  # those of its file's `where` that other analyses lack

    @property
    def identity(self) -> tuple[str, ...]:
        """It tells apart files of one name."""
        return self.name, *(file["sha256"] for file in self.origin.files if self.from_files)

    @property
    def name(self) -> str:
        files = self.origin.files if self.from_files else []
        return ", ".join(file["name"] for file in files) or "a DataFrame in memory"


def provenance(parts: Sequence[tuple[Analysis, Source, str, bool]], now: datetime) -> list[Block]:
    lead = "The same data, settings and seed give the same numbers, whatever the order of the rows."
    blocks: list[Block] = [Heading("Provenance", 1), paragraph(lead)]
    for number, (analysis, source, template, was_fitted) in enumerate(parts, 1):
        rows = [Row("Data"), *_data_rows(source), Row("Settings"), *_setting_rows(analysis)]
        title = f"Data and settings of analysis {number}" if len(parts) > 1 else "Data and settings"
        rows += [Row("Template"), Row("Notebook", [template], 1)]
        if not was_fitted:
            rows.append(Row("Fit", ["Taken from the workbench, for the same settings and data"], 1))
        blocks += Table(title, ["Item", "Value"], rows, wordy=True).blocks()
    return blocks + software(now)


def software(now: datetime) -> list[Block]:
    rows = [
        Row("threshold-nb", [__version__]),
        Row("Python", [f"{platform.python_version()} on {platform.system()} {platform.machine()}"]),
        Row("Libraries", [", ".join(f"{name} {version(name)}" for name in _LIBRARIES)]),
        Row("Time of the run", [f"{now:%Y-%m-%d %H:%M:%S} UTC"]),
    ]
    return Table("Software", ["Item", "Value"], rows, wordy=True).blocks()


def _data_rows(source: Source) -> list[Row]:
    rows = [] if source.from_files else [Row("Source", [source.name], 1)]
    for file in source.origin.files if source.from_files else []:
        rows += [Row("File", [file["name"]], 1), Row("SHA-256", [file["sha256"]], 1)]
    rows.append(Row("SHA-256 of the columns used", [source.digest], 1))
    return rows + [Row("Assumed in reading", [str(note)], 1) for note in source.origin.assumed]


def _setting_rows(analysis: Analysis) -> list[Row]:
    keys = analysis.to_dict()
    if analysis.template:
        keys["template"] = Path(analysis.template).name
    if discovery := keys.pop("derived_from", None):  # the results show its estimates
        named = ("record", "record_sha256", "recorded_on", "locked_on", "digest")
        keys |= {f"derived_from.{key}": discovery[key] for key in named if key in discovery}
    return [Row(key, [json.dumps(value, ensure_ascii=False)], 1) for key, value in keys.items()]
