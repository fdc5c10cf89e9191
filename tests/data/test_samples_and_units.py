"""What a join must not lose: the units of a test, and the kind of a sample."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from tests.data.files import SUMMARY, raised, refused, saved, trial

TRIAL = trial()
WHO = TRIAL["PATIENT_ID"]
MIXED = np.resize(["mg/dL", "mg/L", "mg/L"], 48)


def joined(other, **keys):
    return tnb.read(saved(TRIAL), id="PATIENT_ID", join={"path": saved(other, "more.csv"), **keys})


def lab(keep=(), **units):
    crp = pd.DataFrame({"PATIENT_ID": WHO, "TEST": "CRP", "AVAL": TRIAL["marker"], **units})
    albumin = crp.assign(TEST="ALB", **dict.fromkeys(units, "g/L"))
    return joined(pd.concat([crp, albumin]), spread={"names": "TEST", "values": "AVAL"}, keep=keep)


def said(data, name):
    return [each.message for each in raised(SUMMARY.replace(covariates=name), data)]


@pytest.mark.parametrize("column", ["AVALU", "LBSTRESU", "Unit"])
def test_a_test_in_several_units_is_doubted_where_it_is_used(column):
    data = lab(**{column: MIXED})
    (text,) = said(data, "CRP")
    assert '"mg/dL" (16 rows) and "mg/L" (32 rows)' in text
    assert said(data, "ALB") == []
    assert said(lab({"CRP": "level"}, **{column: MIXED}), "level") == [text]


def test_original_units_and_spellings_may_vary():
    spelt = np.resize(["ug/L", "µg/l", ""], 48)
    assert said(lab(LBORRESU=MIXED, LBSTRESU=spelt), "CRP") == []


def matrix(samples):
    return pd.DataFrame([["G1", *range(len(samples))]], columns=["gene", *samples])


def test_the_endings_that_are_cut_off_are_counted_if_they_are_of_few_kinds():
    def step(endings):
        return joined(matrix(WHO + endings), transpose=True, id_length=3).attrs["steps"][1]["did"]

    kinds = pd.Series(np.repeat(["-01A", "-11A"], [40, 8]))
    for endings in (kinds, kinds + "-" + WHO):
        assert step(endings).endswith('"-01A" (40 samples) and "-11A" (8 samples)')
    assert step("-" + WHO).endswith("48 values")


def test_two_samples_of_one_subject_lead_to_a_where_that_works():
    genes, keys = matrix([*WHO + "-01", "P01-11", "P02-11"]), {"transpose": True, "id_length": 3}
    message = refused(joined, genes, **keys)
    assert '"-01" (48 samples) and "-11" (2 samples)' in message
    where = tomllib.loads(re.search("(where = .*) keeps", message)[1])
    assert joined(genes, **keys, **where)["G1"].tolist() == list(range(48))
    unlike = matrix([*WHO + "-01", *WHO + "-" + WHO])
    assert "table of samples" in refused(joined, unlike, **keys)
