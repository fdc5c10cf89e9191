import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import threshold_nb as tnb
from benchmarks.joint_wald import joint_wald
from threshold_nb.analyses.binary_threshold.simulate import ResponseTruth
from threshold_nb.engine.binary_threshold.inference import Fitter


def trial(n=600, effect=1.5, threshold=1.0, seed=1, curve=0.0, slope=0.5):
    random = np.random.default_rng(seed)
    x, z, age = random.uniform(0, 3, n), random.integers(2, size=n), random.normal(60, 9, n)
    truth = ResponseTruth(threshold, effect, -1.5, slope, error_sd=0.2)
    y = truth.responses(random, x, z == 1, 0.02 * (age - 60) + curve * (x - 1.5) ** 2)
    readings = {name: truth.readings(random, x) for name in ("w", "again")}
    return pd.DataFrame({"y": 1 * y, "z": z, "age": age, **readings})


def fit(data, **keys):
    usual = {"response": "y", "event_is": "good", "arm": "z", "resamples": 0}
    return tnb.BinaryThreshold(
        **usual | ({} if "readings" in keys else {"biomarker": "w"}) | keys
    ).fit(data)


def said(result):
    return " ".join(repr(result.findings).split())


@pytest.fixture(scope="module")
def framingham(public_data):
    return tnb.read(public_data / "framingham.csv")


def fit_framingham(data, **keys):
    return fit(data, response="chd", event_is="bad", arm="smoker", randomized=False, **keys)


def fitter_of(result):
    return Fitter(result._fit.predictor.data, result.error_sd)


def joint_cuts(result, placed=False):
    cuts = np.array([-np.inf] * result.analysis.overall + result._fit.cuts.cutpoints)
    return result._fit.predictor.data.placed(cuts, result.error_sd) if placed else cuts


def test_framingham(framingham):
    result = fit_framingham(framingham, error_sd=0.08, search_range=(3.5, 4.8), resamples=1000)
    rows, tests = result.estimates.set_index("term"), result.tests.set_index("name")["statistic"]
    overall = rows.loc[["overall:intercept", "overall:biomarker", "overall:treatment"]]
    assert overall["estimate"].tolist() == pytest.approx([-14.541, 2.650, 0.5056], abs=0.002)
    assert (overall["se"] ** 2).tolist() == pytest.approx([3.586, 0.1756, 0.0599], rel=0.01)
    scores = fitter_of(result)._process.scores(joint_cuts(result, placed=True))
    total = scores.sum(axis=1)
    spread = scores @ scores.T - np.outer(total, total) / scores.shape[1]
    assert total @ np.linalg.solve(spread, total) == pytest.approx(10.39, abs=0.02)
    assert total[0] ** 2 / spread[0, 0] == pytest.approx(5.30, abs=0.02)
    # With the model's variance, the test in everyone agrees with that effect's own interval.
    assert tests["overall"] == pytest.approx(0.5056**2 / 0.0599, abs=0.1)
    cut = rows.loc["threshold", ["estimate", "lower", "upper"]].tolist()
    assert cut == pytest.approx([4.22, 3.86, 4.8], abs=0.05)
    assert result._fit.reported.search.values.max() == pytest.approx(8.87, abs=0.05)
    assert "procedure-a" not in tests
    assert "not randomized" in said(result)
    assert fit_framingham(framingham, readings=["w1", "w2"]).error_sd == pytest.approx(
        0.0794, abs=1e-4
    )


@pytest.mark.parametrize(
    ("density", "expected"),
    [
        ("uniform", [14.24, 12.62, 8.91]),
        ("normal", [17.96, 10.89, 9.17]),
        ("exponential", [14.02, 12.63, 9.00]),
    ],
)
@pytest.mark.slow
def test_framingham_wald_tests(framingham, density, expected):
    low, high = framingham["w"].min(), framingham["w"].max()
    sets = [np.linspace(low, high, 6)[:-1].tolist(), np.linspace(low, high, 7)[1:-1].tolist(), []]
    keys = {"error_sd": 0.08, "working_density": density}
    results = (
        fit_framingham(framingham, cutpoints=cuts, overall=not cuts, **keys) for cuts in sets
    )
    statistics = [joint_wald(fitter_of(each).roots(joint_cuts(each))).statistic for each in results]
    assert statistics == pytest.approx(expected, abs=0.3)


@pytest.mark.parametrize(("link", "model"), [("logit", sm.Logit), ("probit", sm.Probit)])
def test_with_no_error_it_is_statsmodels_and_a_small_error_comes_close(link, model):
    data = trial().round({"w": 1})
    design = np.c_[np.ones(len(data)), data.w, data.z * (data.w > 1), data.age]
    peer = model(data.y.to_numpy(), design).fit(disp=0, tol=1e-12)
    keys = {"link": link, "threshold": 1, "covariates": ["age"]}
    result = fit(data, **keys)
    rows = result.estimates.iloc[[0, 1, 2, 4]]
    assert rows["estimate"].to_numpy() == pytest.approx(peer.params, rel=1e-6)
    assert rows["se"].to_numpy() == pytest.approx(peer.bse, rel=1e-5)
    assert result.loglik == pytest.approx(peer.llf)
    predicted = result.predict(data)
    own = predicted["response_treatment"].where(data.z == 1, predicted["response_control"])
    assert own.to_numpy() == pytest.approx(peer.predict(), rel=1e-5)
    for sigma in (1e-9, 1e-3):
        near = fit(data, error_sd=sigma, **keys).estimates.iloc[[0, 1, 2, 4]]
        assert near["estimate"].to_numpy() == pytest.approx(peer.params, rel=1e-4)


def test_nothing_jumps_where_a_small_error_changes_method():
    data = trial(2000)
    sizes = data.w.std() * np.array([0.0199, 0.0201])
    under, over = (fit(data, error_sd=float(each), threshold=1.0).estimates[:3] for each in sizes)
    assert (abs(under["estimate"] - over["estimate"]) < 0.1 * over["se"]).all()


def test_units_and_row_order_change_nothing():
    data = trial()
    first = fit(data, error_sd=0.2, resamples=99)
    assert fit(data[::-1], error_sd=0.2, resamples=99).to_dict() == first.to_dict()
    scaled = fit(data.assign(w=1e6 * data.w + 1e6), error_sd=0.2e6, resamples=99)
    assert scaled.tests["p"].tolist() == pytest.approx(first.tests["p"].tolist(), rel=1e-3)
    assert scaled._fit.threshold == pytest.approx(1e6 * first._fit.threshold + 1e6)
    logged = fit(data.assign(w=np.exp(data.w)), transform="log", error_sd=0.2)
    assert logged._fit.threshold == pytest.approx(np.exp(first._fit.threshold))


def test_readings_are_their_mean_with_its_error():
    data = trial()
    sigma = (data.w - data.again).std() / 2
    pooled = fit(data, readings=["w", "again"])
    given = fit(data.assign(w=(data.w + data.again) / 2), error_sd=sigma)
    assert pooled.error_sd == pytest.approx(sigma)
    assert pooled.tests["statistic"].tolist() == pytest.approx(
        given.tests["statistic"].tolist(), rel=1e-4
    )
    expected = given.predict(data.assign(w=(data.w + data.again) / 2))
    pd.testing.assert_frame_equal(pooled.predict(data), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("truth", "words"),
    [
        ({"effect": 0}, ["no clear evidence that the treatment", "do not support a threshold"]),
        (
            {"threshold": -1},
            ["no clear evidence that the effect of z 1 vs z 0 on y depends", "differ at or below"],
        ),
        (
            {},
            [
                "The effect of z 1 vs z 0 on y depends on w",
                "The best threshold in w is",
                "assumed, not shown",
            ],
        ),
        ({"curve": 0.8}, ["not a straight line"]),
    ],
)
def test_the_findings_follow_the_truth(truth, words):
    text = said(fit(trial(2000, **truth), error_sd=0.2))
    assert [each for each in words if each not in text] == []


@pytest.mark.parametrize("sigma", [0, 0.1])
def test_a_fit_at_a_cut_that_diverges_leaves_the_score_test(sigma):
    data = trial()
    data.loc[(data.z == 1) & (data.w > 2), "y"] = 1
    result = fit(data, error_sd=sigma)
    assert result.tests.set_index("name")["p"]["score"] < 0.001
    top = result._fit.rows("cut_effect")[-1]
    assert np.isnan(top.estimate)
    assert f"model diverged for {top.group}," in said(result)
    assert all(each.html() for each in [*result.tables.values(), *result.figures.values()])


def test_separation_gives_no_result():
    data = trial()
    result = fit(data.assign(y=1 * (data.w > 1.5)), error_sd=0.1, resamples=50)
    assert not result.converged
    assert "could not be fitted" in said(result)
    assert all(each.html() for each in [*result.tables.values(), *result.figures.values()])


@pytest.mark.parametrize(
    ("change", "keys", "words"),
    [
        ({"y": np.arange(600) % 3}, {}, "holds 0, 1 and 2. Say which is the response"),
        ({}, {"error_sd": 1.0}, "error_sd is 1, but the standard deviation of w is only"),
        ({}, {"cutpoints": [1, 9]}, "Nobody is above the cut 9 in cutpoints"),
        ({}, {"cutpoints": [-9]}, "nobody below"),
        ({}, {"threshold": 9}, "nobody on one side"),
        ({"w": lambda d: d.w + 9 * d.z}, {"cutpoints": 5}, 'Nobody in arm "z 0"'),
        ({"w": lambda d: d.w + 9 * d.z}, {"search_range": [8, 10]}, "5 subjects of each arm"),
        ({"w": np.arange(600) % 2}, {}, "To compare the two groups, set threshold = 0"),
        ({"y": 0}, {}, "None of the 600 subjects"),
        ({"age": lambda d: d.y * (d.index < 50)}, {"covariates": "age"}, "everybody responded"),
        ({}, {"covariates": "w"}, "already has a straight line"),
        ({"again": lambda d: d.w + 1}, {"readings": ["w", "again"]}, "agree exactly"),
        ({}, {"readings": ["w", "again"], "error_sd": 0.1}, "Keep one"),
        ({}, {"transform": "percentile", "error_sd": 0.1}, "cannot be normal"),
    ],
)
def test_refusals_name_the_cause(change, keys, words):
    with pytest.raises(tnb.InputError, match=words):
        fit(trial().assign(**change), **keys)


def test_objective_response_on_oak(public_data):
    oak = tnb.read(public_data / "oak.csv")
    keys = {
        "response": "BCOR",
        "response_value": ["CR", "PR"],
        "missing_response": "exclude",
        "arm": "TRT01P",
        "control": "Docetaxel",
    }
    result = fit(oak, biomarker="btmb", transform="log1p", where={"BEP": "Y"}, **keys)
    known = oak[oak.BEP == "Y"].dropna(subset=["BCOR", "btmb"])
    rates = known.BCOR.isin(["CR", "PR"]).groupby(known.TRT01P).mean()
    assert [row.estimate for row in result._fit.rows("response_rate")] == pytest.approx(
        rates.tolist()
    )
    assert "do not support a threshold" in said(result)


def test_the_randomized_score_has_the_variance_of_its_permutations():
    data = trial(200)
    null = sm.Logit(data.y, sm.add_constant(data.w)).fit(disp=0)
    own, random = (null.resid_response * (data.w > 1)).to_numpy(), np.random.default_rng(1)
    sums = random.permuted(np.tile(data.z, (40_000, 1)), axis=1) @ own
    found = fit(data, threshold=1, overall=False).tests["statistic"][0]
    assert found == pytest.approx((own @ data.z - sums.mean()) ** 2 / sums.var(), rel=0.03)


def test_a_heap_of_zeros_is_not_taken_for_noise_and_widens_no_interval():
    data = trial().assign(w=lambda d: (10 * (d.w - 1)).clip(0).round())
    with pytest.raises(tnb.InputError, match="could not produce"):
        fit(data, threshold=0, error_sd=3)
    assert "read exactly 0" in said(fit(data, error_sd=3))
    row = fit(data, resamples=200)._fit.row("treatment_above")
    assert row.se < 1.5 * row.robust_se


def test_a_score_of_few_values_has_no_jump_as_the_error_grows():
    data = trial().assign(w=lambda d: d.w.round().clip(0, 3))
    less, more = (
        fit(data, threshold=1, error_sd=s)._fit.row("treatment_above") for s in (0.24, 0.26)
    )
    assert less.estimate == pytest.approx(more.estimate, abs=0.05)


def test_no_treated_responder_gives_no_corrected_effect():
    data = trial().assign(y=lambda d: d.y * (1 - d.z))
    assert not fit(data, error_sd=0.2, threshold=2.4).converged


def test_an_effect_at_low_values_gets_no_threshold_until_the_direction_is_changed():
    data = trial(1500, 2.5, 1.5).assign(w=lambda d: -d.w)
    wrong, right = fit(data), fit(data, direction="below")
    assert 'Fit it again with direction = "below"' in said(wrong)
    assert "is higher with w ≤" in wrong.findings.paragraphs[0][1]
    assert not wrong.to_dict()["threshold_supported"]
    assert "higher response rate at or below a threshold" in said(right)
    assert 'direction = "above"' in said(fit(data.assign(w=-data.w), direction="below"))


@pytest.mark.parametrize("keys", [{}, {"error_sd": 0.2}, {"error_sd": 0.2, "link": "probit"}])
@pytest.mark.parametrize("decimals", [1, 9])
def test_below_is_above_with_the_biomarker_negated(keys, decimals):
    data = trial(700, 2.0).assign(w=lambda d: d.w.round(decimals))
    cuts = np.array([0.75, 1.55, 2.15])
    above = fit(data, cutpoints=cuts, covariates="age", **keys)
    mirrored = data.assign(w=-data.w)
    below = fit(mirrored, cutpoints=-cuts, covariates="age", direction="below", **keys)
    one, other = (each.estimates.groupby("term")["estimate"].first() for each in (above, below))
    assert ((data.w > one["threshold"]) == (mirrored.w <= other["threshold"])).all()
    assert other["treatment_below"] == pytest.approx(one["treatment_above"], rel=1e-5)
    assert other["biomarker"] == pytest.approx(-one["biomarker"], rel=1e-5)
    assert other["rate_difference_below"] == one["rate_difference_above"]
    own = [each.tests.query("name != 'cut_point'")["statistic"].tolist() for each in (above, below)]
    assert own[1] == pytest.approx(own[0], rel=1e-5, nan_ok=True)
    first, second = above.predict(data), below.predict(mirrored)
    assert second["response_treatment"].tolist() == pytest.approx(first["response_treatment"], 1e-4)
    assert second["chance_above"].tolist() == pytest.approx(1 - first["chance_above"], abs=1e-6)
    assert all(figure.html() for figure in below.figures.values())


def test_a_fixed_threshold_below_takes_in_those_who_read_exactly_that():
    data = trial(800, 2.0).assign(w=lambda d: -(2 * d.w).round())
    row = fit(data, threshold=-3, direction="below").estimates.set_index("term")
    x = sm.add_constant(np.column_stack([data.w, data.z * (data.w <= -3)]))
    expected = sm.Logit(data.y, x).fit(disp=0).params.iloc[-1]
    assert row["estimate"]["treatment_below"] == pytest.approx(expected)


def test_cuts_that_the_user_wrote_are_not_rounded():
    data = trial().assign(w=lambda each: (10 * each["w"]).round())
    result = fit(data, threshold=12.75, cutpoints=[10.25, 12.75])
    assert "fixed at 12.75." in said(result)
    assert "> 10.25" in set(result.estimates["group"])
