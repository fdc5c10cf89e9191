"""The section that says what the report was made from."""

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
from threshold_nb.phrasing import toml_value
from threshold_nb.version import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "matplotlib", "papermill", "jinja2", "typst")


@dataclass(frozen=True)
class Source:
    """Where an analysis's data came from, and which of their rows it took."""

    origin: Origin
    from_files: bool  # the data are still exactly what the files held
    digest: str  # of the columns that were used
    conditions: Sequence[str] = ()  # those of the analysis's `where`, in words
    own_selection: Sequence[str] = ()  # those of its file's `where` that other analyses lack

    @property
    def identity(self) -> tuple[str, ...]:
        """Its name and its files' digests, which tell apart files of one name."""
        return self.name, *(file["sha256"] for file in self.origin.files if self.from_files)

    @property
    def names(self) -> list[str]:
        """Its files' names, unless the data were changed after reading or had no file."""
        files = self.origin.files if self.from_files else []
        return [file["name"] for file in files] or ["a DataFrame in memory"]

    @property
    def name(self) -> str:
        """Its `names`, as one phrase."""
        return ", ".join(self.names)


def provenance(parts: Sequence[tuple[Analysis, Source, str, bool]], now: datetime) -> list[Block]:
    """The section's blocks: the data, the software and each analysis's settings.

    A part is an analysis, its source, its template's name and whether this run fitted it.
    """
    lead = "The same data, settings and seed give the same numbers, whatever the order of the rows."
    blocks: list[Block] = [Heading("Provenance", 1), paragraph(lead)]
    data = dict.fromkeys(row for _, source, _, _ in parts for row in _data_rows(source))
    used = [*(Row(item, [value]) for item, value in data), *_software_rows(now)]
    blocks += Table("Data and software", ["Item", "Value"], used, wordy=True).blocks()
    settings = [_settings(analysis) for analysis, *_ in parts]
    rows = []
    for number, (_, source, template, was_fitted) in enumerate(parts, 1):
        sentences = [_against_the_earlier(settings[number - 1], settings[: number - 1])]
        sentences += [f"Data: {source.name}", f"SHA-256 of the columns used: {source.digest}"]
        sentences.append(f"Notebook: {template}")
        if not was_fitted:
            sentences.append("Its fit was taken from the workbench, for the same settings and data")
        rows.append(Row(f"1.{number}", [". ".join(filter(None, sentences)) + "."]))
    return blocks + Table("Settings", ["Analysis", "Settings"], rows, wordy=True).blocks()


def software(now: datetime) -> list[Block]:
    """The table of versions, and the time of the run, for a report that has no data."""
    return Table("Software", ["Item", "Value"], _software_rows(now), wordy=True).blocks()


def _software_rows(now: datetime) -> list[Row]:
    return [
        Row("threshold-nb", [__version__]),
        Row("Python", [f"{platform.python_version()} on {platform.system()} {platform.machine()}"]),
        Row("Libraries", [", ".join(f"{name} {version(name)}" for name in _LIBRARIES)]),
        Row("Time of the run", [f"{now:%Y-%m-%d %H:%M:%S} UTC"]),
    ]


def _data_rows(source: Source) -> list[tuple[str, str]]:
    rows = [] if source.from_files else [("Source", source.name)]
    for file in source.origin.files if source.from_files else []:
        rows.append((file["name"], f"SHA-256: {file['sha256']}"))
    return rows + [("Assumed in reading", str(note)) for note in source.origin.assumed]


def _against_the_earlier(settings: dict[str, str], earlier: Sequence[dict[str, str]]) -> str:
    """The settings in full; or, if that is shorter, how they differ from an earlier analysis's."""
    texts = ["; ".join(f"{key} = {value}" for key, value in settings.items())]
    for number, other in enumerate(earlier, 1):
        changes = [f"{key} = {value}" for key, value in settings.items() if other.get(key) != value]
        changes += [f"no {key}" for key in other if key not in settings]
        texts.append(f"As 1.{number}" + (f", but with {'; '.join(changes)}" if changes else ""))
    return min(texts, key=len)


def _settings(analysis: Analysis) -> dict[str, str]:
    """Each as in a plan file. One that is empty says nothing, and is left out."""
    keys = analysis.to_dict()
    if analysis.template:
        keys["template"] = Path(analysis.template).name
    discovery = keys.pop("derived_from", None)
    if discovery:  # the results show its estimates
        named = ("record", "record_sha256", "recorded_on", "locked_on", "digest")
        keys |= {f"derived_from.{key}": discovery[key] for key in named if key in discovery}
    return {key: toml_value(value) for key, value in keys.items() if value not in ([], {})}
