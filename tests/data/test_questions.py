"""What only the plan can say: each status's meaning, a blank response's, and whose a row is."""

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from tests.data.files import SUMMARY, numbers, raised, refused, refusing, saved, trial
from threshold_nb.analyses.base.analysis import analysis_set

TRIAL = trial()
DIED = TRIAL["died"] == 1
FIRST_SIX = np.arange(48) < 6
THREE = TRIAL.assign(died=np.where(FIRST_SIX, "Other", np.where(DIED, "Dead", "Alive")))


def chosen(label, analysis, frame):
    """The result with the remedy of this label."""
    (doubt,) = refusing(analysis.fit, tnb.read(saved(frame)))
    (remedy,) = (each for each in doubt.remedies if each.label == label)
    return analysis.replace(**remedy.analysis).fit(tnb.read("trial.csv", **remedy.data))


def test_each_of_three_statuses_must_be_assigned():
    (doubt,) = refusing(SUMMARY.replace(event_value="Dead").fit, THREE)
    assert (doubt.code, doubt.acceptance) == ("unassigned-status:died", None)
    assert '"Other" (6 rows)' in doubt.sign
    assert 'censored_value = ["Alive", "Other"]' in doubt.advice
    assert refusing(SUMMARY.replace(event_value=["Dead", "Other"]).fit, THREE)


@pytest.mark.parametrize(
    ("label", "right"),
    [
        ('"Other" is censored', TRIAL.assign(died=1 * (DIED & ~FIRST_SIX))),
        ('"Other" is an event', TRIAL.assign(died=1 * (DIED | FIRST_SIX))),
        ('"Other" is missing', TRIAL[6:]),
    ],
)
def test_each_assignment_gives_its_own_numbers(label, right):
    result = chosen(label, SUMMARY.replace(event_value="Dead", censored_value="Alive"), THREE)
    assert numbers(result) == numbers(SUMMARY.fit(right))


def test_a_status_is_made_missing_in_no_other_column():
    frame = THREE.assign(race=np.resize(["White", "Black", "Other"], 48))
    analysis = SUMMARY.replace(event_value="Dead", censored_value="Alive", covariates="race")
    assert chosen('"Other" is missing', analysis, frame).n == 42
    coded = TRIAL.assign(died=np.where(FIRST_SIX, 9, DIED), months=np.arange(1, 49))
    assert chosen("9 is missing", SUMMARY.replace(event_value=1, censored_value=0), coded).n == 42


def test_the_lists_of_statuses():
    keys = {"event_value": "Dead", "censored_value": ["alive", "Other", "Withdrew"]}
    assert 'names "Withdrew", which no row' in " ".join(SUMMARY.replace(**keys).fit(THREE).assumed)
    both = SUMMARY.replace(event_value="Dead", censored_value=["Alive", "Other", "Dead"])
    assert 'both name "Dead"' in refused(both.fit, THREE)
    assert "goes with event and event_value" in refused(SUMMARY.replace, censored_value=0)
    spelt = TRIAL.assign(died=np.where(DIED, "Dead", np.resize(["Alive", "ALIVE", "NA"], 48)))
    assert raised(SUMMARY.replace(event_value="Dead"), spelt) == []
    adam = TRIAL.assign(CNSR=np.where(DIED, 0, np.resize([1, 2, 3], 48)))
    assert SUMMARY.replace(event=None, censor="CNSR").fit(adam).events == DIED.sum()


RESPONSE = {"response": "best", "response_value": "PR", "arm": "arm", "control": "Control"}


@pytest.mark.parametrize(
    "analysis",
    [
        tnb.CutPoint(**RESPONSE, biomarker="marker"),
        tnb.MarkerScreen(**RESPONSE, biomarkers="marker"),
        tnb.BinaryThreshold(**RESPONSE, biomarker="marker"),
    ],
    ids=lambda analysis: analysis.method,
)
def test_a_blank_response_needs_a_rule(analysis):
    frame = trial(200)
    frame["best"] = pd.Series(np.resize(["PR", "SD", "PD"], 200))
    assert raised(analysis, frame) == []
    frame.loc[[0, 1, 3, 5, 7], "best"] = None
    (doubt,) = refusing(analysis.fit, frame)
    assert doubt.sign == 'Column "best" is blank for 5 subjects: 1 in Control and 4 in Active.'
    by_hand = [frame.fillna({"best": "PD"}), frame.dropna()]
    for remedy, right in zip(doubt.remedies, by_hand, strict=True):
        found = analysis_set(analysis.replace(**remedy.analysis), frame)
        expected = analysis_set(analysis, right)
        assert found.outcome.responded.tolist() == expected.outcome.responded.tolist()
        assert found.subjects.arm.tolist() == expected.subjects.arm.tolist()


def test_a_column_that_marks_only_the_responders():
    frame = TRIAL.assign(responded=pd.Series("Y", TRIAL.index).where(DIED))
    analysis = tnb.CutPoint(response="responded", biomarker="marker", resamples=0)
    assert chosen("Count them as no response", analysis, frame).events == DIED.sum()


def test_a_placeholder_among_responses_is_none_only_if_the_plan_says_so():
    frame = TRIAL.assign(best=np.resize(["PR", "SD", "[Not Available]"], 48))
    analysis = tnb.CutPoint(**RESPONSE, biomarker="marker", missing_response="exclude")
    assert [each.code for each in raised(analysis, frame)] == ["unknown-outcome:best"]
    assert raised(analysis.replace(missing_response="no"), frame) == []
    assert "goes with response" in refused(
        tnb.CutPoint, time="t", event="e", biomarker="w", missing_response="no"
    )


INTERVALS = SUMMARY.replace(start="entry")
HALF = TRIAL["months"] / 2
SPLIT = pd.concat([TRIAL.assign(entry=0, months=HALF, died=0), TRIAL.assign(entry=HALF)])


@pytest.mark.parametrize("name", ["PATIENT_ID", "Kennung"])
def test_intervals_need_the_column_of_their_subjects(name):
    frame = SPLIT.rename(columns={"PATIENT_ID": name}).assign(marker=range(96))
    result = chosen(f"{name} names the subjects", INTERVALS, frame.sample(frac=1, random_state=0))
    assert (result.n, result.analysis.id) == (48, name)


@pytest.mark.parametrize("age", [0, np.linspace(40, 60, 96)[::2].repeat(2)])
def test_intervals_with_no_such_column_are_known_by_their_times(age):
    frame = SPLIT.sort_values(["PATIENT_ID", "entry"]).drop(columns=["PATIENT_ID", "marker"])
    frame[["entry", "months"]] += np.c_[age, age]
    (doubt,) = refusing(INTERVALS.fit, frame)
    assert doubt.code == "intervals-without-id"
    assert INTERVALS.replace(accept=doubt.code).fit(frame).n == 96


def test_copies_of_rows_with_delayed_entry():
    (doubt,) = refusing(INTERVALS.fit, pd.concat([TRIAL.assign(entry=HALF)] * 3))
    assert doubt.kind == "repeated-subjects"


@pytest.mark.parametrize("n", [30, 300, 3000])
@pytest.mark.parametrize("from_zero", [0, 0.5, 0.8])
def test_delayed_entry_in_whole_years_needs_no_id(n, from_zero):
    for seed in range(10):
        random = np.random.default_rng(seed)
        entry = random.integers(1, 8, n) * (random.random(n) >= from_zero)
        frame = pd.DataFrame({"entry": entry, "months": entry + random.integers(1, 15, n)})
        frame["died"] = random.integers(0, 2, n)
        frame["arm"] = random.choice(["Active", "Control"], n)
        assert raised(INTERVALS, frame) == []
