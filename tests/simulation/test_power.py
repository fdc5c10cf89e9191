from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import threshold_nb as tnb
from tests.command import command
from tests.methods import ANALYSES
from tests.plans import pdf_text
from threshold_nb.simulation.study import PowerStudy, TrialResult
from threshold_nb.simulation.trials import scenario_of


def test_accrual_follow_up_and_dropout_give_the_share_of_events_worked_on_paper():
    keys = {"median": 10, "hazard_ratio": 1, "accrual": 12, "follow_up": 6, "dropout": 0.03}
    hazard = np.log(2) / 10
    both = hazard + 0.03
    expected = hazard / both * (1 - (np.exp(-6 * both) - np.exp(-18 * both)) / (12 * both))
    assert tnb.simulate("survival-summary", 200_000, **keys)["event"].mean() == pytest.approx(
        expected, abs=0.004
    )


@pytest.mark.parametrize("method", ["cox-threshold", "binary-threshold", "delayed-effect"])
@pytest.mark.slow
def test_a_large_trial_gives_back_its_scenario(method):
    study = PowerStudy.of(method, {}, {"resamples": 0}, 40_000, 2, 1)
    assert study.truths
    found = study.run(40_000, False, 0).estimates[:, 0]
    assert found == pytest.approx(
        [truth.value for truth in study.truths.values()], rel=0.1, abs=0.08
    )


def test_measures_are_means_with_their_errors_and_failures_do_not_reject():
    study, lost = PowerStudy.of("cox-threshold", {}, {}, 100, 4, 1), np.full((2, 3), np.nan)
    fits = [
        TrialResult(9, np.array([p]), np.array([[x, x - 1, x + 1]] * 2))
        for p, x in ((0.05, 0), (0.01, 0.5), (0.3, 2.5))
    ]
    trials = [*fits, TrialResult(9, np.full(1, np.nan), lost, "refused")]
    found = {
        (m.measure, m.of): (m.value, m.mc_error, m.trials)
        for m in study.measures(100, trials, trials)
    }
    assert found["power", "cut_point"] == (0.5, 0.25, 4)
    assert found["bias", "threshold"] == pytest.approx((1, (1.75 / 3) ** 0.5, 3))
    assert found["coverage", "threshold"] == pytest.approx((2 / 3, (2 / 27) ** 0.5, 3))


@pytest.mark.slow
def test_the_log_rank_tests_power_is_schoenfelds():
    found = tnb.power(
        "delayed-effect", 150, trials=120, lag=0, effect=0.45, analysis={"lag": 0, "resamples": 39}
    )
    table = found.table.set_index(["measure", "of"])
    expected = norm.cdf(0.45 * table["value"]["events", ""] ** 0.5 / 2 - 1.96)
    assert (
        abs(table["value"]["power", "log_rank"] - expected)
        < 3 * table["mc_error"]["power", "log_rank"]
    )
    assert table["value"]["size", "log_rank"] < 0.05 + 3 * (0.05 * 0.95 / 120) ** 0.5
    assert ("bias", "lag") not in table.index


@pytest.mark.slow
def test_the_command_writes_a_report_that_workers_and_other_sizes_do_not_change():
    Path("s.toml").write_text(
        'n = [80, 200]\ntrials = 4\n[scenario]\nmethod = "cox-threshold"\n'
        'shape = "step"\n[analysis]\nresamples = 39\n[study]\nsponsor = "A\\ue000"\n'
    )
    status, printed = command("power", "s.toml", "-o", "out", "--jobs", 2)
    assert status == 0
    assert "U+E000" in printed  # the warning that no font has it
    for words in ("Power against sample size", "Monte Carlo", "Coverage of the 95% CI", "n = 200"):
        assert words in pdf_text("out/report.pdf")
    written = pd.read_csv("out/power.csv").query("n == 200")
    assert tnb.power("s.toml", 200, jobs=1).table["value"].tolist() == pytest.approx(
        written["value"].tolist(), nan_ok=True
    )


@pytest.mark.parametrize(
    ("method", "keys", "words"),
    [
        ("cox-threshold", {"treshold": 1}, 'Did you mean "threshold"'),
        ("cox-treshold", {}, 'Did you mean "cox-threshold"'),
        ("cox-threshold", {"threshold": 50}, "outside the simulated markers"),
        ("delayed-effect", {"lag": 400}, "outside the simulated times"),
        ("time-varying", {}, "no power study"),
        ("cox-threshold", {"n": [100, 2.5]}, "whole number"),
        ("cox-threshold", {"analysis": {"resamples": 0}}, "too few"),
        ("cox-threshold", {"analysis": {"covariates": "age"}}, 'no column "age"'),
    ],
)
def test_a_mistaken_study_is_refused(method, keys, words):
    with pytest.raises(tnb.InputError, match=words):
        tnb.power(method, **{"n": 100} | keys)


@pytest.mark.parametrize("method", ANALYSES)
def test_every_key_of_a_scenario_is_documented(method):
    page = (Path(__file__).parents[2] / "docs/planning.md").read_text("utf-8")
    assert [
        key for key in type(scenario_of(method, {})).model_fields if f"`{key}`" not in page
    ] == []


def test_the_findings_give_the_scenarios_effect_as_a_ratio():
    found = tnb.power("cut-point", 60, trials=2, interaction=0.5, jobs=1)
    assert "is 1.00 up to a biomarker of 0, and 1.65 above it" in " ".join(repr(found).split())
