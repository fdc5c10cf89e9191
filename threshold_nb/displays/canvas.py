"""matplotlib's types, for annotations. It is slow to load, and waits until a figure is drawn."""

from typing import TYPE_CHECKING, Any

__all__ = ["Artist", "Axes", "Axis", "Canvas", "Legend"]

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure as Canvas
else:
    Artist = Axes = Axis = Canvas = Any

Legend = list[tuple[Artist, str]]  # each entry's mark and its text
