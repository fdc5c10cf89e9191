import numpy as np
import pytest

from threshold_nb.engine.resampled import ResampledTest
from threshold_nb.engine.time_varying.inference import CoefficientCurves


@pytest.mark.parametrize("resamples", [19, 59])
def test_few_resamples_keep_the_band_and_the_test_honest(resamples):
    """The estimate and its replicates are normal noise about a constant 0."""
    random, times, missed, rejected = np.random.default_rng(1), np.arange(20.0), [], []
    for _ in range(2000):
        noise = random.normal(size=(1 + resamples, 20, 1))
        curves = CoefficientCurves(
            times, times >= 0, noise[0], noise[1:], None, ResampledTest(np.nan)
        )
        missed.append((abs(curves.beta) > curves.band(0, 0.95) * curves.standard_errors).any())
        rejected.append(curves.constancy([0], np.ones(20)).rejects(0.05))
    assert [np.mean(missed), np.mean(rejected)] == pytest.approx(
        [0.05, 0.05], abs=0.015
    )  # 3 errors
