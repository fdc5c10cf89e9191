from dataclasses import replace
from pathlib import Path

import docx
import pytest

from tests.plans import pdf_pages, pdf_text, word_text
from threshold_nb.displays.table import Row, Table
from threshold_nb.report.document import Document
from threshold_nb.report.pdf import render_pdf
from threshold_nb.report.word import render_word


def set_table(table, paper="letter"):
    block = replace(table.blocks()[0], label="Table 1", anchor="a")
    document = Document("T", [], "", "", "final", ("", "", ""), 0, paper, "", None, None, [block])
    Path("table.pdf").write_bytes(render_pdf(document, []))
    Path("table.docx").write_bytes(render_word(document, []))


@pytest.mark.parametrize("paper", ["letter", "a4"])
@pytest.mark.parametrize("cell", ["r{}c{}", "r{}c{} (1234.56, 7890.12)", "r{}c{}_" + "W" * 40])
@pytest.mark.slow
def test_a_wide_long_table_loses_nothing(cell, paper):
    rows = [Row(f"row {r}", [cell.format(r, c) + "." for c in range(1, 14)]) for r in range(80)]
    set_table(Table("Wide", [f"head{c}" for c in range(14)], rows), paper)
    for text in (pdf_text("table.pdf").replace(" ", ""), word_text("table.docx").replace(" ", "")):
        assert all(each.replace(" ", "") in text for row in rows for each in row.cells)
    word = docx.Document("table.docx")
    room = max(each.page_width - each.left_margin - each.right_margin for each in word.sections)
    assert all(
        sum(column.width for column in table.columns) <= 1.001 * room for table in word.tables
    )
    assert {"head0" in page for page in pdf_pages("table.pdf")[2:]} == {True}


def test_no_page_parts_a_few_rows_from_the_heading_that_says_what_they_are_of():
    groups = ([Row(f"Arm {k}"), *(Row(f"of{k}.", ["1"], 1) for _ in range(6))] for k in range(20))
    set_table(Table("Long", ["", "n"], [row for group in groups for row in group]))
    pages = pdf_pages("table.pdf")
    assert [sum(f"of{k}." in page for page in pages) for k in range(20)] == [1] * 20
    assert sum("of" in page and "Arm" in page for page in pages) > 2
