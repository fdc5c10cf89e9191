"""An event that competes with the one of interest."""

import re

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from benchmarks.study_designs import COMPETING, KEYS, STUDIES, W5, Study
from tests.analyses.cut_point.trials import answer, said

CLAIM = r"[Bb]enefit is shown|The benefit of|shows a benefit|works better|does better|favour"
SUMMARY = tnb.SurvivalSummary(**KEYS, **COMPETING)
CUT = tnb.CutPoint(**KEYS, **COMPETING, biomarker="w", resamples=199)


def data(study, n, seed=0):
    return study.data(np.random.default_rng(seed), n)


def column(result, term, name="estimate"):
    return result.estimates.query("term == @term")[name].tolist()


@pytest.mark.parametrize(
    ("prefix", "incidence", "error", "lost", "gray", "specific", "subdistribution"),
    [
        (
            "",
            [0.091666702, 0.051350981],
            [0.0089683943, 0.0067110757],
            [0.147060193, 0.082291305],
            15.5476873,
            0.558331,
            [0.5629481, 0.1475855],
        ),
        (
            "competing_",
            [0.043146578, 0.031823042],
            [0.0062305226, 0.0053913947],
            [0.081075788, 0.055791993],
            1.0738594,
            0.797503,
            [0.8181388, 0.1937867],
        ),
    ],
)
def test_big_1_98_gives_rs_values(
    public_data, prefix, incidence, error, lost, gray, specific, subdistribution
):
    """crr was run with gtol = 1e-12. By default it stops at 0.562957."""
    keys = KEYS | COMPETING | {"time": "years", "unit": "years", "control": "Tamoxifen"}
    result = tnb.SurvivalSummary(**keys, times=4, rmst_time=4).fit(
        tnb.read(public_data / "big198.csv")
    )
    assert column(result, f"{prefix}incidence") == pytest.approx(incidence, abs=1e-9)
    assert column(result, f"{prefix}incidence", "se") == pytest.approx(error, abs=1e-9)
    assert column(result, f"{prefix}time_lost") == pytest.approx(lost, abs=1e-9)
    assert result.tests.set_index("name")["statistic"][f"{prefix}gray"] == pytest.approx(gray)
    assert column(result, f"{prefix}hazard_ratio") == pytest.approx([specific], abs=1e-6)
    term = f"{prefix}subdistribution_hazard_ratio"
    ours = [*column(result, term), *column(result, term, "se")]
    assert ours == pytest.approx(subdistribution, abs=1e-6)
    assert "which favours Letrozole" in answer(result)


def test_the_three_chances_add_up_and_only_freedom_from_both_is_event_free():
    result = SUMMARY.replace(times=12, rmst_time=12).fit(data(W5, 400))
    for terms, whole in (
        (("rate", "incidence", "competing_incidence"), 1),
        (("rmst", "time_lost", "competing_time_lost"), 12),
    ):
        assert np.sum([column(result, term) for term in terms], axis=0) == pytest.approx(
            [whole] * 2
        )
    assert "Event-free rate" not in result.tables["summary"].html()
    assert result.figures["survival"].title.startswith("Cumulative incidence")


def test_with_no_competing_event_in_the_data_nothing_changes_but_the_names():
    trial = data(W5, 400).replace({"status": {2: 0}})
    plain = tnb.SurvivalSummary(**KEYS, times=12).fit(trial)
    result = SUMMARY.replace(times=12).fit(trial)
    assert column(result, "incidence") == pytest.approx(1 - np.array(column(plain, "rate")))
    assert column(result, "incidence", "se") == pytest.approx(column(plain, "rate", "se"))
    assert np.isnan(column(result, "competing_hazard_ratio")).all()
    cuts = [CUT.fit(trial), tnb.CutPoint(**KEYS, biomarker="w", resamples=199).fit(trial)]
    for term in ("threshold", "hazard_ratio", "gain", "margin"):
        assert column(cuts[0], term) == pytest.approx(column(cuts[1], term))


def test_a_drug_that_kills_before_relapse_is_called_a_benefit_nowhere():
    trial = data(W5, 2000)
    found = CUT.fit(trial)
    results = [
        SUMMARY.fit(trial.query("w > 0")),
        found,
        CUT.replace(threshold=0, direction="above").fit(trial),
    ]
    for result in results:
        assert result.to_dict()["verdict"] == "offset"
        assert not re.search(CLAIM, said(result))
        assert re.match(
            r"[^.]*(\.\d[^.]*)*competing event.* so no benefit is claimed", answer(result)
        )
    assert results[2].to_dict()["zones"]["verdict"] == "offset"
    screen = tnb.MarkerScreen(**KEYS, **COMPETING, biomarkers=["w"], resamples=199).fit(trial)
    assert "no benefit is claimed" in answer(screen)
    confirmation = found.lock().fit(data(W5, 2000, seed=1))
    assert confirmation.to_dict()["confirmation"]["benefit_shown"] is False
    assert "no benefit is claimed" in answer(confirmation)


def test_harm_in_a_part_of_a_wide_zone_is_not_hidden_by_the_rest():
    def rates(rows, arm):
        return 0.08 * 0.4**arm, 0.01 * 12.0 ** (arm * (rows["w"] > 0.85))

    trial = data(Study(W5.subjects, rates), 4000)
    result = CUT.replace(direction="above").fit(trial)
    assert result.to_dict()["zones"]["verdict"] == "offset"


@pytest.mark.parametrize("horizon", [None, 6])
def test_an_early_horizon_hides_no_excess_that_the_default_one_shows(horizon):
    """Above the cut, controls relapse soon; and the treatment kills, but only after a year."""
    random = np.random.default_rng(0)
    arm, upper = random.integers(2, size=(2, 800))
    relapse = random.exponential(1 / np.where(upper, 0.3 * 0.1**arm, 0.02))
    death = np.where(arm & upper, 12 + random.exponential(4, 800), np.inf)
    ends = np.array([random.uniform(30, 40, 800), relapse, death])
    trial = pd.DataFrame({"time": ends.min(0), "status": ends.argmin(0), "arm": arm})
    trial["w"] = upper + random.uniform(-1, 0, 800)
    assert "no benefit is claimed" in answer(CUT.replace(threshold=0, horizon=horizon).fit(trial))


def test_a_benefit_that_nothing_offsets_is_claimed_with_the_competing_event_beside_it():
    result = CUT.replace(direction="above").fit(data(STUDIES["C3 Competing, a step"], 1500))
    first, second, _ = re.split(r"\. (?=[A-Z])", answer(result))
    assert "Benefit is shown for w ≥" in second
    assert "competing event" in first
    assert "competing event" in second


def test_a_good_event_is_not_offset_by_coming_sooner():
    def rates(rows, arm):
        return 0.05 * 2.0**arm, 0.02

    result = SUMMARY.replace(event_is="good").fit(data(Study(W5.subjects, rates), 800))
    assert "which favours arm 1" in answer(result)


def test_a_confirmation_that_drops_the_competing_event_confirms_nothing():
    study = STUDIES["C3 Competing, a step"]
    locked = CUT.fit(data(study, 1500)).lock().replace(competing_value=(), censored_value=[0, 2])
    assert "the endpoint is not the one that was locked" in answer(locked.fit(data(study, 1500, 1)))


def test_the_order_of_the_rows_changes_nothing_though_times_are_tied():
    trial = data(W5, 300).round({"time": 0, "w": 0}).assign(v=lambda rows: rows.index % 7)
    screen = tnb.MarkerScreen(**KEYS, **COMPETING, biomarkers=["w", "v"], resamples=39)
    for analysis in (SUMMARY, CUT, screen):
        first, second = (
            analysis.fit(rows).table for rows in (trial, trial.sample(frac=1, random_state=0))
        )
        pd.testing.assert_frame_equal(first, second)


def test_with_late_entry_there_are_incidences_and_no_subdistribution_ratio():
    trial = data(W5, 600).assign(start=lambda rows: rows.index % 3).query("time > start")
    result = SUMMARY.replace(start="start", times=12).fit(trial)
    assert np.isfinite(column(result, "incidence")).all()
    assert np.isnan(column(result, "subdistribution_hazard_ratio")).all()
    assert "from time 0" in result.tables["competing"].notes()[-1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"competing_value": [1, 2]}, "event_value and competing_value both name 1"),
        ({"censored_value": [0, 2]}, "censored_value and competing_value both name 2"),
        ({"competing_value": ()}, "also holds 2 .* list it under competing_value"),
        ({"competing_value": 3}, "also holds 2 "),
        ({"event_value": (), "censored_value": ()}, "competing_value goes with event and"),
    ],
)
def test_each_status_must_have_one_meaning(keys, message):
    with pytest.raises(tnb.InputError, match=message):
        SUMMARY.replace(**keys).fit(data(W5, 100))


def test_a_competing_event_must_end_the_follow_up():
    first = data(W5, 100).assign(id=range(100), start=0.0)
    later = first.query("status == 2").head(1).eval("start = time").assign(time=99.0, status=0)
    with pytest.raises(tnb.InputError, match="A competing event ends a subject's follow-up"):
        SUMMARY.replace(start="start", id="id").fit(pd.concat([first, later], ignore_index=True))


@pytest.mark.parametrize("key", [{"competing_value": 2}, {"landmark": 3}, {"trial": "study"}])
@pytest.mark.parametrize(
    "method",
    [
        tnb.CoxThreshold,
        tnb.DelayedEffect,
        tnb.FirstHittingTime,
        tnb.TimeVarying,
        tnb.BinaryThreshold,
    ],
)
def test_a_published_model_refuses_a_design_and_names_a_method_that_follows_it(method, key):
    with pytest.raises(tnb.InputError, match=r"cannot allow for .* Use the cut-point analysis"):
        method(**KEYS, **key)


def test_competing_events_that_come_only_after_the_horizon_offset_a_benefit_too():
    trial = data(Study(W5.subjects, lambda rows, arm: (0.05 * 0.5**arm, 0.005)), 1500)
    late = 12 + np.random.default_rng(1).exponential(5, len(trial))
    is_killed = (trial["arm"] == 1) & (late < trial["time"])
    trial = trial.assign(
        time=trial["time"].mask(is_killed, late), status=trial["status"].mask(is_killed, 2)
    )
    result = CUT.replace(horizon=12, direction="above").fit(trial)
    assert result.to_dict()["zones"]["verdict"] == "offset"
    assert "is more frequent on arm 1" in answer(result)


def test_the_competing_event_is_given_for_the_side_on_which_harm_is_claimed():
    result = CUT.replace(event_is="good", threshold=0).fit(data(W5, 2000))
    assert "does worse" in answer(result)
    assert "the competing event with w > 0 is more frequent on arm 1" in answer(result)


def test_a_trial_that_has_its_competing_events_as_censored_is_refused():
    trial = data(W5, 800).assign(trial=["A", "B"] * 400)
    trial.loc[(trial["trial"] == "B") & (trial["status"] == 2), "status"] = 0
    with pytest.raises(tnb.InputError, match="B has no competing event"):
        SUMMARY.replace(trial="trial").fit(trial)
