"""In plain JupyterLab, as a user would work it."""

import json
import re
import shutil
import urllib.error
import urllib.request
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

import threshold_nb as tnb
from tests.trials import simulated
from tests.workbench.lab import Lab, served
from threshold_nb.analyses.registry import METHODS
from threshold_nb.cli.lab import code_for
from threshold_nb.report.templates import copy_notebook

MARKER = "<img src=x onerror=alert(1)> $w$"
DRUG = "<b>Drug</b> & co"
LATE = "[anywidget] Failed to initialize model"
AWKWARD = """it's "a" trial.csv"""


def trial(n=300):
    data = simulated(n).rename(columns={"w": MARKER, "time": "followed", "event": "status"})
    return data.assign(arm=np.where(data["arm"], DRUG, "Placebo"))


@pytest.fixture(scope="module")
def server(tmp_path_factory, public_data):
    folder = tmp_path_factory.mktemp("lab")
    (folder / "workbench.ipynb").write_text("mine")
    trial().to_csv(folder / AWKWARD, index=False)
    for name in ("demo.csv", "keys.csv"):
        tnb.demo_trial().to_csv(folder / name, index=False)
    for name in ("oak.csv", "cdisc-pilot/adtte.xpt"):
        shutil.copyfile(public_data / name, folder / Path(name).name)
    with served(folder) as address:
        yield folder, address


@pytest.fixture
def lab(browser, server):
    lab = Lab(browser, server[1])
    yield lab
    # On a busy machine anywidget says this of a script that is late, and the widget then recovers.
    assert [each for each in lab.errors if LATE not in str(each)] == []
    lab.close()


def is_done(lab, *states):
    expect(lab.find("analyses").locator("span:last-child")).to_have_text([*states] or ["done"])


def results_in(folder):
    return json.loads((folder / "results.json").read_text())["analyses"]


def test_from_a_right_click_to_a_report_in_twelve_clicks_on_one_screen(lab, server):
    lab.open_with("oak.csv")
    for label, option in (("Time", "PFS"), ("Control arm", "Docetaxel"), ("Biomarker", "btmb")):
        lab.choose(label, option)
    is_done(lab)
    figure = lab.find("key-figure").locator("img")
    for part in (lab.field("Time"), lab.field("Biomarker"), lab.find("answer"), figure):
        expect(part).to_be_in_viewport(ratio=0.99)
    assert figure.bounding_box()["height"] > 240
    lab.press("Build report")
    expect(lab.find("report-progress")).to_be_visible()
    expect(lab.find("report-status")).to_contain_text('The report is in "report"')
    assert lab.clicks <= 12
    assert results_in(server[0] / "report")[0]["n"] == 642
    assert not list(server[0].glob(".ipynb_checkpoints/*.csv"))

    with lab.page.expect_popup() as popup:
        lab.find("links").get_by_text("report.html").click()
    expect(popup.value.locator("body")).to_contain_text("btmb")
    popup.value.close()
    with lab.page.expect_download() as download:
        lab.find("key-figure").get_by_text("PNG").click()
    assert Path(download.value.path()).read_bytes().startswith(b"\x89PNG")
    lab.find("key-figure").get_by_text("Copy").click()
    expect(lab.find("key-figure")).to_contain_text("Copied")
    lab.find("page").locator("section", has=lab.page.locator("table")).first.get_by_text(
        "Copy"
    ).click()
    expect(lab.find("page")).to_contain_text("Copied")
    assert "\t" in lab.page.evaluate("navigator.clipboard.readText()")


def test_from_the_tile_to_a_report_with_a_users_text_kept_as_text(lab, server):
    lab.page.locator(".jp-LauncherCard", has_text="threshold-nb").click()
    lab.choose("Data file", AWKWARD)
    expect(lab.find("data-status")).to_contain_text("300 rows")
    assert (server[0] / "workbench.ipynb").read_text() == "mine"
    assert lab.notebook("model.cells.get(0).sharedModel.source") == code_for(
        None, "workbench-2.json"
    )
    assert lab.notebook("content.widgets[0].inputHidden")
    lab.press("Analyses")
    for label, option in (
        ("Time", "followed"),
        ("Event", "status"),
        ("Biomarker", MARKER),
        ("Control arm", "Placebo"),
    ):
        lab.choose(label, option)
    is_done(lab)
    lab.press("Explore")
    expect(lab.find("explored")).to_have_count(0)  # it was hidden after it had been drawn
    width = lab.find("slider").evaluate("slider => slider.offsetWidth")
    lab.find("slider").click(position={"x": 0.4 * width, "y": 12})
    expect(lab.find("caption")).not_to_contain_text("the estimate")
    expect(lab.find("sides")).to_contain_text(f"{MARKER} ≤")
    expect(lab.find("sides")).to_contain_text(DRUG)
    assert lab.find("workbench").locator("img[src=x], mjx-container, .MathJax").count() == 0

    lab.press("Study")
    lab.field("Folder for the report").fill("tile")
    lab.field("Folder for records (blank for none)").fill("kept")
    lab.press("Build report")
    expect(lab.find("report-status")).to_contain_text("has a record")
    analysis = tnb.CutPoint(time="time", event="event", arm="arm", biomarker="w")
    assert (
        results_in(server[0] / "tile")[0]["tests"][0]["p"]
        == analysis.fit(simulated(300)).tests.p[0]
    )
    lab.press("Records")
    lab.press("Reproduce it")
    expect(lab.find("records-status")).to_contain_text("Reproduced: all")


def test_open_with_takes_a_transport_file_a_plan_and_a_record(lab, server):
    lab.open_with("adtte.xpt")
    expect(lab.field("Censoring flag")).to_have_value(re.compile("^CNSR"))
    summary = tnb.SurvivalSummary(time="months", event="death", title="From a plan")
    tnb.Plan(analyses=summary, data=server[0] / "demo.csv").save(server[0] / "plan.toml")
    lab.open_with("plan.toml")
    expect(lab.find("analyses")).to_contain_text("From a plan")
    shutil.copy(
        next((Path(__file__).parents[1] / "records/format-1").glob("*.zip")), server[0] / "one.zip"
    )
    lab.open_with("one.zip")
    expect(lab.find("records")).to_contain_text("SIM-1")


def test_no_keystroke_in_any_kind_of_control_reaches_the_notebook(lab):
    lab.open_with(AWKWARD)
    expect(lab.find("source")).to_contain_text(AWKWARD)
    lab.unfold("Report")
    lab.unfold("Uncertainty")
    lab.choose("Filters", "site")
    lab.choose("site is", "west")
    boxes = [*map(lab.field, ("Time", "site is not", "Title", "Resamples", "Planned in advance"))]
    buttons = [lab.find(name).first for name in ("chip", "copy")]
    for target in (
        *boxes,
        *buttons,
        *(lab.find(k).locator("button").first for k in ("pages", "analyses", "kind-fold")),
    ):
        target.focus()
        lab.page.keyboard.type("mbaddxr1")
    lab.find("answer").click()
    lab.page.keyboard.type("mbaddxr1")
    expect(lab.find("analyses")).to_contain_text("mbaddxr1")
    assert (lab.notebook("model.cells.length"), lab.notebook("model.cells.get(0).type")) == (
        1,
        "code",
    )
    expect(lab.field("Time")).to_have_value("")

    lab.choose("Event", "status")
    lab.field("Event").click()  # its text is selected already, and typing must still replace it
    lab.page.wait_for_timeout(600)
    lab.page.keyboard.type("sta")
    expect(lab.field("Event")).to_have_value("sta")
    lab.page.keyboard.press("Escape")
    lab.command("notebook:change-cell-to-markdown")  # as M would, from the folded cell itself
    expect(lab.page.get_by_text("its type cannot be changed")).to_be_visible()
    assert lab.notebook("model.cells.get(0).type") == "code"


def add_a_published_model_by_the_arrow_keys(lab):
    """They stand under a heading, which the keys pass."""
    lab.click(lab.field("Add an analysis"))
    models = lab.find("options").get_by_role("group", name="Published models")
    expect(lab.find("options").get_by_role("option")).to_have_count(9)
    expect(models.get_by_role("option")).to_have_count(5)
    expect(models.get_by_text("Published models")).to_be_in_viewport()
    for _ in range(4):
        lab.page.keyboard.press("ArrowDown")
    expect(models.get_by_role("option", selected=True)).to_contain_text("Cox threshold")
    lab.page.keyboard.press("Enter")
    expect(lab.find("analyses")).to_contain_text("Cox threshold")


def test_three_analyses_outlast_a_restart_and_a_reopening(lab, browser, server):
    lab.open_with("demo.csv")
    lab.choose("Control arm", "Placebo")
    lab.choose("Add an analysis", re.compile("overall"))
    lab.choose("Subgroups", "sex")
    add_a_published_model_by_the_arrow_keys(lab)
    lab.unfold("Search")
    lab.field("Fixed cut").fill("about ten")
    expect(lab.find("key-threshold")).to_contain_text("Write numbers as in")
    drafts = lab.python("print([each.draft for each in workbench._work.entries])")

    lab.notebook("sessionContext.restartKernel()")
    expect(lab.find("workbench")).to_be_hidden()
    is_done(lab, "done", "done", "unfinished")
    assert lab.python("print([each.draft for each in workbench._work.entries])") == drafts
    lab.page.evaluate("window.jupyterapp.serviceManager.sessions.shutdownAll()")

    later = Lab(browser, server[1], "lab/tree/demo-workbench.ipynb")
    is_done(later, "done", "done", "unfinished")
    expect(later.field("Fixed cut")).to_have_value("about ten")
    later.page.close()


def test_widgets_whose_scripts_load_late_still_follow_the_kernel(lab, server):
    no_time_to_load = """
        window.scriptsTimed = 0;
        AbortSignal.timeout = () => {
            const controller = new AbortController();
            window.scriptsTimed++;
            queueMicrotask(() => controller.abort());
            return controller.signal;
        };
    """
    lab.page.add_init_script(no_time_to_load)
    lab.page.evaluate(f"() => {{{no_time_to_load}}}")
    tnb.demo_trial().to_csv(server[0] / "late.csv", index=False)
    lab.open_with("late.csv")
    lab.choose("Control arm", "Placebo")
    is_done(lab)
    expect(lab.find("key-figure").locator("img")).to_be_visible()
    assert lab.page.evaluate("window.scriptsTimed") > 0


def test_a_double_click_removes_one_analysis_and_reloads_leave_no_widget_behind(lab, server):
    tnb.demo_trial().to_csv(server[0] / "five.csv", index=False)
    lab.open_with("five.csv")
    lab.choose("Control arm", "Placebo")
    lab.choose("Add an analysis", re.compile("overall"))
    for count in range(3, 7):
        lab.press("Copy")
        expect(lab.find("analyses").locator("button")).to_have_count(count)
    lab.find("remove").dblclick()
    is_done(lab, *["done"] * 5)
    lab.page.on("console", lambda said: said.type == "error" and lab.errors.append(said.text))
    counts = [lab.live_widgets()]
    for _ in range(2):
        lab.reload()
        is_done(lab, *["done"] * 5)
        counts.append(lab.live_widgets())
    assert max(counts) == counts[0]
    # On a busy machine JupyterLab may fail to fetch the widgets, and the cell is then run again.
    lab.errors = [each for each in lab.errors if "widget model not found" not in str(each)]


def test_a_renamed_notebook_whose_kernel_was_shut_down_takes_no_edit_and_starts_again(lab, server):
    tnb.demo_trial().to_csv(server[0] / "later.csv", index=False)
    lab.open_with("later.csv")
    lab.choose("Control arm", "Placebo")
    is_done(lab)
    lab.notebook("context.rename('mine.ipynb')")
    lab.notebook("sessionContext.shutdown()")
    expect(lab.find("gone")).to_contain_text("The kernel has stopped")
    expect(lab.find("body")).to_have_attribute("inert", "")
    lab.open_with("later.csv")
    expect(lab.find("gone")).to_have_count(0)
    is_done(lab)
    assert not (server[0] / "later-workbench.ipynb").exists()


def test_somebody_elses_notebook_runs_nothing_and_says_what_to_do(lab, server):
    """The same code, as it would be saved after it was run, in a place where it was not made."""
    lab.open_with("adtte.xpt")
    made = server[0] / "adtte-workbench.ipynb"
    for _ in range(1200):  # it saves itself once it has run, and a second save would race with that
        if "widget-view" in made.read_text():
            break
        lab.page.wait_for_timeout(100)
    shutil.copy(made, server[0] / "theirs.ipynb")
    lab.command("docmanager:open", path="theirs.ipynb")
    expect(
        lab.page.get_by_text("The workbench is not running").locator("visible=true")
    ).to_be_visible()
    lab.wait_for_the_kernel()
    assert lab.python("print('workbench' in globals())") == "False"
    expect(lab.page.get_by_text("model not found").locator("visible=true")).to_have_count(0)
    lab.page.get_by_text("The workbench is not running").locator("visible=true").click()
    lab.page.keyboard.press("Shift+Enter")
    expect(lab.find("source")).to_contain_text("adtte.xpt")


def test_the_whole_path_by_keyboard_alone(lab, server):
    keys = lab.page.keyboard

    def tab_to(target, key="Tab"):
        expect(target).to_be_visible()
        for _ in range(80):
            if target.evaluate("each => each === document.activeElement"):
                return
            keys.press(key)
        pytest.fail(f"{key} does not reach {target}")

    def enter(target, text="", key="Tab"):
        tab_to(target, key)
        keys.type(text)
        keys.press("Enter")

    def button(name):
        return lab.find("workbench").get_by_role("button", name=name, exact=True)

    expect(lab.page.locator(".jp-Launcher")).to_be_focused()  # or it would close the palette
    keys.press("Control+Shift+C")
    expect(lab.page.locator(".lm-CommandPalette-input")).to_be_focused()
    keys.type("threshold-nb workbench")
    expect(lab.page.locator(".lm-CommandPalette-item.lm-mod-active")).to_contain_text(
        "New threshold-nb"
    )
    keys.press("Enter")
    enter(lab.field("Data file"), "keys")
    enter(button("Analyses"), key="Shift+Tab")
    enter(lab.field("Control arm"), "plac")
    enter(lab.find("kind-fold").get_by_role("button", name="Adjustment"))
    enter(lab.field("Stratify by"), "region")
    is_done(lab)
    enter(button("Study"), key="Shift+Tab")
    enter(lab.field("Folder for the report"), "by keys")
    enter(button("Build report"), key="Shift+Tab")
    expect(lab.find("report-status")).to_contain_text('The report is in "by keys"')
    assert (lab.clicks, results_in(server[0] / "by keys")[0]["method"]) == (0, "cut-point")


def test_a_template_runs_as_it_is(browser, server):
    copy_notebook(METHODS["survival-summary"], server[0] / "template.ipynb")
    lab = Lab(browser, server[1], "lab/tree/template.ipynb")
    lab.wait_for_the_kernel()
    lab.command("notebook:run-all-cells")
    lab.page.wait_for_function(
        "window.jupyterapp.shell.currentWidget.model.cells.get(2).executionCount"
    )
    assert lab.python("print(result.converged)") == "True"  # it waits its turn, after every cell
    cells = lab.notebook("model.toJSON().cells")
    kinds = [output["output_type"] for cell in cells for output in cell.get("outputs", ())]
    assert "error" not in kinds
    assert kinds.count("execute_result") > 10
    lab.close()


@pytest.mark.slow
def test_the_lab_command_opens_on_a_running_workbench_that_takes_a_large_upload(browser, tmp_path):
    trial(3000).assign(padding="x" * 5300).to_csv("large.csv", index=False)
    assert Path("large.csv").stat().st_size > 15 << 20
    with served(tmp_path, ["threshold_nb.cli", "lab"]) as address:
        (about,) = (
            json.loads(each.read_text()) for each in tmp_path.glob(".jupyter/jpserver-*.json")
        )
        assert about["hostname"] == "127.0.0.1"
        with pytest.raises(urllib.error.HTTPError, match="403") as caught:
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
                f"{address}/api/contents"
            )
        caught.value.close()
        lab = Lab(browser, address, "")
        with lab.page.expect_file_chooser() as chooser:
            lab.find("upload").click()
        chooser.value.set_files("large.csv")
        expect(lab.find("data-status")).to_contain_text("3,000 rows")
        lab.close()
