"""Incidences, Gray's test and Fine and Gray's model: on paper, against R, and by a jackknife."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from threshold_nb.engine.gain.event_free import event_free, time_lost
from threshold_nb.engine.survival.fine_gray import fine_gray
from threshold_nb.engine.survival.gray import gray_test
from threshold_nb.engine.survival.incidence import Incidence
from threshold_nb.engine.survival.kaplan_meier import kaplan_meier

REFERENCE = Path(__file__).parents[2] / "reference"
ROWS = pd.read_csv(REFERENCE / "trial.csv").eval("status = event * (1 + (subject % 3 == 0))")
LAST = ROWS.drop_duplicates("subject", keep="last")
TIME, STATUS, ARM = (LAST[name].to_numpy() for name in ("time", "status", "arm"))


def from_r(name):
    return pd.read_csv(REFERENCE / "designs.csv").query("name == @name")["value"].tolist()


def test_an_incidence_on_paper():
    """Of 5: an event at 1, a competing one at 2, one censored at 3, and an event at 4 of 2."""
    status = np.array([1, 2, 0, 1, 0])
    incidence = Incidence.of(np.arange(1.0, 6), status == 1, status == 2)
    assert incidence.values == pytest.approx([1 / 5, 1 / 5, 1 / 5 + 3 / 5 / 2])
    assert incidence.variances()[0] == pytest.approx(1 / 5 * 4 / 5 / 5)
    assert incidence.time_lost(5)[0] == pytest.approx(4 / 5 + 3 / 10)


def test_with_nothing_competing_it_is_one_less_kaplan_meier_with_greenwoods_errors():
    curve = kaplan_meier(TIME.astype(float), STATUS > 0)
    incidence = Incidence.of(TIME.astype(float), STATUS > 0, STATUS < 0)
    alive = curve.survival > 0
    assert incidence.values == pytest.approx(1 - curve.survival)
    greenwood = curve.survival[alive] ** 2 * curve.variance[alive]
    assert incidence.variances()[alive] == pytest.approx(greenwood)
    mean, error = curve.restricted_mean(15)
    assert incidence.time_lost(15) == pytest.approx((15 - mean, error))


def test_a_weighted_incidence_is_rs():
    weight = 1.0 + LAST["subject"].to_numpy() % 5
    incidence = Incidence.of(TIME.astype(float), STATUS == 1, STATUS == 2, weight=weight)
    at = incidence.time.searchsorted(10, "right") - 1
    ours = incidence.values[at], incidence.variances()[at] ** 0.5
    assert ours == pytest.approx(from_r("weighted incidence"), abs=1e-10)
    assert incidence.by(10) == pytest.approx(ours)


def test_with_late_entry_and_several_rows_the_errors_are_those_of_nudging_each_subject():
    start, stop, status, subject = (
        ROWS[k].to_numpy() for k in ("start", "time", "status", "subject")
    )
    weight = 1.0 + subject % 3

    def estimate(weights):
        return Incidence.of(1.0 * stop, status == 1, status == 2, 1.0 * start, weights, subject)

    whole, step = estimate(weight), 1e-6
    nudged = [estimate(weight * (1 + step * (subject == who))) for who in np.unique(subject)]
    slopes = np.array([each.values - whole.values for each in nudged]) / step
    assert whole.variances() == pytest.approx((slopes**2).sum(axis=0), rel=1e-4)
    lost, error = whole.time_lost(15)
    slopes = [(each.time_lost(15)[0] - lost) / step for each in nudged]
    assert error == pytest.approx(np.linalg.norm(slopes), rel=1e-4)


def test_grays_test_is_cmprsks_with_ties_three_groups_and_strata():
    group, site = LAST["subject"].to_numpy() % 4 % 3, pd.factorize(LAST["site"])[0]
    for name, groups, strata in (("three groups", group, 0 * site), ("within strata", ARM, site)):
        tests = [gray_test(TIME, k == STATUS, 3 - k == STATUS, groups, strata) for k in (1, 2)]
        assert [test.statistic for test in tests] == pytest.approx(from_r(name), abs=1e-9)


@pytest.mark.parametrize("cause", [1, 2])
def test_fine_and_grays_adjusted_ratio_is_cmprsks(cause):
    covariates = LAST[["age", "w"]].to_numpy().T
    effect = fine_gray(TIME, cause == STATUS, 3 - cause == STATUS, ARM > 0, covariates, 0 * ARM)
    assert (effect.estimate, effect.standard_error) == pytest.approx(
        from_r(f"adjusted {cause}"), abs=1e-7
    )


def test_two_copies_as_strata_give_the_same_ratio_with_half_the_variance():
    rows = TIME, STATUS == 1, STATUS == 2, ARM > 0
    one = fine_gray(*rows, np.empty((0, len(TIME))), 0 * ARM)
    copies = [np.tile(each, 2) for each in rows]
    copies[0] = np.append(TIME, 3 * TIME)
    two = fine_gray(*copies, np.empty((0, 2 * len(TIME))), np.repeat([0, 1], len(TIME)))
    assert (two.estimate, two.standard_error) == pytest.approx(
        (one.estimate, one.standard_error / 2**0.5)
    )


def test_the_time_lost_is_right_on_average_when_drop_out_depends_on_prognosis():
    random = np.random.default_rng(0)
    x = random.normal(size=40_000)
    waits = random.exponential(size=(3, len(x))) * [[20], [25], [25]] * np.exp(-0.7 * x)
    first, time = waits.argmin(axis=0), waits.min(axis=0)
    truth = ((waits[0] < waits[1]) * (12 - waits[0]).clip(0)).mean()
    lost, _ = time_lost(time, first == 0, first == 1, x[None], 12.0)
    assert lost.mean() == pytest.approx(truth, abs=2 * lost.std() / len(x) ** 0.5)
    assert Incidence.of(time, first == 0, first == 1).time_lost(12)[0] < truth - 0.04


def test_with_nothing_competing_the_time_lost_is_the_rest_of_the_event_free_time():
    x = (LAST[["age"]].to_numpy().T - 60) / 10
    free = event_free(TIME.astype(float), STATUS > 0, x, 15.0)
    lost = time_lost(TIME.astype(float), STATUS > 0, STATUS < 0, x, 15.0)
    assert lost + free == pytest.approx(np.array([[15], [1]]) + 0 * free)
