"""How the engine's inner loops are compiled and cached.

A *kernel* is called from Python and releases the interpreter's lock. A *part* is compiled only into
the kernels that call it, which is quicker to compile. Unless a kernel is `allocating`, it keeps no
reference counts: threads that share arrays would otherwise fight over them.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.event import Listener, register
from numba.extending import register_jitable

from threshold_nb.engine import notices

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS = {"error_model": "numpy", "fastmath": False, "_nrt": False, "no_cfunc_wrapper": True}


class _Announcer(Listener):  # type: ignore[misc]
    """numba sends this event only when its cache has nothing."""

    def on_start(self, event: Any) -> None:
        if event.data["dispatcher"].py_func.__module__.startswith(__package__):
            notices.announce(notices.COMPILING)

    def on_end(self, event: Any) -> None:
        pass


register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and that allocates no array."""
    return _cached(function, _OPTIONS)


def allocating_kernel(function: Function) -> Function:
    """Compile a function that Python calls, and that may allocate arrays."""
    return _cached(function, _OPTIONS | {"_nrt": True})


def part(function: Function) -> Function:
    """Let kernels call this function, which is then compiled into each of them."""
    return cast(Function, register_jitable(**_OPTIONS)(function))


def vector_part(function: Function) -> Function:
    """A part whose sums may be reordered to fill vector registers."""
    options = _OPTIONS | {"fastmath": {"reassoc", "contract"}}
    return cast(Function, register_jitable(**options)(function))


def _cached(function: Function, options: dict[str, Any]) -> Function:
    # numba checks a cached kernel against its own file only, and not against the code that it
    # calls. It names the cache after the function, so the name carries a digest of the rest.
    function.__qualname__ += f"_{_source_digest()}"
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **options)(function))
    except RuntimeError:  # no folder is writable: compile afresh in each process
        return cast(Function, numba.njit(nogil=True, **options)(function))


@cache
def _source_digest() -> str:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    marks = (b"engine.kernels import", b"(NamedTuple)")  # a tuple's fields are compiled in too
    compiled = (source for source in sources if any(mark in source for mark in marks))
    return hashlib.sha256(b"".join(compiled)).hexdigest()[:8]
