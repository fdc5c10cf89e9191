"""Small files of a made-up trial, and what is read from them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from threshold_nb.analyses.base.analysis import analysis_set
from threshold_nb.data.doubts.settling import OpenDoubts

SUMMARY = tnb.SurvivalSummary(time="months", event="died", arm="arm", control="Control")


def trial(n=48):
    random = np.random.default_rng(7)
    active = np.arange(n) % 2 == 1
    return pd.DataFrame(
        {
            "PATIENT_ID": [f"P{k:02d}" for k in range(1, n + 1)],
            "arm": np.where(active, "Active", "Control"),
            "months": (random.exponential(10 + 6 * active) + 0.5).round(1),
            "died": 1 * (random.random(n) < 0.7),
            "marker": random.lognormal(1, 0.8, n).round(2),
        }
    )


def saved(frame, name="trial.csv", **how):
    frame.to_csv(name, **{"index": False} | how)
    return name


def read(content, name="trial.csv", **keys):
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return tnb.read(name, **keys)


def values(frame):
    return {name: [None if pd.isna(v) else v for v in column] for name, column in frame.items()}


def refused(function, *arguments, **keys):
    with pytest.raises(tnb.InputError) as caught:
        function(*arguments, **keys)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def numbers(result):
    return result.to_dict()["estimates"]


def doubts(result):
    """The warnings that lead a result's findings."""
    return result.warnings[: result.findings.leading]


def raised(analysis, frame):
    """The doubts that refuse these data, or if none does, those that warn."""
    try:
        return list(analysis_set(analysis, frame).subjects.doubts)
    except OpenDoubts as refusal:
        return list(refusal.doubts)


def refusing(function, *arguments, **keys):
    """The doubts for which this call is refused."""
    with pytest.raises(OpenDoubts) as caught:
        function(*arguments, **keys)
    return list(caught.value.doubts)
