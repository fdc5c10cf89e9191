"""The columns that a record, or a user's template, is given."""

import io

import pandas as pd
import pytest

from threshold_nb.runs.single.notebook_run import storable


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ([0, 1, 2], {"0": [1, 2], "1": ["3", "x"], "2": [5, 6]}),
        (["a", "b", "a"], {"a": [5, 6], "b": ["3", "x"]}),
        (
            pd.MultiIndex.from_product([["os"], ["t", "e", "w"]]),
            {"('os', 't')": [1, 2], "('os', 'e')": ["3", "x"], "('os', 'w')": [5, 6]},
        ),
    ],
    ids=["numbers", "repeated", "two levels"],
)
def test_columns_are_stored_under_the_names_that_an_analysis_knows(columns, expected):
    frame = pd.DataFrame([[1, 3, 5], [2, "x", 6]], index=[7, 7], columns=columns)
    before = frame.copy()
    stored = pd.read_parquet(io.BytesIO(storable(frame, set(expected), {}).to_parquet(index=False)))
    assert list(stored.to_dict("list").items()) == list(expected.items())
    pd.testing.assert_frame_equal(frame, before)
