"""Survival for new subjects, from the model and from their neighbours alone."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from threshold_nb.analyses.standard.new_subjects import base_of, marker_of, times_of
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.time_varying.smoothing import Smoother
from threshold_nb.errors import InputError

if TYPE_CHECKING:
    from threshold_nb.analyses.time_varying.result import TimeVaryingResult as Result

_AT_ONCE = 1000


def predict(
    result: "Result", new: pd.DataFrame, times: float | Sequence[float] | None
) -> pd.DataFrame:
    if not isinstance(new, pd.DataFrame):
        raise InputError("new must be a DataFrame, with each column that the model uses.")
    data, marker = Dataset(new), result._marker
    at = result._found.shown if times is None else times_of(times)
    x = marker_of(marker, data, result.analysis.beyond_limit) if marker else np.zeros(len(new))
    discrete = base_of(result._set, data)
    columns = {
        "survival": modelled(result, x, discrete, at).ravel(),
        "beran": local(result, x, discrete, at).ravel(),
    }
    return pd.DataFrame({"time": np.tile(at, len(new)), **columns}, new.index.repeat(len(at)))


def modelled(result: "Result", x: Floats, discrete: Floats, times: Floats) -> Floats:
    """By subject and time. NaN after the last time that is supported."""
    found = result._found
    design = np.vstack([np.ones(len(x)), *[x] * found.cohort.has_x, discrete])
    ranks = found.path.times.searchsorted(times, "right")
    parts = np.array_split(design, 1 + len(x) // _AT_ONCE, axis=1)
    survival = np.concatenate([found.path.survival(part)[:, ranks] for part in parts])
    return np.where(times <= found.grid[-1], survival, np.nan)


def local(result: "Result", x: Floats, discrete: Floats, times: Floats) -> Floats:
    """The same, by Beran's estimator. NaN where nobody is near."""
    found, order = result._found, np.argsort(x)
    cohort, (rising, back) = found.cohort, np.unique(times, return_inverse=True)
    cells = [
        order[(discrete[:, order] == cohort.discrete[:, rows[:1]]).all(axis=0)]
        for rows in cohort.members
    ]
    smoother = Smoother(cohort, found.estimator.smoother.bandwidth, [x[rows] for rows in cells])
    survival = np.full((len(x), len(times)), np.nan)
    known = smoother.neighbours()[0] > 0
    survival[np.concatenate(cells)[known]] = smoother.survival(rising)[back].T[known]
    return np.where(times <= found.grid[-1], survival, np.nan)
