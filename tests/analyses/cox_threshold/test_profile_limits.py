"""After a search, a hinge's limits take in those of the profile likelihood."""

import numpy as np
import pytest
from scipy.optimize import minimize

from tests import plain
from tests.trials import fit, recurrent, rows_of, simulated
from threshold_nb.analyses.base.result import fit_of

CHI_SQUARE = 3.841459
WALD = 1.959964


@pytest.fixture(scope="module")
def weak():
    """The threshold is high and the slopes are gentle, so that they trade off along a curve."""
    data = simulated(200, slopes=(0.8, -0.8), threshold=1.0)
    return data, fit(data)


def profile_statistic(data, result, contrast, value):
    """The likelihood ratio of a contrast's value, by plain fits at 41 cuts. It must involve γ2."""
    slots = plain.slots_of(data)

    def held(cut):
        x = plain.design(data, cut)
        weights = np.array(contrast(cut))

        def loss(free):
            last = (value - weights[:2] @ free) / weights[2]
            loglik, score, _ = plain.likelihood(np.append(free, last), x, *slots)
            return -loglik, score[2] * weights[:2] / weights[2] - score[:2]

        return -minimize(loss, np.zeros(2), jac=True).fun

    cuts = np.linspace(*data["w"].quantile([0.1, 0.9]), 41)
    return 2 * (fit_of(result).loglik - max(map(held, cuts)))


def test_a_slopes_limit_is_where_the_profile_likelihood_has_dropped(weak):
    data, result = weak
    row = rows_of(result).loc["treatment:biomarker"]
    assert row.lower < row.estimate - 1.2 * WALD * row.se
    assert row.upper >= row.estimate + WALD * row.se - 1e-6
    statistic = profile_statistic(data, result, lambda _: (0, 0, 1), row.lower)
    assert statistic == pytest.approx(CHI_SQUARE, rel=0.1)


def test_the_curves_band_reaches_the_profile_likelihoods_limits(weak):
    data, result = weak
    values = fit_of(result)
    grid, (ratio, lower, upper) = values.ratio_curve(values.thresholds[0])
    assert ((lower < ratio) & (ratio < upper)).all()
    for limit in np.log([lower[-1], upper[-1]]):
        statistic = profile_statistic(data, result, lambda cut: (1, 0, grid[-1] - cut), limit)
        assert statistic > 0.9 * CHI_SQUARE


def test_a_predictions_limits_hold_the_prediction_at_any_threshold_in_the_interval():
    data = simulated(slopes=(0, -0.8))  # with no prognosis, no cut gives it the wrong shape
    result = fit(data)
    new = data.head(20)
    given = result.predict(new, [1.0])
    threshold = rows_of(result).loc["threshold"]
    for cut in (threshold.lower, threshold.upper):
        other = fit(data, threshold=cut).predict(new, [1.0])["survival"]
        assert other.between(given["lower"] - 1e-4, given["upper"] + 1e-4).all()


@pytest.mark.parametrize(
    ("data", "keys"),
    [
        (simulated(), {"shape": "segmented"}),
        (simulated(), {"biomarker": ["w", "v"]}),
        (simulated(), {"biomarker": ["w", "v"], "combine": "index"}),
        (recurrent(), {"start": "start", "id": "id"}),
    ],
)
def test_in_any_smooth_model_the_limits_hold_walds_and_a_covariates_are_walds(data, keys):
    result = fit(data, covariates="x", **keys)
    rows = rows_of(result)
    beyond = (rows["upper"] - rows["lower"]) / (2 * WALD * rows["se"])
    slopes = beyond[beyond.index.str.match("biomarker")]
    assert beyond["covariate:x"] == pytest.approx(1)
    assert slopes.min() >= 1 - 1e-6
    for nearby in fit_of(result).inference.nearby:
        for number, row in enumerate(fit_of(result).coefficients):
            if row.term in slopes:
                assert row.lower <= nearby.parameters.effect(number).estimate <= row.upper
    assert len(fit_of(result).inference.nearby) >= 9


def test_a_slope_has_no_limit_where_the_threshold_may_lie_just_under_a_top_grade():
    data = simulated()
    data["w"] = data["w"].round().clip(-2, 2)
    result, at_the_top = fit(data), fit(data, threshold=1.99)
    assert 2 * (fit_of(result).loglik - fit_of(at_the_top).loglik) < CHI_SQUARE
    assert rows_of(at_the_top).loc["biomarker", "estimate"] > 100
    rows = rows_of(result)
    assert np.isnan([rows.upper["biomarker"], rows.lower["treatment:biomarker"]]).all()
    assert rows.lower["biomarker"] > 0 > rows.upper["treatment:biomarker"]
    values = fit_of(result)
    assert np.isfinite(values.ratio_curve(values.thresholds[0])[1]).all()
