import csv
import hashlib
import json
import os
import re
import threading
from pathlib import Path

import pytest
from pypdf import PdfReader

import threshold_nb as tnb
from tests.plans import contents, own_template, pdf_pages, pdf_text, word_text, write_study
from tests.trials import analysis, simulated
from threshold_nb.report.notebook_format import nbformat

pytestmark = pytest.mark.slow

NASTY = """"a" \\ <script>alert(1)</script> {{ 7*7 }} #read("x") $x$ _b_"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """From a relative path, after a change of folder, with another environment's kernel about."""
    root = tmp_path_factory.mktemp("report")
    kernel = root / "jupyter/kernels/python3"
    kernel.mkdir(parents=True)
    (kernel / "kernel.json").write_text(
        '{"argv": ["false"], "display_name": "", "language": "python"}'
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JUPYTER_PATH", str(root / "jupyter"))
        patch.chdir(root)
        plan = tnb.Plan.load(write_study(Path("study")))
        os.chdir("jupyter")
        tnb.render(plan, out="../run{1}")
        assert Path.cwd() == root / "jupyter"
    return root / "run{1}"


@pytest.mark.libraries
def test_the_files_hold_what_a_fit_gives(report):
    names = {path.relative_to(report).as_posix() for path in contents(report)}
    assert names >= {
        "report.html",
        "report.pdf",
        "results.json",
        "notebooks/01-cox-threshold.ipynb",
    }
    nbformat.validate(nbformat.read(report / "notebooks/01-cox-threshold.ipynb", 4))
    expected = analysis(resamples=100).fit(simulated(ties=True)).to_dict()
    assert json.loads((report / "results.json").read_text()) == {
        "format": 1,
        "analyses": [expected],
    }
    rows = csv.DictReader((report / "results.csv").read_text("utf-8").splitlines())
    values = {(row["section"], row["term"], row["statistic"]): row["value"] for row in rows}
    assert float(values["estimates", "treatment", "se"]) == expected["estimates"][0]["se"]
    assert float(values["tests", "threshold", "p"]) == expected["tests"][1]["p"]


def test_the_pdf_has_its_frame_order_bookmarks_and_fonts(report):
    pdf = PdfReader(report / "report.pdf")
    texts = pdf_pages(report / "report.pdf")
    for number, (page, text) in enumerate(zip(pdf.pages, texts, strict=True), 1):
        assert all(
            part in text for part in ("T-1", f"Page {number} of {len(pdf.pages)}", "trial.csv")
        )
        assert (page.mediabox.width, page.mediabox.height) == (612, 792)
        for font in page["/Resources"]["/Font"].values():
            descriptor = font["/DescendantFonts"][0]["/FontDescriptor"]
            assert "/FontFile2" in descriptor or "/FontFile3" in descriptor
    sections = [entry.title.split()[-1] for entry in pdf.outline if not isinstance(entry, list)]
    assert sections == [
        "Summary",
        "Contents",
        "Findings",
        "Subjects",
        "Results",
        "Diagnostics",
        "Methods",
        "Provenance",
    ]
    text = pdf_text(report / "report.pdf")
    labels = set(re.findall(r"(?:Table|Figure) 14\.\d\.\d+", text))
    assert len(labels) > 10
    for label in labels:
        assert label in str(pdf.outline)
    assert b"<pdfaid:part>2</pdfaid:part>" in pdf.xmp_metadata.stream.get_data()
    digest = hashlib.sha256((report.parent / "study/trial.csv").read_bytes()).hexdigest()
    assert digest in text.replace(" ", "")


def test_the_html_stands_alone_and_shows_no_code(report, browser):
    page, requests = browser.new_page(viewport={"width": 1000, "height": 800}), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((report / "report.html").as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [page.url]
    assert "result.show" not in page.content()
    assert page.locator("[role=img][aria-label] svg").count() == page.locator("svg").count() == 10
    assert page.evaluate("[...document.links].every(a => document.querySelector(a.hash))")
    assert page.evaluate("document.documentElement.scrollWidth") <= 1000


def test_a_users_text_stays_text(browser, no_kernel):
    treated, marker = f"=1+1 {NASTY}", "IFN-γ ≥ 5 µg/L $y$"
    data = simulated().rename(columns={"w": marker, "x": "Müller\x07"})
    data["arm"] = data["arm"].map({0: "プラセボ群", 1: treated})
    settings = analysis(
        biomarker=marker, control="プラセボ群", covariates="Müller\x07", title=f"T\n{NASTY}"
    )
    tnb.render(
        tnb.Plan(analyses=[settings], study={"title": NASTY, "protocol": NASTY}), data, out="out"
    )

    page = browser.new_page()
    page.goto(Path("out/report.html").resolve().as_uri())
    assert (page.title(), page.locator("script").count()) == (NASTY, 0)
    assert "$y$" in page.locator("svg").first.text_content()
    for text in (page.inner_text("body"), pdf_text("out/report.pdf"), word_text("out/report.docx")):
        for words in (
            f"T {NASTY}",
            treated,
            marker,
            "Müller[U+0007]",
            "プラセボ群",
            "a DataFrame in memory",
        ):
            assert "".join(words.split()) in "".join(text.split())
    cells = [
        cell
        for row in csv.reader(Path("out/results.csv").read_text("utf-8").splitlines())
        for cell in row
    ]
    assert f"'{treated} vs プラセボ群" in cells
    assert not any(cell.startswith("=") for cell in cells)


def test_a_character_that_no_font_has_is_named(no_kernel):
    settings = analysis(title="Unassigned \u0378 here", template=own_template())
    with pytest.warns(UserWarning, match=r"U\+0378"):
        tnb.render(settings, simulated(), out="out")
    assert "Unassigned [U+0378] here" in pdf_text("out/report.pdf")
    assert "Unassigned \u0378 here" in word_text("out/report.docx")


def test_changed_data_no_longer_cite_their_file(no_kernel):
    write_study()
    data = tnb.read("trial.csv")
    data.loc[0, "time"] += 1
    tnb.render(analysis(template=own_template()), data, out="out", formats="html")
    html = Path("out/report.html").read_text("utf-8")
    assert "a DataFrame in memory" in html
    assert "trial.csv" not in html


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("1 / 0", r'Cell 6 .*"1 / 0".* ZeroDivisionError'),
        ("import sys; sys.exit(0)", "Cell 6 .* SystemExit"),
        ("import os; os._exit(3)", "Cell 6 .* kernel"),
        ("exit()", "Cell 6 .* SystemExit"),
    ],
)
def test_a_failing_cell_is_named_and_earlier_output_stays(cell, words):
    Path("out").mkdir()
    Path("out/report.pdf").write_text("yesterday")
    notebook = nbformat.read(own_template(cell, "import time; time.sleep(2)", "1"), 4)
    notebook.cells[2].source = "result = 'No fit is needed.'"
    nbformat.write(notebook, "own.ipynb")
    with pytest.raises(tnb.Error, match=words) as caught:
        tnb.render(analysis(template="own.ipynb"), simulated(), out="out")
    assert "earlier one" in str(caught.value)
    assert contents("out") == {Path("out/report.pdf"): b"yesterday"}


def test_a_template_must_have_parameters_and_use_them(no_kernel):
    notebook = nbformat.read(own_template(), 4)
    notebook.cells[2].source = notebook.cells[2].source.replace("fit(trial", "fit(trial[1:]")
    nbformat.write(notebook, "other.ipynb")
    with pytest.raises(tnb.Error, match="other settings or data"):
        tnb.render(analysis(template="other.ipynb"), simulated(), out="out")
    notebook.cells[1].metadata.tags = []
    nbformat.write(notebook, "other.ipynb")
    with pytest.raises(tnb.InputError, match='tagged "parameters"'):
        tnb.render(analysis(template="other.ipynb"), simulated(), out="out")
    assert not Path("out").exists()


def test_a_reports_fit_tells_its_progress_and_can_be_cancelled():
    cancel, totals = threading.Event(), []

    def progress(done, total):
        totals.append(total)
        cancel.set()

    with pytest.raises(tnb.Error, match="cancelled"):
        tnb.render(
            analysis(resamples=10**6), simulated(), out="out", progress=progress, cancel=cancel
        )
    assert totals == [4 * 10**6]
    assert not Path("out").exists()
