"""Several trials' files, one under another: from Python, a plan, the workbench and a record."""

import tomllib
from pathlib import Path

import pandas as pd
import pytest

import threshold_nb as tnb
from tests.command import command
from tests.workbench.working import add, choose, fitted, labelled, page, press

DEMO = tnb.demo_trial()[["arm", "marker", "age", "months", "death"]].fillna({"marker": 5.0})
FIRST, SECOND = (rows.assign(id=range(len(rows))) for rows in (DEMO[:500], DEMO[500:]))
STACK = {"First": "a/trial.csv", "Second": "b/trial.csv"}
KEYS = {"time": "months", "event": "death", "event_is": "bad", "arm": "arm", "control": "Placebo"}
CUT = tnb.CutPoint(**KEYS, biomarker="marker", resamples=199)


def write(first=FIRST, second=SECOND):
    for rows, path in zip((first, second), map(Path, STACK.values()), strict=True):
        path.parent.mkdir(exist_ok=True)
        rows.to_csv(path, index=False)


def test_a_stack_is_what_pandas_would_make_and_its_trials_are_kept_apart_by_default():
    write(second=SECOND.rename(columns=str.upper))
    data = tnb.read(stack=STACK, id="id")
    by_hand = pd.concat([FIRST.assign(trial="First"), SECOND.assign(trial="Second")])
    assert data["trial"].tolist() == by_hand["trial"].tolist()
    ours, theirs = CUT.fit(data), CUT.replace(trial="trial").fit(by_hand)
    pd.testing.assert_frame_equal(ours.estimates, theirs.estimates)
    assert [file["name"] for file in data.attrs["files"]] == ["trial.csv"] * 2


def test_each_file_has_its_own_keys_and_the_rest_act_on_them_all():
    write(second=SECOND.drop(columns="age").rename(columns={"marker": "level"}))
    SECOND[["id", "age"]].to_csv("ages.csv", index=False, sep=";")
    names = {name: name for name in ("arm", "months", "death")} | {"level": "marker"}
    second = {"path": STACK["Second"], "keep": names, "join": "ages.csv"}
    data = tnb.read(
        stack=STACK | {"Second": second}, id="id", where={"age": {"min": 60}}, keep="marker"
    )
    assert list(data) == ["id", "trial", "marker"]
    assert data["marker"].tolist() == DEMO.query("age >= 60")["marker"].tolist()


def test_a_column_that_one_lacks_or_holds_in_another_kind_is_named():
    write(second=SECOND.drop(columns="marker").assign(age="old"))
    data = tnb.read(stack=STACK)
    notes = " ".join(data.attrs["assumed"])
    assert 'Second has no "marker"' in notes
    assert '"age" holds numbers in First, and words in Second' in notes
    assert tnb.SurvivalSummary(**KEYS).fit(data).n == 900
    assert CUT.replace(where={"trial": "First"}).fit(data).n == 500
    with pytest.raises(tnb.InputError, match='"marker" has no value in Second'):
        CUT.fit(data)


def test_labels_that_give_a_code_two_meanings_are_refused():
    write()
    labels = ({0: "Alive", 1: "Dead"}, {0: "Dead", 1: "Alive"})
    stack = {
        k: {"path": path, "value_labels": {"death": own}}
        for (k, path), own in zip(STACK.items(), labels, strict=True)
    }
    with pytest.raises(tnb.InputError, match='0 means "Alive" in First, and "Dead" in Second'):
        CUT.fit(tnb.read(stack=stack))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"path": "a/trial.csv"}, "stack takes the place of path"),
        ({"distinct": True}, "distinct goes in each file's own table"),
        ({"stack": dict.fromkeys("AB", "a/trial.csv")}, "A and B are the same data"),
        ({"stack": STACK | {"Third": "c.csv"}}, "For Third"),
    ],
)
def test_a_wrong_stack_is_refused(keys, message):
    write()
    with pytest.raises(tnb.InputError, match=message):
        tnb.read(**{"stack": STACK} | keys)


def test_a_published_model_does_not_take_them_as_one_trial():
    write()
    data, model = tnb.read(stack=STACK), tnb.CoxThreshold(**KEYS, biomarker="marker", resamples=0)
    with pytest.raises(tnb.InputError, match="which this method would take as one trial"):
        model.fit(data)
    assert model.replace(strata="trial").fit(data).n == 900


def test_files_that_are_the_arms_are_not_taken_as_trials():
    write(*(rows.drop(columns="arm") for _, rows in DEMO.groupby("arm")))
    result = tnb.SurvivalSummary(**KEYS | {"arm": "trial", "control": "Second"}).fit(
        tnb.read(stack=STACK)
    )
    assert "compared only within" not in repr(result.findings)


def test_init_stacks_files_with_the_same_columns_and_asks_of_a_third_status():
    write(
        *(
            rows.rename(columns={"death": "status"}).eval("status = id % 3")
            for rows in (FIRST, SECOND)
        )
    )
    status, _ = command("init", *STACK.values(), "-o", "plan.toml")
    text = Path("plan.toml").read_text("utf-8")
    plan = tomllib.loads(text)
    assert (status, plan["data"]["stack"]) == (0, {"a": "a/trial.csv", "b": "b/trial.csv"})
    assert plan["analysis"][0]["trial"] == "trial"
    assert "# competing_value = []" in text
    assert "When was it measured?" in text


def test_a_record_without_its_data_finds_each_namesake_and_its_lock_is_of_one_trial(no_kernel):
    write()
    plan = tnb.Plan(analyses=CUT, data={"stack": STACK, "where": {"age": {"min": 40}}})
    plan.save("plan.toml")
    assert tnb.Plan.load("plan.toml") == plan
    record = tnb.render(
        plan, out="out", formats=["html"], archive="archive", archive_data=False
    ).record
    archive = tnb.Archive("archive")
    assert archive.reproduce(record.name, data=[*STACK.values()][::-1]).ok
    locked = archive.lock(record.name, data=[*STACK.values()])
    assert (locked.data.stack, locked.data.where) == ({}, {"age": {"min": 40}})


def test_the_workbench_stacks_a_second_file_and_takes_it_away_again():
    write()
    workbench = tnb.Workbench("a/trial.csv")
    data = page(workbench, "Data")
    data.stacker.edit("b/trial.csv")
    labelled(data.widget, "Name of the trial").edit("Pilot")
    add(workbench, "Does the treatment work overall")
    choose(workbench, time="months", event="death", arm="arm")
    choose(workbench, control="Placebo")
    assert "in Pilot and b" in fitted(workbench).title
    assert [Path(path).parent.name for path in workbench.plan.data.stack.values()] == ["a", "b"]
    again = tnb.Workbench(workbench.plan)
    assert again.plan == workbench.plan
    press(page(workbench, "Data").widget, "Remove this trial")
    assert (fitted(workbench).n, workbench.plan.data.stack) == (400, {})
    workbench._undo.click()
    assert fitted(workbench).n == 900
