import os
from pathlib import Path

import pytest

import threshold_nb as tnb
from tests.plans import PLAN
from threshold_nb.plan.overrides import load_with


def written(text=PLAN):
    Path("study").mkdir(exist_ok=True)
    Path("study/plan.toml").write_text(text, "utf-8")
    return Path("study/plan.toml")


def test_a_saved_plan_loads_as_it_was_from_another_folder():
    extra = (
        'where = { "a.b" = { not = ["x", 2] } }\ntemplate = '
        '"own.ipynb"\n[analysis.data]\npath = "b.csv"\n'
    )
    plan = tnb.Plan.load(written(PLAN + extra))
    plan.save("saved.toml")
    text = Path("saved.toml").read_text("utf-8")
    assert text.startswith("format = 1\n")
    assert all(f'"study/{name}"' in text for name in ("trial.csv", "b.csv", "own.ipynb"))
    os.chdir("study")
    assert tnb.Plan.load("../saved.toml") == plan
    assert plan.study.cutoff == "2024-06-30"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("protocol", "protocl", 'In [study]: There is no key "protocl". Did you mean "protocol"?'),
        ("[[analysis]]", "[[analyses]]", 'Did you mean "analysis"?'),
        ("cox-threshold", "cox_threshold", 'Did you mean "cox-threshold"?'),
        ('method = "cox-threshold"', "", "method is missing"),
        ('time = "time"', "", "In analysis 1: The key time is missing."),
        ("[study]", "format = 2\n[study]", "Upgrade"),
        ('"time"', "time", "not valid TOML"),
    ],
)
def test_a_bad_plan_is_refused(old, new, words):
    with pytest.raises(tnb.InputError) as caught:
        tnb.Plan.load(written(PLAN.replace(old, new)))
    assert words in str(caught.value)


def test_set_changes_one_analysis_or_all():
    path = written(PLAN + PLAN[PLAN.index("[[analysis]]") :])
    changes = [
        "analysis.ties=breslow",
        "analysis.2.seed=5",
        "data.path=cut2.csv",
        "study.title=2024",
    ]
    plan = load_with(path, [*changes, 'analysis.1.where."a.b"=OS', 'analysis.covariates=["x"]'])
    assert [(each.ties, each.seed) for each in plan.analyses] == [("breslow", 1), ("breslow", 5)]
    assert (plan.analyses[0].where, plan.analyses[1].covariates) == ({"a.b": "OS"}, ("x",))
    assert (Path(plan.data.path), plan.study.title) == (Path("study/cut2.csv").resolve(), "2024")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("ties", "is not TABLE.KEY=VALUE"),
        ("ties=x", "is not TABLE.KEY=VALUE"),
        ("analysis.3.ties=x", "numbered from 1 to 1"),
        ("analysis.1=x", "names no key of an analysis"),
        ("analysis.tie=x", 'There is no key "tie"'),
        ("data.path.x=1", "path is not a table"),
    ],
)
def test_a_bad_change_is_refused(change, words):
    with pytest.raises(tnb.InputError, match=words):
        load_with(written(), [change])
