"""Say, once, that the kernels are being compiled: the wait would otherwise look like a hang."""

import sys
from collections.abc import Callable
from functools import cache


@cache
def say() -> None:
    print(
        "Compiling the engine. This takes up to a minute the first time that a method is used.",
        file=sys.stderr,
        flush=True,
    )


# The last is told. A caller with a better way to say it adds its own.
listeners: list[Callable[[], object]] = [say]
