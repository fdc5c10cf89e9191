"""Tell the user of a long wait as it begins: it would otherwise look like a hang."""

import sys
from collections.abc import Callable
from functools import cache

COMPILING = "Compiling the engine. This takes up to a minute the first time that a method is used."


@cache
def _print_once(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


# The last is told. A caller with a better way to say it adds its own.
listeners: list[Callable[[str], object]] = [_print_once]


def announce(text: str) -> None:
    """Give this text to the latest listener. The first prints it, once, to standard error."""
    listeners[-1](text)
