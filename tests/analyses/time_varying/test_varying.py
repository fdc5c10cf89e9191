import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from tests.legrand import SCENARIOS, as_in_the_paper, true_coefficients
from threshold_nb.analyses.time_varying.simulate import VaryingTruth

YEARS = [2, 4, 6, 8]


def trial(truth=SCENARIOS[5], n=600, seed=1):
    random = np.random.default_rng(seed)
    x, group = random.uniform(0, 20, n), random.choice(["a", "b", "c"], n)
    time, event = as_in_the_paper(truth.event_times(random, x))
    return pd.DataFrame({"time": time, "event": event, "x": x, "group": group})


def fit(data, **keys):
    return tnb.TimeVarying(
        **{"time": "time", "event": "event", "biomarker": "x", "resamples": 0} | keys
    ).fit(data)


def values(result, term):
    return [row.estimate for row in result._fit.rows(term)]


def said(result):
    return " ".join(repr(result.findings).split())


@pytest.fixture(scope="module")
def pbc(public_data):
    data = tnb.read(public_data / "pbc.csv")[:312]
    return data.assign(time=data.time / 365.25, event=data.status == 2, x=np.log(data.bili))


# The values for pbc are from R: kernel-weighted survfit, and then lm.
@pytest.mark.parametrize(
    ("link", "intercepts", "slopes"),
    [
        (
            "cloglog",
            [-3.08027677, -2.41772820, -1.84428387, -1.20474099],
            [0.87125033, 1.21156810, 1.06603498, 0.90609831],
        ),
        (
            "logit",
            [3.05483535, 2.35891242, 1.73968352, 1.03844655],
            [-0.92701529, -1.44033702, -1.34886097, -1.38389603],
        ),
        (
            "neglog",
            [0.05078502, 0.11786924, 0.20533205, 0.32941636],
            [0.10776996, 0.41013195, 0.49929049, 0.76685840],
        ),
    ],
)
def test_pbc_coefficients(pbc, link, intercepts, slopes):
    result = fit(pbc, biomarker="bili", transform="log", link=link, bandwidth=1, times=YEARS)
    assert values(result, "intercept") == pytest.approx(intercepts, abs=1e-6)
    assert values(result, "biomarker") == pytest.approx(slopes, abs=1e-6)
    assert [row.n for row in result._fit.rows("biomarker")] == [302, 302, 302, 296]


def test_pbc_curves(pbc):
    predicted = fit(pbc, bandwidth=1, times=YEARS).predict(pd.DataFrame({"x": [2, 0, 1]}))
    expected = [0.79251544, 0.41316148, 0.30612066, 0.18605718, 0.95807891, 0.91793302]
    expected += [0.86458659, 0.74886642, 0.88443392, 0.69858447, 0.55768739, 0.47748047]
    assert predicted["beran"].tolist() == pytest.approx(expected, abs=1e-6)
    monotone = [0.75949232, 0.36588996, 0.26630439, 0.15949310]
    assert predicted["survival"][0].tolist() == pytest.approx(monotone, abs=1e-6)


def test_pbc_with_delayed_entry(pbc):
    late = pbc.assign(entry=pbc.time / 2 * (np.arange(312) % 2))
    predicted = fit(late, bandwidth=1, start="entry").predict(pd.DataFrame({"x": [1]}), YEARS)
    assert predicted["beran"].tolist() == pytest.approx(
        [0.79416116, 0.56678259, 0.43197072, 0.36976983], abs=1e-6
    )


def test_pbc_with_a_discrete_covariate(pbc):
    result = fit(pbc, bandwidth=1, times=4, covariates="hepato")
    found = [
        result._fit.row(term).estimate for term in ("intercept", "biomarker", "covariate:hepato")
    ]
    assert found == pytest.approx([-2.90248126, 1.09504343, 0.88442500], abs=1e-6)
    assert result._fit.row("biomarker").n == 298


def test_categories_compare_kaplan_meier_curves():
    from statsmodels.duration.survfunc import SurvfuncRight

    data = trial()
    curves = (SurvfuncRight(own.time, own.event) for _, own in data.groupby("group"))
    a, b, c = (np.log(-np.log(each.surv_prob[each.surv_times <= 1000][-1])) for each in curves)
    result = fit(data, biomarker="group", times=1000, resamples=99)
    assert values(result, "biomarker:group=b") + values(
        result, "biomarker:group=c"
    ) == pytest.approx([b - a, c - a])
    assert result.tests["name"].tolist() == ["constant"]
    arms = fit(data, biomarker=None, arm="group", control="a", treatment="c", times=1000)
    assert values(arms, "treatment") == pytest.approx([c - a])


@pytest.mark.parametrize(
    ("truth", "words"),
    [
        (VaryingTruth(0.002, 0.6, 0.05, 0.01), "cumulative hazard ratio"),
        (VaryingTruth(0.002, 0.7, 0.05, 0.01, "logit"), "odds ratio of being event-free"),
        (VaryingTruth(0, 1, 4e-5, link="neglog"), "inverse survival ratio"),
        (VaryingTruth(0, 2, 2e-8, link="neglog"), "inverse survival ratio"),
    ],
)
def test_each_family_is_recovered_and_named(truth, words):
    times = [700, 1500, 2500]
    result = fit(trial(truth, 50_000), link=truth.link, times=times, bandwidth=1)
    assert values(result, "biomarker") == pytest.approx(
        true_coefficients(truth, np.array(times))[:, 1], rel=0.06
    )
    assert f"the {words} is" in said(result)


def test_the_findings_follow_the_truth():
    fading = fit(trial(VaryingTruth(0.0001, 1.1, 0.45, -0.05), 1500), resamples=99)
    assert "so proportional hazards do not hold. It fades." in said(fading)
    assert "no clear evidence" in said(fit(trial(SCENARIOS[2]), resamples=99))
    bent = trial().assign(x=lambda data: np.where(data.x > 17, 17 - data.x, data.x))
    assert "not a straight line" in said(fit(bent, resamples=99))


def test_times_with_too_few_subjects_are_left_out_and_said_to_be():
    result = fit(trial(), times=[0.001, 1000, 4010], bandwidth=2, resamples=50)
    assert np.isnan(values(result, "biomarker")).tolist() == [True, False, True]
    assert "Too few subjects support 0.001 and 4010" in said(result)
    assert "Nothing is shown before" in said(result)


def test_units_and_workers_change_nothing():
    data, keys = trial(n=300), {"resamples": 60, "covariates": "group"}
    first = fit(data, times=1000, **keys)
    other = fit(data.assign(x=1e6 * data.x + 1e6, time=data.time / 365), times=1000 / 365, **keys)
    assert other.bandwidth == pytest.approx(1e6 * first.bandwidth)
    assert 1e6 * other._fit.row("biomarker").se == pytest.approx(first._fit.row("biomarker").se)
    assert other.tests["p"].tolist() == first.tests["p"].tolist()
    assert first.analysis.fit(data, jobs=1).to_dict() == first.to_dict()
    assert all(each.html() for each in [*first.tables.values(), *first.figures.values()])


@pytest.mark.parametrize(
    ("change", "keys", "words"),
    [
        ({}, {"bandwidth": 0.05}, "bandwidth = 0.05 is too small for these data"),
        ({"x": 3}, {}, '"x" has the same value in every row'),
        ({"group": "a"}, {"covariates": "group"}, '"group" has the same value in every row'),
        (
            {"event": lambda d: d.event & (d.group != "b")},
            {"covariates": "group"},
            'no events at level "b"',
        ),
        ({"age": np.arange(600)}, {"covariates": "age"}, "add it to categorical"),
        ({"event": np.arange(600) < 6}, {}, "With 6 events"),
        ({}, {"biomarker": "group", "bandwidth": 1}, "Remove them"),
        ({}, {"biomarker": None}, "no effect to follow"),
    ],
)
def test_refusals_name_the_cause(change, keys, words):
    with pytest.raises(tnb.InputError, match=words):
        fit(trial().assign(**change), **keys)


def test_a_shared_label_and_an_outlier_change_no_test_and_no_unit():
    data = trial()
    data.loc[0, "x"], data.attrs["labels"] = 9999, {"x": "Liver", "group": "Liver"}
    result = fit(data, covariates="group", resamples=40, accept="missing-code:x")
    assert result.tests["name"].tolist() == ["constant", "linear", "constant:covariate:group"]
    assert "For Liver, per unit" in said(result)


def test_thin_data_are_flagged(pbc):
    late = fit(pbc, biomarker="albumin", link="neglog", times=10)
    assert "very near 0" in said(late)
    with pytest.raises(tnb.InputError, match='only 1 event at level "1"'):
        fit(pbc, biomarker="stage", categorical="stage")


@pytest.mark.slow
def test_heavy_censoring_is_not_taken_for_a_changing_effect():
    """Against samples of the subjects alone, about one such trial in six rejects."""
    random, rejected = np.random.default_rng(1), 0
    for seed in range(100):
        data = trial(SCENARIOS[1], 1000, seed)
        leaving = random.exponential(3000 * np.exp(0.17 * (data.x - 10)))
        data = data.assign(
            time=data.time.clip(upper=leaving), event=data.event & (data.time < leaving)
        )
        result = fit(data, bandwidth=2, resamples=19)
        rejected += result.tests["p"][0] <= 0.05
    assert rejected <= 10  # a true size of 5% passes 99 times in 100
    assert "Censoring is heavy" in " ".join(repr(result.show("methods")).split())
    assert "Censoring is heavy" not in repr(fit(trial(), bandwidth=2, resamples=19).show("methods"))


def test_a_bandwidth_too_wide_for_its_intervals_to_hold_has_none():
    narrow, wide = (fit(trial(), bandwidth=each, resamples=50) for each in (2, 4))
    assert narrow.curves.notna().all(axis=None)
    assert wide.curves["estimate"].notna().all()
    assert wide.curves[["se", "lower", "band_upper"]].isna().all(axis=None)
    assert set(wide.estimates.query("term == 'biomarker'")["lower"].isna()) == {True}


def at_visits(slack, deaths, seed):
    """The hazards are additive. An event is seen at the next six-monthly visit, a death at once."""
    random, arm = np.random.default_rng(seed), np.arange(600) % 2
    time = 6 * np.ceil(random.exponential(1 / (0.06 - 0.04 * arm)) / 6)
    time, end = time + random.uniform(-slack, slack, 600), 6 * random.integers(4, 9, 600) + slack
    if deaths:
        time = np.minimum(time, random.exponential(1 / deaths, 600))
    data = pd.DataFrame({"time": np.minimum(time, end), "event": time <= end, "arm": arm})
    return fit(data, biomarker=None, arm="arm", link="neglog", resamples=99)


@pytest.mark.parametrize(("slack", "deaths"), [(0, 0), (0.5, 0), (0, 0.002)])
def test_visits_do_not_pass_for_a_failure_of_additive_hazards(slack, deaths):
    results = [at_visits(slack, deaths, seed) for seed in range(12)]
    p = pd.Series([each.tests.set_index("name")["p"]["constant"] for each in results])
    assert (p <= 0.05).sum() <= 2
    assert p.isna().tolist() == [bool(slack or deaths)] * 12
    assert all(("cannot be tested" in said(each)) == bool(slack or deaths) for each in results)


def test_visits_on_their_planned_days_do_not_hide_a_true_failure_of_additive_hazards():
    random, arm = np.random.default_rng(1), np.arange(2000) % 2
    time = np.ceil(random.exponential(12, 2000) + 6 * arm * (random.random(2000) < 0.8))
    data = pd.DataFrame({"time": time.clip(0, 30), "event": time <= 30, "arm": arm})
    result = fit(data, biomarker=None, arm="arm", link="neglog", resamples=99)
    assert "additive hazards do not hold" in said(result)


def test_a_stored_ratio_says_what_it_is_and_for_how_many_units():
    data = trial().assign(x=lambda d: 100 * d["x"])
    ratios = {row["term"]: row for row in fit(data, link="neglog").to_dict()["ratios"]}
    assert ratios["biomarker"]["scale"] == "inverse survival ratio"
    assert ratios["cox:biomarker"]["scale"] == "hazard ratio"
    assert ratios["cox:biomarker"]["label"] == "x, per 1000 units"
