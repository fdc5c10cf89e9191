import json
import os
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

import threshold_nb as tnb
from tests.command import command
from tests.plans import PLAN, contents, pdf_text, write_study
from tests.trials import simulated

pytestmark = pytest.mark.slow
COMMAND = [sys.executable, "-m", "threshold_nb.cli"]


def run(*arguments, **environment):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        text=True,
        env=os.environ | environment,
    )


def test_fit_prints_results_and_warns_apart():
    done = run("fit", write_study(), "--set", "analysis.resamples=0", PYTHONIOENCODING="ascii")
    assert done.returncode == 0
    assert "Coefficients of the hinge model" in done.stdout
    assert "Warning: With resamples = 0" in done.stderr
    assert "Warning" not in done.stdout


def test_fit_prints_the_json_that_a_report_holds(no_kernel):
    (result,) = tnb.render(tnb.Plan.load(write_study()), out="out", formats=[]).results
    printed = run("fit", "plan.toml", "--json", "--jobs", 1).stdout
    assert printed == Path("out/results.json").read_text()
    assert json.loads(printed)["analyses"] == [result]


def test_the_demo_builds_a_report_that_says_it_is_simulated():
    assert run("demo", "here").returncode == 0
    assert "simulated" in pdf_text("here/report.pdf")[:200]
    Path("here/plan.toml").write_text("mine")
    refused = run("demo", "here")
    assert (refused.returncode, refused.stdout, len(refused.stderr.splitlines())) == (2, "", 1)
    assert Path("here/plan.toml").read_text() == "mine"


@pytest.mark.parametrize(
    "change",
    ["analysis.time=tiem", "analysis.shape=curve", "data.path=absent.csv", "data.path=plan.toml"],
)
def test_bad_input_gets_one_message_and_leaves_earlier_output(change):
    Path("out").mkdir()
    Path("out/report.pdf").write_text("yesterday")
    status, said = command("report", write_study(), "-o", "out", "--set", change)
    assert (status, len(said.splitlines())) == (2, 1)
    assert contents("out") == {Path("out/report.pdf"): b"yesterday"}


def test_a_fit_that_did_not_converge_is_reported_and_exits_with_1(no_kernel):
    plan = write_study()
    simulated().assign(event=lambda each: each["event"] * each["arm"]).to_csv("trial.csv")
    assert command("report", plan, "-o", "out")[0] == 1
    assert not json.loads(Path("out/results.json").read_text())["analyses"][0]["converged"]
    assert "Draw no conclusion" in pdf_text("out/report.pdf")


@pytest.mark.parametrize("words", [["fit"], ["report", "-o", "out"]])
def test_a_terminal_shows_progress_and_can_interrupt(words):
    plan = write_study(plan=PLAN.replace("= 100", "= 1000000"))
    pty, termios = map(pytest.importorskip, ("pty", "termios"))  # Windows has neither
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    # Tests that run as a background job would hand down an ignored SIGINT.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen([*COMMAND, *words, plan], stderr=terminal, preexec_fn=heed) as process:
        os.close(terminal)
        try:
            seen = b""
            while b"/4000000" not in seen:
                seen += os.read(screen, 1000)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()
            os.close(screen)
    assert not Path("out").exists()
