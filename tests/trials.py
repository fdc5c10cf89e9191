"""Small trials, and short ways to analyse them."""

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from threshold_nb.analyses.base.analysis import analysis_set
from threshold_nb.engine.survival.follow_up import FollowUp

USUAL = {"time": "time", "event": "event", "arm": "arm", "biomarker": "w", "resamples": 0}
PROSTATE = {
    "time": "months",
    "event": "death",
    "arm": "arm",
    "control": "Placebo",
    "biomarker": "ap",
    "transform": "log",
}


def simulated(n=200, seed=0, slopes=(0.8, -0.6), threshold=0.3, ties=False):
    random = np.random.default_rng(seed)
    w, x, v = random.normal(0, 1.5, (3, n))
    arm = random.permutation(np.arange(n) % 2)
    hazard = np.exp((slopes[0] + slopes[1] * arm) * np.maximum(w - threshold, 0) + 0.2 * x)
    time, end = random.exponential(2 / hazard), random.uniform(0, 8, n)
    seen = np.minimum(time, end)
    return pd.DataFrame(
        {
            "time": np.ceil(3 * seen) if ties else seen,
            "event": (time <= end).astype(int),
            "arm": arm,
            "w": w.round(1) if ties else w,
            "x": x,
            "v": v,
            "site": random.choice(["north", "south", "west"], n),
        }
    )


def recurrent(n=120, seed=0):
    """Up to four spells for each subject. Some subjects have far more events than others."""
    random, first = np.random.default_rng(seed), simulated(n, seed).assign(id=range(n))
    gaps = random.exponential(np.exp(1.5 * first["v"] + 0.3 * first["arm"]), (4, n)) + 0.01
    stops, end = gaps.cumsum(axis=0), random.uniform(3, 8, n)
    spells = [
        first.assign(start=start, time=np.minimum(stop, end), event=1 * (stop <= end))
        for start, stop in zip([0 * end, *stops], stops, strict=False)
    ]
    return pd.concat(spells, ignore_index=True).query("start < time")


def analysis(**keys):
    return tnb.CoxThreshold(**(USUAL | keys))


def fit(data, **keys):
    return analysis(**keys).fit(data)


def rows_of(result):
    """The estimates by term; of two subgroups, the one above."""
    return result.estimates.drop_duplicates("term", keep="last").set_index("term")


def p_values(result):
    return dict(zip(result.tests["name"], result.tests["p"], strict=True))


def refusal(data, **keys):
    with pytest.raises(tnb.InputError) as caught:
        analysis_set(analysis(**keys), data)
    return str(caught.value)


def in_engine_order(stop, event, x, start=None, stratum=None):
    """The follow-up, the columns (rows of x) and the order that the rows were put in."""
    stop = np.array(stop, float)
    stratum = np.zeros(len(stop), np.int64) if stratum is None else np.array(stratum)
    order = np.lexsort((-stop, stratum))
    start = None if start is None else np.array(start, float)[order]
    follow_up = FollowUp.of(stop[order], np.array(event, bool)[order], start, stratum[order])
    return follow_up, np.atleast_2d(np.array(x, float)).take(order, axis=1), order


def random_follow_up(random, n, late_entry, strata):
    """With ties, and two columns."""
    stop = random.integers(1, max(4, n // 3), n)
    start = random.integers(0, stop) if late_entry else None
    event, x = random.random(n) < 0.7, random.normal(size=(2, n))
    return in_engine_order(stop, event, x, start, random.integers(strata, size=n))[:2]
