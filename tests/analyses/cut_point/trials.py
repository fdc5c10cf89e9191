"""A small trial with every kind of endpoint, and short ways to analyse it."""

import numpy as np
import pandas as pd

import threshold_nb as tnb

ENDPOINTS = {
    "time": {"time": "time", "event": "event", "event_is": "bad"},
    "response": {"response": "response", "event_is": "good"},
    "outcome": {"outcome": "outcome", "better": "higher"},
}


def trial(n=200, seed=0, below=0.0, above=1.0, ties=False, slope=0.0):
    """The treatment's benefit is `below` up to w = 0.3, and `above` beyond it, plus a slope."""
    random = np.random.default_rng(seed)
    (w, x), arm = random.normal(size=(2, n)), random.permutation(np.arange(n) % 2)
    good = arm * (np.where(w > 0.3, above, below) + slope * w) - 0.4 * w + 0.3 * x
    time, end = random.exponential(4 * np.exp(good)), random.uniform(4, 20, n)
    seen = np.minimum(time, end)
    columns = {"w": w.round(1) if ties else w, "x": x, "arm": arm}
    columns |= {"time": np.ceil(seen) if ties else seen, "event": 1 * (time <= end)}
    columns |= {"response": 1 * (random.logistic(good) > 0.3), "outcome": random.normal(good)}
    return pd.DataFrame(columns | {"site": random.choice(["north", "south"], n)})


def analysis(kind="time", **keys):
    return tnb.CutPoint(**{"biomarker": "w", "arm": "arm", **ENDPOINTS[kind], **keys})


def fit(data, kind="time", **keys):
    return analysis(kind, **keys).fit(data, jobs=1)


def sides(result):
    terms = ["hazard_ratio", "odds_ratio", "mean_difference"]
    return result.estimates[result.estimates["term"].isin(terms)]


def answer(result):
    return result.findings.paragraphs[0][1]


def said(result):
    return " ".join(repr(result.findings).split())
