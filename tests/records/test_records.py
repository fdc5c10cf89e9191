import json
import os
import shutil
import zipfile
from contextlib import chdir
from pathlib import Path
from unittest import mock

import bagit
import pandas as pd
import pytest

import threshold_nb as tnb
from tests import no_kernel as here
from tests.command import command
from tests.plans import contents, own_template, write_study
from tests.records.forging import files_of, forged, repack
from threshold_nb.data.readers import limits
from threshold_nb.records.ledger import Ledger
from threshold_nb.runs.single import notebook_run

pytestmark = pytest.mark.usefixtures("no_drawing")
KEPT = Path(__file__).with_name("format-1")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Three records: a first cut with its own template, a second, and that without its data."""
    home = tmp_path_factory.mktemp("study")
    plan, trial = write_study(home), pd.read_csv(home / "trial.csv")
    trial = trial.assign(USUBJID=[f"S{k}" for k in range(len(trial))], secret="unused")
    trial[:-20].to_csv(home / "trial.csv", index=False)
    trial.assign(event=trial.event.where(trial.index > 2, 1 - trial.event)).to_csv(
        home / "cut2.csv", index=False
    )
    own = own_template(
        "open(__import__('os').getenv('RAN', 'ran'), 'w').close()", path=home / "own.ipynb"
    )
    second = ["--set", "data.path=" + str(home / "cut2.csv"), "--set", "analysis.ties=breslow"]
    for more in (
        ["--note", "First cut"],
        second,
        [*second, "--no-data", "--set", "study.protocol=T-2"],
    ):
        arguments = [
            "-o",
            home / "out",
            "--archive",
            home / "records",
            "--set",
            f"analysis.template={own}",
        ]
        with mock.patch.object(notebook_run, "execute", here.execute), chdir(home):
            assert command("report", plan, *arguments, *more)[0] == 0
    return home


@pytest.fixture
def records(made):
    shutil.copytree(made / "records", "records")
    return [Path("records", name) for name in tnb.Archive("records").list()["record"]]


@pytest.mark.filterwarnings("ignore::DeprecationWarning:bagit")  # on newer Pythons
def test_a_record_is_a_bag_of_what_was_run(records, made):
    with zipfile.ZipFile(records[0]) as packed:
        packed.extractall()
    folder = Path(records[0].stem).absolute()
    assert bagit.Bag(str(folder)).validate()
    about = json.loads((folder / "record.json").read_text())
    assert (about["format"], about["note"]) == (1, "First cut")
    assert about["analyses"][0]["files"] == tnb.read(made / "trial.csv").attrs["files"]
    assert {"python", "numpy", "papermill"} < set(about["versions"])
    assert list(pd.read_parquet(folder / "data/subjects/01.parquet")) == [
        "time",
        "event",
        "arm",
        "w",
        "USUBJID",
    ]
    plan = (folder / "data/plan.toml").read_text()
    assert 'ties = "efron"' in plan
    assert str(made) not in plan
    assert Path(tnb.Plan.load(folder / "data/plan.toml").analyses[0].template).exists()
    for name in (
        "report.pdf",
        "results.json",
        "notebooks/01-cox-threshold.ipynb",
        "templates/pdf/report.typ",
    ):
        assert (folder / "data" / name).exists()


def test_a_changed_byte_in_any_file_is_named(records):
    files = files_of(records[0])
    assert command("verify", "records")[0] == command("records", "verify", records[0])[0] == 0
    for name, content in files.items():
        repack("copy.zip", files | {name: content[:9] + bytes([content[9] ^ 1]) + content[10:]})
        status, said = command("verify", "copy.zip")
        assert (status, said.splitlines()[:-1]) == (
            1,
            [f"copy.zip: {name.partition('/')[2]} is changed"],
        )


def test_a_changed_byte_anywhere_in_the_zip_shows(records):
    content = records[1].read_bytes()
    for place in [
        *range(0, len(content), len(content) // 40),
        *range(len(content) - 120, len(content), 3),
    ]:
        records[1].write_bytes(content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :])
        status, said = command("verify", "records")
        assert status == 1
        assert records[1].name in said


def test_missing_and_extra_files_are_named(records):
    files = files_of(records[0])
    del files[f"{records[0].stem}/data/report.pdf"]
    repack(records[0], files | {"../outside": b"", f"{records[0].stem}/data/more": b""})
    problems = tnb.Archive("records").verify().problems
    assert [each.partition(": ")[2] for each in problems] == [
        "data/report.pdf is missing",
        "../outside is extra",
        "data/more is extra",
    ]


def test_a_removed_or_swapped_record_shows(records):
    ledger = Path("records/ledger.jsonl")
    lines = ledger.read_bytes().splitlines(keepends=True)
    records[1].rename("taken.zip")
    assert command("verify", "records") == (
        1,
        f"{records[1].name} is missing: it is entry 2 in the ledger\nThe archive does NOT "
        "verify: 1 problem.\n",
    )
    assert tnb.Archive("records").list()["problem"].tolist() == ["", "The file is missing.", ""]
    ledger.write_bytes(lines[0] + lines[2])
    assert "entry 2 is missing" in command("verify", "records")[1]
    ledger.write_bytes(b"".join(lines))
    shutil.copy(records[0], records[1])
    for name in ("verify", "reproduce"):
        status, said = command(name, records[1])
        assert status == 1
        assert f"{records[1].name}: it is changed or swapped" in said
    repack(records[0], files_of(records[0]))
    assert "its digest is not the ledger's" in command("reproduce", records[0])[1]


def test_any_changed_byte_in_the_ledger_shows(records):
    ledger = Path("records/ledger.jsonl")
    content = ledger.read_bytes()
    for place in [*range(0, len(content), 17), len(content) - 1]:
        ledger.write_bytes(content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :])
        assert not tnb.Archive("records").verify(), content[place - 20 : place + 1]


def test_reproducing_runs_and_writes_nothing_of_the_records(records, monkeypatch):
    monkeypatch.setenv("RAN", str(Path("ran").absolute()))
    before = contents(".")
    status, said = command("reproduce", records[0])
    assert (status, said[:15]) == (0, "Reproduced: all")
    assert contents(".") == before
    assert tnb.Archive("records").plan(records[0].name).analyses[0].template is None


def test_a_number_or_a_version_that_differs_is_listed(records):
    def change(files):
        results, about = json.loads(files["data/results.json"]), json.loads(files["record.json"])
        results["analyses"][0]["estimates"][0]["se"] *= 1.00001
        about["versions"]["numpy"] = "0.1"
        files |= {
            "data/results.json": json.dumps(results).encode(),
            "record.json": json.dumps(about).encode(),
        }

    status, said = command("reproduce", forged(records[0], change))
    assert status == 1
    assert "analysis 1 estimates [treatment] se" in said
    assert "NOT reproduced: 1 of" in said
    assert 'numpy: "0.1" ->' in said


def test_a_record_without_its_data_asks_for_the_file(records, made):
    assert not any("parquet" in name for name in files_of(records[2]))
    status, said = command("reproduce", records[2])
    assert status == 2
    assert '"cut2.csv" with --data FILE' in said
    assert (
        "not the data of analysis 1"
        in command("reproduce", records[2], "--data", made / "trial.csv")[1]
    )
    assert (
        command("reproduce", records[2], "--data", shutil.copy(made / "cut2.csv", "renamed.csv"))[0]
        == 0
    )


def test_diff_shows_settings_data_and_results(records):
    status, said = command("diff", *records[:2])
    assert status == 0
    for words in (
        'analysis 1 ties: "efron" -> "breslow"',
        "analysis 1 rows added (S180, S181, ",
        "rows with event changed (S0, S1 and S2): 3",
        "analysis 1 estimates [treatment] estimate: ",
        "Versions: no change",
    ):
        assert words in said
    assert tnb.Archive("records").diff(*records[1:]).results == []


def test_listing_a_thousand_records_opens_none(records, monkeypatch):
    archive = tnb.Archive("records")
    day = archive.list()["created"][0][:10]
    assert len(archive.list(study="t-1", method="cox-threshold", since=day)) == 2
    assert archive.list(until="2000-01-01").empty
    assert archive.list(method="time-varying").empty
    entry = Ledger(Path("records")).entries()[0].model_dump()
    with Path("records/ledger.jsonl").open("a") as ledger:
        for number in range(4, 1001):
            os.link(records[0], f"records/{number}.zip")
            print(json.dumps(entry | {"number": number, "record": f"{number}.zip"}), file=ledger)
    monkeypatch.delattr(zipfile, "ZipFile")
    assert len(command("records", "list", "records")[1].splitlines()) == 1001


def test_a_newer_format_and_too_large_a_record_are_refused(records, monkeypatch):
    newer = forged(records[0], lambda files: files.update({"record.json": b'{"format": 2}'}))
    for name in ("verify", "reproduce"):
        status, said = command(name, newer)
        assert status == 2
        assert "has format 2, and this release reads up to format 1. Upgrade" in said
    monkeypatch.setattr(limits, "BYTES", 1000)
    assert "unpacks to more than" in command("reproduce", records[0])[1]


@pytest.mark.slow
def test_the_workbench_opens_a_report_and_loads_a_plan(records, no_kernel):
    workbench = tnb.Workbench(records[0])
    panel = workbench._panel("Records")
    panel.open()
    assert "<iframe sandbox " in panel.report.value
    assert "Findings" in panel.report.value
    panel.reproduce()
    for each in panel.reproducing.values():
        each.job.result()
    assert panel.status.text.startswith("Reproduced: all")
    panel.other.edit(panel.other.options[0])
    assert "The other" in panel.changes.items[0]["html"]
    panel.search.edit("first cut")
    assert len(panel.table.items) == 1
    panel.load()
    assert workbench.plan.analyses == tnb.Archive().plan(records[0]).analyses
    assert sorted(path.name for path in Path().iterdir()) == [
        f"record-{records[0].stem}",
        "records",
    ]
    panel.search.edit("")
    output = workbench._panel("Study").forms["Output"].controls
    output["archive"].edit("records")
    output["note"].edit("Again")
    workbench._building.build()
    workbench._building.job.result()
    assert panel.table.items[panel.table.current][4] == "Again"
    assert tnb.Archive("records").list()["note"].tolist()[-1] == "Again"


def test_the_kept_archive_of_format_1_still_opens():
    archive = tnb.Archive(KEPT)
    (name,) = archive.list()["record"]
    assert archive.verify().problems == []
    assert [each.method for each in archive.plan(name).analyses] == [
        "cox-threshold",
        "survival-summary",
    ]
    assert archive.reproduce(name).problems == []
    assert archive.diff(name, name).results == []


def test_a_plan_of_two_files_with_one_name_warns_that_it_cannot_tell_them_apart(no_kernel):
    analyses = []
    for folder, n in (("first", 60), ("second", 80)):
        Path(folder).mkdir()
        tnb.simulate("survival-summary", n).to_csv(f"{folder}/cut.csv", index=False)
        keys = {"method": "survival-summary", "time": "time", "event": "event"}
        analyses.append(keys | {"data": {"path": f"{folder}/cut.csv"}})
    record = tnb.render(tnb.Plan(analyses=analyses), out="out", formats=[], archive="kept").record
    assert tnb.Archive("kept").reproduce(record).ok
    with pytest.warns(UserWarning, match='2 different files named "cut.csv"'):
        tnb.Archive("kept").plan(record)
