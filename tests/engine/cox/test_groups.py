"""The arm's effect, its tests, and how it goes with time."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.engine.trial import FOLDER, by_site, from_r
from tests.trials import in_engine_order
from threshold_nb.engine.cox.groups import ArmModel, interaction, robust_interaction
from threshold_nb.engine.cox.over_time import RunningScore, reversal_under
from threshold_nb.engine.cox.proportional import drift
from threshold_nb.engine.cox.score_tests import NullCox


def adjusted_model():
    rows, follow_up = by_site()
    return ArmModel.of(follow_up, rows["arm"].to_numpy(bool), True, rows[["age"]].to_numpy().T)


def null_of(time, event, treated):
    follow_up, x, _ = in_engine_order(time, event, treated)
    return NullCox.of(follow_up, x, x[:0], True)


def test_an_adjusted_and_stratified_effect_is_coxphs():
    effect = adjusted_model().effect()
    assert [effect.estimate, effect.standard_error] == from_r("arm")


def test_proportional_hazards_are_tested_as_by_cox_zph():
    model = adjusted_model()
    means = model.hazards.means(model.x)
    trend = drift(model.follow_up, model.hazards, model.x, means, model.fit.covariance)
    tests = [model.proportional_hazards(), trend.test(np.eye(2)[1:]), trend.test(np.eye(2))]
    assert [test.statistic for test in tests] == from_r("proportional")
    assert [test.df for test in tests] == [1, 1, 2]


def test_with_several_rows_the_clustered_error_and_the_smaller_score_test_are_coxphs():
    rows, follow_up = by_site(pd.read_csv(FOLDER / "trial.csv"))
    subject = pd.factorize(rows["subject"])[0]
    model = ArmModel.of(follow_up, rows["arm"].to_numpy(bool), True)
    effect = model.effect(subject)
    assert [effect.estimate, effect.standard_error] == from_r("clustered")
    test = NullCox.of(follow_up, model.x, model.x[:0], True).constant(subject)
    assert [test.statistic] == from_r("smaller score test")


def test_the_interaction_is_coxphs_and_a_level_with_one_arm_has_no_degree_of_freedom():
    rows, follow_up = by_site()
    treated = rows["arm"].to_numpy(bool)
    level = rows["kind"].to_numpy()
    test = interaction(follow_up, treated, level, True)
    assert [test.statistic] == from_r("interaction")
    assert test.df == 2
    assert interaction(follow_up, treated & (level > 0), level, True).df == 1


def test_a_prognostic_level_is_no_interaction_to_the_robust_test_even_if_the_effect_is_late():
    random = np.random.default_rng(0)
    treated, level = random.integers(2, size=(2, 3000))
    time = random.exponential(np.exp(-2.0 * level))
    time = np.where(treated & (time > 0.3), 0.3 + 4 * (time - 0.3), time)
    follow_up, x, order = in_engine_order(time, np.ones(3000), treated)
    arguments = follow_up, x[0] > 0, level[order], True
    assert interaction(*arguments).p < 1e-6
    assert robust_interaction(*arguments, None).p > 0.05


def test_the_running_score_on_paper():
    # The treated are 2 of 4 at risk, 1 of 3, and then 1 of 2. They have the first and third events.
    running = RunningScore.under(null_of([1, 2, 3, 4], [1, 1, 1, 0], [1, 0, 1, 0]))
    assert_allclose(running.score, np.cumsum([1 / 2, -1 / 3, 1 / 2]))
    assert_allclose(running.variance, np.cumsum([1 / 4, 2 / 9, 1 / 4]))
    assert [running.z_before(0.5), running.z_before(1)] == pytest.approx([0, 1])


@pytest.mark.parametrize(("early_ratio", "reverses"), [(2.0, True), (1.0, False), (0.4, False)])
def test_only_an_effect_that_changes_direction_is_a_reversal(early_ratio, reverses):
    """From time 0.5 the hazard ratio is 0.4."""
    treated = np.arange(2000) % 2
    hazard = np.random.default_rng(0).exponential(size=2000)
    late = 0.5 + (hazard - 0.5 * early_ratio) / 0.4
    time = np.where(treated, np.where(late > 0.5, late, hazard / early_ratio), hazard)
    reversal = reversal_under(null_of(time, np.ones(2000), treated), 0.05)
    assert (reversal is not None) == reverses
    if reverses:
        assert not reversal.lower_first
        assert reversal.time == pytest.approx(0.5, abs=0.15)
