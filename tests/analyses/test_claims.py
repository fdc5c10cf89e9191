"""No method claims more than the data show. The rates are in the benchmarks; these are cases."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import threshold_nb as tnb
from benchmarks.hard_trials import ALIKE, AT_ONCE, DIFFERS, FURTHER, SAME, Design
from tests.trials import recurrent, simulated
from threshold_nb.engine.survival.visits import visits

TIMED = {"time": "time", "event": "event", "arm": "arm"}
DESIGNS = ALIKE | DIFFERS | SAME | AT_ONCE | FURTHER


def trials(name, count=1, **changes):
    (design,) = (each for key, each in DESIGNS.items() if key.startswith(name))
    return [replace(design, **changes).trial(np.random.default_rng(k)) for k in range(count)]


def said(result):
    return " ".join(repr(result.findings).split())


def p_values(result):
    return result.tests.drop_duplicates("name").set_index("name")["p"]


@pytest.fixture(scope="module")
def oak(public_data):
    return tnb.read(public_data / "oak.csv")


OAK = {"arm": "TRT01P", "control": "Docetaxel", "unit": "months"}
PFS, OS = (OAK | {"time": name, "censor": f"{name}.CNSR"} for name in ("PFS", "OS"))


def test_the_cox_model_s_headline_is_cut_point_s_own_test():
    data, keys = simulated(300), {"biomarker": "w", "covariates": "x", "strata": "site"}
    cox, cut = (
        k(**TIMED, **keys, resamples=99).fit(data) for k in (tnb.CoxThreshold, tnb.CutPoint)
    )
    assert cox.to_dict()["headline"] == "cut_point"
    assert p_values(cox)["cut_point"] == p_values(cut)["interaction"]
    own, theirs = (each.estimates.set_index("term") for each in (cox, cut))
    for term, other in (("cut_point", "threshold"), ("cut_point_hazard_ratio", "hazard_ratio")):
        columns = ["estimate", "lower", "upper"]
        assert own.loc[term, columns].to_numpy(float) == pytest.approx(
            theirs.loc[other, columns].to_numpy(float)
        )


def test_on_oak_prognosis_sets_the_step_and_the_findings_say_so(oak):
    keys = {"biomarker": "btmb", "where": {"BEP": "Y"}, "shape": "step", "resamples": 99}
    text = said(tnb.CoxThreshold(**PFS, **keys).fit(oak))
    assert "btmb = 6 (95% interval 5 to just under 10)" in text
    assert "prognosis has set it" in text


@pytest.mark.parametrize(
    "keys",
    [{}, {"arm": None}, {"biomarker": ["w", "v"]}, {"biomarker": ["w", "v"], "combine": "index"}],
)
def test_after_a_search_the_subgroups_intervals_are_simultaneous(keys):
    result = tnb.CoxThreshold(**TIMED | {"biomarker": "w", "resamples": 0} | keys).fit(
        simulated(400)
    )
    sides = result.estimates[result.estimates["term"].str.startswith("hazard_ratio")]
    reaches = []
    for each, effects in zip(result._fit.thresholds, result._fit.inference.effects, strict=True):
        own = sides[sides["term"] == f"hazard_ratio{each.suffix}"]
        reaches += [
            *np.log(own["upper"] / own["estimate"]) / [side.standard_error for side in effects]
        ]
    assert 2.6 < min(reaches) <= max(reaches) < 3.7
    assert f"{sides['upper'].iloc[0]:.2f})" in repr(result.show("subgroups"))


def test_a_marker_that_changes_and_events_that_recur_are_checked_too():
    data = recurrent(150).assign(w=lambda d: d.w + d.start)
    keys = {"biomarker": "w", "start": "start", "id": "id", "resamples": 39}
    for arm in ("arm", None):
        result = tnb.CoxThreshold(**TIMED | keys | {"arm": arm}).fit(data)
        assert 0 < p_values(result)[result.to_dict()["headline"]] == p_values(result)["cut_point"]
        assert "with each subject as a cluster" in said(result)


def test_a_side_with_nobody_treated_is_called_that():
    data = simulated(200).assign(arm=lambda d: d.arm * (d.w <= 1))
    keys = {"shape": "step", "threshold": 1, "accept": "imbalance:w"}
    result = tnb.CoxThreshold(**TIMED, biomarker="w", **keys).fit(data)
    assert "w > 1 is not estimable (NE): nobody there was on arm 1" in said(result)


def test_a_step_s_interval_is_never_one_number():
    data = simulated(1500).assign(w=lambda d: 10 * (d.w.round().clip(-2, 2) + 4))
    data["time"] /= np.where(data.w > 40, 8, 1)
    result = tnb.CoxThreshold(**TIMED, biomarker="w", shape="step", resamples=0).fit(data)
    assert "w = 40 (95% interval 40 to just under 50)" in said(result)


def test_identical_arms_mislead_the_first_hitting_time_model_but_not_its_findings():
    results = [tnb.FirstHittingTime(**TIMED).fit(t) for t in trials("S1 Exponential, n = 500", 40)]
    misled = [each._fit.fitted_model.without([0]).p <= 0.05 for each in results]
    assert np.mean(misled) > 0.25
    assert not any(p_values(each)["column"] <= 0.05 for each in results)
    assert np.mean([each.to_dict()["verdict"] == "related" for each in results]) <= 0.15
    assert not any("cross" in said(each) for each in results)


def test_the_robust_test_of_a_column_is_a_cox_score_test():
    """The lesser of the two score statistics, plain and robust, that R gives for arm × clock."""
    tests = tnb.FirstHittingTime(**TIMED).fit(simulated(300, 2)).tests.set_index("name")
    assert tests["statistic"]["robust_column"] == pytest.approx(0.977531, abs=1e-6)


def test_under_misfit_a_crossing_is_told_only_from_log_rank_tests(oak):
    text = said(tnb.FirstHittingTime(**PFS).fit(oak))
    assert "fits poorly" in text
    assert "the hazard with MPDL3280A is higher before then, and lower after" in text
    assert "model's hazard ratio" not in text
    assert "cross" not in said(tnb.FirstHittingTime(**OS).fit(oak))


@pytest.mark.parametrize("name", ["D2", "D3 Scans, give"])
def test_an_effect_from_the_start_is_found_and_no_delay(name):
    results = [tnb.DelayedEffect(**TIMED, resamples=0).fit(each) for each in trials(name, 12)]
    assert sum(each.to_dict()["delay_supported"] for each in results) <= 2
    assert all("Against arm 0, arm 1 changes" in said(each) for each in results)


def test_a_real_delay_is_supported_and_only_then_has_its_tree():
    analysis = tnb.DelayedEffect(**TIMED, control="Control", covariates="marker", resamples=0)
    for lag in (4, 0):
        result = analysis.fit(
            tnb.simulate("delayed-effect", 1500, effect=1, lag=lag, biomarker=0.5)
        )
        assert result.to_dict()["delay_supported"] is (lag > 0)
        assert ("tree" in result.figures) is ("regression tree" in repr(result.show("methods")))
        assert ("tree" in result.figures) is ("evidence of a delay" in said(result)) is (lag > 0)


@pytest.mark.parametrize("keys", [{"lag": 4}, {"lag_range": (2, 8)}])
def test_a_delay_is_judged_even_if_0_is_not_among_the_lags(keys):
    analysis = tnb.DelayedEffect(**TIMED, control="Control", resamples=0, **keys)
    for lag in (4, 0):
        result = analysis.fit(tnb.simulate("delayed-effect", 1500, effect=1, lag=lag))
        assert result.to_dict()["delay_supported"] is (lag > 0)


def test_oak_s_scans_are_seen_and_its_lag_of_0_is_written_as_0(oak):
    scans = tnb.DelayedEffect(**PFS, resamples=0).fit(oak)
    assert scans.to_dict()["visits"][:3] == pytest.approx([1.38, 2.76, 4.14], abs=0.07)
    assert "the hazard with MPDL3280A is higher up to about 2.2 months" in said(scans)
    assert "as on a schedule of visits" in said(scans)
    deaths = tnb.DelayedEffect(**OS, covariates=["ECOGGR", "blSLD", "METSITES"], resamples=0).fit(
        oak
    )
    assert deaths.to_dict()["visits"] == []
    assert "e-1" not in repr(deaths)
    assert "Before the lag" not in said(deaths)


def test_early_harm_is_not_called_a_delay():
    for data in trials("N7 Crossing", 4, prognosis=lambda g: 0.0, n=1500):
        result = tnb.DelayedEffect(**TIMED, resamples=0).fit(data)
        assert not result.to_dict()["delay_supported"]
        assert "the hazards cross, which is not a delay" in said(result)


@pytest.mark.parametrize("name", ["X5", "N7 Crossing"])
def test_an_effect_that_grows_or_reverses_is_seldom_called_a_delay(name):
    results = [tnb.DelayedEffect(**TIMED, resamples=0).fit(each) for each in trials(name, 30)]
    assert sum(each.to_dict()["delay_supported"] for each in results) <= 4
    assert any("cannot tell a delay from an effect that" in said(each) for each in results)


def test_a_third_arm_makes_no_crossing_between_two_that_are_the_same():
    random, arm = np.random.default_rng(0), np.arange(900) % 3
    time = 8 * random.exponential(size=900) ** np.where(arm == 1, 2.2, 1)
    data = pd.DataFrame({"time": time.clip(max=30), "event": time < 30, "arm": arm})
    found = tnb.FirstHittingTime(**TIMED, control=0).fit(data).to_dict()["reversals"]
    assert [each["group"] for each in found] == ["arm 1 vs arm 0"]


def test_of_two_biomarkers_the_one_that_shows_nothing_is_said_to():
    analysis = tnb.CoxThreshold(**TIMED, biomarker=["v", "w"], resamples=59)
    text = said(analysis.fit(simulated(600, slopes=(0.5, -1.4))))
    assert "depends on w (cut" in text
    assert "the cut-point test shows nothing for v" in text
    assert "shows nothing for w" not in text


def test_harm_on_one_side_does_not_read_as_a_benefit_on_the_other():
    (data,) = trials("P5", effect=lambda g: -1.6 * (g < 0), n=1500)
    result = tnb.BinaryThreshold(response="y", arm="arm", biomarker="w", resamples=0).fit(data)
    assert "the odds ratio of arm 1 vs arm 0 is lower with w ≤" in said(result)


def test_smooth_times_show_no_visits_even_in_whole_days():
    random = np.random.default_rng(0)
    for n in (30, 300, 30_000):
        for times in (
            random.exponential(300, n),
            90 * random.weibull(6, n),
            random.lognormal(5, 2, n),
        ):
            assert visits(times) == visits(np.ceil(times)) == []


def every_method(**keys):
    timed, quick = TIMED | keys, {"resamples": 19}
    response = {"response": "event", "arm": "arm", **keys}
    return [
        tnb.CutPoint(**timed, biomarker="w", **quick),
        tnb.CoxThreshold(**timed, biomarker="w", **quick),
        tnb.BinaryThreshold(**response, biomarker="w", **quick),
        tnb.SurvivalSummary(**timed, covariates="w"),
        tnb.FirstHittingTime(**timed, covariates="w"),
        tnb.DelayedEffect(**timed, covariates="w", **quick),
        tnb.TimeVarying(**timed, biomarker="w", **quick),
    ]


@pytest.mark.parametrize("number", range(7))
def test_every_method_tells_of_confounding(number):
    (fair,), (chosen,) = trials("X3", selection=0), trials("X3")
    usual, observed = every_method()[number], every_method(randomized=False)[number]
    assert "confound" not in said(usual.fit(fair))
    assert "which confounding may explain" in said(observed.fit(fair))
    with pytest.raises(tnb.InputError, match="randomized = false"):
        usual.fit(chosen)
    result = observed.fit(chosen)
    assert result.warnings[0].startswith("The arms differ in w far more than randomization")
    assert "taken to be randomized" not in said(result)


def test_arms_that_are_unlike_are_compared_after_adjustment():
    (data,) = trials("X3", n=1000)
    observed = TIMED | {"randomized": False}
    assert "not adjusted for w" in said(tnb.SurvivalSummary(**observed, baseline="w").fit(data))
    keys = observed | {"covariates": "w"}
    for analysis in (tnb.SurvivalSummary(**keys), tnb.DelayedEffect(**keys, resamples=0)):
        result = analysis.fit(data)
        assert p_values(result)["log_rank"] < 0.001
        assert result.to_dict()["verdict"] == "no_sign"


def test_balance_is_tested_as_scipy_tests_it():
    data = simulated(300, ties=True)
    found = tnb.SurvivalSummary(**TIMED, baseline=["w", "site"]).fit(data).to_dict()["balance"]
    ranks = stats.kruskal(*(own["w"] for _, own in data.groupby("arm"))).pvalue
    table = stats.chi2_contingency(pd.crosstab(data["arm"], data["site"])).pvalue
    assert [each["p"] for each in found] == pytest.approx([ranks, table])


@pytest.mark.parametrize(
    ("time", "event", "name"),
    [
        ("OS_MONTHS", "event", "overall survival"),
        ("pfs.time", "status", "progression-free survival"),
        ("months", "death", "time to death"),
        ("lenfol", "fstat", "lenfol"),
        ("months", "event", "time to event"),
    ],
)
def test_the_endpoint_is_named_as_a_person_would(time, event, name):
    data = simulated().rename(columns={"time": time, "event": event})
    assert f"summary of {name} has" in said(tnb.SurvivalSummary(time=time, event=event).fit(data))


def awkward(random):
    """A small trial, with some of the faults that real ones have."""
    n = int(random.choice([2, 3, 5, 9, 16, 30, 60, 150]))
    design = Design(allocation=random.choice([0.2, 0.5, 0.8]), median=random.choice([2, 12, 200]))
    effect = random.choice([0, -0.5, -3])
    data = replace(design, effect=lambda g: effect * (g > -0.3), visits=random.choice([0, 0, 6]))
    data = data.trial(random, n)
    data["time"] *= random.choice([1e-9, 1, 1, 1e7])
    data["w"] = random.choice(
        [data["w"], data["w"].round(), np.exp(3 * data["w"]), data["w"].clip(0)]
    )
    if random.random() < 0.2:
        data["event"] = 1 * (np.arange(n) < random.integers(1, 3))
    if random.random() < 0.15:
        data["event"] *= data["arm"]
    return data.assign(site=random.choice(["a", "b"], n), third=np.arange(n) % 3)


def variants(data):
    cut = {"biomarker": "w", "threshold": 0.0}
    return [
        tnb.CoxThreshold(**TIMED, biomarker="w", shape="step", resamples=0),
        tnb.CoxThreshold(**TIMED | {"arm": None}, biomarker="w", resamples=19),
        tnb.CoxThreshold(**TIMED, **cut, shape="step"),
        tnb.BinaryThreshold(response="event", arm="arm", **cut, direction="below", resamples=0),
        tnb.BinaryThreshold(
            response="event", arm="arm", biomarker="w", direction="below", resamples=0
        ),
        tnb.SurvivalSummary(
            **TIMED, weighted=["max_combo", "fh(0,1)"], periods=6, subgroups="site"
        ),
        tnb.SurvivalSummary(**TIMED | {"arm": "third"}, control=0, strata="site", unit="days"),
        tnb.DelayedEffect(**TIMED, lag=float(data["time"].quantile(0.2)), resamples=0),
        tnb.FirstHittingTime(**TIMED),
    ]


COUNT = 6  # trials for each seed
FAULTS = (
    r"\bnan\b|\binf\b|\bNone\b|p [=<≤] NE|\b1 (events|subjects|responders|resamples)|\de[-+]?\d"
)
WITHDRAWN = {  # a warning, and the claims that may not stand beside it
    "time ratios are not estimable": "there is evidence of a delay",
    "predictions are not estimable": "model's hazard ratio|model puts",
    "The model is not estimable": "There is evidence",
    "which the model does not allow. Do not conclude": "The best threshold in",
    "is not a straight line": "The best threshold in|changes with time \\(.{9,12}, so",
    "may be confounded": "hazard is (lower|higher)|arm 1 (changes|works)|The treatment changes",
}


@pytest.mark.parametrize("seed", range(5))
def test_no_findings_of_an_awkward_trial_hold_nonsense(seed):
    random, fitted = np.random.default_rng(seed), 0
    for _ in range(COUNT):
        data = awkward(random)
        for analysis in every_method() + variants(data):
            try:
                result = analysis.fit(data, jobs=1)
            except tnb.InputError:
                continue
            fitted, warnings = fitted + 1, " ".join(result.warnings)
            sentences = " ".join(text for _, text in result.findings.paragraphs)
            assert not re.search(FAULTS, f"{sentences} {warnings}"), (analysis, said(result))
            for warning, claim in WITHDRAWN.items():
                assert not (warning in warnings and re.search(claim, sentences)), said(result)
            assert all(repr(table) for table in result.tables.values())
    assert fitted > 3 * COUNT
