"""What Ctrl-C, SIGTERM and SIGHUP do while a report is made.

Only the main thread has a say.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# Windows has no SIGHUP.
_ENDINGS = [number for number in signal.Signals if number.name in ("SIGTERM", "SIGHUP")]


class Terminated(SystemExit):
    """SIGTERM or SIGHUP, raised so that temporary files are cleared on the way out."""


@contextmanager
def ending_cleanly() -> Iterator[None]:
    """Within this, SIGTERM and SIGHUP raise `Terminated`, unless they are handled or ignored."""

    def end(number: int, _: object) -> None:
        raise Terminated(128 + number)

    unclaimed = [number for number in _ENDINGS if signal.getsignal(number) == signal.SIG_DFL]
    with _handling(unclaimed, end):
        yield


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C, SIGTERM and SIGHUP. The first to arrive takes effect at the end."""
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
        handlers = {number: signal.getsignal(number) for number in numbers}
        earlier = {number: usual for number, usual in handlers.items() if usual is not None}
    try:
        for number in earlier:
            signal.signal(number, handler)
        yield
    finally:
        for number, usual in earlier.items():
            signal.signal(number, usual)
