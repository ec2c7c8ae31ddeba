"""Compiles every kernel into the cache, by using each on a tiny scenario."""

import contextlib
import subprocess
import sys
from functools import cache
from pathlib import Path
from subprocess import DEVNULL

import numpy as np

from relief_core.jit import PACKAGE, cache_folder
from relief_core.scenario.validation import build_scenario
from relief_core.solver.cycles.exchange import exchange
from relief_core.solver.encoding.network import network_of
from relief_core.solver.encoding.positions import empty_position, position_with
from relief_core.solver.exact.grid import grid_of
from relief_core.solver.exact.overflow import overflow_rates
from relief_core.solver.monitor import Monitor
from relief_core.solver.parameters import Parameters
from relief_core.solver.polish.patterns import PatternPricer
from relief_core.solver.polish.runs import AnnealingTask, polish
from relief_core.solver.polish.starts import start_from
from relief_core.solver.prices.master import Master
from relief_core.solver.prices.offers import pricing_data_of
from relief_core.solver.prices.pricing import FrontTarget, no_prices
from relief_core.solver.search import search

_TINY = {
    "settings": {"material": "urgent", "response_time": 0, "shortage_loss": 1, "excess_cost": 0, "backlog_share": 0},
    "sites": [{"name": "site", "urgency": 0.5, "capacity": 1, "demand": 1, "shape": 0.5, "horizon": 1}],
    "depots": [{"name": "depot", "stock": 1}],
    "routes": [{"depot": "depot", "site": "site", "earliest": 0, "unit_cost": 0}],
}
_TINY_WITH_FIXED_COST = _TINY | {
    "routes": [{"depot": "depot", "site": "site", "earliest": 0, "unit_cost": 0, "shipment_cost": 1}]
}


def is_compiled() -> bool:
    """Whether a warm-up has finished, and all the files that it left in the cache are still there and whole."""
    if (folder := cache_folder()) is None:
        return False
    try:
        expected = (folder / "ready").read_text("ascii").splitlines()
        return bool(expected) and all(line == _entry(folder / line.partition(" ")[0]) for line in expected)
    except (OSError, ValueError):
        return False


def _entry(file: Path) -> str:
    """A line of the list of cached files."""
    return f"{file.name} {file.stat().st_size}"


def _solve(algorithm: str) -> None:
    parameters = Parameters.of(algorithm=algorithm, effort="quick", swarm=2, generations=3, climb_period=1)
    search(build_scenario(_TINY), parameters)


def _swarm_and_prices() -> None:
    _solve("published")
    net = network_of(build_scenario(_TINY))
    master = Master(PatternPricer(net, pricing_data_of(net)), lambda: False)
    start_from(master, master.solve(FrontTarget(), tolerance=1, most_rounds=1))
    _for_wide_gaps()


def _polish() -> None:
    net = network_of(build_scenario(_TINY))
    polish(net, AnnealingTask(empty_position(net), no_prices(net), steps=1), np.random.default_rng(0), Monitor())


def _for_wide_gaps() -> None:
    """The kernels that a search uses only where its gap is wide, which the tiny scenario's never is."""
    net = network_of(build_scenario(_TINY_WITH_FIXED_COST))
    exchange(net, position_with(net.slots.opens, net.slots.most), 1, np.random.default_rng(0), lambda: False)
    overflow_rates(net, grid_of(net, net.needs[0], parts=1))


_HALVES = {"swarm": _swarm_and_prices, "polish": _polish}


@cache
def warm_up() -> None:
    """Load the kernels. A second call does nothing.

    If they are not in the cache, two other processes first compile half each. That is quicker, and leaves the GIL to a
    server's pages. Whatever they fail to do is compiled here.
    """
    folder = None if is_compiled() else cache_folder()
    if folder:
        with contextlib.suppress(OSError):
            _compile_in_halves()
    _solve("enhanced")
    _for_wide_gaps()
    if folder:
        with contextlib.suppress(OSError):
            (folder / "ready").write_text("\n".join(map(_entry, folder.glob("*.nbc"))), "ascii")


def _compile_in_halves() -> None:
    """The two processes print nothing, and end when this one is interrupted."""
    with contextlib.ExitStack() as on_leaving:
        halves = []
        for name in _HALVES:
            command = [sys.executable, "-m", __name__, name]
            halves.append(subprocess.Popen(command, cwd=PACKAGE.parent, stdout=DEVNULL, stderr=DEVNULL))
            on_leaving.callback(halves[-1].kill)
        for half in halves:
            half.wait()


if __name__ == "__main__":
    _HALVES[sys.argv[1]]()
