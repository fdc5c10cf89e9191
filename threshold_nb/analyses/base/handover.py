"""How a result goes from the report that fitted it to the template notebook that shows it."""

import hashlib
import json
import pickle
from pathlib import Path
from typing import cast

import cloudpickle
import pandas as pd

from threshold_nb.analyses.base.result import Result, fit_of
from threshold_nb.analyses.base.settings import AnalysisSettings
from threshold_nb.data.columns.origin import Origin
from threshold_nb.displays.colors import Colors


def leave(folder: Path, result: Result, data_file: bytes, colors: Colors = ()) -> None:
    """Save a result in a run's folder, under its settings and the hash of its data's file."""
    path = _path(folder, result.analysis, hashlib.sha256(data_file).hexdigest())
    without_displays = type(result)(fit_of(result), _colors=colors)
    with path.open("wb") as file:
        cloudpickle.dump(without_displays, file)


def take(folder: Path, settings: AnalysisSettings, data: pd.DataFrame) -> Result | None:
    """The result that `leave` saved for these settings and data.

    It is None if the notebook has changed either, and so must fit for itself. The folder is private
    to one run, so what is unpickled is that run's own.
    """
    origin = Origin.of(data)
    if not origin.describes(data):
        return None
    path = _path(folder, settings, origin.files[0]["sha256"])
    if not path.exists():
        return None
    with path.open("rb") as file:
        return cast(Result, pickle.load(file))


def _path(folder: Path, settings: AnalysisSettings, file_hash: str) -> Path:
    key = json.dumps([settings.replace(template=None).to_dict(), file_hash], sort_keys=True)
    return folder / f"{hashlib.sha256(key.encode()).hexdigest()}.result"
