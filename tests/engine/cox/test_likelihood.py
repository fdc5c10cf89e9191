import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests import plain
from tests.trials import in_engine_order, random_follow_up
from threshold_nb.engine.cox import newton
from threshold_nb.engine.cox.columns import plain_columns
from threshold_nb.engine.cox.fit import fit_cox
from threshold_nb.engine.cox.likelihood import SCORE, evaluate, new_state
from threshold_nb.engine.cox.residuals import Hazards
from threshold_nb.engine.cox.two_groups import arm_effect

SIX = np.array([(1, 1, 1), (1, 0, 1), (6, 1, 1), (6, 1, 0), (8, 0, 0), (9, 1, 0)])


def evaluated(beta, x, outcome):
    state = new_state(len(x), outcome)
    loglik = evaluate(plain_columns(x), np.array(beta, float), outcome, state)
    return loglik, state.vectors[SCORE, : len(x)], np.tril(state.information), state.martingale


@pytest.mark.parametrize(("efron", "expected"), [(False, 1.475285), (True, 1.676857)])
def test_six_rows_with_a_tie_in_any_order(efron, expected):
    for seed in range(5):
        follow_up, x, _ = in_engine_order(*np.random.default_rng(seed).permutation(SIX).T)
        assert fit_cox(x, follow_up.outcome(efron)).beta[0] == pytest.approx(expected, abs=1e-6)


def test_six_rows_worked_on_paper():
    # With r = exp(β) = 2, the risk sets sum to 3r + 3, then r + 3 twice, then 1. Efron's rule
    # takes half of the tied r + 1 off the second of the two.
    follow_up, x, _ = in_engine_order(*SIX.T)
    for efron, second in ((False, 5), (True, 3.5)):
        loglik, score, _, _ = evaluated([np.log(2)], x, follow_up.outcome(efron))
        assert loglik == pytest.approx(np.log(2 / 9 * 2 / 5 / second))
        assert score[0] == pytest.approx(2 - 6 / 9 - 2 / 5 - (1 if efron else 2) / second)


def test_ten_start_stop_rows():
    start, stop = [1, 2, 5, 2, 1, 7, 3, 4, 8, 8], [2, 3, 6, 7, 8, 9, 9, 9, 14, 17]
    event, x = [1] * 7 + [0] * 3, [1, 0, 0, 1, 0, 1, 1, 1, 0, 0]
    follow_up, x, _ = in_engine_order(stop, event, x, start)
    assert fit_cox(x, follow_up.outcome(False)).beta[0] == pytest.approx(-0.084526, abs=1e-6)


@pytest.mark.parametrize("efron", [True, False])
@pytest.mark.parametrize("late_entry", [True, False])
@pytest.mark.parametrize(("n", "strata"), [(12, 1), (60, 9), (2600, 2)])  # the last spans segments
def test_agrees_with_a_plain_version(n, strata, late_entry, efron):
    follow_up, x = random_follow_up(np.random.default_rng(n), n, late_entry, strata)
    beta, outcome = np.array([1.3, -0.4]), follow_up.outcome(efron)
    slots = plain.slots(follow_up.stop, follow_up.event, follow_up.start, follow_up.stratum, efron)
    expected = plain.likelihood(beta, x, *slots)
    loglik, score, information, martingale = evaluated(beta, x, outcome)
    assert loglik == pytest.approx(expected[0], rel=1e-12)
    assert_allclose(score, expected[1], rtol=1e-9)
    assert_allclose(information, np.tril(expected[2]), rtol=1e-9)

    hazards = Hazards.of(outcome, beta @ x)
    means = hazards.means(x)
    assert_allclose(hazards.martingale, martingale, atol=1e-10)
    assert_allclose(hazards.information(x, means), expected[2], rtol=1e-9)
    assert_allclose(hazards.score_residuals(x, means).sum(axis=1), expected[1], rtol=1e-9)
    assert_allclose(hazards.schoenfeld(x, means).sum(axis=1), expected[1], rtol=1e-9)


def test_the_score_is_the_gradient():
    follow_up, x = random_follow_up(np.random.default_rng(1), 50, True, 2)
    beta, outcome = np.array([0.5, 0.2]), follow_up.outcome(True)
    steps = [[evaluated(beta + s * e, x, outcome)[0] for s in (1e-5, -1e-5)] for e in np.eye(2)]
    assert_allclose(-np.diff(steps)[:, 0] / 2e-5, evaluated(beta, x, outcome)[1], rtol=1e-7)


def test_a_heavy_row_that_leaves_does_not_swamp_the_rest():
    follow_up, x, _ = in_engine_order([9, 2, 3], [1, 1, 0], [1, 0, 0], [5, 0, 0])
    assert evaluated([35.0], x, follow_up.outcome(True))[0] == pytest.approx(np.log(1 / 2))


def test_an_infinite_coefficient_is_not_estimated_and_the_others_are():
    follow_up, x = random_follow_up(np.random.default_rng(2), 80, False, 1)
    spared = ~follow_up.event & (np.arange(80) % 2 == 0)
    fit = fit_cox(np.vstack([spared, x]), follow_up.outcome(True))
    rows = np.flatnonzero(~spared)
    without = fit_cox(x.take(rows, axis=1), follow_up.take(rows).outcome(True))
    assert np.isnan(fit.effect(0).estimate)
    assert np.isnan(fit.effect(0).p)
    assert fit.loglik == pytest.approx(without.loglik, abs=1e-7)
    assert fit.effect(1).estimate == pytest.approx(without.effect(0).estimate, abs=1e-7)
    assert fit.effect(1).standard_error == pytest.approx(without.effect(0).standard_error, abs=1e-7)


def test_too_few_iterations_give_no_estimate(monkeypatch):
    monkeypatch.setattr(newton, "ITERATIONS", 2)
    follow_up, x, _ = in_engine_order(*SIX.T)
    fit = fit_cox(x, follow_up.outcome(True))
    assert not fit.settled
    assert np.isnan(fit.effect(0).estimate)


@pytest.mark.parametrize("efron", [True, False])
@pytest.mark.parametrize("late_entry", [True, False])
def test_two_groups_agree_with_the_general_fit(late_entry, efron):
    random, finite = np.random.default_rng(5), []
    for n, strata in [(5, 1), (9, 2), (14, 1), (300, 4)] * 25:
        follow_up, _ = random_follow_up(random, n, late_entry, strata)
        treated = random.random(n) < random.uniform(0.1, 0.9)
        rows = np.flatnonzero(np.append(True, random.random(n - 1) < 0.8))
        outcome = follow_up.take(rows).outcome(efron)
        general = fit_cox(1.0 * treated[None, rows], outcome).effect(0)
        quick = arm_effect(follow_up, treated, rows, efron)
        assert_allclose(
            [quick.estimate, quick.standard_error],
            [general.estimate, general.standard_error],
            atol=1e-8,
        )
        finite.append(np.isfinite(quick.estimate))
    assert 0.2 < np.mean(finite) < 0.9
