import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.plain import delayed_loglik
from threshold_nb.analyses.delayed_effect.simulate import DelayTruth
from threshold_nb.engine.delayed_effect.fit import FULL, QUICK, LagData, LagFit, maximise
from threshold_nb.engine.delayed_effect.likelihood import evaluate


def trial_of(seed, n, eta, columns=2, effect=0.6):
    random = np.random.default_rng(seed)
    treated, x = np.arange(n) % 2 == 0, random.normal(size=(columns, n))
    time = DelayTruth(2, effect, 8).event_times(random, treated, 0.4 * x.sum(axis=0))
    end = random.uniform(5, 40, n)
    return LagData.of(np.minimum(time, end), time <= end, treated, x, eta, (0, 8))


def plain(trial, theta, lag, h):
    data = trial.time, trial.event, trial.treated, trial.x
    return delayed_loglik(*data, theta, lag, trial.smoothing, h)


@settings(max_examples=40)
@given(
    seed=st.integers(0, 10_000),
    n=st.sampled_from([12, 40, 500]),
    eta=st.sampled_from([0, 0.01, 1.5]),
    theta=st.lists(st.floats(-2, 2), min_size=3, max_size=3),
    lag=st.floats(0, 2),
    h=st.floats(0.05, 1),
    effort=st.sampled_from([QUICK, FULL]),
)
def test_the_grid_agrees_with_the_double_sum(seed, n, eta, theta, lag, h, effort):
    trial, theta = trial_of(seed, n, eta), np.array(theta)
    fast = evaluate(trial.sample(h, effort), theta, lag, np.empty(4))
    assert abs(fast - plain(trial, theta, lag, h)) / n < (1e-5 if n >= 500 else 5e-4)


@pytest.mark.parametrize("eta", [0, 0.01, 1.5])
def test_the_gradient_by_finite_differences(eta):
    trial, point, gradient = trial_of(1, 200, eta), np.array([0.5, 0.3, -0.2, 0.31]), np.empty(4)
    sample = trial.sample(0.3, FULL)

    def continuous_part(at):
        since = (trial.time - at[3])[trial.event & trial.treated]
        after = (0.5 + np.tanh(since / trial.smoothing / 2) / 2 if eta else since > 0).sum()
        return evaluate(sample, at[:3].copy(), at[3], np.empty(4)) + at[0] * after * (at[3] != 0.31)

    evaluate(sample, point[:3].copy(), point[3], gradient)
    steps = 1e-6 * np.eye(4)
    numeric = [(continuous_part(point + s) - continuous_part(point - s)) / 2e-6 for s in steps]
    assert gradient == pytest.approx(numeric, abs=1e-4)


@pytest.mark.parametrize("eta", [0, 0.01])
@pytest.mark.parametrize(("seed", "columns", "effect"), [(1, 0, 0.6), (2, 0, 0), (3, 1, -0.8)])
def test_the_search_finds_what_solving_every_candidate_finds(seed, columns, effect, eta):
    trial = trial_of(seed, 300, eta, columns, effect)
    fit, every = LagFit.of(trial, 0.3), np.arange(len(trial.lags))
    best, profile = maximise(trial, trial.sample(0.3, FULL), FULL._replace(restarts=0), every)
    assert fit.best.value == pytest.approx(best.value, abs=1e-6)
    assert fit.best.value == pytest.approx(
        plain(trial, fit.best.theta, fit.best.lag, 0.3), abs=1e-4
    )
    assert fit.profile.value == pytest.approx(profile.value, abs=0.05)
    quick = maximise(trial, trial.sample(0.3, QUICK), QUICK)[0]
    assert quick.value == pytest.approx(best.value, abs=0.02)

    inside = np.flatnonzero(2 * (best.value - profile.value) <= 7.3523)
    lower, upper = (end.lag for end in fit.interval(0.95))
    assert trial.lags[max(inside[0] - 1, 0)] <= lower <= trial.lags[inside[0]]
    assert trial.lags[inside[-1]] <= upper <= trial.lags[min(inside[-1] + 1, every[-1])]
