"""A record from before doubts refused a fit is refitted as its release read the data."""

import numpy as np
import pandas as pd
import pytest

import threshold_nb as tnb
from tests.data.files import SUMMARY, refusing, trial
from threshold_nb.records.description import Description
from threshold_nb.records.earlier_plans import as_recorded

TRIAL = trial()
HALF = TRIAL["months"] / 2
RESPONSE = tnb.CutPoint(response="died", biomarker="marker")
# The analysis, its data, the keys that settle it, and its subjects and events.
CASES = {
    "repeats": (
        SUMMARY,
        pd.concat([TRIAL] * 3),
        {"accept": "repeated-subjects:PATIENT_ID"},
        (144, 111),
    ),
    "intervals": (
        SUMMARY.replace(start="entry"),
        pd.concat([TRIAL.assign(entry=0, months=HALF, died=0), TRIAL.assign(entry=HALF)]),
        {"accept": "intervals-without-id"},
        (96, 37),
    ),
    "statuses and a code": (
        SUMMARY.replace(event_value=1, covariates="marker"),
        TRIAL.assign(died=np.resize([0, 1, 2], 48), marker=TRIAL["marker"].mask(HALF < 1, 999)),
        {"censored_value": [0, 2], "accept": "missing-code:marker"},
        (48, 16),
    ),
    "blanks": (
        RESPONSE,
        TRIAL.assign(died=np.resize([0, 1, np.nan], 48)),
        {"missing_response": "exclude"},
        (32, 16),
    ),
    "percentages with a limit": (
        SUMMARY.replace(subgroups="pdl1"),
        TRIAL.assign(pdl1=np.resize(["<1%", *(f"{k}%" for k in range(1, 16))], 48)),
        {"categorical": "pdl1"},
        (48, 37),
    ),
    "clean": (RESPONSE, TRIAL, {}, (48, 37)),
}


def written_by(release):
    blank = dict.fromkeys(("created", "who", "note", "protocol", "title"), "")
    return Description(**blank, analyses=[], versions={"threshold-nb": release})


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
@pytest.mark.parametrize("case", CASES)
def test_an_earlier_plan_gains_only_the_keys_that_its_data_need(case, release):
    analysis, frame, keys, counts = CASES[case]
    settled, analysed = as_recorded(analysis, frame, written_by(release))
    assert settled == analysis.replace(**keys)
    assert (analysed.subjects.count(), analysed.outcome.tally()) == counts


@pytest.mark.parametrize("release", ["0.3.0", "0.10.0", "1.0.0", "unknown"])
@pytest.mark.parametrize("case", ["repeats", "blanks"])
def test_a_later_plan_gains_nothing(case, release):
    analysis, frame, _, _ = CASES[case]
    assert refusing(as_recorded, analysis, frame, written_by(release))
