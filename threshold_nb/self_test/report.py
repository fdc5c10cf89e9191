"""The report of a check, with lines for signatures."""

import platform
import sys
from dataclasses import replace
from datetime import UTC, datetime

from threshold_nb.displays.blocks import Block, Heading, paragraph
from threshold_nb.displays.table import Row, Table
from threshold_nb.plan.sections import Study, Style
from threshold_nb.records.writing import login_name
from threshold_nb.report.assembly import document_of
from threshold_nb.report.formats import rendered
from threshold_nb.self_test.installation import PACKAGE, libraries
from threshold_nb.self_test.run import SelfTest
from threshold_nb.version import __version__

_SCOPE = (
    "This report shows how this installation behaved on one simulated trial. It is evidence for "
    "your own qualification of the software, and takes the place of none. The hashes show damage "
    "and edits since installing. They are kept beside the files, so they do not show who made the "
    "package."
)
_TOLERANCES = (
    "The stored answers come from answers.R, a script that was written for this check and is "
    "installed with it. It shares no code with the engine, and R was not run here. "
    "The tolerances are absolute. They are wider where R or threshold-nb stops at an optimiser's "
    "limit, where sums are taken on a grid, and where the two make different random draws."
)


def report_files(test: SelfTest) -> dict[str, bytes]:
    """The content of check.html, check.pdf and check.docx, by those names."""
    now = datetime.now(UTC)
    steps = [
        Row(f"{k}. {step.name}", [step.outcome, step.detail])
        for k, step in enumerate(test.steps, 1)
    ]
    blocks: list[Block] = [Heading("Findings", 1), paragraph(test.conclusion), paragraph(_SCOPE)]
    blocks += Table("Steps", ["Step", "Outcome", "Detail"], steps, wordy=True).blocks()
    if test.compared:
        blocks += [Heading("Results", 1), *_answers(test).blocks()]
    blocks += [Heading("Provenance", 1), *_versions(now).blocks()]
    study = Study.parse(
        {
            "title": "Installation check",
            "population": f"Computer: {platform.node()}",
            "status": "final",
        }
    )
    footer = f"threshold-nb {__version__}", "Installation check"
    document = document_of(study, Style.parse({"prefix": ""}), "", footer, blocks, None, now)
    details = [
        ("Software", footer[0]),
        ("Command", "threshold-nb check"),
        ("Computer", platform.node()),
        ("Run by", login_name()),
        ("Date", f"{now:%Y-%m-%d}"),
        ("Outcome", test.conclusion),
    ]
    files = rendered(replace(document, details=details), ["html", "pdf", "docx"], [])
    return {name.replace("report", "check"): content for name, content in files.items()}


def _answers(test: SelfTest) -> Table:
    rows = []
    notes = [_TOLERANCES]
    for title, answers in test.compared.items():
        rows.append(Row(title))
        for answer in answers:
            numbers = [
                f"{answer.value:.9g}",
                f"{answer.ours:.9g}",
                f"{answer.tolerance:f}".rstrip("0"),
            ]
            rows.append(Row(answer.quantity, [*numbers, "Yes" if answer.agrees else "No"], 1))
        notes += dict.fromkeys(f"{title}: {answer.source}." for answer in answers)
    columns = ["Quantity", "Stored", "threshold-nb", "Tolerance", "Agrees"]
    return Table("Stored answers, and this installation's", columns, rows, notes)


def _versions(now: datetime) -> Table:
    installed = ", ".join(f"{needed.name} {version or 'absent'}" for needed, version in libraries())
    rows = [
        Row("threshold-nb", [__version__]),
        Row("Installed in", [str(PACKAGE)]),
        Row("Python", [f"{platform.python_version()}, at {sys.executable}"]),
        Row("System", [platform.platform()]),
        Row("Time of the check", [f"{now:%Y-%m-%d %H:%M:%S} UTC"]),
        Row("Libraries", [installed]),
    ]
    return Table("Versions", ["Item", "Value"], rows, wordy=True)
