"""What `check` does, and prints."""

from contextlib import suppress
from pathlib import Path

import typer

from threshold_nb.errors import InputError
from threshold_nb.self_test.run import SelfTest
from threshold_nb.self_test.steps import Step, attempted

_REPORTS = ("check.html", "check.pdf", "check.docx")


def check_installation(folder: Path, jobs: int | None) -> None:
    """Run the self-test, write its log and report to `folder`, and exit with 1 if it fails."""
    if jobs is not None:  # refused here, or every fit would fail and blame the installation
        from threshold_nb.analyses.base.running import workers

        workers(jobs)
    log = folder / "check.txt"
    # Should this run be cut short, no earlier report may pass for its own.
    try:
        folder.mkdir(parents=True, exist_ok=True)
        log.write_text("The check did not finish.\n", "utf-8")
        for name in _REPORTS:
            (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f'"{folder}" cannot be written: {error.strerror}. Close any of its files that are '
            "open, or choose another folder."
        ) from None
    test = SelfTest(folder, jobs, lambda step: print(step, flush=True))
    test.run()
    with attempted(Step("The report of this check")) as writing:
        from threshold_nb.runs.publishing import publish
        from threshold_nb.self_test.report import report_files

        publish(folder, report_files(test), ())
    if writing.problems:
        test.steps.append(writing)
        print(writing)
    with suppress(OSError):  # the same lines have been printed
        log.write_text("\n".join([*map(str, test.steps), test.conclusion, ""]), "utf-8")
    print(test.conclusion)
    print(log if writing.problems else folder / "check.pdf")
    raise typer.Exit(0 if test.passed else 1)
