"""The one document that every format renders."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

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
    # For each block: the label that is true of its subjects, if it is of an analysis.
    populations: Sequence[str] = ()
    alone: bool = False  # it is one display, with no title page and no contents
    bitmaps: dict[str, bytes] = field(default_factory=dict)  # those made so far, by their SVG

    def each_alone(self) -> Iterator["Document"]:
        """A document for each table and figure."""
        for place, block in enumerate(self.blocks):
            if isinstance(block, Captioned):
                own = self.populations[place] if self.populations else ""
                keys: dict[str, Any] = {"blocks": [block], "populations": (), "logo": None}
                title = f"{block.label} {block.title}"
                yield replace(
                    self, title=title, population=own or self.population, alone=True, **keys
                )

    def population_changes(self) -> dict[int, str]:
        """The places at which a header's label changes, each with the new one."""
        labels = [each or self.population for each in self.populations]
        pairs = enumerate(zip([self.population, *labels], labels, strict=False))
        return {place: label for place, (last, label) in pairs if label != last}

    @property
    def header(self) -> tuple[str, str]:
        return ", ".join(filter(None, (self.sponsor, self.protocol))), self.population

    def turns(self) -> set[int]:
        """Where the page turns for a wide display: at the heading or prose that introduces it."""
        places = set()
        for place, block in enumerate(self.blocks):
            if self.is_wide(block):
                for kind in (Paragraph, Heading):
                    before = self.blocks[place - 1]
                    if place and isinstance(before, kind) and not self.starts_page(before):
                        place -= 1
                places.add(place)
        return places

    def flow(self) -> Iterator[tuple[Block, bool, bool]]:
        """Each block; whether its page is turned; and whether it leads into a display."""
        turns, is_wide = self.turns(), False
        for place, block in enumerate(self.blocks):
            is_wide = is_wide or place in turns
            following = self.blocks[place + 1 : place + 2]
            yield block, is_wide, any(isinstance(each, Captioned) for each in following)
            is_wide = is_wide and not isinstance(block, Captioned)

    def is_wide(self, block: Block) -> bool:
        if isinstance(block, TableBlock):
            return layout.sheets(block)[0].landscape
        return isinstance(block, FigureBlock) and block.landscape

    def starts_page(self, block: Block) -> bool:
        return isinstance(block, Heading) and (block.level, block.text) == (1, "Findings")

    def of_kind(self, kind: str) -> list[Block]:
        """For a jinja2 template, which knows a block's class by its `kind`."""
        return [block for block in self.blocks if block.kind == kind]

    def of_type(self, kind: type[_Block]) -> list[_Block]:
        return [block for block in self.blocks if isinstance(block, kind)]
