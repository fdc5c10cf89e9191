"""A weak or broken fit must read as one."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from tests import plain
from tests.trials import fit, p_values, refusal, rows_of, simulated
from threshold_nb.engine.cox import newton


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def shown(result):
    """All its text. Drawing every figure is part of the test."""
    texts = [repr(result), *map(repr, result.tables.values()), repr(result.show("methods"))]
    texts += [" ".join(re.findall(">([^<>]+)</text>", f.svg)) for f in result.figures.values()]
    text = " ".join(" ".join(texts).split())
    assert not re.search(r"\b(nan|inf|None)\b|-0\.0+\b", text)
    json.dumps(result.to_dict(), allow_nan=False)
    return text


def test_eight_covariates_on_five_events():
    random, names = np.random.default_rng(0), [f"x{k}" for k in range(8)]
    data = simulated(40).assign(
        event=[1] * 5 + [0] * 35, **dict(zip(names, random.normal(size=(8, 40)), strict=True))
    )
    result = fit(data, covariates=names, resamples=10)
    assert not result.converged
    assert warned(result, "too few events: 5 for 12 parameters")
    assert "Draw no conclusion" in shown(result)
    with pytest.raises(tnb.InputError, match="did not converge"):
        result.predict(data)


def test_too_few_iterations(monkeypatch):
    monkeypatch.setattr(newton, "ITERATIONS", 1)
    result = fit(simulated(), resamples=5)
    assert not result.converged
    assert result.estimates["estimate"].isna().all()
    assert "did not converge" in shown(result)


@pytest.mark.parametrize("keys", [{}, {"shape": "step"}, {"threshold": 3.5}])
def test_an_arm_with_no_events(keys):
    data = pd.DataFrame({"time": range(1, 7), "arm": list("AAABBB"), "event": [1, 1, 1, 0, 0, 0]})
    result = fit(data.assign(w=[1, 5, 3, 2, 6, 4]), control="A", resamples=10, **keys)
    assert not result.converged
    assert rows_of(result).loc["treatment", ["estimate", "se", "p"]].isna().all()
    assert warned(result, 'Not estimable (NE): "B vs A"')
    assert "NE: not estimable" in shown(result)


def test_candidates_with_no_events_on_one_side_are_passed_over_and_counted():
    data = simulated(ties=True)
    data.loc[(data["arm"] == 1) & (data["w"] > 1), "event"] = 0
    result, last = fit(data, shape="step"), data.query("arm == 1 and event == 1")["w"].max()
    expected = data["w"][data["w"].between(last, data["w"].quantile(0.9))].nunique()
    assert result.converged
    assert rows_of(result).loc["threshold", "estimate"] < last
    assert warned(result, f"passed over {expected} of")
    assert "Crosses mark" in repr(result.figures["profile"].footnotes)


def test_a_covariate_with_no_events_leaves_the_rest_estimable():
    data = simulated()
    data.loc[data["site"] == "west", "event"] = 0
    result, without = fit(data, covariates="site", threshold=0.3), data.query("site != 'west'")
    assert result.converged
    assert np.isnan(rows_of(result).loc["covariate:site=west", "estimate"])
    assert warned(result, "site: west vs north")
    expected = rows_of(fit(without, covariates="site", threshold=0.3)).loc["treatment"]
    for column in ("estimate", "se", "robust_se"):
        assert rows_of(result).loc["treatment", column] == pytest.approx(expected[column], rel=1e-6)
    shown(result)


@pytest.mark.slow
def test_noise_is_seldom_called_a_threshold():
    results = [
        fit(simulated(100, seed, (0, 0)), shape="step", arm=None, resamples=39)
        for seed in range(100)
    ]
    honest = np.array([p_values(result)["biomarker"] for result in results])
    naive = np.array([result.tests["statistic"].iloc[0] > 3.84 for result in results])
    assert (honest <= 0.05).sum() <= 12  # 5 expected, and over three binomial errors allowed
    assert naive.sum() >= 25
    for result, p in zip(results, honest, strict=True):
        assert ("No threshold is supported" in " ".join(repr(result.findings).split())) == (
            p > 0.05
        )


def test_a_clear_threshold_is_found_and_said():
    result = fit(simulated(1200, slopes=(1.2, -1)), resamples=200)
    lower, upper = rows_of(result).loc["threshold", ["lower", "upper"]]
    assert lower < 0.3 < upper
    assert set(p_values(result).values()) == {1 / 201}
    assert result.to_dict()["searches"][0]["calibration_resamples"] == 200
    text = shown(result)
    assert "There is evidence" in text
    assert "not a straight line (threshold test, p < 0.005)" in text


def test_without_resampling_nothing_is_claimed():
    result = fit(simulated(600))
    assert result.tests["p"].isna().all()
    assert "it is not shown that" in shown(result)


@pytest.mark.parametrize("shape", ["hinge", "step"])
def test_a_straight_line_is_flagged(shape):
    result = fit(simulated(600, threshold=-9, slopes=(0.4, 0)), shape=shape)
    assert warned(result, "A straight line")
    assert shape == "step" or warned(result, "lower edge")


def test_a_threshold_outside_the_range_is_flagged():
    data = simulated(3000, threshold=-3.08, slopes=(1, 0))  # the second percentile
    assert warned(fit(data), "lower edge of the search range")


@pytest.mark.parametrize(
    ("values", "keys", "cause", "remedy"),
    [
        ([0] * 95 + [1, 2, 3, 4, 5], {}, "is 0 in 95 of 100", "threshold = 0"),
        ([0, 1] * 50, {}, "only the values 0 and 1", 'shape = "step" and threshold = 0'),
        (range(100), {"transform": "log"}, "0 or less in row 1", "log1p"),
        ([7] * 100, {}, "is 7 in every row", "another biomarker"),
        (range(100), {"threshold": 99}, "nobody on one side", "own units"),
        (range(100), {"search_range": [200, 300]}, "no threshold to try", "Widen"),
    ],
)
def test_a_biomarker_that_cannot_be_searched(values, keys, cause, remedy):
    message = refusal(simulated(100).assign(w=values), **keys)
    assert cause in message
    assert remedy in message


def test_the_remedy_for_a_two_valued_biomarker_works():
    result = fit(simulated().assign(w=lambda each: 1 * (each["w"] > 0)), shape="step", threshold=0)
    assert result.converged
    assert np.isnan(p_values(result)["threshold"])  # a line through two points is the step itself
    shown(result)


@pytest.mark.parametrize(("cut", "below"), [(5, 160), (4.996, 40)])
def test_a_cut_means_the_same_everywhere(cut, below):
    result = fit(simulated().assign(w=[1, 5, 5, 5, 9] * 40), shape="step", threshold=cut)
    groups = result.estimates.query("term == 'hazard_ratio'")
    assert groups["n"].tolist() == [below, 200 - below]
    assert groups["group"].tolist() == [f"w ≤ {cut}", f"w > {cut}"]
    assert f"w ≤ {cut}<" in result.figures["survival"].svg
    assert "5.00" not in repr(result.tables["threshold"])


def test_a_searched_cut_is_printed_with_the_digits_that_keep_its_groups():
    data = simulated(400, slopes=(2, 0), threshold=0)
    data["w"] = np.select([data["w"] < -1, data["w"] < 0.5, data["w"] < 1.5], [1, 4.996, 5], 9)
    result = fit(data, shape="step", search_range=[2, 4.999])
    assert "w = 4.996" in " ".join(repr(result).split())


@pytest.mark.parametrize(
    "keys",
    [
        {"arm": None, "covariates": "site"},
        {"biomarker": ["w", "v"], "threshold": {"v": 0}, "interacts": {"w": "site"}},
        {"biomarker": ["w", "v"], "combine": "index", "shape": "step", "strata": "site"},
        {"transform": "percentile", "shape": "segmented", "direction": "below"},
    ],
)
@pytest.mark.slow
def test_every_display_of_every_model_can_be_shown(keys):
    result = fit(simulated(300), resamples=20, **keys)
    assert "Hazard ratio" in shown(result)
    assert len(result.figures) >= 9


def said(result):
    return " ".join(repr(result.findings).split())


def test_too_few_resamples_give_no_verdict():
    text = said(fit(simulated(600), resamples=50, confidence=0.99))
    assert "too few resamples" in text
    assert "No threshold is supported" not in text


def test_a_wrong_direction_is_not_called_a_threshold():
    data = simulated(1500, slopes=(1.2, -1))
    text = said(fit(data, direction="below", resamples=50))
    assert "fits no more closely" in text
    assert "That fits a threshold" not in text


def test_a_threshold_that_prognosis_sets_is_said_to_be():
    assert "prognosis has set it" in said(fit(simulated(600, slopes=(1.5, -0.3))))
    assert "prognosis has set it" not in said(fit(simulated(600, slopes=(0.7, -1.4))))


def test_heavy_or_partial_losses_are_warned_of():
    data = simulated()
    gappy = data.assign(x=data["x"].mask(data.index < 50))
    lost, events = data["event"][:50].sum(), data["event"].sum()
    assert warned(fit(gappy, covariates="x"), f"50 of 200 rows, with {lost} of {events} events")
    assert not warned(fit(gappy), "Missing values")
    rows = data.assign(start=0.0, subject=data.index)
    rows.loc[200] = rows.loc[0].to_dict() | {"start": 50.0, "time": 51.0, "w": np.nan}
    assert warned(fit(rows, start="start", id="subject"), "only part of their follow-up")


@pytest.mark.parametrize("shape", ["hinge", "step"])
def test_the_printed_index_gives_back_its_groups(shape):
    data = simulated(500).assign(v=lambda each: 70 + 8 * each["v"])
    result = fit(data, biomarker=["w", "v"], combine="index", shape=shape)
    rule = re.search(r"index = (\S+) .*index is (\S+) × w (.) (\S+) × v", said(result))
    cut, first, sign, second = rule.groups()
    index = float(first) * data["w"] + float(second) * data["v"] * (1 if sign == "+" else -1)
    assert (index > float(cut)).sum() == rows_of(result).loc["hazard_ratio", "n"]


@pytest.mark.parametrize("value", [100, 1000, 2000, 1e6])
def test_an_extreme_value_gives_the_right_answer_or_none(value):
    data = simulated(200, 1)
    data.loc[200] = data.loc[0].to_dict() | {"w": value, "time": 1e-6, "event": 0}  # never at risk
    keys = {"arm": None, "search_range": [-1.5, 1.5]}
    result, without = fit(data, **keys), fit(data[:200], **keys)
    assert warned(result, "made the search fail") == (not result.converged)
    assert result.converged or value > 100
    if result.converged:
        assert result.loglik == pytest.approx(without.loglik, abs=1e-8)
        pd.testing.assert_frame_equal(
            result.predict(data[:2], 1), without.predict(data[:2], 1), atol=1e-5
        )


def test_a_step_with_thin_tails_is_warned_of():
    assert warned(fit(simulated(60), shape="step", resamples=5), "Few events lie beyond")
    assert not warned(fit(simulated(600), shape="step", resamples=5), "Few events lie beyond")


def test_a_joint_profile_never_rises_above_the_estimate():
    result = fit(
        simulated(150, 8, (0.3, -0.2)), biomarker=["w", "v"], combine="index", shape="step"
    )
    assert result._fit.inference.profiles[0].loglik.max() <= result.loglik + 0.01


def test_a_biomarker_that_is_also_a_covariate_is_not_called_unrelated():
    data = simulated(400, slopes=(0.8, 0), threshold=-99)  # a steep straight line
    result = fit(data, arm=None, covariates="w", threshold=0.0)
    assert "beyond what w explains as a covariate" in " ".join(repr(result.findings).split())
    assert "at all" not in repr(result.show("tests"))
    assert "No biomarker" not in repr(result.show("shapes"))


@pytest.mark.parametrize("seed", range(3))
def test_the_interval_of_one_of_two_steps_holds_every_cut_that_fits_nearly_as_well(seed):
    random = np.random.default_rng(seed)
    a, b = random.uniform(0, 100, (2, 1000))
    time = random.exponential(np.exp(-1.2 * (a > 50) - 1.2 * (b > 40)))
    data = pd.DataFrame({"time": time.clip(0, 2), "event": time <= 2, "a": a, "b": b})
    keys = {"time": "time", "event": "event", "biomarker": ["a", "b"], "shape": "step"}
    result = tnb.CoxThreshold(**keys, resamples=0).fit(data)
    rows = result.estimates.set_index("term")
    slots = plain.slots_of(data)
    other, inside = rows.loc["threshold:b", "estimate"], []
    for cut in a[abs(a - rows.loc["threshold:a", "estimate"]) < 2.5]:
        loglik, _ = plain.maximise(np.array([a > cut, b > other], float), *slots)
        if 2 * (result.loglik - loglik) <= 7.35:
            inside.append(cut)
    row = rows.loc["threshold:a"]
    assert len(inside) > 1
    assert row["lower"] <= min(inside) < max(inside) <= row["upper"]
    printed = re.search(r"interval ([\d.]+) to", " ".join(repr(result.findings).split()))
    assert float(printed[1]) == pytest.approx(row["lower"], abs=0.05)
