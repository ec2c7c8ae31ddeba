"""The opening of an `enhanced` search: prices for the cheapest plan, and a first feasible plan.

It depends on neither seed nor effort. So a delay limit at which it once found a plan is one at which every search does.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats
from relief_core.solver.encoding.archive import Archive
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import as_scored, empty_position
from relief_core.solver.monitor import Monitor
from relief_core.solver.polish.patterns import PatternPricer
from relief_core.solver.polish.quantities import QuantityProgram
from relief_core.solver.polish.refit import can_refit, polish_and_refit
from relief_core.solver.polish.runs import AnnealingTask
from relief_core.solver.polish.starts import Start, position_from, start_from
from relief_core.solver.polish.timetables import timetable_of
from relief_core.solver.prices.master import Master, MasterSolution, prepared_master
from relief_core.solver.prices.offers import pricing_data_of
from relief_core.solver.prices.periods import has_pools
from relief_core.solver.prices.pricing import FrontTarget, Prices, no_prices
from relief_core.solver.prices.rationing import period_by_period, within_limits
from relief_core.solver.prices.tracing import FrontPoint, front_point

# A *crumb* is a shipment below this share of its need's total. The model rewards crumbs, since any arrival ends a wait,
# but no warehouse would send one.
CRUMB = 1e-3
# A shipment of this share of all that its slot can carry is no crumb, or a small depot could not serve a large need.
# Nor is one of this share of an even part of its need, or a year could not be served day by day.
FAIR_PART = 0.1
# Column generation ends within this share of the optimum, since closer prices would not give better starts.
TOLERANCE = 1e-3
# It also ends after so many rounds, which bounds its time where it converges slowly.
MOST_ROUNDS = 60
# Past so many slots each round is slow, so the tolerance grows with the square root of the slots.
FEW_SLOTS = 2000
# The first annealing run has at least so many steps, so that it can mend even a small scenario's start.
FEWEST_STEPS = 10_000
# It has so many more for each slot, since a larger start has more to mend.
STEPS_A_SLOT = 40
# It has at most so many, since the user sees no plan until it ends.
MOST_STEPS = 400_000
# How far each try has cooled when it starts, from 0 for hot. A hotter one keeps less of the start, but can escape more.
TRIES = (0.55, 0.3, 0.0)
# An operation is long if some need takes so many lots. With more, each step is slower, so the run has fewer.
MANY_LOTS = 20
# A long operation with many slots has no run if a plan is within this share of what the prices promise.
GOOD_ENOUGH = 0.01
# Needs that plan in turn pay this share of the prices. At the whole they would be indifferent, and leave room unused.
PRICES_IN_TURN = 0.98


class Opening(NamedTuple):
    master: Master  # with its columns so far, from which the rest of the front is traced
    point: FrontPoint  # the cheapest
    start: Start  # from that point


def without_crumbs(net: Network) -> Network:
    """The network with a minimum for each shipment: `CRUMB` of its need or, if that is less, `FAIR_PART` of its slot.

    The part of a slot counts as at least one unit, or the whole slot if that is less. Apart from that, the unit of
    quantity has no effect on the minimum.
    Under `fair_share`, only a need's fair share counts, or a very scarce item could not be shared out at all.
    """
    slots = net.slots.copy()
    repeats = np.repeat(slots.repeats, slots.repeats)
    share = np.minimum(CRUMB, FAIR_PART / repeats)
    due = net.needs.total * net.groups.cover[net.needs.group]
    floor = np.minimum(share * due[slots.need], np.maximum(FAIR_PART * slots.most, 1.0))
    slots.least = np.where(slots.fixed, slots.least, np.maximum(slots.least, np.minimum(floor, slots.most)))
    return net._replace(slots=slots)


def tolerance_for(net: Network) -> float:
    return TOLERANCE * max(len(net.slots) / FEW_SLOTS, 1) ** 0.5


def open_search(net: Network, archive: Archive, monitor: Monitor, prices: Prices | None = None) -> Opening:
    """Give the archive the empty plan, the master's blend, and annealing runs from that until one plan is feasible.

    In a long operation, prices and runs are slow. So it gets rationed plans on the way, may do without a run, and takes
    the cheapest plan so far as its start.
    """

    def report() -> None:
        monitor.report(0.0, "Seeding", archive)

    def solve(master: Master) -> MasterSolution:
        solution = master.solve(FrontTarget(), tolerance_for(net), MOST_ROUNDS, each_round=report)
        if has_pools(net) and not monitor.stopping():
            archive.gather(net, _fitted_to_periods(pricer, master, solution))
        return solution

    report()
    data = pricing_data_of(net, deliveries=False)
    if has_pools(net):
        archive.gather(net, period_by_period(net, data))
        report()
    pricer = PatternPricer(net, data)
    master = prepared_master(pricer, monitor.stopping, solve)
    master.start_from(prices)
    solution = solve(master)
    start, point = start_from(master, solution), front_point(master, solution)
    # The empty plan comes only now, so that no report shows it as the best so far.
    archive.gather(net, np.array([empty_position(net), start.position]))
    lots = pricer.data.subproblems.lots.max(initial=0)
    is_long = has_pools(net) or lots >= MANY_LOTS
    if is_long:
        rationed = within_limits(net, start.position)
        rationed = rationed[archive.gather(net, rationed).cost.argmin()]
        report()
        if not _is_within(tolerance_for(net), archive, solution):
            _refit(net, [rationed, *archive.plans()[:1]], archive, monitor)
    if not (is_long and len(net.slots) > FEW_SLOTS and _is_within(GOOD_ENOUGH, archive, solution)):
        steps = min(FEWEST_STEPS + STEPS_A_SLOT * len(net.slots), MOST_STEPS) * MANY_LOTS // max(lots, MANY_LOTS)
        _anneal(net, start, steps, archive, monitor, TRIES if solution.is_feasible else TRIES[:1])
    if is_long and len(archive.front()):
        start = start._replace(position=archive.plans()[0])
    return Opening(master, point, start)


def _is_within(share: float, archive: Archive, solution: MasterSolution) -> bool:
    """Whether the archive has a plan that costs at most this share more than the prices promise."""
    return len(archive.front()) > 0 and archive.front()[0].cost <= (1 + share) * solution.lagrangian


def _anneal(net: Network, start: Start, steps: int, archive: Archive, monitor: Monitor, tries: Sequence[float]) -> None:
    """Make ever longer and hotter runs from the start, until the archive has a feasible plan."""
    rng = np.random.default_rng(0)
    for turn, cooled in enumerate(tries if net.has_choices() else ()):
        task = AnnealingTask(start.position, start.prices, steps * 2**turn, cooled, patterns=start.patterns)
        outcome = polish_and_refit(net, task, rng, monitor)
        archive.gather(net, outcome.plans)
        monitor.evaluations += outcome.scored
        if len(archive.front()):
            break


def _fitted_to_periods(pricer: PatternPricer, master: Master, solution: MasterSolution) -> Floats:
    """Plans, as rows, that keep each period's limit, which a blend for pools of periods may be far from doing.

    Some send what the blend has on each lane, but period by period. In the others, the needs plan in turn.
    """
    net, pool = pricer.net, master.pool
    lanes, quantity = pricer.data.offers.slot[pool.purchases.offer], pool.purchases.quantity
    carried = np.bincount(lanes, quantity * master.weights[pool.owners()], len(net.slots)).astype(float)
    columns = pricer.columns_in_turn(no_prices(net).toward(solution.prices, PRICES_IN_TURN))
    in_turn = position_from(pricer, columns, np.ones(len(columns.purchases)))
    return np.vstack([period_by_period(net, pricer.data, carried), within_limits(net, in_turn)])


def _refit(net: Network, positions: list[Floats], archive: Archive, monitor: Monitor) -> None:
    """Give the archive the refit of each plan. Where two are the same, once will do."""
    for position in {position.tobytes(): position for position in as_scored(net, np.array(positions))}.values():
        if can_refit(position) and not monitor.stopping():
            refitted = QuantityProgram(net, timetable_of(net, position), monitor.stopping).solve()
            if refitted is not None:
                archive.gather(net, refitted[None])
