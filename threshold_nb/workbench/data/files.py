"""The files in the notebook's folder that could be opened."""

import os
from itertools import islice
from pathlib import Path

from threshold_nb.workbench.state.loaded import Options

_DATA = ".csv .tsv .txt .dat .xlsx .xls .xlsm .xpt .sas7bdat .json .ndjson .dsjc .rds .rda .rdata"
DATA_ENDINGS = (*_DATA.split(), ".dta", ".sav", ".zsav", ".parquet", ".gz", ".bz2", ".xz")
_MOST = 3000  # entries that are looked at


def files_here(endings: tuple[str, ...] = DATA_ENDINGS) -> Options:
    """Also those one folder down. A path that is typed may lie anywhere."""
    entries = _entries(".")
    for folder in (each for each in list(entries) if each.is_dir()):
        if len(entries) < _MOST and not Path(folder.path, "results.json").exists():
            entries += _entries(folder.path)
    paths = (Path(each.path).as_posix() for each in entries if each.name.lower().endswith(endings))
    return Options(
        (path, path) for path in paths if "workbench" not in path or path[-5:] != ".json"
    )


def _entries(folder: str) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(folder) as found:
            shown = [each for each in islice(found, _MOST) if not each.name.startswith(".")]
    except OSError:
        return []
    return sorted(shown, key=lambda each: each.name.casefold())
