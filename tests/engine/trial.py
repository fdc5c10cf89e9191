"""The trial that tests/reference/engine.R analyses, as the engine takes it, and what R gave."""

import numpy as np
import pandas as pd
import pytest

from tests.reference.responses import FOLDER, last_rows
from threshold_nb.engine.cut_point.data import CutPointData
from threshold_nb.engine.cut_point.ranks import Ranks
from threshold_nb.engine.cut_point.regressions import (
    CoxRegression,
    LeastSquares,
    LogisticRegression,
)
from threshold_nb.engine.survival.follow_up import FollowUp

KINDS = ["survival", "response", "measurement"]


def from_r(name):
    """To five digits, since a logistic fit here stops within 10⁻⁵ standard errors of R's."""
    values = pd.read_csv(FOLDER / "engine.csv").query("name == @name")["value"].tolist()
    assert values, name
    return pytest.approx(values, rel=1e-5)


def by_site(rows=None):
    """The rows in the engine's order, and their follow-up. By default each subject has one."""
    has_start = rows is not None
    rows = (rows if has_start else last_rows()).sort_values(
        ["site", "time"], ascending=[True, False]
    )
    return rows, FollowUp.of(
        rows["time"].to_numpy(float),
        rows["event"].to_numpy(bool),
        rows["start"].to_numpy(float) if has_start else None,
        pd.factorize(rows["site"])[0],
    )


def by_time():
    return last_rows().sort_values("time", ascending=False)


def cut_point_data(rows, kind, has_arm=True, covariates=("age",)):
    """With no strata. The rows are in order of falling time, which also serves as a measurement."""
    time = rows["time"].to_numpy(float)
    stratum = np.zeros(len(rows), np.int64)
    if kind == "survival":
        regression = CoxRegression(FollowUp.of(time, rows["event"].to_numpy(bool)), True)
    elif kind == "response":
        regression = LogisticRegression(rows["y"].to_numpy(float), stratum)
    else:
        regression = LeastSquares(time, stratum)
    treated = rows["arm"].to_numpy(bool) if has_arm else None
    x = rows[list(covariates)].to_numpy(float).T
    return CutPointData.of(regression, treated, x, None, np.empty((0, len(rows)), np.int64))


def ranks_of(values):
    return Ranks.of(np.array(values, float), np.ones(len(values), bool))
