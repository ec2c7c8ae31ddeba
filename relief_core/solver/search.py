"""One search from start to finish: the plans, their proof, and what is said of them."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from relief_core.advice.warnings import warnings_for
from relief_core.model.plan import Plan
from relief_core.scenario.schema import Scenario
from relief_core.solver import messages
from relief_core.solver.algorithms import check_algorithm, fill_archive
from relief_core.solver.encoding.archive import Archive, best_few
from relief_core.solver.encoding.network import network_of
from relief_core.solver.encoding.positions import plan_at, position_of
from relief_core.solver.fronts import front_of
from relief_core.solver.monitor import Monitor, Progress
from relief_core.solver.parameters import Parameters
from relief_core.solver.proof.bounds import Proof
from relief_core.solver.proof.impossible import why_impossible
from relief_core.solver.remedy import remedy
from relief_core.solver.result import Result, Status
from relief_core.solver.worth import worths

CHECKPOINTS = 200  # A result keeps about so many points of its history, which is enough for a smooth chart.


def search(
    scenario: Scenario,
    parameters: Parameters,
    progress: Callable[[Progress], None] | None = None,
    stop: Callable[[], bool] | None = None,
    *,
    threads: bool = True,
    advise: bool = True,
    known: Sequence[Plan] = (),
) -> Result:
    """Find the front.

    `advise` looks for a workable delay limit when there is no plan. `known` are plans of this scenario that `enhanced`
    starts from as well as from its own; they need not be feasible.
    """
    check_algorithm(scenario, parameters)
    net, monitor = network_of(scenario), Monitor(progress, stop, parameters.time_limit, threads)
    parameters.swarm_size(len(net.slots))  # refuses a swarm that is too large before any memory is taken
    proof = Proof(net, parameters, monitor)
    try:
        archive = fill_archive(net, parameters, monitor, proof, [position_of(plan) for plan in known])
        monitor.report(1.0, "Proving the bound", archive)
        kept = best_few(archive.front(), parameters.archive)
        plans = front_of([*known, *(plan_at(scenario, archive.positions[row]) for row in kept.position_row)])
        result = _bare_result(scenario, parameters, plans)
        result = _with_bounds(result, proof, monitor) if plans else _diagnosed(result, proof, archive, monitor, advise)
    finally:
        proof.abandon()
    history = monitor.history
    return replace(
        result,
        message=f"Stopped early. {result.message}" if monitor.stopped else result.message,
        evaluations=monitor.evaluations,
        warnings=tuple(warnings_for(scenario)),
        history=(*history[: -1 : len(history) // CHECKPOINTS + 1], *history[-1:]),
        seconds=time.monotonic() - monitor.started,
        stopped=monitor.stopped,
    )


def result_so_far(scenario: Scenario, parameters: Parameters, progress: Progress, seconds: float) -> Result:
    """The front of a search that goes on, as a stopped result. Call it from the search's progress callback."""
    plans = front_of(plan_at(scenario, position) for position in progress.positions(parameters.archive))
    found = messages.summary(plans, None) if plans else "No feasible plan had been found yet."
    return replace(
        _bare_result(scenario, parameters, plans), message=f"Stopped early. {found}", seconds=seconds, stopped=True
    )


def _bare_result(scenario: Scenario, parameters: Parameters, plans: tuple[Plan, ...]) -> Result:
    status: Status = "solved" if plans else "not_found"
    return Result(
        scenario, parameters, status, "", plans, bound=None, evaluations=0, warnings=(), history=(), seconds=0
    )


def _with_bounds(result: Result, proof: Proof, monitor: Monitor) -> Result:
    plans = result.plans
    bound, worth = proof.cheapest().bound(plans), worths(plans[0], monitor.stopping)
    result = replace(result, bound=bound, front_bound=proof.front(plans), message=messages.summary(plans, bound))
    return replace(result, worth=worth.stock, send_worth=worth.sending, budget_worth=worth.budget)


def _diagnosed(result: Result, proof: Proof, archive: Archive, monitor: Monitor, advise: bool) -> Result:
    scenario, algorithm, proven = result.scenario, result.parameters.algorithm, proof.cheapest()
    if proven.infeasible:
        result = replace(result, status="infeasible", message=why_impossible(scenario, proof.pricing, proven.prices))
    else:
        message = messages.why_not_found(plan_at(scenario, archive.nearest), algorithm)
        result = replace(result, bound=proven.bound([]), message=message)
    if not advise or monitor.stopped or not (proven.infeasible or algorithm == "enhanced"):
        return result
    monitor.report(1.0, "Looking for a delay limit that works", archive)
    advice = remedy(proof.net, proven.infeasible, monitor)
    message = result.message + messages.offer(advice, scenario)
    return replace(
        result, message=message, impossible_below=advice.impossible_below, workable_delay=advice.workable_delay
    )
