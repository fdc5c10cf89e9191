import tomllib

import numpy as np
import pandas as pd
import pytest

from tests.trials import simulated
from threshold_nb.plan.sections import DataSource
from threshold_nb.plan.starter import starter_plan


def started(path):
    text = starter_plan(DataSource(path=path))
    (keys,) = tomllib.loads(text)["analysis"]
    return " ".join(text.replace("\n# ", " ").split()), keys


def test_adam_columns_are_filled_in_and_the_arms_only_listed(public_data):
    text, keys = started(public_data / "cdisc-pilot/adtte.xpt")
    assert keys == {"method": "cut-point", "time": "AVAL", "censor": "CNSR", "arm": "TRTP"}
    assert '"Placebo" (86 rows), "Xanomeline High Dose" (84 rows) and "Xanomeline Low' in text


@pytest.mark.parametrize(("name", "shift"), [("status", 0), ("status", 1), ("death", 1)])
def test_the_event_is_never_guessed(name, shift):
    data = simulated().rename(columns={"event": name, "x": 'odd\n"name"'})
    data.assign(**{name: data[name] + shift}).to_csv("t.csv", index=False)
    text, keys = started("t.csv")
    assert keys == {"method": "cut-point", "time": "time", "arm": "arm"}
    assert f'In "{name}", {shift} gives 50 events' in text
    assert f"and {shift + 1} gives 150 events" in text


def test_what_adam_records_after_baseline_is_not_offered_as_a_predictor(public_data):
    text, _ = started(public_data / "cdisc-pilot/adtte.xpt")
    predictors = text.partition("Required: the biomarker.")[2]
    assert '"AGE"' in predictors
    assert '"SEX"' in predictors
    for name in ("TRTDUR", "SRCSEQ", "EVNTDESC", "TRTAN"):
        assert f'"{name}"' not in predictors


def test_it_asks_which_arm_to_compare_only_if_there_are_really_three():
    data = simulated().assign(arm=lambda d: d["arm"].map({0: "Placebo", 1: "Drug"}))
    data.loc[:3, "arm"] = data["arm"][:4].str.lower()
    data.to_csv("two.csv", index=False)
    assert "treatment = []" not in started("two.csv")[0]
    data.loc[:3, "arm"] = "Surgery"
    data.to_csv("three.csv", index=False)
    assert "treatment = []" in started("three.csv")[0]


def test_it_asks_what_each_of_three_statuses_means():
    data = simulated().rename(columns={"event": "status"})
    data.to_csv("two.csv", index=False)
    assert "censored_value" not in started("two.csv")[0]
    data.assign(status=np.resize([0, 1, 1, 2], 200)).to_csv("three.csv", index=False)
    text, keys = started("three.csv")
    assert '"status" holds 0 (50 rows), 1 (100 rows) and 2 (50 rows)' in text
    assert "censored_value = []" in text
    assert "censored_value" not in keys


@pytest.mark.parametrize(("name", "values"), [("response", ["no", "yes"]), ("BOR", ["PD", "PR"])])
def test_it_asks_what_a_blank_response_means(name, values):
    data = simulated()[["arm", "w"]].assign(**{name: np.resize(values, 200)})
    data.to_csv("whole.csv", index=False)
    assert "missing_response" not in started("whole.csv")[0]
    data.loc[:6, name] = ["NA", *[None] * 6]
    data.to_csv("blank.csv", index=False)
    text, keys = started("blank.csv")
    assert f'has blanks, as in "{name}" (7 rows)' in text
    assert "missing_response" not in keys


def test_it_asks_whose_intervals_they_are():
    data = simulated().rename(columns={"time": "stop"}).assign(Kennung=range(200), start=0.0)
    half = data["stop"] / 2
    pd.concat([data.assign(stop=half, event=0), data.assign(start=half)]).assign(
        w=range(400), v=range(400), x=range(400)
    ).to_csv("t.csv", index=False)
    text, _ = started("t.csv")
    assert "the 400 rows are intervals of 200 subjects" in text
    assert 'start = "start"' in text
    assert 'id = "Kennung"' in text
