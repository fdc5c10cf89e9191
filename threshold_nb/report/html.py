"""The document as one HTML file, which loads nothing from outside."""

from threshold_nb.report.document import Document
from threshold_nb.report.templates import environment


def render_html(document: Document, warnings: list[str]) -> bytes:
    template = environment("html", autoescape=True).get_template("report.html")
    return template.render(document=document).encode()
