"""The summary, the brief and the slides."""

import re
from pathlib import Path

import pytest
from pptx import Presentation

import threshold_nb as tnb
from tests.analyses.cut_point.trials import analysis, trial
from tests.plans import pdf_pages, pdf_text, word_text

pytestmark = pytest.mark.slow

ENDPOINTS = [
    'time = "PFS"\ncensor = "PFS.CNSR"\nunit = "months"\nevent_is = "bad"',
    'time = "OS"\ncensor = "OS.CNSR"\nunit = "months"\nevent_is = "bad"',
    'response = "BCOR"\nresponse_value = ["CR", "PR"]\nmissing_response = "no"\nevent_is = "good"',
]
TRIALS = ['where = { trial = "POPLAR" }', 'where = { trial = "OAK" }', 'trial = "trial"']
BOOK = """
[study]
conclusion = "High bTMB may predict a gain in progression-free survival, but not in survival."
[style]
length = "brief"
[data]
stack = {{ POPLAR = '{0}/poplar.csv', OAK = '{0}/oak.csv' }}
"""
CUT = """
[[analysis]]
method = "cut-point"
arm = "TRT01P"
control = "Docetaxel"
biomarker = "btmb"
direction = "above"
baseline = ["HIST", "TOBHX"]
"""
TYPED = '<a:t>&amp; {{ x }} #let _x000D_ \\par "5% µ"'


def slide_texts(path):
    def texts(shape):
        if shape.has_text_frame:
            return [shape.text_frame.text]
        rows = shape.table.rows if getattr(shape, "has_table", False) else ()
        return [cell.text for row in rows for cell in row.cells]

    slides = Presentation(path).slides
    return [" ".join(text for shape in slide.shapes for text in texts(shape)) for slide in slides]


def test_the_blood_tmb_book(public_data, no_kernel):
    analyses = "".join(f"{CUT}{each}\n{whose}\n" for each in ENDPOINTS for whose in TRIALS)
    confirming = '[[analysis]]\nconfirms = 1\nwhere = { trial = "OAK" }\n'
    Path("plan.toml").write_text(BOOK.format(public_data.as_posix()) + analyses + confirming)
    report = tnb.render(tnb.Plan.load("plan.toml"), out="out", formats=["pdf", "pptx"])
    pages = pdf_pages("out/report.pdf")
    assert len(pages) <= 20
    for part in ("The author's conclusion.", "Table S.1", "1.10 ", "Cuts and zones in btmb"):
        assert part in pages[1]
    assert "Contents" in pages[2]
    lead = (
        "The hazard ratio is 0.66 (95% CI 0.55 to 0.79) in subjects with a value of btmb, and 1.06 "
        "(95% CI 0.72 to 1.56) in the 208 subjects without one (interaction p = 0.0270)."
    )
    assert lead in pages[1]
    assert f"(trial is OAK) Warnings • {lead}" in " ".join(pages[2:])
    assert report.results[4]["warning_codes"][0] == "unmeasured-differ"
    assert not re.search(r"\(analysis \d", " ".join(pages))
    assert sum("Answer." in text for text in slide_texts("out/report.pptx")) == 10


def test_the_demo_is_at_most_17_pages(no_kernel, monkeypatch):
    from threshold_nb.cli import main

    monkeypatch.setattr("sys.argv", ["threshold-nb", "demo", "demo"])
    with pytest.raises(SystemExit) as ended:
        main()
    assert not ended.value.code
    assert len(pdf_pages("demo/report.pdf")) <= 17


def test_a_users_text_stays_text_in_the_summary_of_every_format(no_kernel):
    plan = tnb.Plan(analyses=analysis(title=TYPED), study={"conclusion": TYPED, "title": TYPED})
    tnb.render(plan, trial(), out="out", formats=["pdf", "docx", "pptx"])
    summary, answer = slide_texts("out/report.pptx")
    for text in (pdf_text("out/report.pdf"), word_text("out/report.docx"), summary):
        assert f"The author's conclusion. {TYPED}" in text
    assert answer.startswith(TYPED)
    assert [shape.has_table for shape in Presentation("out/report.pptx").slides[0].shapes].count(
        True
    ) == 1


def test_what_analyses_share_is_said_once_and_captions_name_what_they_do_not(no_kernel):
    data = trial(300).assign(w=lambda each: each["w"].mask(each.index % 5 == 0))
    plan = tnb.Plan(
        analyses=[analysis(threshold=0), analysis(threshold=0.5)],
        style={"colors": {"arm 1": "#123456"}},
    )
    tnb.render(plan, data, out="out", formats=["docx", "html"])
    text = word_text("out/report.docx")
    assert text.count("Missing values left out 60 of 300 rows") == 1
    assert text.count("Lausen and Schumacher") == text.count("The null model is a Cox") == 1
    assert re.search(r"Each side of the cut in w: [^()]* \(threshold = 0.5\)", text)
    assert "#123456" in Path("out/report.html").read_text("utf-8")


def test_a_brief_counts_who_is_left_out_and_has_the_cuts_that_were_asked_for(no_kernel):
    def brief(data, **keys):
        plan = tnb.Plan(analyses=analysis(**keys), style={"length": "brief"})
        tnb.render(plan, data, out="out", formats="docx")
        return word_text("out/report.docx")

    whole = trial(300)
    plain = brief(whole)
    assert "(N=300)" in plain
    assert "N=300 of" not in plain
    text = brief(whole.assign(w=whole["w"].mask(whole.index < 7)), cuts=[0.25])
    assert "(N=293 of 300)" in text
    assert len(set(re.findall(r"Figure \d[.\d]*\d", plain))) == 1
    assert len(set(re.findall(r"Figure \d[.\d]*\d", text))) == 2


def test_on_a_phone_the_answer_is_on_the_first_screen_and_nothing_overflows(browser, no_kernel):
    tnb.render(analysis(), trial(), out="out", formats="html")
    page = browser.new_page(viewport={"width": 390, "height": 700})
    page.goto(Path("out/report.html").absolute().as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.locator(".summary td").first.bounding_box()["y"] < 600
    assert page.locator("nav").bounding_box()["y"] > page.locator("main").bounding_box()["y"]
    label = page.locator(".numbers tbody th:not(.group)").first
    assert label.evaluate("each => getComputedStyle(each).position") == "sticky"
