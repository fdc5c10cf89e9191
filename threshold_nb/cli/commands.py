"""The commands and their options. Each imports what it needs as it runs, to keep --help quick."""

import sys
from contextlib import ExitStack, chdir
from pathlib import Path
from typing import Annotated

import typer

from threshold_nb.cli import records
from threshold_nb.cli.options import Changes, Formats, Jobs, NewPlan, PlanFile, Scheduler
from threshold_nb.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


def _format_names(options: list[str] | None) -> list[str] | None:
    """`--format` may be given several times, and each may list several with commas."""
    if not options:
        return None
    return [name.strip().lower() for option in options for name in option.split(",")]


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

    report(write_demo(folder), folder, jobs=jobs)


@app.command()
def check(
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="DIR", help="The folder to write to.")
    ] = Path("check"),
    jobs: Jobs = None,
) -> None:
    """Test this installation against stored answers, and write a report to sign."""
    from threshold_nb.cli.checking import check_installation

    check_installation(out, jobs)


@app.command()
def init(
    data: Annotated[Path, typer.Argument(metavar="DATA", help="A data file.")],
    others: Annotated[
        list[Path] | None, typer.Argument(metavar="[MORE]...", help="Files to join to it.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(help="A workbook's sheet.")] = None,
    encoding: Annotated[str | None, typer.Option(help="The text's encoding.")] = None,
    separator: Annotated[str | None, typer.Option(help="The character between columns.")] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark.")] = None,
    header: Annotated[
        list[int] | None, typer.Option(metavar="LINE", help="A line of column names, from 1.")
    ] = None,
    transpose: Annotated[
        bool, typer.Option("--transpose", help="Each column is a subject.")
    ] = False,
    out: NewPlan = None,
) -> None:
    """Print a commented starter plan. ADTTE is joined to any ADSL and ADLB beside it."""
    from threshold_nb.cli.console import give_plan
    from threshold_nb.plan.paths import relative
    from threshold_nb.plan.sections import DataSource
    from threshold_nb.plan.starter import starter_plan

    # A plan's paths start from its own folder.
    folder = out.parent if out and out.parent.is_dir() else Path()
    first, *rest = (
        path if path.is_absolute() else Path(relative(str(path), folder))
        for path in (data, *(others or ()))
    )
    keys = {"sheet": sheet, "encoding": encoding, "separator": separator, "decimal": decimal}
    source = {"path": first.as_posix(), "header": header, "transpose": transpose, **keys}
    with chdir(folder):
        plan = starter_plan(DataSource.parse(source), rest)
    give_plan(plan, out)


@app.command()
def fit(
    plan: PlanFile,
    as_json: Annotated[bool, typer.Option("--json", help="Print the results as JSON.")] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    changes: Changes = None,
) -> None:
    """Fit a plan's analyses and print them; for a batch, print its index."""
    from threshold_nb.cli.running import fit_plan
    from threshold_nb.plan.overrides import load_with

    fit_plan(load_with(plan, changes or []), as_json, jobs, scheduler)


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
    """Open JupyterLab on the workbench."""
    from threshold_nb.cli.lab import open_lab

    open_lab(data, port, browser)


@app.command()
def template(
    method: Annotated[str, typer.Argument(metavar="METHOD", help="Such as cut-point.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The notebook to write.")],
) -> None:
    """Copy a method's template notebook, for you to change."""
    from threshold_nb.analyses.registry import method_named
    from threshold_nb.report.templates import copy_notebook

    copy_notebook(method_named(method), file)
    print(file)


@app.command()
def report(
    plan: PlanFile,
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="DIR", help="The folder to write to.")
    ],
    formats: Formats = None,
    displays: Annotated[
        bool, typer.Option("--displays", help="Write each table and figure alone, in every format.")
    ] = False,
    archive: Annotated[
        Path | None, typer.Option(metavar="DIR", help="An archive to add a record to.")
    ] = None,
    note: Annotated[str | None, typer.Option(metavar="TEXT", help="A note for the record.")] = None,
    no_data: Annotated[
        bool, typer.Option("--no-data", help="Leave the subjects' data out of the record.")
    ] = False,
    screen: Annotated[
        bool, typer.Option("--screen", help="Write a batch's fits and index, with no reports.")
    ] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    changes: Changes = None,
) -> None:
    """Build a plan's report; for a batch, one for each combination, and an index."""
    from threshold_nb.report.spare_kernel import spare_kernel
    from threshold_nb.runs.signals import Terminated, ending_cleanly

    with ExitStack() as stack:
        try:
            stack.enter_context(ending_cleanly())
            spare = stack.enter_context(ExitStack())
            spare.enter_context(spare_kernel(not (screen or jobs == 1)))
            from threshold_nb.plan.overrides import load_with

            loaded = load_with(plan, changes or [])
            if loaded.for_each:  # its workers start their own
                spare.close()
            from threshold_nb.cli.running import report_plan
            from threshold_nb.runs.single.run import Output

            output = Output.of(out, _format_names(formats), archive, note, not no_data, displays)
        except (KeyboardInterrupt, Terminated):
            print("Stopped. Nothing was written.", file=sys.stderr)
            raise
        report_plan(loaded, output, screen, jobs, scheduler)


@app.command()
def power(
    scenario: Annotated[
        Path, typer.Argument(metavar="SCENARIO", help="A scenario file, or a plan that is locked.")
    ],
    n: Annotated[
        list[int] | None,
        typer.Option("-n", metavar="SIZE", help="A sample size. Give it again for more."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="DIR", help="A folder to write the report to."),
    ] = None,
    formats: Formats = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Find size, power, bias and coverage by simulation; or the power to confirm a locked cut."""
    from threshold_nb.runs.power.run import power

    study = power(
        scenario, n or None, out=out, formats=_format_names(formats), jobs=jobs, scheduler=scheduler
    )
    print(study, *study.files, sep="\n")


app.add_typer(records.app, name="records")
for command in (records.verify, records.reproduce, records.diff, records.lock):
    app.command()(command)
