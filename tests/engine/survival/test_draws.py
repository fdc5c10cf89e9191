import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests import plain
from tests.trials import in_engine_order, random_follow_up
from threshold_nb.engine.cox.columns import plain_columns
from threshold_nb.engine.cox.likelihood import evaluate, new_state
from threshold_nb.engine.survival.draws import redraw


def test_a_tie_is_drawn_in_proportion_and_without_replacement():
    outcome = in_engine_order([1, 1, 1], [1, 1, 0], [0, 0, 0])[0].outcome(True)
    draws = redraw(outcome, np.array([1.0, 2, 3]), np.random.default_rng(0).spawn(20_000))
    assert (draws[:, 0] != draws[:, 1]).all()
    spared = np.bincount(3 - draws.sum(axis=1, dtype=int)) / len(draws)
    # The first is spared if the order is (2, 3) or (3, 2): 2/6 × 3/4 + 3/6 × 2/3; and so on.
    assert_allclose(spared, [7 / 12, 4 / 15, 3 / 20], atol=4 * np.sqrt(0.25 / len(draws)))


@pytest.mark.parametrize("late_entry", [False, True])
def test_a_draw_keeps_the_risk_sets_and_has_the_plain_likelihood(late_entry):
    random = np.random.default_rng(1)
    each, x = random_follow_up(random, 70, late_entry, 3)
    outcome, beta = each.outcome(True).by_stratum(), np.array([0.4, -0.7])
    at_risk = plain.slots(each.stop, each.event, each.start, each.stratum, efron=False)[1]
    tie = outcome.risk.first[outcome.failed]
    for draw in redraw(outcome, np.exp(x[0]), random.spawn(10)):
        assert at_risk[np.arange(len(draw)), draw].all()
        weights = at_risk.astype(float)
        for slot in range(len(draw)):
            weights[slot, draw[tie == tie[slot]]] -= (slot - tie[slot]) / (tie == tie[slot]).sum()
        drawn = outcome._replace(failed=draw)
        loglik = evaluate(plain_columns(x), beta, drawn, new_state(2, drawn))
        assert loglik == pytest.approx(plain.likelihood(beta, x, draw, weights)[0], rel=1e-12)
