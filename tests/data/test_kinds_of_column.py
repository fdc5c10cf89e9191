"""What a column is, and what its labels say, must survive shaping and steer the advice."""

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from tests.data.files import (
    SUMMARY,
    doubts,
    numbers,
    raised,
    read,
    refused,
    refusing,
    saved,
    trial,
    values,
)
from threshold_nb.analyses.base.analysis import analysis_set
from threshold_nb.data.columns.dataset import Dataset
from threshold_nb.data.roles import roles

TRIAL = trial()
DIED = TRIAL["died"] == 1
RIGHT = numbers(SUMMARY.fit(TRIAL))


def in_stata(frame, **value_labels):
    frame.to_stata("trial.dta", write_index=False, value_labels=value_labels)
    return "trial.dta"


def categories(data, name):
    analysis = SUMMARY.replace(covariates=name, randomized=False)
    return analysis_set(analysis, data).subjects.covariates[name].shown


@pytest.mark.parametrize(
    ("zero", "one"),
    [
        ("Event-free", "Event"),
        ("Censored", "Uncensored"),
        ("Censored", "Not censored"),
        ("Alive", "Not alive"),
    ],
)
def test_labels_that_deny_a_word_do_not_reverse_the_outcome(zero, one):
    data = tnb.read(in_stata(TRIAL, died={0: zero, 1: one}))
    assert numbers(SUMMARY.fit(data)) == RIGHT
    (doubt,) = refusing(SUMMARY.replace(event=None, censor="died").fit, data)
    assert doubt.code == "reversed-event:died"


@pytest.mark.parametrize(("zero", "one"), [("Event", "Event-free"), ("Uncensored", "Censored")])
def test_labels_that_make_zero_the_event(zero, one):
    data = tnb.read(in_stata(TRIAL.assign(died=1 * ~DIED), died={0: zero, 1: one}))
    assert 'Use censor = "died"' in refused(SUMMARY.fit, data)
    result = SUMMARY.replace(event=None, censor="died").fit(data)
    assert (numbers(result), doubts(result)) == (RIGHT, [])


def test_a_code_among_text_is_not_made_missing_where_it_is_a_true_value():
    frame = TRIAL.assign(level=["<0.5", "99", "99", "99", *np.resize(["1", "2", "3.5"], 44)])
    frame.loc[10:20, "months"] = np.arange(91.0, 102)
    analysis = tnb.CutPoint(
        time="months", event="died", biomarker="level", beyond_limit="limit", resamples=0
    )
    (doubt,) = refusing(analysis.fit, tnb.read(saved(frame)))
    (remedy,) = doubt.remedies
    after = analysis_set(analysis.replace(**remedy.analysis), tnb.read("trial.csv", **remedy.data))
    assert (after.subjects.count(), after.subjects.doubts) == (45, [])


def test_a_labelled_code_is_not_made_missing_where_it_is_a_true_value():
    frame = TRIAL.assign(months=np.arange(1, 49), ecog=[9, 9, *np.resize([0, 1, 2], 46)])
    data = tnb.read(in_stata(frame, ecog={9: "Unknown"}))
    (doubt,) = refusing(SUMMARY.replace(covariates="ecog").fit, data)
    assert SUMMARY.replace(covariates="ecog", **doubt.remedies[0].analysis).fit(data).n == 46


@pytest.mark.parametrize(
    ("scale", "labels", "codes"),
    [
        (range(1, 10), {1: "Not at all", 9: "Extremely"}, []),
        ([0, *range(5, 40, 5)], {0: "None"}, []),
        ([*range(60, 86), 98], {98: "Verweigert"}, ["missing-code:x"]),
    ],
)
def test_a_label_on_the_end_of_a_scale_is_no_code(scale, labels, codes):
    data = tnb.read(in_stata(TRIAL.assign(x=np.resize(np.repeat(scale[::-1], 2), 48)), x=labels))
    assert [each.code for each in raised(SUMMARY.replace(covariates="x"), data)] == codes


def test_the_first_of_labelled_columns_is_still_categories():
    site = np.resize([1, 2, 3], 48)
    frame = TRIAL.assign(central=np.where(np.arange(48) < 6, np.nan, site), own=site)
    labels = {1: "Lung", 2: "Breast", 3: "Colon"}
    derive = {"site": {"first_of": ["central", "own"]}}
    data = tnb.read(in_stata(frame, central=labels, own=labels), derive=derive)
    assert categories(data, "site") == ("Lung", "Breast", "Colon")


def test_the_first_of_codes_keeps_their_zeros():
    data = read("a,b\n01,03\n,02\n", derive={"site": {"first_of": ["a", "b"]}})
    assert values(data)["site"] == ["01", "02"]


@pytest.mark.parametrize("levels", [["2", "0", "1", "9"], ["Low", "High", "Mid", "9"]])
def test_categories_keep_their_order_when_one_is_made_missing(levels):
    TRIAL.assign(grade=pd.Categorical(np.repeat(levels, 12), levels)).to_parquet("trial.parquet")
    data = tnb.read("trial.parquet", derive={"grade": {"column": "grade", "groups": {"": "9"}}})
    assert categories(data, "grade") == tuple(levels[:3])


def test_a_word_among_the_dates_of_an_event_is_not_taken_for_one_in_silence():
    dates = pd.Series(pd.date_range("2021-01-01", periods=48).strftime("%Y-%m-%d"))
    frame = TRIAL.drop(columns="died").assign(death=dates.where(DIED, "Alive"))
    assert "holds dates" in refused(SUMMARY.replace(event="death").fit, frame)

    def result(*no):
        recipe = {"column": "death", "groups": {"no": no}, "otherwise": "yes"}
        return SUMMARY.fit(tnb.read(saved(frame), derive={"died": recipe}))

    (doubt,) = refusing(result, "")
    assert f'took "Alive" ({(~DIED).sum()} rows) of "death" as "yes"' in doubt.sign
    assert numbers(SUMMARY.fit(tnb.read("trial.csv", **doubt.remedies[0].data))) == RIGHT
    assert (numbers(result("", "Alive")), doubts(result("", "Alive"))) == (RIGHT, [])


def test_the_test_of_a_joined_biomarker_does_not_name_the_endpoint():
    lab = TRIAL[["PATIENT_ID"]].assign(PARAMCD="CRP", PARAM="C-reactive protein")
    join = saved(lab.assign(AVAL=TRIAL["marker"]), "adlb.csv")
    data = tnb.read(saved(TRIAL), id="PATIENT_ID", join=join)
    cut = tnb.CutPoint(time="months", event="died", biomarker="AVAL")
    for analysis in (cut, SUMMARY.replace(covariates="AVAL")):
        assert analysis_set(analysis, data).outcome.name == "time to death"
    level = tnb.CutPoint(outcome="AVAL", better="lower", biomarker="months")
    assert analysis_set(level, data).outcome.name == "C-reactive protein"


def test_a_measurement_whose_name_ends_in_id_is_no_identifier():
    found = roles(Dataset(TRIAL.assign(uric_acid=np.linspace(3, 8, 48), rowid=range(48))))
    assert "uric_acid" in found.possible["biomarker"]
    assert "rowid" not in found.possible["biomarker"]
