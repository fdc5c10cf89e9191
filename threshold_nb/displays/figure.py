"""A figure is a recipe for a drawing. It never touches pyplot, so none is ever left open."""

import io
import logging
import os
import re
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, cached_property, partial
from typing import Any

from threshold_nb.displays.blocks import Block, FigureBlock
from threshold_nb.displays.canvas import Canvas
from threshold_nb.displays.display import Display, data_address, footnotes_html, safe, save_as
from threshold_nb.displays.fonts import JAPANESE, SANS, font_files
from threshold_nb.displays.text import printable

WIDTH = 6.5  # inches: the width of a page's text, so that type is never scaled down
LANDSCAPE_WIDTH = 9.0
_LOCK = threading.RLock()  # matplotlib's settings are global
_STYLE: dict[str, Any] = {
    "font.family": [SANS, JAPANESE, "sans-serif"],
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "text.parse_math": False,
}


@dataclass(frozen=True, repr=False)
class Figure(Display):
    title: str
    alt: str  # what it shows, for a reader who cannot see it
    draw: Callable[[Canvas], None]
    footnotes: Sequence[str] = ()
    height: float = 3.0  # inches; `draw` may change it
    width: float = WIDTH
    population: str | None = ""  # as for a table

    @cached_property
    def svg(self) -> str:
        text = self._rendered("svg", {"Date": None}).decode()
        # Figures share a page, where ids must be unique; nothing refers to those of groups.
        return re.sub(
            r"<metadata>.*?</metadata>|(?<=<g) id=\"[^\"]*\"",
            "",
            text[text.index("<svg") :],
            flags=re.S,
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the drawing alone, as .svg, .pdf or .png (at 300 dots to the inch)."""
        save_as(
            path, {form: partial(self._rendered, form[1:]) for form in (".svg", ".pdf", ".png")}
        )

    def _rendered(self, form: str, metadata: dict[str, Any] | None = None) -> bytes:
        import matplotlib.figure

        dots = 300 if form == "png" else 200
        with _house_style(self.title, text_only=form == "svg"):
            canvas = matplotlib.figure.Figure((self.width, self.height), layout="constrained")
            self.draw(canvas)
            canvas.savefig(out := io.BytesIO(), format=form, metadata=metadata, dpi=dots)
        return out.getvalue()

    def blocks(self) -> list[Block]:
        block = FigureBlock(
            title=printable(self.title),
            footnotes=[*map(printable, self.footnotes)],
            population=printable(self.population or ""),
            alt=printable(self.alt),
            svg=self.svg,
            inline=True,
            landscape=self.width > WIDTH,
        )
        return [block]

    def html(self) -> str:
        image = (
            f'<img src="{data_address(self.svg)}" alt="{safe(self.alt)}" style="max-width: 100%">'
        )
        return f"<p><b>{safe(self.title)}</b></p>{image}{footnotes_html(self.footnotes)}"

    def __repr__(self) -> str:
        return f"<Figure: {printable(self.title)}>"


@contextmanager
def _house_style(salt: str, text_only: bool) -> Iterator[None]:
    from matplotlib import style

    _add_fonts()
    settings = _STYLE | {"svg.hashsalt": printable(salt)}
    with _LOCK, style.context(["default", settings]), warnings.catch_warnings():
        if text_only:  # it is set by whatever shows it, and a report checks its own fonts
            warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


@cache
def _add_fonts() -> None:
    from matplotlib.font_manager import fontManager

    fontManager.addfont(font_files(JAPANESE)[0])
    # It has no bold face, and matplotlib would say so for every title.
    logging.getLogger("matplotlib.font_manager").addFilter(lambda r: JAPANESE not in r.getMessage())
