"""Ctrl-C, made sure of. Libraries swallow it as they load, and Python does in a finalizer."""

import _thread
import signal
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any


@contextmanager
def heeding_interrupts() -> Iterator[None]:
    """Raise a moment later any Ctrl-C that would be lost, unless the shell ignores Ctrl-C."""
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    earlier = sys.unraisablehook

    def on_unraisable(lost: Any) -> None:
        if lost.exc_type is KeyboardInterrupt:
            _again()
        else:
            earlier(lost)

    signal.signal(signal.SIGINT, _on_interrupt)
    sys.unraisablehook = on_unraisable
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.unraisablehook = earlier


def _on_interrupt(_: int, frame: FrameType | None) -> None:
    files = (caller.f_code.co_filename for caller, _ in traceback.walk_stack(frame))
    if not any(name.startswith("<frozen importlib") for name in files):
        raise KeyboardInterrupt
    _again()


def _again() -> None:
    timer = threading.Timer(0.01, _thread.interrupt_main)
    timer.daemon = True
    timer.start()
