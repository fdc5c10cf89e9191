"""The document as a Word file."""

import io
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from typing import Any

from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml.ns import qn
from docx.shared import Inches, Pt

from threshold_nb.displays import layout
from threshold_nb.displays.blocks import (
    Block,
    Heading,
    ListBlock,
    Notes,
    Paragraph,
    Span,
    TableBlock,
    Verbatim,
)
from threshold_nb.displays.word import (
    WordFile,
    add_field,
    begin_field,
    bookmark,
    element,
    end_field,
    rule,
)
from threshold_nb.report.bitmaps import LOGO, Bitmap, bitmaps_of, room_for
from threshold_nb.report.document import Document

_Picture = tuple[Any, str, str, tuple[float, float]]  # its run, SVG, alt text and room in inches
_Entry = tuple[str, str, str, str]  # of the contents: its style, number, title and anchor


def render_word(document: Document, warnings: list[str]) -> bytes:
    """The .docx file's content, with each figure as a bitmap."""
    with ThreadPoolExecutor(1) as pool:  # Typst draws the figures while the text is written
        bitmaps = pool.submit(bitmaps_of, document, warnings)
        writer = _Writer(document)
        writer.write_text()
        return writer.content(bitmaps.result())


class _Writer:
    def __init__(self, document: Document) -> None:
        self.source = document
        self._pictures: list[_Picture] = []
        self.file = WordFile(document.paper)
        self.word = self.file.document

    def write_text(self) -> None:
        """Everything but the pictures, for each of which an empty run is left."""
        about = self.word.core_properties
        about.title = self.source.title[:255]
        about.comments = ""
        about.author = about.last_modified_by = dict(self.source.details).get("Author", "")[:255]
        about.created = about.modified = datetime.fromtimestamp(self.source.created, UTC)
        self._frame()
        if not self.source.alone:
            self._title_page()
        for place, (block, is_wide, leads) in enumerate(self.source.flow()):
            if place == self.source.front and not self.source.alone:
                self._contents()
            turned = not isinstance(block, TableBlock) and self.file.turn(is_wide)
            self._block(block, leads)
            if (self.source.starts_page(block) or place == 0 < self.source.front) and not turned:
                self.word.paragraphs[-1].paragraph_format.page_break_before = True

    def content(self, bitmaps: dict[str, Bitmap]) -> bytes:
        """The file, once the pictures have been put in their runs."""
        for run, svg, alt, room in self._pictures:
            size = map(Inches, bitmaps[svg].inches_within(room))
            shape = run.add_picture(io.BytesIO(bitmaps[svg].png), *size)
            shape._inline.docPr.set("descr", alt)
        return self.file.content()

    def _frame(self) -> None:
        section = self.word.sections[0]
        status = "Draft\u2003" if self.source.status == "draft" else ""
        header = [*map(layout.shortened, self.source.header), f"{status}Page "]
        page = self._three(section.header, "Header", "bottom", header, [layout.PORTRAIT / 3] * 3)
        add_field(page, "PAGE", "1")
        page.add_run(" of ")
        add_field(page, "NUMPAGES", "1")
        widths = layout.footer_widths(self.source.footer)
        self._three(section.footer, "Footer", "top", self.source.footer, widths)

    def _three(
        self, part: Any, style: str, side: str, texts: Sequence[str], widths: Sequence[float]
    ) -> Any:
        """Left, centre and right, across whatever width the page has. Gives the right one."""
        table = part.add_table(1, 3, Pt(layout.PORTRAIT))
        for column, cell, points in zip(table.columns, table.rows[0].cells, widths, strict=True):
            column.width = cell.width = Pt(points)
        width = table._tbl.tblPr.find(qn("w:tblW"))
        width.attrib.update({qn("w:type"): "pct", qn("w:w"): "5000"})
        width.addnext(element("tblBorders", rule(side, 4)))
        part.paragraphs[0]._p.addprevious(table._tbl)
        places = (WD_ALIGN_PARAGRAPH.LEFT, WD_ALIGN_PARAGRAPH.CENTER, WD_ALIGN_PARAGRAPH.RIGHT)
        for cell, text, place in zip(table.rows[0].cells, texts, places, strict=True):
            paragraph = cell.paragraphs[0]
            paragraph.style = style
            paragraph.alignment = place
            paragraph.add_run(text)
        return paragraph

    def _title_page(self) -> None:
        if self.source.logo:
            self._picture(self.source.logo, "Logo", LOGO).space_before = Inches(0.4)
        self.file.add_paragraph(self.source.title, "Title")
        for name, value in self.source.details:
            spacing = self.file.add_paragraph(f"{name}\t{value}").paragraph_format
            spacing.left_indent = Inches(1.3)
            spacing.first_line_indent = Inches(-1.3)
        for role, gap in (("Prepared by", 2.0), ("Reviewed by", 0.7)):
            paragraph = self.file.add_paragraph(f"{role}\tSignature\tDate", "Table Note")
            paragraph._p.get_or_add_pPr().append(element("pBdr", rule("top", 4)))
            paragraph.paragraph_format.space_before = Inches(gap)
            for stop in (2.6, 5.2):
                paragraph.paragraph_format.tab_stops.add_tab_stop(Inches(stop))

    def _contents(self) -> None:
        heading = self.file.add_paragraph("Contents", "TOC Heading")
        heading.paragraph_format.page_break_before = self.source.contents_start_a_page
        headings = (title for title in self.source.of_type(Heading) if title.level < 3)
        entries = [
            (f"toc {title.level}", title.number, title.text, title.anchor) for title in headings
        ]
        self._listing(r'TOC \o "1-2" \h \z', entries)
        for name in ("Table", "Figure"):
            blocks = self.source.listed(name.lower())
            if blocks:
                self.file.add_paragraph(f"{name}s", "TOC Heading")
                entries = [("table of figures", b.label, b.title, b.anchor) for b in blocks]
                self._listing(rf'TOC \h \z \c "{name}"', entries)
        # Only Word knows its own page numbers, and it asks to fill them in on opening.
        settings = self.word.settings.element
        settings.find(qn("w:compat")).addprevious(element("updateFields", val="true"))

    def _listing(self, instruction: str, entries: Sequence[_Entry]) -> None:
        """A field, which Word can rebuild when a writer has added or moved something."""
        for place, (style, number, title, anchor) in enumerate(entries):
            paragraph = self.file.add_paragraph(style=style)
            if place == 0:
                begin_field(paragraph, instruction)
            run = paragraph.add_run(f"{number}\u2002{title}\t")
            paragraph._p.append(element("hyperlink", run._r, anchor=bookmark(anchor)))
            add_field(paragraph, rf"PAGEREF {bookmark(anchor)} \h")
            if place == len(entries) - 1:
                end_field(paragraph)

    def _block(self, block: Block, leads: bool = False, depth: int = 0, marker: str = "") -> None:
        if isinstance(block, Heading):
            text = block.numbered
            self.file.add_marked(text, f"Heading {block.level}", block.anchor)
        elif isinstance(block, Paragraph):
            self._paragraph(block.spans, depth, marker).keep_with_next = leads
        elif isinstance(block, ListBlock):
            for number, item in enumerate(block.items, block.first or 0):
                mark = "•\t" if block.first is None else f"{number}.\t"
                for k, inner in enumerate(item):
                    self._block(inner, False, depth + 1, "" if k else mark)
        elif isinstance(block, Verbatim):
            self.file.add_paragraph(block.text, "Verbatim")
        elif isinstance(block, Notes):
            heading = self.file.add_paragraph()
            heading.add_run(block.kind.title()).bold = True
            heading.paragraph_format.keep_with_next = True
            for text in block.items:
                self.file.add_paragraph(text, "List Bullet")
        elif isinstance(block, TableBlock):
            self.file.add_table(block)
        else:
            self.file.add_caption(block)
            self._picture(block.svg, block.alt, room_for(block)).keep_with_next = True
            self.file.add_notes(block.footnotes)

    def _paragraph(self, spans: Sequence[Span], depth: int, marker: str) -> Any:
        paragraph = self.file.add_paragraph(marker)
        if depth:
            paragraph.paragraph_format.left_indent = Inches(0.25 * depth)
            paragraph.paragraph_format.first_line_indent = Inches(-0.25 if marker else 0)
        for span in spans:
            run = paragraph.add_run(span.text)
            run.bold = span.bold or None
            run.italic = span.italic or None
            run.font.name = "Courier New" if span.code else None
            if span.link:
                run.underline = True
                link = element("hyperlink", run._r)
                target = paragraph.part.relate_to(span.link, RELATIONSHIP_TYPE.HYPERLINK, True)
                link.set(qn("r:id"), target)
                paragraph._p.append(link)
        return paragraph.paragraph_format

    def _picture(self, svg: str, alt: str, room: tuple[float, float]) -> Any:
        paragraph = self.file.add_paragraph()
        self._pictures.append((paragraph.add_run(), svg, alt, room))
        paragraph.paragraph_format.space_after = 0
        return paragraph.paragraph_format
