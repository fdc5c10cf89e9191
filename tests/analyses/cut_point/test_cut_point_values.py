"""Against R, a plain version and statsmodels; and what must change nothing."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import ndtri

import threshold_nb as tnb
from tests.analyses.cut_point import plain
from tests.analyses.cut_point.trials import ENDPOINTS, fit, sides, trial
from threshold_nb.analyses.base.result import fit_of
from threshold_nb.engine.cut_point import search, units

PROSTATE = {"time": "months", "event": "death", "biomarker": "ap"}
DES = {"arm": "arm", "control": "Placebo"}
BTMB = {"biomarker": "btmb", "where": {"BEP": "Y"}}
LUNG = BTMB | {"arm": "TRT01P", "control": "Docetaxel"}
PFS = LUNG | {"time": "PFS", "censor": "PFS.CNSR"}
RESPONSE = {"response": "BCOR", "response_value": ["CR", "PR"], "missing_response": "exclude"}
SIZE = {"outcome": "blSLD", "better": "lower"}
ADJUSTED = PROSTATE | DES | {"covariates": "age", "strata": "stage"}  # stage groups ap


# From R's coxph, glm and ns, to six decimals: n, candidates, cut and its limits, Z, and each side's
# hazard ratio with the error of its log.
@pytest.mark.parametrize(
    ("file", "keys", "counts", "z", "effects"),
    [
        (
            "prostate",
            PROSTATE | DES,
            (501, 77, 93, 25, 216),
            -3.650187,
            (0.981509, 0.132139, 0.364181, 0.298271),
        ),
        (
            "prostate",
            ADJUSTED,
            (500, 76, 73, 28, 213),
            -3.904097,
            (1.012601, 0.133769, 0.355977, 0.290954),
        ),
        ("prostate", PROSTATE, (501, 77, 49, 24, 70), 4.820839, ()),
        ("oak", PFS, (642, 23, 9, 2, 24), -2.606510, (1.042759, 0.109402, 0.718719, 0.133034)),
        ("oak", LUNG | RESPONSE, (592, 23, 9, 2, 24), 2.631497, ()),
        ("oak", LUNG | SIZE, (641, 23, 2, 2, 24), -2.421273, ()),
        ("oak", BTMB | SIZE, (641, 23, 10, 8, 10), 6.920124, ()),
        ("poplar", PFS, (211, 25, 12, 2, 28), -2.657603, (1.238955, 0.186221, 0.519427, 0.249092)),
    ],
)
def test_public_trials_agree_with_r(public_data, file, keys, counts, z, effects):
    result = tnb.CutPoint(**keys).fit(tnb.read(public_data / f"{file}.csv"))
    entry = result.to_dict()
    cut = [entry["estimates"][0][key] for key in ("estimate", "lower", "upper")]
    assert (result.n, entry["search"]["candidates"], *cut) == counts
    assert (entry["tests"][0]["z"], entry["tests"][0]["statistic"]) == pytest.approx(
        (z, abs(z)), abs=1e-6
    )
    if effects:
        assert_allclose(sides(result)[["estimate", "se"]].to_numpy().ravel(), effects, atol=1e-6)
    if file != "prostate" and "arm" in keys:
        assert "The data do not fix a cut" in " ".join(repr(result).split())


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        (
            {"threshold": 16, "compare": ">="},
            [[482, 1.000270, 0.827746, 1.208752], [160, 0.657654, 0.469874, 0.920478]],
        ),
        (
            {"threshold": 12},
            [[438, 0.979929, 0.803067, 1.195742], [204, 0.732146, 0.544925, 0.983691]],
        ),
    ],
)
def test_fixed_cuts_on_oak_have_the_ordinary_intervals(public_data, keys, expected):
    oak, columns = tnb.read(public_data / "oak.csv"), ["n", "estimate", "lower", "upper"]
    assert_allclose(sides(tnb.CutPoint(**PFS, **keys).fit(oak))[columns], expected, atol=1e-6)
    named = tnb.CutPoint(**PFS, cuts=keys["threshold"], compare=keys.get("compare", ">")).fit(oak)
    assert_allclose(
        named.estimates.query("term == 'cut_hazard_ratio'")[columns], expected, atol=1e-6
    )


@pytest.mark.parametrize("kind", ENDPOINTS)
@pytest.mark.parametrize("seed", range(12))
def test_a_plain_version_agrees_at_every_cut(kind, seed):
    random = np.random.default_rng(seed)
    data = trial(int(random.integers(90, 130)), seed, ties=seed % 2)
    arm, adjusted, stratified, efron = (random.random(4) < 0.65).tolist()
    keys = {"arm": "arm" if arm else None, "covariates": ["x"] if adjusted else []}
    keys |= {"strata": ["site"] if stratified else [], "ties": "efron" if efron else "breslow"}
    if kind == "time" and seed % 3 == 0:
        data["start"], keys["start"] = data["time"] * random.uniform(0, 0.6, len(data)), "start"
    found = fit_of(fit(data, kind, resamples=0, **keys))
    cuts, z, _ = plain.profile(data, kind, arm, keys["covariates"], stratified, efron)
    profile = found.found_cut.inference.profile
    assert found.cuts.ranks.values[profile.cuts].tolist() == cuts.tolist()
    assert_allclose(profile.z, z, atol=1e-5)
    within = cuts[z**2 >= (z**2).max() - 7.3523]
    assert found.row("threshold").with_limits == (cuts[abs(z).argmax()], within[0], within[-1])


@pytest.mark.parametrize("kind", ENDPOINTS)
def test_the_p_value_agrees_with_plain_draws(kind):
    data, random = trial(150, 3, above=0.7), np.random.default_rng(1)
    entry = fit(data, kind, resamples=20_000).to_dict()
    _, z, psi = plain.profile(data, kind)
    multipliers = random.normal(size=(20_000, 150))
    if kind != "time":
        multipliers = np.sign(multipliers)
    draws = abs(multipliers @ psi.T) / np.linalg.norm(psi, axis=1)
    p = (draws.max(axis=1) >= abs(z).max()).mean()
    assert abs(entry["tests"][0]["p"] - p) < 4 * np.sqrt(2 * p * (1 - p) / 20_000)


@pytest.mark.slow
def test_with_no_arm_the_critical_value_is_that_of_searching_shuffled_data():
    data, random = trial(100, 4), np.random.default_rng(1)

    def search(w, resamples):
        found = fit(data.assign(w=w), arm=None, resamples=resamples, cut_percentiles=50)
        return fit_of(found).found_cut.inference

    shuffled = [abs(search(random.permutation(data["w"]), 0).z) for _ in range(400)]
    drawn = search(data["w"], 10_000)
    assert drawn.shuffled
    assert np.mean(shuffled > np.array(drawn.drawn.critical)) == pytest.approx(0.05, abs=0.025)


def test_the_critical_value_agrees_with_plain_draws():
    data, random = trial(150, 3, above=0.7), np.random.default_rng(1)
    cuts = plain.profile(data, "response")[0]
    r = (data["arm"] - 0.5) * smf.ols("response ~ arm", data).fit().resid
    above = data["w"].to_numpy() > cuts[:, None]
    parts = np.vstack([above, ~above]) * r.to_numpy()
    sums = abs(random.normal(size=(20_000, 150)) @ parts.T) / np.linalg.norm(parts, axis=1)
    critical_value = fit(data, "response").to_dict()["search"]["standard_errors"]
    # From 1,000 draws, the 95% point has a standard error of about 0.045.
    assert critical_value == pytest.approx(np.quantile(sums.max(axis=1), 0.95), abs=0.15)


def test_a_skewed_measurement_s_critical_value_is_that_of_a_plain_bootstrap():
    data, random = trial(300, 3).assign(w=np.arange(300) // 20), np.random.default_rng(1)
    arm, w = data["arm"].to_numpy(), data["w"].to_numpy()
    data["outcome"] = random.exponential(1 + 2 * arm)
    design = np.column_stack([np.ones(300), arm, *plain.spline(w)])
    residuals = data["outcome"].to_numpy() - design @ np.linalg.lstsq(design, data["outcome"])[0]
    y, deviates = np.empty((4000, 300)), []
    for own in (arm == 0, arm == 1):
        y[:, own] = random.choice(residuals[own], (4000, own.sum()))
    for side in (rows for cut in range(1, 14) for rows in (w <= cut, w > cut)):
        groups, df = [y[:, side & (arm == k)] for k in (0, 1)], side.sum() - 2
        t = abs(stats.ttest_ind(*groups, axis=1).statistic)
        sandwich = sum(each.var(axis=1) / each.shape[1] for each in groups) * side.sum() / df
        robust = abs(groups[1].mean(axis=1) - groups[0].mean(axis=1)) / np.sqrt(sandwich)
        deviates.append(stats.norm.isf(stats.t.sf(np.where(1.1 * robust < t, robust, t), df)))
    expected = np.quantile(np.max(deviates, axis=0), 0.95)
    critical_value = fit(data, "outcome").to_dict()["search"]["standard_errors"]
    assert expected > 3  # normal multipliers give about 2.7 over these few cuts
    assert critical_value == pytest.approx(expected, abs=0.2)


@pytest.mark.parametrize("kind", ["response", "outcome"])
def test_each_sides_effect_is_that_of_statsmodels(kind):
    data = trial(400, 1)
    result = fit(data, kind, threshold=0.3, covariates="x", strata="site")
    for row, own in zip(sides(result).itertuples(), (data.w <= 0.3, data.w > 0.3), strict=True):
        formula = f"{kind} ~ arm + x + site"
        peer = (
            smf.ols(formula, data[own]).fit()
            if kind == "outcome"
            else smf.logit(formula, data[own]).fit(disp=0)
        )
        expected = np.array([peer.params["arm"], *peer.conf_int().loc["arm"]])
        assert_allclose(
            [row.estimate, row.lower, row.upper],
            expected if kind == "outcome" else np.exp(expected),
            1e-5,
        )
        assert row.p == pytest.approx(peer.pvalues["arm"], rel=1e-4)


def test_unequal_spread_in_unequal_arms_gets_a_sandwich_error():
    data = trial(600, 2).query("arm == 0 or x > 0.5")
    data = data.assign(outcome=data.outcome * (1 + 3 * data.arm))
    peer = smf.ols("outcome ~ arm", data[data.w > 0]).fit(cov_type="HC1")
    assert sides(fit(data, "outcome", threshold=0))["se"].iloc[1] == pytest.approx(peer.bse["arm"])


def test_absolute_effects_are_the_survival_summarys_with_wider_limits():
    data = trial(400, 1)
    result = fit(data, horizon=6)
    cut, critical_value = (
        result.estimates["estimate"][0],
        result.to_dict()["search"]["standard_errors"],
    )
    summary = tnb.SurvivalSummary(time="time", event="event", arm="arm", times=6, rmst_time=6)
    theirs = summary.fit(data[data.w > cut]).estimates.set_index("term")
    for term in ("rate_difference", "rmst_difference"):
        ours = result.estimates[result.estimates["term"] == term].iloc[1]
        assert ours.estimate == pytest.approx(theirs.estimate[term])
        assert (ours.upper - ours.estimate) / critical_value == pytest.approx(
            (theirs.upper[term] - theirs.estimate[term]) / ndtri(0.975)
        )


def test_the_effect_in_those_without_a_value_is_given():
    data = trial(300, 1)
    gaps = data.assign(w=data.w.where(data.index >= 80))
    rows = fit(gaps).estimates.query("term == 'overall_hazard_ratio'")
    summary = tnb.SurvivalSummary(time="time", event="event", arm="arm")
    for row, own in zip(rows.itertuples(), (data[80:], data[:80], data), strict=True):
        theirs = summary.fit(own).estimates.set_index("term").loc["hazard_ratio"]
        assert (row.n, row.estimate, row.lower) == pytest.approx(
            (len(own), theirs.estimate, theirs.lower)
        )


@pytest.mark.parametrize("kind", ENDPOINTS)
@pytest.mark.parametrize("ties", [False, True])
def test_a_rising_transform_and_the_order_of_the_rows_change_nothing(kind, ties):
    data, keys = trial(200, 4, ties=ties), {"covariates": "x", "strata": "site"}
    first = fit(data, kind, **keys)
    assert fit(data.sample(frac=1, random_state=1), kind, **keys).to_dict() == first.to_dict()
    second = fit(data.assign(w=1e6 + np.exp(3 * data.w)), kind, **keys)
    pd.testing.assert_frame_equal(second.tests, first.tests, check_exact=True)
    numbers = ["estimate", "se", "lower", "upper", "n"]
    effects = first.estimates["scale"] != "biomarker"
    assert second.estimates[numbers][effects].equals(first.estimates[numbers][effects])
    assert second.estimates["estimate"][0] == 1e6 + np.exp(3 * first.estimates["estimate"][0])


@pytest.mark.parametrize("kind", ENDPOINTS)
@pytest.mark.parametrize("arm", ["arm", None])
def test_negating_the_marker_swaps_the_sides(kind, arm):
    data = trial(200, 5, above=0.5, ties=True)
    first = fit(data, kind, arm=arm, search_range=[-1, 1])
    second = fit(data.assign(w=-data.w), kind, arm=arm, search_range=[-1, 1], compare=">=")
    assert second.tests["z"][0] == pytest.approx(-first.tests["z"][0])
    assert second.tests["p"][0] == first.tests["p"][0]
    limits = first.estimates.loc[0, ["estimate", "upper", "lower"]]
    assert second.estimates.loc[0, ["estimate", "lower", "upper"]].tolist() == (-limits).tolist()
    if arm:
        columns = ["n", "estimate", "se"]
        assert_allclose(sides(second)[columns][::-1], sides(first)[columns], 1e-7)
        reaches = [each.to_dict()["search"]["standard_errors"] for each in (first, second)]
        assert reaches[0] == pytest.approx(reaches[1])


def test_a_measurements_units_change_no_test():
    data = trial(200, 6)
    first = fit(data, "outcome")
    for scale, shift in ((1e-9, 0), (1e9, 0), (1, 1e6)):
        second = fit(data.assign(outcome=data.outcome * scale + shift), "outcome")
        assert_allclose(second.tests[["statistic", "p"]], first.tests[["statistic", "p"]], 1e-6)
        assert_allclose(sides(second)["lower"], sides(first)["lower"] * scale, 1e-6)


def test_splitting_a_row_changes_nothing():
    data = trial(150, 7).assign(start=0.0, id=np.arange(150))
    halves = [data.assign(time=data.time / 2, event=0), data.assign(start=data.time / 2)]
    whole, split = (fit(each, start="start", id="id") for each in (data, pd.concat(halves)))
    assert split.to_dict()["estimates"] == whole.to_dict()["estimates"]
    assert split.tests.equals(whole.tests)


def test_several_events_in_a_subject_count_as_one_subjects_evidence():
    """A second spell that repeats the first adds no information."""
    data = trial(200, 8).assign(start=0.0, id=np.arange(200))
    again = data.assign(start=100.0, time=data.time + 100)
    keys = {"start": "start", "id": "id", "threshold": 0.3, "ties": "breslow"}
    once, twice = fit(data, **keys), fit(pd.concat([data, again]), **keys)
    assert twice.n == 200
    assert twice.tests["statistic"][0] == pytest.approx(once.tests["statistic"][0], rel=0.1)
    assert_allclose(sides(twice)["se"], sides(once)["se"], rtol=0.1)
    assert "with each subject as a cluster" in " ".join(twice.warnings)


@pytest.mark.parametrize("kind", ENDPOINTS)
def test_the_short_cuts_of_a_large_trial_give_what_the_long_way_does(kind, monkeypatch):
    data = trial(1200, 9, above=0.25)
    whole = fit(data, kind, resamples=4000)
    for module, name, value in (
        (search, "MOST_TESTED", 400),
        (search, "_EXHAUSTIVE", 0),
        (units, "MOST", 600),
    ):
        monkeypatch.setattr(module, name, value)
    short = fit(data, kind, resamples=4000)
    first, second = whole.to_dict(), short.to_dict()
    assert (first["search"]["tested"], second["search"]["tested"]) == (960, 400)
    assert first["tests"][0]["statistic"] - 0.1 < second["tests"][0]["statistic"]
    assert second["tests"][0]["statistic"] <= first["tests"][0]["statistic"] + 1e-9
    for key in ("critical_value", "standard_errors"):
        assert second["search"][key] == pytest.approx(first["search"][key], abs=0.2)


def test_a_large_trial_gives_back_its_cut_whatever_the_workers():
    data = trial(12_000, 10, above=2.0)
    result = fit(data)
    assert result.estimates["estimate"][0] == pytest.approx(0.3, abs=0.02)
    assert result.analysis.fit(data, jobs=2).to_dict() == result.to_dict()
    assert result.to_dict()["shape"] == "step"


def test_negating_the_marker_keeps_the_draws_of_subjects_with_several_events():
    first = trial(60, 2, ties=True).assign(id=range(60), start=0.0)
    data = pd.concat([first, first.assign(start=first["time"], time=first["time"] + 2)])
    keys = {"start": "start", "id": "id", "arm": None}
    one = fit(data, search_range=(-1, 1), **keys)
    other = fit(data.assign(w=-data["w"]), search_range=(-1, 1), compare=">=", **keys)
    assert one.tests["p"][0] == other.tests["p"][0]


def test_a_measurement_is_not_searched_with_under_ten_subjects_in_an_arm():
    random = np.random.default_rng(3)
    trial = pd.DataFrame(random.normal(size=(70, 2)), columns=["y", "w"])
    keys = {"outcome": "y", "better": "higher", "arm": "arm", "resamples": 99}
    nine, ten = (trial.assign(arm=(trial.index < size).astype(int)) for size in (9, 10))

    searched = tnb.CutPoint(biomarker="w", **keys).fit(nine)
    assert searched.tests["p"].isna().all()
    assert "a search needs 10 measurements in each arm" in searched.warnings[0]
    screened = tnb.MarkerScreen(biomarkers="w", **keys).fit(nine)
    assert screened.markers["reason"][0].startswith("Under 10 subjects of one arm")

    middle = float(trial["w"][:9].median())
    assert tnb.CutPoint(biomarker="w", threshold=middle, **keys).fit(nine).converged
    assert tnb.CutPoint(biomarker="w", **keys).fit(ten).converged
