"""Records are added in child processes, which are forked before anything starts a thread."""

import errno
import os
import subprocess
import sys
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

import pytest

import threshold_nb as tnb
from threshold_nb.plan.sections import Study
from threshold_nb.records import ledger
from threshold_nb.records.writing import add_record

ROOT = str(Path(__file__).parents[2])


def add(note=""):
    now = datetime(2026, 1, 1, tzinfo=UTC)
    return add_record(Path("records"), Study(title="T"), [], {"file": b"x" * 9999}, note, now)


def in_a_child(function):
    code = (
        f"import sys; sys.path.insert(0, {ROOT!r}); from tests.records.test_ledger import *; "
        f"{function}()"
    )
    threads = {"OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, "-c", code], check=True, env=os.environ | threads)


def at_line(number, action):
    """Act on reaching this many lines of the ledger's module."""
    lines = count()

    def trace(frame, event, _):
        if frame.f_code.co_filename != ledger.__file__ or "entr" in frame.f_code.co_name:
            return None
        if event == "line" and frame.f_code.co_name[0] != "<" and next(lines) == number:
            action()
        return trace

    sys.settrace(trace)


def kill_at_every_line():
    outcomes = set()
    for step in count():
        os.mkdir(f"step-{step}")  # noqa: PTH102
        os.chdir(f"step-{step}")
        add("first")
        if not (child := os.fork()):
            at_line(step, lambda: os.kill(os.getpid(), 9))
            add("killed")
            os._exit(0)
        finished, archive = not os.waitpid(child, 0)[1], tnb.Archive("records")
        notes = archive.list()["note"].tolist()
        outcomes.add(tuple(notes))
        assert archive.verify().problems == []
        add("next")
        assert archive.list()["note"].tolist() == [*notes, "next"]
        assert archive.verify().problems == []
        assert len([*Path("records").glob("*.zip")]) == len(notes) + 1
        assert not [*Path("records").glob(".pending*")]
        os.chdir("..")
        if finished:
            break
    assert step > 30
    assert outcomes == {("first",), ("first", "killed")}


def eight_at_once():
    children = []
    for _ in range(8):
        if not (child := os.fork()):
            for _ in range(5):
                add("all alike")
            os._exit(0)
        children.append(child)
    assert [os.waitpid(child, 0)[1] for child in children] == [0] * 8


@pytest.mark.slow
def test_killed_at_any_step_the_archive_has_all_of_a_record_or_none():
    in_a_child("kill_at_every_line")
    assert Path("step-30").exists()


@pytest.mark.skipif(os.name != "posix", reason="it forks")
def test_eight_processes_at_once_lose_nothing():
    in_a_child("eight_at_once")
    assert len(tnb.Archive("records").list()) == len([*Path("records").glob("*.zip")]) == 40
    assert tnb.Archive("records").verify().problems == []


@pytest.mark.parametrize("full_at", [0, 1], ids=["the record", "the ledger"])
def test_a_full_disk_leaves_the_archive_as_it_was(full_at, monkeypatch):
    add()
    before, calls = {path: path.read_bytes() for path in Path("records").iterdir()}, count()

    def fsync(handle):
        if next(calls) == full_at:
            os.ftruncate(handle, 10)
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(tnb.Error, match="No space left"):
        add()
    assert {path: path.read_bytes() for path in Path("records").iterdir()} == before
    add()
    assert tnb.Archive("records").verify().problems == []
