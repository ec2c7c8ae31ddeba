import csv
import gc
import os
import sys
from functools import partialmethod
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from relief_core import load_scenario, solve
from relief_core.model.plan import score_plan
from relief_core.model.shipments import shipment
from relief_core.solver.lp.highs import Program
from relief_core.solver.proof.checking import STRICT
from relief_core.solver.warmup import warm_up

SEARCHING_MODULES = ("relief_core.solver.", "relief_core.studies.urgency.equal_share")

os.environ[STRICT] = "1"  # A false bound raises, here and in every command or server that a test starts.

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--other-seed", type=int, default=0, help="Give every search other random draws; 0 for the usual.")


@pytest.fixture(scope="session", autouse=True)
def other_seed(request):
    """With `--other-seed N`, searches and HiGHS meet other luck, as they may on another machine.

    A test that then fails rests on which of several equally good plans is found. Programs that a test starts, such as
    the browser tests' server, keep the usual seeds.
    """
    number, usual_generator = request.config.getoption("other_seed"), np.random.default_rng

    def generator(seed=None):
        is_search = sys._getframe(1).f_globals["__name__"].startswith(SEARCHING_MODULES)
        return usual_generator([*np.ravel(seed), 0, number] if is_search else seed)

    with pytest.MonkeyPatch.context() as patch:
        if number:
            patch.setattr(np.random, "default_rng", generator)
            patch.setattr(Program, "__init__", partialmethod(Program.__init__, random_seed=number))
        yield


@pytest.fixture(scope="session", autouse=True)
def compiled():
    if not os.environ.get("NUMBA_DISABLE_JIT"):
        warm_up()
    gc.freeze()  # the modules stay to the end, so the garbage collector need not go through them again and again


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    monkeypatch.setenv("RELIEF_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture(scope="session")
def case1():
    return load_scenario("case1")


@pytest.fixture(scope="session")
def solved(case1):
    return solve(case1)


@pytest.fixture(scope="session")
def cyclone():
    return solve("coastal_cyclone", effort="quick")


@pytest.fixture(scope="session")
def flood_plan():
    """A feasible plan for a scenario that uses nearly every column of format 2."""
    folder = Path(__file__).parent / "files" / "inputs"
    with (folder / "river_flood_plan.csv").open() as file:
        rows = [
            shipment(r["depot"], r["site"], float(r["time"]), float(r["quantity"]), r["item"])
            for r in csv.DictReader(file)
        ]
    return score_plan(load_scenario(folder / "river_flood.json"), rows)


@pytest.fixture(scope="session")
def flood_front(flood_plan):
    return solve(flood_plan.scenario, effort="quick", archive=10)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """With `--dist loadgroup`, one worker takes all browser tests, so that they share a server and start first."""
    for item in items:
        if item.path.parent.name == "browser":
            item.add_marker(pytest.mark.xdist_group("browser"))


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    """A worker lowers its own priority when it comes to a test outside the browser.

    The browser tests are one long chain that often waits. `make test` starts a worker more than two cores need, to use
    those waits, and the chain would finish last if it had to share the cores evenly.
    """
    in_worker = hasattr(item.config, "workerinput")
    if in_worker and not item.get_closest_marker("xdist_group") and hasattr(os, "setpriority"):
        os.setpriority(os.PRIO_PROCESS, 0, max(10, os.getpriority(os.PRIO_PROCESS, 0)))
