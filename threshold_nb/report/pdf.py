"""The document as PDF/A-2b, through Typst.

No text is ever pasted into Typst's source, where it would run as code. The template's every
`{{ value }}` becomes a reference into a list of strings, which is passed beside the source.
"""

import json

import jinja2

from threshold_nb.displays import layout
from threshold_nb.report.document import Document
from threshold_nb.report.templates import render_template
from threshold_nb.report.typesetting import FAMILIES, typeset


def render_pdf(document: Document, warnings: list[str]) -> bytes:
    """The PDF's content. A character that no font has is told of in `warnings`."""
    strings: list[str] = []

    @jinja2.pass_context  # which stops jinja2 from calling it once, on a constant, as it compiles
    def as_typst(_: object, value: object) -> str:
        if isinstance(value, bool | int | float) or value is None:
            return "none" if value is None else json.dumps(value)
        strings.append(str(value))
        return f"strings.at({len(strings) - 1})"

    variables = {
        "document": document,
        "layout": layout,
        "fonts": FAMILIES,
        "turns": document.turns(),
    }
    options = {"finalize": as_typst, "comment_start_string": "{##"}
    source = render_template("pdf", "report.typ", document.templates, variables, **options)
    return bytes(
        typeset(source, strings, warnings, pdf_standards=["a-2b"], timestamp=int(document.created))
    )
