"""Ratios, differences and bands, in `derive`."""

import numpy as np
import pytest

import threshold_nb as tnb
from tests.data.files import SUMMARY, read, refused, refusing, saved, trial, values

TEXT = "a,b\n0.6,0.2\n5.3,2.3\n,1\n0,0\n3,0\n"


@pytest.mark.parametrize(
    ("recipe", "expected"),
    [
        ({"ratio": ["a", "b"]}, [3, pytest.approx(53 / 23, rel=1e-11), None, None, np.inf]),
        ({"difference": ["a", "b"]}, [0.4, 3, None, 0, 3]),
        (
            {"difference": ["a", "b"], "percent": True},
            [200, pytest.approx(3000 / 23, rel=1e-11), None, None, np.inf],
        ),
        ({"column": "a", "breaks": [0.6, 3]}, ["0.6 to <3", "≥3", None, "<0.6", "≥3"]),
    ],
)
def test_each_is_as_on_paper(recipe, expected):
    assert values(read(TEXT, derive={"c": recipe}))["c"] == expected


def test_a_value_beyond_a_limit_is_placed_only_where_that_is_certain():
    text = "age,b\n50,1\n>89,1\n70,1\n"
    bands = read(text, derive={"c": {"column": "age", "breaks": [65, 75]}})["c"]
    assert bands.tolist() == ["<65", "≥75", "65 to <75"]
    assert "several bands" in refused(read, text, derive={"c": {"column": "age", "breaks": 95}})
    assert "cannot be worked out" in refused(read, text, derive={"c": {"ratio": ["age", "b"]}})


@pytest.mark.parametrize(
    ("recipe", "words"),
    [
        ({"ratio": "a"}, "two columns"),
        ({"column": "a", "breaks": [3, 1]}, "rising numbers"),
        ({"difference": ["a", "b"], "percent": 1}, "true or false"),
    ],
)
def test_a_wrong_recipe_is_refused(recipe, words):
    assert words in refused(read, TEXT, derive={"c": recipe})


@pytest.mark.parametrize("recipe", [{"ratio": ["months", "x"]}, {"column": "x", "breaks": [5]}])
def test_a_code_for_missing_does_not_vanish_into_the_new_column(recipe):
    path = saved(trial().assign(x=np.resize([2, 3.5, 7, 8, 4, 999], 48)))
    analysis = SUMMARY.replace(covariates="c")
    (doubt,) = refusing(analysis.fit, tnb.read(path, derive={"c": recipe}))
    assert doubt.code == "missing-code:x"
    mended = {"x": {"column": "x", "groups": {"": [999]}}, "c": recipe}
    assert tnb.read(path, derive=mended)["c"].isna().sum() == 8
    analysis.fit(tnb.read(path, derive=mended))
