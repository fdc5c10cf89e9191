"""The files are those that tests/reference/r_files.R writes."""

import gzip
from pathlib import Path

import pandas as pd
import pytest

import threshold_nb as tnb
from tests.data.files import read, refused, values

FILES = Path(__file__).with_name("r")


@pytest.mark.parametrize(
    "name", ["gzip.rds", "text.rds", "bzip2.rda", "xz.RData", "promise.rda", "busy.RData"]
)
def test_every_kind_of_column_is_read_and_nothing_is_run(name):
    frame = tnb.read(FILES / name, sheet="trial")
    assert values(frame) == {
        "id": ["a", "b", None],
        "n": [1, 2, 3],
        "x": [1.5, None, 0],
        "ok": [True, None, False],
        "stage": ["low", None, "high"],
        "day": [pd.Timestamp("2022-02-15"), None, pd.Timestamp("1960-01-01")],
        "at": [pd.Timestamp("2022-02-15 23:30"), None, pd.Timestamp("2022-07-01 00:30")],
        "word": ["Müller", "µg", "NA"],
        "k": [2, None, 1],
    }
    assert frame["stage"].cat.categories.tolist() == ["low", "high"]
    assert frame.attrs["labels"] == {"x": "Level"}
    assert frame.attrs["value_labels"] == {"k": {"1": "No", "2": "Yes"}}
    assert "list or a matrix" in frame.attrs["unusable"]["listed"]
    assert not Path("ran.txt").exists()


def test_a_matrix_is_a_table():
    found = tnb.read(FILES / "genes.rds", transpose=True, id="id")
    assert values(found) == {"id": ["a", "b", "c"], "G1": [1, 3, 5], "G2": [2, None, 6]}


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("xz.RData", 'tables "trial" and "genes". Say which'),
        ("function.rds", "holds no data frame"),
        ("long.rds", "more than 10,000,000 rows"),
    ],
)
def test_what_is_no_one_table_is_refused(name, words):
    assert words in refused(tnb.read, FILES / name)
    assert not Path("ran.txt").exists()


def test_a_file_that_is_cut_anywhere_is_refused():
    content = gzip.decompress((FILES / "gzip.rds").read_bytes())
    for length in range(5, len(content), 13):
        assert "t.rds" in refused(read, content[:length], "t.rds")


def test_a_table_is_named_as_a_sheet_is_and_never_taken_for_another():
    for sheet in ("GENES", 2, "2"):
        assert (
            'Table "genes" was read.' in tnb.read(FILES / "xz.RData", sheet=sheet).attrs["assumed"]
        )
    assert 'but the table "trial"' in refused(tnb.read, FILES / "bzip2.rda", sheet="genes")


def test_what_r_keeps_in_a_compact_form_is_the_same_as_written_out():
    compact = tnb.read(FILES / "compact.rds")
    assert values(compact) == values(tnb.read(FILES / "written_out.rds"))
    assert values(compact) == {
        "falling": [3, 2, 1],
        "grade": ["1.5", None, "0.333333333333333"],
        "id": ["100000", None, "200000"],
        "sorted": [1, 2, 5],
    }


@pytest.mark.parametrize("zone", ["london", "auckland", "chicago"])
def test_dates_that_were_kept_as_times_in_no_zone_keep_their_days(zone):
    found = tnb.read(FILES / "lists.rds", sheet=zone, derive={"days": {"from": "a", "to": "b"}})
    assert found["a"].tolist() == [pd.Timestamp("2021-01-10"), pd.Timestamp("2021-06-10")]
    assert found["days"].tolist() == [151, 183]


def test_a_list_of_data_frames_offers_each():
    assert '"zones$london", "zones$auckland", "zones$chicago" and "2"' in refused(
        tnb.read, FILES / "lists.rds"
    )
    assert values(tnb.read(FILES / "lists.rds", sheet="2")) == {"k": [7]}
