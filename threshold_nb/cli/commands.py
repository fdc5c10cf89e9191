"""The commands and their options. Each imports what it needs as it runs, to keep --help quick."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from threshold_nb.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

PlanFile = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan file, in TOML.")]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Workers; by default, all cores.")]
Changes = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change the plan, as in analysis.ties=breslow."
    ),
]


def _print_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


@app.callback()
def about(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """For whom, and from when, does a treatment work?"""


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("demo"), jobs: Jobs = None
) -> None:
    """Write a simulated trial and its plan, and build their report."""
    from threshold_nb.cli.demo import write_demo

    report(write_demo(folder), folder, jobs)


@app.command()
def init(
    data: Annotated[Path, typer.Argument(metavar="DATA", help="A data file.")],
    sheet: Annotated[str | None, typer.Option(help="A workbook's sheet.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The text's encoding.")] = None,
    separator: Annotated[str | None, typer.Option(help="The character between columns.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark.")] = None,
) -> None:
    """Print a commented starter plan for a data file."""
    from threshold_nb.plan.sections import DataSource
    from threshold_nb.plan.starter import starter_plan

    keys = {"sheet": sheet, "encoding": encoding, "separator": separator, "decimal": decimal}
    plan = starter_plan(DataSource.parse({"path": data.as_posix(), **keys}))
    sys.stdout.buffer.write(plan.encode(errors="backslashreplace"))  # TOML is UTF-8 everywhere


@app.command()
def fit(
    plan: PlanFile,
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as JSON.")] = False,
    jobs: Jobs = None,
    changes: Changes = None,
) -> None:
    """Fit a plan's analyses and print them."""
    from threshold_nb.cli.console import finish, say_assumed
    from threshold_nb.plan.overrides import load_with
    from threshold_nb.report.results import results_json
    from threshold_nb.runs.fitting import prepare

    prepared = prepare(load_with(plan, changes or []))
    say_assumed(prepared)
    results = [each.analysis.fit(each.frame, jobs=jobs) for each in prepared]
    entries = [result.to_dict() for result in results]
    text = "\n\n".join(result._text(warnings=False) for result in results) + "\n"
    print(results_json(entries) if as_json else text, end="")
    finish(entries)


@app.command()
def lab(
    data: Annotated[
        Path | None, typer.Argument(metavar="[DATA]", help="A data file or a plan.")
    ] = None,
    port: Annotated[
        int | None, typer.Option(help="By default, the first free one from 8888.")
    ] = None,
    browser: Annotated[bool, typer.Option(help="Whether to open a browser.")] = True,
) -> None:
    """Open JupyterLab on a new notebook with the workbench in it."""
    from threshold_nb.cli.lab import open_lab

    open_lab(data, port, browser)


@app.command()
def template(
    method: Annotated[str, typer.Argument(metavar="METHOD", help="Such as cox-threshold.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The notebook to write.")],
) -> None:
    """Copy a method's template notebook, for you to change."""
    from threshold_nb.analyses.registry import method_named
    from threshold_nb.report.templates import copy_notebook

    copy_notebook(method_named(method).method, file)
    print(file)


@app.command()
def report(
    plan: PlanFile,
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="DIR", help="The folder to write to.")
    ],
    jobs: Jobs = None,
    changes: Changes = None,
) -> None:
    """Build a plan's report."""
    from threshold_nb.cli.console import finish, say_assumed
    from threshold_nb.plan.overrides import load_with
    from threshold_nb.runs.fitting import prepare
    from threshold_nb.runs.rendering import build_report

    loaded = load_with(plan, changes or [])
    prepared = prepare(loaded)
    say_assumed(prepared)
    built = build_report(loaded, prepared, out, jobs=jobs)
    print(built)
    finish(built.results, built.warnings)
