"""In real JupyterLab, as a user would work it."""

import json
import re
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
from threshold_nb.report.templates import copy_notebook

MARKER = "<img src=x onerror=alert(1)> $w$"
DRUG = "<b>Drug</b> & co"


def trial(n=300):
    data = simulated(n).rename(columns={"w": MARKER, "time": "followed", "event": "status"})
    return data.assign(arm=np.where(data["arm"], DRUG, "Placebo"))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    (folder / "workbench.ipynb").write_text("mine")
    trial().to_csv(folder / "trial.csv", index=False)
    with served(folder) as address:
        yield folder, address


@pytest.fixture(scope="module")
def window(browser, server):
    lab = Lab(browser, server[1])
    yield lab
    lab.close()


@pytest.fixture
def lab(window):
    window.run_all()
    return window


def fill_in(lab):
    lab.type("path", "trial.csv")
    lab.find("read").click()
    expect(lab.find("preview")).to_contain_text("300 rows")
    lab.open_tab("Analysis")
    for key, label in (("time", "followed"), ("event", "status"), ("biomarker", MARKER)):
        lab.choose(f"key-{key}", label)
    expect(lab.find("key-control")).to_contain_text("Say which is the control")
    lab.choose("key-control", "Placebo")
    expect(lab.find("count")).to_contain_text("300 subjects")


def test_the_server_is_local_keeps_its_token_and_overwrites_nothing(server):
    folder, address = server
    assert (folder / "workbench.ipynb").read_text() == "mine"
    assert "tnb.Workbench()" in (folder / "workbench-2.ipynb").read_text()
    (about,) = (
        json.loads(path.read_text()) for path in (folder / ".jupyter").glob("jpserver-*.json")
    )
    assert about["hostname"] == "127.0.0.1"
    with pytest.raises(urllib.error.HTTPError, match="403") as caught:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{address}/api/contents")
    caught.value.close()


def test_from_a_file_to_a_report(lab, server):
    fill_in(lab)
    lab.choose("add-filter", "site")
    lab.choose("filter-not", "west")
    kept = simulated(300).query("site != 'west'")
    expect(lab.find("count")).to_contain_text(
        f"{len(kept)} subjects and {kept['event'].sum()} events"
    )
    for _ in range(3):
        lab.find("fit").click()
    expect(lab.find("fit-status")).to_have_text("Done.")
    expect(lab.find("findings").get_by_text("Answer.", exact=True)).to_have_count(1)
    assert lab.python("import matplotlib.pyplot as plt; print(plt.get_fignums())") == "[]"
    analysis = tnb.CutPoint(time="time", event="event", arm="arm", biomarker="w")
    assert lab.python("print(workbench.result.tests.p[0])") == str(analysis.fit(kept).tests.p[0])

    lab.open_tab("Explore")
    expect(lab.find("caption")).to_contain_text("the estimate")
    width = lab.find("slider").evaluate("slider => slider.offsetWidth")
    lab.find("slider").click(position={"x": 0.4 * width, "y": 12})
    expect(lab.find("caption")).not_to_contain_text("the estimate")
    cut = float(re.search(r"Cut at (\S+)\. ", lab.find("caption").inner_text())[1])
    for row in (
        analysis.replace(threshold=cut)
        .fit(kept)
        .estimates.query("term == 'hazard_ratio'")
        .itertuples()
    ):
        expect(lab.find("sides")).to_contain_text(f"{row.n:.0f} subjects, {row.events:.0f} events")
    expect(lab.find("sides")).to_contain_text("simultaneous 95% CI")
    assert not re.search(r"\bp[ -]", lab.find("sides").inner_text())

    expect(lab.find("sides")).to_contain_text(f"{MARKER} ≤")
    expect(lab.find("sides")).to_contain_text(DRUG)
    assert lab.find("workbench").locator("img[src=x], mjx-container, .MathJax").count() == 0
    assert lab.find("workbench").locator("b", has_text=re.compile("^Drug$")).count() == 0

    lab.open_tab("Code and plan")
    code = lab.find("python").locator("pre").inner_text()
    assert (
        lab.python(
            f"{code}\nprint(result.to_dict() == workbench.result.to_dict(), plan.analyses == "
            "workbench.plan.analyses)"
        )
        == "True True"
    )

    lab.open_tab("Report")
    lab.find("add").click()
    lab.find("method").get_by_text("Does the treatment work overall").click()
    expect(lab.find("key-subgroups")).to_be_visible()
    lab.open_tab("Report")
    lab.type("key-protocol", "T-9")
    lab.find("build").click()
    with lab.page.expect_download() as download:
        lab.find("links").locator("[download='report.pdf']").click()
    assert (
        Path(download.value.path()).read_bytes() == (server[0] / "report/report.pdf").read_bytes()
    )
    with lab.page.expect_popup() as popup:
        lab.find("links").get_by_text("Open").first.click()
    expect(popup.value.locator("header")).to_contain_text("T-9")
    results = json.loads((server[0] / "report/results.json").read_text())["analyses"]
    assert [(each["method"], each["n"]) for each in results] == [
        (method, len(kept)) for method in ("cut-point", "survival-summary")
    ]


def test_a_long_run_can_be_cancelled_or_overtaken(lab):
    fill_in(lab)
    lab.find("method").get_by_text("Cox threshold").click()
    expect(lab.find("key-transform")).to_be_visible()
    lab.unfold("more")
    lab.type("key-resamples", "1000000")
    lab.find("fit").click()
    expect(lab.find("findings")).to_contain_text("Coefficients")
    assert lab.python("print(workbench.result)") == "None"  # the kernel answers meanwhile
    lab.find("fit-cancel").click()
    expect(lab.find("fit-status")).to_contain_text("cancelled")

    lab.find("fit").click()
    expect(lab.find("fit-status")).to_contain_text("Resampling")
    lab.choose("key-shape", "step")
    expect(lab.find("results")).to_be_hidden()
    lab.type("key-resamples", "many")
    expect(lab.find("key-resamples")).to_contain_text("is not allowed")
    lab.type("key-resamples", "20")
    lab.find("fit").click()
    expect(lab.find("findings")).to_contain_text("This is a step model")


def test_a_saved_plan_rebuilds_the_form_in_a_new_kernel(lab):
    fill_in(lab)
    lab.choose("key-strata", "site")
    lab.open_tab("Code and plan")
    lab.find("save").click()
    expect(lab.find("plan-status")).to_contain_text("Saved")
    before = lab.python("print(workbench.plan)")

    lab.restart()
    assert lab.python("print(workbench.plan)") == "None"
    lab.open_tab("Code and plan")
    lab.find("load").click()
    expect(lab.find("plan-status")).to_contain_text("Loaded")
    lab.open_tab("Analysis")
    expect(lab.find("key-strata").locator("button")).to_have_text("site ✕")
    expect(lab.find("key-control").locator("option:checked")).to_have_text("Placebo")
    assert lab.python("print(workbench.plan)") == before


def test_a_15_mb_upload(lab):
    trial(3000).assign(padding="x" * 5300).to_csv("large.csv", index=False)
    assert Path("large.csv").stat().st_size > 15 << 20
    with lab.page.expect_file_chooser() as chooser:
        lab.find("upload").click()
    chooser.value.set_files("large.csv")
    expect(lab.find("preview")).to_contain_text("3,000 rows")


def test_a_template_runs_as_it_is(browser, server):
    method = "survival-summary"
    copy_notebook(METHODS[method], server[0] / f"{method}.ipynb")
    lab = Lab(browser, server[1], f"{method}.ipynb")
    lab.run_all()
    assert lab.python("print(result.converged)") == "True"  # it waits its turn, after every cell
    outputs = (
        "[...window.jupyterapp.shell.currentWidget.model.cells].flatMap(c => "
        "c.outputs?.toJSON() ?? [])"
    )
    kinds = lab.page.evaluate(f"{outputs}.map(output => output.output_type)")
    assert "error" not in kinds
    assert kinds.count("execute_result") > 10
    lab.close()


def test_a_record_is_listed_read_and_loaded(lab):
    lab.open_tab("Records")
    lab.type("records-folder", str(Path(__file__).parents[1] / "records" / "format-1"))
    lab.find("list").click()
    expect(lab.find("records")).to_contain_text("SIM-1")
    lab.find("open-record").click()
    expect(lab.find("record")).to_contain_text("report.pdf")
    lab.find("load-record").click()
    expect(lab.find("records-status")).to_contain_text("Its plan is under Analysis")
    assert lab.python("print(workbench.plan.study.protocol)") == "SIM-1"
