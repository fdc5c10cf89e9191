"""Against R's survival 3.5 and survRM2, which gave six decimals; and on awkward data."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import threshold_nb as tnb
from tests.trials import fit, simulated

REFERENCE = Path(__file__).parents[2] / "reference"
NE = np.nan


def summary(data, **keys):
    return tnb.SurvivalSummary(**{"time": "time", "event": "event", "arm": "arm"} | keys).fit(data)


def check(result, term, expected, columns=("estimate", "lower", "upper")):
    found = result.estimates.query("term == @term")[list(columns)].to_numpy(float)
    assert_allclose(found, np.reshape(expected, found.shape), atol=5e-6, rtol=0)


def statistics(result, name):
    return result.tests.query("name == @name")["statistic"].tolist()


def test_oak(public_data):
    keys = {
        "time": "OS",
        "event": None,
        "censor": "OS.CNSR",
        "arm": "TRT01P",
        "control": "Docetaxel",
    }
    result = summary(tnb.read(public_data / "oak.csv"), times=12, rmst_time=24, **keys)
    check(result, "median", [298, 425, 271, 425], ("events", "n"))
    check(result, "median", [9.626283, 8.607803, 11.17043, 13.765914, 11.663244, 15.67146])
    check(result, "hazard_ratio", [0.728575, 0.617757, 0.859272])
    check(result, "rate", [151, 218], ["n"])
    check(result, "rate", [0.411201, 0.361367, 0.460298, 0.547044, 0.497293, 0.593991])
    check(result, "rmst_difference", [2.117691, 0.960975, 3.274407])
    check(result, "rmst_ratio", [1.179584], ["estimate"])
    assert result.tests["statistic"].tolist() == pytest.approx([14.257768, 0.578807], abs=1e-6)
    assert result.tests["p"].iloc[1] == pytest.approx(0.44678, abs=1e-5)


@pytest.mark.parametrize(
    ("interval", "limits"),
    [("log-log", (27, 48, 23, 46)), ("plain", (27, 48, 24, 46)), ("log", (28, 51, 25, 47))],
)
def test_the_cdisc_pilot(public_data, interval, limits):
    keys = {"time": "AVAL", "event": None, "censor": "CNSR", "arm": "TRTA", "control": "Placebo"}
    data = tnb.read(public_data / "cdisc-pilot/adtte.xpt")
    result = summary(data, km_interval=interval, times=[*range(0, 201, 20)], **keys)
    check(result, "median", [29, 86, 62, 84, 61, 84], ("events", "n"))
    check(result, "median", [NE, NE, NE, 33, *limits[:2], 36, *limits[2:]])
    check(result, "hazard_ratio", [4.077027, 4.920218], ["estimate"])
    assert statistics(result, "log_rank")[0] == pytest.approx(60.269557, abs=1e-6)
    placebo = result.estimates.query("term == 'rate' and group == 'Placebo'")
    assert placebo["n"].tolist() == [86, 75, 65, 59, 50, 47, 45, 42, 40, 35, 0]
    assert np.isnan(placebo["estimate"].iloc[-1])
    assert "86 75 65 59 50 47 45 42 40 35 0" in " ".join(
        re.findall(">([^<>]+)</text>", result.figures["survival"].svg)
    )


@pytest.mark.parametrize(("ties", "ratio"), [("breslow", 1.714274), ("efron", 1.715562)])
def test_whas500(public_data, ties, ratio):
    data = tnb.read(public_data / "whas500.sas7bdat")
    result = summary(data, time="LENFOL", event="FSTAT", arm="AFB", ties=ties)
    check(result, "median", [2160, 1576, NE, 865, 419, 1377])
    check(result, "hazard_ratio", [ratio], ["estimate"])
    assert statistics(result, "log_rank") == pytest.approx([10.900041], abs=1e-6)


def test_stored_values_for_strata_subgroups_and_rows():
    r = pd.read_csv(REFERENCE / "summary.csv").groupby("name")["value"].agg(list)
    rows = tnb.read(REFERENCE / "trial.csv").assign(arm=lambda d: d["arm"] * (1 + d["subject"] % 2))
    keys = {
        "control": 0,
        "strata": "site",
        "covariates": "age",
        "subgroups": "site",
        "rmst_time": 20,
    }
    result = summary(rows.drop_duplicates("subject", keep="last"), **keys)
    last = result.estimates.drop_duplicates("term", keep="last").set_index("term")[
        ["estimate", "lower", "upper"]
    ]
    for term in ("stratified_hazard_ratio", "adjusted_hazard_ratio"):
        assert_allclose(last.loc[term], r[term], rtol=1e-6)
    assert_allclose(last.loc["subgroup_hazard_ratio"], r["subgroup"], rtol=1e-6)
    assert_allclose(statistics(result, "log_rank")[:1], r["overall"])
    assert_allclose(
        statistics(result, "stratified_log_rank")[::2], r["overall_stratified"] + r["stratified"]
    )
    assert_allclose(statistics(result, "interaction")[1:], r["interaction"], rtol=1e-6)
    check(result, "rmst", np.reshape(r["rmst"], (2, 3)).T, ("estimate", "se"))

    result = summary(rows, control=0, start="start", id="subject", times=10)
    check(result, "rate", np.reshape(r["rows_rates"], (3, 3)).T)
    ratio = result.estimates.query("term == 'hazard_ratio'")[["estimate", "lower", "upper"]].iloc[1]
    assert_allclose(ratio, r["rows_hazard_ratio"], rtol=1e-6)
    assert_allclose(statistics(result, "log_rank")[:1], r["rows_log_rank"])


def test_four_subjects_on_paper():
    data = pd.DataFrame(
        {
            "time": [1, 2, 3, 4],
            "event": [1, 0, 1, 0],
            "age": [50, 61, None, 75],
            "sex": list("FFM "),
        }
    )
    result = summary(data, arm=None, times=[0.5, 3, 5], baseline=["age", "sex"])
    # The curve is 1, then 3/4 from 1, and 3/8 from 3. The areas after those are 15/8 and 3/8.
    check(
        result,
        "rmst",
        [1 + 15 / 8, np.sqrt((15 / 8) ** 2 / 12 + (3 / 8) ** 2 / 2)],
        ("estimate", "se"),
    )
    check(result, "rate", [1, 3 / 8, NE], ["estimate"])
    assert ["Range", "1.0 to 4.0*"] in result.tables["summary"].texts()
    cells = [row[-1] for row in result.tables["baseline"].texts()]
    assert cells == [
        "age",
        "3",
        "62.0 (12.5)",
        "61.0",
        "50 – 75",
        "1 (25.0%)",
        "sex",
        "2 (50.0%)",
        "1 (25.0%)",
        "1 (25.0%)",
    ]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_small_awkward_trials_show_everything(seed):
    data = simulated(6 + 3 * seed, seed, ties=True)
    data["arm"] = np.arange(len(data)) % (2 + seed % 2)
    data["event"] = ((data["event"] == 1) & (data["arm"] != seed % 4)) | (data.index == 0)
    data.loc[1, ["x", "time"]] = [np.nan, 0]
    result = summary(
        data, control=0, subgroups=["site", "x"], strata="site", rmst_time=[None, 99][seed % 2]
    )
    json.dumps(result.to_dict(), allow_nan=False)
    text = repr(result) + "".join(map(repr, result.tables.values()))
    text += " ".join(
        re.findall(">([^<>]+)</text>", "".join(f.svg for f in result.figures.values()))
    )
    assert not re.search(r"\b(nan|inf|None)\b", text)
    shuffled = result.analysis.fit(data.sample(frac=1, random_state=0))
    assert shuffled.to_dict() == result.to_dict()


def test_crossing_hazards_are_said_with_what_to_use_instead():
    data = simulated(400, slopes=(0, 0))
    data["time"] **= 1 + 2 * data["arm"]
    assert any("restricted means" in warning for warning in summary(data).warnings)


def test_a_long_forest_continues_and_loses_no_subgroup():
    data = simulated(600).assign(
        centre=[f"Centre number {k % 30} of the trial" for k in range(600)]
    )
    figures = summary(data, subgroups=["site", "centre"]).show("forest").members
    assert len(figures) > 1
    assert all(float(re.search(r'height="([\d.]+)pt', each.svg)[1]) <= 4.9 * 72 for each in figures)
    assert all(f"Centre number {k} " in "".join(each.svg for each in figures) for k in range(30))


def test_subjects_with_a_biomarker_value_beside_those_without():
    data = simulated()
    assert "Every subject" in repr(fit(data).show("availability"))
    data["w"] = data["w"].mask(data["x"] > 0.5)
    result, without = fit(data, baseline="x"), data[data["w"].isna()]
    entries = [e for e in result.to_dict()["availability"] if e["group"] == "Without a value"]
    by_name = {(e["term"], e.get("level")): e for e in entries}
    assert by_name["x", None]["mean"] == pytest.approx(without["x"].mean())
    assert by_name["arm", "arm 1"]["n"] == without["arm"].sum()
    assert by_name["outcome", "Event"]["n"] == without["event"].sum()
    assert (
        by_name["median", None]["estimate"] == summary(without, arm=None).estimates["estimate"][0]
    )
    assert f"Without a value (N={len(without)})" in result.tables["availability"].columns
