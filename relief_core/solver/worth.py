"""What one more unit would save: of each item at each depot, and of each send limit that binds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats
from relief_core.model.demand import demand_of
from relief_core.model.limit_kinds import limits_of
from relief_core.model.limit_words import FULL, limit_uses
from relief_core.model.plan import Plan
from relief_core.model.shipments import drawn_by
from relief_core.model.transport import transport_of
from relief_core.solver.encoding.network import network_of
from relief_core.solver.encoding.positions import position_of
from relief_core.solver.lp.highs import Solution
from relief_core.solver.polish.quantities import QuantityProgram
from relief_core.solver.polish.timetables import timetable_of
from relief_core.solver.result import SendWorth, Worth

SOLVES_AGAIN = 400_000  # slots, over all the times that the program is solved again with one more unit
LARGEST_UNIT = 0.01  # of a limit: where one unit is more than this, the saving is measured over this much instead


class Worths(NamedTuple):
    stock: tuple[Worth, ...] = ()
    sending: tuple[SendWorth, ...] = ()


def worths(plan: Plan, stop: Callable[[], bool]) -> Worths:
    """From the linear program at the cheapest plan's arrival times.

    Its prices rank the limits. Since a price can overstate what *more* is worth, the highest are then checked by
    solving again with one more unit.
    """
    scenario = plan.scenario
    net, transport = network_of(scenario), transport_of(scenario)
    if stop() or not len(net.needs):
        return Worths()
    slots, free = net.slots.copy(), ~net.slots.fixed  # With higher limits, only its way's load would hold a shipment.
    weight = transport.weights[net.needs.item_number[slots.need[free]]]
    slots.most[free] = transport.ways.max_load[slots.way[free]] / weight
    program = QuantityProgram(net._replace(slots=slots), timetable_of(net, position_of(plan)), stop)
    if (found := program.program.solve()) is None:
        return Worths()
    limits, drawn = limits_of(scenario), drawn_by(scenario, plan.cargo)
    series, rows = limits.series, net.limits[: len(limits.rows)]
    binds = np.bincount(rows.series, (rows.amount > 0) & (drawn >= FULL * rows.amount), len(series)) > 0
    # A price says nothing of a series that starts empty, since no shipment can use it yet.
    is_priced = np.where(series.cumulative, rows.amount[series.first_limit] > 0, binds)
    values = np.bincount(rows.series, program.limit_prices(found)[: len(rows)], len(series)) * is_priced
    before = program.cost_with(net.limits.amount)
    for chosen in np.argsort(-values)[: SOLVES_AGAIN // max(len(net.slots), 1)]:
        if values[chosen] > 0 and before is not None and not stop():
            unit = min(1.0, LARGEST_UNIT * series[chosen].largest) or 1.0
            if (after := program.cost_with(net.limits.amount + unit * (net.limits.series == chosen))) is not None:
                values[chosen] = max(before - after, 0.0) / unit
    new_stock, stock, sending = _worth_of_new_stock(plan, program, found), [], []
    for k, name in enumerate(limit_uses(scenario, drawn, series.first_limit)):
        if name.kind == "stock":
            value = values[k] if is_priced[k] else new_stock[series[k].subject, series[k].item_number]
            stock.append(Worth(name.subject, name.item, float(value)))
        elif name.kind == "sending" and binds[k]:
            sending.append(SendWorth(name.subject, float(values[k])))
    return Worths(tuple(stock), tuple(sending))


def _worth_of_new_stock(plan: Plan, program: QuantityProgram, found: Solution) -> Floats:
    """By depot and item: the most that a first unit would save, less its transport. It joins an arrival."""
    transport, demand, stages = transport_of(plan.scenario), demand_of(plan.scenario), program.stages.rows
    ways, saved, prices = transport.ways, program.values_at_stages(found), program.limit_prices(found)
    fits = (ways.min_load[:, None] <= transport.weights) & (transport.weights <= ways.max_load[:, None])
    way, item = np.nonzero((demand.need_at[ways.site] >= 0) & (ways.opens < ways.closes)[:, None] & fits)
    own, need, weight = ways[way], demand.need_at[ways.site[way], item], transport.weights[item]
    best, stage = np.zeros((len(plan.scenario.depots), len(transport.weights))), program.stages.at(need, own.opens)
    # It can be used in the stage that it arrives in only if it comes before the stock runs out.
    stage += (stages.end - stages.delay)[stage] < own.opens
    while (going := np.append(program.stages.need, -1)[np.minimum(stage, len(stages))] == need).any():
        at = np.where(going, stage, 0)
        charges = limits_of(plan.scenario).charges(way, item, np.maximum(stages.start[at], own.opens) - own.travel_time)
        tolls = np.bincount(charges.shipment, charges.amounts(np.ones(len(way))) * prices[charges.limit], len(way))
        cost = weight * own.unit_cost + own.shipment_cost + tolls
        np.maximum.at(best, (own.depot[going], item[going]), (saved[at] - cost)[going])
        stage += going
    return best
