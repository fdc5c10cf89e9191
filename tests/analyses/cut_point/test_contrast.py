"""The upper side against the lower: limits that agree with the test, and Wald's beside them."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import threshold_nb as tnb
from tests.analyses.cut_point import plain
from tests.analyses.cut_point.trials import ENDPOINTS, answer, fit, said, trial

OAK = tnb.CutPoint(
    time="PFS",
    censor="PFS.CNSR",
    arm="TRT01P",
    control="Docetaxel",
    biomarker="btmb",
    where={"BEP": "Y"},
    threshold=16,
    compare=">=",
)


def row(result, term):
    return result.estimates.set_index("term").loc[term, ["estimate", "lower", "upper", "p"]]


def test_oak_at_16_agrees_with_r(public_data):
    """The score limits are the roots, by uniroot, of Z from coxph with an offset."""
    result = OAK.fit(tnb.read(public_data / "oak.csv"))
    by_score = [0.680090, 0.457586, 1.005868, 0.053555]
    assert_allclose(row(result, "interaction").tolist(), by_score, atol=1e-6)
    by_wald = [0.648706, 0.444643, 0.946421, 0.024722]
    assert_allclose(row(result, "wald_interaction").tolist(), by_wald, atol=1e-6)
    assert "is 0.68 (95% CI 0.46 to 1.01; interaction p = 0.0536)." in answer(result)
    assert "ratios at 0.65 (95% CI 0.44 to 0.95; p = 0.0247)" in said(result)


@pytest.mark.parametrize(("test", "verdict"), [("score", "left open"), ("wald", "confirmed")])
def test_the_test_that_was_chosen_decides_a_confirmation(public_data, test, verdict):
    locked = OAK.fit(tnb.read(public_data / "poplar.csv")).lock()
    entry = locked.replace(test=test).fit(tnb.read(public_data / "oak.csv")).to_dict()
    assert entry["confirmation"]["verdict"] == verdict
    assert (entry["confirmation"]["trials"][1]["upper"] < 1) == (verdict == "confirmed")
    assert entry["headline"] == {"score": "interaction", "wald": "wald"}[test]


def test_the_wald_test_is_refused_after_a_search():
    with pytest.raises(tnb.InputError, match="needs a cut that was fixed"):
        OAK.replace(threshold=None, test="wald")


@pytest.mark.parametrize("kind", ENDPOINTS)
@pytest.mark.parametrize("arm", ["arm", None])
def test_a_limit_is_no_difference_exactly_at_the_level_of_the_p_value(kind, arm):
    data = trial(200, 1)
    keys = {"arm": arm, "threshold": 0.3, "covariates": "x", "strata": "site", "resamples": 0}
    data = data if arm else data.query("arm == 0")  # where the marker is prognostic
    p = fit(data, kind, **keys).tests["p"][0]
    found = row(fit(data, kind, confidence=1 - p, **keys), "interaction" if arm else "biomarker")
    nearest = min(abs(found[["lower", "upper"]] - (0 if kind == "outcome" else 1)))
    assert nearest < 1e-5


@pytest.mark.parametrize("seed", range(8))
def test_after_a_search_the_limits_exclude_no_difference_just_when_the_test_rejects(seed):
    result = fit(trial(150, seed), resamples=199)
    _, lower, upper, p = row(result, "interaction")
    assert (not lower <= 1 <= upper) == (p <= 0.05)


@pytest.mark.parametrize("kind", ["response", "outcome"])
def test_each_estimate_is_that_of_its_model_in_statsmodels(kind):
    data = trial(400, 1)
    data["above"] = 1 * (data["w"] > 0.3)
    result = fit(data, kind, threshold=0.3, covariates="x", resamples=0)
    family = sm.families.Binomial() if kind == "response" else sm.families.Gaussian()
    shown = np.exp if kind == "response" else float
    term = (data["arm"] - 0.5) * data["above"]
    design = np.column_stack(
        [term, np.ones(400), data[["arm", "x", "above"]], *plain.spline(data["w"])]
    )
    own = sm.GLM(data[kind].to_numpy(), design, family).fit()
    conventional = smf.glm(f"{kind} ~ arm * above + x", data, family=family).fit()
    assert row(result, "interaction")["estimate"] == pytest.approx(shown(own.params[0]), rel=1e-5)
    expected = shown(conventional.params["arm:above"])
    assert row(result, "wald_interaction")["estimate"] == pytest.approx(expected, rel=1e-5)


def test_no_sentence_puts_the_p_value_beside_ratios_from_other_models():
    result = fit(trial(600, 1, above=1.2), covariates="x", resamples=199)
    of_the_cut = dict(result.findings.paragraphs)["Where the sides differ most."]
    of_the_sides, of_the_test = of_the_cut.split(". In the test's own model")
    assert " p " not in of_the_sides
    assert f"is {row(result, 'interaction')['estimate']:.2f} (95% CI" in of_the_test


def test_an_infinite_estimate_leaves_a_score_test_and_no_wald_test():
    data = trial(300, 1)
    data.loc[(data["w"] > 0.8) & (data["arm"] == 1), "event"] = 0
    result = fit(data, threshold=0.8, resamples=0)
    assert "upper side against lower, is not estimable (interaction p" in answer(result)
    by_wald = fit(data, threshold=0.8, resamples=0, test="wald")
    assert not by_wald.converged
    assert "There is no Wald test" in said(by_wald)


def test_a_large_interaction_among_few_responders_has_finite_limits():
    cells = {(0, 0): (14, 57), (0, 1): (5, 64), (1, 0): (3, 49), (1, 1): (11, 41)}
    rows = [
        {"w": side, "arm": arm, "y": int(k < responders)}
        for (side, arm), (responders, size) in cells.items()
        for k in range(size)
    ]
    analysis = tnb.CutPoint(response="y", arm="arm", biomarker="w", threshold=0)
    found = analysis.fit(pd.DataFrame(rows)).estimates.set_index("term").loc["interaction"]
    assert found["estimate"] == pytest.approx((11 / 30) / (3 / 46) / ((5 / 59) / (14 / 43)))
    assert 1 < found["lower"] < found["estimate"] < found["upper"] < 500
