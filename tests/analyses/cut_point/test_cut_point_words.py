"""What the findings claim, and what is refused or warned of."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure as Canvas

import threshold_nb as tnb
from benchmarks.hard_trials import ALIKE
from tests.analyses.cut_point.trials import ENDPOINTS, analysis, answer, fit, said, sides, trial
from threshold_nb.analyses.base.result import fit_of
from threshold_nb.plan.sections import DataSource
from threshold_nb.plan.starter import starter_plan


@pytest.mark.parametrize("kind", ENDPOINTS)
@pytest.mark.parametrize(
    ("below", "above", "verdict", "words"),
    [
        (-0.1, 1.5, "only", "arm 1 shows a benefit over arm 0 only in subjects with w > 0.3"),
        (1.5, -0.1, "only", "arm 1 shows a benefit over arm 0 only in subjects with w ≤ 0.3"),
        (0.8, 2.2, "everywhere", "on both sides of the cut, but more so in subjects with w > 0.3"),
        (-1.0, 1.0, "opposite", "and does worse in the rest"),
        (0.0, -1.5, "harm", "does worse than arm 0 in subjects with w > 0.3"),
        (-0.8, -3.0, "harm_everywhere", "does worse than arm 0 on both sides of the cut"),
    ],
)
def test_at_a_fixed_cut_the_first_sentence_says_who_gains(kind, below, above, verdict, words):
    data = trial(3000, 0, below, above, ties=True)
    result = fit(data, kind, threshold=0.3, resamples=0)
    assert result.to_dict()["verdict"] == verdict
    assert words in answer(result)
    assert answer(result).count(". ") <= 2


def test_better_says_which_way_a_measurement_helps():
    data = trial(1000, 0, 0, 1.5)
    assert "Benefit is shown for w ≥ " in answer(fit(data, "outcome"))
    assert "does worse than arm 0 in subjects with w > " in answer(
        fit(data, "outcome", better="lower")
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["N3 Marker exp(1.5 g)", "N7 Crossing hazards"])
def test_prognosis_is_seldom_taken_for_an_interaction(name):
    trials = (ALIKE[name].trial(np.random.default_rng(seed), 200) for seed in range(100))
    results = (fit(data, resamples=99, accept="imbalance:w") for data in trials)
    claims = [result.to_dict()["verdict"] != "no_sign" for result in results]
    assert sum(claims) <= 11  # a true rate of 5% passes 995 times in 1,000


def test_no_cut_is_endorsed_when_the_effect_is_the_same_for_all():
    data = trial(300, 0, 0.6, 0.6)
    result = fit(pd.concat([data.assign(w=1), data.assign(w=4)]), threshold=1)  # two equal sides
    assert result.to_dict()["verdict"] == "no_sign"
    assert "arm 1 vs arm 0 on time to event differs between w = 4" in answer(result)
    result = fit(pd.concat([data.assign(w=k) for k in range(6)]))
    assert "In all 1,800 subjects analysed, the gain" in answer(result)
    assert "The data do not fix a cut" in said(result)
    assert "no ground for choosing subjects" in said(result)
    assert result.to_dict()["better_side"] is None


def test_a_steady_trend_is_not_called_a_step():
    data = trial(8000, 1, 0, 0)
    result = fit(data.assign(outcome=data.outcome + data.arm * data.w), "outcome", resamples=99)
    assert result.to_dict()["shape"] == "gradual"
    assert "A steady trend fits more closely than a step" in said(result)


def test_an_observational_study_speaks_of_association():
    data = trial(1500, 0, 0, 1, slope=0.6)
    text = said(fit(data, randomized=False))
    assert "An association of arm 1 with a better outcome is shown for" in text
    assert "which confounding may explain" in text
    assert "work" not in text
    shifted = data.assign(w=data.w + 0.5 * data.arm)
    warnings = fit(shifted, randomized=False).warnings
    assert any("than randomization would allow" in each for each in warnings)


def test_with_no_arm_the_cut_is_prognostic():
    result = fit(trial(600, 0, 0, 0), arm=None)
    assert result.tests["name"][0] == result.to_dict()["headline"] == "biomarker"
    assert "have a worse outcome than the rest" in answer(result)
    assert len(sides(result)) == 1


def test_too_few_resamples_give_no_verdict_but_the_same_intervals():
    data = trial(300, 0, 0, 2)
    result = fit(data, resamples=0)
    assert answer(result).startswith("There were too few resamples")
    assert sides(result).equals(sides(fit(data)))


@pytest.mark.parametrize(
    ("compare", "cut", "run"),
    [(">", 4.996, "4.996 to just under 5"), (">=", 5, "just over 4.996 to 5")],
)
def test_an_interval_is_never_one_point(compare, cut, run):
    data = trial(2000, 0, 0, 3)
    data["w"] = np.select([data.w < -1, data.w <= 0.3, data.w < 1], [1, 4.996, 5], 9)
    result = fit(data, compare=compare)
    assert result.estimates.loc[0, ["estimate", "lower", "upper"]].tolist() == [cut] * 3
    assert f"interval runs from {run}" in said(result)
    assert sides(result)["n"].tolist() == [(data.w < 5).sum(), (data.w >= 5).sum()]


def test_named_cuts_and_the_bands_between_them():
    data = trial(400).assign(w=np.resize([0, 0, 1, 5, 49, 50, 80, 100], 400))
    result = fit(data, "response", cuts=[50, 1, 500], compare=">=")
    rows = result.estimates.set_index("group")
    assert rows.query("term == 'cut_odds_ratio'")["n"].to_dict() == {
        "w < 1": 100,
        "w ≥ 1": 300,
        "w < 50": 250,
        "w ≥ 50": 150,
    }
    assert rows.query("term == 'band_odds_ratio'")["n"].to_dict() == {
        "w < 1": 100,
        "w ≥ 1 and < 50": 150,
        "w ≥ 50": 150,
    }
    assert any("Nobody lies on one side of w = 500" in each for each in result.warnings)
    halves = fit(trial(400), cut_percentiles=50).estimates.query("term == 'cut_hazard_ratio'")
    assert halves["n"].tolist() == [200, 200]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"response": "response"},
            'time = "time" and response = "response" are different endpoints',
        ),
        ({"time": None, "response": "response"}, "event goes with time"),
        ({"time": None, "event": None}, "Give one of time"),
        ({"time": None, "event": None, "event_is": None, "outcome": "x"}, 'better = "higher" or'),
        ({"better": "lower"}, "better goes with outcome"),
        ({"event": None}, "Give one of event"),
        ({"transform": "log"}, "only the order"),
        ({"cut_percentiles": [0.25, 0.5]}, "out of 100"),
        ({"biomarker": "time"}, "Keep one use"),
        ({"threshold": 9}, "leaves nobody on one side"),
        ({"search_range": [8, 9]}, "search_range leaves no cut"),
    ],
)
def test_a_bad_setting_is_refused_with_its_cause(keys, words):
    with pytest.raises(tnb.InputError, match=words):
        fit(trial(), **keys)


def test_a_marker_that_cannot_be_searched_can_be_cut_as_the_message_says():
    data = trial(400).assign(w=np.resize([0] * 95 + [1, 2, 3, 4, 5], 400))
    with pytest.raises(tnb.InputError, match=r"is 0 in 380 of 400 subjects.* threshold = 0"):
        fit(data)
    assert fit(data, threshold=0).converged
    with pytest.raises(tnb.InputError, match="threshold = 1"):
        fit(data, compare=">=")


@pytest.mark.parametrize("column", ["w", "arm"])
def test_a_change_within_a_subject_is_refused(column):
    data = trial(100).assign(start=0.0, id=[f"s{k}" for k in range(100)])
    later = data[3:4].assign(start=data.time, time=99.0, **{column: 1 - data[column]})
    with pytest.raises(
        tnb.InputError, match=f'"{column}" changes within subject "s3" .rows 4 and 101'
    ):
        fit(pd.concat([data, later], ignore_index=True), start="start", id="id")


@pytest.mark.parametrize(
    ("column", "cause"), [("arm", "is in the treated arm"), ("event", "had an event")]
)
def test_a_side_that_cannot_be_compared_is_named_for_what_it_lacks(column, cause):
    data = trial(300, 1, ties=True)
    data.loc[data.w > 0.8, column] = 0
    data.attrs["accept"] = ["imbalance:w"]
    fixed = fit(data, threshold=0.8)
    assert not fixed.converged
    assert f"nobody with w > 0.8 {cause}" in answer(fixed)
    assert np.isnan(sides(fixed).iloc[1][["estimate", "lower", "p"]].astype(float)).all()
    searched = fit(data)
    assert searched.converged
    assert any("passed over" in each and cause in each for each in searched.warnings)
    with pytest.raises(tnb.InputError, match=cause):
        fit(data, search_range=[0.9, 2])


def test_an_arm_with_no_events_on_one_side_keeps_the_test():
    data = trial(300, 1)
    data.loc[(data.w > 0.5) & (data.arm == 1), "event"] = 0
    result = fit(data, threshold=0.5)
    assert result.tests["p"][0] < 0.001
    assert "not estimable (nobody on arm 1 had an event)" in answer(result)


def test_more_coefficients_than_events_give_no_result():
    data = trial(40, 2).assign(
        event=[1] * 5 + [0] * 35, **{f"x{k}": trial(40, k).x for k in range(3, 11)}
    )
    result = fit(data, covariates=[f"x{k}" for k in range(3, 11)])
    assert not result.converged
    assert "Draw no conclusion" in answer(result)
    assert any("only 5 events" in each for each in result.warnings)


def test_a_cut_at_an_assays_limit_and_a_horizon_too_late_are_flagged():
    data = trial(800, 0, 0, 2)
    data["w"] = [f"{w:.2f}" if w > 0.3 else "<0.3" for w in data.w]
    warnings = " ".join(
        fit(data, beyond_limit="limit", horizon=100, search_range=[0, 0.3]).warnings
    )
    assert "limit of the assay" in warnings
    assert "Choose an earlier horizon" in warnings


@pytest.mark.parametrize("seed", range(36))
def test_small_awkward_trials_show_everything_or_are_refused(seed):
    random, kind = np.random.default_rng(seed), [*ENDPOINTS][seed % 3]
    data = trial(int(random.choice([6, 12, 25, 60])), seed, 0, 3, ties=seed % 2)
    data.loc[:1, "w"] = np.nan if seed % 4 == 0 else data.w[:2]
    keys = {"arm": None if seed % 5 == 0 else "arm", "threshold": 0 if seed % 7 < 2 else None}
    keys |= {"covariates": ["x"] if seed % 4 == 1 else [], "strata": ["site"] if seed > 27 else []}
    try:
        result = fit(data, kind, resamples=39, **keys)
    except tnb.InputError as error:
        result, refusal = None, str(error)
    if result is None:
        assert refusal.count(". ") >= 1  # a cause, and a remedy
        return
    json.dumps(result.to_dict(), allow_nan=False)
    text = " ".join(map(repr, [result, result.show("methods"), *result.tables.values()]))
    assert [word for word in ("nan", "None", "inf ") if word in text] == []
    for figure in result.figures.values():
        figure.draw(Canvas())
    for each in fit_of(result).explorables():
        assert len(each.split(each.cuts[0]).panels) == 2


def test_a_batch_can_vary_the_kind_of_endpoint():
    for_each = {"endpoint": [{"name": kind, **keys} for kind, keys in ENDPOINTS.items()]}
    plan, data = tnb.Plan(analyses=analysis(), for_each=for_each), trial(300)
    index = tnb.render(plan, data, out="out", screen=True, jobs=1).index.set_index("endpoint")
    for kind in ENDPOINTS:
        assert index["p"][kind] == fit(data, kind).tests["p"][0]


def test_init_starts_a_plan_of_a_response():
    trial()[["arm", "w", "response"]].rename(columns={"w": "marker"}).to_csv("t.csv", index=False)
    Path("plan.toml").write_text(starter_plan(DataSource(path="t.csv")))
    expected = tnb.CutPoint(response="response", arm="arm", biomarker="marker")
    assert tnb.Plan.load("plan.toml").analyses == (expected,)


@pytest.mark.parametrize("endpoint", ["time", "response", "measurement"])
def test_a_power_study_finds_a_plain_cut(endpoint):
    study = tnb.power("cut-point", 500, trials=4, endpoint=endpoint, interaction=-2.5, jobs=1)
    found = study.table.set_index("measure")["value"]
    assert (found["power"], found["failed"]) == (1, 0)
    assert abs(found["bias"]) < 0.3


@pytest.mark.parametrize(("kind", "column"), [("response", "response"), ("time", "event")])
def test_an_infinite_estimate_counts_as_the_strong_evidence_that_it_is(kind, column):
    data = trial(600, 1, below=-1.5, above=0)
    data.loc[(data.w > 0.3) & (data.arm == (kind == "time")), column] = 0
    result = fit(data, kind, threshold=0.3)
    assert np.isnan(sides(result)["estimate"].iloc[1])
    assert result.to_dict()["verdict"] == "opposite"


@pytest.mark.slow
def test_unequal_spread_makes_no_trend_of_a_step_and_no_hole_in_the_band():
    shapes, missed = [], 0
    for seed in range(40):
        data, random = trial(600, seed), np.random.default_rng([1, seed])
        noise = random.normal(size=600) * (0.3 + 2 * data.w.rank(pct=True) ** 2)
        step = fit(
            data.assign(outcome=2 * data.arm * (data.w > 0) + noise), "outcome", resamples=99
        )
        shapes.append(step.to_dict()["shape"])
        band = fit_of(fit(data.assign(outcome=noise), "outcome", resamples=0)).smooth
        missed += ((band.lower > 0) | (band.upper < 0)).any()
    # A true rate of 5% passes each of these 99 times in 100.
    assert shapes.count("both") + shapes.count("gradual") <= 6
    assert missed <= 6


def test_a_step_beside_a_fixed_cut_is_not_called_gradual():
    result = fit(trial(3000, 0, 0, 2), "outcome", threshold=-0.5, resamples=99)
    assert result.to_dict()["shape"] == "varies"
    assert "gradual" not in said(result)


def test_more_rows_for_a_subject_leave_the_horizon_and_need_the_marker():
    data = trial(200).assign(start=0.0, id=np.arange(200))
    rows = [
        data.assign(start=data.time * k / 8, time=data.time * (k + 1) / 8, x=data.x + k % 2)
        for k in range(8)
    ]
    split = pd.concat([each.assign(event=0) for each in rows[:-1]] + rows[-1:], ignore_index=True)
    keys = {"start": "start", "id": "id", "covariates": "x", "threshold": 0}
    assert fit(split, **keys).to_dict()["horizon"] == fit(data, **keys).to_dict()["horizon"]
    with pytest.raises(tnb.InputError, match="Repeat each subject's value"):
        fit(split.assign(w=split.w.where(split.start == 0)), **keys)


def test_a_percentile_that_ties_have_swallowed_is_named():
    data = trial(200).assign(w=lambda each: each.w.clip(0.2))
    result = fit(data, cut_percentiles=[25, 50, 75], compare=">=")
    assert any("Of cut_percentiles, 25 and 50" in each for each in result.warnings)


def test_one_subject_s_measurement_makes_no_claim():
    data = trial(20).assign(w=np.arange(20), arm=0, outcome=np.sin(np.arange(20)))
    data.loc[[1, 12, 13, 18, 19], "arm"], data.loc[1, "outcome"] = 1, 100
    result = fit(data, "outcome")
    assert result.to_dict()["verdict"] == "no_result"
    assert "a search needs 10 measurements in each arm" in said(result)
    assert "only one subject there was on" in said(fit(data, "outcome", threshold=10))


def test_rounding_is_not_given_as_a_mean_difference():
    data = trial(12).assign(w=np.arange(12), outcome=[1, 0, 0, 0, 0, 0] * 2)
    assert "mean difference is 0 (" in said(fit(data, "outcome", arm=None, threshold=5))


def test_the_findings_count_each_incomplete_row_once_and_no_row_that_was_not_selected():
    data = trial(300, 0, 0, 1).assign(z=np.arange(300.0) % 7, site=["a"] * 280 + ["b"] * 20)
    keys = {"resamples": 19, "covariates": ["z"], "where": {"site": "a"}}
    assert "leaving out" not in said(fit(data, **keys))
    data.loc[[0, 1, 2, 299], "w"] = data.loc[[2, 3], "z"] = np.nan
    assert "events, after leaving out 4 rows with a missing value." in said(fit(data, **keys))
