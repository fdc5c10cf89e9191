import json

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from tests.plain import delayed_loglik
from threshold_nb.analyses.delayed_effect.simulate import DelayTruth
from threshold_nb.engine.delayed_effect.fit import FULL, QUICK, maximise
from threshold_nb.engine.delayed_effect.inference import Bootstrap
from threshold_nb.engine.delayed_effect.likelihood import climb

PLAIN = tnb.DelayedEffect(time="time", event="event", arm="arm", resamples=0)
OAK = tnb.DelayedEffect(
    time="OS", censor="OS.CNSR", arm="TRT01P", control="Docetaxel", lag_smoothing=0.01, resamples=0
)
ADJUSTED = OAK.replace(covariates=["age", "male", "smoked", "ECOGGR", "pdl1"], bandwidth=0.203318)


def simulated(n=400, lag=3.0, effect=1.2, seed=1):
    random = np.random.default_rng(seed)
    arm, x, site = np.arange(n) % 2, random.normal(size=n), random.choice(["a", "b", "c"], n)
    time = DelayTruth(lag, effect, 6).event_times(random, arm == 1, 0.5 * x + 0.6 * (site == "b"))
    end = random.uniform(10, 60, n)
    outcome = {"time": np.minimum(time, end), "event": 1 * (time <= end)}
    return pd.DataFrame(outcome | {"arm": arm, "x": x, "site": site})


def terms(result):
    return result.estimates.drop_duplicates("term").set_index("term")


def said(result):
    return " ".join(repr(result.findings).split())


@pytest.fixture(scope="module")
def oak(public_data):
    data = tnb.read(public_data / "oak.csv").query("TC1IC1 != 'UNKNOWN' and TC3IC3 != 'UNKNOWN'")
    return data.assign(
        age=(data["BAGE"] - data["BAGE"].mean()) / data["BAGE"].std(),
        male=1 * (data["SEX"] == "M"),
        smoked=1 * (data["TOBHX"] != "NEVER"),
        pdl1=1 * (data["TC1IC1"] != "TC0 and IC0"),
    )


@pytest.mark.parametrize(
    ("fixed", "alpha", "lag", "mean"),
    [(2.05144, 0.39317, 2.05144, -1.879793), (None, 0.3920, 1.9196, -1.879705)],
)
def test_oak_unadjusted(oak, fixed, alpha, lag, mean):
    result = OAK.replace(bandwidth=0.216015, lag=fixed).fit(oak)
    assert (result.n, result.events) == (839, 561)
    assert terms(result)["estimate"][:2].tolist() == pytest.approx([alpha, lag], abs=1e-4)
    assert result.loglik / 839 == pytest.approx(mean, abs=1e-6)
    data = (
        oak["OS"].to_numpy(),
        (oak["OS.CNSR"] == 0).to_numpy(),
        (oak["TRT01P"] != "Docetaxel").to_numpy(),
    )
    alpha, lag = terms(result)["estimate"][:2]
    plain = delayed_loglik(*data, np.empty((0, 839)), np.array([alpha]), lag, 0.01, 0.216015)
    assert result.loglik / 839 == pytest.approx(plain / 839, abs=1e-7)


def test_oak_fixes_the_lag_poorly_and_says_so(oak):
    result = OAK.replace(resamples=200).fit(oak)
    stages = result.to_dict()["steps"][0]["bandwidths"]
    assert (stages[0], stages[-1]) == pytest.approx((0.216015, 0.2065), abs=5e-5)
    lag = terms(result).loc["lag"]
    assert lag["lower"] == 0
    assert lag["upper"] > 7.9  # a peak within 1.92 of the best is known there
    assert 2 < lag["se"] < 3.5
    assert "fix it only loosely" in said(result)
    assert "do not show that it starts late" in said(result)
    assert not result.warnings


def test_oak_at_the_published_adjusted_point(oak):
    result = ADJUSTED.replace(lag=1.761).fit(oak)
    published = [0.350, 1.761, -0.093, -0.166, -0.108, -0.567, 0.088]
    assert terms(result)["estimate"][:7].tolist() == pytest.approx(published, abs=5e-4)
    assert result.loglik / 839 == pytest.approx(-1.840583, abs=1e-6)
    chance = result.predict()["chance"]
    assert chance.agg(["mean", "min", "max"]).tolist() == pytest.approx(
        [0.0698, 0.0207, 0.1377], abs=5e-5
    )
    leaves = result.estimates.query("term == 'group_early_chance'")
    assert leaves["n"].tolist() == [130, 181, 65, 133, 163, 108, 59]
    assert leaves["events"].tolist() == [67, 113, 43, 92, 122, 83, 41]
    assert result.to_dict()["groups"][-1]["rule"].startswith("ECOGGR 1; male 1; age > 1.")


def test_oak_adjusted_has_a_higher_peak_than_the_published(oak):
    result = ADJUSTED.fit(oak)
    assert result.loglik / 839 >= -1.84037
    assert terms(result).loc["lag", "estimate"] == pytest.approx(0.81, abs=0.01)
    assert terms(result).loc["early_chance", "estimate"] == pytest.approx(0.024, abs=0.002)


def test_a_strong_lag_is_found():
    result = PLAIN.replace(covariates="x", resamples=60).fit(simulated(1500))
    found = terms(result)
    for term, truth in {
        "lag": 3,
        "treatment": 1.2,
        "covariate:x": 0.5,
        "unadjusted_lag": 3,
    }.items():
        assert found.loc[term, "lower"] < truth < found.loc[term, "upper"]
    assert "evidence of a delay" in said(result)
    assert not result.warnings


@pytest.mark.parametrize("eta", [None, 0])
def test_units_row_order_and_workers_change_nothing(eta):
    data, analysis = (
        simulated(),
        PLAIN.replace(covariates=["x", "site"], resamples=40, lag_smoothing=eta),
    )
    first = analysis.fit(data, jobs=1)
    assert analysis.fit(data.sample(frac=1, random_state=1), jobs=2).to_dict() == first.to_dict()
    days = analysis.fit(data.assign(time=30.4375 * data["time"], x=1e3 * data["x"] + 1e6))
    factor = np.where(first.estimates["scale"] == "time", 30.4375, 1.0)
    factor[first.estimates["term"].str.endswith("covariate:x")] = 1e-3
    for column in ("estimate", "se", "lower", "upper"):
        assert days.estimates[column].to_numpy() / factor == pytest.approx(
            first.estimates[column].to_numpy(), rel=1e-4, nan_ok=True
        )
    assert days.tests["p"].tolist() == pytest.approx(first.tests["p"].tolist())
    assert days.loglik == pytest.approx(first.loglik - first.events * np.log(30.4375))


def test_with_no_effect_the_lag_cannot_be_estimated():
    result = PLAIN.replace(covariates="x", resamples=100).fit(simulated(effect=0))
    assert "the lag cannot be estimated" in said(result)
    assert result.to_dict()["lag_estimable"] is False
    assert terms(result).loc["lag", ["estimate", "lower", "upper"]].isna().all()
    assert not {"tree", "early_chance"} & set(result.figures)
    with pytest.raises(tnb.InputError, match="cannot be estimated"):
        result.predict()


def test_a_new_subject_is_predicted_as_a_fitted_one():
    data = simulated().set_index(np.arange(400) + 1000)
    result = PLAIN.replace(covariates=["x", "site"]).fit(data)
    own = result.predict()
    pd.testing.assert_frame_equal(result.predict(data[["x", "site"]][:9]), own[:9])
    assert own["at_shortest_lag"].mean() < own["chance"].mean() < own["at_longest_lag"].mean()
    assert own["chance"].corr(data["x"]) < -0.7
    with pytest.raises(tnb.InputError, match='"site" holds "z"'):
        result.predict(pd.DataFrame({"x": [0], "site": ["z"]}))


def test_unadjusted_the_chance_is_the_share_who_fail_by_the_lag():
    data = simulated()  # nobody is censored before time 10
    result = PLAIN.replace(lag=3, lag_smoothing=0).fit(data)
    assert result.predict()["chance"].tolist() == pytest.approx([(data["time"] <= 3).mean()] * 400)


@pytest.mark.parametrize(
    ("change", "keys", "words"),
    [
        (lambda d: d.assign(time=d["time"].mask(d.index == 4, 0), event=1), {}, "time 0 in row 5"),
        (lambda d: d.query("arm == 1"), {}, "needs two arms"),
        (lambda d: d, {"lag_range": [0, 0.05]}, "too few early events"),
        (lambda d: d[:10], {}, "too few early events"),
        (lambda d: d, {"lag": 500}, "only 0 events"),
        (lambda d: d, {"lag": 1, "lag_range": [0, 2]}, "Keep one"),
        (lambda d: d, {"lag_smoothing": 30}, "longer than the median"),
        (lambda d: d, {"start": "x"}, 'no key "start"'),
        (lambda d: d, {"arm": None}, "treatment column"),
        (lambda d: d.assign(time=np.ceil(d["time"] / 20)), {}, "close to continuous"),
        (lambda d: d.assign(event=d["event"] * (1 - d["arm"])), {}, '"arm" has no events'),
        (
            lambda d: d.assign(event=d["event"] * (d["site"] != "c")),
            {"covariates": "site"},
            'level "c"',
        ),
    ],
)
def test_refusals(change, keys, words):
    with pytest.raises(tnb.InputError, match=words):
        PLAIN.replace(**keys).fit(change(simulated()))


def crossing(data):
    return data.assign(
        time=data["time"].where(data["arm"] == 0, 6 * (data["time"] / 6) ** 1.7), event=1
    )


@pytest.mark.parametrize(
    ("change", "keys", "words"),
    [
        (lambda d: d, {"lag": 0.05}, "too few early events"),
        (lambda d: d, {"lag_range": [0, 2]}, "Widen lag_range"),
        (lambda d: d.assign(time=np.ceil(d["time"] / 2)), {}, "share one time"),
        (
            lambda d: d.assign(time=d["time"] * (d["event"] + (d.index > 99))),
            {},
            "censored at time 0",
        ),
        (
            lambda d: d.assign(event=d["event"] * ((d["arm"] == 0) | (d["time"] < 3))),
            {},
            "did not converge",
        ),
        (crossing, {"lag_range": [0, 1]}, "fits poorly"),
    ],
)
@pytest.mark.slow
def test_warnings(change, keys, words):
    result = PLAIN.replace(**keys).fit(change(simulated()))
    assert words in said(result)
    json.dumps(result.to_dict(), allow_nan=False)
    for display in (*result.tables.values(), *result.figures.values()):
        assert "nan" not in repr(display).split()
        assert display.html()


def test_a_chance_past_a_censored_last_residual_is_held_level():
    data = simulated()
    data.loc[0, ["time", "event"]] = 500.0, 0
    result = PLAIN.replace(covariates="x", lag=3).fit(data)
    chance = result.predict(pd.DataFrame({"x": [-40.0, -80.0]}))["chance"]
    assert 0.9 < chance[0] == chance[1] < 1


def strong(seed, n=160, effect=2.8):
    random, arm = np.random.default_rng(seed), np.arange(n) % 2
    time, end = np.exp(1.5 + 0.6 * random.normal(size=n)), random.uniform(8, 20, n)
    time = np.where((arm == 1) & (time > 3), 3 + np.exp(effect) * (time - 3), time)
    return pd.DataFrame({"time": np.minimum(time, end), "event": time <= end, "arm": arm})


def test_a_bootstrap_search_that_stops_short_does_not_widen_the_interval_that_is_shown():
    result = PLAIN.replace(resamples=99).fit(strong(11))
    row = terms(result).loc["treatment"]
    assert 2 < row["lower"] < 2.8  # one search from α = 0 in each sample gives a limit below 0
    assert row["upper"] == np.inf  # the wall on α is no limit
    shown = f"({np.exp(row['lower']):.2f}, >999.99)"
    assert shown in repr(result.show("effect"))
    assert shown in repr(result.show("coefficients"))
    json.dumps(result.to_dict(), allow_nan=False)


def test_a_peak_far_from_no_effect_is_found():
    """The usual search stops at a lower peak in this trial. The check is by a plain grid."""
    result = PLAIN.fit(strong(20))
    model = result._fit.step.model
    assert model.restarted
    inverse, lags = model.data.first_inverse, np.linspace(0, model.data.lags[-1], 60)
    grid = [
        climb(model._sample, lag, np.array([alpha]), inverse.copy(), 1e-6)[0]
        for lag in lags
        for alpha in (-1.0, 0.5, 2.0, 3.5)
    ]
    assert model.best.value >= max(grid) - 1e-6
    assert terms(result).loc["lag", "lower"] < 3 < terms(result).loc["lag", "upper"]
    assert not PLAIN.fit(strong(11))._fit.step.model.restarted


@pytest.mark.parametrize("change", [lambda d: d.assign(time=np.ceil(d["time"] / 2)), crossing])
def test_a_model_that_fails_its_checks_gives_no_lag_and_no_time_ratio(change):
    result = PLAIN.replace(covariates="x", resamples=39).fit(change(simulated(800)))
    found = terms(result)
    own = found[found["scale"].isin(["time", "log time ratio"])].drop("rmst_difference")
    assert len(own) == 7
    assert own[["estimate", "se", "lower", "upper"]].isna().all(axis=None)
    assert np.isfinite(found.loc["hazard_ratio", "estimate"])
    assert "lag and time ratios are not estimable (NE)" in said(result)
    assert set(result.figures) == {"survival", "residuals"}
    with pytest.raises(tnb.InputError, match="cannot be estimated"):
        result.predict()


def test_the_end_of_the_default_range_is_no_limit_for_the_lag():
    data = simulated(lag=12, effect=0.9)
    result = PLAIN.fit(data)
    assert result._fit.step.reaches(-1)
    assert terms(result).loc["lag", "upper"] == np.inf
    assert "beyond" in repr(result.show("effect"))
    given = PLAIN.replace(lag_range=result.to_dict()["lag_range"]).fit(data)
    assert terms(given).loc["lag", "upper"] == pytest.approx(result.to_dict()["lag_range"][1])


@pytest.mark.slow
def test_a_checked_sample_is_at_the_maximum_that_a_thorough_search_finds():
    model = PLAIN.fit(strong(9))._fit.step.model
    data, bootstrap, gaps = model.data, Bootstrap.of(model), []
    for seed in range(30):
        _, checked = bootstrap(np.random.default_rng(seed))
        random = np.random.default_rng(seed)
        arms = tuple(np.sort(random.choice(rows, len(rows))) for rows in data.arms)
        sample = data.sample(model.bandwidth, FULL, arms)
        peaks = (maximise(data, sample, FULL, start=np.array([a]))[0] for a in (-2.0, 0.0, 3.0))
        best = max(peaks, key=lambda point: point.value)
        quick = maximise(data, data.sample(model.bandwidth, QUICK, arms), QUICK)[0].theta[0]
        gaps.append([quick - best.theta[0], checked - best.theta[0]])
    missed_quickly, missed_checked = (abs(np.array(gaps)) > 1).sum(axis=0)
    assert missed_checked == 0 < missed_quickly


@pytest.mark.parametrize("reference", ["a", "rare"])
def test_a_level_that_samples_often_lack_has_no_interval_even_as_the_reference(reference):
    data = simulated(200)
    data.loc[data.index[data["event"] == 1][:2], "site"] = "rare"
    keys = {"covariates": ["site"], "reference": {"site": reference}, "lag": 3, "resamples": 99}
    result = PLAIN.replace(**keys).fit(data)
    contrast = "covariate:site=" + ("rare" if reference == "a" else "a")
    assert np.isnan(terms(result).loc[contrast, "lower"])
    assert any(warning.startswith("There is no interval for") for warning in result.warnings)


def test_events_on_the_day_of_a_fixed_lag_are_before_it():
    data = simulated(effect=0.5, lag=15).assign(time=lambda d: np.ceil(5 * d["time"]))
    lags = [lag for lag in range(5, 60) if lag / (m := data["time"].median()) * m < lag]
    assert lags  # dividing by the unit of time, and multiplying again, moves these
    for lag in lags[:2]:
        counts = PLAIN.replace(lag=lag).fit(data).to_dict()["counts"]
        assert counts["before_lag"] == data.query("time <= @lag")["event"].sum()
