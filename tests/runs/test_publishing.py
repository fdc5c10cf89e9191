from pathlib import Path

import pytest

import threshold_nb as tnb
from tests.plans import contents
from threshold_nb.runs.publishing import MARK, check_writable, publish


@pytest.fixture
def out():
    files = {"report.html": b"old", "report.pdf": b"old", "notebooks/02-x.ipynb": MARK.encode()}
    publish(Path("out"), files | {"notes.txt": b"mine", "notebooks/03-mine.ipynb": b"{}"}, [])
    return Path("out")


def test_stale_files_go_and_the_users_stay(out):
    new = {"report.html": b"new", "results.json": b"new"}
    publish(out, new, ["report.pdf"])
    expected = new | {"notes.txt": b"mine", "03-mine.ipynb": b"{}"}
    assert {path.name: content for path, content in contents(out).items()} == expected


def test_a_failure_half_way_puts_everything_back(out):
    (out / "results.json/in the way").mkdir(parents=True)
    before = contents(out)
    with pytest.raises(tnb.Error, match="could not be written"):
        publish(out, {"report.html": b"new", "results.json": b"new"}, ["report.pdf"])
    assert contents(out) == before


def test_a_file_is_no_output_folder(out):
    with pytest.raises(tnb.InputError, match="not a folder"):
        check_writable(out / "notes.txt/below")
