"""Choosing and shaping data with controls."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from tests.data.files import SUMMARY, numbers, saved, trial
from tests.workbench.working import choose, file_form, fitted, is_shown, labelled, page, press
from threshold_nb.workbench.data import uploads

pytestmark = pytest.mark.usefixtures("no_drawing")
TRIAL = trial()


def opened(frame, analysis=SUMMARY):
    return tnb.Workbench(tnb.Plan(analyses=analysis, data=saved(frame)))


def test_a_workbooks_sheets_are_a_list():
    with pd.ExcelWriter("two.xlsx") as book:
        for name, rows in (("First", 50), ("Second", 80)):
            tnb.demo_trial().head(rows).to_excel(book, sheet_name=name, index=False)
    workbench = tnb.Workbench("two.xlsx")
    sheet = file_form(workbench).sheet
    assert (sheet.options, sheet.note[1]) == (["First", "Second"], "error")
    sheet.edit("Second")
    assert page(workbench, "Data").status.text.startswith("80 rows")


def test_a_file_is_picked_from_the_folder_and_each_column_is_summarised():
    Path("cuts").mkdir()
    saved(TRIAL.assign(day=pd.date_range("2020-01-01", periods=48)), "cuts/trial.csv")
    data = page(tnb.Workbench(), "Data")
    assert data.file.options == ["cuts/trial.csv"]
    data.file.edit("cuts/trial.csv")
    assert all(
        each in data.summary.items[1]["html"]
        for each in ("Active (24)", "2020-01-01 to 2020-02-17")
    )
    data.search.edit("MARK")
    assert "Active" not in data.summary.items[1]["html"]
    data.file.edit("absent.csv")
    assert "There is no file" in data.status.text


def test_a_warning_offers_its_remedy_as_a_button():
    rows = (
        pd.concat([TRIAL, TRIAL])
        .assign(died=lambda each: 1 - each["died"])
        .rename(columns={"died": "cens"})
    )
    workbench = opened(rows, SUMMARY.replace(event="cens"))
    assert " = " not in page(workbench).results.doubts.children[0].children[0].value
    press(workbench, "Count each subject once")
    press(workbench, f"0 is the event ({TRIAL['died'].sum()} events)")
    assert numbers(fitted(workbench)) == numbers(SUMMARY.fit(TRIAL))
    assert page(workbench).results.doubts.children == ()


def test_a_refusal_offers_its_remedies_too():
    workbench = opened(TRIAL.assign(censor=1 - TRIAL["died"]), SUMMARY.replace(event="censor"))
    press(workbench, f"0 is the event ({TRIAL['died'].sum()} events)")
    assert numbers(fitted(workbench)) == numbers(SUMMARY.fit(TRIAL))


def test_a_long_file_is_joined_as_it_needs_and_can_be_narrowed():
    lab = [
        TRIAL[["PATIENT_ID"]].assign(PARAMCD=code, AVAL=TRIAL["marker"]) for code in ("CRP", "ALB")
    ]
    workbench = opened(TRIAL)
    page(workbench, "Data").joiner.edit(saved(pd.concat(lab), "lab.csv"))
    file_form(workbench, 1).keep.edit("CRP")
    labelled(workbench, "Call CRP").edit("crp")
    choose(workbench, covariates="crp")
    (join,) = workbench.plan.data.to_dict()["join"]
    assert (join["spread"]["names"], join["keep"]) == ("PARAMCD", {"CRP": "crp"})
    assert fitted(workbench).n == 48
    press(page(workbench, "Data").widget, "Remove lab.csv")
    assert workbench.plan is None


def test_new_columns_and_filters_of_a_file_are_made_with_controls():
    first = pd.date_range("2020-01-01", periods=48)
    workbench = opened(TRIAL.assign(a=first, b=first + pd.to_timedelta(np.arange(48) + 7, "D")))
    form = file_form(workbench)
    form.recipes.adder.edit("The time between two dates")
    for label, value in (
        ("From", "a"),
        ("To (the event's date, then last contact)", "b"),
        ("In", "Weeks"),
        ("Name of the new column", "t"),
    ):
        assert workbench.plan.data.derive == {}
        labelled(form.widget, label).edit(value)
    labelled(form.widget, "Filters").edit("a")
    labelled(form.widget, "a up to").edit("2020-01-08")
    assert workbench.plan.data.read()["t"].tolist() == [(7 + k) / 7 for k in range(8)]
    labelled(form.widget, "From").edit("arm")
    assert "not a whole date" in page(workbench, "Data").status.text
    assert (workbench.plan, workbench.result) == (None, None)


def test_an_upload_stays_in_its_folder_and_replaces_nothing():
    assert "10 MB" in uploads.limit_note()
    paths = [uploads.keep("../a.csv", content).as_posix() for content in (b"1", b"2", b"1")]
    assert paths == ["uploads/_a.csv", "uploads/2-_a.csv", "uploads/_a.csv"]


@pytest.mark.slow
def test_a_power_study_is_run_from_its_form():
    panel = page(tnb.Workbench(), "Power")
    panel.sizes.controls["n"].edit("80")
    panel.sizes.controls["trials"].edit("4")
    panel.scenario.controls["median"].edit("9")
    panel.run()
    panel.job.result()
    found = tnb.power("cut-point", 80, trials=4, median=9, jobs=1)
    assert panel.result.items[2]["html"] in found.html()
    panel.scenario.controls["median"].edit("-1")
    assert "greater than 0" in panel.scenario.controls["median"].note[0]
    assert panel.status.text.startswith("Out of date")


@pytest.mark.parametrize("endpoint", ["time", "response", "measurement"])
def test_the_power_form_shows_just_the_fields_that_change_the_simulated_trial(endpoint):
    panel = page(tnb.Workbench(), "Power")
    panel.scenario.controls["endpoint"].edit(endpoint)
    usual = tnb.simulate("cut-point", 60, endpoint=endpoint)
    for key in ("accrual", "follow_up", "dropout", "median", "intercept", "sd", "interaction"):
        changed = tnb.simulate("cut-point", 60, endpoint=endpoint, **{key: 3})
        is_hidden = not is_shown(panel.scenario.controls[key])
        assert is_hidden == changed.equals(usual), key


@pytest.mark.parametrize("events", [["Died"], ["Progressed", "Died"]])
def test_a_time_from_dates_brings_its_event(events):
    start = pd.Timestamp("2020-01-01")
    end = start + pd.to_timedelta(np.arange(10, 58), "D")
    dates = {"Start": start, "Died": end.where(end.day % 2 > 0), "Seen": end}
    dates["Progressed"] = (end - pd.Timedelta(days=5)).where(end.day % 3 == 0)
    workbench = tnb.Workbench(saved(pd.DataFrame(dates)))
    assert "To make a time from dates" in page(workbench).results.status.text
    file_form(workbench).recipes.adder.edit("The time between two dates")
    labelled(workbench, "Name of the new column").edit("os")
    labelled(workbench, "From").edit("Start")
    labelled(workbench, "To (the event's date, then last contact)").edit(*events, "Seen")
    press(workbench, "Add its event column")
    choose(workbench, time="os")
    entry = workbench._work.entry
    assert entry.draft["event"] == "os_event"
    expected = pd.DataFrame(dates)[events].notna().any(axis=1)
    assert (entry.source.loaded.frame["os_event"] == "yes").tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("kind", "edits", "recipe"),
    [
        (
            "The ratio of two columns",
            {"This column": "marker", "Divided by": "months"},
            {"ratio": ["marker", "months"]},
        ),
        (
            "The difference of two columns",
            {"This column": "marker", "Less": "months"},
            {"difference": ["marker", "months"]},
        ),
        (
            "Numbers put into bands",
            {"Bands of": "marker", "New bands begin at": "2, 4"},
            {"column": "marker", "breaks": [2, 4]},
        ),
    ],
)
def test_arithmetic_has_its_controls(kind, edits, recipe):
    workbench = opened(TRIAL)
    file_form(workbench).recipes.adder.edit(kind)
    (card,) = file_form(workbench).recipes._cards.values()
    for label, value in (edits | {"Name of the new column": "new"}).items():
        labelled(card.widget, label).edit(value)
    assert workbench.plan.data.to_dict()["derive"] == {"new": recipe}
