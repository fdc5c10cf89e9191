"""Pooled effects, a second trial's power, and the subjects that two trials share."""

import numpy as np
import pytest
from scipy import stats

from tests.engine.trial import from_r
from threshold_nb.engine.effect import Effect
from threshold_nb.engine.overlap import checksum, keys_of_numbers, shared_subjects, sketch
from threshold_nb.engine.pooling import pooled
from threshold_nb.engine.second_trial import SecondTrial


def test_the_pooled_effect_is_metafors_and_leaves_out_what_is_not_estimable():
    effects = [*map(Effect, [-0.4, 0.1, -0.25, -0.9], [0.2, 0.15, 0.3, 0.5]), Effect(), Effect(3.0)]
    mean, test = pooled(effects)
    assert [mean.estimate, mean.standard_error, test.statistic, test.p] == from_r("pooled")


def test_one_trial_is_its_own_mean_and_has_no_test():
    mean, test = pooled([Effect(0.5, 0.25), Effect()])
    assert mean == Effect(0.5, 0.25)
    assert np.isnan(test.p)
    assert np.isnan(pooled([Effect()])[0].estimate)


def test_a_result_that_just_reached_significance_has_an_even_chance_of_being_repeated():
    second = SecondTrial(stats.norm.isf(0.025), 0.95)
    assert [second.power(1.0, shift) for shift in (-1, 0, 1)] == pytest.approx([0.025, 0.5, 0.975])
    assert second.growth_for(0.975) == pytest.approx(4)
    assert SecondTrial(1.5, 0.95).growth_for(0.8, -1) == np.inf


@pytest.mark.parametrize("growth", [0.5, 3.0])
def test_assurance_is_the_power_averaged_over_the_first_trials_uncertainty(growth):
    mean = stats.norm(2.4).expect(lambda z: SecondTrial(z, 0.9).power(growth))
    assert SecondTrial(2.4, 0.9).assurance(growth) == pytest.approx(mean)


def shared(first, second):
    bits = sketch(*map(keys_of_numbers, first))
    return shared_subjects(bits, first.shape[1], *map(keys_of_numbers, second))


@pytest.mark.parametrize(("n", "common"), [(200, 0), (200, 60), (5000, 0), (5000, 2500)])
def test_a_sketch_tells_about_how_many_subjects_are_shared(n, common):
    values = np.random.default_rng(0).lognormal(size=(2, 2 * n))
    count = shared(values[:, :n], values[:, n - common : 2 * n - common])
    assert count == pytest.approx(common, rel=0.2)


def test_a_rounded_copy_in_another_order_is_recognised():
    values = np.random.default_rng(1).uniform(1, 10, (2, 150))
    assert shared(values, values.round(4)[:, ::-1]) == 150


def test_values_that_are_too_coarse_tell_nothing():
    first, second = np.random.default_rng(2).integers(5, size=(2, 2, 200)).astype(float)
    assert shared(first, second) is None


def test_a_checksum_ignores_the_unit_and_the_order_of_the_rows_but_not_a_changed_kind():
    values = np.array([3.0, 1, 2, 2])
    kinds = np.array([0, 1, 1, 0])
    assert checksum(12 * values[::-1], kinds[::-1]) == checksum(values, kinds)
    assert checksum(values, 1 - kinds) != checksum(values, kinds)
