"""The user's own names for columns and values."""

from pathlib import Path

import pytest

import threshold_nb as tnb
from tests.data.files import SUMMARY, saved, trial
from tests.workbench.working import file_form, fitted, page

LABELS = {"months": "Time to relapse", "marker": "Blood TMB"}
VALUES = {"arm": {0: "None", 1: "Tamoxifen"}}
PLAN = """\
[data]
path = "trial.csv"
labels = { months = "Time to relapse", marker = "Blood TMB" }
value_labels = { arm = { 0 = "None", 1 = "Tamoxifen" } }

[[analysis]]
method = "cut-point"
time = "months"
unit = "months"
event = "died"
arm = "arm"
biomarker = "marker"
resamples = 39
"""


@pytest.fixture(autouse=True)
def numbered_arms():
    saved(trial(120).assign(arm=lambda rows: 1 * (rows["arm"] == "Active")))
    Path("plan.toml").write_text(PLAN)


def test_they_reach_the_answer_and_every_caption_and_change_no_number():
    (analysis,) = tnb.Plan.load("plan.toml").analyses
    result = analysis.fit(tnb.read("trial.csv", labels=LABELS, value_labels=VALUES))
    captions = [each.title for each in (*result.tables.values(), *result.figures.values())]
    for text in (result.findings.paragraphs[0][1], *captions):
        assert "Time to relapse" in text
        assert "Tamoxifen vs None" in text
    assert "Blood TMB" in result.title
    plain = analysis.fit(tnb.read("trial.csv"))
    assert result.table["value"].equals(plain.table["value"])


@pytest.mark.slow
def test_a_record_keeps_them(no_kernel):
    report = tnb.render(tnb.Plan.load("plan.toml"), out="out", formats="html", archive="records")
    assert report.results[0]["endpoint"] == "Time to relapse"
    assert tnb.Archive().reproduce(report.record).ok


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"labels": {"markr": "TMB"}}, 'Did you mean "marker"'),
        ({"value_labels": {"arm": {1: "None", 2: "Drug"}}}, "gives no label to 0"),
        ({"value_labels": {"arm": {0: "Drug", 1: "Drug"}}}, "Give each its own label"),
    ],
)
def test_a_slip_is_refused(keys, words):
    with pytest.raises(tnb.InputError, match=words):
        tnb.read("trial.csv", **keys)


def test_the_data_page_sets_them():
    workbench = tnb.Workbench(tnb.Plan(analyses=SUMMARY.replace(control=0), data="trial.csv"))
    labels = file_form(workbench).labels
    labels.column.edit("months")
    labels.label.edit("Time to relapse")
    labels.column.edit("arm")
    labels.values.boxes["1"].edit("Tamoxifen")
    assert workbench.plan.data.labels == {"months": "Time to relapse"}
    page(workbench)
    answer = fitted(workbench).findings.paragraphs[0][1]
    assert answer.startswith("For Time to relapse, ")
    assert "Tamoxifen" in answer


def test_a_filter_and_an_event_are_given_by_their_labels():
    labels = {"arm": "Hormones", "died": "Relapse of disease"}
    data = tnb.read("trial.csv", labels=labels, value_labels=VALUES)
    result = tnb.SurvivalSummary(time="months", event="died", where={"arm": 1}).fit(data)
    assert result.to_dict()["endpoint"] == "time to Relapse of disease"
    assert "Hormones is Tamoxifen" in result.figures["survival"].population


def test_a_response_is_named_with_the_values_that_count():
    data = tnb.read("trial.csv", labels={"died": "Toxicity"}, value_labels={"died": {0: "None"}})
    analysis = tnb.CutPoint(response="died", biomarker="marker", resamples=0)
    names = [analysis.replace(response_value=k).fit(data).to_dict()["endpoint"] for k in (1, 0)]
    assert names == ["Toxicity", "Toxicity = None"]
