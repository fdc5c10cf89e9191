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
        "missing": ["[Not Available]"],
        "distinct": True,
    }
    assert 'differ in "therapy", which is left out' in plain(text)
    assert 'If -99 means missing, list it under missing. It is in 32 rows of "level"' in plain(text)
    assert len(tnb.read(**keys)) == 48


def test_it_writes_no_key_that_would_lose_data():
    spells = pd.concat([TRIAL, TRIAL.assign(months=TRIAL["months"] + 9)])
    keys, text = drafted(
        saved(spells.assign(code=np.resize([1, 2, 999], 96), days=range(950, 1046)))
    )
    assert keys == {"path": "trial.csv", "id": "PATIENT_ID"}
    assert "96 rows hold 48 identifiers" in plain(text)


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


def plain(text):
    return " ".join(text.replace("#", "").split())


def test_no_code_is_drafted_that_may_be_a_true_value():
    frame = TRIAL.assign(
        status=np.resize(["Dead", "Alive", "Unknown"], 48),
        stage=np.resize(["I", "Unknown"], 48),
        ihc=np.resize(["-", "1+", "2+"], 48),
        pdl1=np.resize([0, 1, 5, 50, 99], 48),
    )
    keys, text = drafted(saved(frame))
    assert "missing" not in keys
    assert '"Unknown" is not listed as missing: in "stage"' in plain(text)
    coded = frame.drop(columns="stage").assign(pdl1=np.resize([0, 1, 2, 99], 48))
    keys, text = drafted(saved(coded.assign(site=np.resize(["A", "--"], 48))))
    assert keys["missing"] == ["--"]
    assert 'If "Unknown" means missing' in plain(text)
    more = saved(frame[["PATIENT_ID", "stage"]], "more.csv")
    assert '"Unknown" is not listed as missing' in plain(drafted(saved(coded), more)[1])


def test_a_death_with_no_date_is_not_drafted_as_missing():
    keys, text = drafted(saved(TRIAL.assign(death=np.resize(["2021-03-04", "", "unknown"], 48))))
    assert "missing" not in keys
    assert "may be an event with no date" in plain(text)
    keys, _ = drafted(saved(TRIAL.assign(death=np.resize(["2021-03-04", "--"], 48))))
    assert keys["missing"] == ["--"]


def test_any_long_file_of_tests_is_spread():
    rows = (("A", "Y", 0), ("A", "N", 1), ("B", "Y", 2))
    lab = pd.concat(
        TRIAL[["PATIENT_ID"]].assign(Analyte=test, Baseline=flag, Result=TRIAL["marker"] + k)
        for test, flag, k in rows
    )
    keys, _ = drafted(saved(TRIAL), saved(lab, "lab.csv"))
    assert values(tnb.read(**keys))["A"] == TRIAL["marker"].tolist()
    keys, text = drafted(
        "trial.csv", saved(lab.set_axis(["PATIENT_ID", *"xyz"], axis=1), "lab.csv")
    )
    assert keys["join"] == []
    assert "with spread" in plain(text)


def test_a_column_that_holds_the_subjects_is_found_by_its_values():
    more = pd.DataFrame({"level": TRIAL["marker"], "tube": TRIAL["PATIENT_ID"] + "-01A"})
    keys, _ = drafted(saved(TRIAL), saved(more, "more.csv"))
    assert keys["join"] == [{"path": "more.csv", "id": "tube", "id_length": 3}]


def test_a_matrix_may_be_named_before_its_table_of_samples():
    kinds = (("-01", "Primary"), ("-06", "Metastasis"))
    samples = pd.concat(
        TRIAL[["PATIENT_ID"]].assign(SAMPLE_ID=TRIAL["PATIENT_ID"] + code, SAMPLE_TYPE=kind)
        for code, kind in kinds
    )
    saved(pd.DataFrame([["G1", *range(96)]], columns=["gene", *samples["SAMPLE_ID"]]), "genes.csv")
    keys, text = drafted(saved(TRIAL), "genes.csv", saved(samples, "samples.csv"))
    assert tnb.read(**keys)["G1"].tolist() == list(range(48))
    assert text.count("The text is in") == 1


def test_only_likely_columns_are_offered_as_the_time():
    adam = TRIAL.rename(columns={"months": "AVAL"})
    assert "follow-up time. time =" in plain(drafted(saved(adam))[1])
    dates = TRIAL.drop(columns="months").assign(start="2020-01-31", seen="2021-01-31")
    text = drafted(saved(dates))[1]
    assert "follow-up time. time =" in plain(text)


def test_a_tumours_responses_are_offered_and_hide_no_other_endpoint():
    rows = TRIAL.assign(best=np.resize(["CR", "PR", "SD", "PD", "NE"], 48))
    _, text = drafted(saved(rows.drop(columns="died")))
    assert '# response = "best"\n# response_value = ["CR", "PR"]\n' in text
    assert tomllib.loads(text)["analysis"] == [
        {"method": "cut-point", "time": "months", "arm": "arm", "biomarker": "marker"}
    ]
