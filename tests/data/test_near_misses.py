"""The line between ordinary data that look a little like a fault, and the fault itself."""

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from tests.data.files import saved


@pytest.mark.parametrize("kind", ["skewed", "signed"])
def test_an_outcome_in_whole_numbers_is_no_identifier(kind):
    random = np.random.default_rng(1)
    values = random.lognormal(1.5, 0.9, 400) if kind == "skewed" else random.normal(0, 8, 400)
    trial = pd.DataFrame({"y": values.round().astype(int), "w": random.normal(size=400)})
    result = tnb.CutPoint(outcome="y", better="lower", biomarker="w", resamples=19).fit(trial)
    assert result.findings.leading == 0


def test_a_progression_before_every_death_is_no_slip_in_their_order():
    first = pd.Series(np.arange(100.0, 160.0)).where(np.arange(60) % 3 > 0)
    frame = pd.DataFrame({"grew": first, "died": (first + 50).where(np.arange(60) % 2 > 0)})
    derived = tnb.read(saved(frame.assign(n=range(60))), derive={"t": {"first_of": [*frame]}})
    assert derived.attrs["column_doubts"] == {}


def test_a_dash_among_counts_is_still_doubted():
    trial = tnb.demo_trial().assign(lines=np.resize(["1", "2", "3+", "-"], 900))
    keys = {"arm": "arm", "control": "Placebo", "covariates": "lines", "categorical": "lines"}
    result = tnb.SurvivalSummary(time="months", event="death", **keys).fit(trial)
    assert '"-" (225 rows) was kept as a category' in result.warnings[0]
