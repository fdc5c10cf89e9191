"""The document as slides: the summary, and each answer with its key figure."""

import io
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import groupby
from math import ceil
from typing import Any

from pptx import Presentation
from pptx.dml.color import RGBColor
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.util import Pt

from threshold_nb.displays import layout
from threshold_nb.displays.blocks import (
    Block,
    FigureBlock,
    Heading,
    Notes,
    Paragraph,
    Span,
    TableBlock,
)
from threshold_nb.report.bitmaps import Bitmap, bitmaps_of
from threshold_nb.report.document import Document

# All lengths are in points.
_WIDTH = 960
_HEIGHT = 540
_MARGIN = 36
_ROOM = _WIDTH - 2 * _MARGIN
_TOP = 86  # of what stands under the title
_BOTTOM = 508
_TEXT = 370  # the width of an answer that has a figure beside it
_TABLE_SIZE = 11
_WIDER = 1.35  # than the report's font, which is measured, a viewer's may be
_ACCENT = "14476B"
_FAINT = "505050"
_WARNING = "8A4B00"
_INK = "1B1F24"
_TITLE_ONLY = 5  # among python-pptx's layouts
_Line = tuple[Sequence[Span], str]  # a paragraph, and its colour


def render_slides(document: Document, warnings: list[str]) -> bytes:
    """The PowerPoint file's content."""
    sections = list(_sections(document))
    figures = [block for _, _, blocks in sections for block in blocks if block.kind == "figure"]
    deck = _Deck(document, bitmaps_of(document, warnings, only=figures))
    for title, scope, blocks in sections:
        deck.add_section(title, scope, blocks)
    return deck.content()


def _sections(document: Document) -> Iterator[tuple[str, str, list[Block]]]:
    """The title, the scope and the blocks of the summary, and of each answer."""
    if document.front:
        yield document.title, "Summary", document.blocks[1 : document.front]
    owners = document.owners or [None] * len(document.blocks)
    body = list(zip(document.blocks, owners, strict=True))[document.front :]
    ends = (k for k, (block, _) in enumerate(body) if k and _is_a_chapter(block))
    for _, run in groupby(body[: next(ends, len(body))], lambda pair: id(pair[1])):
        pairs = list(run)
        blocks = [block for block, _ in pairs]
        headings = [block.text for block in blocks if isinstance(block, Heading)]
        answer = [block for block in blocks if isinstance(block, Paragraph)][:1]
        shown = [block for kind in ("figure", "table") for block in blocks if block.kind == kind][
            :1
        ]
        warnings: list[Block] = [block for block in blocks if block.kind == "warnings"]
        owner = pairs[0][1]
        if owner is None:  # as in a power study, which is all one answer
            every_display = [block for block, _ in body if block.kind in ("table", "figure")]
            yield document.title, "", [*answer, *warnings, *every_display]
            continue
        leading = [block for block in warnings if isinstance(block, Notes) and block.leads]
        yield (
            headings[-1],
            owner.scope,
            [*leading, *answer, Notes("warnings", owner.warnings), *shown],
        )


def _is_a_chapter(block: Block) -> bool:
    return isinstance(block, Heading) and block.level == 1


class _Deck:
    def __init__(self, document: Document, bitmaps: dict[str, Bitmap]) -> None:
        self.document = document
        self.bitmaps = bitmaps
        self.file: Any = Presentation()
        self.file.slide_width = Pt(_WIDTH)
        self.file.slide_height = Pt(_HEIGHT)

    def content(self) -> bytes:
        about = self.file.core_properties
        about.title = self.document.title[:255]
        about.comments = ""
        about.author = about.last_modified_by = dict(self.document.details).get("Author", "")[:255]
        about.created = about.modified = datetime.fromtimestamp(self.document.created, UTC)
        out = io.BytesIO()
        self.file.save(out)
        return out.getvalue()

    def add_section(self, title: str, scope: str, blocks: Sequence[Block]) -> None:
        """The text shares a slide with the first display. Any other display has one of its own."""
        lines = [line for block in blocks for line in _lines(block)]
        displays = [block for block in blocks if isinstance(block, TableBlock | FigureBlock)]
        if not displays:
            _write(self._slide(title, scope), lines, _MARGIN, _TOP, _ROOM, _BOTTOM - _TOP, 20)
        for display in displays:
            if isinstance(display, FigureBlock):
                self._add_figure(self._slide(title, scope), lines, display)
            else:
                self._add_table(title, scope, lines, display)
            lines = []

    def _slide(self, title: str, scope: str) -> Any:
        slide = self.file.slides.add_slide(self.file.slide_layouts[_TITLE_ONLY])
        heading = slide.shapes.title
        heading.left, heading.top, heading.width, heading.height = map(Pt, (_MARGIN, 14, _ROOM, 44))
        _fill(heading.text_frame, [([Span(title, bold=True)], _ACCENT)], _ROOM, 44, 22)
        heading.text_frame.vertical_anchor = MSO_ANCHOR.BOTTOM
        _write(slide, [([Span(scope)], _FAINT)], _MARGIN, 60, _ROOM, 24, 14)
        document = self.document
        footer = [document.header[0], document.status.title(), document.footer[2]]
        _write(
            slide, [([Span(" · ".join(filter(None, footer)))], _FAINT)], _MARGIN, 516, _ROOM, 16, 10
        )
        return slide

    def _add_figure(self, slide: Any, lines: Sequence[_Line], figure: FigureBlock) -> None:
        left = _MARGIN + (_TEXT + 20 if lines else 0)
        room = _WIDTH - _MARGIN - left
        if lines:
            _write(slide, lines, _MARGIN, _TOP + 6, _TEXT, _BOTTOM - _TOP - 6, 18)
        _write(slide, [([Span(figure.title, bold=True)], _INK)], left, _TOP + 6, room, 32, 12)
        notes = [([Span(" ".join(figure.footnotes))], _FAINT)]
        under = min(_height(notes, room, 10), 80)
        bitmap = self.bitmaps[figure.svg]
        across, down = bitmap.pixels
        scale = min(room / across, (_BOTTOM - _TOP - 42 - under) / down)
        place = map(Pt, (left, _TOP + 40, scale * across, scale * down))
        picture = slide.shapes.add_picture(io.BytesIO(bitmap.png), *place)
        picture._element.nvPicPr.cNvPr.set("descr", figure.alt)
        _write(slide, notes, left, _TOP + 42 + scale * down, room, under, 10)

    def _add_table(self, title: str, scope: str, lines: Sequence[_Line], table: TableBlock) -> None:
        """Rows that do not fit go on to another slide, under the same heads."""
        widths = [_ROOM * share for share in layout.shares(table)]
        notes = [([Span(" ".join([f"{table.title}.", *table.footnotes]))], _FAINT)]
        bottom = _BOTTOM - _height(notes, _ROOM, 10)
        rows = [row.cells for row in table.rows]
        while rows:
            slide = self._slide(title, scope)
            top = float(_TOP)
            if lines:
                height = min(_height(lines, _ROOM, 13), 200)
                _write(slide, lines, _MARGIN, top, _ROOM, height, 13)
                top = top + height + 4
                lines = []
            shown = [table.columns, rows.pop(0)]
            while rows and top + sum(_row_height(r, widths) for r in (*shown, rows[0])) <= bottom:
                shown.append(rows.pop(0))
            _add_grid(slide, shown, widths, top, table.wordy)
            _write(slide, notes, _MARGIN, bottom + 4, _ROOM, _BOTTOM - bottom, 10)


def _add_grid(
    slide: Any, rows: Sequence[Sequence[str]], widths: Sequence[float], top: float, wordy: bool
) -> None:
    place = map(Pt, (_MARGIN, top, _ROOM, 1))
    grid = slide.shapes.add_table(len(rows), len(widths), *place).table
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = Pt(width)
    for number, texts in enumerate(rows):
        grid.rows[number].height = Pt(_row_height(texts, widths))
        for k in range(len(widths)):
            cell = grid.cell(number, k)
            cell.margin_top = cell.margin_bottom = Pt(2)
            paragraph = cell.text_frame.paragraphs[0]
            paragraph.alignment = PP_ALIGN.RIGHT if k and not wordy else PP_ALIGN.LEFT
            paragraph.font.size = Pt(_TABLE_SIZE)
            run = paragraph.add_run()
            run.text = "".join(texts[k : k + 1])
            run.font.size = Pt(_TABLE_SIZE)


def _lines(block: Block) -> list[_Line]:
    if isinstance(block, Notes):
        return [([Span("Warning. ", bold=True), Span(text)], _WARNING) for text in block.items]
    return [(block.spans, _INK)] if isinstance(block, Paragraph) else []


def _row_height(texts: Sequence[str], widths: Sequence[float]) -> float:
    cells = zip(texts, widths, strict=False)
    return max(_height([([Span(text)], _INK)], width - 14, _TABLE_SIZE) for text, width in cells)


def _height(lines: Sequence[_Line], width: float, size: float) -> float:
    lengths = (layout.width("".join(span.text for span in spans)) for spans, _ in lines)
    counts = (ceil(_WIDER * length * size / layout.SIZE / width) for length in lengths)
    return sum(1.2 * size * count + 0.4 * size for count in counts)


def _write(
    slide: Any,
    lines: Sequence[_Line],
    left: float,
    top: float,
    width: float,
    height: float,
    size: int,
) -> None:
    box = slide.shapes.add_textbox(*map(Pt, (left, top, width, height)))
    _fill(box.text_frame, lines, width, height, size)


def _fill(frame: Any, lines: Sequence[_Line], width: float, height: float, largest: int) -> None:
    """At the largest size that fits."""
    size = next((k for k in range(largest, 8, -1) if _height(lines, width, k) <= height), 8)
    frame.word_wrap = True
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
    for number, (spans, colour) in enumerate(lines):
        paragraph = frame.add_paragraph() if number else frame.paragraphs[0]
        paragraph.alignment = PP_ALIGN.LEFT
        paragraph.space_after = Pt(0.4 * size)
        for span in spans:
            run = paragraph.add_run()
            run.text = span.text
            run.font.size = Pt(size)
            run.font.bold = span.bold
            run.font.color.rgb = RGBColor.from_string(colour)  # type: ignore[no-untyped-call]
