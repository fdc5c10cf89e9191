"""The four formats hold the same text, and a display stands once, under a header that is true."""

import re
import shutil
import subprocess
from datetime import UTC, datetime
from pathlib import Path

import docx
import pytest
from pypdf import PdfReader

import threshold_nb as tnb
from tests.command import command
from tests.plans import pdf_text
from threshold_nb.displays.table import Row, Table
from threshold_nb.plan.sections import Study, Style
from threshold_nb.report.assembly import document_of
from threshold_nb.report.formats import rendered

AWKWARD = [r"{\b brace}", r"C:\new\par }", "αβγ ≥ 5 µg", "治療群 日本語", "<i>#x $y$ 𝛼"]
TABLE = Table(
    AWKWARD[0],
    AWKWARD[1:4],
    [Row("A heading"), Row(AWKWARD[4], AWKWARD[:2], 1), Row(AWKWARD[3], AWKWARD[2:4])],
    [f"A note on {each}." for each in AWKWARD],
)
CELLS = [list(TABLE.columns), *TABLE.texts()]
WHOLE = tnb.SurvivalSummary(time="months", event="death")


def as_word(path):
    """An RTF file, as LibreOffice reads it."""
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")
    profile = f"-env:UserInstallation={Path('office').absolute().as_uri()}"
    convert = ["soffice", profile, "--headless", "--convert-to", "docx", "--outdir", "read", path]
    subprocess.run(convert, check=True, capture_output=True)
    return docx.Document(Path("read", Path(path).stem + ".docx"))


def test_all_four_formats_hold_the_same_cells_and_footnotes(browser):
    study = Study(protocol=AWKWARD[0], title=AWKWARD[3])
    document = document_of(study, Style(), "", ("a", "b"), TABLE.blocks(), None, datetime.now(UTC))
    Path("displays").mkdir()
    for name, content in rendered(document, ["html", "pdf", "docx", "rtf"], []).items():
        Path(name).write_bytes(content)
    TABLE.save("alone.rtf")
    (display,) = Path("displays").iterdir()
    for word in (docx.Document("report.docx"), *map(as_word, ("report.rtf", "alone.rtf", display))):
        (table,) = word.tables
        assert [[cell.text for cell in dict.fromkeys(row.cells)] for row in table.rows] == CELLS
        assert set(TABLE.footnotes) < {each.text for each in word.paragraphs}
    assert AWKWARD[0] in word.sections[0].header.tables[0].cell(0, 0).text
    page = browser.new_page()
    page.goto(Path("report.html").absolute().as_uri())
    assert [row.locator("th, td").all_inner_texts() for row in page.locator("tr").all()] == CELLS
    assert page.locator(".footnote").all_inner_texts() == TABLE.footnotes
    wanted = "".join([*(cell for row in CELLS for cell in row), *TABLE.footnotes])
    assert "".join(wanted.split()) in "".join(pdf_text("report.pdf").split())


@pytest.mark.slow
@pytest.mark.usefixtures("no_kernel")
def test_the_findings_have_the_key_figure_and_nothing_stands_twice():
    tnb.demo_trial().to_csv("trial.csv", index=False)
    tnb.Plan(analyses=[WHOLE, WHOLE.replace(times=12)], data="trial.csv").save("plan.toml")
    status, _ = command("report", "plan.toml", "-o", "out", "--format", "html,rtf", "--displays")
    text = Path("out/report.html").read_text("utf-8").partition("<main>")[2]
    assert status == 0
    assert text.index("Answer.") < text.index("<svg") < text.index("Exploratory.")
    assert text.count("&ensp;Rows read") == text.count("&ensp;Kaplan-Meier") == 1
    assert re.search(r"Rows read, excluded and analysed: [^<]*: see Table 14\.1\.1\.", text)
    assert len(list(Path("out/displays").iterdir())) == 2 * (
        text.count("<figure") + 1
    )  # the summary
    assert "Contents" not in Path("out/displays/table-14.1.1.html").read_text("utf-8")
    mine = ["table-14.1.1.docx", "table-14.1.1.rtf", "table-14.3.1.rtf"]  # the second is edited
    for name in mine:
        Path("out/displays", name).write_text("mine")
    command("report", "plan.toml", "-o", "out", "--format", "html")
    assert sorted(each.name for each in Path("out/displays").iterdir()) == mine
    assert not Path("out/report.rtf").exists()
    assert not Path("out/displays.csv").exists()


@pytest.mark.slow
@pytest.mark.usefixtures("no_kernel")
def test_a_pages_header_names_only_the_population_that_is_on_it():
    keys = {"arm": "arm", "control": "Placebo", "subgroups": ["age", "region"], "baseline": "age"}
    men, women = (
        WHOLE.replace(**keys, where={"sex": sex}, population=name)
        for sex, name in (("M", "Gentlemen"), ("F", "Ladies"))
    )
    tnb.render([men, women], tnb.demo_trial(), out="out", formats=["pdf", "rtf"])
    named = set()
    for page in PdfReader("out/report.pdf").pages:
        header, _, body = page.extract_text().partition("Page ")
        for name, other in (("Gentlemen", "Ladies"), ("Ladies", "Gentlemen")):
            if name in header:
                named.add(name)
                assert other not in body
    assert named == {"Gentlemen", "Ladies"}
    assert "Gentlemen" not in Path("out/displays/figure-14.2.2.rtf").read_text("ascii")
    alone = Path("out/displays/figure-14.2.2.rtf").read_text("ascii")
    assert "Survival summary: time to death. Ladies" in alone
    assert all(len(page.extract_text()) > 200 for page in PdfReader("out/report.pdf").pages[1:])


@pytest.mark.usefixtures("no_kernel")
def test_the_studys_label_never_stands_alone_over_a_filtered_analysis():
    study = {"population": "All randomised", "protocol": "X-301", "sponsor": "Long Name " * 9}
    plan = tnb.Plan(analyses=WHOLE.replace(where={"sex": "F"}), study=study)
    tnb.render(plan, tnb.demo_trial(), out="out", formats="pdf")
    pages = [" ".join(page.extract_text().split()) for page in PdfReader("out/report.pdf").pages]
    assert all("X-301 All randomised, sex is F" in page for page in pages)
    assert "(sex is F) Answer" in " ".join(pages[1:3])


@pytest.mark.usefixtures("no_kernel")
def test_nor_over_an_analysis_that_filters_its_own_file():
    tnb.demo_trial().to_csv("trial.csv", index=False)
    men = WHOLE.to_dict() | {"data": {"path": "trial.csv", "where": {"sex": "M"}}}
    plan = tnb.Plan(analyses=[WHOLE, men], data="trial.csv", study={"population": "All randomised"})
    tnb.render(plan, out="out", formats="html")
    text = Path("out/report.html").read_text("utf-8")
    assert "All randomised; sex is M (N=542)" in text
    assert "All randomised (N=542)" not in text
    assert "time to death (sex is M)" in text


@pytest.mark.parametrize("ending", ["rtf", "csv", "html", "txt"])
def test_a_saved_table_says_whom_it_is_about(ending):
    result = WHOLE.replace(where={"sex": "M"}, population="Men").fit(tnb.demo_trial())
    result.tables["summary"].save(file := Path(f"table.{ending}"))
    assert "Men; sex is M (N=542)" in file.read_text("utf-8")
