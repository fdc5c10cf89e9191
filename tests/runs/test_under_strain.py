"""Several users, a full disk, and runs that are killed or interrupted."""

import errno
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

import threshold_nb as tnb
from tests.command import command
from tests.data.files import refused
from tests.plans import PLAN
from threshold_nb.cli.interrupts import heeding_interrupts
from threshold_nb.records.ledger import Ledger
from threshold_nb.runs.publishing import publish
from threshold_nb.runs.single.archiving import Archiving

pytestmark = pytest.mark.usefixtures("no_drawing")
SUMMARY = tnb.SurvivalSummary(time="months", event="death", arm="arm", control="Placebo")
posix_only = pytest.mark.skipif(os.name != "posix", reason="It needs POSIX's users and signals.")


@contextmanager
def as_user(number):
    """Only root can be someone else. Anyone else stays, and the lock's mode is the test."""
    is_root = os.getuid() == 0
    if is_root:
        os.seteuid(number)
    try:
        yield
    finally:
        if is_root:
            os.seteuid(0)


@posix_only
def test_two_users_share_an_archive_and_an_output_folder():
    files = {"tagmanifest-sha256.txt": b"a"}
    Ledger(Path("first")).add("a", files, {})  # so that all its modules are loaded
    with tempfile.TemporaryDirectory() as scratch:
        (folder := Path(scratch)).chmod(0o2770)
        for user in (1001, 1002):
            with as_user(user):
                Ledger(folder).add(f"by-{user}", files, {})
                publish(folder, {"report.html": b"%d" % user}, ())
        assert [entry.number for entry in Ledger(folder).entries()] == [1, 2]
        assert (folder / "report.html").read_text() == "1002"
        assert {path.stat().st_mode & 0o777 for path in folder.glob(".*lock")} == {0o666}


@pytest.mark.usefixtures("no_kernel")
def test_the_files_that_macos_adds_are_no_records():
    report = tnb.render(SUMMARY, tnb.demo_trial(), out="out", formats=[], archive="records")
    Path("records", f"._{report.record.name}").write_bytes(b"\0\5\26\7")
    archive = tnb.Archive("records")
    assert (archive.verify().ok, len(archive.list())) == (True, 1)


@pytest.mark.usefixtures("no_kernel")
def test_a_batch_that_dies_just_after_adding_a_record_does_not_add_it_again(monkeypatch):
    plan = tnb.Plan(analyses=SUMMARY, for_each={"confidence": [0.9, 0.95]})
    keys = {"out": "out", "formats": [], "archive": "records", "jobs": 1}
    add = Archiving.add

    def add_and_die(*arguments):
        add(*arguments)
        raise SystemExit

    with monkeypatch.context() as patch:
        patch.setattr(Archiving, "add", add_and_die)
        with pytest.raises(SystemExit):
            tnb.render(plan, tnb.demo_trial(), **keys)
    tnb.render(plan, tnb.demo_trial(), **keys)
    assert len(tnb.Archive("records").list()) == 2


@pytest.mark.slow
def test_nothing_is_left_running_after_a_batch_is_killed():
    tnb.demo_trial().to_csv("trial.csv", index=False)
    levels = [0.8 + k / 200 for k in range(20)]
    tnb.Plan(data="trial.csv", analyses=SUMMARY, for_each={"confidence": levels}).save("plan.toml")
    words = ["-m", "threshold_nb.cli", "report", "plan.toml", "-o", "out", "--jobs", "2"]
    here = os.environ | {"TMPDIR": str(Path.cwd())}
    with subprocess.Popen([sys.executable, *words], env=here, stderr=subprocess.DEVNULL) as run:
        caller, family = psutil.Process(run.pid), []
        while run.poll() is None and len(family) <= len(caller.children()):  # until a kernel starts
            time.sleep(0.2)
            family = caller.children(recursive=True)
        run.kill()
    assert family

    def is_running(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 30
    while (left := [*filter(is_running, family)]) and time.monotonic() < deadline:
        time.sleep(0.2)
    for process in left:
        process.kill()
    assert not left


def test_ctrl_c_is_heeded_though_a_library_would_swallow_it_as_it_loads(monkeypatch):
    lines = ["try:", "    signal.raise_signal(signal.SIGINT)", "except BaseException:", "    pass"]
    Path("swallowing.py").write_text("\n".join(["import signal", *lines]))
    monkeypatch.syspath_prepend(Path.cwd())
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)

    def start():
        with heeding_interrupts():
            __import__("swallowing")
            for _ in range(500):
                time.sleep(0.01)

    try:
        with pytest.raises(KeyboardInterrupt):
            start()
    finally:
        signal.signal(signal.SIGINT, earlier)


def test_a_full_disk_leaves_no_empty_plan_and_keeps_an_old_one(monkeypatch):
    tnb.demo_trial().to_csv("trial.csv", index=False)
    Path("old.toml").write_text("kept")

    def full(path, _):
        path.touch()
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_bytes", full)
    assert command("init", "trial.csv", "-o", "plan.toml")[0] == 2
    assert "No space" in refused(tnb.Plan(analyses=SUMMARY).save, "old.toml")
    assert sorted(os.listdir()) == ["old.toml", "trial.csv"]  # noqa: PTH208
    assert Path("old.toml").read_text() == "kept"


@pytest.mark.parametrize("parts", [600, 30_000])
@pytest.mark.parametrize("line", ["{} = 1", "[{}]", "x = {{ {} = 1 }}"])
def test_a_key_of_very_many_parts_is_refused(parts, line):
    key = ".".join(["a", '"b c"'] * (parts // 2))
    Path("plan.toml").write_text(f"{PLAN}\n[for_each]\n{line.format(key)}\n")
    assert "more than 32 parts" in refused(tnb.Plan.load, "plan.toml")
    Path("plan.toml").write_text(PLAN)
    assert command("fit", "plan.toml", "--set", f"{key}=1")[0] == 2
