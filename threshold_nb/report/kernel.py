"""An IPython extension, loaded by the kernel that runs a template for a report.

It gives DataFrames and matplotlib figures the form of our own displays. Their usual outputs would
not do: pandas leaves out the middle of a long table, and matplotlib gives a coarse bitmap.
"""

import io
import logging
import sys
import warnings
from dataclasses import asdict
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from IPython.core.formatters import JSONFormatter

from threshold_nb.data.columns.column import text_of
from threshold_nb.displays import formats
from threshold_nb.displays.blocks import Block
from threshold_nb.displays.display import MIME_TYPE
from threshold_nb.displays.table import Row, Table
from threshold_nb.report.pictures import figure_block, raster_as_svg

_MOST_ROWS = 2000
_LARGEST_SVG = 2 << 20


def load_ipython_extension(shell: Any) -> None:
    """Set up a report's kernel. IPython calls this by name."""
    # IPython's own exit() lets the cell succeed, and ends the kernel during some later one.
    shell.push({"exit": sys.exit, "quit": sys.exit}, interactive=False)
    # On a new machine this would stand in the report's warnings, as all standard error does.
    logging.getLogger("matplotlib.font_manager").addFilter(
        lambda record: "building the font cache" not in record.getMessage()
    )
    shell.display_formatter.formatters[MIME_TYPE] = _Formatter(parent=shell.display_formatter)


class _Formatter(JSONFormatter):
    def __call__(self, shown: Any) -> dict[str, Any] | None:
        blocks = _blocks(shown)
        return None if blocks is None else {"blocks": [*map(asdict, blocks)]}


def _blocks(shown: Any) -> list[Block] | None:
    if isinstance(shown, pd.DataFrame | pd.Series):
        return _table(pd.DataFrame(shown), str(shown.attrs.get("title", ""))).blocks()
    if type(shown).__name__ == "Styler":
        return _table(shown.data, str(shown.caption or "")).blocks()
    if "matplotlib.figure" in sys.modules and isinstance(
        shown, sys.modules["matplotlib.figure"].Figure
    ):
        return [_figure(shown)]
    # What a plotting call returns, such as a list of lines, is not meant to be shown.
    several: Any = shown if type(shown) in (list, tuple) else ()
    if isinstance(shown, np.ndarray):
        several = shown.ravel()
    modules = (type(value).__module__ for value in (shown, *several[:3]))
    return [] if any(name.startswith("matplotlib") for name in modules) else None


def _table(frame: pd.DataFrame, title: str) -> Table:
    notes = [f"Columns: {_text(tuple(frame.columns.names))}."] if any(frame.columns.names) else []
    if len(frame) > _MOST_ROWS:
        notes.append(f"The first {_MOST_ROWS:,} of {len(frame):,} rows.")
    frame = frame.iloc[:_MOST_ROWS]
    # Row numbers say nothing, but an index that has a name, or labels, is part of the table.
    labelled = any(frame.index.names) or frame.index.dtype.kind not in "iu" or not frame.shape[1]
    labels = [frame.index.get_level_values(k) for k in range(frame.index.nlevels) if labelled]
    columns: list[Any] = [*labels, *(frame.iloc[:, k] for k in range(frame.shape[1]))]
    heads = [_text(column.name) for column in columns]
    rows = [
        Row(first, rest) for first, *rest in zip(*(map(_text, c) for c in columns), strict=True)
    ]
    return Table(title, heads, rows, notes)


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return " ".join(filter(None, map(_text, value)))
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float) and np.isinf(value):
        return "∞" if value > 0 else "-∞"
    if isinstance(value, Real) and not isinstance(value, Integral):
        return formats.significant(float(value), 6)
    return text_of(value)


def _figure(canvas: Any) -> Block:
    from matplotlib import rc_context

    titles = [canvas.get_suptitle(), *(axes.get_title() for axes in canvas.axes[:1])]
    out = io.BytesIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": ""}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # the report checks its fonts
        canvas.savefig(out, format="svg", bbox_inches="tight", metadata={"Date": None}, dpi=200)
    text = out.getvalue().decode()
    svg = text[text.index("<svg") :]
    if len(svg) > _LARGEST_SVG:
        out = io.BytesIO()
        canvas.savefig(out, format="png", bbox_inches="tight", dpi=200)
        svg = raster_as_svg(out.getvalue())
    return figure_block(svg, next(filter(None, titles), ""))
