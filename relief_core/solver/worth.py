"""What one more unit would save: of each item at each depot, and of each send limit that binds."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats
from relief_core.model.demand import demand_of
from relief_core.model.plan import Plan
from relief_core.model.transport import limit_at, transport_of
from relief_core.solver.encoding.network import network_of
from relief_core.solver.encoding.positions import position_of
from relief_core.solver.lp.highs import Solution
from relief_core.solver.polish.quantities import Quantities, timetable_of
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
    slots = net.slots.copy()  # with more stock, only its route's load would limit a shipment
    slots.most[net.by_depot] = transport.roads.max_load[slots.road[net.by_depot]] / slots.weight[net.by_depot]
    program = Quantities(net._replace(slots=slots), timetable_of(net, position_of(plan)), stop)
    if (found := program.program.solve()) is None:
        return Worths()
    prices, amounts, items = program.limit_prices(found), net.limits.amount, list(transport.item_at)
    sources = [transport.stock_limits(d, i) for d in range(len(scenario.depots)) for i in range(len(items))]
    binding = {use.depot for use in plan.limits if use.kind == "sending" and use.binds}
    senders = [d for d, depot in enumerate(scenario.depots) if depot.name in binding]
    groups = [*sources, *map(transport.send_limits, senders)]
    values, before = np.array([prices[own].sum() for own in groups]), program.cost_with(amounts)
    stocked = np.r_[amounts[transport.stock_edges[:-1]] > 0, np.ones(len(senders), bool)]
    new_stock = _worth_of_new_stock(plan, program, found).ravel()
    for k in np.argsort(-values * stocked)[: SOLVES_AGAIN // max(len(net.slots), 1)]:
        if values[k] > 0 and stocked[k] and not stop():
            more, unit = amounts.copy(), min(1.0, LARGEST_UNIT * amounts[groups[k]].max()) or 1.0
            more[groups[k]] += unit
            if before is not None and (after := program.cost_with(more)) is not None:
                values[k] = max(before - after, 0.0) / unit
    values[: len(sources)] = np.where(stocked[: len(sources)], values[: len(sources)], new_stock)
    names = [(depot.name, item) for depot in scenario.depots for item in items]
    return Worths(
        tuple(Worth(depot, item, float(value)) for (depot, item), value in zip(names, values, strict=False)),
        tuple(
            SendWorth(scenario.depots[d].name, float(own))
            for d, own in zip(senders, values[len(sources) :], strict=True)
        ),
    )


def _worth_of_new_stock(plan: Plan, program: Quantities, found: Solution) -> Floats:
    """By depot and item: the most that a first unit would save, less its transport. It joins an arrival."""
    transport, demand, stages = transport_of(plan.scenario), demand_of(plan.scenario), program.stages
    roads, saved, prices = transport.roads, program.values_at_stages(found), program.limit_prices(found)
    fits = (roads.min_load[:, None] <= transport.weights) & (transport.weights <= roads.max_load[:, None])
    road, item = np.nonzero((demand.need_at[roads.site] >= 0) & (roads.opens < roads.closes)[:, None] & fits)
    own, need, weight = roads[road], demand.need_at[roads.site[road], item], transport.weights[item]
    first, last = transport.send_edges[own.depot], transport.send_edges[own.depot + 1]
    best, stage = np.zeros((len(plan.scenario.depots), len(transport.weights))), program.stage_at(need, own.opens)
    # It can be used in the stage that it arrives in only if it comes before the stock runs out.
    stage += (stages.end - stages.delay)[stage] < own.opens
    while (going := np.append(program.need_of, -1)[np.minimum(stage, len(stages))] == need).any():
        at = np.where(going, stage, 0)
        period = limit_at(
            transport.limits.until, first, last, np.maximum(stages.start[at], own.opens) - own.travel_time
        )
        cost = weight * (own.unit_cost + np.append(prices, 0.0)[np.where(last > first, period, -1)]) + own.shipment_cost
        np.maximum.at(best, (own.depot[going], item[going]), (saved[at] - cost)[going])
        stage += going
    return best
