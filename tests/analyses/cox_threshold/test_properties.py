"""Changes to the data, or to how a fit is run, that must not change its answer."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.trials import analysis, fit, p_values, rows_of, simulated

SHAPES = ["hinge", "step", "segmented"]
VARIANTS = [
    {"covariates": ["x"], "strata": ["site"]},
    {"shape": "step", "direction": "below"},
    {"biomarker": ["w", "v"]},
    {"biomarker": ["w", "v"], "combine": "index"},
    {"arm": None, "shape": "segmented"},
]


def split(data, at):
    """Each row in two, where it is long enough."""
    data = data.assign(start=0.0, subject=[f"s{k}" for k in range(len(data))])
    long = data[data["time"] > at]
    parts = [data[data["time"] <= at], long.assign(time=at, event=0), long.assign(start=at)]
    return pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize("keys", VARIANTS)
@pytest.mark.slow
def test_workers_and_row_order_change_no_digit(keys):
    data, settings = simulated(150, ties=True), analysis(resamples=30, **keys)
    first = settings.fit(data, jobs=1).to_dict()
    assert settings.fit(data.sample(frac=1, random_state=1), jobs=3).to_dict() == first
    assert settings.replace(seed=2).fit(data).to_dict() != first


def test_row_order_changes_no_digit_with_a_changing_biomarker():
    data = split(simulated(150, ties=True), 2.0)
    data["w"] += 0.5 * (data["start"] > 0)
    settings = analysis(resamples=30, start="start", id="subject")
    result = settings.fit(data)
    assert result.n == 150
    assert settings.fit(data.sample(frac=1, random_state=1), jobs=1).to_dict() == result.to_dict()


def test_threads_change_no_digit_in_a_large_fit():
    data = simulated(25_000)
    assert analysis().fit(data, jobs=1).to_dict() == analysis().fit(data, jobs=2).to_dict()


def test_splitting_a_row_changes_nothing():
    data = simulated(ties=True)
    whole = fit(data, resamples=30).to_dict()
    parts = fit(split(data, 1.5), start="start", id="subject", resamples=30).to_dict()
    assert parts.pop("rows")["analysed"] > whole.pop("rows")["analysed"]
    assert parts == whole


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("scale", "shift"), [(1e6, 0), (1, 1e6), (1e-6, 0)])
def test_units_change_only_the_estimates_units(shape, scale, shift):
    data, keys = simulated(ties=True), {"shape": shape, "resamples": 40, "interacts": "x"}
    first = fit(data, **keys)
    moved = data.assign(
        w=data["w"] * scale + shift, x=data["x"] * scale + shift, time=data["time"] * 30.4375
    )
    second = fit(moved, **keys)
    assert second.loglik == pytest.approx(first.loglik, abs=1e-7)
    assert p_values(second) == p_values(first)
    before, after = rows_of(first), rows_of(second)
    limits = ["estimate", "lower", "upper"]
    back = (after.loc["threshold", limits].astype(float) - shift) / scale
    assert_allclose(back, before.loc["threshold", limits].astype(float), atol=1e-5)
    term, columns = "treatment:biomarker", ["estimate", "se", "robust_se"]
    slopes = after.loc[term, columns].astype(float) * (1 if shape == "step" else scale)
    assert_allclose(slopes, before.loc[term, columns].astype(float), rtol=1e-6)


@pytest.mark.parametrize("shape", ["hinge", "segmented"])
def test_below_is_above_in_a_mirror(shape):
    data, mirrored = simulated(), simulated().assign(w=lambda each: -each["w"])
    above, below = fit(data, shape=shape), fit(mirrored, shape=shape, direction="below")
    assert below.loglik == pytest.approx(above.loglik, abs=1e-9)
    limits = rows_of(above).loc["threshold", ["estimate", "lower", "upper"]].astype(float)
    reflected = -rows_of(below).loc["threshold", ["estimate", "upper", "lower"]].astype(float)
    assert_allclose(reflected, limits, atol=1e-5)
    # The errors may differ: a value at the threshold is in the lower group either way.
    slopes = (rows_of(each).loc["biomarker", "estimate"] for each in (above, below))
    assert_allclose(*slopes, rtol=1e-6)


@pytest.mark.parametrize("transform", ["log", "log1p", "log2", "log10", "percentile"])
def test_a_step_is_the_same_under_every_transform(transform):
    data = simulated(ties=True)
    data["w"] = np.exp(data["w"]).round(2) + 0.01
    plain, other = (rows_of(fit(data, shape="step", transform=t)) for t in ("none", transform))
    columns = ["estimate", "lower", "upper"]
    assert other.loc["threshold", columns].tolist() == plain.loc["threshold", columns].tolist()
    assert other.loc["threshold", "estimate"] in data["w"].to_numpy()


@pytest.mark.parametrize("transform", ["none", "log1p", "percentile"])
def test_fixing_the_threshold_at_its_estimate_gives_the_same_fit(transform):
    data = simulated()
    data["w"] = np.exp(data["w"])
    searched = fit(data, transform=transform)
    fixed = fit(data, transform=transform, threshold=rows_of(searched).loc["threshold", "estimate"])
    assert fixed.loglik == pytest.approx(searched.loglik, abs=1e-9)
    assert fixed.tests["df"].dropna().tolist() == [2, 2]
    statistic = fixed.tests["statistic"].iloc[0]
    assert p_values(fixed)["biomarker"] == pytest.approx(np.exp(-statistic / 2))


def test_the_search_keeps_to_its_range():
    data = simulated().assign(w=lambda each: np.exp(each["w"]))
    result = fit(data, transform="log", search_range=[3, 6])
    assert result.to_dict()["searches"][0]["range"] == pytest.approx([3, 6])
    assert 3 - 1e-12 <= rows_of(result).loc["threshold", "estimate"] <= 6


def test_quantiles_count_a_subjects_value_once():
    data = split(simulated(60), 0.5)
    data["x"] += data["start"]  # so that the rows stay apart
    result = fit(data, start="start", id="subject", covariates="x")
    expected = data.drop_duplicates("subject")["w"].quantile([0.1, 0.9]).tolist()
    assert result.to_dict()["searches"][0]["range"] == pytest.approx(expected)
