"""Figures as bitmaps, for Office files. Those draw an SVG's text badly, so Typst sets it."""

import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from PIL import Image

from threshold_nb.displays.blocks import Block, FigureBlock
from threshold_nb.report.document import Document
from threshold_nb.report.typesetting import typeset

DOTS = 220  # to the inch
LOGO = (2.5, 0.9)  # its room, in inches
_PICTURES = """
#set page(width: auto, height: auto, margin: 0pt, fill: white)
#for svg in json(bytes(sys.inputs.strings)) { page(image(bytes(svg), format: "svg")) }
"""


@dataclass(frozen=True)
class Bitmap:
    """A drawing as PNG, at `DOTS` to the inch."""

    png: bytes

    @property
    def pixels(self) -> tuple[int, int]:
        """Its width and height."""
        with Image.open(io.BytesIO(self.png)) as image:
            return image.size

    def inches_within(self, room: tuple[float, float]) -> tuple[float, float]:
        """Its width and height in inches, shrunk if need be to fit a room of so many."""
        width, height = (side / DOTS for side in self.pixels)
        scale = min(1, room[0] / width, room[1] / height)
        return width * scale, height * scale


def room_for(figure: FigureBlock) -> tuple[float, float]:
    """The most inches, across and down, that the figure may take on its page."""
    return (9.0, 4.7) if figure.landscape else (6.5, 7.4)


def bitmaps_of(
    document: Document, warnings: list[str], only: Sequence[Block] | None = None
) -> dict[str, Bitmap]:
    """The logo and the figures, or `only` those among some blocks, by their SVG.

    Each is made once, for all the files of a report.
    """
    blocks = document.blocks if only is None else only
    figures = (block.svg for block in blocks if isinstance(block, FigureBlock))
    drawings = [*filter(None, [document.logo]), *figures]
    wanted = [svg for svg in dict.fromkeys(drawings) if svg not in document.bitmaps]
    document.bitmaps.update(_rasterised(wanted, warnings))
    return {svg: Bitmap(document.bitmaps[svg]) for svg in drawings}


class EarlyBitmaps:
    """Bitmaps that are made on a spare core, while a notebook draws its later figures."""

    def __init__(self) -> None:
        self.made: dict[str, bytes] = {}  # by their SVG
        self._tried = set[str]()

    def add(self, drawings: Iterable[str]) -> None:
        """Make those that are new. One that needs a warning is left for the document to make."""
        new = [svg for svg in drawings if svg not in self._tried]
        self._tried.update(new)
        warnings: list[str] = []
        made = _rasterised(new, warnings)
        if not warnings:
            self.made |= made


def _rasterised(drawings: list[str], warnings: list[str]) -> dict[str, bytes]:
    if not drawings:
        return {}
    pages = typeset(_PICTURES, drawings, warnings, format="png", ppi=DOTS)
    return dict(zip(drawings, [pages] if isinstance(pages, bytes) else pages, strict=True))
