"""What `fit` and `report` do, and print."""

import json
from dataclasses import replace
from typing import TYPE_CHECKING

import typer

from threshold_nb.analyses.base.analysis import fit_set
from threshold_nb.analyses.base.result import overview
from threshold_nb.analyses.base.running import running
from threshold_nb.cli.console import finish, say, say_assumed
from threshold_nb.phrasing import counted
from threshold_nb.plan.plan import Plan
from threshold_nb.report.results import FORMAT, results_json
from threshold_nb.results.table import ResultTable
from threshold_nb.runs.preparation import assumed_in, prepare, steps_in
from threshold_nb.runs.signals import Terminated, ending_cleanly

if TYPE_CHECKING:
    from threshold_nb.runs.batch.index import Batch
    from threshold_nb.runs.single.run import Output


def fit_plan(plan: Plan, as_json: bool, jobs: int | None, scheduler: str | None) -> None:
    """Print a plan's results, or a batch's index. It exits with 1 if any fit failed."""
    if plan.for_each:
        batch = _batch(plan, None, True, jobs, scheduler)
        index = ResultTable.of({"format": FORMAT, "index": batch.index.to_dict("records")})
        print(json.dumps(index.nested(), indent=2) if as_json else batch._table())
        _finish(batch)
        return
    prepared = prepare(plan)
    say_assumed(assumed_in(prepared), steps_in(prepared))
    with running(jobs, scheduler) as job:
        results = [fit_set(entry.analysis, entry.analysed, job) for entry in prepared]
    entries = [result.to_dict() for result in results]
    # The warnings go to standard error. Only those that lead the findings are also kept here.
    overviews = []
    for result in results:
        findings = result.findings
        leading = findings.warnings[: findings.leading]
        overviews.append(overview(result, replace(findings, warnings=leading)))
    text = "\n\n".join(map(repr, overviews)) + "\n"
    print(results_json(entries) if as_json else text, end="")
    finish(entries)


def report_plan(
    plan: Plan, output: "Output", screen: bool, jobs: int | None, scheduler: str | None
) -> None:
    """Build a plan's report or its batch, and print the files. If stopped, say what is whole."""
    from threshold_nb.runs.single.run import build_report

    written = f'Nothing was written: any report in "{output.folder}" is an earlier one.'
    try:
        with ending_cleanly():
            if plan.for_each or screen:
                written = "Each combination's folder is whole. Run it again, and it goes on."
                batch = _batch(plan, output, screen, jobs, scheduler)
                print(*batch.files, sep="\n")
                _finish(batch)
                return
            prepared = prepare(plan)
            say_assumed(assumed_in(prepared), steps_in(prepared))
            with running(jobs, scheduler) as job:
                built = build_report(plan, prepared, output, job)
                written = f'The report is whole, in "{output.folder}".'
            print(built)
            finish(built.results, built.warnings)
    except (KeyboardInterrupt, Terminated) as stopped:
        say(f"Stopped. {getattr(stopped, '__notes__', [written])[0]}")
        raise


def _batch(
    plan: Plan, output: "Output | None", screen: bool, jobs: int | None, scheduler: str | None
) -> "Batch":
    from threshold_nb.runs.batch.run import run_batch

    with running(jobs, scheduler, doing="Combinations") as job:
        return run_batch(plan, None, output, screen, job)


def _finish(batch: "Batch") -> None:
    say_assumed(batch.assumed)
    if batch.skipped:
        say(f"Skipped {counted(batch.skipped, 'combination')}, finished earlier and unchanged.")
    for warning in batch.warnings:
        say(f"Warning: {warning}")
    for message in batch.failed:
        say(f"Failed: {message}")
    if batch.failed:
        raise typer.Exit(1)
