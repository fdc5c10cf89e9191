"""What Ctrl-C and SIGTERM do while a report is made. Only the main thread has a say."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


class Terminated(SystemExit):
    """SIGTERM, raised so that temporary files are cleared on the way out."""


@contextmanager
def ending_cleanly() -> Iterator[None]:
    """A program that has its own use for SIGTERM keeps it."""

    def end(number: int, _: object) -> None:
        raise Terminated(128 + number)

    is_usual = signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    with _handling([signal.SIGTERM] if is_usual else [], end):
        yield


@contextmanager
def uninterrupted() -> Iterator[None]:
    """A signal that arrives meanwhile takes effect at the end."""
    arrived: list[int] = []
    try:
        with _handling([signal.SIGINT, signal.SIGTERM], lambda number, _: arrived.append(number)):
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
