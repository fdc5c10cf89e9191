import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.legrand import SCENARIOS, as_in_the_paper
from threshold_nb.engine.resampling import Job
from threshold_nb.engine.time_varying.cohort import Cohort
from threshold_nb.engine.time_varying.links import SurvivalLink
from threshold_nb.engine.time_varying.model_bootstrap import Censoring, ModelSampler
from threshold_nb.engine.time_varying.regression import Estimator, Path
from threshold_nb.engine.time_varying.selection import BandwidthSelection
from threshold_nb.engine.time_varying.smoothing import Smoother

CLOGLOG = SurvivalLink("cloglog")


def scenario(n):
    random = np.random.default_rng(n)
    x = random.uniform(0, 20, n)
    time, event = as_in_the_paper(SCENARIOS[5].event_times(random, x))
    order = np.argsort(-time)
    return Cohort.of(x[order], np.empty((0, n)), time[order], event[order])


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([0.3, 1.0, 5.0]))
def test_the_sweep_is_the_definition_with_ties_entry_cells_and_counts(seed, late, h):
    random, n = np.random.default_rng(seed), 40
    x, stop = random.integers(1, 30, n) / 10, random.integers(1, 9, n).astype(float)
    start, event = np.floor(stop * random.random(n)) * late, random.random(n) < 0.7
    side, counts = 1.0 * (random.random(n) < 0.5), random.integers(3, size=n).astype(float)
    smoother = Smoother.of(Cohort.of(x, side[None], stop, event, start if late else None), h)
    times = np.array([0.5, 2, 4.5, 8])
    found = smoother.survival(times, counts=counts)
    for own, target, like in zip(found.T, smoother.x, smoother.examples, strict=True):
        k = counts * (side == side[like]) * (1 - ((x - target) / h) ** 2).round(12).clip(0) ** 2
        factors = np.ones(9)
        for t in range(1, 9):
            if risk := k[(start < t) & (stop >= t)].sum():
                factors[t] = k[(start < t) & ((stop > t) | ((stop == t) & ~event))].sum() / risk
        plain = factors.cumprod()[times.astype(int)]
        assert own == pytest.approx(plain, abs=1e-9)
        assert ((own == 0) == (plain == 0)).all()


def test_a_grid_of_x_is_close_to_every_subjects_own():
    cohort, times = scenario(2000), np.array([500.0, 1500, 3000])
    exact, gridded = (
        Estimator(Smoother.of(cohort, 2, k), CLOGLOG).fit(times)[0, :, 1] for k in (None, 16)
    )
    assert gridded == pytest.approx(exact, abs=0.001)  # a tenth of a standard error


def test_the_grid_chooses_the_bandwidths_that_the_exact_rows_do():
    exact, gridded = (
        BandwidthSelection.of(scenario(500), CLOGLOG, np.array([1.0, 2, 4]), 40, 1, Job(), k)
        for k in (None, 16)
    )
    assert np.isfinite(exact.errors).any(axis=0).all()  # or else the widest is chosen by default
    assert gridded.chosen.tolist() == exact.chosen.tolist()


def test_model_samples_follow_the_curve_and_the_censoring_after_entry():
    """Hazards of 1/2 at times 1, 2 and 3. Half of those left after time 2 are censored."""
    stop, event = np.tile([2.0, 2, 3], 20_000), np.tile([True, False, True], 20_000)
    start = np.repeat([0, 1.5], 30_000)
    cohort = Cohort.of(None, np.empty((0, len(stop))), stop, event, start)
    path = Path(SurvivalLink("neglog"), np.array([1.0, 2, 3]), np.log([[2], [4], [8]]))
    censoring = Censoring.of(cohort)
    sample = ModelSampler.of(cohort, path, censoring).sample(
        *censoring.draw(np.random.default_rng(1))
    )
    shares = [
        np.bincount((sample.stop * sample.event)[start == s], minlength=4) / 30_000
        for s in (0, 1.5)
    ]
    assert shares[0][1:] == pytest.approx([1 / 2, 1 / 4, 1 / 16], abs=0.01)
    assert shares[1][1:] == pytest.approx([0, 1 / 2, 1 / 8], abs=0.01)


def test_censoring_that_depends_on_x_is_drawn_so():
    random = np.random.default_rng(1)
    x = random.normal(size=20_000)
    failure, leaving = random.exponential(size=len(x)), random.exponential(np.exp(x))
    order = np.argsort(-np.minimum(failure, leaving))
    stop, event, x = np.minimum(failure, leaving)[order], (failure < leaving)[order], x[order]
    censoring = Censoring.of(Cohort.of(x, np.empty((0, len(x))), stop, event))
    early = censoring.times[censoring.draw(random)[1]] < 0.5
    for rows in (x < -0.5, x > 0.5):
        assert early[rows].mean() == pytest.approx(
            1 - np.exp(-0.5 * np.exp(-x[rows])).mean(), abs=0.02
        )
