"""The solver's whole view of a scenario: needs, slots, limits and draws.

- A *need* is one item at one site.
- A *lane* is one item on one way.
- A *slot* is one possible shipment to a need. A lane has one for each shipment that it allows. A delivery is a slot
  too, whose time and quantity are fixed.
- *Limits* are what slots share, and a lane's *draws* say what it takes from each; see `model/limits.py`.

The paper's model is the case of one need a site, one slot a route, one limit a depot and one draw a slot.

Two sorts of limit, the *priced* ones, exist only so that the solver can put a price on them. No plan can break them.
One is all that a lane's shipments can carry together, and the other is the quantity of a delivery.
"""

from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints, Record, Table, group_edges, joined, spread, table
from relief_core.model.consumption import SUPPLIED, Knot, Need, consumed_at
from relief_core.model.demand import Demand, demand_of
from relief_core.model.limit_kinds import limits_of
from relief_core.model.limits import Charges, Draw, Limit, Limits, charges_of
from relief_core.model.scoring import QUANTITY_TOLERANCE, Measure, NeedGroup
from relief_core.model.transport import Transport, transport_of
from relief_core.scenario.caching import per_scenario
from relief_core.scenario.errors import InputError
from relief_core.scenario.schema import Scenario

MAX_SLOTS = 200_000  # With more, the plans that a search holds would pass 1 GB.
MAX_SLOTS_IN_A_LANE = 400  # This is more than one shipment a day for a year, however many the scenario allows.
# An arrival must come before the horizon. The latest comes this share of the horizon before it, which is more than
# the model's tolerance on times.
BEFORE_HORIZON = 1e-6


class Slot(Record):
    """A shipment here is nothing, or a quantity from `least` to `most` that arrives from `opens` to `latest`."""

    need: int
    way: int  # −1 for a delivery
    fixed: bool  # a delivery, which every plan has as it stands
    is_timed: bool  # whether the limits that it draws on depend on when it leaves
    opens: float
    used: float  # how much its need has used by `opens`
    latest: float
    travel_time: float
    unit_cost: float  # of transport, and of buying the unit
    shipment_cost: float
    least: float
    most: float
    # The slots of one lane stand together, and are alike. The first holds these two counts; the others hold 0.
    repeats: int  # how many slots they are
    allowed_shipments: int  # how many shipments the scenario allows, which may be more
    first_draw: int  # its draws are the rows from here up to `last_draw`
    last_draw: int
    last_priced_draw: int  # its draws on the priced limits are the rows from `last_draw` up to here


class Network(NamedTuple):
    needs: Table[Need]
    knots: Table[Knot]
    groups: Table[NeedGroup]
    slots: Table[Slot]  # by need, and then by opening time
    limits: Table[Limit]  # the scenario's own come first, with the numbers that they have in `limits_of`
    draws: Table[Draw]  # lane after lane; each one's `shipment` is its lane's first slot
    users: Ints  # the slots that draw on each series, deliveries aside; see `Limit.first_user`
    measure: Measure

    def with_delay_limits(self, limits: float | Floats) -> "Network":
        needs = self.needs.copy()
        needs.max_delay = limits
        return self._replace(needs=needs)

    def has_choices(self) -> bool:
        """Whether anything can be sent at all."""
        return not self.slots.fixed.all()

    def draws_of(self, slots: Ints, priced_too: bool = False) -> Table[Draw]:
        """The draws of these slots. Each one's `shipment` is its slot's place in `slots`."""
        last = self.slots.last_priced_draw if priced_too else self.slots.last_draw
        place, rows = spread(self.slots.first_draw[slots], last[slots])
        draws = self.draws[rows]
        draws.shipment = place
        return draws

    def charges(self, slots: Ints, time: Floats) -> Charges:
        """What shipments in these slots count against, if they arrive at these times."""
        return charges_of(self.limits, self.draws_of(slots), time - self.slots.travel_time[slots])

    def whole_needs_drawn(self) -> Floats:
        """By draw: what its lane would take if it carried all of its need in one shipment."""
        total = self.needs.total[self.slots.need[self.draws.shipment]]
        return total * self.draws.per_unit + self.draws.per_shipment


@per_scenario
def network_of(scenario: Scenario) -> Network:
    """Raises `InputError` if the scenario has more lanes than a search can hold."""
    demand, limits = demand_of(scenario), limits_of(scenario)
    needs, transport = demand.needs.copy(), transport_of(scenario)
    lanes, stock_in_reach, needs.empty_rows = _lanes(demand, transport, limits)
    draws = limits.draws(lanes.way, needs.item_number[lanes.need])
    lanes.is_timed = np.bincount(draws.shipment, draws.last_limit - draws.first_limit - 1, len(lanes)) > 0

    # A lane gets a limit of its own if its shipments together carry less than it could be given. So does each delivery.
    carried = lanes.most * lanes.allowed_shipments
    cramped, deliveries = np.flatnonzero(carried < stock_in_reach), _deliveries(demand)
    holders = np.r_[cramped, len(lanes) + np.arange(len(deliveries))]  # The deliveries are numbered after the lanes.
    rows, series = len(limits.rows) + np.arange(len(holders)), len(limits.series) + np.arange(len(holders))
    priced = table(Limit, len(holders), amount=np.r_[carried[cramped], deliveries.most], until=np.inf, series=series)
    priced_draws = table(Draw, len(holders), shipment=holders, series=series, per_unit=1.0, cumulative=True)
    priced_draws.first_limit, priced_draws.last_limit = rows, rows + 1

    slots, draws = _slots(joined(lanes, deliveries), draws, priced_draws)
    edges = group_edges(slots.need, len(needs))
    needs.first_slot, needs.last_slot = edges[:-1], edges[1:]
    opens, used = slots.opens, slots.used
    for need, first, last in zip(needs, edges, edges[1:], strict=False):
        used[first:last] = consumed_at(need, demand.knots, opens[first:last])
    all_limits = joined(limits.rows, priced)
    users = _list_users(all_limits, slots, draws)
    measure = demand.measure._replace(fixed_cost=float(demand.deliveries.cost.sum()))
    net = Network(needs, demand.knots, demand.groups, slots, all_limits, draws, users, measure)
    _drop_residues(net, len(limits.rows))
    return net


def _lanes(demand: Demand, transport: Transport, limits: Limits) -> tuple[Table[Slot], Floats, Ints]:
    """One slot for each lane that can carry anything, and the most that the limits let each carry in all.

    The third array is by need: how many shipments its other lanes allow, which a plan can only list as empty.
    """
    ways = transport.ways
    way, item = np.nonzero((demand.need_at[ways.site] >= 0) & (ways.opens < ways.closes)[:, None])
    weight, need, capacity = transport.weights[item], demand.need_at[ways.site[way], item], limits.capacity(way, item)
    least, most = ways.min_load[way] / weight, np.minimum(ways.max_load[way] / weight, capacity.in_one_shipment)
    useful = (most > SUPPLIED * demand.needs.total[need]) & (least <= most * (1 + QUANTITY_TOLERANCE))
    useful &= capacity.first_departure + ways.travel_time[way] < ways.closes[way]
    empty_rows = np.bincount(need[~useful], ways.max_shipments[way[~useful]], len(demand.needs)).astype(np.int64)
    if useful.sum() > MAX_SLOTS:
        raise InputError(
            f"This scenario has {useful.sum():,} pairs of a route and an item that it can carry, and at most "
            f"{MAX_SLOTS:,} can be solved. Leave out routes that would never be used, or solve the items in groups."
        )
    kept = np.flatnonzero(useful)
    kept = kept[np.lexsort((way[kept], ways.depot[way[kept]]))]  # Lanes that open together stay in the depots' order.
    taken = ways[way[kept]]
    lanes = table(
        Slot,
        len(kept),
        need=need[kept],
        way=way[kept],
        opens=taken.opens,
        latest=np.maximum(taken.opens, taken.closes * (1 - BEFORE_HORIZON)),
        travel_time=taken.travel_time,
        unit_cost=transport.unit_costs(way[kept], item[kept]),
        shipment_cost=taken.shipment_cost,
        least=np.minimum(least, most)[kept],
        most=most[kept],
        repeats=np.minimum(taken.max_shipments, min(MAX_SLOTS_IN_A_LANE, MAX_SLOTS // max(len(kept), 1))),
        allowed_shipments=taken.max_shipments,
    )
    return lanes, capacity.in_all[kept], empty_rows


def _deliveries(demand: Demand) -> Table[Slot]:
    """A fixed slot for each delivery that serves a need."""
    given = demand.deliveries
    serves = given.time < np.append(demand.needs.horizon, -np.inf)[given.need]
    need, quantity = given.need[serves], given.quantity[serves]
    time = np.maximum(given.time[serves], demand.needs.start[need])
    slots = table(Slot, len(need), need=need, way=-1, fixed=True, opens=time, latest=time, repeats=1)
    slots.least, slots.most, slots.allowed_shipments = quantity, quantity, 1
    return slots


def _slots(lanes: Table[Slot], draws: Table[Draw], priced_draws: Table[Draw]) -> tuple[Table[Slot], Table[Draw]]:
    """Each lane's slots, by need and then by opening time; and all the draws, in the same order of lanes.

    The draws that are given name their lanes in `shipment`. Those that are returned name their lanes' first slots.
    """
    order = np.lexsort((~lanes.fixed, lanes.opens, lanes.need))
    lanes, place = lanes[order], np.argsort(order)
    true_draws = np.bincount(place[draws.shipment], minlength=len(lanes))
    draws = joined(draws, priced_draws)
    draws = draws[np.argsort(place[draws.shipment], kind="stable")]
    edges, first_slots = group_edges(place[draws.shipment], len(lanes)), np.cumsum(lanes.repeats) - lanes.repeats
    lanes.first_draw, lanes.last_draw, lanes.last_priced_draw = edges[:-1], edges[:-1] + true_draws, edges[1:]
    draws.shipment = first_slots[place[draws.shipment]]
    slots = lanes[np.repeat(np.arange(len(lanes)), lanes.repeats)]
    repeated = np.ones(len(slots), bool)
    repeated[first_slots] = False
    slots.repeats[repeated] = slots.allowed_shipments[repeated] = 0
    return slots, draws


def _list_users(limits: Table[Limit], slots: Table[Slot], draws: Table[Draw]) -> Ints:
    """The slots that draw on each series, one series after another. Each limit is told where its own are."""
    slot, draw = spread(slots.first_draw, slots.last_draw)
    order = np.argsort(draws.series[draw], kind="stable")
    edges = group_edges(draws.series[draw[order]], int(limits.series.max(initial=-1)) + 1)
    limits.first_user, limits.last_user = edges[limits.series], edges[limits.series + 1]
    return slot[order]


def _drop_residues(net: Network, count: int) -> None:
    """Of the first `count` limits, sets those to 0 that are too slight to matter to any need that draws on them.

    Such an amount is what rounding has left of 0. The linear programs divide by the limits, and could not take it.
    """
    limits, slight = net.limits[:count], np.full(len(net.limits), np.inf)
    np.minimum.at(slight, net.draws.series, SUPPLIED * net.whole_needs_drawn())
    limits.amount[limits.amount <= slight[limits.series]] = 0.0
