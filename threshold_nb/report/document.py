"""The one document that every format renders.

A block is a mapping with a `kind`:

    heading     level (1 to 3), number, text, anchor
    paragraph   spans, each with text, bold, italic, code and link
    list        ordered, items (each a list of blocks)
    verbatim    text
    warnings    items (text)
    references  items (text)
    table       label, title, population, anchor, columns, rows (cells, indent), footnotes, wordy
    figure      label, title, population, anchor, alt, svg, footnotes
"""

from dataclasses import dataclass
from typing import Any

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
    blocks: list[Block]

    def of_kind(self, kind: str) -> list[Block]:
        return [block for block in self.blocks if block["kind"] == kind]


def span(text: str, **marks: Any) -> Block:
    return {"text": text, "bold": False, "italic": False, "code": False, "link": None} | marks


def paragraph(text: str, lead: str = "") -> Block:
    spans = [span(f"{lead} ", bold=True)] * bool(lead) + [span(text)]
    return {"kind": "paragraph", "spans": spans}


def heading(text: str, level: int) -> Block:
    return {"kind": "heading", "text": text, "level": level}
