"""The formats of a report."""

import csv
import hashlib
import io
import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from threshold_nb.displays.blocks import Captioned
from threshold_nb.displays.fonts import JAPANESE, SANS, SERIF, advances, characters_in, font_files
from threshold_nb.displays.text import inert
from threshold_nb.errors import InputError
from threshold_nb.phrasing import listed, quoted
from threshold_nb.report.document import Document

_USUAL = ("html", "pdf", "docx")
_ALL = ("html", "pdf", "docx", "rtf", "pptx")
WITH_BITMAPS = {"docx", "rtf", "pptx"}
REPORT_FILES = [f"report.{name}" for name in _ALL]
DISPLAYS = "displays"  # the folder with a file for each table and figure
DISPLAY_LIST = "displays.csv"  # which a later report reads, to know which files there are ours
_LIST_COLUMNS = ["file", "number", "title", "sha256"]


def chosen_formats(formats: str | Sequence[str] | None) -> list[str]:
    """The formats asked for, each once; HTML, PDF and Word for None. One unknown is refused."""
    if formats is None:
        return list(_USUAL)
    chosen = [formats] if isinstance(formats, str) else formats
    for name in chosen:
        if name not in _ALL:
            choices = listed([*map(quoted, _ALL)])
            raise InputError(f"There is no format {quoted(name)}. Choose among {choices}.")
    return list(dict.fromkeys(chosen))


def renderer(name: str) -> Callable[[Document, list[str]], bytes]:
    """The function that writes a format, given a document and a list to add warnings to.

    Its libraries are loaded only now.
    """
    match name:
        case "html":
            from threshold_nb.report.html import render_html as render
        case "pdf":
            from threshold_nb.report.pdf import render_pdf as render
        case "docx":
            from threshold_nb.report.word import render_word as render
        case "pptx":
            from threshold_nb.report.slides import render_slides as render
        case _:
            from threshold_nb.report.rtf import render_rtf as render
    return render


def load_renderers(formats: Sequence[str]) -> None:
    """Load the libraries and the fonts of these formats ahead of need."""
    for name in formats:
        renderer(name)
    if set(formats) - {"html"}:
        for family in (SERIF, SANS, JAPANESE):
            characters_in(font_files(family)[0])
        advances(font_files(SERIF)[0])


def rendered(
    document: Document, formats: Sequence[str], remarks: list[str], displays: bool = False
) -> dict[str, bytes]:
    """The document's files, by name. Anything to warn of is added to `remarks`.

    Each display has a file of its own in RTF; and with `displays`, in the others but slides.
    """
    with ThreadPoolExecutor(1) as pool:  # Typst sets the PDF while the other formats are written
        pdf_remarks: list[str] = []
        pdf = pool.submit(renderer("pdf"), document, pdf_remarks) if "pdf" in formats else None
        others = {name: renderer(name)(document, remarks) for name in formats if name != "pdf"}
        made = others | {"pdf": pdf.result()} if pdf else others
    remarks += pdf_remarks
    files = {f"report.{name}": made[name] for name in formats}
    apart = [name for name in formats if name == "rtf" or (displays and name != "pptx")]
    return files | _displays(document, apart)


def _displays(document: Document, formats: Sequence[str]) -> dict[str, bytes]:
    """A file for each table and figure in each of these formats, and the list of them."""
    files = {}
    listing = io.StringIO()
    writer = csv.writer(listing)
    writer.writerow(_LIST_COLUMNS)
    for name in formats:
        for alone in document.each_alone():
            (block,) = alone.of_type(Captioned)
            file = f"{DISPLAYS}/{re.sub(r'[^a-z0-9.]+', '-', block.label.lower())}.{name}"
            files[file] = renderer(name)(alone, [])
            writer.writerow([file, block.label, inert(block.title), _sha256(files[file])])
    if files:
        files[DISPLAY_LIST] = listing.getvalue().encode("utf-8-sig")
    return files


def written_displays(folder: Path) -> list[str]:
    """The files of displays that a report wrote there and nobody has changed, and their list."""
    try:
        text = (folder / DISPLAY_LIST).read_text("utf-8-sig", "replace")
        rows = list(csv.reader(io.StringIO(text)))
    except (OSError, csv.Error):
        return []
    if rows[:1] != [_LIST_COLUMNS]:
        return []
    digests = {row[0]: row[-1] for row in rows if row}
    present = (
        f"{DISPLAYS}/{path.name}" for path in (folder / DISPLAYS).glob("*") if path.is_file()
    )
    listed_here = (name for name in present if name in digests)
    unchanged = [
        name for name in listed_here if _sha256((folder / name).read_bytes()) == digests[name]
    ]
    return [*unchanged, DISPLAY_LIST]


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
