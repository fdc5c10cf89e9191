"""Work in the background shows only where it was started, and can be stopped."""

import shutil
import threading
import zipfile
from pathlib import Path

import pytest
from ipywidgets.widgets.widget import _instances

import threshold_nb as tnb
from tests.trials import analysis, simulated
from tests.workbench.working import add, built, choose, fitted, is_shown, output, page
from threshold_nb.analyses.registry import METHODS
from threshold_nb.runs.single import files, run
from threshold_nb.workbench.state import fitting

pytestmark = pytest.mark.usefixtures("no_kernel", "no_drawing")


@pytest.fixture
def workbench():
    simulated().to_csv("a.csv", index=False)
    workbench = tnb.Workbench("a.csv", state="kept.json")
    choose(workbench, biomarker="w", resamples="19")
    output(workbench, formats="HTML")
    return workbench


def recorded(settings, data):
    return tnb.render(settings, data, out="o", formats=[], archive="records").record


def test_a_reproduction_shows_under_its_own_record_and_the_list_tells_them_apart(monkeypatch):
    first = recorded(analysis(), simulated())
    recorded(tnb.Archive().lock(first).analyses, simulated(seed=1))
    altered = recorded(analysis(title="Altered later"), simulated())
    altered.chmod(0o644)
    with zipfile.ZipFile(altered, "a") as bag:
        bag.writestr(f"{altered.stem}/data/extra.txt", "")
    go_on, reproduce = threading.Event(), tnb.Archive.reproduce

    def held(archive, name, *arguments, **keys):
        assert name != first.name or go_on.wait(60)
        return reproduce(archive, name, *arguments, **keys)

    monkeypatch.setattr(tnb.Archive, "reproduce", held)
    records = page(tnb.Workbench(first), "Records")
    records.checking.result()
    notes = [cells[4] for cells in records.table.items]
    assert notes == ["Altered", f"Confirmation of {first.name}", ""]
    assert records.table.items[2][5] == first.name

    records.reproduce()
    records.table.choose(0)
    assert not is_shown(records._running.widget)
    records.reproduce()
    go_on.set()
    for each in records.reproducing.values():
        each.job.result()
    assert "not as it was written" in records.status.text
    records.table.choose(2)
    assert records.status.text.startswith("Reproduced")


def test_a_record_that_is_opened_again_is_listed_again():
    shutil.copy(recorded(analysis(), simulated()), "one.zip")
    workbench = tnb.Workbench("one.zip", state="kept.json")
    page(workbench, "Study").forms["The study"].controls["protocol"].edit("T-1")
    again = tnb.Workbench("one.zip", state="kept.json")
    assert (again._page, again._panel("Records")._chosen) == ("Records", "one.zip")


def test_cancel_leaves_the_earlier_report_or_says_that_it_came_too_late(workbench, monkeypatch):
    def cancelling(step):
        return lambda *arguments: (workbench._building.cancel(), step(*arguments))[1]

    built(workbench)
    earlier = Path("report/report.html").read_bytes()
    choose(workbench, title="Later")
    with monkeypatch.context() as patch:
        patch.setattr(files, "assemble", cancelling(files.assemble))
        assert "was cancelled" in built(workbench)
    assert Path("report/report.html").read_bytes() == earlier
    monkeypatch.setattr(run, "publish", cancelling(run.publish))
    assert built(workbench).startswith("Cancel came too late.")


def test_a_folder_under_the_home_folder_is_there(workbench, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(Path("home").absolute()))
    Path("home").mkdir()
    output(workbench, out="~/rep")
    built(workbench)
    assert (Path("home/rep/report.html").exists(), Path("~").exists()) == (True, False)


def test_a_power_study_links_its_report_and_one_that_was_cancelled_stays_so(workbench):
    power = page(workbench, "Power")
    for key, value in (("trials", "2"), ("n", "100"), ("out", "study")):
        power.sizes.controls[key].edit(value)
    power.run()
    power.job.result()
    assert "report.html" in power.links.value
    power.sizes.controls["trials"].edit("5000")
    power.run()
    power.cancel()
    power.job.result()
    assert page(tnb.Workbench("a.csv", state="kept.json"), "Power").job is None


def test_a_file_that_was_unreadable_for_a_while_is_read_once_it_is_mended(workbench):
    Path("a.csv").write_bytes(b"\0" * 99)
    assert built(workbench).startswith("The data cannot be read.")
    simulated(150).to_csv("a.csv", index=False)
    page(workbench)
    assert fitted(workbench).n == 150


def test_closing_frees_every_widget():
    def opened_and_closed():
        workbench = tnb.Workbench(tnb.demo_trial())
        for method in METHODS.values():
            add(workbench, method.analysis.name)
        workbench._undo.click()
        for name in ("Data", "Study", "Records", "Power", "Code"):
            page(workbench, name)
        workbench.close()
        return len(_instances)

    assert opened_and_closed() == opened_and_closed()


def test_the_kernels_are_made_ready_while_the_first_form_is_unfinished(monkeypatch):
    jobs = []
    monkeypatch.setattr("IPython.display.display", lambda *_, **__: None)
    monkeypatch.setattr(fitting.background, "submit", jobs.append)
    workbench = tnb.Workbench(tnb.demo_trial())
    workbench._ipython_display_()
    assert [job() for job in jobs] == [None]
    assert "not being kept" in workbench._notice.text
