import pickle
import threading

import numpy as np
import pytest

import threshold_nb as tnb
from tests.trials import analysis, simulated
from threshold_nb.analyses.registry import METHODS


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"tranform": "log"}, 'Did you mean "transform"'),
        ({"ties": "exact"}, '"efron" or "breslow"'),
        ({"resamples": -1}, "greater than or equal to 0"),
        ({"resamples": True}, "resamples = true"),
        ({"confidence": 95}, "such as 0.95"),
        ({"threshold": float("nan")}, "threshold = NaN"),
        ({"censor": "c"}, "one of event"),
        ({"arm": None, "control": "A"}, "need arm"),
        ({"categorical": "x"}, "Add it to covariates"),
        ({"covariates": ["x", "x"]}, "Keep one use"),
        ({"covariates": "arm"}, "arm and covariates"),
        ({"where": {"x": {"minimum": 1}}}, "min and max"),
        ({"where": {"x": {"min": "1"}}}, "min and max"),
        ({"search_quantiles": [0.9, 0.1]}, "must rise"),
        ({"threshold": 1, "search_range": [0, 2]}, "needs no search_range"),
        ({"transform": ["log", "none"]}, "has 2 entries"),
        ({"transform": {"v": "log"}}, "Add it to biomarker"),
        ({"biomarker": ["w", "v"], "combine": "index", "threshold": 1}, "no units"),
        ({"method": "survival-summary"}, "are for method"),
    ],
)
def test_a_bad_setting_is_refused_with_its_remedy(keys, words):
    with pytest.raises(tnb.InputError) as caught:
        analysis(**keys)
    assert words in str(caught.value)
    assert "\n" not in str(caught.value)


def test_settings_are_frozen_values():
    settings = analysis(
        where={"x": {"min": np.int64(1)}}, covariates=np.array(["x"]), control=np.int64(0)
    )
    assert {settings} == {
        pickle.loads(pickle.dumps(settings)),
        type(settings).parse(settings.to_dict()),
    }
    with pytest.raises(TypeError):
        settings.where["x"]["min"] = 2
    with pytest.raises(ValueError, match="frozen"):
        settings.ties = "breslow"
    assert settings.replace(ties="breslow").ties == "breslow"


@pytest.mark.parametrize("method", METHODS.values())
def test_every_key_has_help(method):
    assert all(field.description for field in method.analysis.model_fields.values())


def test_fitting_leaves_the_data_alone():
    data = simulated()
    before = data.copy()
    analysis().fit(data)
    assert data.equals(before)
    assert not data.attrs


def test_progress_and_cancelling():
    seen, cancel = [], threading.Event()
    analysis(resamples=10).fit(simulated(), progress=lambda *told: seen.append(told))
    assert seen[-1] == (40, 40)
    with pytest.raises(tnb.Error, match="cancelled"):
        analysis(resamples=10**6).fit(simulated(), progress=lambda *_: cancel.set(), cancel=cancel)


def test_every_public_name_exists():
    assert all(getattr(tnb, name) for name in tnb.__all__)
