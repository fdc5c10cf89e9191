"""A kernel's process, started while the command is still loading and reading its data.

It imports what a notebook will need, and then waits to be told where to connect. That takes seconds
off a report. On Windows a kernel must be started by Jupyter's own means, so there is none.
"""

import gc
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PYTHON = [sys.executable, "-Xfrozen_modules=off"]
_spare: list["subprocess.Popen[bytes]"] = []


def environment() -> dict[str, str]:
    """What a report's kernel needs, beyond the caller's own."""
    settings = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    root = Path(__file__).parents[2]
    # The caller may have found the package by its own means.
    if not root.name.endswith("-packages"):
        settings["PYTHONPATH"] = os.pathsep.join(filter(None, [str(root), os.getenv("PYTHONPATH")]))
    return settings


@contextmanager
def spare_kernel(is_wanted: bool) -> Iterator[None]:
    """Keep a spare process for `adopt`, if one is wanted, and kill it at the end."""
    if not is_wanted or os.name != "posix":
        yield
        return
    with subprocess.Popen(
        [*PYTHON, "-P", "-m", __name__],
        bufsize=0,  # so that nothing is left to flush, should it have died
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | environment() | {"JPY_PARENT_PID": str(os.getpid())},
        start_new_session=True,
    ) as process:
        try:
            _spare.append(process)
            yield
        finally:
            _spare.clear()
            process.kill()


def adopt(
    arguments: list[str], folder: str, env: dict[str, str]
) -> "subprocess.Popen[bytes] | None":
    """Turn the spare process into a kernel that runs in this folder; None if there is none."""
    with suppress(IndexError, OSError):
        process = _spare.pop()
        assert process.stdin
        process.stdin.write(json.dumps([arguments, folder, env]).encode() + b"\n")
        return process
    return None


def warm_up() -> None:
    """Load what a shipped notebook needs, in a kernel that has yet to be given one."""
    gc.set_threshold(25_000)  # as in the command itself
    import threshold_nb.analyses.base.result
    import threshold_nb.analyses.registry
    import threshold_nb.data.reading  # noqa: F401
    from threshold_nb.displays.canvas import Canvas
    from threshold_nb.displays.figure import Figure
    from threshold_nb.displays.wrapping import label

    def draw(canvas: Canvas) -> None:
        canvas.subplots().set_title(label("Each face", bold=True) + label("is measured"))

    _ = Figure("", "", draw).svg


def _wait_and_serve() -> None:
    warm_up()
    from ipykernel.kernelapp import IPKernelApp

    order = sys.stdin.readline()
    if order:
        arguments, folder, env = json.loads(order)
        os.chdir(folder)
        os.environ.update(env)
        IPKernelApp.launch_instance(arguments)


if __name__ == "__main__":
    _wait_and_serve()
