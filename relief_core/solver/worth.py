"""What one more unit would save: of each item at each depot, of each send limit that binds, and of the budget."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints, Table
from relief_core.model.consumption import Need
from relief_core.model.demand import demand_of
from relief_core.model.limit_kinds import limits_of
from relief_core.model.limit_words import FULL, limit_uses
from relief_core.model.outcomes import soonest_arrivals
from relief_core.model.plan import Plan, score_plan
from relief_core.model.shipments import drawn_by
from relief_core.model.stocks import stocks_of
from relief_core.model.transport import transport_of
from relief_core.scenario.schema import Scenario
from relief_core.solver.encoding.network import network_of
from relief_core.solver.encoding.positions import position_of
from relief_core.solver.lp.highs import Solution
from relief_core.solver.polish.quantities import QuantityProgram
from relief_core.solver.polish.refit import can_refit
from relief_core.solver.polish.timetables import timetable_of
from relief_core.solver.result import SendWorth, Worth

# This, divided by the number of slots, is how many series of limits are checked by solving again, so that large
# scenarios take no longer than small ones. The other series keep their prices.
SLOTS_SOLVED_AGAIN = 400_000
LARGEST_STEP = 0.01  # Where one unit is more than this share of a limit, the saving is measured over this much instead.


class Worths(NamedTuple):
    stock: tuple[Worth, ...] = ()
    sending: tuple[SendWorth, ...] = ()
    budget: float | None = None


class _FirstUnits(NamedTuple):
    """What one unit more would save on each pair of a way and an item, after all that it costs. All are by pair."""

    way: Ints
    item: Ints
    saving: Floats


def worths(plan: Plan, searched: Scenario, stop: Callable[[], bool]) -> Worths:
    """They are found in `searched`, the plan's scenario with its rows in any order, and listed in the plan's."""
    found, transport = _worths(score_plan(searched, plan.rows), stop), transport_of(plan.scenario)
    depots = {depot.name: number for number, depot in enumerate(plan.scenario.depots)}
    stock = sorted(found.stock, key=lambda worth: (depots[worth.depot], transport.item_at[worth.item]))
    return found._replace(
        stock=tuple(stock), sending=tuple(sorted(found.sending, key=lambda worth: depots[worth.depot]))
    )


def _worths(plan: Plan, stop: Callable[[], bool]) -> Worths:
    """From the `QuantityProgram` at the plan's arrival times. The plan should be the cheapest.

    A series of limits is worth the sum of its limits' prices. Since a price can overstate what *more* is worth, the
    highest are then checked by solving again with one more unit.
    """
    scenario = plan.scenario
    net, transport = network_of(scenario), transport_of(scenario)
    if stop() or not len(net.needs):
        return Worths()
    # A slot's `most` reflects today's limits. With higher ones, only its way's largest load would hold it back.
    slots, free = net.slots.copy(), ~net.slots.fixed
    weight = transport.weights[net.needs.item_number[slots.need[free]]]
    slots.most[free] = transport.ways.max_load[slots.way[free]] / weight
    if not can_refit(position := position_of(plan)):
        return Worths()
    program = QuantityProgram(net._replace(slots=slots), timetable_of(net, position), stop)
    if (found := program.program.solve()) is None:
        return Worths()
    limits, drawn = limits_of(scenario), drawn_by(scenario, plan.cargo)
    series, rows = limits.series, net.limits[: len(limits.rows)]
    binds = np.bincount(rows.series, (rows.amount > 0) & (drawn >= FULL * rows.amount), len(series)) > 0
    # A price says nothing of a series that starts empty, since no shipment can use it yet.
    is_priced = np.where(series.cumulative, rows.amount[series.first_limit] > 0, binds)
    values = np.bincount(rows.series, program.limit_prices(found)[: len(rows)], len(series)) * is_priced
    before = program.cost_with(net.limits.amount)
    for chosen in np.argsort(-values)[: SLOTS_SOLVED_AGAIN // max(len(net.slots), 1)]:
        if values[chosen] > 0 and before is not None and not stop():
            step = min(1.0, LARGEST_STEP * series[chosen].largest) or 1.0
            if (after := program.cost_with(net.limits.amount + step * (net.limits.series == chosen))) is not None:
                values[chosen] = max(before - after, 0.0) / step
    new_stock, stock, sending, budget = _worth_of_new_stock(plan, program, found), [], [], None
    for k, use in enumerate(limit_uses(scenario, drawn, series.first_limit)):
        if use.kind == "stock":
            value = values[k] if is_priced[k] else new_stock[series[k].subject, series[k].item_number]
            stock.append(Worth(use.subject, use.item, float(value)))
        elif use.kind == "sending" and binds[k]:
            sending.append(SendWorth(use.subject, float(values[k])))
        elif use.kind == "budget":
            budget = float(values[k]) if is_priced[k] else _worth_of_first_money(plan, program, found)
    return Worths(tuple(stock), tuple(sending), budget)


def _worth_of_new_stock(plan: Plan, program: QuantityProgram, found: Solution) -> Floats:
    """By depot and item: the most that a first unit would save."""
    transport, units = transport_of(plan.scenario), _first_units(plan, program, found, "stock")
    best = np.zeros(transport.prices.shape)
    np.maximum.at(best, (transport.ways.depot[units.way], units.item), units.saving)
    return best


def _worth_of_first_money(plan: Plan, program: QuantityProgram, found: Solution) -> float | None:
    """The most that a unit of money would save where there is none to spend. None if every trip has a fixed cost."""
    transport, units = transport_of(plan.scenario), _first_units(plan, program, found, "budget")
    unit_cost = transport.unit_costs(units.way, units.item)
    by_the_unit = (unit_cost > 0) & (transport.ways.shipment_cost[units.way] == 0)
    # A unit can also make an arrival of its own, in a wait that the plan never ends. With a backlog it is then late.
    demand, ways = demand_of(plan.scenario), transport.ways[units.way]
    need = demand.need_at[ways.site, units.item]
    needs, is_in_time = demand.needs[need], soonest_arrivals(plan.scenario)[units.way, units.item] < ways.closes
    unsent = stocks_of(plan.scenario).totals.copy()
    np.subtract.at(unsent, (transport.ways.depot[plan.cargo.way], plan.cargo.item), plan.cargo.quantity)
    helps = (plan.scored.scores.unmet[need] > 0) & is_in_time
    helps &= unsent[ways.depot, units.item] > 0
    saving = np.maximum(units.saving, helps * (_saved_in_a_last_wait(needs) - unit_cost))
    return float((saving[by_the_unit] / unit_cost[by_the_unit]).max()) if by_the_unit.any() else None


def _first_units(plan: Plan, program: QuantityProgram, found: Solution, eased: str) -> _FirstUnits:
    """A unit is tried on every way that can carry it, and in each stage of its need from when that way opens.

    It pays its transport, its price, and the prices of the limits that it draws on. A limit of 0 bars it, unless that
    is of the kind that is being `eased`.
    """
    limits = limits_of(plan.scenario)
    bars = limits.rows.amount == 0
    bars[limits.rows_of(eased)] = False
    transport, demand, stages = transport_of(plan.scenario), demand_of(plan.scenario), program.stages.rows
    ways, saved, prices = transport.ways, program.values_at_stages(found), program.limit_prices(found)
    fits = (ways.min_load[:, None] <= transport.weights) & (transport.weights <= ways.max_load[:, None])
    way, item = np.nonzero((demand.need_at[ways.site] >= 0) & (ways.opens < ways.closes)[:, None] & fits)
    taken, need = ways[way], demand.need_at[ways.site[way], item]
    needs, stage = demand.needs[need], program.stages.at(need, taken.opens)

    def net_saving(at: Ints, gross: Floats) -> Floats:
        departure = np.maximum(stages.start[at], taken.opens) - taken.travel_time
        charges = limits.charges(way, item, departure)
        paid = np.bincount(charges.shipment, charges.amounts(np.ones(len(way))) * prices[charges.limit], len(way))
        can_go = np.bincount(charges.shipment, bars[charges.limit], len(way)) == 0
        return np.where(can_go, gross - transport.unit_costs(way, item) - taken.shipment_cost - paid, 0.0)

    # It can be used in the stage that it arrives in only if it comes before the stock runs out.
    stage += (stages.end - stages.delay)[stage] < taken.opens
    # If no stage is left then, it makes an arrival of its own, in a wait that the plan never ends.
    last = program.stages.edges[need + 1] - 1
    best = net_saving(last, _saved_in_a_last_wait(needs) * (stage > last)).clip(0)
    while (has_stage := stage <= last).any():
        at = np.where(has_stage, stage, 0)
        best = np.where(has_stage, np.maximum(best, net_saving(at, saved[at])), best)
        stage += has_stage
    return _FirstUnits(way, item, best)


def _saved_in_a_last_wait(needs: Table[Need]) -> Floats:
    """What one more unit saves. With a backlog it is late, and if that is charged again, it saves nothing."""
    has_backlog = needs.backlog_share > 0
    return np.asarray(needs.loss * (1 - needs.late_share * has_backlog) * (needs.once | ~has_backlog))
