"""A kernel, with the thread and the temporary folder in which it runs a report's notebooks."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from threshold_nb.report.notebook_format import NotebookNode
from threshold_nb.report.scratch import scratch_folder

if TYPE_CHECKING:
    from asyncio import AbstractEventLoop

    from threshold_nb.report.kernel_manager import PinnedManager

_SILENCE = logging.NullHandler()  # papermill's errors reach the user as ours
_GRACE = 3.0  # seconds for a kernel to heed SIGTERM, before it is killed


class Session:
    """Runs notebooks one at a time, in a kernel that starts with the first and serves the rest."""

    def __init__(self, scratch: Path, home: Path | None, cores: int) -> None:
        self.scratch = scratch
        self.latest: NotebookNode | None = None  # the notebook that runs, or that ran last
        self._home = home
        self._cores = cores
        # On a thread, papermill leaves the caller's signal handlers and event loop alone.
        self._thread = ThreadPoolExecutor(1)
        self._started: tuple[AbstractEventLoop, PinnedManager] | None = None

    def run(self, notebook: NotebookNode, watch: Callable[[], None]) -> None:
        """Fill in the notebook's outputs. `watch` is called often, and stops it by raising."""
        self.latest = notebook
        running = self._thread.submit(self._run_cells, notebook)
        try:
            while not wait([running], 0.1).done:
                watch()
        except BaseException:
            deadline = time.monotonic() + _GRACE
            while not wait([running], 0.05).done:
                self._terminate(by_force=time.monotonic() > deadline)
            raise
        running.result()

    def close(self) -> None:
        """End the kernel and its thread."""
        with self._thread:
            self._thread.submit(self._end).result()

    def _run_cells(self, notebook: NotebookNode) -> None:
        from jupyter_core.utils import ensure_event_loop
        from papermill.engines import papermill_engines

        from threshold_nb.report.kernel_manager import PinnedManager

        logging.getLogger("papermill").addHandler(_SILENCE)
        # Jupyter's sockets need a selector, which the default loop on Windows lacks.
        self._started = self._started or (
            ensure_event_loop(prefer_selector_loop=True),
            PinnedManager(self.scratch, self._home is None, self._cores),
        )
        _, manager = self._started
        papermill_engines.execute_notebook_with_engine(
            None,
            notebook,
            kernel_name="python3",
            progress_bar=False,
            start_timeout=300,
            km=manager,
            resources={"metadata": {"path": str(self._home or self.scratch)}},
        )

    def _terminate(self, by_force: bool) -> None:
        if self._started:
            _, manager = self._started
            with suppress(AttributeError, OSError):  # it may not have started, or may have ended
                process = manager.provisioner.process  # type: ignore[union-attr]
                if by_force:
                    process.kill()
                else:
                    process.terminate()

    def _end(self) -> None:
        if self._started:
            loop, manager = self._started
            with closing(loop):  # a template of the user's may have files open
                loop.run_until_complete(manager.end(at_once=self._home is None))


@contextmanager
def session(within: Path | None, home: Path | None, cores: int) -> Iterator[Session]:
    """A session, whose kernel and temporary folder are gone at the end.

    A user's template runs in its `home`; None is for shipped ones. The folder is made `within` that
    one. A fit in the kernel takes at most these `cores`.
    """
    with scratch_folder(within) as scratch, closing(Session(scratch, home, cores)) as opened:
        yield opened
