import numpy as np
import pytest

from tests import plain
from tests.trials import random_follow_up
from threshold_nb.engine.survival.concordance import concordance


@pytest.mark.parametrize("late_entry", [False, True])
def test_agrees_with_counting_every_pair(late_entry):
    each, x = random_follow_up(np.random.default_rng(0), 90, late_entry, 3)
    score, wins = x[0].round(), []
    rows, weights = plain.slots(each.stop, each.event, each.start, each.stratum, efron=False)
    for row, at_risk in zip(rows, weights, strict=True):
        others = (at_risk > 0) & ~(each.event & (each.stop == each.stop[row]))
        wins += list((np.sign(score[row] - score[others]) + 1) / 2)
    assert concordance(each.outcome(True), score) == pytest.approx(np.mean(wins), abs=1e-14)
