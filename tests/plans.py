"""A small plan, and ways to read a report back."""

import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pypdfium2

from tests.trials import simulated
from threshold_nb.report.notebook_format import nbformat
from threshold_nb.report.templates import template_folder

PLAN = """\
[study]
protocol = "T-1"
cutoff = 2024-06-30

[data]
path = "trial.csv"

[[analysis]]
method = "cox-threshold"
time = "time"
event = "event"
arm = "arm"
biomarker = "w"
resamples = 100
"""


def write_study(folder=Path(), plan=PLAN):
    folder.mkdir(exist_ok=True)
    simulated(ties=True).to_csv(folder / "trial.csv", index=False)
    (folder / "plan.toml").write_text(plan, "utf-8")
    return folder / "plan.toml"


def own_template(*cells, path="own.ipynb"):
    """The shipped template as far as its findings, and then these cells. # starts Markdown."""
    notebook = nbformat.read(template_folder("notebooks") / "cox-threshold.ipynb", 4)
    new = nbformat.v4
    notebook.cells[5:] = [
        (new.new_markdown_cell if c[0] == "#" else new.new_code_cell)(c) for c in cells
    ]
    nbformat.write(notebook, path)
    return path


def pdf_pages(path):
    with pypdfium2.PdfDocument(path) as pdf:
        return [" ".join(page.get_textpage().get_text_range().split()) for page in pdf]


def pdf_text(path):
    return " ".join(pdf_pages(path))


def word_text(path):
    """The body, the header and the footer, with a space after each paragraph."""
    with zipfile.ZipFile(path) as archive:
        names = (
            name for name in archive.namelist() if re.match("word/(document|header|footer)", name)
        )
        parts = [ElementTree.fromstring(archive.read(name)) for name in names]
    paragraphs = (each for part in parts for each in part.findall(".//{*}p"))
    return " ".join(
        " ".join("".join(t.text or "" for t in p.findall(".//{*}t")) for p in paragraphs).split()
    )


def squeezed_texts(folder, browser):
    page = browser.new_page()
    page.goto((Path(folder) / "report.html").resolve().as_uri())
    texts = (
        page.inner_text("body"),
        pdf_text(f"{folder}/report.pdf"),
        word_text(f"{folder}/report.docx"),
    )
    return page, ["".join(text.split()) for text in texts]


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path: path.read_bytes() for path in files if path.name != ".threshold-nb.lock"}
