import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from threshold_nb.engine.first_hitting_time.law import log_density, log_survival
from threshold_nb.engine.first_hitting_time.likelihood import Likelihood


@pytest.mark.parametrize(
    ("y0", "mu", "time"),
    [
        (1, -0.5, 2),
        (2, 0.3, 1),
        (2, 0.3, 50),
        (1, 0, 3),
        (0.01, -1, 5),
        (30, -20, 1.4),
        (30, -20, 1.6),
        (30, -20, 9),
        (30, 20, 1.5),
    ],
)
def test_survival_is_the_integral_of_the_density_even_where_y0_mu_is_in_the_hundreds(y0, mu, time):
    def at(law, t):
        return law(np.array([t], float), np.log([y0]), np.array([mu], float)).value[0]

    if mu < 0:
        law = stats.invgauss(1 / (y0 * -mu), scale=y0**2)
        assert at(log_density, time) == pytest.approx(law.logpdf(time), rel=1e-10)
    # The tail is integrated relative to the density at the start, which may be too small to hold.
    tail = integrate.quad(
        lambda t: np.exp(at(log_density, t) - at(log_density, time)),
        time,
        np.inf,
        epsrel=1e-11,
        epsabs=0,
    )[0]
    expected = at(log_density, time) + np.log(tail)
    if mu > 0:
        expected = np.logaddexp(expected, np.log1p(-np.exp(-2 * y0 * mu)))
    assert at(log_survival, time) == pytest.approx(expected, rel=1e-8, abs=1e-9)


@pytest.mark.parametrize("theta", [[0.3, 0.2, -0.4, 0.5], [-1, 0.5, 1, -1], [2.5, 0.1, -9, 1]])
def test_the_gradient_and_hessian_agree_with_finite_differences(theta):
    random = np.random.default_rng(0)
    x, stop = np.ones((4, 60)), random.exponential(2, 60)
    x[[1, 3]] = random.normal(size=(2, 60))
    start = stop * random.random(60) * (random.random(60) < 0.5)
    likelihood, theta = (
        Likelihood.of(x, 2, stop, random.random(60) < 0.6, start),
        np.array(theta, float),
    )
    _, gradient, hessian = likelihood.at(theta)
    pairs = [
        (likelihood.at(theta + step), likelihood.at(theta - step)) for step in 1e-5 * np.eye(4)
    ]
    assert_allclose([(up[0] - down[0]) / 2e-5 for up, down in pairs], gradient, rtol=1e-6)
    assert_allclose([(up[1] - down[1]) / 2e-5 for up, down in pairs], hessian, rtol=1e-6)
