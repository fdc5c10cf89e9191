"""What an executed notebook shows, as blocks; and of which results."""

import base64
import html
import re
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field, TypeAdapter

from threshold_nb.displays.blocks import Block, FigureBlock
from threshold_nb.displays.display import MIME_TYPE
from threshold_nb.phrasing import quoted
from threshold_nb.report.markdown import markdown_blocks, verbatim
from threshold_nb.report.notebook import own_cells
from threshold_nb.report.notebook_format import NotebookNode
from threshold_nb.report.pictures import figure_block, raster_as_svg

_BLOCKS = TypeAdapter(list[Annotated[Block, Field(discriminator="kind")]])


def shown_blocks(
    notebook: NotebookNode, name: str, warnings: list[str]
) -> Iterator[tuple[Block, bool]]:
    """Each block of the notebook, and whether a code cell displayed it.

    What cannot be set is told of in `warnings`, under the template's `name`.
    """
    for number, cell in enumerate(own_cells(notebook), 1):
        if cell.cell_type == "markdown":
            yield from ((block, False) for block in markdown_blocks(cell.source))
        place = f"Cell {number} of the template {quoted(name)}"
        figures = set()
        for output in cell.get("outputs", ()):
            for block in _output_blocks(output, place, warnings):
                # A cell that ends with its figure shows it twice.
                if isinstance(block, FigureBlock):
                    if block.svg in figures:
                        continue
                    figures.add(block.svg)
                yield block, True


def results_shown(notebook: NotebookNode) -> list[tuple[dict[str, Any], str]]:
    """For each result that the notebook displays: its settings, and the digest of its data."""
    results = (payload for payload in _payloads(notebook) if "settings" in payload)
    return [(payload["settings"], payload["digest"]) for payload in results]


def drawings_shown(notebook: NotebookNode) -> list[str]:
    """The SVG of each figure of ours that it has displayed so far."""
    blocks = (block for payload in _payloads(notebook) for block in payload.get("blocks", ()))
    return [block["svg"] for block in blocks if "svg" in block]


def _payloads(notebook: NotebookNode) -> Iterator[dict[str, Any]]:
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    return (output.get("data", {}).get(MIME_TYPE, {}) for output in outputs)


def _output_blocks(output: NotebookNode, place: str, warnings: list[str]) -> list[Block]:
    data = output.get("data", {})
    text = data.get("text/plain", output.get("text", ""))
    if MIME_TYPE in data:
        return _BLOCKS.validate_python(data[MIME_TYPE]["blocks"])
    if "text/markdown" in data:
        return markdown_blocks(data["text/markdown"])
    if "image/svg+xml" in data:
        return [figure_block(data["image/svg+xml"])]
    for kind in filter(data.__contains__, ("image/png", "image/jpeg")):
        return [figure_block(raster_as_svg(base64.b64decode(data[kind])))]
    if output.get("name") == "stderr":
        if text.strip():
            warnings.append(f"{place} wrote to standard error: {quoted(text.strip())}")
        return []
    if set(data) - {"text/plain"}:
        warnings.append(
            f"{place} shows something that a report cannot set, and only its text is kept."
        )
        if text.startswith("<"):  # the object's name, and no more
            page = re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", " ", data.get("text/html", ""))
            text = " ".join(html.unescape(page).split()) or data.get("text/latex", text)
    return [verbatim(text)] if text.strip() else []
