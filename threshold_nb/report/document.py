"""The one document that every format renders."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from threshold_nb.displays import layout
from threshold_nb.displays.blocks import Block, FigureBlock, Heading, Paragraph, TableBlock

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

    def is_wide(self, block: Block) -> bool:
        if isinstance(block, TableBlock):
            return layout.sheets(block)[0].landscape
        return isinstance(block, FigureBlock) and block.landscape

    def starts_page(self, block: Block) -> bool:
        """The findings have a page to themselves."""
        opening = ("Findings", "Subjects")
        return isinstance(block, Heading) and block.level == 1 and block.text in opening

    def of_kind(self, kind: str) -> list[Block]:
        """For a jinja2 template, which knows a block's class by its `kind`."""
        return [block for block in self.blocks if block.kind == kind]

    def of_type(self, kind: type[_Block]) -> list[_Block]:
        return [block for block in self.blocks if isinstance(block, kind)]
