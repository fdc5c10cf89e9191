"""The corrected times, the scores, and the chance of the largest of several statistics."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from threshold_nb.engine.gain import event_free as module
from threshold_nb.engine.gain.bins import Bins, quantile_groups
from threshold_nb.engine.gain.event_free import event_free
from threshold_nb.engine.gain.interaction import gain_interaction
from threshold_nb.engine.gain.largest import chance_of_exceeding, critical_value
from threshold_nb.engine.gain.scores import Scores, orthonormal, propensities
from threshold_nb.engine.survival.kaplan_meier import kaplan_meier


def leaving_unevenly(n, visits=None):
    """The sicker drop out sooner. Gives the data, and each subject's true time."""
    random = np.random.default_rng(1)
    x = orthonormal(random.normal(size=(1, n)))
    true, end = (
        random.exponential(10 * np.exp(-0.8 * x[0])),
        random.exponential(25 * np.exp(-0.6 * x[0])),
    )
    if visits:
        true, end = (np.ceil(each / visits) * visits for each in (true, end))
    return np.minimum(true, end), true <= end, x, true


def test_with_no_censoring_the_outcome_is_the_time_itself():
    time = np.array([1.0, 4, 6, 9])
    found = event_free(time, np.array([1, 1, 0, 1], bool), np.empty((0, 4)), 5)
    assert found.tolist() == [[1, 4, 5, 5], [0, 0, 1, 1]]


def test_with_no_predictor_its_mean_is_kaplan_and_meier_s():
    time, event, _, _ = leaving_unevenly(300)
    curve = kaplan_meier(time, event)
    mean, rate = event_free(time, event, np.empty((0, 300)), 12).mean(axis=1)
    assert mean == pytest.approx(curve.restricted_mean(12)[0], abs=0.002)
    assert rate == pytest.approx(curve.rate(12)[0], abs=0.001)


@pytest.mark.parametrize("visits", [None, 3])
def test_it_is_right_where_drop_out_misleads_kaplan_meier(visits):
    time, event, x, true = leaving_unevenly(60_000, visits)
    errors = event_free(time, event, x, 12) - [true.clip(max=12), true > 12]
    assert (abs(errors.mean(axis=1)) < 3 * errors.std(axis=1) / 60_000**0.5).all()
    bias = kaplan_meier(time, event).restricted_mean(12)[0] - true.clip(max=12).mean()
    assert bias > 10 * errors[0].std() / 60_000**0.5


def test_a_grid_of_times_gives_what_every_time_does(monkeypatch):
    time, event, x, _ = leaving_unevenly(3000)
    rounded = event_free(time, event, x, 12)[0]
    monkeypatch.setattr(module, "_MOST_TIMES_IF_LARGE", 3000)
    exact = event_free(time, event, x, 12)[0]
    assert abs(rounded.mean() - exact.mean()) < 0.02 * exact.std() / 3000**0.5


def scores_of(y, treated, stratum=None):
    none = np.empty((0, len(y)))
    stratum = np.zeros(len(y), int) if stratum is None else stratum
    return Scores.of(y, treated, propensities(treated, stratum, None), none, none)


def test_with_no_predictor_the_gain_is_welch_s_difference():
    random, treated = np.random.default_rng(0), np.arange(80) < 20
    y = random.normal(treated, 1 + treated)
    gain = scores_of(y, treated).mean(np.ones(80, bool))
    assert gain.estimate == pytest.approx(y[:20].mean() - y[20:].mean())
    assert gain.standard_error**2 == pytest.approx(
        y[:20].var(ddof=1) / 20 + y[20:].var(ddof=1) / 60
    )


@pytest.mark.parametrize("z", [1.0, 2.5, 4.0])
def test_the_chance_of_the_largest_is_scipy_s(z):
    walk = np.tril(np.ones((6, 6)))
    covariance = walk @ walk.T / np.sqrt(np.outer(*[np.arange(1, 7)] * 2))
    inside = multivariate_normal.cdf(np.full(6, z), cov=covariance, abseps=1e-7, releps=0)
    assert chance_of_exceeding(walk, z) == pytest.approx(1 - inside, rel=0.04)


def test_independent_statistics_have_sidak_s_critical_value():
    assert critical_value(np.eye(10), 0.95) == pytest.approx(
        norm.isf((1 - 0.95**0.1) / 2), abs=0.06
    )


def test_ties_stay_in_one_group():
    assert quantile_groups(np.array([0] * 6 + [1, 2, 3, 4]), 5).tolist() == [0] * 6 + [1, 1, 2, 2]


def test_a_plain_step_is_shown_from_the_end_of_its_first_bin_and_never_below():
    level, treated = np.arange(2000), np.arange(2000) % 2 == 1
    noise = np.resize([-0.1, -0.1, 0.1, 0.1], 2000)
    bins = Bins.of(scores_of(noise + treated * (level >= 1000), treated), level)
    assert bins.shown_from(0.025) == 1099
    assert bins.ruled_out_to(0.5, 0.0, 0.025) == 800  # from 900, a window of a tenth averages 0.5
    assert bins.fall()[1] > 0.5


def test_a_difference_between_strata_is_not_credited_to_the_biomarker():
    random, treated = np.random.default_rng(0), np.arange(2000) % 2 == 1
    stratum = 1 * (random.random(2000) < np.linspace(0.2, 0.8, 2000))
    scores = scores_of(random.normal(2.0 * treated * stratum), treated, stratum)
    level, cuts = np.arange(2000), np.arange(200, 1800)
    assert gain_interaction(scores, level, cuts, 0 * stratum)[1] < 0.001
    assert gain_interaction(scores, level, cuts, stratum)[1] > 0.05
