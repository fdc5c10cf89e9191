"""The formats of a report."""

from collections.abc import Sequence

from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, quoted
from threshold_nb.report.document import Document
from threshold_nb.report.html import render_html
from threshold_nb.report.pdf import render_pdf
from threshold_nb.report.word import render_word

_RENDERERS = {"html": render_html, "pdf": render_pdf, "docx": render_word}
REPORT_FILES = [f"report.{name}" for name in _RENDERERS]


def chosen_formats(formats: str | Sequence[str] | None) -> list[str]:
    chosen = _RENDERERS if formats is None else [formats] if isinstance(formats, str) else formats
    for name in chosen:
        if name not in _RENDERERS:
            choices = listed([*map(quoted, _RENDERERS)])
            raise InputError(f"There is no format {quoted(name)}. Choose among {choices}.")
    return list(chosen)


def rendered(document: Document, formats: Sequence[str], remarks: list[str]) -> dict[str, bytes]:
    """By file name. Anything to warn of is added to `remarks`."""
    return {f"report.{name}": _RENDERERS[name](document, remarks) for name in formats}
