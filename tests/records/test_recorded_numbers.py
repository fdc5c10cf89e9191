"""A number that 0.2.0 recorded keeps its name and its value, unless a correction explains it."""

import json
from pathlib import Path

import pytest

import threshold_nb as tnb
from tests.methods import ANALYSES
from tests.records.test_earlier_plans import written_by
from threshold_nb.records.earlier_plans import with_its_horizon
from threshold_nb.records.refit import Refit
from threshold_nb.records.reproducing import Differences

RECORDED = json.loads(Path(__file__).with_name("recorded-numbers.json").read_text("utf-8"))


@pytest.mark.parametrize("method", RECORDED)
def test_each_method_still_gives_every_number_that_records_hold(method):
    analysis = with_its_horizon(ANALYSES[method], RECORDED[method], written_by("0.2.0"))
    result = analysis.fit(tnb.demo_trial())
    as_stored = {"balance": [], "rows": {"excluded": []}}
    refit = Refit(written_by("0.2.0"), as_stored, result)
    vars(refit)["then"] = RECORDED[method]  # these are kept by path already
    found = Differences()
    found.add(refit, 1)
    assert found.wrong == []
