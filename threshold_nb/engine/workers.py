"""Tasks in other processes: on this machine, or on a Dask cluster."""

import os
import pickle
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol, cast

from threadpoolctl import ThreadpoolController

from threshold_nb.errors import Cancelled, Error, InputError
from threshold_nb.version import __version__

_CONNECTING = 5  # seconds to wait for a scheduler
_WITHOUT_WORKERS = 30  # seconds to wait for it to have a worker
_POLL = 0.01  # seconds between looks at the running tasks


@cache
def _libraries() -> ThreadpoolController:
    import numpy  # noqa: F401 (a new worker has not loaded the library that is to be limited)

    return ThreadpoolController()


def plain_sums() -> AbstractContextManager[object]:
    """A context in which matrix products use one thread.

    With several, they sum in an order that depends on the number of cores.
    """
    return cast(AbstractContextManager[object], _libraries().limit(limits=1, user_api="blas"))


class Pool(Protocol):
    """Other processes that take tasks."""

    @property
    def includes_caller(self) -> bool:
        """Whether the calling process takes tasks too, when it would otherwise wait."""

    def size(self) -> int:
        """How many tasks they can run at once, not counting the caller."""

    def share(self, content: bytes) -> Any:
        """Something to pass to `submit` in its place, which is sent to each worker once."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Start a call, and give its future."""


def spread(
    pool: Pool | None,
    function: Callable[[Any], Any],
    items: Iterable[tuple[Any, Any]],
    cancelled: Callable[[], bool],
) -> Iterator[tuple[Any, Any]]:
    """Call `function` on many arguments, in the pool or, with none, in this process.

    Each item is a tag and an argument. Gives each tag with its value, as they finish. Only a few
    are taken at a time, so memory does not grow with their number.
    """
    import cloudpickle

    if pool is None:
        for tag, argument in items:
            _heed(cancelled)
            yield tag, function(argument)
        return
    shared = pool.share(cloudpickle.dumps(function))
    waiting = iter(items)
    running: dict[Any, Any] = {}
    try:
        while True:
            _heed(cancelled)
            room = 2 * pool.size() + (not pool.includes_caller) - len(running)
            for _, (tag, argument) in zip(range(room), waiting, strict=False):
                running[pool.submit(_call, __version__, shared, cloudpickle.dumps(argument))] = tag
            if not running:
                return
            finished = [future for future in running if future.done()]
            for future in finished:
                yield running.pop(future), _value(future)
            if finished:
                continue
            item = next(waiting, None) if pool.includes_caller else None
            if item:
                yield item[0], function(item[1])
            else:
                time.sleep(_POLL)
    finally:
        for future in running:
            with suppress(Exception):  # the scheduler may be gone
                future.cancel()


def _heed(cancelled: Callable[[], bool]) -> None:
    if cancelled():
        raise Cancelled("The job was cancelled.")


def _call(version: str, function: bytes, argument: bytes) -> Any:
    """What is unpickled here was pickled by the user's own process, for this one call."""
    if version != __version__:
        raise InputError(
            f"A worker has threshold-nb {__version__}, and this is {version}. Install the same on "
            "all."
        )
    with plain_sums():
        return pickle.loads(function)(pickle.loads(argument))


def _value(future: Any) -> Any:
    try:
        return future.result()
    except Exception as error:
        if (
            isinstance(error, ImportError)
            or "Cancelled" in type(error).__name__
            or "Worker" in type(error).__name__
        ):
            raise Error(
                f"The workers failed ({type(error).__name__}). Check that they have enough memory, "
                "and the same packages as this machine."
            ) from error
        raise


@dataclass(frozen=True)
class Processes:
    """A `Pool` on this machine."""

    executor: Any
    workers: int
    includes_caller: bool

    def size(self) -> int:
        return self.workers

    def share(self, content: bytes) -> bytes:
        return content

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return self.executor.submit(function, *arguments)


@contextmanager
def processes(workers: int, with_caller: bool = False) -> Iterator[Pool | None]:
    """So many workers on this machine; or None, if the caller is to work alone.

    `with_caller` counts it as one of them. That saves a process, and the wait for one to start,
    but it then heeds a cancellation only between tasks.
    """
    if workers < 2:
        yield None
        return
    from loky import ProcessPoolExecutor

    others = workers - with_caller
    executor = ProcessPoolExecutor(
        others, timeout=60, initializer=_end_with, initargs=(os.getpid(),)
    )
    try:
        yield Processes(executor, others, with_caller)
    finally:
        executor.shutdown(kill_workers=True)


def _end_with(caller: int) -> None:
    """A caller that is killed outright cannot stop its workers, so each watches for that."""
    import psutil

    def watch() -> None:
        with suppress(psutil.Error):
            process = psutil.Process(caller)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        for kernel in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                kernel.kill()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class Cluster:
    """A `Pool` of Dask's workers. Dask runs a lost worker's tasks again, with the same seeds."""

    includes_caller = False

    def __init__(self, client: Any) -> None:
        self.client = client
        self.address = str(client.scheduler.address)
        self._threads = 0
        self._asked = -1e9  # when the scheduler was last asked for its workers
        self._seen = time.monotonic()  # when it last had any

    def size(self) -> int:
        """The workers' threads. It raises if the scheduler has gone, or has long had no workers."""
        now = time.monotonic()
        if now - self._asked > 1:
            if self.client.status != "running":
                raise Error(f"The scheduler at {self.address} has gone. Start it, and run again.")
            with suppress(OSError):
                self._threads = sum(self.client.nthreads().values())
            self._asked = now
            if self._threads:
                self._seen = now
        if now - self._seen > _WITHOUT_WORKERS:
            raise Error(
                f"The scheduler at {self.address} has had no workers for {_WITHOUT_WORKERS} "
                f"seconds. Start some, with: dask worker {self.address}"
            )
        return self._threads

    def share(self, content: bytes) -> Any:
        # Scattered data would be lost with their worker. A task's value is made again.
        return self.submit(bytes, content)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.submit(function, *arguments, pure=False)


def active_cluster() -> Cluster | None:
    """The cluster of the Dask client that the user has open, if there is one."""
    if "distributed" in sys.modules:
        with suppress(ValueError):
            return Cluster(sys.modules["distributed"].default_client())
    return None


@contextmanager
def cluster_at(address: str) -> Iterator[Cluster]:
    """A connection to the Dask scheduler at this address, which is closed afterwards."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. Install it with: pip install 'dask[distributed]'"
        ) from None
    try:
        client = Client(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError):
        raise InputError(
            f"No Dask scheduler answered at {address} within {_CONNECTING} seconds. Check that it "
            "is running, and its address, as in tcp://127.0.0.1:8786."
        ) from None
    with client:
        yield Cluster(client)
