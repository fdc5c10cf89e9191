import threading

import numpy as np
import pytest

import threshold_nb as tnb
from threshold_nb.engine import notices


def test_a_covariate_of_many_levels_is_announced_before_any_work(monkeypatch):
    trial = tnb.simulate("cox-threshold", 500).assign(site=[f"s{k}" for k in np.arange(500) % 100])
    analysis = tnb.CoxThreshold(time="time", event="event", biomarker="marker", covariates="site")
    heard, cancel = [], threading.Event()
    monkeypatch.setattr(notices, "listeners", [lambda text: (heard.append(text), cancel.set())])
    with pytest.raises(tnb.Cancelled):
        analysis.fit(trial, jobs=1, cancel=cancel)
    assert heard[0].startswith('This will take roughly 7 minutes, because the covariate "site" has')
    assert "strata" in heard[0]

    heard.clear()
    analysis.replace(covariates=[], strata="site", resamples=20).fit(trial)
    assert set(heard) <= {notices.COMPILING}
