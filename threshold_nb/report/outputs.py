"""What an executed notebook shows, as blocks; and the result that it carries."""

from collections.abc import Iterator
from typing import Any

from nbformat import NotebookNode

from threshold_nb.displays.display import MIME_TYPE, Block
from threshold_nb.report.document import paragraph
from threshold_nb.report.markdown import markdown_blocks, verbatim


def shown_blocks(notebook: NotebookNode) -> Iterator[tuple[Block, bool]]:
    """Each block, and whether a code cell displayed it."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            yield from ((block, False) for block in markdown_blocks(cell.source))
        for output in cell.get("outputs", ()):
            yield from ((block, True) for block in _output_blocks(output))


def carried_results(notebook: NotebookNode) -> list[dict[str, Any]]:
    outputs = (output for cell in notebook.cells for output in cell.get("outputs", ()))
    payloads = (output.get("data", {}).get(MIME_TYPE, {}) for output in outputs)
    return [payload for payload in payloads if "result" in payload]


def _output_blocks(output: NotebookNode) -> list[Block]:
    data = output.get("data", {})
    if MIME_TYPE in data:
        return [
            paragraph(block["text"], block["lead"]) if block["kind"] == "paragraph" else dict(block)
            for block in data[MIME_TYPE]["blocks"]
        ]
    if "text/markdown" in data:
        return markdown_blocks(data["text/markdown"])
    text = data.get("text/plain", output.get("text", ""))
    return [verbatim(text)] if text.strip() else []
