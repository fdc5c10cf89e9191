"""`event_is` decides the words, in every method, and changes no estimate."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure as Canvas
from matplotlib.text import Text

import threshold_nb as tnb
from tests.methods import ANALYSES
from tests.workbench.working import choose, page
from threshold_nb.analyses.base.result import presentation_of
from threshold_nb.plan.for_each import combinations
from threshold_nb.plan.sections import DataSource
from threshold_nb.plan.starter import starter_plan

JUDGING = r"(?i)\b(benefit\w*|harm\w*|works?|better|worse|favour\w*|responders?)\b"
DIRECTION = r"A (higher|lower) [a-z ]+ is taken to be good for the subject"


def everything_said(result):
    """Its findings, and all the text of its displays."""
    texts = [repr(result.findings), result.title]
    texts += [repr(result.show(name)) for name in presentation_of(result).displays]
    for figure in result.figures.values():
        figure.draw(canvas := Canvas())
        texts += [figure.alt, *figure.footnotes, *(t.get_text() for t in canvas.findobj(Text))]
    return " ".join(" ".join(texts).split())


def answer(result):
    return result.findings.paragraphs[0][1]


@pytest.fixture(scope="module", params=ANALYSES)
def three_ways(request):
    trial = tnb.demo_trial()
    analysis = ANALYSES[request.param].replace(accept="unusual-direction:months")
    return {way: analysis.replace(event_is=way).fit(trial) for way in ("bad", "good", None)}


def test_it_changes_no_number(three_ways):
    """A gain is another matter: it is positive if it is good, so it needs the direction."""
    tables = [result.table.dropna(subset="value") for result in three_ways.values()]
    sections, terms = (set(tables[-1][name].fillna("")) for name in ("section", "term"))
    bad, good, unsaid = (
        table[table["section"].isin(sections) & table["term"].fillna("").isin(terms)]
        .drop(columns=["text", "label"])
        .reset_index(drop=True)
        for table in tables
    )
    assert len(bad) > 40
    pd.testing.assert_frame_equal(bad, good)
    pd.testing.assert_frame_equal(bad, unsaid)


def test_without_it_nothing_is_called_good_or_bad(three_ways):
    assert re.findall(JUDGING, everything_said(three_ways[None])) == []


def test_with_it_the_findings_say_which_way_is_good(three_ways):
    ways = [re.findall(DIRECTION, everything_said(result)) for result in three_ways.values()]
    assert ways == [["lower"], ["higher"], []]


def test_every_answer_and_caption_names_the_endpoint_and_the_arms(three_ways):
    result = three_ways["bad"]
    captions = [each.title for each in (*result.tables.values(), *result.figures.values())]
    names = (result.to_dict()["endpoint"], "Drug", "Placebo")
    assert [text for text in (answer(result), *captions) if not all(n in text for n in names)] == []


def test_a_drug_that_hastens_recovery_is_favoured():
    trial = tnb.simulate("cut-point", 600, treatment=1.0, interaction=0)
    summary = tnb.SurvivalSummary(time="time", event="event", arm="arm", control="Control")
    good, bad = (answer(summary.replace(event_is=way).fit(trial)) for way in ("good", "bad"))
    assert "higher with Treatment than with Control, which favours Treatment" in good
    assert "higher with Treatment than with Control, which favours Control" in bad


def test_more_toxicity_is_a_harm_and_nobody_is_called_a_responder():
    trial = tnb.simulate("cut-point", 1500, endpoint="response", interaction=2.0)
    analysis = tnb.CutPoint(response="response", arm="arm", control="Control", biomarker="marker")
    good, bad, unsaid = (analysis.replace(event_is=way).fit(trial) for way in ("good", "bad", None))
    assert [each.to_dict()["better_side"] for each in (good, bad, unsaid)] == [
        "upper",
        "lower",
        None,
    ]
    assert (bad.to_dict()["verdict"], unsaid.to_dict()["verdict"]) == ("harm", "undirected")
    assert "responder" in everything_said(good)
    assert "responder" not in everything_said(bad)


def test_a_lock_is_no_test_of_the_opposite_direction():
    keys = {"time": "time", "event": "event", "arm": "arm", "control": "Control"}
    first, second = (tnb.simulate("cut-point", 1500, seed=seed) for seed in (1, 2))
    locked = tnb.CutPoint(**keys, event_is="bad", biomarker="marker").fit(first).lock()
    grounds = [
        locked.replace(event_is=way).fit(second).to_dict()["confirmation"]["ground"]
        for way in ("bad", None, "good")
    ]
    assert grounds == ["same", "same", "hollow"]


def test_a_batch_does_not_carry_it_from_a_death_to_a_response():
    for_each = {"endpoint": [{"name": "OS"}, {"name": "ORR", "response": "response"}]}
    plan = tnb.Plan(analyses=ANALYSES["cut-point"].replace(resamples=39), for_each=for_each)
    tnb.render(plan, tnb.demo_trial(), out="out", screen=True, jobs=1)
    texts = [path.read_text() for path in sorted(Path("out").glob("*/results.json"))]
    assert ['"better_side": null' in text for text in texts] == [True, False]


@pytest.mark.parametrize(("code", "is_written"), [("OS", True), ("PFS", True), ("TTRECOV", False)])
def test_init_writes_it_only_for_adam_s_usual_parameters(code, is_written):
    trial = tnb.demo_trial()
    columns = {"USUBJID": np.arange(len(trial)), "PARAMCD": code, "TRTP": trial["arm"]}
    columns |= {"AVAL": trial["months"], "CNSR": 1 - trial["death"], "AGE": trial["age"]}
    pd.DataFrame(columns).to_csv("adtte.csv", index=False)
    plan = starter_plan(DataSource(path="adtte.csv"))
    assert ('\nevent_is = "bad"' in plan) is is_written
    assert ('# event_is = ""' in plan) is not is_written


def test_the_workbench_asks_again_when_the_event_changes():
    tnb.demo_trial().to_csv("trial.csv", index=False)
    workbench = tnb.Workbench(tnb.Plan(analyses=ANALYSES["survival-summary"], data="trial.csv"))
    assert "event_is" in page(workbench).settings.form.controls
    choose(workbench, unit="weeks")
    assert workbench.plan.analyses[0].event_is == "bad"
    choose(workbench, event="response")
    assert workbench.plan.analyses[0].event_is is None


def test_a_batch_does_not_carry_it_to_another_event():
    for_each = {"event": ["death", "response"]}
    tables = {"analysis": [ANALYSES["survival-summary"].to_dict()]}
    changed = [each.applied(tables) for each in combinations(for_each)]
    assert [each["analysis"][0].get("event_is") for each in changed] == ["bad", None]


@pytest.mark.parametrize(
    ("label", "event_is"), [("Overall survival", "good"), ("Time to response", "bad")]
)
def test_a_direction_that_belies_the_endpoint_s_name_is_doubted(label, event_is):
    tnb.demo_trial().to_csv("trial.csv", index=False)
    trial = tnb.read("trial.csv", labels={"months": label})
    with pytest.raises(tnb.InputError, match="unusual-direction:months"):
        ANALYSES["survival-summary"].replace(event_is=event_is).fit(trial)
