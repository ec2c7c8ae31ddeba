"""One search from start to finish: opening, swarm, polish and proof."""

import math
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np

from relief_core.model.advice import warnings_for
from relief_core.model.network import Network, network_of
from relief_core.model.plan import Plan, Shipment, score_plan
from relief_core.model.scenario import Scenario
from relief_core.model.scoring import Floats
from relief_core.model.wording import counted, duration, number
from relief_core.solver.archive import Archive, new_archive
from relief_core.solver.campaign import Campaign, gather
from relief_core.solver.flight import Flight
from relief_core.solver.indicators import non_dominated
from relief_core.solver.monitor import Monitor, Progress
from relief_core.solver.opening import open_search
from relief_core.solver.parameters import EFFORTS, Parameters
from relief_core.solver.particle import allowed
from relief_core.solver.programs import UNKNOWN, Bound
from relief_core.solver.proof import Remedy, lower_bound, remedy, why_impossible
from relief_core.solver.refit import refit
from relief_core.solver.result import Result, Status, gap_of

SWARM_SHARE = 0.1  # of an `enhanced` search's progress bar


def search(
    scenario: Scenario,
    parameters: Parameters,
    progress: Callable[[Progress], None] | None = None,
    stop: Callable[[], bool] | None = None,
    *,
    threads: bool = True,
    advise: bool = True,
) -> Result:
    """Find the front. `advise` looks for a workable delay limit when there is no plan."""
    net, monitor = network_of(scenario), Monitor(progress, stop, parameters.time_limit, threads)
    parameters.swarm_size(len(net.routes))  # refuses a swarm that is too large before any memory is taken
    archive = new_archive(parameters.archive, 2 * len(net.routes), by_area=parameters.algorithm == "enhanced")
    proof = _Proof(net, parameters, monitor)
    if not len(net.routes):
        gather(net, archive, np.zeros((1, 0)))
    elif parameters.algorithm == "enhanced":
        _enhanced(net, parameters, archive, monitor, proof)
    else:
        _fly(Flight(net, parameters, archive, monitor), 1.0)
    monitor.report(1.0, "Proving the bound", archive)
    plans = front_of(plan_at(scenario, position) for position in archive.plans())
    bound, impossible, _ = proof.wait()
    status: Status = "solved" if plans else "infeasible" if impossible else "not_found"
    advice = Remedy(None, None)
    if plans:
        if bound is not None and plans[0].cost < bound < plans[0].cost * (1 + 1e-6):  # within HiGHS's tolerance
            bound = plans[0].cost
        message = summary(plans, bound)
    else:
        message = why_impossible(scenario) if status == "infeasible" else _why_not_found(scenario, archive, parameters)
        if advise and not monitor.stopped and (impossible or parameters.algorithm == "enhanced"):
            monitor.report(1.0, "Looking for a delay limit that works", archive)
            advice = remedy(net, status == "infeasible", monitor)
            message += _offer(advice, scenario)
    if monitor.stopped:
        message = f"Stopped early. {message}"
    history = (*monitor.history[: -1 : len(monitor.history) // 200 + 1], *monitor.history[-1:])
    return Result(
        scenario, parameters, status, message, plans, bound, monitor.evaluations, tuple(warnings_for(scenario)),
        history, time.monotonic() - monitor.started, monitor.stopped, *advice,
    )  # fmt: skip


def result_so_far(scenario: Scenario, parameters: Parameters, progress: Progress, seconds: float) -> Result:
    """The front of a search that goes on, as a stopped result. Call it from the search's progress callback."""
    plans = front_of(plan_at(scenario, position) for position in progress.positions())
    message = f"Stopped early. {summary(plans, None) if plans else 'No feasible plan had been found yet.'}"
    status: Status = "solved" if plans else "not_found"
    return Result(scenario, parameters, status, message, plans, None, 0, (), (), seconds, stopped=True)


class _Proof:
    """The bound, worked out on a thread of its own while the search runs. HiGHS cannot be interrupted, only left."""

    def __init__(self, net: Network, parameters: Parameters, monitor: Monitor) -> None:
        pool, seconds = ThreadPoolExecutor(1, "relief-bound"), parameters.time_limit and 0.8 * parameters.time_limit
        self.monitor, self.future = monitor, pool.submit(lower_bound, net, EFFORTS[parameters.effort], seconds)
        pool.shutdown(wait=False)

    def wait(self) -> Bound:
        while not self.future.done() and not self.monitor.stopping():
            wait([self.future], 0.05)
        return self.future.result() if self.future.done() else UNKNOWN


def _fly(flight: Flight, share: float) -> None:
    told = 0
    for done in flight.run():
        if done - told >= flight.generations / 100 or not told:
            told = done
            flight.monitor.report(share * done / flight.generations, "Flying the swarm", flight.archive)


def _enhanced(net: Network, parameters: Parameters, archive: Archive, monitor: Monitor, proof: _Proof) -> None:
    opening = open_search(net, archive, monitor)
    monitor.report(0.0, "Seeding", archive)
    if not len(archive.values()) and proof.wait().infeasible:
        return
    _fly(Flight(net, parameters, archive, monitor, opening.seeds), SWARM_SHARE)
    for spent in Campaign(net, archive, opening.prices, parameters, monitor).run(proof.wait):
        monitor.report(SWARM_SHARE + (1 - SWARM_SHARE) * spent, "Polishing", archive)
    if net.sites.worst_site[0]:
        refit(net, archive, parameters, monitor)


def plan_at(scenario: Scenario, position: Floats) -> Plan:
    """A particle as a plan, by site and then by time."""
    routes = network_of(scenario).routes
    time, quantity = position.reshape(2, -1).copy()
    for r in np.flatnonzero((quantity > 0) & (quantity < routes.least)):
        quantity[r] = allowed(routes[r], quantity[r])
    used = np.flatnonzero(quantity > 0)
    used = used[np.lexsort((time[used], routes.site[used]))]
    rows = zip(*(column[used].tolist() for column in (routes.depot, routes.site, time, quantity)), strict=True)
    return score_plan(
        scenario, (Shipment(scenario.depots[i].name, scenario.sites[j].name, t, q) for i, j, t, q in rows)
    )


def position_of(plan: Plan) -> Floats:
    """A feasible plan as a particle."""
    scenario, routes = plan.scenario, network_of(plan.scenario).routes
    shipped, position = {row[:2]: row[2:] for row in plan.rows}, np.array([routes.opens, np.zeros(len(routes))])
    for r, (i, j) in enumerate(zip(routes.depot, routes.site, strict=True)):
        position[:, r] = shipped.get((scenario.depots[i].name, scenario.sites[j].name), position[:, r])
    return position.ravel()


def front_of(plans: Iterable[Plan]) -> tuple[Plan, ...]:
    """The feasible, non-dominated plans, cheapest first."""
    feasible = [plan for plan in plans if plan.feasible]
    return tuple(feasible[k] for k in non_dominated(values_of(feasible)))


def values_of(plans: Iterable[Plan]) -> Floats:
    return np.array([(plan.cost, plan.satisfaction) for plan in plans], float).reshape(-1, 2)


def summary(plans: tuple[Plan, ...], bound: float | None) -> str:
    found = f"Found {counted(len(plans), 'plan')}."
    if len(plans) == 1:
        found = "Found one plan: no trade-off between cost and satisfaction was found."
    gap = gap_of(plans[0].cost, bound)
    if gap is None:
        return found
    digits = 2 if gap >= 1e-3 else 3
    percent = math.ceil(gap * 10 ** (digits + 2)) / 10**digits  # rounded up, so that "at most" stays true
    return f"{found} The cheapest plan is at most {percent:.{digits}f}% above the best possible."


def _why_not_found(scenario: Scenario, archive: Archive, parameters: Parameters) -> str:
    text = "The search found no feasible plan, though one may exist."
    if violations := plan_at(scenario, archive.nearest).violations:
        others = f", with {counted(len(violations) - 1, 'more violation')}" if len(violations) > 1 else ""
        text += f" In the plan that came nearest, {violations[0]}{others}."
    harder = "more effort" if parameters.algorithm == "enhanced" else "the enhanced algorithm"
    smaller = ", or smaller minimum shipments" if any(depot.min_shipment for depot in scenario.depots) else ""
    return f"{text} Try {harder}{smaller}."


def _offer(advice: Remedy, scenario: Scenario) -> str:
    text = (
        f" No plan can exist with a delay limit below {number(advice.impossible_below)}."
        if advice.impossible_below
        else ""
    )
    if advice.workable_delay:
        text += f" A plan exists with a delay limit of {duration(advice.workable_delay, scenario.settings)}."
    return text
