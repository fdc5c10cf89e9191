"""Exact values are from an independent fit; published ones from Xiao, Whitmore, He and Lee."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import threshold_nb as tnb
from benchmarks.hard_trials import Design
from tests.plans import pdf_text
from tests.trials import recurrent
from threshold_nb.analyses.first_hitting_time.fit.prediction import HittingPredictor
from threshold_nb.analyses.first_hitting_time.simulate import HittingTruth
from threshold_nb.engine.first_hitting_time import maximise

EXACT, PUBLISHED = {"rtol": 1e-4, "atol": 1e-7}, {"rtol": 0.01}


def simulated(n=400, seed=0):
    random = np.random.default_rng(seed)
    x = np.array([np.arange(n) % 2, random.normal(size=n)])
    time = HittingTruth([0.8, -0.6, 0.2], [-0.5, 0.6, 0.1]).event_times(random, x)
    end = random.uniform(0, 20, n)
    return pd.DataFrame(
        {"time": np.minimum(time, end), "event": time <= end, "arm": x[0], "x": x[1]}
    )


def fit(data, **keys):
    return tnb.FirstHittingTime(
        **{"time": "time", "event": "event", "arm": "arm", "covariates": "x"} | keys
    ).fit(data)


def coefficients(result):
    return result.estimates[result.estimates["term"].str.contains(":")]


def test_leukemia(public_data):
    data = tnb.read(public_data / "leukemia.csv")
    result = fit(
        data, time="weeks", event="relapse", arm="treatment2", covariates=[], times=[5, 20]
    )
    rows = coefficients(result)
    assert result.loglik == pytest.approx(-104.642266, abs=1e-6)
    assert_allclose(rows["estimate"], [2.009787, -1.273925, -0.588618, 0.588838], **EXACT)
    assert_allclose(rows["se"], [0.170641, 0.244252, 0.134077, 0.153562], **EXACT)
    assert_allclose(rows["estimate"], [2.0097844, -1.2739233, -0.5886165, 0.5888365], **PUBLISHED)
    early, late = result.hazard_ratio()["estimate"]
    cox = result.estimates.set_index("term").loc["cox_hazard_ratio", "estimate"]
    assert early == pytest.approx(2.075739, rel=0.01)
    assert [round(each, 2) for each in (result.aic, late, cox)] == [217.28, 0.12, 0.73]


def test_bone_marrow_transplants(public_data):
    keys = {"initial": ["recipient_age", "fab"], "drift": ["group", "fab"], "compare": "group"}
    result = fit(
        tnb.read(public_data / "bmt.csv"), event="indicator", arm=None, covariates=[], **keys
    )
    rows, scenario = coefficients(result), {"recipient_age": 18, "fab": 0}
    assert result.loglik == pytest.approx(-674.639952, abs=1e-6)
    exact = [3.096084, -0.0319633, -0.420564, 0.0149398, 0.0267939, 0.0128142, -0.0239668]
    assert_allclose(rows["estimate"], exact, **EXACT)
    published = [3.096299, -0.0319696, -0.420655, 0.0149374, 0.0267951, 0.0128157, -0.0239657]
    assert_allclose(rows["estimate"], published, **PUBLISHED)
    assert round(result.aic, 2) == 1363.28

    # This model fails the check of fit, so the rest of what was published is held by the engine.
    assert rows["se"].isna().all()
    assert result.hazard_ratio(500, scenario=scenario)["estimate"].isna().all()
    model = result._fit.fitted_model
    errors = [0.277031, 0.0077543, 0.177776, 0.0091127, 0.0116130, 0.0132587, 0.0105943]
    assert_allclose([each.standard_error for each in model.coefficients()], errors, **EXACT)
    trusting = replace(result._fit, predictor=HittingPredictor(model, result.analysis), withheld="")
    result = type(result)(trusting)
    ratios = result.hazard_ratio(500, scenario=scenario)["estimate"]
    assert_allclose(ratios, [0.3691302, 0.6379671], **PUBLISHED)
    names = ["y0", "mu", "density", "survival", "hazard"]
    expected = [12.43912, 0.02775311, 1.749514e-05, 0.5184183, 3.374714e-05]
    predicted = result.predict(times=2000, scenario=scenario)
    assert_allclose(predicted[names].iloc[2], expected, **PUBLISHED)
    subject = pd.DataFrame([scenario | {"group": 3, "time": 2000}])
    assert_allclose(result.predict(subject)[names].iloc[0], expected, **PUBLISHED)


@pytest.mark.parametrize(
    ("data", "keys", "reason"),
    [
        (Design().trial(np.random.default_rng(0)), {}, "fits poorly"),
        (recurrent(), {"start": "start", "id": "id"}, "followed after their first"),
    ],
)
def test_nothing_that_rests_on_a_model_that_does_not_hold_is_given(data, keys, reason):
    result = fit(data, covariates=[], **keys)
    rows = result.estimates.set_index("term")
    cox = rows.loc["cox_hazard_ratio", ["estimate", "lower", "upper"]].tolist()
    summary = tnb.SurvivalSummary(time="time", event="event", arm="arm", **keys).fit(data)
    assert cox == pytest.approx(summary._fit.row("hazard_ratio").with_limits)
    rows = rows.drop("cox_hazard_ratio")
    assert rows[["se", "lower", "upper", "p"]].isna().all(axis=None)
    assert rows["estimate"].notna().tolist() == rows.index.str.contains(":").tolist()
    assert result.tests["p"].notna().tolist() == (result.tests["name"] == "robust_column").tolist()
    for table in (result.hazard_ratio(), result.predict(), result.predict(data[:3])):
        assert (
            table.drop(columns=["group", "time", "reason"], errors="ignore").isna().all(axis=None)
        )
        assert table["reason"].str.contains(reason).all()
    assert reason in " ".join(repr(result.show("hazard_ratios")).split())
    assert set(result.figures) == {"survival", "cox_snell", "martingale"}
    assert result.figures["survival"].title.startswith("Kaplan-Meier curves:")
    assert all(figure.svg for figure in result.figures.values())


def plain_logs(theta, arm, x, time):
    y, mu = (
        np.exp(theta[0] + theta[1] * arm + theta[2] * x),
        theta[3] + theta[4] * arm + theta[5] * x,
    )
    u, v = (mu * time + y) / np.sqrt(time), (mu * time - y) / np.sqrt(time)
    survival = stats.norm.cdf(u) - np.exp(-2 * y * mu) * stats.norm.cdf(v)
    return np.log(y * time**-1.5 * stats.norm.pdf(u)), np.log(survival)


def test_delayed_entry_and_intervals_against_a_plain_version():
    data = (
        simulated()
        .assign(start=np.random.default_rng(1).uniform(0.01, 1.5, 400))
        .query("start < time")
    )
    result = fit(data, start="start", km_interval="log")
    arm, x, time, start = data[["arm", "x", "time", "start"]].to_numpy().T

    def loglik(theta):
        return (
            np.where(data["event"], *plain_logs(theta, arm, x, time))
            - plain_logs(theta, arm, x, start)[1]
        ).sum()

    def slopes(function, at):
        return np.array(
            [(function(at + step) - function(at - step)) / 2e-4 for step in 1e-4 * np.eye(6)]
        )

    theta = coefficients(result)["estimate"].to_numpy()
    assert result.loglik == pytest.approx(loglik(theta), abs=1e-9)
    assert_allclose(slopes(loglik, theta), 0, atol=1e-4)
    covariance = np.linalg.inv(-slopes(lambda at: slopes(loglik, at), theta))

    def limits(function):
        gradient = slopes(function, theta)
        return function(theta) + np.array([0, -1.959964, 1.959964]) * np.sqrt(
            gradient @ covariance @ gradient
        )

    def log_hazard(at, arm):
        return np.subtract(*plain_logs(at, arm, 0.5, 3.0))

    expected = {
        "density": np.exp(limits(lambda at: plain_logs(at, 1, 0.5, 3.0)[0])),
        "survival": np.exp(limits(lambda at: plain_logs(at, 1, 0.5, 3.0)[1])),
        "hazard": np.exp(limits(lambda at: log_hazard(at, 1))),
        "never": 1
        - np.exp(
            -limits(lambda at: 2 * np.exp(at[:3] @ [1, 1, 0.5]) * (at[3:] @ [1, 1, 0.5])).clip(0)
        ),
    }
    found = result.predict(times=3, scenario={"x": 0.5}).iloc[1]
    for name, values in expected.items():
        assert_allclose([found[name + end] for end in ("", "_lower", "_upper")], values, rtol=1e-5)
    ratio = result.hazard_ratio(3, scenario={"x": 0.5})[["estimate", "lower", "upper"]].iloc[0]
    assert_allclose(
        ratio, np.exp(limits(lambda at: log_hazard(at, 1) - log_hazard(at, 0))), rtol=1e-5
    )
    cox_snell = plain_logs(theta, arm, x, start)[1] - plain_logs(theta, arm, x, time)[1]
    assert_allclose(result.residuals["cox_snell"], cox_snell, atol=1e-9)
    smaller = optimize.minimize(lambda at: -loglik([*at[:2], 0, *at[2:], 0]), theta[[0, 1, 3, 4]])
    assert result.tests["statistic"].iloc[1] == pytest.approx(
        2 * (result.loglik + smaller.fun), abs=1e-5
    )


@pytest.mark.parametrize("k", [604_800.0, 1 / 52.18])
def test_the_fit_rescales_exactly_with_the_unit_of_time(k):
    data = simulated()
    first, second = (
        fit(data, times=2),
        fit(data.assign(time=data["time"] * k, x=data["x"] + 1e6), times=2 * k),
    )
    assert second.loglik == pytest.approx(first.loglik - first.events * np.log(k), abs=1e-7)
    for name, factor in (("y0", k**0.5), ("mu", k**-0.5), ("survival", 1), ("hazard", 1 / k)):
        columns = [name, f"{name}_lower"]
        assert_allclose(second.predict()[columns], first.predict()[columns] * factor, rtol=1e-7)
    assert_allclose(second.tests["p"], first.tests["p"], rtol=1e-6)
    assert first.analysis.fit(data.sample(frac=1, random_state=0)).to_dict() == first.to_dict()


def test_a_process_with_y0_mu_in_the_hundreds_is_recovered():
    random = np.random.default_rng(0)
    time = HittingTruth([np.log(30), 0], [-20, 0]).event_times(random, np.zeros((1, 500)))
    end = random.uniform(1.3, 2, 500)
    result = fit(
        pd.DataFrame({"time": np.minimum(time, end), "event": time <= end}), arm=None, covariates=[]
    )
    rows = coefficients(result)
    assert (abs(rows["estimate"] - [np.log(30), -20]) < 3 * rows["se"]).all()
    assert result.warnings == []


def test_each_cause_of_failure_is_named(monkeypatch):
    data = simulated()
    with pytest.raises(tnb.InputError, match="event at time 0 in row 4"):
        fit(data.assign(time=data["time"].mask(data.index == 3, 0), event=True))
    with pytest.raises(tnb.InputError, match='"site" has no events at level "south"'):
        fit(
            data.assign(site=np.where(~data["event"] & (data.index < 90), "south", "north")),
            covariates="site",
        )
    with pytest.raises(tnb.InputError, match="in neither initial nor drift"):
        fit(data, initial=[], drift="arm")
    tied = fit(data.assign(time=1.0, event=True))
    monkeypatch.setattr(maximise, "ITERATIONS", 1)
    for result in (tied, fit(data)):
        assert not result.converged
        assert "did not converge" in result.warnings[0]
        assert coefficients(result)["estimate"].isna().all()
        assert "NE: not estimable" in repr(result)
        json.dumps(result.to_dict(), allow_nan=False)


def test_findings_tell_a_clear_crossing_and_a_poor_fit():
    result = fit(simulated(2000))
    assert "hazards cross at about" in " ".join(repr(result).split())
    assert "The model puts the crossing at" in " ".join(repr(result).split())
    assert result.warnings == []
    exponential = simulated(2000).assign(
        time=np.random.default_rng(0).exponential(size=2000), event=True
    )
    assert any("fits poorly" in warning for warning in fit(exponential).warnings)


@pytest.mark.parametrize(
    "keys",
    [{"arm": None, "covariates": [], "initial": [], "drift": []}, {"initial": [], "control": 0}],
)
def test_from_a_plan_and_the_workbench_to_a_report(keys, no_kernel):
    data = simulated().assign(arm=np.arange(400) % 3)
    data.to_csv("trial.csv", index=False)
    result = fit(data, **keys)
    tnb.Plan(data="trial.csv", analyses=result.analysis).save("plan.toml")
    plan = tnb.Workbench("plan.toml").plan
    assert plan.analyses[0].initial == ()
    assert tnb.render(plan, out="out", formats="pdf").results == [result.to_dict()]
    assert "An extrapolation beyond all follow-up" in pdf_text("out/report.pdf")


def test_no_ratio_is_offered_after_an_arm_has_nobody_left():
    data = pd.DataFrame({"time": np.arange(1.0, 41), "event": 1, "arm": [0] * 20 + [1] * 20})
    result = fit(data, covariates=[])
    assert result.hazard_ratio()["time"].max() <= 20
    assert "cross" not in repr(result.findings)
    assert any("extrapolation" in each for each in fit(data, covariates=[], times=40).warnings)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.slow
def test_no_other_start_finds_a_higher_peak_in_a_small_trial(seed):
    random = np.random.default_rng(seed)
    data = simulated(24, seed).assign(start=lambda each: each["time"] * random.uniform(0, 0.5, 24))
    model = fit(data, start="start")._fit.predictor.model
    starts = random.normal(size=(20, 6))
    found = [
        maximise.maximise(model.likelihood, start, np.ones(6, bool), 1e-13) for start in starts
    ]
    peaks = [each.loglik for each in found if each.converged]
    assert bool(peaks) == model.best.converged  # a few of these trials have no finite maximum
    assert all(peak < model.best.loglik + 1e-3 for peak in peaks)


def test_with_late_entry_the_drawn_survival_is_conditional_as_the_kaplan_meier_curve_is():
    data = simulated(8000).query("time > 2").assign(entry=2.0)
    result = tnb.FirstHittingTime(time="time", event="event", arm="arm", start="entry").fit(data)
    times, fit = np.array([2.0, 4, 8]), result._fit
    drawn = fit.fitted_survival(times)[0]
    whole = result.predict(times=times)["survival"].to_numpy().reshape(2, 3)
    assert_allclose(drawn, whole / whole[:, :1])
    seen = [[1, *(curve.rate(time)[0] for time in times[1:])] for curve in fit.observed()]
    assert_allclose(drawn, seen, atol=0.03)
    assert any(warning.startswith("Nobody is at risk before") for warning in result.warnings)


def test_a_group_that_enters_later_is_drawn_from_its_own_first_entry():
    data = simulated(8000).assign(entry=lambda d: 3.0 * d["arm"]).query("time > entry")
    result = tnb.FirstHittingTime(time="time", event="event", arm="arm", start="entry").fit(data)
    times, fit = np.array([4.0, 8]), result._fit
    seen = [[curve.rate(time)[0] for time in times] for curve in fit.observed()]
    assert_allclose(fit.fitted_survival(times)[0], seen, atol=0.03)
    events, by_cox = fit.cox_survival()
    assert (by_cox[1, events < 3] == 1).all()
    assert by_cox[0, events < 3][-1] < 0.9
    assert any("in one group. What is given for any earlier" in each for each in result.warnings)


def test_a_very_early_event_has_a_finite_deviance_residual():
    data = simulated(3000)
    data.loc[0, ["time", "event"]] = [0.02, True]
    result = tnb.FirstHittingTime(time="time", event="event", arm="arm").fit(data)
    initial, _, mu, _ = coefficients(result)["estimate"]  # the subject is a control
    y = np.exp(initial)
    expected = stats.invgauss.cdf(0.02, mu=1 / (-mu * y), scale=y**2)
    residuals = result.residuals.iloc[0]
    assert 0 < expected < 1e-20
    assert_allclose(residuals["cox_snell"], expected, rtol=1e-6)
    assert_allclose(residuals["deviance"], np.sqrt(-2 * (1 + np.log(expected))), rtol=1e-6)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"times": pd.to_timedelta([10], unit="D")}, "in the unit of the time column"),
        ({"scenario": "x"}, "scenario must give a value by column"),
    ],
)
def test_a_prediction_refuses_what_it_would_misread(keys, message):
    result = tnb.FirstHittingTime(time="time", event="event", arm="arm").fit(simulated())
    with pytest.raises(tnb.InputError, match=message):
        result.predict(**keys)
