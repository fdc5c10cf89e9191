"""A record whose cut is locked, and the record that confirms it."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import threshold_nb as tnb
from tests.analyses.test_locking import CUT, trial
from tests.command import command
from tests.workbench.working import page

SUMMARY = tnb.SurvivalSummary(time="time", event="event")
pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("no_kernel", "no_drawing")]


def recorded(analyses, data, **more):
    return tnb.render(analyses, data, out="out", formats=[], archive="records", **more).record


def test_the_second_record_names_the_first_and_stands_without_it():
    first = recorded([SUMMARY, CUT], trial(1))
    run = [sys.executable, "-m", "threshold_nb.cli", "lock", first]
    Path("locked.toml").write_bytes(subprocess.run(run, capture_output=True, check=True).stdout)
    assert (
        "A trial of 300 subjects has"
        in command("power", "locked.toml", "-n", 300, "-o", "power")[1]
    )
    trial(2).to_csv("second.csv", index=False)
    more = ("--set", "data.path=second.csv", "--archive", "records")
    assert command("report", "locked.toml", "-o", "second", *more)[0] == 0
    assert Path("second/report.html").read_text("utf-8").count(first.name) == 2
    (second,) = set(first.parent.glob("*.zip")) - {first}
    assert "the copy here is that very record" in command("verify", "records")[1]

    Path("alone").mkdir()
    alone = shutil.copy(second, "alone")
    assert tnb.Archive().reproduce(alone).ok
    assert command("verify", alone)[0] == 0
    assert "was not checked" in command("verify", alone)[1]
    shutil.copy(second, Path("alone", first.name))  # an intact record, but not that one
    status, said = command("verify", alone)
    assert (status, "the copy here differs" in said) == (1, True)
    assert tnb.Archive().reproduce(alone).ok


def test_a_record_with_no_one_converged_threshold_says_why():
    few = trial(1).assign(event=lambda each: each.index % 150 == 0)
    several = recorded([CUT, SUMMARY, CUT.replace(threshold=0.0)], trial(1))
    for arguments, words in (
        ([recorded(SUMMARY, trial(1))], "has no threshold to lock"),
        ([recorded(CUT, few)], "did not converge"),
        ([several], "2 thresholds: 1 is"),
        ([several, "--analysis", 2], "has no threshold to lock"),
        ([several, "--analysis", 4], "no analysis 4"),
        ([recorded(CUT, trial(1), archive_data=False)], "--data"),
    ):
        status, said = command("lock", *arguments)
        assert (status, words in said) == (2, True), said
    workbench = tnb.Workbench(several)
    lockers = page(workbench, "Records").cuts
    lockers.edit(lockers.options[1])
    (locked,) = workbench._work.entries[-1:]
    assert (locked.draft["threshold"], locked.draft["derived_from"]["analysis"]) == (0, 3)


@pytest.mark.usefixtures("no_kernel")
def test_a_locked_plan_keeps_the_shaping_but_no_file_or_subject_of_the_first_trial():
    for name, seed in (("first", 1), ("second", 2)):
        data = tnb.simulate("cut-point", 200, seed=seed, interaction=0)
        subject = f"{name}-" + data["subject"].astype(str)
        data.assign(subject=subject, SAMPLE_ID=subject + "-01").to_csv(f"{name}.csv")
    source = {
        "path": "first.csv",
        "date_order": "dmy",
        "where": {"subject": {"not": "first-7"}, "SAMPLE_ID": {"not": "first-9-01"}},
        "derive": {
            "os": {"first_of": ["time"]},
            "treated": {"column": "subject", "groups": {"no": "first-8"}, "otherwise": "yes"},
        },
    }
    keys = {"time": "os", "event": "event", "arm": "arm", "control": "Control"}
    plan = tnb.Plan(data=source, analyses=tnb.CutPoint(**keys, id="subject", biomarker="marker"))
    record = tnb.render(plan, out="out", formats="html", archive="records").record
    status, said = command("lock", record, "-o", "locked.toml")
    assert (status, "gave no clear evidence" in said) == (0, True)
    text = Path("locked.toml").read_text("utf-8")
    assert 'path = "SECOND TRIAL first.csv"' in text
    assert [each for each in ("first-7", "first-8", "first-9", "date_order") if each in text] == []
    assert command("fit", "locked.toml", "--set", "data.path=second.csv")[0] == 0
