"""Values from R's coxph (survival 3.5), profiled over every observed value and between them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import threshold_nb as tnb
from tests.trials import PROSTATE, fit, rows_of
from threshold_nb.engine.cox.threshold.derivatives import bandwidth

REFERENCE = Path(__file__).parents[2] / "reference"
MAIN = ["treatment", "biomarker", "treatment:biomarker"]
CLOSE = {"atol": 1e-4, "rtol": 0}  # R's optimize found the thresholds to about five decimals


@pytest.fixture(scope="module")
def hinge(prostate):
    return fit(prostate, **PROSTATE)


@pytest.mark.parametrize(
    ("keys", "n", "cut", "loglik", "coefficients"),
    [
        ({}, 501, 2.024462, -1991.527888, [0.026230, 0.362580, -0.258678]),
        ({"ties": "breslow"}, 501, 2.022008, -1995.285610, [0.025324, 0.355762, -0.252857]),
        ({"shape": "step"}, 501, np.log(53), -1988.905790, [-0.056028, 1.386166, -0.895451]),
        (
            {"shape": "segmented"},
            *(501, 1.233589, -1988.007312, [1.411002, -0.211872, -1.095668, 0.539508, 0.883397]),
        ),
        (
            {"covariates": ["age"], "strata": ["stage"]},
            *(500, 3.136597, -1742.000659, [0.024682, 0.031090, 0.514825, -0.434112]),
        ),
        (
            {"biomarker": "age", "transform": "none"},
            *(500, 70.87868, -1992.300594, [-0.218606, 0.042358, 0.037545]),
        ),
    ],
)
def test_prostate(prostate, keys, n, cut, loglik, coefficients):
    # R's fits were all on the men who have an ap, even where age is the biomarker.
    result = fit(prostate.dropna(subset="ap"), **PROSTATE | keys)
    rows = rows_of(result)
    found = rows.loc["threshold", "estimate"]
    assert (result.n, result.converged) == (n, True)
    assert result.loglik == pytest.approx(loglik, abs=1e-5)
    assert_allclose(found if "biomarker" in keys else np.log(found), cut, **CLOSE)
    assert_allclose(rows.query("scale == 'log hazard ratio'")["estimate"], coefficients, **CLOSE)


def test_prostate_errors(hinge):
    rows = rows_of(hinge).loc[[*MAIN, "transformed_threshold"]]
    assert_allclose(rows["se"], [0.149184, 0.093422, 0.094179, 0.680060], **CLOSE)
    assert_allclose(rows["robust_se"], [0.142096, 0.076356, 0.077543, 0.649652], **CLOSE)
    assert rows_of(hinge).loc["threshold", "se"] == pytest.approx(7.572 * 0.680060, abs=1e-3)

    fitted = hinge._fit.inference.fitted
    bend = fitted.model.terms[0]
    assert bandwidth(bend.values[0], bend.counted) == pytest.approx(0.340529, abs=1e-6)
    scores = fitted.hazards.score_residuals(fitted.slopes, fitted.means)
    as_in_r = np.linalg.norm(fitted.jacobian[:4] @ fitted.covariance @ scores, axis=1)
    assert_allclose(as_in_r, [0.139150, 0.081366, 0.083813, 0.679522], **CLOSE)


def test_prostate_comparisons(hinge):
    models = pd.DataFrame(hinge.to_dict()["models"]).set_index("name")
    logliks = models.loc[["none", "lines", "step"], "loglik"]
    assert_allclose(logliks, [-2004.11159, -1992.75399, -1988.905790], atol=1e-5, rtol=0)
    assert_allclose(models["concordance"].iloc[:3], [0.5657, 0.5496, 0.5575], atol=1e-3)
    statistics = hinge.tests.set_index("name")["statistic"]
    assert statistics["biomarker"] == pytest.approx(2 * (2004.11159 - 1991.527888), abs=1e-4)
    assert statistics["threshold"] == pytest.approx(2 * (1992.75399 - 1988.007312), abs=1e-4)


def test_prostate_subgroups(hinge, prostate):
    """R's limits take the threshold as given. After a search they reach further, in proportion."""
    expected = np.array([[1.0723, 0.7677, 1.4976, 253], [0.6864, 0.4922, 0.9572, 248]])
    fixed = fit(prostate, **PROSTATE, threshold=7.572).estimates.query("term == 'hazard_ratio'")
    assert_allclose(fixed[["estimate", "lower", "upper", "n"]], expected, **CLOSE)
    rows = hinge.estimates.query("term == 'hazard_ratio'")
    widening = hinge.to_dict()["thresholds"][0]["standard_errors"] / 1.959964
    assert 1.35 < widening < 1.65
    ratio, _, upper, _ = expected.T
    assert_allclose(rows["upper"], ratio * (upper / ratio) ** widening, atol=3e-4)
    assert (hinge.events, rows["group"].tolist()) == (353, ["ap ≤ 7.57", "ap > 7.57"])


def test_prostate_profile_is_flat_and_the_result_says_so(hinge, prostate):
    lower, upper = rows_of(hinge).loc["threshold", ["lower", "upper"]]
    assert lower == 3
    assert prostate["ap"][prostate["ap"] <= upper].round().max() in (34, 35)
    at_the_end = fit(prostate, **PROSTATE, threshold=upper)
    assert 2 * (hinge.loglik - at_the_end.loglik) == pytest.approx(3.841459, abs=1e-5)
    assert any("flat" in warning for warning in hinge.warnings)


def test_prostate_with_two_thresholds(prostate):
    result = fit(prostate, **PROSTATE | {"biomarker": ["ap", "age"], "transform": {"ap": "log"}})
    assert result.n == 500
    assert result.loglik >= -1980.57257 - 1e-5
    thresholds = rows_of(result).loc[["threshold:ap", "threshold:age"], "estimate"]
    assert_allclose(thresholds, [22, 71.098], atol=1e-3)


def test_oak(public_data):
    keys = {"time": "PFS", "event": None, "censor": "PFS.CNSR", "where": {"BEP": "Y"}}
    keys |= {"arm": "TRT01P", "control": "Docetaxel", "biomarker": "btmb", "shape": "step"}
    result = fit(tnb.read(public_data / "oak.csv"), **keys)
    assert (result.n, result.events, rows_of(result).loc["threshold", "estimate"]) == (642, 585, 6)
    assert result.loglik == pytest.approx(-3275.104578, abs=1e-5)
    assert_allclose(rows_of(result).loc[MAIN, "estimate"], [0.044940, 0.476834, -0.307683], **CLOSE)


@pytest.fixture(params=["plain", "strata", "start-stop"])
def rows(request):
    return request.param


@pytest.fixture(params=["efron", "breslow"])
def stored(request, rows):
    """The data, the settings, and the values that reference/cox.R wrote for them."""
    data, keys = tnb.read(REFERENCE / "trial.csv"), {"ties": request.param, "covariates": "age"}
    keys |= {} if rows == "plain" else {"strata": "site"}
    if rows == "start-stop":
        keys |= {"start": "start", "id": "subject"}
    else:
        data = data.drop_duplicates("subject", keep="last")
    values = pd.read_csv(REFERENCE / "cox.csv").query(f"case == '{rows} {request.param}'")
    return data, keys, values.groupby("name")["value"].agg(list)


def test_stored_search(stored):
    data, keys, r = stored
    result = fit(data, **keys)
    assert result.loglik == pytest.approx(r["loglik"][0], abs=1e-7)
    assert_allclose(result.estimates["estimate"][:5], r["coefficients"] + r["threshold"], atol=1e-5)
    assert_allclose(result.estimates["se"][:5], r["errors"], rtol=1e-5)


def test_stored_diagnostics_and_predictions(stored):
    data, keys, r = stored
    result, close = fit(data, threshold=0.25, **keys), {"rtol": 1e-7}
    rows, site = rows_of(result), data["site"].iloc[0]
    assert_allclose(rows["robust_se"].iloc[:4], r["fixed robust errors"], **close)
    assert_allclose(result.residuals["martingale"].iloc[:20], r["fixed martingale"], **close)
    assert_allclose(result.residuals["deviance"].iloc[:20], r["fixed deviance"], **close)
    assert_allclose(rows.loc["concordance", "estimate"], r["fixed concordance"], **close)
    ratio = rows.loc["hazard_ratio", ["estimate", "lower", "upper"]].astype(float)
    assert_allclose(ratio, r["fixed subgroup"], rtol=1e-6)
    scaled = result._fit.inference.fitted.scaled_schoenfeld()
    assert_allclose((scaled**2).sum(axis=1), r["fixed schoenfeld"], **close)
    tests = [test["statistic"] for test in result.to_dict()["proportional_hazards"]]
    assert_allclose(tests, r["fixed proportional"], **close)

    baseline = result.baseline_hazard
    baseline = baseline[baseline["stratum"] == f"site = {site}"] if "strata" in keys else baseline
    hazards = [baseline["cumulative_hazard"][baseline["time"] <= time].max() for time in (5, 15)]
    assert_allclose(hazards, r["fixed baseline"], **close)
    new = pd.DataFrame({"arm": [1], "age": 60, "w": 1.25, "site": site})
    predicted = result.predict(new, [5, 15])[["survival", "lower", "upper"]]
    assert_allclose(predicted.to_numpy().T.ravel(), r["fixed predicted"], **close)
