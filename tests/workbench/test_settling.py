"""Each doubt and each question is settled by a button, and each of their keys has a control."""

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from tests.data.files import SUMMARY, numbers, saved, trial
from tests.workbench.working import choose, control, file_form, fitted, page, press, widgets_in

TRIAL = trial()
DIED = TRIAL["died"] == 1
FIRST_SIX = np.arange(48) < 6
ACCEPT = "Accept the data as they are"


def opened(frame, analysis=SUMMARY, **keys):
    return tnb.Workbench(tnb.Plan(analyses=analysis, data={"path": saved(frame), **keys}))


def buttons(workbench):
    """The labels under each doubt."""
    return [
        [each.description for each in widgets_in(box) if hasattr(each, "click")]
        for box in page(workbench).results.doubts.children
    ]


def is_shown(workbench, key):
    return "tnb-hidden" not in control(workbench, key)._dom_classes


@pytest.mark.parametrize(
    ("label", "right"),
    [
        ("2 is censored", TRIAL.assign(died=1 * (DIED & ~FIRST_SIX))),
        ("2 is an event", TRIAL.assign(died=1 * (DIED | FIRST_SIX))),
        ("2 is missing", TRIAL[6:]),
    ],
)
def test_each_value_of_a_status_is_assigned_by_a_button(label, right):
    workbench = opened(TRIAL.assign(died=np.where(FIRST_SIX, 2, DIED)))
    for each in ("1 is the event", "0 is censored", label):
        assert workbench.result is None
        press(workbench, each)
    assert numbers(fitted(workbench)) == numbers(SUMMARY.fit(right))
    assert buttons(workbench) == []


def test_censored_values_have_a_control_where_there_are_over_two():
    assert not is_shown(opened(TRIAL), "censored_value")
    workbench = opened(TRIAL.assign(died=np.resize([0, 1, 2], 48)), SUMMARY.replace(event_value=1))
    assert is_shown(workbench, "censored_value")
    assert ACCEPT not in buttons(workbench)[0]
    choose(workbench, censored_value=["0", "2"])
    assert fitted(workbench).events == 16


@pytest.mark.parametrize(
    ("label", "n"), [("Count them as no response", 48), ("Leave them out", 42)]
)
def test_a_blank_response(label, n):
    analysis = tnb.CutPoint(response="died", biomarker="marker", resamples=0)
    assert not is_shown(opened(TRIAL, analysis), "missing_response")
    workbench = opened(TRIAL.assign(died=TRIAL["died"].mask(FIRST_SIX)), analysis)
    assert is_shown(workbench, "missing_response")
    press(workbench, label)
    assert fitted(workbench).n == n


def test_the_subjects_of_intervals():
    half = TRIAL["months"] / 2
    rows = pd.concat([TRIAL.assign(entry=0, months=half, died=0), TRIAL.assign(entry=half)])
    workbench = opened(rows, SUMMARY.replace(start="entry"))
    press(workbench, "PATIENT_ID names the subjects")
    assert fitted(workbench).n == 48


def test_doubts_are_accepted_one_at_a_time_and_taken_back():
    coded = TRIAL.assign(marker=TRIAL["marker"].mask(FIRST_SIX, 999), age=[-99, *range(30, 77)])
    workbench = opened(coded, SUMMARY.replace(covariates=["marker", "age"]))
    assert buttons(workbench) == [["Take as missing", ACCEPT]] * 2
    press(workbench, ACCEPT)
    assert (len(buttons(workbench)), workbench.result) == (1, None)
    press(workbench, ACCEPT)
    assert fitted(workbench).analysis.accept == ("missing-code:marker", "missing-code:age")
    choose(workbench, accept=["missing-code:age"])
    press(workbench, "Take as missing")
    estimates = fitted(workbench).estimates.set_index("term")
    assert estimates["n"]["adjusted_hazard_ratio"] == 42


def test_what_the_data_accept_has_a_control_and_is_of_that_file_alone():
    coded = TRIAL.assign(months=TRIAL["months"].mask(FIRST_SIX, 999))
    workbench = opened(coded)
    file_form(workbench).form.controls["accept"].edit("missing-code:months")
    assert fitted(workbench).n == 48
    page(workbench, "Data").file.edit(saved(coded, "second.csv"))
    assert buttons(workbench) == [["Take as missing", ACCEPT]]


def test_a_remedy_remakes_a_derived_column_in_its_place():
    frame = TRIAL.drop(columns="months").assign(
        to_death=TRIAL["months"].where(DIED), last_seen=TRIAL["months"] - 0.1 * DIED
    )
    workbench = opened(frame, derive={"months": {"first_of": ["last_seen", "to_death"]}})
    press(workbench, "List to_death first")
    assert numbers(fitted(workbench)) == numbers(SUMMARY.fit(TRIAL))


def test_a_remedy_that_makes_a_value_missing_in_a_derived_column():
    status = np.where(FIRST_SIX, "Unknown", np.where(DIED, "Dead", "Alive"))
    recipe = {"column": "status", "groups": {"yes": "Dead"}, "otherwise": "no"}
    workbench = opened(TRIAL.drop(columns="died").assign(status=status), derive={"died": recipe})
    press(workbench, "Take as missing")
    assert numbers(fitted(workbench)) == numbers(SUMMARY.fit(TRIAL[6:]))


@pytest.mark.parametrize(
    ("label", "keys"),
    [
        ("The arms were not randomized", {"randomized": False}),
        ("Take out late: it is not from baseline", {"covariates": ()}),
        (ACCEPT, {"accept": "imbalance:late"}),
    ],
)
def test_an_imbalance(label, keys):
    analysis = SUMMARY.replace(covariates="late")
    workbench = opened(
        TRIAL.assign(late=TRIAL["marker"] + 4 * (TRIAL["arm"] == "Active")), analysis
    )
    press(workbench, label)
    assert fitted(workbench).analysis == analysis.replace(**keys)


def test_data_in_memory_are_offered_only_what_needs_no_file():
    workbench = tnb.Workbench(pd.concat([TRIAL] * 3))
    choose(workbench, control="Control", biomarker="marker")
    assert buttons(workbench) == [[ACCEPT]]
