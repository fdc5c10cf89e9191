"""A figure is a recipe for a drawing. It never touches pyplot, so none is ever left open."""

import io
import logging
import os
import re
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from typing import Any, Self

import numpy as np

from threshold_nb.displays.blocks import Block, FigureBlock
from threshold_nb.displays.canvas import Canvas
from threshold_nb.displays.colors import Colors, arms_coloured
from threshold_nb.displays.display import Display, data_address, footnotes_html, safe, save_as
from threshold_nb.displays.fonts import JAPANESE, SANS, font_files
from threshold_nb.displays.text import printable
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, quoted

WIDTH = 6.5  # inches: the width of a page's text, so that type is never scaled down
LANDSCAPE_WIDTH = 9.0
TABULAR = "tabular"  # the id of a canvas whose text is in columns, and so must keep to their scale
# Of its text, at another size.
_LEAST_SCALE = 7 / 9
_MOST_SCALE = 14 / 9
_FORMS = {f".{form}": form for form in ("svg", "pdf", "eps", "png", "tiff")} | {".tif": "tiff"}
_DOTS = 200  # to the inch, of whatever is drawn as a bitmap within a vector file
_LOCK = threading.RLock()  # matplotlib's settings are global
_STYLE: dict[str, Any] = {
    "font.family": [SANS, JAPANESE, "sans-serif"],
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # or matplotlib would measure all that a title might run into, each time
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
    """A titled drawing, which is made only when it is shown or saved."""

    title: str
    alt: str  # what it shows, for a reader who cannot see it
    draw: Callable[[Canvas], None]  # onto an empty matplotlib figure
    footnotes: Sequence[str] = ()
    height: float = 3.0  # inches; `draw` may change it
    width: float = WIDTH
    population: str | None = ""  # as for a table
    arms: Sequence[str] = ()  # their names, the control's first
    colors: Colors = ()
    in_brief: bool = False  # as for a table

    @cached_property
    def svg(self) -> str:
        """The drawing, with its text left as text."""
        from matplotlib.backends.backend_svg import FigureCanvasSVG

        out = io.StringIO()
        with self._drawn(None, None, text_only=True) as canvas:
            canvas.set_dpi(_DOTS)
            # `savefig` would draw it twice: once to lay it out, and once to write it.
            FigureCanvasSVG(canvas).print_svg(out, metadata={"Date": None})  # type: ignore[no-untyped-call]
        text = out.getvalue()
        # Figures share a page, where ids must be unique; nothing refers to those of groups.
        return re.sub(
            r"<metadata>.*?</metadata>|(?<=<g) id=\"[^\"]*\"",
            "",
            text[text.index("<svg") :],
            flags=re.S,
        )

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        width: float | None = None,
        height: float | None = None,
        colors: Colors | None = None,
    ) -> None:
        """Write the drawing alone, as .svg, .pdf, .eps, .png or .tiff (at 300 dots to the inch).

        `width` and `height` are in inches; with only one, the drawing keeps its shape. `colors`
        are the arms': a list with the control's first, or a dict by their names.

        >>> import threshold_nb as tnb
        >>> result = tnb.SurvivalSummary(time="months", event="death").fit(tnb.demo_trial())
        >>> result.figures["survival"].save("survival.tiff", width=3.5, height=3)
        """
        figure = self._coloured(colors)
        forms = {
            ending: partial(figure._rendered, form, width, height)
            for ending, form in _FORMS.items()
        }
        save_as(path, forms)

    def to_matplotlib(
        self,
        *,
        width: float | None = None,
        height: float | None = None,
        colors: Colors | None = None,
    ) -> Canvas:
        """A new matplotlib figure of the drawing, to alter. The arguments are those of `save`.

        >>> import threshold_nb as tnb
        >>> result = tnb.SurvivalSummary(time="months", event="death").fit(tnb.demo_trial())
        >>> result.figures["survival"].to_matplotlib(width=5, height=4).get_size_inches().tolist()
        [5.0, 4.0]
        """
        with self._coloured(colors)._drawn(width, height, text_only=False) as canvas:
            canvas.draw_without_rendering()  # which makes its ticks, while the style holds
            return canvas

    def _coloured(self, colors: Colors | None) -> Self:
        if colors is None:
            return self
        unknown = [*colors.keys() - set(self.arms)] if isinstance(colors, Mapping) else []
        if unknown:
            arms = listed([*map(quoted, self.arms)]) or "none"
            raise InputError(
                f"colors names {quoted(unknown[0])}, and this figure's arms are {arms}."
            )
        return replace(self, colors=colors)

    @contextmanager
    def _drawn(
        self, width: float | None, height: float | None, text_only: bool
    ) -> Iterator[Canvas]:
        """Its text shrinks with a smaller size, but below 7 points only if it must, to fit."""
        import matplotlib.figure

        for inches in (width, height):
            if inches is not None and not (isinstance(inches, int | float) and 1 <= inches <= 40):
                raise InputError(f"A size of {inches} is not allowed. Give inches, from 1 to 40.")

        def drawing() -> Canvas:
            canvas = matplotlib.figure.Figure((self.width, self.height), layout="constrained")
            self.draw(canvas)
            return canvas

        with _house_style(self.title, text_only), arms_coloured(self.colors, self.arms):
            canvas = drawing()
            if width is None and height is None:
                yield canvas
                return
            usual_width, usual_height = canvas.get_size_inches()
            width = width or usual_width * (height or usual_height) / usual_height
            height = height or usual_height * width / usual_width
            exact = min(width / usual_width, height / usual_height, _MOST_SCALE)
            largest = exact if canvas.get_gid() == TABULAR else max(exact, _LEAST_SCALE)
            for scale in np.linspace(largest, exact, 5):
                size = _STYLE["font.size"] * scale
                with matplotlib.rc_context({"font.size": size, "axes.titlesize": size}):
                    canvas = drawing()
                    canvas.set_size_inches(width, height)
                    if scale == exact or _holds_its_text(canvas):
                        yield canvas
                        return

    def _rendered(self, form: str, width: float | None, height: float | None) -> bytes:
        options: dict[str, Any] = {"dpi": 300 if form in ("png", "tiff") else _DOTS}
        if form == "tiff":
            options["pil_kwargs"] = {"compression": "tiff_lzw"}
        with self._drawn(width, height, text_only=form == "svg") as canvas:
            if form == "eps":
                _make_opaque(canvas)
            out = io.BytesIO()
            canvas.savefig(out, format=form, **options)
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
            in_brief=self.in_brief,
        )
        return [block]

    def html(self) -> str:
        image = (
            f'<img src="{data_address(self.svg)}" alt="{safe(self.alt)}" style="max-width: 100%">'
        )
        return f"<p><b>{safe(self.title)}</b></p>{image}{footnotes_html(self.footnotes)}"

    def __repr__(self) -> str:
        return f"<Figure: {printable(self.title)}>"


def _holds_its_text(canvas: Canvas) -> bool:
    with warnings.catch_warnings(record=True) as complaints:  # of a layout that has no room
        warnings.simplefilter("always")
        canvas.draw_without_rendering()
    inked = canvas.get_tightbbox()
    width, height = canvas.get_size_inches()
    overflow = max(-inked.x0, -inked.y0, inked.x1 - width, inked.y1 - height)
    return bool(overflow <= 0) and not complaints


def _make_opaque(canvas: Canvas) -> None:
    """EPS has no transparency. A band becomes as pale as it looked, and keeps an outline."""
    from matplotlib.collections import Collection
    from matplotlib.colors import to_rgba_array
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    for artist in canvas.findobj():
        alpha = artist.get_alpha()
        if not isinstance(alpha, float):
            continue
        artist.set_alpha(None)
        if isinstance(artist, Line2D):
            artist.set_color(tuple(1 - alpha * (1 - to_rgba_array(artist.get_color())[0, :3])))
        elif isinstance(artist, Collection | Patch) and np.size(artist.get_facecolor()):
            ink = 1 - to_rgba_array(artist.get_facecolor())[0, :3]
            outline = tuple(1 - min(2 * alpha, 1) * ink)
            artist.set(facecolor=tuple(1 - alpha * ink), edgecolor=outline, linewidth=0.4)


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
