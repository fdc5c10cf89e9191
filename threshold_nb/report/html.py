"""The document as one HTML file, which loads nothing from outside."""

from threshold_nb.displays.display import data_address
from threshold_nb.report.document import Document
from threshold_nb.report.templates import render_template


def render_html(document: Document, warnings: list[str]) -> bytes:
    """The page, in UTF-8. It has nothing to add to `warnings`, which every renderer takes."""
    variables = {"document": document, "data_address": data_address}
    return render_template(
        "html", "report.html", document.templates, variables, autoescape=True
    ).encode()
