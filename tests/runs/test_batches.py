import json
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from statsmodels.stats.multitest import multipletests

import threshold_nb as tnb
from tests.command import command
from tests.plans import PLAN, own_template, write_study
from threshold_nb.plan.for_each import combinations
from threshold_nb.plan.sections import DataSource
from threshold_nb.runs.batch import folders

COX = {
    "method": "cox-threshold",
    "time": "time",
    "event": "event",
    "arm": "arm",
    "control": "Control",
}


def markers(names, n=300):
    trial = tnb.simulate("cox-threshold", n, interaction=-1.5)
    noise = np.random.default_rng(2).normal(size=(n, len(names)))
    return pd.concat([trial, pd.DataFrame(noise, columns=names)], axis=1)


def screen(data, names, resamples=0, **more):
    plan = tnb.Plan(analyses=COX | {"resamples": resamples}, for_each={"biomarker": names})
    with pytest.warns(UserWarning, match="too few|no p-value") as said:
        batch = tnb.render(plan, data, **{"out": "out", "screen": True, "jobs": 1} | more)
    return batch, str(said[0].message)


@pytest.mark.slow
def test_one_real_marker_ranks_first_among_two_hundred():
    names = [f"noise{k}" for k in range(200)]
    batch, warning = screen(markers(names, 500), [*names, "marker"], resamples=19, jobs=2)
    index = pd.read_csv("out/index.csv")
    assert index["biomarker"][0] == "marker"
    assert index["p"][0] == index["p"][1]  # both at the floor: the statistic decides
    assert "19 resamples are too few for 201 tests" in warning
    assert "resamples = 4019" in warning
    for column, method in (("p_holm", "holm"), ("p_bh", "fdr_bh")):
        assert index[column].tolist() == pytest.approx(multipletests(index["p"], method=method)[1])
    assert batch.index["statistic"].tolist() == pytest.approx(index["statistic"].tolist())


def test_awkward_names_get_folders_of_their_own_and_stay_text():
    names = [
        "IL6",
        "il6",
        "Il6",
        "a/b",
        "a:b",
        "..",
        "../up",
        "CON",
        "con",
        "=1+1",
        "<b>x</b>",
        "γ",
        "δ",
        "x" * 300,
        "notebooks",
    ]
    batch, _ = screen(markers(names), names)
    found = [path for path in Path("out").iterdir() if path.is_dir()]
    assert len({path.name.lower() for path in found}) == len(names)
    assert [path.name for path in Path().iterdir()] == ["out"]
    for name, file in batch.index[["biomarker", "file"]].to_numpy():
        assert name in json.loads(Path("out", file).read_text())["analyses"][0]["title"]
    assert "<b>" not in Path("out/index.html").read_text()
    assert ",=1+1" not in Path("out/index.csv").read_text()


def test_a_rerun_skips_only_what_is_finished_and_unchanged(monkeypatch):
    names, stop = ["a", "b", "c"], threading.Event()
    data = markers(names)
    with pytest.raises(tnb.Error, match="cancelled"):
        tnb.render(
            tnb.Plan(analyses=COX | {"resamples": 0}, for_each={"biomarker": names}),
            data,
            out="out",
            screen=True,
            jobs=1,
            cancel=stop,
            progress=lambda done, _: done == 2 and stop.set(),
        )
    assert screen(data, names)[0].skipped == 2
    assert screen(data, ["marker", *names])[0].skipped == 3
    assert screen(data.assign(b=-data.b), names)[0].skipped == 2
    Path("out/c/results.json").write_text("{}")
    assert screen(data, names)[0].skipped == 1
    assert screen(data, names, resamples=19)[0].skipped == 0
    monkeypatch.setattr(folders, "__version__", "later")
    assert screen(data, names, resamples=19)[0].skipped == 0


@pytest.mark.slow
def test_reports_go_on_after_a_failure_and_are_rebuilt_for_a_new_template():
    plan = write_study(
        plan=PLAN
        + 'template = "own.ipynb"\n[for_each]\n'
        + 'biomarker = ["absent", "w"]\nshape = ["hinge", "step"]\n'
    )
    own_template("assert result.analysis.shape == 'hinge'")
    arguments = "report", plan, "-o", "out", "--archive", "records"
    status, said = command(*arguments)
    assert status == 1
    assert 'Failed: absent, step: The data have no column "absent"' in said
    assert "Failed: w, step: Cell" in said
    assert pd.read_csv("out/index.csv")["status"].tolist() == ["done"] + ["failed"] * 3
    assert '<a href="w--hinge/report.html">' in Path("out/index.html").read_text()
    only = [*arguments, "--set", 'for_each.biomarker=["w"]', "--set", 'for_each.shape=["hinge"]']
    assert command(*only) == (
        0,
        f"{Path('out/index.html').absolute()}\n{Path('out/index.csv').absolute()}\nSkipped 1 "
        "combination, finished earlier and unchanged.\n",
    )
    own_template("1")
    assert "Skipped" not in command(*only)[1]
    archive = tnb.Archive("records")
    assert [archive.reproduce(name).ok for name in archive.list()["record"]] == [True, True]


def test_endpoints_change_several_keys_and_the_file_is_read_once(monkeypatch):
    trial = markers(["a"]).assign(CNSR=lambda d: 1 - d.event, half=lambda d: d.time / 2)
    trial.to_csv("trial.csv", index=False)
    endpoints = [
        {"name": "OS", "time": "time", "event": "event"},
        {"time": "half", "censor": "CNSR"},
    ]
    keys = {
        "method": "cox-threshold",
        "event": "event",
        "arm": "arm",
        "control": "Control",
        "resamples": 99,
    }
    plan = tnb.Plan(
        analyses=keys,
        data="trial.csv",
        for_each={"endpoint": endpoints, "biomarker": ["a", "marker"]},
    )
    Path("sub").mkdir()
    plan.save("sub/plan.toml")
    assert tnb.Plan.load("sub/plan.toml") == plan
    reads, read = [], DataSource.read
    monkeypatch.setattr(DataSource, "read", lambda source: reads.append(1) or read(source))
    status, said = command("fit", "sub/plan.toml", "--json", "--jobs", 1)
    rows = json.loads(said)["index"]
    assert (status, reads) == (0, [1])
    assert {row["endpoint"] for row in rows} == {"OS", "half, CNSR"}
    assert rows[0]["statistic"] == pytest.approx(rows[1]["statistic"])


def test_the_order_of_the_endpoints_takes_no_key_from_any():
    keys = {"time": "months", "event": "death", "start": "entry", "horizon": 24}
    analysis = tnb.CutPoint(**keys, biomarker="marker")
    endpoints = [{"name": "ORR", "response": "responded"}, {"name": "OS", "time": "months"}]
    plan = tnb.Plan(analyses=analysis, for_each={"endpoint": endpoints})
    applied = (each.applied(plan._base) for each in combinations(plan.for_each))
    response, timed = (tnb.Plan._from_tables(each).analyses[0] for each in applied)
    assert (response, timed) == (tnb.CutPoint(response="responded", biomarker="marker"), analysis)


def test_data_cuts_and_populations_can_vary():
    for_each = (
        '[for_each]\ndata.path = ["trial.csv", "cut.csv"]\nwhere.w = [{ min = -9 }, { min = 0 }]\n'
    )
    plan = write_study(Path("study"), PLAN.replace("= 100", "= 0") + for_each)
    trial = pd.read_csv("study/trial.csv")
    trial[:150].to_csv("study/cut.csv", index=False)
    assert command("report", plan, "-o", "out", "--screen", "--jobs", 1)[0] == 0
    expected = [(own.w >= least).sum() for own in (trial, trial[:150]) for least in (-9, 0)]
    assert sorted(pd.read_csv("out/index.csv")["n"]) == sorted(expected)


@pytest.mark.parametrize(
    ("for_each", "more", "words"),
    [
        ('biomarkr = ["w"]', [], 'Did you mean "biomarker"'),
        ('biomarker = "w"', [], "must be a list"),
        ('biomarker = ["w", "w"]', [], '"w" twice'),
        ('"where.arm" = [0, 1]\nwhere = [{}, { w = 1 }]', [], "both set analysis.where"),
        ('e = [{ name = "A", ties = "efron" }, { name = "A" }]', [], "have one label"),
        ('data.path = ["a"]', ["--set", "analysis.1.data.path=b"], "data of its own"),
        ('method = ["survival-summary"]', [], "cannot vary"),
        ('shape = ["step"]', ["--set", "analysis.shape=hinge"], "would be undone by for_each"),
    ],
)
def test_a_mistaken_batch_is_refused(for_each, more, words):
    status, said = command("fit", write_study(plan=f"{PLAN}[for_each]\n{for_each}\n"), *more)
    assert status == 2
    assert words in said


def test_set_with_no_value_removes_a_key():
    said = command(
        "fit", write_study(), "--set", "analysis.arm=", "--set", "analysis.resamples=0", "--json"
    )[1]
    assert '"headline": "biomarker"' in said


def test_files_of_one_name_are_told_apart_and_an_interrupted_run_leaves_no_old_index():
    paths = [str(write_study(Path(name)).with_name("trial.csv")) for name in ("cut1", "cut2")]
    keys, stop = {**COX, "control": 0, "biomarker": "w", "resamples": 39}, threading.Event()
    how = {"out": "out", "screen": True, "jobs": 1}
    index = tnb.render(tnb.Plan(analyses=keys, for_each={"data.path": paths}), **how).index
    assert index["data.path"].tolist() == ["cut1/trial.csv", "cut2/trial.csv"]
    changed = tnb.Plan(analyses=keys | {"seed": 2}, for_each={"data.path": paths})
    with pytest.raises(tnb.Error, match="cancelled"):
        tnb.render(changed, cancel=stop, progress=lambda *_: stop.set(), **how)
    assert not Path("out/index.html").exists()


def test_the_index_ranks_by_the_test_that_the_findings_give():
    keys = {"time": "months", "event": "death", "arm": "arm", "control": "Placebo"}
    summary = tnb.SurvivalSummary(**keys, strata="region")
    hitting = tnb.FirstHittingTime(**keys, initial="age", drift="arm")
    trial = tnb.demo_trial()
    index = tnb.render([summary, hitting], trial, out="out", screen=True, jobs=1).index
    assert index.sort_values("analysis")["p"].tolist() == [
        summary.fit(trial).tests.set_index("name")["p"]["stratified_log_rank"],
        hitting.fit(trial).tests.set_index(["name", "group"])["p"]["robust_column", "arm"],
    ]
