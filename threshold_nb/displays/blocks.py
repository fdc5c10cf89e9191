"""The parts of a document. Every format renders these, and a notebook carries them as JSON."""

from dataclasses import dataclass
from typing import Literal

UNNAMED = "Analysis set"  # a population that was given no label


@dataclass(frozen=True)
class Heading:
    """The heading of a section, or of a part of one."""

    text: str
    level: int  # from 1 to 3, once it is placed in a report
    number: str = ""  # this and the anchor are given when the report is assembled
    anchor: str = ""
    kind: Literal["heading"] = "heading"

    @property
    def numbered(self) -> str:
        """Its text, after its number if it has one."""
        return "\u2002".join(filter(None, (self.number, self.text)))


@dataclass(frozen=True)
class Span:
    """A run of text that has one look."""

    text: str
    bold: bool = False
    italic: bool = False
    code: bool = False
    link: str | None = None  # the address that it points to


@dataclass(frozen=True)
class Paragraph:
    """Running text, as spans that follow one another with nothing between."""

    spans: list[Span]
    kind: Literal["paragraph"] = "paragraph"


@dataclass(frozen=True)
class ListBlock:
    """A numbered or bulleted list, each of whose items is some blocks."""

    first: int | None  # the number of the first item; None for bullets
    items: list[list["Block"]]
    kind: Literal["list"] = "list"


@dataclass(frozen=True)
class Verbatim:
    """Text in a fixed-width font, with its lines kept."""

    text: str
    kind: Literal["verbatim"] = "verbatim"


@dataclass(frozen=True)
class Notes:
    """Warnings or references, as bullets under a heading that names their kind."""

    kind: Literal["warnings", "references"]
    items: list[str]
    leads: bool = False  # it stands before the answer, and may change how all of that reads


@dataclass(frozen=True, kw_only=True)
class Captioned:
    """What tables and figures share: the words above and below them, and their number."""

    title: str
    footnotes: list[str]
    population: str = ""  # from a result, only what follows the label, such as " (N=40)"
    label: str = ""  # such as "Table 14.2.1", given with the anchor when the report is assembled
    anchor: str = ""
    in_brief: bool = False  # a brief report has it too


@dataclass(frozen=True)
class TextRow:
    """A row of a table, with its numbers already written."""

    cells: list[str]  # one alone is a heading across the table
    indent: int = 0  # in steps


@dataclass(frozen=True)
class TableBlock(Captioned):
    """A table whose cells are text."""

    columns: list[str]
    rows: list[TextRow]
    wordy: bool  # its cells are phrases, set flush left
    kind: Literal["table"] = "table"


@dataclass(frozen=True)
class FigureBlock(Captioned):
    """A figure that is already drawn."""

    alt: str  # what it shows, for a reader who cannot see it
    svg: str
    inline: bool = False  # only our own figures are safe to put in a web page as they are
    landscape: bool = False
    kind: Literal["figure"] = "figure"


Block = Heading | Paragraph | ListBlock | Verbatim | Notes | TableBlock | FigureBlock


def paragraph(text: str, lead: str = "") -> Paragraph:
    """Plain text, perhaps led by a few words in bold."""
    return Paragraph([Span(f"{lead} ", bold=True), Span(text)] if lead else [Span(text)])
