"""Several trials in one analysis."""

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from benchmarks.study_designs import KEYS, STUDIES
from tests.analyses.cut_point.trials import ENDPOINTS, answer, fit, said, trial

SUMMARY = tnb.SurvivalSummary(**KEYS, trial="trial")
CUT = tnb.CutPoint(**KEYS, trial="trial", biomarker="w", resamples=199)


def three(name="T4 Three trials, a step", n=900, seed=0):
    return STUDIES[name].data(np.random.default_rng(seed), n)


def rows(result, term, *columns):
    return result.estimates.query("term == @term")[list(columns or ["estimate"])].to_numpy()


def test_poplar_with_oak_gives_the_values_of_coxph_and_metafor(public_data):
    stack = {name.upper(): public_data / f"{name}.csv" for name in ("poplar", "oak")}
    keys = {"time": "PFS", "censor": "PFS.CNSR", "arm": "TRT01P", "control": "Docetaxel"}
    analysis = tnb.CutPoint(**keys, id="PtID", biomarker="btmb", threshold=16, compare=">=")
    result = analysis.fit(tnb.read(stack=stack, where={"BEP": "Y"}))
    for term, expected in {
        "hazard_ratio": [[1.0209155, 0.084755], [0.6329845, 0.145859]],
        "trial_contrast": [[0.5384469, 0.327717], [0.6487059, 0.192712]],
        "pooled_contrast": [[0.6183861, 0.166119]],
    }.items():
        assert rows(result, term, "estimate", "se") == pytest.approx(np.array(expected), abs=1e-6)
    assert rows(result, "hazard_ratio", "n").ravel().tolist() == [630, 223]
    heterogeneity = result.tests.set_index("name")["statistic"]["heterogeneity"]
    assert heterogeneity == pytest.approx(0.240106, abs=2e-6)
    assert "in POPLAR and OAK" in answer(result)


@pytest.mark.parametrize("analysis", [SUMMARY, CUT], ids=["summary", "cut-point"])
def test_with_one_trial_the_key_changes_nothing(analysis):
    data = three().query("trial == 'B'")
    assert analysis.fit(data).to_dict() == analysis.replace(trial=None).fit(data).to_dict()


def test_the_cut_without_a_trial_is_that_of_the_others_alone():
    data = three()
    analysis = CUT.replace(search_range=[-0.5, 2.5])
    alone = [rows(analysis.fit(data[data["trial"] != name]), "threshold")[0] for name in "ABC"]
    assert rows(analysis.fit(data), "threshold_without") == pytest.approx(np.array(alone))


@pytest.mark.parametrize("kind", ENDPOINTS)
def test_a_trial_that_groups_the_marker_and_gains_more_is_not_taken_for_the_marker(kind):
    low, high = trial(500, 1, 0, 0), trial(500, 2, 1.5, 1.5)
    data = pd.concat([low.assign(trial="A"), high.assign(trial="B", w=high["w"] + 2.5)])
    assert fit(data, kind, resamples=199).to_dict()["verdict"] != "no_sign"
    result = fit(data, kind, trial="trial", direction="above", resamples=199)
    assert result.to_dict()["verdict"] == "no_sign"
    assert result.to_dict()["zones"]["verdict"] == "trials_differ"


def test_unequal_allocations_make_no_difference_in_the_curves():
    """With no effect, three of every four in the sicker trial are treated."""
    sick = pd.DataFrame(
        {"time": np.tile(np.arange(1.0, 21), 4), "arm": np.repeat([1, 1, 1, 0], 20)}
    )
    well = sick.assign(time=sick["time"] + 15, arm=1 - sick["arm"])
    data = pd.concat([sick.assign(trial="A"), well.assign(trial="B")]).assign(status=1)
    summary = SUMMARY.replace(times=10, accept="copied-rows")
    assert rows(summary.replace(trial=None).fit(data), "rate_difference") == pytest.approx(-0.25)
    result = summary.fit(data)
    assert rows(result, "rate").ravel() == pytest.approx([0.75, 0.75])
    assert "Unstratified" not in result.tables["summary"].html()
    assert "standardized median" in said(result)


def test_a_subgroup_that_is_the_trial_has_no_test():
    data = three("T3 Ratios of 1, 0.75 and 0.5", 3000).assign(late=lambda each: each["k"] == 2)
    result = SUMMARY.replace(subgroups="late").fit(data)
    tests = result.tests.set_index("name")["p"]
    assert tests["heterogeneity"] < 0.001
    assert tests[["interaction", "robust_interaction"]].isna().all()


def test_identifiers_need_be_unique_only_within_a_trial():
    data = three().assign(patient=lambda each: each.groupby("trial").cumcount())
    assert SUMMARY.fit(data).n == SUMMARY.replace(id="patient").fit(data).n == 900
    with pytest.raises(tnb.InputError, match='Subject "0 in A" is in rows'):
        SUMMARY.replace(id="patient").fit(pd.concat([data, data.head(1)], ignore_index=True))


def test_a_cut_from_several_trials_is_confirmed_in_one_or_in_several():
    locked = CUT.fit(three(n=3000)).lock()
    later = three(n=3000, seed=1)
    one = locked.fit(later.query("trial == 'C'").drop(columns="trial"))
    assert "3,000 subjects of A, B and C" in said(one)
    assert "is confirmed: in A, B and C the" in answer(locked.replace(trial="trial").fit(later))


def in_b(data, **changes):
    changed = data.assign(**changes)
    is_b = data["trial"] == "B"
    columns = {
        name: [
            new if b else old for b, old, new in zip(is_b, data[name], changed[name], strict=True)
        ]
        for name in changes
    }
    return data.assign(**columns)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"arm": 1}, 'In B, no subject analysed is in the arm "arm 0"'),
        ({"time": lambda d: d["time"] * 30.4}, '"time" seems to be in different units'),
        ({"status": lambda d: d["status"] + 1}, "it holds 0 and 1 in A, and 1 and 2 in B"),
        ({"status": lambda d: d["status"].map({0: "no", 1: "yes"})}, '"status" is coded differ'),
        ({"arm": lambda d: d["arm"].map({0: "Placebo", 1: "Drug"})}, '"arm" is coded differently'),
        (
            {"w": lambda d: np.where(d["w"] > 1, "high", "low")},
            'numbers in A, and "high" and "low"',
        ),
        ({"w": np.nan}, 'Column "w" has no value in B'),
    ],
)
def test_trials_that_do_not_match_are_refused_with_the_cause(changes, message):
    with pytest.raises(tnb.InputError, match=message):
        CUT.fit(in_b(three(), **changes))


def test_no_rate_is_given_beyond_the_follow_up_of_one_trial():
    data = three()
    is_cut = (data["trial"] == "B") & (data["time"] > 13)
    data = data.assign(time=data["time"].mask(is_cut, 13), status=data["status"].mask(is_cut, 0))
    result = SUMMARY.replace(times=[12, 24]).fit(data)
    assert np.isnan(rows(result, "rate").ravel()).tolist() == [False, True] * 2
    assert "They end at 13 months" in " ".join(result.figures["survival"].footnotes)


def test_trials_that_disagree_are_said_to_in_the_answer():
    result = SUMMARY.fit(three("T3 Ratios of 1, 0.75 and 0.5", 3000))
    assert "though it differs between the trials, from 0." in answer(result)
