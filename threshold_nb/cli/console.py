"""What commands print: notes and warnings on standard error, and plans on standard output."""

import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import typer

from threshold_nb.data.files import write_whole
from threshold_nb.displays.text import printable
from threshold_nb.phrasing import listed


def say(text: str) -> None:
    """Print a line on standard error, made safe for a terminal."""
    print(printable(text), file=sys.stderr)


def give_plan(text: str, out: Path | None) -> None:
    """Print a plan in UTF-8, or write it to the new file `out`.

    PowerShell's `>` would recode it, which is why there is `out`.
    """
    content = text.encode(errors="backslashreplace")
    if out is None:
        sys.stdout.buffer.write(content)
        return
    write_whole(out, content)
    print(out)


def say_assumed(notes: Sequence[str], steps: Sequence[str] = ()) -> None:
    """Tell, on standard error, each step that shaped the data and all that was assumed."""
    for step in steps:
        say(f"Shaped: {step}")
    for note in notes:
        say(f"Assumed: {note}")


def finish(results: Sequence[Mapping[str, Any]], warnings: Sequence[str] = ()) -> None:
    """Give what was accepted and every warning, and exit with 1 if a fit did not converge."""
    for number, result in enumerate(results, 1):
        place = f" (analysis {number})" if len(results) > 1 else ""
        codes = [doubt["code"] for doubt in result["accepted"]]
        if codes:
            say(f"Accepted{place}: {listed(codes)}.")
        for warning in result["warnings"]:
            say(f"Warning{place}: {warning}")
    for warning in warnings:
        say(f"Warning: {warning}")
    if not all(result["converged"] for result in results):
        say("A fit did not converge. Its output says so; draw no conclusion from it.")
        raise typer.Exit(1)
