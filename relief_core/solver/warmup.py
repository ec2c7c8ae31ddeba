"""Compiles every kernel into the cache: `python -m relief_core.solver.warmup`."""

import contextlib
import subprocess
import sys

from relief_core.jit import PACKAGE, cache_folder
from relief_core.model.validation import build_scenario
from relief_core.solver.parameters import Parameters
from relief_core.solver.search import search

_TINY = {
    "settings": {"material": "urgent", "response_time": 0, "shortage_loss": 1, "excess_cost": 0, "backlog_share": 0},
    "sites": [{"name": "site", "urgency": 0.5, "capacity": 1, "demand": 1, "shape": 0.5, "horizon": 1}],
    "depots": [{"name": "depot", "stock": 1}],
    "routes": [{"depot": "depot", "site": "site", "earliest": 0, "unit_cost": 0}],
}


def is_compiled() -> bool:
    folder = cache_folder()
    return folder is not None and (folder / "ready").exists()


def warm_up() -> None:
    """Compile the kernels, or load them from the cache, by solving a tiny scenario."""
    search(build_scenario(_TINY), Parameters(effort="quick", swarm=2, generations=3, climb_period=1))
    if folder := cache_folder():
        with contextlib.suppress(OSError):
            (folder / "ready").touch()


def warm_up_aside() -> None:
    """Compiling holds the GIL, so a server leaves it to another process, and then loads the result."""
    if cache_folder() and not is_compiled():
        subprocess.run([sys.executable, "-m", __name__], cwd=PACKAGE.parent, check=False)
    warm_up()


if __name__ == "__main__":
    warm_up()
