"""Runs a function in a process of its own, so that its time and memory are its alone."""

import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any, NamedTuple

from relief_core.solver.warmup import warm_up


class Measured(NamedTuple):
    value: Any
    seconds: float  # with the kernels loaded
    megabytes: float  # the process's peak
    added: float  # how much of that came after the kernels were loaded


def _peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def _run(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Measured:
    warm_up()
    before, began = _peak(), time.perf_counter()
    value = function(*arguments)
    return Measured(value, time.perf_counter() - began, _peak(), _peak() - before)


def measure(function: Callable[..., Any], *arguments: Any) -> Measured:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_run, function, arguments).result()
