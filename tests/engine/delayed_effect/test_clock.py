import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import expit

from threshold_nb.engine.delayed_effect.clock import log_time_used

TIMES = np.array([0.5, 1.9, 2.0, 2.1, 6.0])


def test_with_no_smoothing_the_clock_runs_at_half_speed_after_the_lag():
    used = np.exp(log_time_used(TIMES, np.log(2), 2.0, 0.0))
    assert used == pytest.approx([0.5, 1.9, 2, 2.05, 4])


@pytest.mark.parametrize("alpha", [-2.0, 0.7])
@pytest.mark.parametrize("smoothing", [0.05, 1.5])
def test_the_smoothed_clock_is_the_integral_of_its_speed(alpha, smoothing):
    def speed(time):
        return np.exp(-alpha * expit((time - 2) / smoothing))

    used = np.exp(log_time_used(TIMES, alpha, 2.0, smoothing))
    assert used == pytest.approx([quad(speed, 0, time)[0] for time in TIMES], rel=1e-8)
