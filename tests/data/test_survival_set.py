import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from tests.trials import analysis, fit, refusal, simulated
from threshold_nb.analyses.base.analysis import analysis_set


@pytest.fixture
def data():
    return simulated(60)


def prepared(data, **keys):
    return analysis_set(analysis(**keys), data).subjects


def outcome(data, **keys):
    return analysis_set(analysis(**keys), data).outcome


def cycled(data, **columns):
    return data.assign(**{name: np.resize(values, len(data)) for name, values in columns.items()})


def test_redundant_covariates_are_refused_by_name(data):
    data = data.assign(years=(60 + 8 * data["x"]).round(1), months=lambda each: each["years"] * 12)
    assert '"years" and "months" carry the same' in refusal(
        data, covariates=["years", "v", "months"]
    )
    assert '"site" has the same value' in refusal(data, covariates="site", where={"site": "west"})
    assert '"x" has the same value' in refusal(data.assign(x=0.1), covariates="x")
    assert '"copy" does not vary' in refusal(
        data.assign(copy=data["site"]), covariates="copy", strata="site"
    )
    nearly = prepared(data.assign(years=data["years"] // 1), covariates=["years", "months"])
    assert "nearly the same" in nearly.warnings[0].text


def test_a_negative_time_is_refused_and_zero_is_not(data):
    data.loc[[4, 9], ["time", "event"]] = [-1, 1]
    assert '"time" is negative in rows 5 and 10' in refusal(data)
    data.loc[[4, 9], "time"] = 0
    assert outcome(data).stop.min() == 0
    assert fit(data).loglik == fit(data.assign(time=data["time"] + 1)).loglik


def test_gaps_are_counted_by_column(data):
    data.loc[[0, 1], "w"], data.loc[[1, 2, 3], "x"] = [np.nan, np.inf], [np.nan, -np.inf, np.nan]
    data.loc[5, "v"] = np.nan  # not in use
    assert '"w" is infinite in 1 row' in refusal(data, covariates="x")
    result = fit(data, covariates="x", accept=["infinite-values:w", "infinite-values:x"])
    rows = result.to_dict()["rows"]
    assert {each["column"]: each["rows"] for each in rows["excluded"]} == {"w": 2, "x": 3}
    assert (rows["read"], result.n) == (60, 56)
    assert result.to_dict()["models"] == fit(data.iloc[4:], covariates="x").to_dict()["models"]
    assert result.residuals.index.tolist() == list(range(4, 60))


def test_event_codings(data):
    assert "holds 1 and 2. Say which is the event" in refusal(cycled(data, event=[1, 2, 2, 1]))
    assert outcome(cycled(data, event=[1, 2, 2]), event_value=2).event.sum() == 40
    three = cycled(data, event=[1, 2, 3])
    assert outcome(three, event_value=[2, 3], censored_value=1).event.sum() == 40
    assert outcome(cycled(data, event=[1])).event.sum() == 60
    assert outcome(cycled(data, event=["Yes", "no", "NA", "YES"])).event.sum() == 30
    assert outcome(cycled(data, event=[True, False, False])).event.sum() == 20
    assert "None of the 60 rows" in refusal(cycled(data, event=[0]))
    assert 'Did you mean "Dead"' in refusal(
        cycled(data, event=["Dead", "Alive"]), event_value="Deadd"
    )


def test_censor_codings(data):
    data = cycled(data, CNSR=[0, 1, 2, 0], bad=[0, 0.5])
    assert outcome(data, event=None, censor="CNSR").event.sum() == 30
    assert 'Use censor = "CNSR"' in refusal(data, event="CNSR")
    assert "holds 0.5 in rows 2" in refusal(data, event=None, censor="bad")


def test_the_control_is_never_guessed(data):
    two, three = cycled(data, arm=["Drug", "Placebo"]), cycled(data, arm=["High", "Low", "Placebo"])
    assert "Say which is the control" in refusal(two)
    assert "Say which is the control" in refusal(cycled(data, arm=[1, 2]))
    assert prepared(two, control="Placebo").arms.contrast == "Drug vs Placebo"
    assert prepared(cycled(data, arm=["1", "0"])).arms.contrast == "arm 1 vs arm 0"
    assert prepared(data, control="1").arms.contrast == "arm 0 vs arm 1"
    assert 'treatment = "High"' in refusal(three, control="Placebo")
    one = prepared(three, control="Placebo", treatment="Low")
    assert (one.count(), one.exclusions[0].label, one.exclusions[0].rows) == (
        40,
        "In another arm",
        20,
    )
    pooled = prepared(three, control="Placebo", treatment=["Low", "High"])
    assert (pooled.arms.contrast, pooled.treated.sum()) == ("Low + High vs Placebo", 40)


def test_names_are_keys_and_are_shown_as_written(data):
    names = {"w": "PD-L1 (%)", "time": "OS months", "x": "a-b", "v": "a.b"}
    result = fit(
        data.rename(columns=names),
        biomarker="PD-L1 (%)",
        time="OS months",
        covariates=["a-b", "a.b"],
    )
    assert result.loglik == fit(data, covariates=["x", "v"]).loglik
    assert {"a-b", "a.b", "Threshold in PD-L1 (%)"} <= set(result.estimates["label"])
    assert 'Did you mean "site"' in refusal(data, strata="sites")


def test_categories_and_their_reference(data):
    data = cycled(data, stage=[10, 9, 2])
    assert [name for name, _ in prepared(data, covariates="stage").covariates["stage"].terms] == [
        "stage"
    ]
    for keys, levels in (({}, ("2", "9", "10")), ({"reference": {"stage": 9}}, ("9", "2", "10"))):
        assert (
            prepared(data, covariates="stage", categorical="stage", **keys)
            .covariates["stage"]
            .levels
            == levels
        )
    data["site"] = pd.Categorical(data["site"], ["west", "unused", "south", "north"])
    assert prepared(data, covariates="site").covariates["site"].levels == ("west", "south", "north")


def test_where(data):
    data = cycled(data, age=[17, 18, 65, 66], code=["1", "2", "999"])
    assert prepared(data, where={"age": {"min": 18, "max": 65}}).count() == 30
    assert prepared(data, where={"code": {"not": 999}}).count() == 40
    assert prepared(data, where={"code": ["1", "2"], "age": 18}).count() == 10
    assert 'holds "1", "2" and "999"' in refusal(data, where={"code": "9999"})
    assert "No row is left where age ≥ 99" in refusal(data, where={"age": {"min": 99}})


def test_bad_intervals_name_the_subject(data):
    data = data.assign(start=0.0, subject=[f"s{k}" for k in range(60)])
    keys = {"start": "start", "id": "subject"}
    data.loc[3, ["start", "time"]] = [5, 5]
    assert 'Subject "s3" has the interval (5, 5] in row 4' in refusal(data, **keys)
    data.loc[[3, 4], ["start", "time", "subject"]] = [[0, 5, "s3"], [4, 8, "s3"]]
    assert 'Subject "s3" has overlapping intervals: (0, 5] in row 4 and (4, 8]' in refusal(
        data, **keys
    )
    assert "counted twice" in refusal(data, id="subject")


def test_times_that_differ_by_rounding_are_tied(data):
    data.loc[:1, "event"] = 1
    exact, rounded = (
        data.assign(time=[first, 0.3, *data["time"][2:]]) for first in (0.3, 0.1 + 0.2)
    )
    assert fit(rounded).loglik == fit(exact).loglik
    assert "rounding" in fit(rounded).assumed[0]


def test_the_arms_are_compared_at_entry_when_a_covariate_changes():
    """Only controls have a second event, and so reach a second number."""
    rows = [
        (k, k % 2, start, start + 1 + k / 100, 1, number)
        for k in range(60)
        for number, start in enumerate([0] if k % 2 else [0, 2])
    ]
    frame = pd.DataFrame(rows, columns=["id", "arm", "start", "time", "event", "number"])
    summary = tnb.SurvivalSummary(
        start="start", time="time", event="event", id="id", arm="arm", covariates="number"
    )
    (balance,) = analysis_set(summary, frame).subjects.balance
    assert (balance.p, balance.differs) == (1, False)


def test_a_baseline_column_is_coded_once_although_some_lack_the_biomarker(data):
    data = cycled(data, crp=["<1", "2", "3", "4"])
    data.loc[0, "w"] = np.nan
    codings = prepared(data, baseline="crp", beyond_limit="limit").codings
    rules = [each.rule for each in codings if each.column == "crp"]
    assert rules == ['"<1" (14) set to the limit']


@pytest.mark.parametrize(
    ("beyond", "done"),
    [
        (["<1"], "half the limit"),
        ([">9"], "the limit"),
        (["<1", ">9"], "half a lower limit, or to an upper limit"),
    ],
)
def test_the_rule_of_halves_is_told_as_it_was_applied(data, beyond, done):
    data = cycled(data, crp=[*beyond, "2", "3", "4"])
    codings = prepared(data, baseline="crp", beyond_limit="half").codings
    (rule,) = (each.rule for each in codings if each.column == "crp")
    assert rule.endswith(f" set to {done}")
