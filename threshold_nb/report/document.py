"""The one document that every format renders."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import TypeVar

from threshold_nb.displays import layout
from threshold_nb.displays.blocks import (
    Block,
    Captioned,
    FigureBlock,
    Heading,
    Paragraph,
    TableBlock,
)

_Block = TypeVar("_Block")
_MANY_DISPLAYS = 7


@dataclass(frozen=True)
class Owner:
    """The analysis that a block belongs to."""

    title: str
    population: str  # for a header; empty if no short label is true of its subjects
    footer: tuple[str, str]  # its template and its data
    scope: str  # its endpoint, arms and subjects
    warnings: list[str]  # all but those that lead, with any that the report says only elsewhere


@dataclass(frozen=True)
class Document:
    """A whole report, in order and numbered, with all that its pages' frames say."""

    title: str
    details: list[tuple[str, str]]  # for the title page
    protocol: str
    population: str  # for the header
    status: str  # "draft" or "final"
    footer: tuple[str, str, str]  # the templates, the data and the time of the run
    created: float  # seconds since the epoch
    paper: str  # a key of `layout.PAPER`
    sponsor: str
    logo: str | None  # SVG
    templates: Path | None  # the user's own
    blocks: list[Block]
    owners: Sequence[Owner | None] = ()  # one for each block, in a report of analyses
    front: int = 0  # how many of the blocks are the summary, which stands before the contents
    is_brief: bool = False  # then the contents list no table or figure
    alone: bool = False  # it is one display, with no title page and no contents
    bitmaps: dict[str, bytes] = field(default_factory=dict)  # those made so far, by their SVG

    def each_alone(self) -> Iterator["Document"]:
        """A document for each table and figure, which names its own analysis."""
        for block, owner in zip_longest(self.blocks, self.owners):
            if not isinstance(block, TableBlock | FigureBlock):
                continue
            title = f"{block.label} {block.title}"
            alone = replace(
                self, title=title, blocks=[block], owners=(), logo=None, front=0, alone=True
            )
            if owner:
                who = ". ".join(filter(None, (owner.title, block.population)))
                alone = replace(
                    alone,
                    blocks=[replace(block, population=who)],
                    population=owner.population or self.population,
                    footer=(owner.footer[0], owner.footer[1], self.footer[2]),
                )
            yield alone

    def population_changes(self) -> dict[int, str]:
        """The places at which a header's label changes, each with the new one."""
        labels = [(owner and owner.population) or self.population for owner in self.owners]
        pairs = enumerate(zip([self.population, *labels], labels, strict=False))
        return {place: label for place, (last, label) in pairs if label != last}

    @property
    def header(self) -> tuple[str, str]:
        """The texts at the left and the centre. A long sponsor's name gives way to the protocol."""
        room = layout.HEADER - len(self.protocol) - 2
        sponsor = layout.shortened(self.sponsor, room) if room > 3 else ""
        return ", ".join(filter(None, (sponsor, self.protocol))), self.population

    def turns(self) -> set[int]:
        """Where the page turns for a wide display: at the heading or prose that introduces it."""
        places = set()
        for place, block in enumerate(self.blocks):
            if self.is_wide(block):
                for kind in (Paragraph, Heading, Heading, Heading):
                    before = self.blocks[place - 1]
                    if place and isinstance(before, kind) and not self.starts_page(before):
                        place -= 1
                places.add(place)
        return places

    def flow(self) -> Iterator[tuple[Block, bool, bool]]:
        """Each block; whether its page is turned; and whether it leads into a display."""
        turns = self.turns()
        is_wide = False
        for place, block in enumerate(self.blocks):
            is_wide = is_wide or place in turns
            following = self.blocks[place + 1 : place + 2]
            yield block, is_wide, any(isinstance(after, Captioned) for after in following)
            is_wide = is_wide and not isinstance(block, Captioned)

    def is_wide(self, block: Block) -> bool:
        """Whether it is a table or figure that needs a landscape page."""
        if isinstance(block, TableBlock):
            return layout.sheets(block)[0].landscape
        return isinstance(block, FigureBlock) and block.landscape

    def starts_page(self, block: Block) -> bool:
        """Only the findings do, unless the contents would then leave most of a page bare."""
        if not (isinstance(block, Heading) and (block.level, block.text) == (1, "Findings")):
            return False
        is_long = len(self.listed("table") + self.listed("figure")) > _MANY_DISPLAYS
        return is_long and self.contents_start_a_page

    @property
    def contents_start_a_page(self) -> bool:
        """True unless the summary is only a table of a row or two."""
        table = self.blocks[1] if self.front == 2 else None
        return not (isinstance(table, TableBlock) and len(table.rows) <= 2)

    def listed(self, kind: str) -> list[Captioned]:
        """The displays of a kind, "table" or "figure", that the contents list."""
        displays = [] if self.is_brief else self.of_type(Captioned)
        return [block for block in displays if getattr(block, "kind", "") == kind]

    def of_kind(self, kind: str) -> list[Block]:
        """The blocks with this `kind`: for a jinja2 template, which cannot name their classes."""
        return [block for block in self.blocks if block.kind == kind]

    def of_type(self, kind: type[_Block]) -> list[_Block]:
        """The blocks of this class, in order."""
        return [block for block in self.blocks if isinstance(block, kind)]
