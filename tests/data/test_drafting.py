"""What `init` writes into `[data]`."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd

import threshold_nb as tnb
from tests.data.files import saved, trial, values
from threshold_nb.plan.sections import DataSource
from threshold_nb.plan.starter import starter_plan

TRIAL = trial()


def drafted(path, *others):
    text = starter_plan(DataSource(path=path), [*map(Path, others)])
    return tomllib.loads(text)["data"], text


def test_it_writes_the_identifier_the_missing_codes_and_distinct():
    rows = TRIAL.assign(
        stage=np.resize(["[Not Available]", "I", "Unknown"], 48), level=np.resize([-99, 1.5, 3], 48)
    )
    keys, text = drafted(saved(pd.concat([rows.assign(therapy=k) for k in "ab"])))
    assert keys == {
        "path": "trial.csv",
        "id": "PATIENT_ID",
        "missing": ["[Not Available]", -99],
        "distinct": True,
    }
    assert 'cannot be used: "therapy"' in text
    assert len(tnb.read(**keys)) == 48


def test_it_writes_no_key_that_would_lose_data():
    spells = pd.concat([TRIAL, TRIAL.assign(months=TRIAL["months"] + 9)])
    keys, text = drafted(
        saved(spells.assign(code=np.resize([1, 2, 999], 96), days=range(950, 1046)))
    )
    assert keys == {"path": "trial.csv", "id": "PATIENT_ID"}
    assert "with where" in " ".join(text.replace("#", "").split())


def test_adtte_is_joined_to_the_adsl_and_adlb_beside_it():
    who = TRIAL[["PATIENT_ID"]].set_axis(["USUBJID"], axis=1)
    saved(who.assign(PARAMCD="OS", AVAL=TRIAL["months"], CNSR=1 - TRIAL["died"]), "adtte.csv")
    saved(who.assign(TRT01P=TRIAL["arm"]), "adsl.csv")
    lab = [
        who.assign(PARAMCD="CRP", AVAL=TRIAL["marker"] + k, ABLFL=flag)
        for k, flag in enumerate("YN")
    ]
    saved(pd.concat(lab), "adlb.csv")
    keys, text = drafted("adtte.csv")
    assert values(tnb.read(**keys))["CRP"] == TRIAL["marker"].tolist()
    assert 'arm = "TRT01P"' in text
    saved(pd.concat(lab).assign(ABLFL="Y"), "adlb.csv")
    keys, text = drafted("adtte.csv", "adsl.csv", "adlb.csv")
    assert keys["join"] == ["adsl.csv"]
    assert 'has two values of "CRP"' in text


def test_a_download_with_several_samples_is_joined_by_its_primary_ones():
    kinds = (("-01", "Primary"), ("-06", "Metastasis"))
    samples = pd.concat(
        TRIAL[["PATIENT_ID"]].assign(SAMPLE_ID=TRIAL["PATIENT_ID"] + code, SAMPLE_TYPE=kind)
        for code, kind in kinds
    )
    saved(pd.DataFrame([["G1", *range(96)]], columns=["gene", *samples["SAMPLE_ID"]]), "genes.csv")
    keys, _ = drafted(
        saved(TRIAL.assign(er=np.resize(["+", "-"], 48))),
        saved(samples, "samples.csv"),
        "genes.csv",
    )
    frame = tnb.read(**keys)
    assert (frame["G1"].tolist(), frame.attrs["warnings"]) == (list(range(48)), [])
    assert "missing" not in keys


def test_a_matrix_is_turned_and_matched_by_its_barcodes():
    saved(
        pd.DataFrame([["G1", *range(48)]], columns=["gene", *TRIAL["PATIENT_ID"] + "-01"]),
        "genes.csv",
    )
    keys, _ = drafted(saved(TRIAL), "genes.csv")
    assert keys["join"] == [{"path": "genes.csv", "transpose": True, "id_length": 3}]
