"""What every method must do."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import threshold_nb as tnb
from tests.methods import ANALYSES
from tests.plans import pdf_text
from threshold_nb.analyses.registry import METHODS

DOCS = Path(__file__).parents[1] / "docs"


@pytest.fixture(scope="module", params=METHODS)
def analysis(request):
    return ANALYSES[request.param]


@pytest.fixture(scope="module")
def result(analysis):
    return analysis.fit(tnb.demo_trial(), jobs=1)


def test_settings_survive_the_plan_file(analysis):
    tnb.Plan(analyses=analysis).save("plan.toml")
    assert tnb.Plan.load("plan.toml").analyses == (analysis,)


def test_results_are_strict_json(result):
    entry = result.to_dict()
    assert json.loads(json.dumps(entry, allow_nan=False)) == entry
    assert entry["converged"]
    assert entry["headline"] in [test["name"] for test in entry["tests"]]


def test_row_order_and_workers_change_nothing(analysis, result):
    shuffled = tnb.demo_trial().sample(frac=1, random_state=1)
    assert analysis.fit(shuffled, jobs=2).to_dict() == result.to_dict()


def test_the_form_builds_and_gives_the_settings_back(analysis):
    tnb.demo_trial().to_csv("trial.csv", index=False)
    assert tnb.Workbench(tnb.Plan(analyses=analysis, data="trial.csv")).plan.analyses == (analysis,)


def test_the_template_renders_and_its_record_reproduces_once_moved(analysis, result):
    tnb.demo_trial().to_csv("trial.csv", index=False)
    plan = tnb.Plan(analyses=analysis, data="trial.csv")
    report = tnb.render(plan, out="out", formats="pdf", archive="records")
    assert report.results == [result.to_dict()]
    assert all(
        name in pdf_text("out/report.pdf") for name in ("Findings", "Diagnostics", "Methods")
    )
    Path("trial.csv").unlink()
    check = tnb.Archive().reproduce(report.record.rename("moved.zip"))
    assert (check.problems, check.versions) == ([], [])
    assert check.compared > 30


def test_its_simulated_trial_has_the_size_asked_for(analysis):
    trial = tnb.simulate(analysis.method, 90, allocation=2 / 3, seed=2)
    assert trial["arm"].value_counts().to_dict() == {"Treatment": 60, "Control": 30}
    assert trial.notna().all(axis=None)
    assert trial.equals(tnb.simulate(analysis.method, 90, allocation=2 / 3, seed=2))


def test_its_displays_are_documented(analysis, result):
    own = (DOCS / f"{analysis.method}.md").read_text("utf-8")
    assert [name for name in result._builders() if f"`{name}`" not in own] == []


@pytest.mark.parametrize(
    "code", ["import threshold_nb", "from threshold_nb.cli import main; main()"]
)
def test_starting_loads_nothing_heavy(code):
    command = [sys.executable, "-X", "importtime", "-c", code, "--help"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "threshold_nb" in loaded
    assert [name for name in ("numba", "matplotlib", "papermill", "pandas") if name in loaded] == []
