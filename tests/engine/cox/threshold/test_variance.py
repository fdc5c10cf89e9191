"""The errors, against the formulas written out plainly."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import root as root_of

from tests import plain
from tests.trials import fit, rows_of, simulated


def derivatives(function, at):
    steps = 1e-4 * np.eye(len(at))
    return np.array([(function(at + step) - function(at - step)) / 2e-4 for step in steps])


def sandwich(predictor, theta, corner, slots):
    """Both covariances. `corner` gives the kernel's term."""
    rows, weights = slots
    d, shares = derivatives(predictor, theta), weights * np.exp(predictor(theta))
    shares /= shares.sum(axis=1, keepdims=True)
    means, events = shares @ d.T, np.bincount(rows, minlength=d.shape[1])
    martingale = events - shares.sum(axis=0)
    information = (d * shares.sum(axis=0)) @ d.T - means.T @ means
    scores = d * martingale + means.T @ shares
    scores[:, rows] -= means.T
    second = derivatives(lambda at: derivatives(predictor, at) @ martingale, theta)
    bread = np.linalg.inv(information - second - corner(martingale))
    return np.linalg.inv(information), bread @ scores @ scores.T @ bread


@pytest.mark.parametrize("shape", ["hinge", "segmented"])
@pytest.mark.parametrize("direction", ["above", "below"])
@pytest.mark.parametrize("index", [False, True])
def test_both_errors(shape, direction, index):
    data = simulated(400, 3, (1.2, -0.8))
    data["w"] = (data["w"] if direction == "above" else -data["w"]) + 2 - 0.5 * data["v"] * index
    data["x"] = 3 * data["x"] + 10
    keys = {"biomarker": ["w", "v"], "combine": "index"} if index else {}
    result = fit(data, shape=shape, direction=direction, interacts="x", **keys)
    rows, (x, arm) = rows_of(result), data[["x", "arm"]].to_numpy().T
    markers = data[["w", "v"][: 1 + index]].to_numpy().T
    terms = [*rows.index[rows["scale"] == "log hazard ratio"], "threshold", *["weight:v"] * index]
    cut, lined = terms.index("threshold"), shape == "segmented"

    # V depends a little on the coordinates, where the score is not 0 or the kernel is wide. These
    # measure the marker in standard deviations from its mean, and turn an index by an angle.
    centre, root = markers.mean(axis=1), np.linalg.cholesky(np.atleast_2d(np.cov(markers, ddof=0)))
    white = np.linalg.solve(root, markers - centre[:, None])

    def unit(at):
        return np.array([np.cos(at[-1]), np.sin(at[-1])] if index else [1.0])

    def in_units(at):
        eta = np.linalg.solve(root.T, unit(at))
        size, user = np.linalg.norm(eta), at.copy()
        user[2:cut] *= size
        user[0] -= lined * at[3] * (eta @ centre)
        user[cut:] = [(at[cut] + eta @ centre) / size, *eta[1:] / size]
        return user

    reported = rows.loc[terms, "estimate"].to_numpy()
    # Whether the solver calls itself converged turns on the last bit, so its answer is checked.
    theta = root_of(lambda at: in_units(at) - reported, np.full(len(terms), 0.3), tol=1e-12).x
    assert_allclose(in_units(theta), reported, rtol=1e-11)
    distance = unit(theta) @ white - theta[cut]
    distance[abs(distance) < 1e-9] = 0
    active = (distance > 0) - 1.0 * (direction == "below")

    def predictor(at):  # with each row kept on its side of the corner
        u = unit(at) @ white
        phi = active * (u - at[cut])
        return at[:cut] @ np.array([arm, x, *[u, arm * u] * lined, phi, arm * phi, x * phi])

    def corner(martingale):
        spread = min(distance.std(ddof=1), np.ptp(np.quantile(distance, [0.25, 0.75])) / 1.34)
        width = 0.9 * spread * len(x) ** -0.2
        kernel = np.exp(-0.5 * (distance / width) ** 2) / (width * np.sqrt(2 * np.pi))
        moves = derivatives(lambda at: unit(at) @ white - at[cut], theta)
        g = theta[cut - 3 : cut] @ [np.ones(len(x)), arm, x]
        return (moves * martingale * g * kernel) @ moves.T

    jacobian = derivatives(in_units, theta)
    covariances = sandwich(predictor, theta, corner, plain.slots_of(data))
    # The tolerance allows for the numerical derivatives.
    for column, covariance in zip(("se", "robust_se"), covariances, strict=True):
        errors = np.sqrt(np.diag(jacobian.T @ covariance @ jacobian))
        assert_allclose(rows.loc[terms, column], errors, rtol=1e-4, equal_nan=False)
