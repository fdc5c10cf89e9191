import os
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from hashlib import sha256
from itertools import count
from pathlib import Path

import pytest

import threshold_nb as tnb
from tests.command import command
from tests.plans import contents
from threshold_nb.runs import publishing
from threshold_nb.runs.publishing import MARK, check_writable, publish
from threshold_nb.runs.single import files

pytestmark = pytest.mark.usefixtures("no_drawing")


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


OLD = {"report.html": b"old", "report.pdf": b"old", "displays/table-14.1.1.rtf": b"old"}
LISTING = f"file,number,title,sha256\ndisplays/table-14.1.1.rtf,,,{sha256(b'old').hexdigest()}"
OLD["displays.csv"] = LISTING.encode()
NEW = {"report.html": b"new", "results.json": b"new", "notebooks/01-x.ipynb": b"new"}


class Killed(BaseException):
    """After it, nothing more reaches the disk."""


def named(folder):
    return {path.relative_to(folder).as_posix(): own for path, own in contents(folder).items()}


def breaking(patch, step, fault):
    """Make the given call to the file system fail, just before or just after it has acted."""
    moments, happened = count(), []

    def wrapped(function):
        def call(*arguments, **more):
            if happened and fault is Killed:
                raise Killed
            if next(moments) == step:
                happened.append(step)
                raise fault
            value = function(*arguments, **more)
            if next(moments) == step:
                happened.append(step)
                raise fault
            return value

        return call

    for name in ("replace", "unlink", "mkdir", "rmdir", "fsync"):
        patch.setattr(os, name, wrapped(getattr(os, name)))
    return happened


@pytest.mark.parametrize("fault", [PermissionError, KeyboardInterrupt, Killed])
def test_a_fault_at_any_step_leaves_one_whole_report(fault, monkeypatch):
    for step in count():
        publish(folder := Path(f"out-{step}"), OLD, [])
        with monkeypatch.context() as patch:
            happened = breaking(patch, step, fault)
            try:
                publish(folder, NEW, ["report.pdf"])
            except (tnb.Error, KeyboardInterrupt, Killed):
                assert happened
        is_new = publishing.holds(folder, NEW)
        assert is_new or Counter(contents(folder).values()) >= Counter(OLD.values())
        if fault is not Killed:
            visible = {k: v for k, v in named(folder).items() if not k.startswith(".")}
            assert visible == (NEW if is_new else OLD)
        for again in count():  # the next run may itself be killed, at any step of its recovery
            with monkeypatch.context() as patch:
                killed = breaking(patch, again, Killed)
                try:
                    publishing.check_unshared(folder)
                except Killed:
                    assert killed
            if not killed:
                break
        assert named(folder) == (NEW if is_new else OLD)
        assert {path.name for path in folder.glob(".*")} <= {".threshold-nb.lock"}
        if not happened:
            break
    assert step > 30


def test_two_writers_never_mix_their_files():
    def write(number):
        publish(Path("out"), dict.fromkeys(NEW, b"%d" % number), [])

    for _ in range(20):
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(write, range(4)))
        assert (set(named("out")), len(set(named("out").values()))) == (set(NEW), 1)


@pytest.fixture
def plan():
    tnb.demo_trial().to_csv("trial.csv", index=False)
    summary = tnb.SurvivalSummary(time="months", event="death")
    tnb.Plan(analyses=summary, data="trial.csv").save("plan.toml")
    return ["report", "plan.toml", "-o", "out", "--format", "html"]


@pytest.mark.usefixtures("no_kernel")
@pytest.mark.parametrize(
    ("name", "said"), [("check_folder", "Nothing was"), ("_write", "is whole")]
)
def test_status_130_says_what_was_written(plan, monkeypatch, name, said):
    module = publishing if name == "_write" else files
    usual = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *a: (signal.raise_signal(signal.SIGINT), usual(*a)))
    earlier = signal.signal(
        signal.SIGINT, signal.default_int_handler
    )  # a background job ignores it
    status, printed = command(*plan)
    signal.signal(signal.SIGINT, earlier)
    assert (status, said in printed) == (130, True)
    assert Path("out/report.html").exists() == (said == "is whole")


@pytest.mark.slow
def test_sigterm_leaves_no_data_in_the_temporary_folder(plan):
    with tempfile.TemporaryDirectory() as scratch:
        run = [sys.executable, "-m", "threshold_nb.cli", *plan]
        with subprocess.Popen(
            run, env=os.environ | {"TMPDIR": scratch}, stderr=subprocess.PIPE
        ) as process:
            while not list(Path(scratch).glob("*/data.parquet")):
                assert process.poll() is None
                time.sleep(0.02)
            process.terminate()
            assert b"Nothing was written" in process.communicate()[1]
        assert (process.returncode, list(Path(scratch).glob("tnb-*"))) == (143, [])


def test_a_full_temporary_folder_is_said(plan, monkeypatch):
    def full(*_, **__):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("pandas.DataFrame.to_parquet", full)
    status, printed = command(*plan)
    assert (status, "temporary folder is full" in printed) == (1, True)


def test_a_file_is_no_output_folder(out):
    with pytest.raises(tnb.InputError, match="not a folder"):
        check_writable(out / "notes.txt/below")
