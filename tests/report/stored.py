"""The record that format 1 wrote. It has two executed notebooks, and that release's templates."""

import json
import zipfile
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path

import threshold_nb as tnb
from threshold_nb.analyses.base.gist import Gist, InShort
from threshold_nb.data.columns.origin import Origin
from threshold_nb.displays.blocks import paragraph
from threshold_nb.displays.display import MIME_TYPE
from threshold_nb.report.assembly import assemble
from threshold_nb.report.notebook_format import nbformat
from threshold_nb.report.outputs import results_shown, shown_blocks
from threshold_nb.report.parts import Part
from threshold_nb.report.pictures import logo_from
from threshold_nb.report.provenance import Source

(RECORD,) = (Path(__file__).parents[1] / "records" / "format-1").glob("*.zip")


def unpacked(folder):
    """Gives the folder that has its plan."""
    with zipfile.ZipFile(RECORD) as packed:
        packed.extractall(folder)
    return Path(folder, RECORD.stem, "data")


def stored_document(record, **sections):
    """The document that the unpacked record's notebooks make, with no kernel and no fit."""
    analyses, parts = tnb.Plan.load(record / "plan.toml").analyses, []
    results = json.loads((record / "results.json").read_bytes())["analyses"]
    for analysis, path in zip(analyses, sorted((record / "notebooks").iterdir()), strict=True):
        notebook = nbformat.read(path, 4)
        _give_paragraphs_spans(notebook)
        ((_, digest),) = results_shown(notebook)
        source = Source(Origin(), False, digest)
        shown = list(shown_blocks(notebook, path.name, []))
        result = results[len(parts)]
        parts.append(Part(analysis, source, path.name, notebook, shown, result, _gist(result)))
    plan = tnb.Plan(analyses=analyses, **sections)
    logo = logo_from(Path(plan.style.logo)) if plan.style.logo else None
    return assemble(plan, parts, logo, datetime.now(UTC))


def _give_paragraphs_spans(notebook):
    """The blocks only pass from a kernel to its report, so their form is not a stored format."""
    for output in (output for cell in notebook.cells for output in cell.get("outputs", ())):
        blocks = output.data[MIME_TYPE]["blocks"]
        blocks[:] = [asdict(paragraph(b.text, b.lead)) if "lead" in b else b for b in blocks]


def _gist(result):
    return Gist(
        endpoint="survival",
        trials=[],
        arms="",
        n=result["n"],
        incomplete=0,
        standing="Exploratory",
        in_short=InShort(result["title"]),
        leading_warnings=[],
        other_warnings=0,
        methods=[],
    )
