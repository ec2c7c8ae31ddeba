"""Whole searches that are so brief that they can also run with no kernel compiled, as `make coverage` runs them.

numpy then checks every index, which the compiled kernels do not.
"""

import pytest
from pytest import approx

from relief_core import solve
from relief_core.solver import parameters
from relief_core.solver.polish import opening, runs
from tests import twin
from tests.generate import random_operation, random_scenario

SWARM = {"swarm": 6, "generations": 12, "climb_period": 2, "archive": 4}


@pytest.fixture(autouse=True)
def few_steps(monkeypatch):
    monkeypatch.setitem(parameters.EFFORTS, "quick", parameters.EFFORTS["quick"]._replace(work=0.003))
    monkeypatch.setattr(opening, "FEWEST_STEPS", 500)
    monkeypatch.setattr(runs, "FEWEST_SWEEPS", 5)


def check_against_the_twin(result):
    assert (result.status == "solved") == bool(result.plans)
    for plan in result.plans:
        cost, satisfaction, feasible, _ = twin.score(result.scenario, plan.rows)
        assert feasible and (plan.cost, plan.satisfaction) == approx((cost, satisfaction), rel=1e-6, abs=1e-6)
        assert result.bound <= plan.cost


@pytest.mark.parametrize("generate", [random_scenario, random_operation])
def test_a_brief_polish_returns_only_what_the_twin_confirms(generate):
    results = [solve(generate(seed), effort="quick", **SWARM) for seed in range(8)]
    assert sum(len(result.plans) > 0 for result in results) >= 3
    for result in results:
        check_against_the_twin(result)


@pytest.mark.parametrize("algorithm", ["published", "mopso"])
def test_a_brief_flight_returns_only_what_the_twin_confirms(algorithm):
    results = [solve(random_scenario(seed), algorithm=algorithm, effort="quick", **SWARM) for seed in range(8)]
    assert any(result.plans for result in results)
    for result in results:
        check_against_the_twin(result)
