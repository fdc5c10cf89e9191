"""What needs no browser: the widgets are worked from Python."""

import html
import re
from pathlib import Path

import numpy as np
import pytest

import threshold_nb as tnb
from tests.trials import analysis, simulated
from threshold_nb.analyses.registry import METHODS
from threshold_nb.workbench import uploads


def choose(workbench, key, value):
    control = workbench._settings.form.controls[key]
    control.set(value)
    control._changed()


def fitted(workbench):
    workbench._fit()
    workbench._results.job.result()
    return workbench.result


@pytest.fixture
def workbench():
    workbench = tnb.Workbench(simulated())
    workbench._settings._method.value = "cox-threshold"
    choose(workbench, "biomarker", "w")
    choose(workbench, "resamples", 10)
    return workbench


def test_lists_offer_the_right_columns_and_the_obvious_are_filled_in():
    controls = tnb.Workbench(tnb.demo_trial())._settings.form.controls
    offered = {key: [value for _, value in control.options] for key, control in controls.items()}
    assert offered["time"] == offered["biomarker"] == ["age", "marker", "months"]
    assert offered["control"] == ["Drug", "Placebo"]
    assert [controls[key].value for key in ("time", "event", "arm", "control")] == [
        "months",
        "death",
        "arm",
        None,
    ]


@pytest.mark.parametrize("method", METHODS)
def test_every_key_has_a_control(workbench, method):
    workbench._settings._method.value = method
    if method == "binary-threshold":
        choose(workbench, "response", "event")
    assert {*workbench._settings.form.controls, "where"} == set(
        METHODS[method].analysis.model_fields
    )
    assert workbench.plan.analyses[0].method == method


def test_the_tabs_hold_what_the_report_does(workbench):
    result = fitted(workbench)
    shown = "".join(
        page.value for name, page in workbench._results._pages.items() if name != "Findings"
    )
    assert all(
        shown.count(each.html()) == 1
        for each in (*result.tables.values(), *result.figures.values())
    )
    assert result.to_dict() == analysis(resamples=10).fit(simulated()).to_dict()


def test_a_text_column_as_time_shows_its_error_and_clears_the_result(workbench):
    assert fitted(workbench)
    choose(workbench, "time", "site")
    workbench._fit()
    assert "must hold numbers" in workbench._settings.form._notes["time"].widget.value
    assert workbench.result is None
    assert not any(page.value for page in workbench._results._pages.values())


def test_a_fit_that_ends_after_a_change_shows_nothing(workbench):
    workbench._fit()
    choose(workbench, "shape", "step")
    workbench._results.job.result()
    assert workbench.result is None
    assert not workbench._results._pages["Findings"].value


def test_a_plan_with_every_kind_of_value_comes_back_whole():
    data = simulated().assign(subject=range(200))
    data.drop(columns="v").to_csv("a.csv", index=False)
    data[["subject", "v"]].to_csv("b.csv", index=False)
    data.to_csv("c.csv", index=False, sep=";")
    keys = {
        "biomarker": ["w", "v"],
        "transform": {"v": "percentile"},
        "interacts": [["x"], []],
        "threshold": {"v": 0.0},
    }
    keys |= {
        "where": {"site": {"not": ["west"]}, "x": {"min": -9, "max": 9.5}},
        "title": 'A "title"',
        "prespecified": True,
    }
    own = {
        "method": "survival-summary",
        "time": "time",
        "event": "event",
        "times": [1, 2],
        "data": {"path": "c.csv", "separator": ";"},
    }
    source = {
        "path": "a.csv",
        "id": "subject",
        "join": [{"path": "b.csv", "decimal": "."}],
        "missing": [-99],
    }
    plan = tnb.Plan(
        analyses=[analysis(**keys), own],
        data=source,
        study={"status": "final"},
        style={"prefix": "9"},
    )
    plan.save("plan.toml")
    workbench = tnb.Workbench("plan.toml")
    assert workbench.plan == plan
    workbench._edit(1)
    workbench._edit(0)
    workbench._data._read()
    assert workbench.plan == plan
    workbench._remove(0)
    assert workbench.plan.analyses == plan.analyses[1:]


def test_saving_asks_before_it_replaces_a_file(workbench):
    Path("plan.toml").write_text("mine")
    workbench._code.save()
    assert Path("plan.toml").read_text() == "mine"
    workbench._code.save()
    assert tnb.Plan.load("plan.toml") == workbench.plan


def test_a_bad_path_is_said_in_the_panel():
    assert "There is no file" in tnb.Workbench("absent.csv")._data.status.widget.value


def test_an_upload_stays_in_its_folder_and_replaces_nothing():
    assert "10 MB" in uploads.limit_note()
    paths = [uploads.keep("../a.csv", content) for content in (b"1", b"2", b"1")]
    assert [path.as_posix() for path in paths] == [
        "uploads/_a.csv",
        "uploads/2-_a.csv",
        "uploads/_a.csv",
    ]


def test_switching_method_brings_back_only_what_the_other_lacks(workbench):
    choose(workbench, "covariates", "x")
    workbench._settings._method.value = "survival-summary"
    choose(workbench, "covariates", None)
    workbench._settings._method.value = "cox-threshold"
    assert workbench.plan.analyses == (analysis(resamples=10),)
    workbench._load(tnb.Plan(analyses=tnb.SurvivalSummary(time="time", event="event")))
    workbench._settings._method.value = "cox-threshold"
    assert workbench._settings.keys() == {
        "method": "cox-threshold",
        "time": "time",
        "event": "event",
    }


def test_no_setting_is_lost_to_other_data_or_to_a_moved_file(workbench):
    simulated().to_csv("a.csv", index=False)
    workbench._data.open("a.csv")
    plan = workbench.plan
    workbench._data._demo()
    assert workbench._settings.keys()["time"] == "months"
    workbench._data.open("a.csv")
    assert workbench.plan == plan
    plan.save("plan.toml")
    Path("a.csv").rename("b.csv")
    workbench = tnb.Workbench("plan.toml")
    assert "There is no file" in workbench._data.status.widget.value
    workbench._data.open("b.csv")
    assert workbench.plan.analyses == plan.analyses


def test_save_never_lands_on_the_data(workbench):
    Path("trial.csv").write_text("mine")
    workbench._code.path.value = "trial.csv"
    workbench._code.save()
    workbench._code.save()
    assert Path("trial.csv").read_text() == "mine"


@pytest.mark.slow
def test_the_code_rebuilds_a_plan_of_a_file_and_a_dataframe(workbench):
    simulated(seed=1).to_csv("a.csv", index=False)
    workbench._add()
    workbench._data.open("a.csv")
    choose(workbench, "shape", "step")
    for number in (0, 1):
        workbench._edit(number)
        names = {"trial": simulated()}
        exec(html.unescape(workbench._code._python.value[5:-6]), names)
        assert names["plan"] == workbench.plan
        assert names["result"].to_dict() == fitted(workbench).to_dict()


def test_a_filters_mistake_is_shown_by_the_filters(workbench):
    workbench._settings._filters.fill({"w": {"min": "sixty"}}, workbench._entry.loaded)
    workbench._edited()
    assert "needs numbers" in workbench._settings._status.widget.value
    assert not any(note.widget.value for note in workbench._settings.form._notes.values())


def test_a_cut_point_comes_first_and_its_form_keeps_to_one_endpoint():
    workbench = tnb.Workbench(tnb.demo_trial())
    choose(workbench, "control", "Placebo")
    usual = {"arm": "arm", "control": "Placebo", "biomarker": "marker"}
    assert workbench.plan.analyses == (tnb.CutPoint(time="months", event="death", **usual),)
    choose(workbench, "outcome", "age")
    assert "Say which values" in workbench._settings.form._notes["better"].widget.value
    choose(workbench, "better", "lower")
    assert workbench.plan.analyses == (tnb.CutPoint(outcome="age", better="lower", **usual),)
    choose(workbench, "response", "response")
    for method in ("survival-summary", "binary-threshold", "cut-point"):
        workbench._settings._method.value = method
    assert workbench.plan.analyses == (tnb.CutPoint(response="response", **usual),)


@pytest.mark.parametrize(
    "endpoint", [{"time": "months", "event": "death"}, {"response": "response"}]
)
def test_explore_gives_a_cut_picked_by_eye_the_simultaneous_interval(endpoint):
    trial = tnb.demo_trial()
    analysis = tnb.CutPoint(**endpoint, arm="arm", control="Placebo", biomarker="marker")
    workbench = tnb.Workbench(trial)
    workbench._load(tnb.Plan(analyses=analysis))
    reach = fitted(workbench).to_dict()["search"]["standard_errors"]
    explorer = workbench._results.explorer
    explorer.slider.value = 200
    cut = float(re.search(r"Cut at ([\d.]+)\.<", explorer._caption.value)[1])
    side = analysis.replace(threshold=cut).fit(trial).estimates.iloc[2]
    lower, upper = side.estimate * np.exp(np.array([-reach, reach]) * side.se)
    assert f"{side.estimate:.2f} ({lower:.2f}, {upper:.2f}), simultaneous" in explorer._panels.value
    explorer.slider.value = 5
    assert "outside the range" in explorer._caption.value
    assert "simultaneous" not in explorer._panels.value


def test_explore_follows_a_cox_threshold(workbench):
    result, explorer = fitted(workbench), workbench._results.explorer
    assert "the model&#x27;s" in explorer._caption.value
    for row in result.estimates.query("term == 'hazard_ratio'").itertuples():
        assert f"{row.n:.0f} subjects, {row.events:.0f} events" in explorer._panels.value
