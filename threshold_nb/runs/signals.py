"""What Ctrl-C, SIGTERM and SIGHUP do while a report is made.

Only the main thread has a say.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# Windows has no SIGHUP.
_ENDINGS = [each for each in signal.Signals if each.name in ("SIGTERM", "SIGHUP")]


class Terminated(SystemExit):
    """SIGTERM or SIGHUP, raised so that temporary files are cleared on the way out."""


@contextmanager
def ending_cleanly() -> Iterator[None]:
    """A program that has its own use for one of these signals, or ignores it, keeps that."""

    def end(number: int, _: object) -> None:
        raise Terminated(128 + number)

    with _handling([each for each in _ENDINGS if signal.getsignal(each) == signal.SIG_DFL], end):
        yield


@contextmanager
def uninterrupted() -> Iterator[None]:
    """A signal that arrives meanwhile takes effect at the end."""
    arrived: list[int] = []
    try:
        with _handling([signal.SIGINT, *_ENDINGS], lambda number, _: arrived.append(number)):
            yield
    finally:
        for number in arrived[:1]:
            signal.raise_signal(number)


@contextmanager
def _handling(numbers: list[signal.Signals], handler: Callable[[int, Any], None]) -> Iterator[None]:
    earlier = {}
    if threading.current_thread() is threading.main_thread():
        # A handler that was not set from Python could not be put back.
        earlier = {each: own for each in numbers if (own := signal.getsignal(each)) is not None}
    try:
        for number in earlier:
            signal.signal(number, handler)
        yield
    finally:
        for number, own in earlier.items():
            signal.signal(number, own)
