"""Slow, plain versions of the engine's formulas, which share no code with it."""

from itertools import pairwise

import numpy as np
from scipy.integrate import quad
from scipy.special import expit, ndtr


def slots(stop, event, start=None, stratum=None, efron=True):
    """For each event: its row, and the weight with which every row is at risk."""
    start = np.full(len(stop), -np.inf) if start is None else start
    stratum = np.zeros(len(stop)) if stratum is None else stratum
    rows, weights = np.flatnonzero(event), []
    for row in rows:
        same = stratum == stratum[row]
        tied = same & event & (stop == stop[row])
        at_risk = same & (start < stop[row]) & (stop >= stop[row])
        weights.append(at_risk - efron * tied * tied[:row].sum() / tied.sum())
    return rows, np.array(weights)


def likelihood(beta, x, rows, weights):
    """The log likelihood, the score and the information. x has a row for each term."""
    predictor = beta @ x
    predictor = predictor - predictor.max()
    shares = weights * np.exp(predictor)
    totals = shares.sum(axis=1)
    shares /= totals[:, None]
    means = shares @ x.T
    information = (x * shares.sum(axis=0)) @ x.T - means.T @ means
    score = x[:, rows].sum(axis=1) - means.sum(axis=0)
    return predictor[rows].sum() - np.log(totals).sum(), score, information


def maximise(x, rows, weights):
    """The maximum and the coefficients; −inf if it is not plainly finite."""
    beta = np.zeros(len(x))
    for _ in range(40):
        loglik, score, information = likelihood(beta, x, rows, weights)
        if np.linalg.eigvalsh(information)[0] < 1e-7:
            break
        step = np.linalg.solve(information, score)
        if abs(step).max() < 1e-8:
            return loglik, beta
        beta = beta + step / max(1, np.ptp(step @ x) / 3)
    return -np.inf, beta


def design(data, cut, shape="hinge", direction="above"):
    w, arm = data["w"].to_numpy(), data["arm"].to_numpy()
    if shape == "step":
        phi = (w > cut) if direction == "above" else (w <= cut)
    else:
        phi = np.maximum(w - cut if direction == "above" else cut - w, 0)
    return np.array([arm, *[w, arm * w] * (shape == "segmented"), phi, arm * phi], float)


def slots_of(data, efron=True):
    return slots(data["time"].to_numpy(), data["event"].to_numpy() == 1, efron=efron)


def delayed_loglik(time, event, treated, x, theta, lag, eta, h):
    """The smoothed profile likelihood of the delayed-effect model, as its double sum."""
    alpha, used = theta[0], time.astype(float)
    on = expit((time - lag) / eta) if eta else time > lag
    for i in np.flatnonzero(treated):
        used[i] = min(time[i], lag) + np.exp(-alpha) * max(time[i] - lag, 0)
        if eta:
            edges = np.clip([0, lag - 30 * eta, lag, lag + 30 * eta, time[i]], 0, time[i])
            pieces = pairwise(edges)
            rate = lambda s: np.exp(-alpha * expit((s - lag) / eta))  # noqa: E731
            used[i] = sum(quad(rate, a, b, epsabs=1e-13)[0] for a, b in pieces)
    linear = theta[1:] @ x
    residual = np.log(used) - linear
    u = (residual - residual[event, None]) / h
    density = np.exp(-(u[:, event] ** 2) / 2).sum(axis=1) / (h * np.sqrt(2 * np.pi))
    outside = -alpha * treated * on - linear - residual
    return outside[event].sum() + np.log(density / ndtr(u).sum(axis=1)).sum()
