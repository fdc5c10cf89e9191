"""One refusal tells of every open doubt, and `accept` settles only those that it names."""

import pickle

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from tests.command import command
from tests.data.files import SUMMARY, doubts, numbers, raised, refused, refusing, saved, trial
from tests.methods import ANALYSES

TRIAL = trial()
CODED = TRIAL.assign(age=np.arange(30.0, 78))
CODED.loc[:2, "marker"] = 999
CODED.loc[3:5, "age"] = -99
BOTH = SUMMARY.replace(covariates=["marker", "age"])


def codes(analysis, frame):
    return [each.code for each in raised(analysis, frame)]


def test_one_refusal_tells_of_every_doubt_and_question():
    frame = pd.concat([CODED.assign(died=np.resize([0, 1, 1, 2, 1], 48))] * 3)
    analysis = BOTH.replace(event_value=1)
    found = refusing(analysis.fit, frame)
    assert [each.kind for each in found] == [
        "repeated-subjects",
        "unassigned-status",
        "missing-code",
        "missing-code",
    ]
    message = refused(analysis.fit, frame)
    assert all(each.message in message for each in found)
    assert message.endswith(
        'accept = ["repeated-subjects:PATIENT_ID", "missing-code:marker", "missing-code:age"].'
    )


def test_accepting_one_column_accepts_no_other():
    assert codes(BOTH.replace(accept="missing-code:marker"), CODED) == ["missing-code:age"]
    assert len(codes(BOTH.replace(accept="imbalance:marker"), CODED)) == 2
    assert codes(BOTH.replace(accept="missing-code:*"), CODED) == []


def test_what_was_accepted_is_said_and_changes_no_number():
    result = BOTH.replace(accept=["missing-code:marker", "missing-code:AGE"]).fit(CODED)
    accepted = result.to_dict()["accepted"]
    assert [each["code"] for each in accepted] == ["missing-code:marker", "missing-code:age"]
    assert 'Column "marker" is 999 in 3 rows' in accepted[0]["message"]
    printed = " ".join(repr(result).split())
    assert "Accepted. The plan accepts" in printed
    assert '"age" is -99 in 3 rows' in printed
    assert (result.n, doubts(result)) == (48, [])
    assert SUMMARY.replace(accept="missing-code:age").fit(TRIAL).to_dict()["accepted"] == []


def test_the_data_accept_for_every_analysis():
    data = tnb.read(saved(CODED), accept="missing-code:age")
    assert codes(BOTH, data) == ["missing-code:marker"]
    tnb.Plan(analyses=BOTH, data={"path": "trial.csv", "accept": "missing-code:*"}).save("p.toml")
    assert codes(BOTH, tnb.Plan.load("p.toml").data.read()) == []


@pytest.mark.parametrize(
    ("code", "advice"),
    [
        ("missing_cod:age", 'Did you mean "missing-code"?'),
        ("everything", "The codes are repeated-subjects"),
        ("missing-code", '"missing-code:COLUMN"'),
        ("copied-rows:age", "Write it alone"),
        ("blank-response:y", "Answer it with missing_response"),
        ("unassigned-status:*", "Answer it with censored_value"),
    ],
)
def test_a_code_that_cannot_be_accepted_is_refused(code, advice):
    assert advice in refused(SUMMARY.replace, accept=code)
    assert advice in refused(tnb.read, saved(TRIAL), accept=code)


def test_a_warning_may_be_accepted_too():
    frame = TRIAL.assign(stage=np.resize(["--", "I", "II"], 48))
    result = SUMMARY.replace(covariates="stage", accept="missing-category:stage").fit(frame)
    assert (doubts(result), len(result.to_dict()["accepted"])) == ([], 1)


def test_a_screen_names_each_biomarker_and_many_at_once():
    random = np.random.default_rng(0)
    genes = pd.DataFrame(random.lognormal(size=(48, 40))).add_prefix("G")
    screen = tnb.MarkerScreen(time="months", event="died", like="G*", resamples=0)
    genes.loc[:9, "G3"] = 999
    genes.loc[0, "G7"] = -np.inf
    assert codes(screen, TRIAL.join(genes)) == ["missing-code:G3", "infinite-values:G7"]
    genes.loc[20] = -99
    many, _ = refusing(screen.fit, TRIAL.join(genes))
    assert (many.code, "31 more" in many.sign) == ("missing-code:*", True)


def test_a_lock_does_not_accept_the_doubts_of_another_trial():
    first = tnb.simulate("cut-point", 400, seed=1)
    keys = {"time": "time", "event": "event", "arm": "arm", "control": "Control"}
    search = tnb.CutPoint(**keys, biomarker="marker", resamples=39, accept="missing-code:marker")
    assert search.fit(first, jobs=1).lock().accept == ()


def test_a_refusal_reaches_the_caller_from_a_worker():
    with pytest.raises(tnb.InputError) as caught:
        BOTH.fit(CODED)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (str(copy), copy.doubts) == (str(caught.value), caught.value.doubts)


def test_a_frame_that_holds_its_doubts_as_plain_text_still_fits():
    frame = TRIAL.copy()
    frame.attrs = {
        "doubts": ["Of the whole table."],
        "column_doubts": {"months": ["Of the time."], "marker": ["Of a column not in use."]},
        "mismatches": {"months": {"died": "Of the pair."}},
    }
    frame.to_parquet("stored.parquet")
    result = SUMMARY.fit(tnb.read("stored.parquet"))
    assert sorted(result.warnings) == ["Of the pair.", "Of the time.", "Of the whole table."]
    assert numbers(result) == numbers(SUMMARY.fit(TRIAL))


def test_a_plan_is_refused_once_for_all_its_analyses_and_says_what_it_accepts():
    analyses = [SUMMARY.replace(covariates=name) for name in ("age", "marker", "age")]
    tnb.Plan(analyses=analyses, data=saved(CODED)).save("plan.toml")
    status, said = command("fit", "plan.toml")
    assert status == 2
    assert 'In analyses 1 and 3: Column "age"' in said
    assert 'In analysis 2: Column "marker"' in said
    status, said = command("fit", "plan.toml", "--set", "data.accept=missing-code:*")
    assert (status, said.count("Accepted.")) == (0, 3)
    assert "Accepted (analysis 2): missing-code:marker." in said


@pytest.mark.parametrize("method", ANALYSES)
def test_every_method_refuses_tripled_rows_and_a_code(method):
    analysis = ANALYSES[method]
    demo = tnb.demo_trial()
    assert codes(analysis, demo) == []
    assert "repeated-subjects:subject" in codes(analysis, pd.concat([demo] * 3))
    keys = analysis.to_dict()
    column = "marker" if "biomarker" in keys or "biomarkers" in keys else "months"
    column = column if column in str(keys) else "age"
    demo.loc[:99, column] = 999
    assert codes(analysis, demo) == [f"missing-code:{column}"]
