"""A kind of endpoint is one small file, and the methods need no word of it."""

import re
from pathlib import Path

import numpy as np
import pytest

import threshold_nb as tnb
from tests.plans import pdf_text
from tests.toy.titre import TitreKeys
from threshold_nb.analyses.base.method import Method
from threshold_nb.analyses.registry import METHODS

ARMS = {"arm": "arm", "control": "Control", "resamples": 99}


class CutPoint(tnb.CutPoint, TitreKeys):
    pass


class MarkerScreen(tnb.MarkerScreen, TitreKeys):
    pass


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    for kind in (CutPoint, MarkerScreen):
        monkeypatch.setitem(METHODS, kind.method, Method(kind, METHODS[kind.method].scenario))


@pytest.fixture
def trial():
    data = tnb.simulate("cut-point", 400, endpoint="measurement", interaction=1.2)
    noise = np.random.default_rng(1).normal(size=len(data))
    return data.assign(titre=np.exp(data["outcome"]), marker_2=noise)


def test_its_cut_point_is_that_of_the_logarithms(trial):
    own = CutPoint(titre="titre", biomarker="marker", **ARMS).fit(trial)
    logs = tnb.CutPoint(outcome="outcome", better="higher", biomarker="marker", **ARMS).fit(trial)
    ratios = own.estimates.query("term == 'geometric_mean_ratio'")["estimate"]
    differences = logs.estimates.query("term == 'mean_difference'")["estimate"]
    assert np.log(ratios).tolist() == pytest.approx(differences.tolist())
    assert own.to_dict()["verdict"] == logs.to_dict()["verdict"]
    assert own.to_dict()["better_side"] == "upper"


@pytest.mark.slow
def test_it_has_a_screen_a_report_and_a_record(trial, no_kernel):
    trial.to_csv("trial.csv", index=False)
    cut_point = CutPoint(titre="titre", biomarker="marker", **ARMS)
    screen = MarkerScreen(titre="titre", like="marker*", **ARMS)
    plan = tnb.Plan(analyses=[cut_point, screen], data="trial.csv")
    report = tnb.render(plan, out="out", formats="pdf", archive="records")
    assert report.results[1]["markers"][0]["biomarker"] == "marker"
    assert "the geometric mean ratio is" in pdf_text("out/report.pdf")
    assert tnb.Archive().reproduce(report.record).ok


def test_settings_that_name_no_known_kind_are_refused():
    with pytest.raises(tnb.InputError, match='no key "count"'):
        CutPoint(count="titre", biomarker="marker")
    with pytest.raises(tnb.InputError, match="Give one of"):
        CutPoint(biomarker="marker")


def test_few_lines_ask_which_kind_they_have():
    asking = re.compile(
        r"isinstance\(.*(TimeToEvent|Response|Measurement|FollowUp|Regression|LeastSquares)\w*\)"
        r"|(if|else|not|and|or) \w*(settings|self|analysis)\.(time|response|outcome)\b(?!\.)"
        r"|(==|!=| is|is not) (HAZARD_RATIO|ODDS_RATIO|MEAN_DIFFERENCE|\"(hazard|odds) ratio\")"
    )
    files = Path(tnb.__file__).parent.rglob("*.py")
    lines = [line for path in files for line in path.read_text("utf-8").splitlines()]
    assert len([line.strip() for line in lines if asking.search(line)]) <= 10
