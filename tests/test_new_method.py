"""A method is one folder and one registration: everything else finds it in the registry."""

from pathlib import Path

import pytest
from scipy import stats

import threshold_nb as tnb
from tests.command import command
from tests.plans import pdf_text
from tests.toy.means import MEANS, Means
from threshold_nb.analyses.registry import METHODS, register

PLAN = """\
[data]
path = "trial.csv"

[[analysis]]
method = "means"
outcome = "score"
better = "higher"
arm = "arm"
control = "Control"
"""


@pytest.fixture(autouse=True)
def trial():
    register(MEANS)
    trial = tnb.simulate("means", 200, shift=0.6)
    trial.to_csv("trial.csv", index=False)
    Path("plan.toml").write_text(PLAN)
    yield trial
    del METHODS["means"]


def test_a_plan_names_it(trial):
    (analysis,) = tnb.Plan.load("plan.toml").analyses
    assert analysis == Means(outcome="score", better="higher", arm="arm", control="Control")
    result = analysis.fit(trial)
    treated, control = (trial["score"][trial["arm"] == arm] for arm in ("Treatment", "Control"))
    welch = stats.ttest_ind(treated, control, equal_var=False).statistic
    assert result.tests["statistic"][0] == pytest.approx(welch**2)
    assert (result.n, result.events) == (200, None)
    status, said = command("fit", "plan.toml")
    assert status == 0
    assert "Exploratory. This compares the means of 200 subjects." in said


def test_the_workbench_offers_it_and_makes_its_form():
    workbench = tnb.Workbench("plan.toml")
    page = workbench._panel("Analyses")
    assert any(label.startswith(Means.question) for label in page.adder.options)
    page.settings.form.controls["outcome"].edit("marker")
    assert workbench.plan.analyses == (
        Means(outcome="marker", better="higher", arm="arm", control="Control"),
    )


@pytest.mark.slow
def test_it_has_a_report_and_a_record_that_reproduces():
    report = tnb.render(tnb.Plan.load("plan.toml"), out="out", archive="records")
    text = pdf_text("out/report.pdf")
    assert "Table 14.2.1 Difference in means" in text
    assert f"They differ by {report.results[0]['estimates'][0]['estimate']:.3f}" in text
    check = tnb.Archive().reproduce(report.record)
    assert check.ok
    assert check.compared > 5


def test_it_has_a_power_study():
    study = tnb.power("means", 128, trials=300, shift=0.5, jobs=1)
    found = study.table.set_index("measure")
    # Half a standard deviation needs 64 subjects an arm for 80% power.
    for measure, truth in {"power": 0.8, "size": 0.05, "bias": 0, "coverage": 0.95}.items():
        assert abs(found["value"][measure] - truth) < 3 * found["mc_error"][measure]
    assert "events" not in repr(study)
