"""The link between a running search and whoever waits for it: progress, stopping, and threads."""

import math
import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np

from relief_core.model.scoring import Floats
from relief_core.solver.archive import Archive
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
    positions: Callable[[], Floats]  # of those plans; call it only while the search waits for the callback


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
        self._told = -math.inf
        self._last = Progress(0.0, "", np.empty((0, 2)), lambda: np.empty(0))

    def stopping(self) -> bool:
        if time.monotonic() > self.deadline or (self._stop is not None and self._stop()):
            self.stopped = True
        return self.stopped

    def seconds_left(self) -> float | None:
        return max(self.deadline - time.monotonic(), 0.01) if math.isfinite(self.deadline) else None

    def report(self, fraction: float, phase: str, archive: Archive) -> None:
        front = archive.values()
        if len(front):
            self.history.append(Checkpoint(self.evaluations, float(front[0, 0]), float(front[-1, 1])))
        news = phase != self._last.phase or (len(front) and not len(self._last.front))
        self._last = Progress(min(fraction, 1.0), phase, front, archive.plans)
        if self._progress and (news or time.monotonic() > self._told + 0.1):
            self._told = time.monotonic()
            self._progress(self._last)

    def map(self, function: Callable[[T], R], items: Sequence[T]) -> list[R]:
        """Results in the items' order, however many threads there are."""
        own = len(items) if not self._threads else int(len(items) <= cores())  # waking one thread fewer is quicker
        futures = [_pool().submit(function, item) for item in items[own:]]
        try:
            return [*map(function, items[:own]), *(future.result() for future in futures)]
        except BaseException:  # an interrupt must not leave the pool working
            self.stopped = True
            raise
