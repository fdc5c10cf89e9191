"""Notes and warnings, which go to standard error."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import typer

from threshold_nb.displays.text import printable


def say(text: str) -> None:
    print(printable(text), file=sys.stderr)


def say_assumed(notes: Sequence[str], steps: Sequence[str] = ()) -> None:
    for step in steps:
        say(f"Shaped: {step}")
    for note in notes:
        say(f"Assumed: {note}")


def finish(results: Sequence[Mapping[str, Any]], warnings: Sequence[str] = ()) -> None:
    """Give every warning, and exit with 1 if a fit is not sound."""
    for number, result in enumerate(results, 1):
        lead = f"Warning (analysis {number})" if len(results) > 1 else "Warning"
        for warning in result["warnings"]:
            say(f"{lead}: {warning}")
    for warning in warnings:
        say(f"Warning: {warning}")
    if not all(result["converged"] for result in results):
        say("A fit did not converge. Its output says so; draw no conclusion from it.")
        raise typer.Exit(1)
