"""Nothing that the user has entered is lost."""

import html
import json
import shutil
from pathlib import Path

import pytest

import threshold_nb as tnb
from tests.trials import analysis, simulated
from tests.workbench.working import (
    add,
    built,
    choose,
    control,
    file_form,
    fitted,
    labelled,
    page,
    press,
)
from threshold_nb.analyses.base.result import fit_of
from threshold_nb.data.doubts.doubt import Remedy
from threshold_nb.workbench.state.drafts import file_keys

pytestmark = pytest.mark.usefixtures("no_drawing")


@pytest.fixture
def workbench():
    simulated().to_csv("a.csv", index=False)
    workbench = tnb.Workbench("a.csv", state="kept.json")
    assert not Path("kept.json").exists()
    choose(workbench, biomarker="w", resamples="19")
    return workbench


def test_every_edit_comes_back_even_in_a_folder_that_has_moved(workbench, monkeypatch):
    add(workbench, "Survival summary")
    choose(workbench, times="3, six")
    labelled(page(workbench).settings.widget, "Filters").edit("site")
    file_form(workbench).recipes.adder.edit("Values recoded into groups")
    labelled(workbench, "Group 1 is called").edit("half done")
    page(workbench, "Study").forms["The study"].controls["protocol"].edit("T-1")
    page(workbench, "Power").sizes.controls["trials"].edit("77")
    Path("moved").mkdir()
    for name in ("a.csv", "kept.json"):
        shutil.move(name, "moved")
    monkeypatch.chdir("moved")

    again = tnb.Workbench("a.csv", state="kept.json")
    assert (control(again, "times").shown, labelled(again, "site is").value) == (["3, six"], None)
    assert labelled(file_form(again).widget, "Group 1 is called").value == "half done"
    assert page(again, "Power").sizes.controls["trials"].value == 77
    choose(again, times="3, 6")
    assert (again.plan.study.protocol, len(again.plan.analyses)) == ("T-1", 2)
    page(again).list.choose(0)
    assert fitted(again).analysis.resamples == 19


def test_a_notebook_keeps_its_work_without_being_asked(monkeypatch):
    monkeypatch.setenv("JPY_SESSION_NAME", "/any/where/mine.ipynb")
    choose(tnb.Workbench(tnb.demo_trial()), control="Drug")
    assert tnb.Workbench(tnb.demo_trial()).plan.analyses[0].control == "Drug"
    assert len(list(Path().glob("mine-workbench-*.json"))) == 1


def test_work_that_cannot_be_taken_up_is_put_aside(workbench):
    kept = Path("kept.json").read_text()
    for number, (content, data) in enumerate(((kept[:200], "a.csv"), (kept, None)), 1):
        Path("kept.json").write_text(content)
        assert f"kept.earlier-{number}.json" in tnb.Workbench(data, state="kept.json")._notice.text
        assert Path(f"kept.earlier-{number}.json").read_text() == content
    with pytest.raises(tnb.InputError, match="not a workbench's file"):
        tnb.Workbench("a.csv", state="a.csv")
    Path("kept.json").write_text(json.dumps(json.loads(kept) | {"threshold-nb workbench": 3}))
    with pytest.raises(tnb.InputError, match="later release"):
        tnb.Workbench("a.csv", state="kept.json")


def test_what_another_kernel_kept_is_not_written_over(workbench):
    Path("kept.json").write_text("theirs")
    choose(workbench, seed="2")
    assert Path("kept.earlier-1.json").read_text() == "theirs"
    assert "Another workbench" in workbench._notice.text


def test_a_folder_that_cannot_be_written_is_said():
    workbench = tnb.Workbench(tnb.demo_trial(), state="absent/kept.json")
    choose(workbench, control="Drug")
    assert "cannot be kept" in workbench._notice.text


def test_sweeping_changes_can_be_undone(workbench):
    add(workbench, "Survival summary")
    plan = workbench.plan
    tnb.Plan(analyses=analysis(), data="a.csv", study={"title": "Other"}).save("plan.toml")
    for change in (
        lambda: press(page(workbench).widget, "Remove"),
        lambda: press(page(workbench, "Data").widget, "Use the demo trial"),
        lambda: page(workbench, "Code").load(),
    ):
        change()
        assert workbench.plan != plan
        workbench._undo.click()
        assert workbench.plan == plan
    workbench._redo.click()
    assert workbench.plan.study.title == "Other"


def test_undo_takes_back_one_edit_of_any_kind_and_keeps_the_results(workbench):
    result, work = fitted(workbench), workbench._work
    edits = [
        lambda: add(workbench, "Survival summary"),
        lambda: page(workbench)._mend(Remedy("Take as missing", data={"missing": [999]})),
        lambda: file_form(workbench).form.controls["missing"].edit("999", "-99"),
        lambda: file_form(workbench).recipes.adder.edit("The time between two dates"),
        lambda: press(workbench, "Remove this column"),
        lambda: page(workbench, "Study").forms["The study"].controls["protocol"].edit("T-1"),
        lambda: (page(workbench).list.choose(0), press(workbench, "Remove")),
    ]
    seen = []
    for edit in edits:
        seen.append(work.forms() | {"current": None})
        edit()
    again = tnb.Workbench("a.csv", state="kept.json")
    for forms in reversed(seen):
        again._undo.click()
        now = again._work.forms()
        assert list(now["analyses"]) == list(forms["analyses"])
        assert [*map(file_keys, now["data"].values())] == [*map(file_keys, forms["data"].values())]
        assert now["study"] == forms["study"]
    assert (again._page, again.plan.analyses) == ("Analyses", (result.analysis,))
    again._redo.click()
    assert len(again.plan.analyses) == 2


def test_an_analysis_that_is_brought_back_has_its_result(workbench):
    result = fitted(workbench)
    add(workbench, "Survival summary")
    page(workbench).list.choose(0)
    press(workbench, "Remove")
    workbench._undo.click()
    assert fit_of(workbench.result) is fit_of(result)


def test_a_later_cut_of_the_data_keeps_the_shaping_and_drops_no_filter_in_silence(workbench):
    labelled(page(workbench).settings.widget, "Filters").edit("site")
    labelled(workbench, "site is").edit("west")
    labelled(file_form(workbench).widget, "Filters").edit("x")
    labelled(workbench, "x from").edit("-1")
    plan = workbench.plan
    simulated(seed=1).rename(columns={"site": "centre"}).to_csv("b.csv", index=False)
    page(workbench, "Data").file.edit("b.csv")
    assert workbench.plan is None
    assert '"site"' in workbench._panel("Data").status.text
    press(workbench, "Start afresh")
    assert (workbench.plan.analyses[0].where, workbench.plan.data.where) == ({}, {})
    workbench._undo.click()
    page(workbench, "Data").file.edit("a.csv")
    assert workbench.plan == plan


def test_a_file_that_changes_on_disk_is_read_again_with_a_word(workbench):
    simulated(150).to_csv("a.csv", index=False)
    page(workbench)
    assert "changed on disk" in workbench._notice.text
    assert fitted(workbench).n == 150


def test_a_plan_that_is_saved_broken_or_edited_loses_no_work(workbench):
    def reopened():
        return tnb.Workbench("plan.toml", state="plan.json")

    workbench.plan.save("plan.toml")
    choose(first := reopened(), seed="2")
    page(first, "Code").save(replace=True)
    choose(first, seed="3")
    assert reopened().plan.analyses[0].seed == 3
    Path("plan.toml").write_text("biomarkr =")
    choose(reopened(), seed="4")
    assert reopened().plan.analyses[0].seed == 4
    tnb.Plan(analyses=analysis(seed=5), data="a.csv").save("plan.toml")
    last = reopened()
    assert last.plan.analyses[0].seed == 5
    press(last, "Go back to that work")
    assert last.plan.analyses[0].seed == 4


def test_a_plan_with_every_kind_of_value_comes_back_whole():
    data = simulated().assign(subject=range(200))
    data.drop(columns="v").to_csv("a.csv", index=False)
    data[["subject", "v"]].to_csv("b.csv", index=False)
    data.to_csv("c.csv", index=False, sep=";")
    keys = {"biomarker": ["w", "u"], "transform": {"u": "percentile"}, "interacts": [["x"], []]}
    keys |= {"threshold": {"u": 0.0}, "title": 'A "title"', "prespecified": True, "resamples": 0}
    keys["where"] = {"site": {"not": ["west"]}, "x": {"min": -9, "max": 9.5}}
    own = {"method": "survival-summary", "time": "time", "event": "event", "times": [1, 2]}
    own["data"] = {"path": "c.csv", "join": "b.csv", "id": "subject"}
    source = {"path": "a.csv", "id": "subject", "missing": [-99], "where": {"x": {"min": -9}}}
    source["join"] = [{"path": "b.csv", "decimal": ".", "keep": {"v": "u"}}]
    source["derive"] = {"side": {"column": "site", "groups": {"w": ["west"]}, "otherwise": "e"}}
    plan = tnb.Plan(
        analyses=[analysis(**keys), own],
        data=source,
        study={"status": "final"},
        style={"prefix": "9"},
    )
    plan.save("plan.toml")
    workbench = tnb.Workbench("plan.toml", state="kept.json")
    for number in (1, 0):
        page(workbench).list.choose(number)
        for name in ("Data", "Study", "Code"):
            page(workbench, name)
    page(workbench, "Data")._reshaped(again=True)
    page(workbench).list.choose(1)
    assert not any([workbench._notice.text, *(each.problem for each in workbench._work.entries)])
    assert workbench.plan == plan
    assert tnb.Workbench("plan.toml", state="kept.json").plan == plan


def test_no_setting_is_lost_to_a_file_that_has_moved(workbench):
    plan = workbench.plan
    Path("a.csv").rename("b.csv")
    again = tnb.Workbench("a.csv", state="kept.json")
    assert "There is no file" in page(again, "Data").status.text
    page(again, "Data").file.edit("b.csv")
    assert again.plan.analyses == plan.analyses


def test_saving_asks_before_it_replaces_a_file_and_never_lands_on_the_data(workbench):
    code, data = page(workbench, "Code"), Path("a.csv").read_text()
    Path("plan.toml").write_text("mine")
    for _ in range(2):
        code.save()
    assert Path("plan.toml").read_text() == "mine"
    press(code.widget, "Replace it")
    choose(workbench, seed="2")
    code.save()
    assert tnb.Plan.load("plan.toml") == workbench.plan
    Path("plan.toml").write_text(edited := Path("plan.toml").read_text() + "# Checked.")
    code.save()
    assert Path("plan.toml").read_text() == edited
    code.path.edit("a.csv")
    code.save(replace=True)
    assert Path("a.csv").read_text() == data


@pytest.mark.slow
@pytest.mark.usefixtures("no_kernel")
def test_another_studys_report_is_replaced_only_on_request():
    summary = tnb.SurvivalSummary(time="months", event="death")
    tnb.render(summary.replace(title="Theirs"), tnb.demo_trial(), out="report", formats=[])
    workbench = tnb.Workbench(tnb.demo_trial())
    workbench._loaded(tnb.Plan(analyses=summary, study={"protocol": "A"}))
    assert "made elsewhere" in built(workbench)
    assert (
        built(workbench, "Use a new folder") == built(workbench) == 'The report is in "report-2".'
    )
    assert "Theirs" in Path("report/results.json").read_text()
    page(workbench, "Study").forms["The study"].controls["protocol"].edit("B")
    assert workbench._building.status.text.startswith("Out of date")
    assert "the report of protocol A" in built(workbench)
    folder = page(workbench, "Study").forms["Output"].controls["out"]
    folder.edit("report")
    assert "made elsewhere" in built(workbench, "Replace it")  # it had named the other
    assert "Theirs" in Path("report/results.json").read_text()
    Path("report-2/report.html").write_text("Another's")
    folder.edit("report-2")
    assert "changed or removed" in workbench._building.status.text
    assert workbench._building.links.value == ""


@pytest.mark.slow
@pytest.mark.usefixtures("no_kernel")
def test_a_report_takes_the_fit_on_the_screen_says_so_and_reproduces(workbench, monkeypatch):
    choose(workbench, title="Mine")
    result = fitted(workbench)
    page(workbench, "Study").forms["Output"].controls["archive"].edit("records")
    with monkeypatch.context() as patch:
        patch.setattr(tnb.CutPoint, "_fit", None)
        press(workbench, "Build report")
        workbench._building.job.result()
    assert json.loads(Path("report/results.json").read_text())["analyses"] == [result.to_dict()]
    assert "taken from the workbench" in Path("report/report.html").read_text("utf-8")
    assert tnb.Archive().reproduce(next(Path("records").glob("*.zip"))).ok


@pytest.mark.slow
def test_the_code_rebuilds_a_plan_of_a_file_and_a_dataframe():
    workbench = tnb.Workbench(simulated())
    choose(workbench, biomarker="w", resamples="19")
    simulated(seed=1).to_csv("a.csv", index=False)
    press(workbench, "Copy")
    page(workbench, "Data").alone.edit("yes")
    page(workbench, "Data").file.edit("a.csv")
    for number in (0, 1):
        page(workbench).list.choose(number)
        names = {"trial": simulated()}
        exec(html.unescape(page(workbench, "Code").python.items[0]["html"][5:-6]), names)
        assert names["plan"] == workbench.plan
        assert names["result"].to_dict() == fitted(workbench).to_dict()


def test_shaping_alone_is_work_that_a_loaded_plan_does_not_destroy():
    simulated().to_csv("a.csv", index=False)
    workbench = tnb.Workbench("a.csv")
    work = workbench._work
    work.entry.source.draft["missing"] = ["-99"]
    page(workbench, "Data")._reshaped()
    workbench._loaded(tnb.Plan(analyses=analysis(resamples=0), data="a.csv"))
    press(workbench, "Undo")
    assert work.entry.source.draft["missing"] == ["-99"]


@pytest.mark.usefixtures("no_kernel")
def test_a_file_of_the_same_name_elsewhere_is_other_data(workbench):
    workbench._work.output["formats"] = ["html"]
    workbench._building.build()
    workbench._building.job.result()
    Path("other").mkdir()
    simulated(150).to_csv("other/a.csv", index=False)
    workbench._work.open("other/a.csv")
    workbench._building.build()
    assert 'holds the report of other data, "a.csv"' in workbench._building.status.text


def test_a_failed_build_says_so_even_after_an_edit(workbench, monkeypatch):
    def failing(*_):
        workbench._work.study["title"] = "Edited meanwhile"
        raise tnb.Error("The disk is full.")

    monkeypatch.setattr("threshold_nb.workbench.pages.building.build_report", failing)
    workbench._building.build()
    workbench._building.job.result()
    assert workbench._building.status.text == "The disk is full."


def test_a_remedy_never_widens_a_filter(workbench):
    work = workbench._work
    work.entry.draft["where"] = {"site": ["east", "west"]}
    work.mend(Remedy("Leave out", analysis={"where": {"site": {"not": "west"}}}))
    assert work.entry.draft["where"] == {"site": ["east"]}


def test_two_tables_in_memory_are_not_reported_as_one():
    workbench = tnb.Workbench(simulated())
    add(workbench, "Survival summary")
    add(workbench, "Survival summary")
    workbench._work.open(None, for_all=False)
    with pytest.raises(tnb.InputError, match="different data that are in no file"):
        workbench._work.shared()
