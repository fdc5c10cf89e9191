"""What a column is, and what its labels say, must survive shaping and steer the advice."""

import pytest

import threshold_nb as tnb
from tests.data.files import SUMMARY, doubts, numbers, refused, trial
from threshold_nb.analyses.base.analysis import analysis_set

TRIAL = trial()
DIED = TRIAL["died"] == 1
RIGHT = numbers(SUMMARY.fit(TRIAL))


def in_stata(frame, **value_labels):
    frame.to_stata("trial.dta", write_index=False, value_labels=value_labels)
    return "trial.dta"


def categories(data, name):
    return analysis_set(SUMMARY.replace(covariates=name), data).subjects.covariates[name].shown


@pytest.mark.parametrize(
    ("zero", "one"),
    [
        ("Event-free", "Event"),
        ("Censored", "Uncensored"),
        ("Censored", "Not censored"),
        ("Alive", "Not alive"),
    ],
)
def test_labels_that_deny_a_word_do_not_reverse_the_outcome(zero, one):
    data = tnb.read(in_stata(TRIAL, died={0: zero, 1: one}))
    assert numbers(SUMMARY.fit(data)) == RIGHT
    (text,) = doubts(SUMMARY.replace(event=None, censor="died").fit(data))
    assert "the outcome is reversed" in text


@pytest.mark.parametrize(("zero", "one"), [("Event", "Event-free"), ("Uncensored", "Censored")])
def test_labels_that_make_zero_the_event(zero, one):
    data = tnb.read(in_stata(TRIAL.assign(died=1 * ~DIED), died={0: zero, 1: one}))
    assert 'Use censor = "died"' in refused(SUMMARY.fit, data)
    result = SUMMARY.replace(event=None, censor="died").fit(data)
    assert (numbers(result), doubts(result)) == (RIGHT, [])
