"""The cut-point test, slowly and plainly. It shares no code with the engine."""

import numpy as np
import statsmodels.api as sm
from scipy.interpolate import CubicSpline
from scipy.stats import rankdata

from tests import plain


def spline(w):
    """The natural splines through each knot but the first, continued as straight lines."""
    u = (rankdata(w) - 0.5) / len(w)
    knots = np.unique(np.quantile(u, [0.05, 0.35, 0.65, 0.95]))
    curves, inside = (
        CubicSpline(knots, np.eye(len(knots)), bc_type="natural"),
        u.clip(*knots[[0, -1]]),
    )
    return (curves(inside) + curves(inside, 1) * (u - inside)[:, None]).T[1:]


def cox(data, null, strata, efron):
    """A function that gives each row's scores, and the information, with one more column."""
    start = data["start"].to_numpy() if "start" in data else None
    stop, event = data["time"].to_numpy(), data["event"].to_numpy() == 1
    rows, weights = plain.slots(stop, event, start, strata, efron)
    beta = plain.maximise(null, rows, weights)[1] if len(null) else np.zeros(0)
    tied = (stop[rows] == stop[rows, None]) & (strata[rows] == strata[rows, None])
    failing = np.zeros(weights.shape)
    failing[:, rows] = tied / tied.sum(axis=1, keepdims=True)
    shares = weights * np.exp(beta @ null)
    shares /= shares.sum(axis=1, keepdims=True)

    def with_column(column):
        x = np.vstack([null, column])
        gaps = x[:, None, :] - (x @ shares.T)[:, :, None]  # by column, event and row
        information = plain.likelihood(np.append(beta, 0), x, rows, weights)[2]
        return (gaps * (failing - shares)).sum(axis=1), information

    return with_column


def regression(y, null, logistic, dispersion):
    family = sm.families.Binomial() if logistic else sm.families.Gaussian()
    fit = sm.GLM(y, null.T, family).fit(tol=1e-13)
    weight = dispersion * fit.mu * (1 - fit.mu) if logistic else fit.scale

    def with_column(column):
        x = np.vstack([null, column])
        return x * (y - fit.mu), (x * weight) @ x.T

    return with_column


def profile(data, kind, arm=True, covariates=(), stratified=False, efron=True):
    """The candidates, Z at each, and each one's efficient scores."""
    w, z = data["w"].to_numpy(), data["arm"].to_numpy()
    strata = data["site"].factorize()[0] if stratified else np.zeros(len(w), int)
    null = [data[name].to_numpy() for name in covariates] + (list(spline(w)) if arm else [])
    if kind == "time":
        null = np.array(null).reshape(len(null), len(w))
        with_column = cox(data, null, 2 * strata + (z if arm else 0), efron)
    else:
        cell = 2 * strata + (z if arm else 0)
        null += [cell == k for k in np.unique(cell)]
        dispersion = len(w) / (len(w) - strata.max() * (2 if arm else 1))
        y = data[kind].to_numpy()
        with_column = regression(y, np.array(null, float), kind == "response", dispersion)
    share_treated = np.array([z[strata == each].mean() for each in strata])
    low, high = np.quantile(w, [0.1, 0.9])
    cuts, found, scores = [c for c in np.unique(w)[:-1] if low <= c <= high], [], []
    for cut in cuts:
        s, information = with_column((z - share_treated if arm else 1) * (w > cut))
        a = np.linalg.solve(information[:-1, :-1], information[:-1, -1])
        psi, v = s[-1] - a @ s[:-1], information[-1, -1] - information[-1, :-1] @ a
        found.append(psi.sum() / np.sqrt(max(v, psi @ psi)))
        scores.append(psi)
    return np.array(cuts), np.array(found), np.array(scores)
