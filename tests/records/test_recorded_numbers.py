"""A record reproduces only while every number that it holds keeps its name and its value."""

import json
from pathlib import Path

import pytest

import threshold_nb as tnb
from tests.methods import ANALYSES
from threshold_nb.records.comparing import ABSENT, changes, flattened

RECORDED = json.loads(Path(__file__).with_name("recorded-numbers.json").read_text("utf-8"))


@pytest.mark.parametrize("method", ANALYSES)
def test_each_method_still_gives_every_number_that_records_hold(method):
    found = dict(flattened(ANALYSES[method].fit(tnb.demo_trial()).to_dict()))
    differences = changes(RECORDED[method], found, exact=False)
    assert [each for each in differences if each.before is not ABSENT] == []
