"""The one document that every format renders.

A block is a mapping with a `kind`:

    heading     level (1 to 3), number, text, anchor
    paragraph   spans, each with text, bold, italic, code and link
    list        first (its number; None for bullets), items (each a list of blocks)
    verbatim    text
    warnings    items (text)
    references  items (text)
    table       label, title, population, anchor, columns, rows (cells, indent), footnotes, wordy
    figure      label, title, population, anchor, alt, svg, inline, landscape, footnotes

Only our own figures are `inline`: safe to put in a web page as they are.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from threshold_nb.displays import layout
from threshold_nb.displays.display import Block


@dataclass(frozen=True)
class Document:
    title: str
    details: list[tuple[str, str]]  # for the title page
    protocol: str
    population: str
    status: str
    footer: tuple[str, str, str]  # the templates, the data and the time of the run
    created: float  # seconds since the epoch
    paper: str
    sponsor: str
    logo: str | None  # SVG
    templates: Path | None  # the user's own
    blocks: list[Block]

    @property
    def header(self) -> tuple[str, str]:
        return ", ".join(filter(None, (self.sponsor, self.protocol))), self.population

    def turns(self) -> set[int]:
        """Where the page turns for a wide display: at the heading or prose that introduces it."""
        places = set()
        for place, block in enumerate(self.blocks):
            if self.is_wide(block):
                for kinds in (("paragraph",), ("heading",)):
                    before = self.blocks[place - 1]
                    place -= bool(
                        place and before["kind"] in kinds and not self.starts_page(before)
                    )
                places.add(place)
        return places

    def is_wide(self, block: Block) -> bool:
        if block["kind"] == "table":
            return layout.sheets(block)[0].landscape
        return bool(block.get("landscape"))

    def starts_page(self, block: Block) -> bool:
        """The findings have a page to themselves."""
        opening = ("Findings", "Subjects")
        return block["kind"] == "heading" and block["level"] == 1 and block["text"] in opening

    def of_kind(self, kind: str) -> list[Block]:
        return [block for block in self.blocks if block["kind"] == kind]


def span(text: str, **marks: Any) -> Block:
    return {"text": text, "bold": False, "italic": False, "code": False, "link": None} | marks


def paragraph(text: str, lead: str = "") -> Block:
    spans = [span(f"{lead} ", bold=True)] * bool(lead) + [span(text)]
    return {"kind": "paragraph", "spans": spans}


def heading(text: str, level: int) -> Block:
    return {"kind": "heading", "text": text, "level": level}
