"""The files in the notebook's folder that could be opened."""

import os
from itertools import islice
from pathlib import Path

from threshold_nb.workbench.state.loaded import Options

_DATA = ".csv .tsv .txt .dat .xlsx .xls .xlsm .xpt .sas7bdat .json .ndjson .dsjc .rds .rda .rdata"
DATA_ENDINGS = (*_DATA.split(), ".dta", ".sav", ".zsav", ".parquet", ".gz", ".bz2", ".xz")
_MOST = 3000  # entries that are looked at


def files_here(endings: tuple[str, ...] = DATA_ENDINGS) -> Options:
    """The files with these endings, here or one folder down, but for reports and kept work."""
    entries = _entries(".")
    for folder in (entry for entry in list(entries) if entry.is_dir()):
        if len(entries) < _MOST and not Path(folder.path, "results.json").exists():
            entries += _entries(folder.path)
    paths = (
        Path(entry.path).as_posix() for entry in entries if entry.name.lower().endswith(endings)
    )
    return Options((path, path) for path in paths if not _is_kept_work(path))


def _is_kept_work(path: str) -> bool:
    return "workbench" in path and path.endswith(".json")


def _entries(folder: str) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as listing:
            shown = [entry for entry in islice(listing, _MOST) if not entry.name.startswith(".")]
    except OSError:
        return []
    return sorted(shown, key=lambda entry: entry.name.casefold())
