"""The commands on records."""

from pathlib import Path
from typing import Annotated

import typer

from threshold_nb.cli.options import Jobs, NewPlan, Scheduler

app = typer.Typer(
    help="List, verify, reproduce, compare and lock records.",
    no_args_is_help=True,
    rich_markup_mode=None,
)

SourceFiles = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="For a record that holds no data: each source file."),
]
_TO_DO = """\
# Name the second trial's files under [data], and change the shaping and the columns' names to suit.
# Leave threshold and derived_from as they are: the report says if they have been edited.
"""


@app.command("list")
def listing(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="An archive.")],
    study: Annotated[str | None, typer.Option(help="Part of the protocol or the title.")] = None,
    method: Annotated[str | None, typer.Option(help="Such as cut-point.")] = None,
    since: Annotated[
        str | None, typer.Option(metavar="DATE", help="The first day, in UTC.")
    ] = None,
    until: Annotated[str | None, typer.Option(metavar="DATE", help="The last day.")] = None,
) -> None:
    """List an archive's records, a line for each, with tabs between the columns."""
    from threshold_nb.displays.text import printable
    from threshold_nb.records.archive import Archive

    table = Archive(folder).list(study=study, method=method, since=since, until=until)
    for row in (table.columns, *table.to_numpy()):
        print(*(" ".join(printable(text).split()) for text in row), sep="\t")


@app.command()
def verify(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A record, or an archive.")],
) -> None:
    """Check that a record, or a whole archive, is as it was written."""
    from threshold_nb.records.archive import Archive

    check = Archive(path).verify() if path.is_dir() else Archive().verify(path)
    print(check)
    raise typer.Exit(0 if check else 1)


@app.command()
def reproduce(
    record: Annotated[Path, typer.Argument(metavar="RECORD")],
    data: SourceFiles = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Fit a record's plan again, and compare every number."""
    from threshold_nb.records.archive import Archive

    check = Archive().reproduce(record, data or None, jobs=jobs, scheduler=scheduler)
    print(check)
    raise typer.Exit(0 if check else 1)


@app.command()
def lock(
    record: Annotated[Path, typer.Argument(metavar="RECORD")],
    analysis: Annotated[
        int | None, typer.Option(metavar="NUMBER", help="Which one, if several have a cut.")
    ] = None,
    at: Annotated[
        str | None,
        typer.Option(
            metavar="CUT",
            help="Another cut: a value of the biomarker, or benefit_shown, margin_reached or "
            "benefit_ruled_out.",
        ),
    ] = None,
    data: SourceFiles = None,
    out: NewPlan = None,
) -> None:
    """Print a plan that fixes a record's cut, to confirm it on another trial."""
    from threshold_nb.analyses.base.significance import alpha_of
    from threshold_nb.analyses.shared.locking.text import as_locked
    from threshold_nb.cli.console import give_plan, say
    from threshold_nb.displays.formats import p_equals
    from threshold_nb.displays.text import printable
    from threshold_nb.records.archive import Archive

    plan = Archive().lock(record, analysis, data or None, at)
    settings = dict(plan.analyses[0])
    discovery = settings["derived_from"]
    level = settings["confidence"]
    text = f"# To confirm: that {printable(as_locked(discovery))}.\n"
    p = discovery.p
    if p is not None and p > alpha_of(level):
        weak = f"The first trial gave no clear evidence of this difference ({p_equals(p)})."
        say(f"Warning: {weak}")
        text += f"# {weak}\n"
    text += _TO_DO + plan._text(lambda path: Path(path).name)
    give_plan(text, out)


@app.command()
def diff(
    before: Annotated[Path, typer.Argument(metavar="A")],
    after: Annotated[Path, typer.Argument(metavar="B")],
    everything: Annotated[bool, typer.Option("--all", help="List every change.")] = False,
) -> None:
    """Show what changed in the settings, the data and the results between two records."""
    from threshold_nb.records.archive import Archive

    differences = Archive().diff(before, after)
    print(differences._text(None) if everything else differences)
