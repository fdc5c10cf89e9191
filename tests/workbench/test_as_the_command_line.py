"""The workbench builds, locks and loads what the command line would."""

import json
import random
import shutil
import tomllib
import zipfile
from datetime import UTC, datetime
from pathlib import Path

import pytest

import threshold_nb as tnb
from tests.command import command
from tests.trials import simulated
from tests.workbench.working import (
    add,
    built,
    choose,
    file_form,
    fitted,
    labelled,
    output,
    page,
    press,
    widgets_in,
)
from threshold_nb.workbench.state import fitting

pytestmark = pytest.mark.usefixtures("no_kernel", "no_drawing")
RELEASED = Path(__file__).with_name("written-by-0.2.0")


@pytest.fixture
def workbench(monkeypatch):
    monkeypatch.setattr(fitting, "_PAUSE", 0)
    for seed, name in enumerate("ab"):
        data = simulated(300, seed).assign(subject=[f"{name}{k}" for k in range(300)])
        data.drop(columns="v").to_csv(f"{name}.csv", index=False)
        data[["subject", "v"]].to_csv(f"{name}-lab.csv", index=False)
    workbench = tnb.Workbench("a.csv", state="kept.json")
    choose(workbench, biomarker="w", resamples="19")
    output(workbench, formats="HTML", archive="records")
    return workbench


def filter_the_file(workbench, least):
    labelled(file_form(workbench).widget, "Filters").edit("x")
    labelled(file_form(workbench).widget, "x from").edit(str(least))


def join(workbench):
    if not workbench._work.entry.source.draft.get("join"):
        file_form(workbench).form.controls["id"].edit("subject")
        page(workbench, "Data").joiner.edit(workbench._work.entry.source.name.replace(".", "-lab."))


def derive(workbench, name):
    file_form(workbench).recipes.adder.edit("The first of several columns with a value")
    card = [*file_form(workbench).recipes._cards.values()][-1].widget
    labelled(card, "The first of").edit("w", "x")
    labelled(card, "Name of the new column").edit(name)
    return card


def lock(workbench):
    fitted(workbench)
    page(workbench).results.locker._lock(None)


def choose_the_second_trial(workbench):
    page(workbench, "Data").file.edit("b.csv")
    if workbench._work.entry.source.awaited:
        labelled(page(workbench, "Data").widget, "Joined file").edit("b-lab.csv")


def newest(folder="records"):
    return Path(folder, tnb.Archive(folder).list()["record"].iloc[-1])


def plan_in(record):
    with zipfile.ZipFile(record) as bag:
        return tomllib.loads(bag.read(f"{record.stem}/data/plan.toml").decode())


def results_in(folder):
    return json.loads(Path(folder, "results.json").read_text())["analyses"]


def random_edit(workbench, chance):
    """Make one, and give the workbench: after a restart, it is another."""
    entry, plan = workbench._work.entry, workbench.plan
    kind = chance.choice(
        ["keys", "filter", "join", "derive", "add", "remove", "lock", "undo", "restart"]
    )
    if kind == "keys" and not entry.is_locked:
        choose(
            workbench, **chance.choice([{"strata": "site"}, {"covariates": "x"}, {"title": "T"}])
        )
    elif kind == "filter":
        filter_the_file(workbench, chance.choice([-3, -2, -1]))
    elif kind == "join":
        join(workbench)
    elif kind == "derive" and "biomarker" in entry.draft and not entry.is_locked:
        derive(workbench, name := f"new{chance.randrange(1000)}")
        choose(workbench, biomarker=name)
    elif kind == "add" and not entry.is_locked:
        add(workbench, "Survival summary")
    elif kind == "remove":
        press(page(workbench).widget, "Remove")
    elif kind == "lock" and entry.kind is tnb.CutPoint and not entry.is_locked:
        lock(workbench)
        choose_the_second_trial(workbench)
    elif kind == "undo":
        steps = chance.randint(1, len(workbench._work.history.undos))
        for button in [workbench._undo] * steps + [workbench._redo] * steps:
            button.click()
        assert workbench.plan == plan
        choose(workbench, confidence="0.9")
        workbench._undo.click()
        assert workbench.plan == plan
    elif kind == "restart":
        workbench = tnb.Workbench("a.csv", state="kept.json")
        assert workbench.plan == plan
    return workbench


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_after_random_edits_the_record_is_the_command_lines_and_reproduces(workbench, seed):
    chance = random.Random(seed)
    for _ in range(14):
        workbench = random_edit(workbench, chance)
    page(workbench, "Code").save()
    assert (
        command("report", "plan.toml", "-o", "theirs", "--format", "html", "--archive", "kept")[0]
        == 0
    )
    holds_data = ["yes"] if seed % 2 else []
    output(workbench, archive_data=holds_data)
    assert "has a record" in built(workbench)
    assert plan_in(newest()) == plan_in(newest("kept"))
    assert results_in("report") == results_in("theirs")
    files = None if holds_data else sorted(Path().glob("*.csv"))
    found = tnb.Archive().reproduce(newest(), files)
    assert (found.ok, found.wording) == (True, [])


def test_a_locked_cut_takes_the_shaping_and_the_record_with_it(workbench):
    filter_the_file(workbench, -1)
    join(workbench)
    derive(workbench, "first")
    choose(workbench, biomarker="first")
    built(workbench)
    theirs = tnb.Archive().lock(record := newest())
    lock(workbench)
    ours = workbench.plan
    assert (ours.analyses[1], ours._sources()[1]) == (theirs.analyses[0], theirs.data)
    assert "Choose another trial" in page(workbench).results.status.text
    page(workbench, "Data").file.edit("b.csv")
    assert "a-lab.csv" in page(workbench).results.status.text
    choose_the_second_trial(workbench)
    result = fitted(workbench)
    assert result.n == (simulated(300, 1)["x"] >= -1).sum()
    assert result.to_dict()["confirmation"]["record"] == record.name
    assert result.show("confirmation").html().count("x ≥ -1") == 2
    assert not any("selected otherwise" in each for each in result.warnings)
    press(page(workbench, "Data").widget, "Remove the filter on x")
    assert any("in the discovery x ≥ -1" in each for each in fitted(workbench).warnings)


def test_the_lock_button_names_the_value_that_it_locks(workbench):
    add(workbench, "Cox threshold")
    choose(workbench, resamples="19")
    fitted(workbench)
    button = page(workbench).results.locker.button
    named = float(button.description.removeprefix("Lock the cut at "))
    button.click()
    w = simulated(300)["w"]
    assert ((w > named) == (w > workbench.plan.analyses[-1].threshold)).all()


def test_a_record_with_no_data_is_compared_and_loaded_with_its_filter(workbench):
    output(workbench, archive_data=[])
    built(workbench)
    filter_the_file(workbench, -1)
    built(workbench)
    plan, records = workbench.plan, page(workbench, "Records")
    records.other.edit(records.other.options[0])
    assert "where" in records.changes.items[0]["html"]
    other = tnb.Workbench(newest())
    page(other, "Records").load()
    assert other.plan.analyses == plan.analyses
    assert other.plan.data == plan.data


def test_a_records_copy_of_the_data_is_named_after_its_file(workbench):
    filter_the_file(workbench, -1)
    built(workbench)
    count = fitted(workbench).n
    Path("a.csv").unlink()
    other = tnb.Workbench(newest())
    page(other, "Records").load()
    assert (other._work.entry.source.name, fitted(other).n) == ("a.parquet", count)
    assert "filtered and joined already" in other._notice.text


def test_a_saved_table_has_the_population_that_was_typed(workbench, monkeypatch):
    def saved():
        fitted(workbench)
        panel = page(workbench).results
        panel.turn_to("Tables")
        files = []
        monkeypatch.setattr(panel.shelf, "send", lambda _, content: files.append(content[0]))
        for item in panel.shelf.items:
            panel.shelf._asked(None, {"token": item["token"], "form": "csv", "request": ""}, None)
        return b"".join(files).decode()

    page(workbench, "Study").forms["The study"].controls["population"].edit("All treated")
    assert "All treated (N=300)" in saved()
    choose(workbench, population="Evaluable")
    assert "Evaluable (N=300)" in saved()
    assert "'-" not in saved()


def test_an_analysis_follows_a_new_column_to_its_new_name_and_no_further(workbench):
    name = labelled(derive(workbench, "first"), "Name of the new column")
    choose(workbench, biomarker="first", covariates="x")
    for typed in ("", "x", "x2"):
        name.edit(typed)
    workbench._undo.click()
    labelled(page(workbench, "Data").widget, "Name of the new column").edit("x3")
    (analysis,) = workbench.plan.analyses
    assert (analysis.biomarker, analysis.covariates) == ("x3", ("x",))


def test_a_file_that_gains_a_column_offers_it_to_its_filters(workbench):
    filter_the_file(workbench, -1)
    simulated().assign(ITT="Y").to_csv("a.csv", index=False)
    assert "ITT" in file_form(workbench).filters.adder.options


def test_a_second_new_column_does_not_replace_the_first_of_its_name(workbench):
    derive(workbench, "first")
    plan, card = workbench.plan, derive(workbench, "first")
    labelled(card, "The first of").edit("x")
    assert workbench.plan == plan
    assert labelled(card, "Name of the new column").note[1] == "error"


def test_a_file_that_is_uploaded_to_be_joined_leaves_the_main_one(workbench):
    file_form(workbench).form.controls["id"].edit("subject")
    upload = next(each for each in widgets_in(workbench) if "tnb-upload-join" in each._dom_classes)
    upload.value = (
        {
            "name": "lab.csv",
            "content": Path("a-lab.csv").read_bytes(),
            "type": "",
            "size": 0,
            "last_modified": datetime.now(UTC),
        },
    )
    assert [Path(each).name for each in workbench._work.files()] == ["a.csv", "lab.csv"]


def test_what_the_release_kept_and_recorded_opens_and_says_what_it_lacks():
    shutil.copytree(RELEASED, ".", dirs_exist_ok=True)
    tnb.demo_trial().to_csv("trial.csv", index=False)
    workbench = tnb.Workbench("trial.csv", state="kept.json")
    work = workbench._work
    assert [each.name for each in work.entries] == ["Later", "Locked cut: months, marker"]
    assert work.entries[0].source.draft["where"] == {"sex": ["M"]}
    workbench._undo.click()  # all that was done after the removal
    workbench._undo.click()
    assert [each.method for each in workbench.plan.analyses] == ["cut-point", "survival-summary"]
    for _ in range(2):
        workbench._redo.click()
    assert [each.is_locked for each in work.entries] == [False, True]

    with pytest.raises(tnb.InputError, match=r"plan has no \[data\]"):
        tnb.Archive().reproduce(newest(), "trial.csv")
    assert tnb.Archive().reproduce(newest(), tnb.read("trial.csv", where={"sex": "M"})).ok
    page(workbench, "Records").load()
    assert "plan has no [data]" in workbench._notice.text
