"""The document as RTF."""

from collections.abc import Sequence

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
from threshold_nb.displays.rtf import ACCENT, RtfFile, bookmark, escaped, field, twips
from threshold_nb.report.bitmaps import LOGO, Bitmap, bitmaps_of, room_for
from threshold_nb.report.document import Document

_HEADINGS = {1: (16, 240, 100), 2: (12.5, 200, 80), 3: (11, 200, 80)}  # size, and space around


def render_rtf(document: Document, warnings: list[str]) -> bytes:
    """The RTF file's content, with each figure as a bitmap."""
    return _Writer(document, bitmaps_of(document, warnings)).write()


class _Writer:
    def __init__(self, document: Document, bitmaps: dict[str, Bitmap]) -> None:
        self.source = document
        self.bitmaps = bitmaps
        status = "Draft\u2003" if document.status == "draft" else ""
        header = [*map(layout.shortened, document.header), status]
        self.file = RtfFile(document.paper, header, document.footer)

    def write(self) -> bytes:
        if not self.source.alone:
            self._title_page()
        for place, (block, is_wide, leads) in enumerate(self.source.flow()):
            if place == self.source.front and not self.source.alone:
                self._contents()
            turned = not isinstance(block, TableBlock) and self.file.turn(is_wide)
            form = r"\keepn" if leads else ""
            if (self.source.starts_page(block) or place == 0 < self.source.front) and not turned:
                form += r"\pagebb"
            self._block(block, form)
        return self.file.content(self.source.title)

    def _title_page(self) -> None:
        if self.source.logo:
            self.file.add(_picture(self.bitmaps[self.source.logo], LOGO, "Logo"), r"\sb576")
        self.file.add(escaped(self.source.title), rf"\sb960\sa360\b{ACCENT}", 22)
        for name, value in self.source.details:
            self.file.add(escaped(f"{name}\t{value}"), r"\li1872\fi-1872\tx1872")
        for role, gap in (("Prepared by", 2880), ("Reviewed by", 1000)):
            form = rf"\sb{gap}\brdrt\brdrs\brdrw10\tx3744\tx7488"
            self.file.add(escaped(f"{role}\tSignature\tDate"), form, 9)
            self.file.add("")  # or the two would share one rule

    def _contents(self) -> None:
        new_page = r"\pagebb" if self.source.contents_start_a_page else ""
        self.file.add("Contents", rf"{new_page}\sa160\b{ACCENT}", 16)
        for heading in self.source.of_type(Heading):
            if heading.level < 3:
                self._entry(
                    heading.number, heading.text, heading.anchor, 360 * (heading.level - 1), 576
                )
        for kind, name in (("table", "Tables"), ("figure", "Figures")):
            blocks = self.source.listed(kind)
            if blocks:
                self.file.add(name, rf"\sb280\keepn\b{ACCENT}", 12.5)
            for block in blocks:
                self._entry(block.label, block.title, block.anchor, 0, 1656)

    def _entry(self, number: str, title: str, anchor: str, indent: int, hang: int) -> None:
        stops = rf"\tx{indent + hang}\tqr\tldot\tx{twips(layout.PORTRAIT)}"
        content = escaped(f"{number}\t{title}\t") + field(
            rf"PAGEREF {bookmark(anchor)} \h", r"\fs20 ?"
        )
        self.file.add(content, rf"\sa0\li{indent + hang}\fi-{hang}{stops}", 9)

    def _block(self, block: Block, form: str = "", depth: int = 0, marker: str = "") -> None:
        if isinstance(block, Heading):
            size, before, after = _HEADINGS[block.level]
            form += rf"\sb{before}\sa{after}\keepn\outlinelevel{block.level - 1}\b{ACCENT}"
            self.file.add(escaped(block.numbered), form, size, block.anchor)
        elif isinstance(block, Paragraph):
            form += rf"\li{360 * depth}\fi{-360 if marker else 0}"
            self.file.add(escaped(marker) + _spans(block.spans), form)
        elif isinstance(block, ListBlock):
            for number, item in enumerate(block.items, block.first or 0):
                mark = "•\t" if block.first is None else f"{number}.\t"
                for k, inner in enumerate(item):
                    self._block(inner, "", depth + 1, "" if k else mark)
        elif isinstance(block, Verbatim):
            self.file.add(escaped(block.text), r"\f1", 9)
        elif isinstance(block, Notes):
            self.file.add(block.kind.title(), r"\keepn\b")
            for text in block.items:
                self.file.add(escaped(f"•\t{text}"), r"\li360\fi-360")
        elif isinstance(block, TableBlock):
            self.file.add_table(block)
        else:
            self.file.add_caption(block)
            picture = _picture(self.bitmaps[block.svg], room_for(block), block.alt)
            self.file.add(picture, r"\sa0\keepn")
            self.file.add_notes(block.footnotes)


def _spans(spans: Sequence[Span]) -> str:
    parts = []
    for span in spans:
        looks = {r"\b": span.bold, r"\i": span.italic, r"\f1": span.code, r"\ul": span.link}
        text = (
            rf"{{\cf0{''.join(look for look, has in looks.items() if has)} {escaped(span.text)}}}"
        )
        if span.link:  # a quote or a backslash would end the address, or begin a switch
            address = span.link.replace('"', "%22").replace("\\", "%5C")
            text = field(f'HYPERLINK "{address}"', text)
        parts.append(text)
    return "".join(parts)


def _picture(bitmap: Bitmap, room: tuple[float, float], alt: str) -> str:
    across, down = bitmap.pixels
    width, height = bitmap.inches_within(room)
    about = rf"{{\*\picprop{{\sp{{\sn wzDescription}}{{\sv {escaped(alt)}}}}}}}"
    size = rf"\picw{across}\pich{down}\picwgoal{twips(72 * width)}\pichgoal{twips(72 * height)}"
    return "\n".join([rf"{{\pict{about}\pngblip{size}", bitmap.png.hex("\n", -64), "}"])
