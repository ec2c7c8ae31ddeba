"""The link between a running search and whoever waits for it: progress, stopping, and threads."""

import math
import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np

from relief_core.arrays import Floats
from relief_core.solver.encoding.archive import Archive, best_few
from relief_core.solver.result import Checkpoint

T = TypeVar("T")
R = TypeVar("R")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool() -> ThreadPoolExecutor:
    """One pool for all searches, so that the threads stay bounded however many run. Its tasks never wait on it."""
    return ThreadPoolExecutor(cores(), "relief-kernel")


class Progress(NamedTuple):
    fraction: float
    phase: str
    front: Floats  # cost and satisfaction of the plans so far
    # The positions of at most so many of those plans. Call it only while the search waits for the callback.
    positions: Callable[[int], Floats]


class Monitor:
    """`progress` is called from the searching thread; `stop` is asked from any, about ten times a second."""

    def __init__(
        self,
        progress: Callable[[Progress], None] | None = None,
        stop: Callable[[], bool] | None = None,
        time_limit: float | None = None,
        threads: bool = True,
    ) -> None:
        self._progress, self._stop, self._threads = progress, stop, threads and cores() > 1
        self.started = time.monotonic()
        self.deadline = self.started + (time_limit or math.inf)
        self.stopped = False
        self.evaluations = 0
        self.history: list[Checkpoint] = []
        self._reported_at = -math.inf
        self._last = Progress(0.0, "", np.empty((0, 2)), lambda _: np.empty(0))

    def stopping(self) -> bool:
        if time.monotonic() > self.deadline or (self._stop is not None and self._stop()):
            self.stopped = True
        return self.stopped

    def report(self, fraction: float, phase: str, archive: Archive) -> None:
        front, entries = archive.values(), archive.front()
        if len(front):
            self.history.append(Checkpoint(self.evaluations, float(entries[0].cost), float(entries[-1].satisfaction)))
        # The callback hears at once of a new phase or a first plan, and otherwise at most ten times a second.
        news = phase != self._last.phase or (len(front) and not len(self._last.front))
        self._last = Progress(
            min(fraction, 1.0), phase, front, lambda most: archive.positions[best_few(entries, most).position_row]
        )
        if self._progress and (news or time.monotonic() > self._reported_at + 0.1):
            self._reported_at = time.monotonic()
            self._progress(self._last)

    def start(self, work: Callable[[], R]) -> Future[R]:
        """Begin work that the caller will ask for later. With no threads, it is done at once."""
        if self._threads:
            return _pool().submit(work)
        done = Future[R]()
        done.set_result(work())
        return done

    def map(self, function: Callable[[T], R], items: Sequence[T]) -> list[R]:
        """Results in the items' order, however many threads there are."""
        # The calling thread takes the first item itself if a core is free for it, which is quicker than waking another.
        done_here = len(items) if not self._threads else int(len(items) <= cores())
        futures = [_pool().submit(function, item) for item in items[done_here:]]
        try:
            return [*map(function, items[:done_here]), *(future.result() for future in futures)]
        except BaseException:  # an interrupt must not leave the pool working
            self.stopped = True
            raise
