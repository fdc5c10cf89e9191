"""Two analyses in one document, in a house style: the same in every format."""

import json
import re
import shutil

import docx
import pytest
from PIL import Image
from pypdf import PdfReader

from tests.plans import pdf_text, squeezed_texts
from tests.report.stored import stored_document, unpacked
from threshold_nb.displays import formats
from threshold_nb.report.formats import rendered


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
    record = unpacked(folder)
    document = stored_document(record, study=study, style=style)
    for name, content in rendered(document, ["html", "pdf", "docx", "rtf"], []).items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    shutil.copy(record / "results.json", folder)
    return folder


def test_no_format_drops_what_another_shows(report, browser):
    page, texts = squeezed_texts(report, browser)
    pieces = page.locator(
        "main :is(h2, h3, h4, p, li, td, th, figcaption strong)"
    ).all_inner_texts()
    assert len(pieces) > 300  # so that the checks below are not of nothing
    pages = len(PdfReader(report / "report.pdf").pages)
    frame = (
        rf"ExampleLtd,T-1AnalysissetPage\d+of{pages}|Templates?:.*?UTC"  # it may part a paragraph
    )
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
    threshold, summary = json.loads((report / "results.json").read_text())["analyses"]
    forms = {
        "median": formats.time,
        "hazard_ratio": formats.ratio,
        "stratified_hazard_ratio": formats.ratio,
    }
    forms["rate"] = lambda share: formats.fixed(100 * share, 1)
    expected = [formats.p_value(test["p"], 39) for test in threshold["tests"]]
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


def test_one_contents_list_and_continuous_numbers(report):
    captions = [
        p.text
        for p in docx.Document(report / "report.docx").paragraphs
        if p.style.name == "Caption"
    ]
    for stem in ("Table 15.1.", "Table 15.2.", "Figure 15.2."):
        numbers = [
            int(text.removeprefix(stem).split()[0]) for text in captions if text.startswith(stem)
        ]
        assert numbers == list(range(1, max(len(numbers), 4) + 1))
    pdf = PdfReader(report / "report.pdf")
    pages = {
        e.title.split()[-1]: pdf.get_destination_page_number(e)
        for e in pdf.outline
        if not isinstance(e, list)
    }
    assert pages["Contents"] <= pages["Findings"] <= pages["Subjects"]
    # After the title page, a summary of two rows shares its page with the contents.
    assert (pages["Summary"], pages["Contents"], len(pages)) == (1, 1, 8)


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


def test_word_is_current_and_has_fields_for_its_contents_and_captions(report):
    word = docx.Document(report / "report.docx")
    assert re.findall(r'compatibilityMode".*?val="(\d+)', word.settings.element.xml) == ["15"]
    fields = re.findall(r"<w:instrText.*?> (.*?) <", word.element.xml)
    assert [each for each in fields if each.startswith("TOC")] == [
        r'TOC \o "1-2" \h \z',
        r'TOC \h \z \c "Table"',
        r'TOC \h \z \c "Figure"',
    ]
    numbers, counts = [], {"Table": 0, "Figure": 0}
    for kind, restart in re.findall(r"SEQ (\w+) \\\* ARABIC(?: \\r (\d+))?", "\n".join(fields)):
        counts[kind] = int(restart or counts[kind] + 1)  # as Word will count them
        numbers.append(counts[kind])
    captions = (each.text for each in word.paragraphs if each.style.name == "Caption")
    assert numbers == [int(text.split()[1].rpartition(".")[2]) for text in captions]
    assert len(list((report / "displays").glob("*.rtf"))) == len(numbers)


def test_the_released_jinja_templates_set_the_same_report(tmp_path):
    record, texts = unpacked(tmp_path), []
    for style in ({}, {"templates": record / "templates"}):
        files = rendered(stored_document(record, style=style), ["html", "pdf"], [])
        (tmp_path / "report.pdf").write_bytes(files["report.pdf"])
        before, _, page = files["report.html"].decode().partition("Findings</h2>")
        assert "The answer of each analysis</strong>" in before
        body = "".join(pdf_text("report.pdf").split()).rpartition("1Findings")[2]
        body = re.sub(r"AnalysissetDraftPage\d+of\d+|Templates?:.*?UTC", "", body)
        # A table's head is repeated wherever a page happens to end, so its numbers are compared.
        texts.append(
            (re.sub(r"\d\d:\d\d(:\d\d)? UTC", "", page), {*re.findall(r"\d\.\d{4}", body)})
        )
    assert len(texts[0][1]) > 20
    assert texts[0] == texts[1]
