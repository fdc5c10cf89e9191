"""Lock a cut in one trial, and confirm it on another."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

import threshold_nb as tnb
from tests.workbench.working import choose, fitted, page, press

KEYS = {"time": "time", "event": "event", "arm": "arm", "control": "Control", "biomarker": "marker"}
KEYS |= {"event_is": "bad"}
LUNG = {"time": "PFS", "censor": "PFS.CNSR", "arm": "TRT01P", "control": "Docetaxel"}
CUT = tnb.CutPoint(**KEYS, id="subject", resamples=199)


def trial(seed, n=600, **keys):
    return tnb.simulate("cut-point", n, seed=seed, **{"interaction": -1.0} | keys)


def confirmation(result):
    return result.to_dict()["confirmation"]


def answer(result):
    return result.findings.paragraphs[0][1]


@pytest.fixture(scope="module")
def first():
    return CUT.fit(trial(1))


@pytest.fixture(scope="module")
def locked(first):
    return first.lock()


@pytest.mark.parametrize(
    ("keys", "cut", "sizes", "ratios"),
    [
        ({}, 12, [438, 204], [[0.979929, 0.803067, 1.195742], [0.732146, 0.544925, 0.983691]]),
        (
            {"threshold": 16, "compare": ">="},
            16,
            [482, 160],
            [[1.000270, 0.827746, 1.208752], [0.657654, 0.469874, 0.920478]],
        ),
    ],
)
def test_poplar_to_oak_gives_the_values_of_r(public_data, keys, cut, sizes, ratios):
    poplar, oak = (tnb.read(public_data / f"{name}.csv") for name in ("poplar", "oak"))
    locked = tnb.CutPoint(**LUNG, biomarker="btmb", where={"BEP": "Y"}, **keys).fit(poplar).lock()
    result, limited = locked.fit(oak), ["estimate", "lower", "upper"]
    own = result.estimates.query("term == 'hazard_ratio'")
    sides = confirmation(result)["trials"][1]["sides"]
    assert (locked.threshold, own["n"].tolist()) == (cut, sizes)
    assert_allclose(own[limited], ratios, atol=1e-6)
    assert_allclose([[side[key] for key in limited] for side in sides], ratios, atol=1e-6)
    assert (confirmation(result)["verdict"], confirmation(result)["hollow"]) == ("left open", [])


def test_the_lock_holds_what_was_reported_and_no_identifier():
    data = trial(1).assign(subject=lambda each: "PATIENT-" + each.index.astype(str))
    result = CUT.replace(search_quantiles=(0.2, 0.8), prespecified=True).fit(data)
    locked, rows = result.lock(), result.estimates.set_index("term")["estimate"]
    sides = locked.derived_from.trial.sides
    assert (locked.threshold, locked.prespecified) == (rows["threshold"], False)
    assert_allclose([each.estimate for each in sides], rows["hazard_ratio"])
    assert_allclose([each.corrected for each in sides], rows["corrected_hazard_ratio"])
    assert locked.derived_from.trial.p == result.tests["p"][0]
    tnb.Plan(analyses=locked).save("plan.toml")
    assert tnb.Plan.load("plan.toml").analyses == (locked,)
    assert "PATIENT" not in Path("plan.toml").read_text("utf-8")


@pytest.mark.parametrize(
    ("interaction", "n", "verdict", "words"),
    [
        (-1.0, 600, "confirmed", "is confirmed: here"),
        (1.0, 600, "contradicted", "the other way"),
        (0.0, 4000, "contradicted", "rule out even half"),
        (-0.3, 100, "left open", "neither establish"),
    ],
)
def test_the_first_sentence_gives_the_verdict(locked, interaction, n, verdict, words):
    result = locked.fit(trial(2, n, interaction=interaction))
    assert confirmation(result)["verdict"] == verdict
    assert words in answer(result)
    assert "vs Control on time to event is more favourable in subjects with marker > " in answer(
        result
    )
    assert ("confirmed" in repr(result.findings)) == (verdict == "confirmed")
    assert "cannot show that nobody had seen" in " ".join(repr(result.findings).split())


@pytest.mark.parametrize(
    ("analysis", "scenario", "side"),
    [
        (tnb.CoxThreshold(**KEYS | {"biomarker": ["marker"]}, shape="step", resamples=0), {}, ">"),
        (CUT.replace(arm=None, control=None), {"biomarker": 1.0}, "≤"),
        (CUT.replace(compare=">="), {"interaction": 1.0}, "<"),
        (
            tnb.BinaryThreshold(
                response="response",
                event_is="good",
                arm="arm",
                control="Control",
                biomarker="marker",
                resamples=0,
            ),
            {"endpoint": "response", "interaction": 2.0},
            ">",
        ),
        (
            CUT.replace(time=None, event=None, event_is=None, outcome="outcome", better="lower"),
            {"endpoint": "measurement"},
            ">",
        ),
    ],
    ids=["cox", "no arm", "low values gain", "binary", "measurement"],
)
def test_each_kind_of_threshold_is_confirmed_on_its_own_side(analysis, scenario, side):
    found = analysis.fit(trial(1, **scenario))
    result = found.lock().fit(trial(2, **scenario))
    assert result.analysis.threshold == found.estimates.set_index("term")["estimate"]["threshold"]
    assert re.search(f"subjects with marker {side} .* is confirmed", answer(result))
    assert "Discovery" in result.tables["confirmation"].html()
    assert result.html().count(result.figures["confirmation"].html()) == 1


def test_columns_may_have_other_names_and_the_report_says_so(locked):
    names = {"time": "t", "event": "e", "arm": "group", "marker": "assay", "subject": "who"}
    keys = {"time": "t", "event": "e", "arm": "group", "biomarker": "assay", "id": "who"}
    result = locked.replace(**keys).fit(trial(2).rename(columns=names))
    assert confirmation(result)["verdict"] == "confirmed"
    assert 'the biomarker is "assay", and was "marker"' in result.warnings[0]


def partly_the_same(**changes):
    data = trial(2)
    data.iloc[:200] = trial(1).iloc[:200]
    return data.assign(**changes)


@pytest.mark.parametrize(
    ("changes", "data", "words"),
    [
        ({}, lambda: trial(1).sample(frac=1, random_state=0), "the data in which"),
        ({}, lambda: trial(1).eval("time = time * 30.4375"), "the data in which"),
        ({}, lambda: trial(1).round({"marker": 1}), "the data in which"),
        ({}, lambda: trial(1).round({"marker": 1}).iloc[5:], "share subjects"),
        ({}, lambda: trial(1).iloc[::2], "share subjects"),
        ({}, lambda: partly_the_same(subject=range(5000, 5600)), "share subjects"),
        ({}, lambda: partly_the_same(time=lambda each: each["time"] + 1), "share subjects"),
        ({}, lambda: trial(2).eval("marker = marker * 10"), "another scale"),
        ({}, lambda: trial(2).eval("marker = marker + 2"), "another scale"),
        ({"threshold": 0.2}, lambda: trial(2), "cut has been edited"),
        ({"compare": ">="}, lambda: trial(2), "cut has been edited"),
        ({"confidence": 0.8}, lambda: trial(2), "analysis has been edited"),
        ({"control": "Treatment"}, lambda: trial(2, interaction=1.0), "arms are not compared"),
        ({"time": None, "event": None, "response": "event"}, lambda: trial(2), "endpoint is not"),
    ],
)
def test_a_second_trial_that_is_no_real_test_confirms_nothing(locked, changes, data, words):
    result = locked.replace(**changes).fit(data())
    assert confirmation(result)["verdict"] == "left open"
    assert words in answer(result)
    assert result.findings.leading >= 1
    assert "confirmed" not in repr(result)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([0.52, 0.48], [0.48, 0.52]),
        ([0.4, 0.35, 0.25], [0.35, 0.4, 0.25]),
        ([0.42, 0.3, 0.25, 0.03], [0.3, 0.36, 0.22, 0.12]),
    ],
)
def test_a_few_grades_whose_commonest_differs_are_on_the_same_scale(before, after):
    def graded(seed, shares):
        data = trial(seed, 1000)
        edges = data["marker"].quantile(np.cumsum(shares)[:-1])
        return data.assign(marker=np.searchsorted(edges, data["marker"]))

    locked = CUT.replace(threshold=0).fit(graded(1, before)).lock()
    assert confirmation(locked.fit(graded(2, after)))["verdict"] == "confirmed"


def test_another_endpoint_or_fewer_codes_are_noticed(public_data):
    poplar, oak = (tnb.read(public_data / f"{name}.csv") for name in ("poplar", "oak"))
    timed = tnb.CutPoint(**LUNG, biomarker="btmb")
    locked = timed.fit(poplar).lock().replace(time="OS", censor="OS.CNSR")
    assert "endpoint is not" in answer(locked.fit(oak))
    binary = timed.replace(time=None, censor=None, response="BCOR", response_value=["CR", "PR"])
    binary = binary.replace(missing_response="no")
    locked = binary.fit(poplar).lock().replace(response_value=["CR", "PR", "SD"])
    assert "has been edited" in answer(locked.fit(oak))


def test_a_threshold_that_prognosis_has_set_is_not_locked():
    random = np.random.default_rng(0)
    data = trial(1, 1500)
    treated, marker = data["arm"] == "Treatment", data["marker"]
    hazard = np.exp(2.5 * (marker < -1) + treated * (-1.2 * (marker > 0.8) - 0.6 * (marker < -1)))
    data = data.assign(time=random.exponential(1 / hazard), event=1)
    found = tnb.CoxThreshold(**KEYS, shape="step", resamples=0).fit(data)
    with pytest.raises(tnb.InputError, match="Lock a cut-point analysis"):
        found.lock()


def test_a_confirmation_says_what_it_does_not_show(locked):
    assert "is not shown." in answer(locked.fit(trial(2, treatment=1.5)))
    assert "under half" in answer(locked.fit(trial(2, 20_000, interaction=-0.2)))
    chosen = locked.replace(where={"subject": {"max": 400}}).fit(trial(2))
    assert "here, where subject" in answer(chosen)
    coarse = [trial(seed, endpoint="response", interaction=2.0).round() for seed in (1, 2)]
    keys = {"time": None, "event": None, "response": "response", "event_is": "good", "id": None}
    first = CUT.replace(**keys).fit(coarse[0]).lock()
    assert "too coarse" in " ".join(first.fit(coarse[1]).warnings)
    assert "has been edited" in answer(first.replace(response_value=0).fit(coarse[1]))


def test_editing_the_lock_as_well_breaks_its_seal(locked):
    keys = json.loads(json.dumps(locked.to_dict()))
    keys["threshold"] = keys["derived_from"]["fixed"]["threshold"] = 0.2
    assert "derived_from has been edited" in answer(tnb.CutPoint.parse(keys).fit(trial(2)))
    del keys["derived_from"]["trial"]["n"]
    with pytest.raises(tnb.InputError, match="not as lock wrote it"):
        tnb.CutPoint.parse(keys)


def test_what_cannot_be_locked_or_confirmed_is_refused_with_its_cause(locked):
    data = trial(1).assign(other=np.random.default_rng(0).normal(size=600))
    two = tnb.CoxThreshold(**KEYS | {"biomarker": ["marker", "other"]}, resamples=0)
    for attempt, words in (
        (lambda: tnb.SurvivalSummary(time="time", event="event").fit(data).lock(), "no threshold"),
        (lambda: two.fit(data).lock(), "one biomarker"),
        (lambda: CUT.fit(data.assign(event=data.index % 150 == 0)).lock(), "did not converge"),
        (lambda: locked.replace(threshold=None), "searches for nothing"),
        (lambda: locked.fit(data.eval("marker = marker + 50")), "another scale here"),
        (lambda: locked.fit(trial(2)).lock(), "locked already"),
        (lambda: tnb.power(locked.replace(threshold=0.3)), "Put back threshold"),
        (lambda: tnb.power(CUT), "one locked cut"),
        (lambda: tnb.power(locked, trials=5), "Remove trials"),
    ):
        with pytest.raises(tnb.InputError, match=words):
            attempt()


def test_the_power_is_that_of_the_corrected_effect_worked_on_paper(first, locked):
    rows = first.estimates.set_index("term")
    gap = abs(np.diff(np.log(rows["estimate"]["corrected_hazard_ratio"]))[0])
    error, z = np.hypot(*rows["se"]["hazard_ratio"]), norm.ppf(0.975)
    found = tnb.power(first, 150).table.iloc[0]  # a quarter of the size, so twice the error
    truths = np.array([gap, gap - z * error, gap + z * error])
    assert_allclose(found[["power", "lower", "upper"]], norm.cdf(truths / (2 * error) - z))
    drawn = norm.ppf((np.arange(20_000) + 0.5) / 20_000, gap, error)
    assert found["assurance"] == pytest.approx(norm.cdf(drawn / (2 * error) - z).mean(), abs=1e-4)
    needed = int(re.search(r"takes about (\d+) subjects", tnb.power(locked).html())[1])
    assert tnb.power(locked, [needed - 10, needed]).table["power"].gt(0.8).tolist() == [False, True]


def test_the_workbench_locks_plans_and_confirms():
    for name, seed in (("a.csv", 1), ("b.csv", 2)):
        trial(seed).to_csv(name, index=False)
    workbench = tnb.Workbench(tnb.Plan(analyses=CUT, data="a.csv"), state="kept.json")
    fitted(workbench)
    press(workbench, "Lock a cut…")
    page(workbench).results.locker.other.edit("0.05")
    press(workbench, "Lock that")
    power = page(workbench, "Power")
    power.cut.edit(power.cut.options[0])
    power.run()
    power.job.result()
    assert "80% power to confirm" in power.result.items[0]["html"]
    page(workbench, "Data").file.edit("b.csv")
    assert "is confirmed" in answer(fitted(workbench))
    assert [Path(each.path).name for each in workbench.plan._sources()] == ["a.csv", "b.csv"]
    assert tnb.Workbench(workbench.plan).plan == workbench.plan
    choose(workbench, threshold="0.3")
    assert "edited" in answer(fitted(workbench))
    press(page(workbench).settings.widget, "Unlock")
    assert fitted(workbench).analysis.derived_from is None


def test_a_filter_that_names_subjects_is_left_out_of_the_lock():
    data = tnb.simulate("cut-point", 300).assign(who=lambda d: "S-" + d["subject"].astype(str))
    keys = {"time": "time", "event": "event", "arm": "arm", "control": "Control", "id": "who"}
    where = {"who": {"not": "S-17"}, "time": {"min": 0.01}}
    locked = tnb.CutPoint(**keys, biomarker="marker", where=where).fit(data).lock()
    assert list(locked.where) == ["time"]
    assert "S-17" not in repr(locked.to_dict())


def test_a_lock_with_no_arm_and_a_measurement_opens_again():
    data = trial(1, 200).rename(columns={"time": "score"})
    analysis = tnb.CutPoint(outcome="score", better="higher", biomarker="marker", resamples=0)
    locked = analysis.fit(data).lock()
    tnb.Plan(analyses=locked, data={"path": "second.csv"}).save("locked.toml")
    assert tnb.Plan.load("locked.toml").analyses[0] == locked


def test_the_name_of_the_first_trials_subjects_is_not_locked():
    assert CUT.replace(population="First trial").fit(trial(1)).lock().population is None
