"""Values that a draft or a message must not send the wrong way."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from tests.data.files import SUMMARY, numbers, read, refused, refusing, saved, trial
from threshold_nb.plan.sections import DataSource
from threshold_nb.plan.starter import starter_plan

TRIAL = trial()
CUT = tnb.CutPoint(time="months", event="died", biomarker="marker", threshold=3, resamples=0)
LOW = TRIAL["marker"] < 1.5


def comments(path):
    return " ".join(starter_plan(DataSource(path=path)).replace("#", "").split())


def test_undetectable_values_are_not_dropped_as_missing_unawares():
    path = saved(TRIAL.assign(marker=TRIAL["marker"].astype(object).mask(LOW, "ND")))
    (doubt,) = refusing(CUT.fit, tnb.read(path, missing="ND"))
    assert doubt.code == "limit-as-missing:marker"
    assert SUMMARY.fit(tnb.read(path, missing="ND")).to_dict()["n"] == 48


@pytest.mark.parametrize(("number", "text"), [("AVAL", "AVALC"), ("LBSTRESN", "LBSTRESC")])
def test_a_limit_that_stands_only_in_the_text_of_a_result_is_read(number, text):
    lab = TRIAL[["PATIENT_ID"]].assign(test="marker")
    lab[number] = TRIAL["marker"].mask(LOW)
    lab[text] = TRIAL["marker"].astype(str).mask(LOW, "<1.5")
    join = {"path": saved(lab, "lab.csv"), "spread": {"names": "test", "values": number}}
    found = tnb.read(saved(TRIAL.drop(columns="marker")), id="PATIENT_ID", join=join)
    assert (found["marker"] == "<1.5").tolist() == LOW.tolist()
    assert CUT.fit(found).to_dict()["n"] == 48


def test_a_draft_offers_the_population_and_both_readings_of_a_flag():
    frame = pd.DataFrame({"OS": range(1, 9), "OS_X": [0, 0, 0, 0, 0, 1, 1, 1], "ITTFL": "Y"})
    text = comments(saved(frame.assign(ITTFL=["N", *"YYYYYYY"])))
    assert '"N" (1 row) and "Y" (7 rows). where = { ITTFL = "Y" }' in text
    assert "0 gives 5 events (median OS 4.5) and 1 gives 3 events (median OS 7)" in text
    assert "where = { ITTFL" not in comments(saved(frame))


def test_those_who_are_alive_and_have_a_day_of_death_are_a_contradiction():
    frame = TRIAL.assign(death_day=TRIAL["months"].where(TRIAL["died"] == 1), seen=TRIAL["months"])
    derive = {"t": {"first_of": ["death_day", "seen"]}}
    analysis = SUMMARY.replace(time="t", unit="months")
    assert numbers(analysis.fit(tnb.read(saved(frame), derive=derive))) == numbers(
        SUMMARY.fit(TRIAL)
    )
    frame.loc[frame.index[frame["died"] == 1][:3], "died"] = 0
    (doubt,) = refusing(analysis.fit, tnb.read(saved(frame), derive=derive))
    (remedy,) = doubt.remedies
    mended = tnb.read("trial.csv", derive=derive | remedy.data["derive"])
    assert (
        analysis.replace(**remedy.analysis).fit(mended).to_dict()["events"] == TRIAL["died"].sum()
    )
    # Deaths of another cause have a day too, and are rightly censored.
    frame["died"] = frame["died"].mask(frame["died"] != TRIAL["died"], 2)
    by_cause = analysis.replace(event_value=1, censored_value=[0, 2])
    assert by_cause.fit(tnb.read(saved(frame), derive=derive)).to_dict()["n"] == 48


def test_a_covariate_beyond_a_limit_follows_the_rule():
    ages = np.resize([55, 61, 72, 89, 80], 48)
    frame = TRIAL.assign(age=np.where(ages == 89, ">89", ages.astype(str)))
    analysis = SUMMARY.replace(covariates="age")
    assert "beyond_limit" in refused(analysis.fit, frame)
    found = analysis.replace(beyond_limit="limit").fit(frame)
    assert numbers(found) == numbers(analysis.fit(TRIAL.assign(age=ages)))


@pytest.mark.parametrize(("word", "is_advised"), [("pending?", False), ("Not done", True)])
def test_only_a_placeholder_is_to_be_called_missing(word, is_advised):
    frame = TRIAL.astype({"marker": object, "months": object})
    frame.loc[0, ["marker", "months"]] = word
    messages = [
        refused(SUMMARY.fit, frame),
        refused(SUMMARY.replace(covariates="marker").fit, frame.assign(months=TRIAL["months"])),
        refused(
            read,
            f"a,b\n2020-01-01,2020-02-01\n2020-01-01,{word}\n",
            derive={"t": {"from": "a", "to": "b"}},
        ),
    ]
    assert ["missing" in each for each in messages] == [is_advised] * 3


def test_a_screen_asks_about_other_endpoints_and_not_about_a_receptor_or_a_gene():
    frame = TRIAL[["months", "died"]].assign(
        DFS_MONTHS=TRIAL["months"] / 2,
        DFS_STATUS=1,
        ER_STATUS=np.resize([0, 1], 48),
        EFS=TRIAL["marker"],
    )
    screen = tnb.MarkerScreen(time="months", event="died", like="*", without=["months", "died"])
    (doubt,) = refusing(screen.fit, frame)
    assert doubt.remedies[0].analysis == {"without": ["months", "died", "DFS_MONTHS", "DFS_STATUS"]}


def test_the_same_subjects_with_one_more_column_are_not_drafted_as_a_second_trial():
    first, second = saved(TRIAL), saved(TRIAL.assign(ldh=range(100, 148)), "more.csv")
    assert "stack" not in starter_plan(DataSource(path=first), [Path(second)])
