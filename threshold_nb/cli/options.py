"""The arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan file, in TOML.")]
Formats = Annotated[
    list[str] | None,
    typer.Option(
        "--format",
        metavar="NAME",
        help="html, pdf, docx, rtf or pptx. Give it again, or use commas, for several. By "
        "default, the first three.",
    ),
]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Workers; by default, all cores.")]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change the plan, as in analysis.ties=breslow."
    ),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler, in place of local cores.")
]
NewPlan = Annotated[
    Path | None,
    typer.Option(
        "--out", "-o", metavar="FILE", help="Write it to a new file, and do not print it."
    ),
]
