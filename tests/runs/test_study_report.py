"""Several analyses in one document; house style; and a user's own cells."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import docx
import nbformat
import pytest
from PIL import Image
from pypdf import PdfReader

import threshold_nb as tnb
from tests.plans import own_template, pdf_text, word_text, write_study
from tests.trials import analysis, simulated
from threshold_nb.analyses.registry import METHODS
from threshold_nb.displays import formats
from threshold_nb.displays.display import MIME_TYPE

SUMMARY = tnb.SurvivalSummary(
    time="time", event="event", arm="arm", subgroups="site", strata="site"
)


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    Image.new("RGB", (300, 100), "navy").save(folder / "logo.png")
    (folder / "house").mkdir()
    for name, text in (
        ("report.html", "h1 { color: rgb(1, 2, 3); }"),
        ("report.typ", "Company confidential"),
    ):
        extension = f'{{% extends "default/{name}" %}}{{% block style %}}{text}{{% endblock %}}'
        (folder / "house" / name).write_text(extension)
    style = {
        "paper": "A4",
        "prefix": 15,
        "logo": folder / "logo.png",
        "templates": folder / "house",
    }
    study = {"sponsor": "Example Ltd", "protocol": "T-1", "status": "final"}
    plan = tnb.Plan(analyses=[SUMMARY, analysis(resamples=100)], study=study, style=style)
    tnb.render(plan, simulated(300), out=folder)
    return folder


def squeezed_texts(folder, browser):
    page = browser.new_page()
    page.goto((Path(folder) / "report.html").resolve().as_uri())
    texts = (
        page.inner_text("body"),
        pdf_text(f"{folder}/report.pdf"),
        word_text(f"{folder}/report.docx"),
    )
    return page, ["".join(text.split()) for text in texts]


def test_no_format_drops_what_another_shows(report, browser):
    page, texts = squeezed_texts(report, browser)
    pieces = page.locator(
        "main :is(h2, h3, h4, p, li, td, th, figcaption strong)"
    ).all_inner_texts()
    assert len(pieces) > 400
    pages = len(PdfReader(report / "report.pdf").pages)
    frame = rf"ExampleLtd,T-1AnalysissetPage\d+of{pages}|Template:.*?UTC"  # it may part a paragraph
    for text in texts:
        text = re.sub(frame, "", text)
        assert [piece for piece in pieces if "".join(piece.split()) not in text] == []
    word = docx.Document(report / "report.docx")
    assert len(word.tables) == page.locator("table").count()
    alts = [shape._inline.docPr.get("descr") for shape in word.inline_shapes]
    assert alts == [
        "Logo",
        *(each.get_attribute("aria-label") for each in page.locator("[role=img]").all()),
    ]


def test_every_format_has_the_numbers_of_results_json(report, browser):
    summary, threshold = json.loads((report / "results.json").read_text())["analyses"]
    forms = {
        "median": formats.time,
        "hazard_ratio": formats.ratio,
        "stratified_hazard_ratio": formats.ratio,
    }
    forms["rate"] = lambda share: formats.fixed(100 * share, 1)
    expected = [formats.p_value(test["p"], 100) for test in threshold["tests"]]
    for row in summary["estimates"] + threshold["estimates"]:
        if row["term"] in forms:
            form = forms[row["term"]]
            expected += [form(row["estimate"]), f"({form(row['lower'])},{form(row['upper'])})"]
        elif row["scale"] == "log hazard ratio":
            expected.append(
                "".join(formats.fixed(row[k], 4) for k in ("estimate", "se", "robust_se"))
            )
    for text in squeezed_texts(report, browser)[1]:
        assert [number for number in expected if number not in text] == []


def test_one_contents_list_one_page_of_findings_and_continuous_numbers(report):
    captions = [
        p.text
        for p in docx.Document(report / "report.docx").paragraphs
        if p.style.name == "Caption"
    ]
    for stem in ("Table 15.1.", "Table 15.2.", "Figure 15.2."):
        numbers = [
            int(text.removeprefix(stem).split()[0]) for text in captions if text.startswith(stem)
        ]
        assert numbers == list(range(1, max(len(numbers), 6) + 1))
    pdf = PdfReader(report / "report.pdf")
    pages = {
        e.title.split()[-1]: pdf.get_destination_page_number(e)
        for e in pdf.outline
        if not isinstance(e, list)
    }
    assert pages["Subjects"] == pages["Findings"] + 1
    assert len(pages) == 7


def test_house_style(report, browser):
    page, texts = squeezed_texts(report, browser)
    assert all("ExampleLtd,T-1" in text and "Draft" not in text for text in texts)
    assert page.evaluate("getComputedStyle(document.querySelector('h1')).color") == "rgb(1, 2, 3)"
    assert page.evaluate("document.querySelector('.logo').naturalWidth") == 300
    first = PdfReader(report / "report.pdf").pages[0]
    assert (round(first.mediabox.width), len(first.images)) == (595, 1)
    assert "Company confidential" in first.extract_text()
    section = docx.Document(report / "report.docx").sections[0]
    assert round(section.page_width.mm) == 210
    assert "NUMPAGES" in section.header._element.xml


def test_a_bad_house_style_is_refused():
    Path("logo.png").write_text("no picture")
    for style, words in (({"logo": "logo.png"}, "no PNG"), ({"templates": "."}, "none of our")):
        with pytest.raises(tnb.InputError, match=words):
            tnb.render(tnb.Plan(analyses=SUMMARY, style=style), simulated(), out="out")
    Path("blocks.html").write_text("\n{% macro show(block) %}{{ block.absent }}{% endmacro %}")
    with pytest.raises(tnb.Error, match=r"Line 2 of the template .*blocks\.html"):
        tnb.render(tnb.Plan(analyses=SUMMARY, style={"templates": "."}), simulated(), out="out")


def test_a_users_cells_appear_in_every_format_numbered_with_the_rest(browser):
    template = own_template(
        "## Results\n\n### Ours",
        'result.show("tests")',
        "## My checks\n\nSome **bold**, `code`, <b>tags</b> and a [link](https://example.org).\n\n"
        "1. first\n   - nested\n\n| left | right |\n|---|---|\n| a | b |",
        'trial.groupby("site")["x"].agg(["count", "mean"])',
        'trial[["v", "site"]].head(100).assign(mark=[f"row{k}." for k in range(100)])',
        'import matplotlib.pyplot as plt\nplt.plot([1, 2])\nplt.title("My own plot")',
        "figure, axes = plt.subplots(figsize=(12, 3))\naxes.plot([2, 1])\nfigure",
        'print("printed words")',
        'result.analysis.replace(where={"site": "west"}).fit(trial).tables["tests"]',
    )
    assert tnb.render(analysis(template=template), simulated(), out="out").warnings == []
    page, texts = squeezed_texts("out", browser)
    mean = formats.significant(simulated().query("site == 'west'")["x"].mean(), 6)
    wanted = [
        "2.2 My checks",
        "Some bold, code, <b>tags</b> and a link.",
        "nested",
        "Table 14.2.4 My checks",
        mean,
    ]
    wanted += [
        "row50.",
        "row99.",
        "Figure 14.2.1 My own plot",
        "Figure 14.2.2 My checks",
        "printed words",
    ]
    wanted.append(f"Analysis set; site is west (N={(simulated()['site'] == 'west').sum()})")
    for text in texts:
        assert [each for each in wanted if each.replace(" ", "") not in text] == []
        assert not re.search(r"Figure14\.2\.3|Text\(|groupby", text)
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 2
    assert len(docx.Document("out/report.docx").inline_shapes) == 2


@pytest.mark.parametrize("method", METHODS)
def test_a_copied_template_runs_under_plain_papermill(method):
    copy = [sys.executable, "-m", "threshold_nb.cli", "template", method, "own.ipynb"]
    assert [subprocess.run(copy, capture_output=True).returncode for _ in range(2)] == [0, 2]
    write_study()
    keys = {"time": "time", "event": "event", "arm": "arm"}
    keys |= {"biomarker": "w", "response": "event", "resamples": 20}
    keys = {
        key: value for key, value in keys.items() if key in METHODS[method].analysis.model_fields
    }
    parameters = ["-p", "data", "trial.csv", "-y", json.dumps({"analysis": keys})]
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    command = [sys.executable, "-m", "papermill", "own.ipynb", "done.ipynb", *parameters]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"PATH": path})
    outputs = (o for cell in nbformat.read("done.ipynb", 4).cells for o in cell.get("outputs", ()))
    payloads = [output.get("data", {}).get(MIME_TYPE, {}) for output in outputs]
    assert [each["result"]["n"] for each in payloads if "result" in each] == [200]


def test_each_display_can_be_saved_alone():
    result = SUMMARY.replace(control="=A").fit(simulated().replace({"arm": {0: "=A", 1: "B"}}))
    table, figure = result.tables["summary"], result.figures["survival"]
    for ending in ("docx", "html", "csv", "txt"):
        table.save(f"table.{ending}")
        text = (
            word_text("table.docx")
            if ending == "docx"
            else Path(f"table.{ending}").read_text("utf-8")
        )
        assert all(words in text for words in (table.title, "Hazard ratio", "* Censored"))
    assert ",'=A (N=100)" in Path("table.csv").read_text("utf-8")
    for ending in ("svg", "pdf", "png"):
        figure.save(f"figure.{ending}")
    assert "Number at risk" in pdf_text("figure.pdf")
    assert "Number at risk" in Path("figure.svg").read_text("utf-8")
    with Image.open("figure.png") as image:
        assert image.width == 1950
    with pytest.raises(tnb.InputError, match=r"\.svg, \.pdf, \.png"):
        figure.save("figure.bmp")
