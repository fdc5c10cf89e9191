"""The document as a Word file."""

import io
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT, WD_TAB_LEADER
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml.ns import qn
from docx.shared import Inches, Pt
from PIL import Image

from threshold_nb.displays import layout
from threshold_nb.displays.blocks import (
    Block,
    Captioned,
    FigureBlock,
    Heading,
    ListBlock,
    Notes,
    Paragraph,
    Span,
    TableBlock,
    Verbatim,
)
from threshold_nb.displays.word import WordFile, bookmark, element, rule
from threshold_nb.report.document import Document
from threshold_nb.report.typesetting import typeset

_DOTS = 220  # to the inch
# Word draws the text of an SVG badly, so Typst makes bitmaps, in the PDF's fonts.
_PICTURES = """
#set page(width: auto, height: auto, margin: 0pt, fill: white)
#for svg in json(bytes(sys.inputs.strings)) { page(image(bytes(svg), format: "svg")) }
"""


def render_word(document: Document, warnings: list[str]) -> bytes:
    drawings = [*filter(None, [document.logo]), *(b.svg for b in document.of_type(FigureBlock))]
    pages = typeset(_PICTURES, drawings, warnings, format="png", ppi=_DOTS) if drawings else []
    writer = _Writer(document, iter([pages] if isinstance(pages, bytes) else pages))
    return writer.write()


class _Writer:
    def __init__(self, document: Document, pictures: Iterator[bytes]) -> None:
        self.source, self.pictures, self.file = document, pictures, WordFile(document.paper)
        self.word = self.file.document

    def write(self) -> bytes:
        about = self.word.core_properties
        about.title, about.comments = self.source.title[:255], ""
        about.author = about.last_modified_by = dict(self.source.details).get("Author", "")[:255]
        about.created = about.modified = datetime.fromtimestamp(self.source.created, UTC)
        self._frame()
        self._title_page()
        self._contents()
        turns, wide = self.source.turns(), False
        for place, block in enumerate(self.source.blocks):
            wide = wide or place in turns
            turned = not isinstance(block, TableBlock) and self.file.turn(wide)
            following = self.source.blocks[place + 1 : place + 2]
            self._block(block, leads=any(isinstance(each, Captioned) for each in following))
            if self.source.starts_page(block) and not turned:
                self.word.paragraphs[-1].paragraph_format.page_break_before = True
            wide = wide and not isinstance(block, Captioned)
        # Only Word knows its own page numbers, and it asks to fill them in on opening.
        settings = self.word.settings.element
        settings.find(qn("w:compat")).addprevious(element("updateFields", val="true"))
        return self.file.content()

    def _frame(self) -> None:
        section = self.word.sections[0]
        status = "Draft\u2003" if self.source.status == "draft" else ""
        page = self._three(
            section.header, "Header", "bottom", [*self.source.header, f"{status}Page "]
        )
        _field(page, "PAGE")
        page.add_run(" of ")
        _field(page, "NUMPAGES")
        self._three(section.footer, "Footer", "top", self.source.footer)

    def _three(self, part: Any, style: str, side: str, texts: Sequence[str]) -> Any:
        """Left, centre and right, across whatever width the page has. Gives the right one."""
        table = part.add_table(1, 3, Pt(layout.PORTRAIT))
        width = table._tbl.tblPr.find(qn("w:tblW"))
        width.attrib.update({qn("w:type"): "pct", qn("w:w"): "5000"})
        width.addnext(element("tblBorders", rule(side, 4)))
        part.paragraphs[0]._p.addprevious(table._tbl)
        places = (WD_ALIGN_PARAGRAPH.LEFT, WD_ALIGN_PARAGRAPH.CENTER, WD_ALIGN_PARAGRAPH.RIGHT)
        for cell, text, place in zip(table.rows[0].cells, texts, places, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph.style, paragraph.alignment = style, place
            paragraph.add_run(text if len(text) <= 75 else f"{text[:74]}…")
        return paragraph

    def _title_page(self) -> None:
        if self.source.logo:
            self._picture("Logo", 2.5, 0.9).space_before = Inches(0.4)
        self.word.add_paragraph(self.source.title, "Title")
        for name, value in self.source.details:
            spacing = self.word.add_paragraph(f"{name}\t{value}").paragraph_format
            spacing.left_indent, spacing.first_line_indent = Inches(1.3), Inches(-1.3)
        for role, gap in (("Prepared by", 2.0), ("Reviewed by", 0.7)):
            paragraph = self.word.add_paragraph(f"{role}\tSignature\tDate", "Table Note")
            paragraph._p.get_or_add_pPr().append(element("pBdr", rule("top", 4)))
            paragraph.paragraph_format.space_before = Inches(gap)
            for stop in (2.6, 5.2):
                paragraph.paragraph_format.tab_stops.add_tab_stop(Inches(stop))

    def _contents(self) -> None:
        self.word.add_paragraph("Contents", "Heading 1").paragraph_format.page_break_before = True
        for heading in self.source.of_type(Heading):
            if heading.level < 3:
                indent = 0.25 * (heading.level - 1)
                self._entry(heading.number, heading.text, heading.anchor, indent, 0.4)
        for kind, name in ((TableBlock, "Tables"), (FigureBlock, "Figures")):
            if blocks := [b for b in self.source.of_type(Captioned) if isinstance(b, kind)]:
                self.word.add_paragraph(name, "Heading 2")
            for block in blocks:
                self._entry(block.label, block.title, block.anchor, 0.0, 1.15)

    def _entry(self, number: str, title: str, anchor: str, indent: float, hang: float) -> None:
        paragraph = self.word.add_paragraph(style="Contents")
        spacing = paragraph.paragraph_format
        spacing.left_indent, spacing.first_line_indent = Inches(indent + hang), Inches(-hang)
        spacing.tab_stops.add_tab_stop(Inches(indent + hang))
        spacing.tab_stops.add_tab_stop(
            Pt(layout.PORTRAIT), WD_TAB_ALIGNMENT.RIGHT, WD_TAB_LEADER.DOTS
        )
        run = paragraph.add_run(f"{number}\t{title}\t")
        paragraph._p.append(element("hyperlink", run._r, anchor=bookmark(anchor)))
        _field(paragraph, f"PAGEREF {bookmark(anchor)} \\h")

    def _block(self, block: Block, leads: bool = False, depth: int = 0, marker: str = "") -> None:
        if isinstance(block, Heading):
            text = f"{block.number}\u2002{block.text}"
            self.file.add_marked(text, f"Heading {block.level}", block.anchor)
        elif isinstance(block, Paragraph):
            self._paragraph(block.spans, depth, marker).keep_with_next = leads
        elif isinstance(block, ListBlock):
            for number, item in enumerate(block.items, block.first or 0):
                mark = "•\t" if block.first is None else f"{number}.\t"
                for k, inner in enumerate(item):
                    self._block(inner, False, depth + 1, "" if k else mark)
        elif isinstance(block, Verbatim):
            self.word.add_paragraph(block.text, "Verbatim")
        elif isinstance(block, Notes):
            heading = self.word.add_paragraph()
            heading.add_run(block.kind.title()).bold = heading.paragraph_format.keep_with_next = (
                True
            )
            for text in block.items:
                self.word.add_paragraph(text, "List Bullet")
        elif isinstance(block, TableBlock):
            self.file.add_table(block)
        else:
            self.file.add_caption(block)
            room = (9.0, 4.7) if block.landscape else (6.5, 7.4)
            self._picture(block.alt, *room).keep_with_next = True
            self.file.add_notes(block.footnotes)

    def _paragraph(self, spans: Sequence[Span], depth: int, marker: str) -> Any:
        paragraph = self.word.add_paragraph(marker)
        if depth:
            paragraph.paragraph_format.left_indent = Inches(0.25 * depth)
            paragraph.paragraph_format.first_line_indent = Inches(-0.25 if marker else 0)
        for span in spans:
            run = paragraph.add_run(span.text)
            run.bold, run.italic = span.bold or None, span.italic or None
            run.font.name = "Courier New" if span.code else None
            if span.link:
                run.underline, link = True, element("hyperlink", run._r)
                target = paragraph.part.relate_to(span.link, RELATIONSHIP_TYPE.HYPERLINK, True)
                link.set(qn("r:id"), target)
                paragraph._p.append(link)
        return paragraph.paragraph_format

    def _picture(self, alt: str, most_width: float, most_height: float) -> Any:
        content, paragraph = io.BytesIO(next(self.pictures)), self.word.add_paragraph()
        with Image.open(content) as image:
            width, height = (side / _DOTS for side in image.size)
        scale = min(1, most_width / width, most_height / height)
        shape = paragraph.add_run().add_picture(
            content, Inches(width * scale), Inches(height * scale)
        )
        shape._inline.docPr.set("descr", alt)
        paragraph.paragraph_format.space_after = 0
        return paragraph.paragraph_format


def _field(paragraph: Any, instruction: str) -> None:
    code = element("instrText")
    code.text = instruction
    begin, separate, end = (element("fldChar", fldCharType=k) for k in ("begin", "separate", "end"))
    for part in (begin, code, separate, end):
        paragraph.add_run()._r.append(part)
