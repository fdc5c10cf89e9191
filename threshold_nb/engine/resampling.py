"""The one loop for every bootstrap and simulation: seeds, workers, progress and cancelling."""

import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar
from zlib import crc32

import numpy as np

from threshold_nb.engine.arrays import Floats
from threshold_nb.engine.workers import Cluster, spread
from threshold_nb.errors import Cancelled

Streams = Sequence[np.random.Generator]
# Given a random stream for each of a few replicates, their statistics: NaN for any that failed.
Replicates = Callable[[Streams], Floats]
Value = TypeVar("Value")
_POLL = 0.1  # seconds between reports of progress
_BLOCK = 100  # draws that share a stream
_FEW = 2000  # draws, up to which threads are not worth starting
_Task = tuple[str, int]  # a kind, and the number of the first replicate in a batch
_Results = dict[_Task, Floats]


@dataclass(frozen=True)
class Job:
    """How work is run. Nothing here changes a number."""

    workers: int = 1  # threads or processes on this machine
    progress: Callable[[int, int], None] = lambda done, total: None
    cancelled: Callable[[], bool] = lambda: False
    cluster: Cluster | None = None  # if there is one, replicates run there

    def stop_if_cancelled(self, what: str = "analysis") -> None:
        """Raise `Cancelled`, naming `what` was running, if the user has asked for that."""
        if self.cancelled():
            raise Cancelled(f"The {what} was cancelled.")


def stream(seed: int, kind: str, number: int = 0) -> np.random.Generator:
    """The random numbers of one replicate, which depend on these three arguments alone."""
    key = (crc32(kind.encode()), number)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


def one_by_one(replicate: Callable[[np.random.Generator], Floats]) -> Replicates:
    """Make a function of one stream take a batch of them."""
    return lambda streams: np.array([replicate(random) for random in streams])


def resample(
    kinds: Mapping[str, Replicates], count: int, seed: int, job: Job, batch: int = 1
) -> dict[str, Floats]:
    """Run each kind of replicate `count` times, and give its statistics, a row for each time.

    Every replicate has a random stream of its own, fixed by the seed, its kind and its number.
    They are handed out a `batch` at a time, so that a kernel can run many between calls.
    """
    if not (count and kinds):
        return {}
    firsts = range(0, count, batch)
    # Kinds take turns, so that progress is even and the workers seldom want Python together.
    tasks = [(name, first) for first in firsts for name in kinds]
    total = count * len(kinds)

    def run(task: _Task) -> Floats:
        name, first = task
        numbers = range(first, min(first + batch, count))
        return kinds[name]([stream(seed, name, number) for number in numbers])

    results = (_on_a_cluster if job.cluster else _in_threads)(run, tasks, total, job)
    job.progress(total, total)
    return {name: np.concatenate([results[name, first] for first in firsts]) for name in kinds}


def in_blocks(
    kind: str, draw: Callable[[np.random.Generator, int], Floats], count: int, seed: int, job: Job
) -> Floats:
    """For draws too cheap to have a stream each: `draw` makes a block of them, a row for each."""

    def blocks(streams: Streams) -> Floats:
        return np.array([draw(random, _BLOCK) for random in streams])

    def progress(done: int, _: int) -> None:
        job.progress(min(done * _BLOCK, count), count)

    numbers = range(-(-count // _BLOCK))
    if job.cluster or (job.workers > 1 and count > _FEW):
        drawn = resample({kind: blocks}, len(numbers), seed, replace(job, progress=progress))
        return np.concatenate(drawn[kind])[:count]
    parts = []
    for number in numbers:  # the same streams, without the cost of threads
        job.stop_if_cancelled()
        parts.append(draw(stream(seed, kind, number), _BLOCK))
        progress(number + 1, count)
    return np.concatenate(parts)[:count]


def _on_a_cluster(
    run: Callable[[_Task], Floats], tasks: list[_Task], total: int, job: Job
) -> _Results:
    assert job.cluster
    size = -(-len(tasks) // max(16, 4 * job.cluster.size()))
    results = _Results()
    shares = [tasks[k : k + size] for k in range(0, len(tasks), size)]
    tagged = ((share, share) for share in shares)
    for share, values in spread(job.cluster, lambda some: [*map(run, some)], tagged, job.cancelled):
        results.update(zip(share, values, strict=True))
        job.progress(sum(map(len, results.values())), total)
    return results


def _in_threads(
    run: Callable[[_Task], Floats], tasks: list[_Task], total: int, job: Job
) -> _Results:
    waiting = iter(tasks)
    stop = threading.Event()
    results = _Results()

    def work() -> None:
        for task in waiting:
            if stop.is_set():
                return
            results[task] = run(task)

    with ThreadPoolExecutor(job.workers) as pool:
        try:
            running = {pool.submit(work) for _ in range(job.workers)}
            while running:
                job.stop_if_cancelled()
                job.progress(sum(map(len, list(results.values()))), total)
                finished, running = wait(running, _POLL, "FIRST_EXCEPTION")
                for worker in finished:
                    worker.result()
        finally:
            stop.set()
    return results


class SideBySide:
    """A few independent pieces of work, shared among the workers. Use it in a `with` block."""

    def __init__(self, job: Job) -> None:
        self._pool = ThreadPoolExecutor(job.workers) if job.workers > 1 else None

    def start(self, task: Callable[..., Value], *arguments: Any) -> Callable[[], Value]:
        """Start a task, or with one worker do it now. Gives a function that waits for its value."""
        if self._pool:
            return self._pool.submit(task, *arguments).result
        value = task(*arguments)
        return lambda: value

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
