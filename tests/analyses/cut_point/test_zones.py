"""Whom to treat: the zones, their words, and the cuts that can be locked from them."""

import re

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from benchmarks.hard_trials import ALIKE, W3, W4, Design
from tests.analyses.cut_point.trials import ENDPOINTS, answer, fit, said, trial
from tests.command import command
from tests.workbench.working import choose, fitted, page, press
from threshold_nb.analyses.base.result import key_figures

PLACES = ["benefit_ruled_out", "margin_reached", "benefit_shown"]
DEMO = tnb.CutPoint(
    time="months",
    unit="months",
    event="death",
    event_is="bad",
    arm="arm",
    control="Placebo",
    biomarker="marker",
    horizon=30,
)


def first_rows(result):
    return result.estimates.drop_duplicates("term").set_index("term")


def places(result):
    return first_rows(result)["estimate"][PLACES].tolist()


def zones_verdict(result):
    return result.to_dict()["zones"]["verdict"]


def sentences(text):
    return re.split(r"(?<=[a-z0-9%)])\. (?=[A-Z])", text)


@pytest.fixture(scope="module")
def demo():
    return DEMO.fit(tnb.demo_trial())


@pytest.mark.parametrize(
    ("trials", "endpoint", "horizon", "gain", "error", "margin", "expected"),
    [
        (["oak"], "PFS", 12, 0.145766, 0.300929, 0.744609, [4, 15, np.nan]),
        (["poplar"], "PFS", 12, 0.374074, 0.549947, 0.790371, [np.nan, 15, np.nan]),
        (["oak", "poplar"], "PFS", 12, 0.180213, 0.263589, 0.757413, [6, 15, 34]),
        (["oak"], "OS", 21, 2.253881, 0.568235, 1.311381, [np.nan, 0, 15]),
    ],
)
def test_the_lung_trials_give_the_values_of_a_slow_plain_version(
    public_data, trials, endpoint, horizon, gain, error, margin, expected
):
    """The gain is held to 1% of its standard error. That version treats ties more simply.

    For the pooled margin, its times were first rounded, since the two files differ in rounding.
    """
    files = (
        pd.read_csv(public_data / f"{name}.csv", na_values=".").assign(trial=name)
        for name in trials
    )
    data = pd.concat(files, ignore_index=True).query("BEP == 'Y'")
    keys = {"time": endpoint, "censor": f"{endpoint}.CNSR", "event_is": "bad", "horizon": horizon}
    keys |= {"arm": "TRT01P", "control": "Docetaxel", "trial": "trial"}
    result = tnb.CutPoint(**keys, biomarker="btmb", direction="above", resamples=0).fit(data)
    rows = first_rows(result)
    assert rows.loc["gain", ["estimate", "se"]].tolist() == pytest.approx(
        [gain, error], abs=error / 100
    )
    assert rows["estimate"]["margin"] == pytest.approx(margin, abs=1e-6)
    assert places(result) == pytest.approx(expected, nan_ok=True)


def test_the_demo_s_answer_has_its_three_zones(demo):
    assert places(demo) == [10.8, 19.6, 30.8]
    first, second, third = sentences(answer(demo))
    assert first.startswith(
        "The benefit of Drug over Placebo in time to death grows as marker rises"
    )
    assert "shown for marker ≥ 30.8 (15% of subjects)" in second
    assert "1.98 months or more over the first 30 months is ruled out for marker ≤ 10.8" in second
    assert third.endswith("the gain reaches 1.98 months for marker ≥ 19.6.")
    assert key_figures(demo)[0] is demo.figures["gain"]


def test_each_row_has_the_zone_that_the_estimates_count(demo):
    data = tnb.demo_trial().set_index("subject")
    zones = demo.zones(data)
    assert zones.isna().equals(data["marker"].isna())
    counted = demo.estimates.query("term == 'gain'").dropna(subset="group").set_index("group")["n"]
    assert zones.value_counts()[counted.index].tolist() == counted.tolist()
    new = pd.DataFrame({"marker": [0, 10.8, 10.81, 30.79, 30.8, 1e6]})
    assert demo.zones(new).tolist() == [z for z in counted.index for _ in "ab"]


@pytest.mark.parametrize("kind", ENDPOINTS)
@pytest.mark.parametrize("ties", [False, True])
def test_only_the_order_of_the_marker_matters_and_negating_it_mirrors_the_zones(kind, ties):
    data = trial(1500, 0, 0, 0.5, ties, slope=0.6)
    keys = {"covariates": "x", "strata": "site", "resamples": 39}
    plain = fit(data, kind, **keys)
    assert np.isfinite(places(plain)).all()
    warped = fit(data.assign(w=np.exp(data.w)).sample(frac=1, random_state=0), kind, **keys)
    assert places(warped) == np.exp(places(plain)).tolist()
    mirrored = fit(data.assign(w=-data.w), kind, **keys)
    assert places(mirrored) == [-each for each in places(plain)]
    assert mirrored.zones(data.assign(w=-data.w)).equals(plain.zones(data))
    for other in (warped, mirrored):
        gains = [
            each.estimates.query("term == 'gain'")[["estimate", "upper"]] for each in (plain, other)
        ]
        assert gains[1].to_numpy() == pytest.approx(gains[0].to_numpy())


def test_neither_the_seed_nor_the_resamples_move_them(demo):
    again = DEMO.replace(seed=7, resamples=0, direction="above").fit(tnb.demo_trial())
    assert again.to_dict()["zones"] == demo.to_dict()["zones"]


def test_a_bad_response_and_a_good_one_that_is_its_opposite_have_the_same_zones():
    data = trial(1500, 0, 0, 0.5, slope=0.6)
    good = fit(data, "response", resamples=39)
    bad = fit(data.assign(response=1 - data.response), "response", event_is="bad", resamples=39)
    assert places(bad) == places(good)
    assert "a fall in the event rate of 10 points or more" in answer(bad)


def test_a_good_event_saves_time_and_its_margin_is_that_of_a_ratio_of_1_25():
    data = Design(effect=lambda g: 0.8 * (g > 0), n=20_000).trial(np.random.default_rng(0))
    result = fit(data, event_is="good", horizon=12, resamples=39)
    rate = np.log(2) / 12

    def restricted_mean(ratio):
        return (1 - np.exp(-12 * rate * ratio)) / (rate * ratio)

    rows = first_rows(result)
    assert rows["estimate"]["margin"] == pytest.approx(
        restricted_mean(1) - restricted_mean(1.25), abs=0.01
    )
    saved = (restricted_mean(1) - restricted_mean(np.exp(0.8))) / 2
    assert rows["lower"]["gain"] < saved < rows["upper"]["gain"]
    assert 0 < rows["estimate"]["benefit_shown"] < 0.3


def test_with_no_side_there_are_no_zones_and_no_split_figure():
    data = trial(300, 0, 0.6, 0.6)
    result = fit(pd.concat([data.assign(w=k) for k in range(6)]))
    assert (zones_verdict(result), np.isnan(places(result)).all()) == ("no_side", True)
    assert "no rule for whom to treat" in answer(result)
    assert key_figures(result)[0] is result.figures["gain"]
    with pytest.raises(tnb.InputError, match="found no side"):
        result.zones(data)
    unsaid = fit(pd.concat([data.assign(w=k) for k in range(6)]), event_is=None)
    assert key_figures(unsaid)[0] is unsaid.figures["smooth"]
    assert "Each side of" not in unsaid.figures["smooth"].svg


@pytest.mark.parametrize("design", W3.values(), ids=["middle", "ends"])
def test_a_gain_that_rises_and_falls_gets_no_one_sided_rule(design):
    result = fit(design.trial(np.random.default_rng(0), 4000), resamples=39)
    assert zones_verdict(result) == "not_monotone"
    assert not re.search("favourable|grows as|is shown", answer(result))
    assert "In fifths of the subjects" in answer(result)


def test_a_direction_that_the_data_contradict_gives_no_zones():
    assert (
        zones_verdict(fit(trial(1500, 0, 0, 1.3), direction="below", resamples=0)) == "not_monotone"
    )


def test_the_same_gain_for_all_is_told_apart_from_a_ratio_that_differs():
    data = W4["W4 A response, 15 points more for all"].trial(np.random.default_rng(0), 6000)
    for cut in (None, -0.5):
        first = sentences(answer(fit(data.assign(response=data.y), "response", threshold=cut)))[0]
        assert "the odds ratio of arm 1 vs arm 0 is more favourable" in first
        assert "but the rise in the response rate does not clearly differ" in first


def test_only_is_said_only_where_the_margin_is_ruled_out():
    data = trial(1000, 0, 0, 1.5)
    modest, large = (fit(data, threshold=0.3, margin=margin) for margin in (0.01, 5))
    assert (modest.to_dict()["verdict"], large.to_dict()["verdict"]) == ("more", "only")
    assert re.search(r"In the rest, an average gain .* of up to .* is possible", answer(modest))
    assert "of 5 or more by time" in answer(large)


def test_a_gain_that_is_shown_may_be_under_the_margin():
    data = trial(6000, 0, 0.5, 0.5)
    result = fit(data, "outcome", direction="above", margin=1.0, resamples=0)
    assert "there is a gain, and it is under 1." in answer(result)
    assert (result.zones(data) == "benefit under the margin").mean() > 0.5


def test_harm_is_named_in_the_answer():
    assert "does worse than arm 0 in subjects with w > 0." in answer(fit(trial(1500, 0, 0, -1.5)))


@pytest.mark.parametrize(
    ("n", "changes", "keys", "words"),
    [
        (24, {}, {}, "it takes at least 30 subjects"),
        (300, {"w": [0, 1] * 150}, {"threshold": 0}, "w has only two values"),
        (300, {}, {"horizon": 50}, "the horizon of time 50 is beyond the follow-up"),
        (300, {}, {"margin": 400}, "no gain could reach a margin of 400"),
        (300, {"entry": lambda d: d.time / 9}, {"start": "entry"}, "followed from time 0"),
    ],
)
def test_where_there_can_be_no_zones_it_says_why_and_the_rest_stands(n, changes, keys, words):
    result = fit(trial(n).assign(**changes), direction="above", resamples=39, **keys)
    assert words in said(result)
    assert result.converged
    assert np.isfinite(result.tests["p"][0])


def test_a_margin_of_the_wrong_sign_is_refused_and_a_needless_one_is_named():
    with pytest.raises(tnb.InputError, match="a gain is positive whichever way"):
        fit(trial(), margin=-2)
    assert fit(trial(), margin=2, event_is=None).to_dict()["warning_codes"] == ["unused-setting"]


def test_more_rows_for_a_subject_change_no_gain():
    data = trial(300, 0, 0, 1.5).assign(start=0.0, id=np.arange(300))
    halves = [data.assign(time=data.time / 2, event=0, x=0), data.assign(start=data.time / 2, x=1)]
    keys = {"start": "start", "id": "id", "direction": "above", "resamples": 0}
    whole, split = (
        fit(data, **keys),
        fit(pd.concat(halves, ignore_index=True), covariates=[], **keys),
    )
    gains = [each.estimates.query("term == 'gain'")["estimate"].tolist() for each in (whole, split)]
    assert gains[1] == pytest.approx(gains[0])


def test_confounding_by_a_covariate_is_taken_out_of_the_gain():
    random = np.random.default_rng(0)
    x, w = random.normal(size=(2, 4000))
    data = pd.DataFrame(
        {"x": x, "w": w, "arm": 1 * (random.logistic(x) > 0), "outcome": random.normal(x)}
    )
    gain = first_rows(fit(data, "outcome", covariates="x", randomized=False, resamples=0)).loc[
        "gain"
    ]
    assert -0.15 < gain["lower"] < 0 < gain["upper"] < 0.15


def test_the_trade_off_ends_with_everyone_and_counts_as_on_paper():
    data = trial(2000, 0, 0, 1.5)
    result = fit(data, "response", resamples=39)
    rows = pd.DataFrame(result.to_dict()["zones"]["trade_off"])
    assert rows["share"].tolist() == pytest.approx(np.arange(1, 11) / 10)
    assert rows["share_of_benefit"].is_monotonic_increasing
    assert rows["share_of_benefit"].iloc[-1] == pytest.approx(1)
    gains = result.estimates.query("term == 'selected_gain'")["estimate"]
    assert rows["nnt"].tolist() == pytest.approx((1 / gains).tolist())
    rates = data.nlargest(600, "w").groupby("arm")["response"].mean()
    assert gains.iloc[2] == pytest.approx(rates[1] - rates[0], abs=0.02)


def test_a_chosen_cut_is_locked_with_its_effect_corrected(demo):
    assert demo.lock().threshold == demo.lock("cut").threshold == 27.2
    by_name = [demo.lock(at) for at in PLACES]
    assert [(each.threshold, each.compare) for each in by_name] == [
        (10.8, ">"),
        (19.6, ">="),
        (30.8, ">="),
    ]
    found = demo.lock(at=15).derived_from.trial
    lower, upper = found.sides
    assert upper.estimate < upper.corrected < lower.corrected < lower.estimate
    assert upper.upper / upper.estimate > np.exp(2.5 * upper.se)
    weak = demo.lock(at=2).derived_from.trial
    assert weak.p > 0.05 > found.p


@pytest.mark.parametrize(("at", "words"), [(1e9, "leaves nobody"), ("shown", "is no cut")])
def test_a_cut_that_cannot_be_locked_is_refused(demo, at, words):
    with pytest.raises(tnb.InputError, match=words):
        demo.lock(at=at)


@pytest.mark.parametrize(("below", "above", "is_shown"), [(0, 1.5, True), (-1.5, 0, False)])
def test_a_confirmation_says_whether_benefit_is_shown_on_the_chosen_side(below, above, is_shown):
    result = (
        fit(trial(800, 0, 0, 1, slope=0.6)).lock("benefit_shown").fit(trial(1500, 1, below, above))
    )
    found = result.to_dict()
    assert (found["confirmation"]["verdict"], found["zones"]["verdict"]) == ("confirmed", "locked")
    assert found["confirmation"]["benefit_shown"] is is_shown
    assert ("is shown." if is_shown else "is not shown.") in answer(result)


@pytest.mark.slow
def test_the_command_locks_at_a_zone(no_kernel):
    tnb.demo_trial().to_csv("trial.csv", index=False)
    report = tnb.render(
        tnb.Plan(analyses=DEMO, data="trial.csv"), out="out", formats="html", archive="records"
    )
    for at, threshold in (("benefit_shown", 30.8), ("15", 15)):
        assert command("lock", str(report.record), "--at", at, "-o", f"{at}.toml")[0] == 0
        assert tnb.Plan.load(f"{at}.toml").analyses[0].threshold == threshold


def test_the_workbench_redraws_a_new_margin_with_no_refit_and_asks_which_cut(monkeypatch):
    tnb.demo_trial().to_csv("trial.csv", index=False)
    workbench = tnb.Workbench(tnb.Plan(analyses=DEMO, data="trial.csv"))
    assert places(fitted(workbench))[0] == 10.8
    afresh = DEMO.replace(margin=6).fit(tnb.read("trial.csv"))
    with monkeypatch.context() as patch:
        patch.setattr(tnb.CutPoint, "_fit", None)
        choose(workbench, margin="6")
        assert fitted(workbench).to_dict() == afresh.to_dict()
    assert "6 months or more" in page(workbench).results.answer.value
    press(workbench, "Lock a cut…")
    press(workbench, "Where benefit is shown: marker ≥ 30.8")
    assert workbench._work.entry.draft["threshold"] == 30.8


def test_a_power_study_gives_the_share_in_each_zone():
    study = tnb.power("cut-point", 1200, trials=6, interaction=-1.2, analysis={"margin": 3}, jobs=1)
    shares = study.table.query("measure == 'zone'").set_index("of")["value"]
    assert shares.sum() == pytest.approx(1)
    assert 0.2 < shares["benefit shown"] < 0.5
    assert 0.1 < shares["benefit ruled out"] < 0.55


def test_a_ratio_that_favours_one_end_does_not_turn_round_a_gain_that_favours_the_other():
    random = np.random.default_rng(0)
    u, arm = random.random(8000), np.arange(8000) % 2
    chance = 0.01 + 0.39 * u**2 + arm * (0.1 + 0.17 * u)
    data = pd.DataFrame({"w": u, "arm": arm, "response": 1 * (random.random(8000) < chance)})
    first = sentences(answer(fit(data, "response", direction="above", resamples=39)))[0]
    assert "odds ratio of arm 1 vs arm 0 is more favourable at lower values" in first
    assert "a larger rise in the response rate at higher values" in first


def test_only_is_not_said_of_a_fixed_cut_that_the_shown_zone_crosses():
    result = fit(trial(4000, 0, -0.2, 1.0, slope=0.05), "outcome", threshold=0.8, resamples=0)
    assert places(result)[2] < 0.8
    rows = first_rows(result)
    assert rows["upper"]["side_gain"] < rows["estimate"]["margin"]  # which alone would give "only"
    assert result.to_dict()["verdict"] == "more"


def test_one_man_s_value_is_not_offered_as_a_cut(prostate):
    result = DEMO.replace(biomarker="ap", horizon=None).fit(prostate)
    assert places(result)[2] == prostate["ap"].max()
    assert "for some of the highest values of ap, but from no usable cut" in answer(result)
    with pytest.raises(tnb.InputError, match="no usable cut"):
        result.lock("benefit_shown")


def test_a_group_whose_responses_are_all_alike_has_a_wide_interval_that_is_possible():
    data = trial(150)
    data["response"] = data["response"].mask(data["w"].rank() > 120, data["arm"])
    fifths = fit(data, "response", resamples=0).estimates.query("term == 'fifth_gain'")
    assert (fifths["upper"] - fifths["lower"] > 0.2).all()
    assert fifths["upper"].max() == 1
    assert fifths["lower"].max() == pytest.approx(0.72, abs=0.01)  # as 16/17 against 1/17


def test_the_undecided_are_not_called_unknown_if_they_are_harmed_on_average():
    text = answer(fit(trial(1000, 0, -2, -2), "outcome", direction="above", resamples=39))
    assert "cannot say" not in text
    assert text.endswith("which is under the margin.")


def test_a_stratum_of_one_arm_is_not_counted_in_the_gain():
    data = trial(300, 0, 0.6, 0.6)
    alone = trial(100, 1).assign(arm=1, site="east")
    result = fit(pd.concat([data, alone]), "outcome", strata="site", resamples=0)
    assert "the 300 subjects who have counterparts in the other arm" in answer(result)
    assert first_rows(result)["n"]["gain"] == 300


def test_no_benefit_is_shown_for_the_sickest_if_the_treatment_harms_at_first():
    design = ALIKE["N7 Crossing hazards"]
    assert design.true_gain(np.array([2.0]), 30) < 0 < design.true_gain(np.array([0.0]), 30)
    results = [
        fit(design.trial(np.random.default_rng(seed)), direction="above", resamples=39)
        for seed in range(30)
    ]
    withheld = [result for result in results if zones_verdict(result) == "early_loss"]
    assert len(withheld) >= 4
    assert all("early harm cannot be excluded" in answer(result) for result in withheld)
    assert sum("is shown for" in answer(result) for result in results) <= 4


def test_early_harm_withholds_nothing_from_the_healthiest():
    data = ALIKE["N7 Crossing hazards"].trial(np.random.default_rng(0), 3000)
    result = fit(data[data["g"] > -0.5], direction="below", resamples=39)
    assert "is shown for" in answer(result)
