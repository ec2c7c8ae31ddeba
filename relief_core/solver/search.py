"""One search from start to finish: the plans, their proof, and what is said of them."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from relief_core.advice.warnings import warnings_for
from relief_core.arrays import Floats
from relief_core.model.plan import Plan, score_plan
from relief_core.model.transport import transport_of
from relief_core.scenario.ordering import with_sorted_rows
from relief_core.scenario.schema import Scenario
from relief_core.solver import messages
from relief_core.solver.algorithms import check_algorithm, fill_archive
from relief_core.solver.encoding.archive import Archive, best_few
from relief_core.solver.encoding.network import network_of
from relief_core.solver.encoding.positions import position_of, rows_at
from relief_core.solver.fronts import front_of
from relief_core.solver.ladder import HeadStart
from relief_core.solver.monitor import Monitor, Progress
from relief_core.solver.parameters import Parameters
from relief_core.solver.proof.bounds import Proof
from relief_core.solver.proof.checking import checked_bound
from relief_core.solver.proof.impossible import why_impossible
from relief_core.solver.remedy import remedy
from relief_core.solver.result import Result, Status
from relief_core.solver.warm_start import WarmStart, prices_by_name
from relief_core.solver.worth import worths

CHECKPOINTS = 200  # A result keeps about so many points of its history, which is enough for a smooth chart.
# A brief search from a warm start is enough if its proven gap is at most this much wider than the earlier result's.
LOOSER_GAP = 0.02


def search(
    scenario: Scenario,
    parameters: Parameters,
    progress: Callable[[Progress], None] | None = None,
    stop: Callable[[], bool] | None = None,
    *,
    threads: bool = True,
    advise: bool = True,
    known: Sequence[Plan] = (),
    start: WarmStart | None = None,
) -> Result:
    """Find the front.

    `advise` looks for a workable delay limit when there is no plan. `known` are plans of this scenario that `enhanced`
    starts from as well as from its own; they need not be feasible. `start` comes from a like scenario.
    """
    check_algorithm(scenario, parameters)
    monitor, searched = Monitor(progress, stop, parameters.time_limit, threads), _as_searched(scenario, parameters)
    parameters.swarm_size(len(network_of(searched).slots))  # refuses a swarm that is too large before memory is taken
    if start and start.plans and parameters.algorithm == "enhanced":
        result = _from_warm_start(scenario, parameters, monitor, start, known, advise)
    else:
        result = _searched(scenario, parameters, monitor, HeadStart(_positions(searched, known)), known, advise)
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


def _as_searched(scenario: Scenario, parameters: Parameters) -> Scenario:
    """`enhanced` works on sorted tables, so that the order of a user's rows changes nothing that it finds."""
    return with_sorted_rows(scenario) if parameters.algorithm == "enhanced" else scenario


def _scored(scenario: Scenario, searched: Scenario, position: Floats) -> Plan:
    """A position of the searched scenario as a plan of the user's, with its rows in the order of the user's needs."""
    sites, items = {site.name: j for j, site in enumerate(scenario.sites)}, transport_of(scenario).item_at
    return score_plan(scenario, sorted(rows_at(searched, position), key=lambda row: (sites[row.site], items[row.item])))


def _positions(searched: Scenario, plans: Sequence[Plan]) -> list[Floats]:
    return [position_of(score_plan(searched, plan.rows)) for plan in plans]


def _from_warm_start(
    scenario: Scenario, parameters: Parameters, monitor: Monitor, start: WarmStart, known: Sequence[Plan], advise: bool
) -> Result:
    """Mend the earlier plans. Unless that is enough, a search goes on from them: a quick one, or a thorough one.

    A start that is not to be brief is not mended. Its plans and prices only join those of the usual search.
    """
    searched, is_brief = _as_searched(scenario, parameters), parameters.effort != "thorough"
    head_start = HeadStart(_positions(searched, known), start.anchors(searched), start.prices_in(searched))
    if not start.is_brief:
        in_hand = [*head_start.known, *(position for position, _ in head_start.anchors)]
        return _searched(scenario, parameters, monitor, HeadStart(in_hand, prices=head_start.prices), known, advise)
    mended = _searched(scenario, parameters, monitor, head_start, known, advise=False)
    is_about_as_close = mended.gap is not None and mended.gap <= (start.gap or 0.0) + LOOSER_GAP
    if monitor.stopped or (is_brief and is_about_as_close):
        return mended
    further = parameters.model_copy(update={"effort": "quick"}) if is_brief and mended.plans else parameters
    result = _searched(scenario, further, monitor, HeadStart(_positions(searched, mended.plans)), mended.plans, advise)
    result = replace(result, parameters=parameters, prices=result.prices or mended.prices)
    if result.plans and (mended.bound or 0.0) > (result.bound or 0.0):  # A stop can cut the second proof short.
        bound = checked_bound(mended.bound, result.plans[0].cost, "result's bound")
        return replace(result, bound=bound, message=messages.summary(result.plans, bound))
    return result


def _searched(
    scenario: Scenario,
    parameters: Parameters,
    monitor: Monitor,
    head_start: HeadStart,
    known: Sequence[Plan],
    advise: bool,
) -> Result:
    searched = _as_searched(scenario, parameters)
    net = network_of(searched)
    proof = Proof(net, parameters, monitor, head_start.prices, brief=bool(head_start.anchors))
    try:
        archive = fill_archive(net, parameters, monitor, proof, head_start)
        monitor.report(0.0 if head_start.anchors else 1.0, "Proving the bound", archive)
        kept = archive.positions[best_few(archive.front(), parameters.archive).position_row]
        plans = front_of([*known, *(_scored(scenario, searched, position) for position in kept)])
        result = _bare_result(scenario, parameters, plans)
        return _with_bounds(result, proof, monitor) if plans else _diagnosed(result, proof, archive, monitor, advise)
    finally:
        proof.abandon()


def result_so_far(scenario: Scenario, parameters: Parameters, progress: Progress, seconds: float) -> Result:
    """The front of a search that goes on, as a stopped result. Call it from the search's progress callback."""
    searched = _as_searched(scenario, parameters)
    plans = front_of(_scored(scenario, searched, position) for position in progress.positions(parameters.archive))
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
    plans, searched, proven = result.plans, _as_searched(result.scenario, result.parameters), proof.cheapest()
    bound, worth = proven.bound(plans), worths(plans[0], searched, monitor.stopping)
    result = replace(result, bound=bound, front_bound=proof.front(plans), message=messages.summary(plans, bound))
    prices = prices_by_name(searched, proven.prices)
    return replace(result, worth=worth.stock, send_worth=worth.sending, budget_worth=worth.budget, prices=prices)


def _diagnosed(result: Result, proof: Proof, archive: Archive, monitor: Monitor, advise: bool) -> Result:
    scenario, algorithm, proven = result.scenario, result.parameters.algorithm, proof.cheapest()
    searched = _as_searched(scenario, result.parameters)
    if proven.infeasible:
        result = replace(result, status="infeasible", message=why_impossible(searched, proof.pricing, proven.prices))
    else:
        message = messages.why_not_found(_scored(scenario, searched, archive.nearest), algorithm)
        result = replace(result, bound=proven.bound([]), message=message)
    if not advise or monitor.stopped or not (proven.infeasible or algorithm == "enhanced"):
        return result
    monitor.report(1.0, "Looking for a delay limit that works", archive)
    advice = remedy(proof.net, proven.infeasible, monitor)
    message = result.message + messages.offer(advice, scenario)
    return replace(
        result, message=message, impossible_below=advice.impossible_below, workable_delay=advice.workable_delay
    )
