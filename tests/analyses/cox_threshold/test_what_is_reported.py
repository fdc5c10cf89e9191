"""One cut leads, and no interval or p-value is given that the design or the data undo."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import threshold_nb as tnb
from benchmarks.hard_trials import ALIKE
from tests.trials import PROSTATE, fit, p_values, recurrent, rows_of, simulated
from threshold_nb.analyses.base.result import key_figures
from threshold_nb.data.doubt_codes import EVERY_DOUBT
from threshold_nb.engine.cox.threshold import optimise
from threshold_nb.engine.cox.threshold.scan import CutSearch

RECURRENT = {"start": "start", "id": "id"}


def answer(result):
    return result.findings.paragraphs[0][1]


def support(result):
    return [search["support"] for search in result.to_dict()["searches"]]


@pytest.mark.parametrize(
    ("keys", "reason"),
    [({"transform": "none"}, "misfit"), ({}, "prognosis"), ({"shape": "step"}, "prognosis")],
)
def test_on_prostate_the_answer_the_figure_and_the_lock_give_one_cut(prostate, keys, reason):
    result = fit(prostate, **PROSTATE | keys, resamples=99)
    assert support(result) == [reason]
    assert "It changes most clearly at ap = 93 " in answer(result)
    assert "each side of ap = 93:" in key_figures(result)[0].title
    assert "Cut in the answer: 93" in result.figures["hazard_ratio"].svg
    assert result.lock().threshold == 93
    (explorer,) = result._fit.explorables()
    assert explorer.split(explorer.estimate).caption == "Cut at 93"
    assert "Effect on each side." not in dict(result.findings.paragraphs)


def test_a_supported_threshold_is_the_one_cut():
    result = fit(simulated(1200, slopes=(0.7, -1.4)), resamples=39)
    threshold, text = rows_of(result).loc["threshold", "estimate"], result._fit.thresholds[0].text
    assert support(result) == ["supported"]
    assert f"starts to change at w = {text} " in answer(result)
    assert "most clearly" not in answer(result)
    assert f"Threshold: {text}" in key_figures(result)[0].svg
    assert result.lock().threshold == threshold


def test_without_evidence_no_threshold_leads():
    result = fit(simulated(300, slopes=(0, 0)), resamples=39)
    assert support(result) == ["no_evidence"]
    assert "Not supported" in key_figures(result)[0].svg
    assert "Effect on each side." not in dict(result.findings.paragraphs)


@pytest.mark.parametrize("keys", [{}, {"threshold": 1}])
def test_a_skewed_prognostic_marker_gives_no_interaction(keys):
    (design,) = (each for name, each in ALIKE.items() if name.startswith("N3 Marker exp(1.5"))
    results = [fit(design.trial(np.random.default_rng(seed)), **keys) for seed in range(12)]
    rows = [rows_of(result).loc["treatment:biomarker"] for result in results]
    assert sum(abs(row["estimate"]) > 1.96 * row["se"] for row in rows) >= 3  # Wald is misled
    for result, row in zip(results, rows, strict=True):
        assert row[["lower", "upper", "p"]].isna().all()
        assert set(p_values(result)) == {"biomarker", "threshold", "cut_point"}
        assert "estimate" not in result.to_dict()["ratios"][2]
    with pytest.raises(tnb.InputError, match="contradict this hinge model's shape"):
        results[0].predict(design.trial(np.random.default_rng(0)))


def test_a_true_hinge_is_seldom_said_to_misfit():
    p = [fit(simulated(200, seed), threshold=0.3).to_dict()["checks"][0]["p"] for seed in range(40)]
    assert np.mean(np.array(p) < 0.05) <= 0.15  # three binomial errors above 0.05


def test_after_a_search_only_a_plain_covariate_keeps_its_p_value():
    rows = rows_of(fit(simulated(400), covariates="x", interacts="v"))
    assert rows.index[rows["p"].notna()].tolist() == ["covariate:x"]


def test_every_interval_at_a_searched_step_allows_for_the_search():
    data = simulated(400)
    searched = fit(data, shape="step", covariates="x")
    fixed = fit(data, shape="step", covariates="x", threshold=searched._fit.thresholds[0].value)
    stored = searched.to_dict()
    critical_value, rows = stored["thresholds"][0]["standard_errors"], rows_of(searched)
    terms = ["treatment", "biomarker", "treatment:biomarker", "covariate:x"]
    widths = (rows["upper"] - rows["estimate"]) / rows["se"]
    assert_allclose(
        widths[terms], [critical_value, critical_value, critical_value, 1.959964], rtol=1e-6
    )
    (in_the_forest,) = (
        row
        for row in stored["cut_offs"]
        if row["group"] == ">" and row["cut"] == rows.loc["threshold", "estimate"]
    )
    assert in_the_forest["upper"] == rows.loc["hazard_ratio", "upper"]
    wide, narrow = (each.predict(data[:3], 1) for each in (searched, fixed))
    assert_allclose(wide["survival"], narrow["survival"])
    assert (wide["lower"] < narrow["lower"]).all()


def test_with_several_events_each_the_errors_are_r_s_clustered_ones():
    """From coxph with cluster = id: of arm * (w > 0), and of the arm on each side."""
    result = fit(recurrent(), shape="step", threshold=0, **RECURRENT)
    assert_allclose(result.estimates["se"][:3], [0.274576, 0.235707, 0.357727], atol=1e-6)
    sides = result.estimates.query("term == 'hazard_ratio'")
    assert_allclose(sides["upper"], [1.49854, 1.023541], atol=1e-6)
    assert np.isnan([p_values(result)["biomarker"], p_values(result)["threshold"]]).all()
    with pytest.raises(tnb.InputError, match="several events"):
        result.predict(recurrent())


@pytest.mark.parametrize("shape", ["hinge", "step"])
def test_with_several_events_each_the_threshold_s_interval_is_widened(shape):
    data = recurrent(200)
    clustered = fit(data, shape=shape, **RECURRENT).to_dict()
    rows_apart = data.assign(id=range(len(data)))
    apart = fit(rows_apart, shape=shape, accept=EVERY_DOUBT, **RECURRENT).to_dict()
    assert clustered["searches"][0]["critical_value"] > 1.5 * apart["searches"][0]["critical_value"]
    for key in ("windows", "cut_offs"):
        widths = [
            np.mean([np.log(row["upper"] / row["lower"]) for row in each[key]])
            for each in (clustered, apart)
        ]
        assert widths[0] > 1.15 * widths[1]


def test_rounding_does_not_choose_among_a_step_s_weights(monkeypatch):
    """Another processor's last digits are imitated by noise in every search's log likelihood."""
    data, keys = simulated(120, 7, ties=True), {"biomarker": ["w", "v"], "combine": "index"}
    terms = ["threshold", "weight:w", "weight:v"]
    expected = rows_of(fit(data, shape="step", **keys)).loc[terms, "estimate"]
    random = np.random.default_rng(0)

    def along(model, effort, outcome, weights):
        found = CutSearch.along(model, [optimise.Position(np.nan, weights)], 0, effort).best(
            outcome
        )
        return replace(found, loglik=found.loglik + random.normal(0, 1e-13))

    monkeypatch.setattr(optimise, "_along", along)
    for _ in range(3):
        assert_allclose(rows_of(fit(data, shape="step", **keys)).loc[terms, "estimate"], expected)


def test_no_more_events_than_parameters_give_no_coefficient():
    data = simulated(60).assign(event=lambda each: 1 * each.index.isin([0, 1, 2]))
    result = fit(data, threshold=0, covariates="x")
    assert not result.converged
    assert result.estimates["estimate"][:4].isna().all()


def test_a_threshold_at_the_edge_has_no_standard_error():
    row = rows_of(fit(simulated(600, threshold=-9, slopes=(0.4, 0)))).loc["threshold"]
    assert row[["se", "robust_se"]].isna().all()
    assert row["lower"] == row["estimate"]


def test_a_hinge_that_cannot_be_located_has_widened_intervals():
    data = tnb.demo_trial().assign(marker=lambda rows: rows["marker"].rank() // 300)
    keys = {"time": "months", "event": "death", "arm": "arm", "control": "Placebo"}
    model = tnb.CoxThreshold(**keys, biomarker="marker", shape="segmented", resamples=0)
    result = model.fit(data)
    row = result.estimates.set_index("term").loc["treatment:biomarker"]
    assert any("too little on the threshold's position" in each for each in result.warnings)
    assert (row["upper"] - row["estimate"]) / row["se"] > 2.2
