"""Refusing a clean file is a fault too. No baseline column of a real trial may raise a doubt."""

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from tests.data.files import raised

LUNG = {"arm": "TRT01P", "control": "Docetaxel"}
PILOT = {"time": "AVAL", "censor": "CNSR", "arm": "TRTA", "control": "Placebo"}
PUBLIC = [
    *(
        (name, {"time": time, "censor": f"{time}.CNSR", **LUNG})
        for name in ("oak.csv", "poplar.csv")
        for time in ("OS", "PFS")
    ),
    ("prostate.csv", {"time": "months", "event": "death", "arm": "dose", "control": "placebo"}),
    ("pbc.csv", {"time": "time", "event": "status", "event_value": 2, "censored_value": [0, 1]}),
    (
        "big198.csv",
        {"time": "years", "event": "status", "event_value": 1, "censored_value": [0, 2]},
    ),
    (
        "bmt.csv",
        {"time": "time", "event": "indicator", "arm": "group", "control": 1, "randomized": False},
    ),
    ("leukemia.csv", {"time": "weeks", "event": "relapse", "arm": "treatment1"}),
    ("framingham.csv", {"time": "age", "event": "chd"}),
    ("whas500.sas7bdat", {"time": "LENFOL", "event": "FSTAT"}),
    ("cdisc-pilot/adtte.xpt", PILOT),
    ("cdisc-pilot/adtte.json", PILOT),
]
# The treatment moved these, so it is right that they cannot be adjusted for unasked.
AFTER_TREATMENT = {
    *("OS", "BCOR", "TRTDUR", "TRTDURD", "AVGDD", "CUMDOSE", "COMP16FL", "COMP24FL"),
    *("EVNTDESC", "SRCDOM", "SRCVAR", "VISNUMEN", "DCDECOD", "EOSSTT"),
}


def doubts_by_column(analysis, frame):
    """The codes that each column raises as a covariate, of those that can be one."""
    found = {}
    for column in frame:
        try:
            found[column] = [
                each.code for each in raised(analysis.replace(covariates=column), frame)
            ]
        except tnb.InputError:
            continue
    assert len(found) >= 2
    return {column: codes for column, codes in found.items() if codes}


@pytest.mark.parametrize(("name", "keys"), PUBLIC)
def test_the_public_data(public_data, name, keys):
    path = public_data / name
    frame = tnb.read(path, join=path.with_stem("adsl") if "adtte" in name else None)
    analysis = tnb.SurvivalSummary(**keys)
    assert raised(analysis, frame) == []
    for column, codes in doubts_by_column(analysis, frame).items():
        assert (column in AFTER_TREATMENT, codes) == (True, [f"imbalance:{column}"])
    markers = [each for each in frame.select_dtypes("number") if each not in keys.values()]
    endpoint = {key: value for key, value in keys.items() if key not in ("arm", "control")}
    screen = tnb.MarkerScreen(**endpoint, biomarkers=markers)
    assert raised(screen, frame) == []


def test_the_demo():
    analysis = tnb.SurvivalSummary(time="months", event="death", arm="arm", control="Placebo")
    assert doubts_by_column(analysis, tnb.demo_trial()) == {}


def test_thousands_of_counts_hold_no_code():
    random = np.random.default_rng(0)
    trial = tnb.simulate("cut-point", 150, seed=0)
    means = random.lognormal(2, 2.5, 3000)
    counts = random.negative_binomial(0.7, 0.7 / (0.7 + means), (150, 3000))
    frame = trial.join(pd.DataFrame(counts).add_prefix("G"))
    assert raised(tnb.MarkerScreen(time="time", event="event", like="G*"), frame) == []
