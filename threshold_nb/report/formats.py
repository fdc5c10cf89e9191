"""The formats of a report."""

import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from threshold_nb.displays.blocks import Captioned
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, quoted
from threshold_nb.report.document import Document

_USUAL, _ALL = ("html", "pdf", "docx"), ("html", "pdf", "docx", "rtf")
REPORT_FILES = [f"report.{name}" for name in _ALL]
DISPLAYS = "displays"  # the folder with a file for each table and figure
DISPLAY_FILE = rf"(table|figure)-(.*\.)?[12p]\.\d+\.({'|'.join(_ALL)})"


def chosen_formats(formats: str | Sequence[str] | None) -> list[str]:
    chosen = _USUAL if formats is None else [formats] if isinstance(formats, str) else formats
    for name in chosen:
        if name not in _ALL:
            choices = listed([*map(quoted, _ALL)])
            raise InputError(f"There is no format {quoted(name)}. Choose among {choices}.")
    return list(dict.fromkeys(chosen))


def renderer(name: str) -> Callable[[Document, list[str]], bytes]:
    """Each is loaded when it is first wanted."""
    match name:
        case "html":
            from threshold_nb.report.html import render_html as found
        case "pdf":
            from threshold_nb.report.pdf import render_pdf as found
        case "docx":
            from threshold_nb.report.word import render_word as found
        case _:
            from threshold_nb.report.rtf import render_rtf as found
    return found


def rendered(
    document: Document, formats: Sequence[str], remarks: list[str], displays: bool = False
) -> dict[str, bytes]:
    """By file name. Anything to warn of is added to `remarks`.

    Each display has a file of its own in RTF; and with `displays`, in the other formats too.
    """
    with ThreadPoolExecutor(1) as pool:  # Typst sets the PDF while the other formats are written
        own_remarks: list[str] = []
        pdf = pool.submit(renderer("pdf"), document, own_remarks) if "pdf" in formats else None
        others = {name: renderer(name)(document, remarks) for name in formats if name != "pdf"}
        made = others | {"pdf": pdf.result()} if pdf else others
    remarks += own_remarks
    files = {f"report.{name}": made[name] for name in formats}
    for name in (name for name in formats if displays or name == "rtf"):
        for alone in document.each_alone():
            label = alone.of_type(Captioned)[0].label
            stem = re.sub(r"[^a-z0-9.]+", "-", label.lower())
            files[f"{DISPLAYS}/{stem}.{name}"] = renderer(name)(alone, [])
    return files
