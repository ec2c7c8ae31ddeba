"""A plan as the flows of a transportation problem, and back.

Each time at which a need receives something is a sink, which goes on receiving as much. Each stock is a source, and
each lane that is open at a sink's time is an arc into it. One more sink takes the stock that is left over. One more
source stands for going short, at the need's loss, after its last arrival.
"""

import numpy as np

from relief_core.arrays import Floats, Ints, Table, group_edges, joined, spread, table
from relief_core.model.scoring import NeedScore, Receipts, score_receipts
from relief_core.solver.cycles.pivots import NONE, Arc, Basis, Node, Standing, span
from relief_core.solver.encoding.evaluation import new_scratch, score_all
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import empty_position, position_with, quantities, times, used_slots

# A grain is at most this share of all that is needed of its item: far below the tolerances, yet above rounding.
GRAIN = 1e-13
AMPLE = 1e15  # So many grains are more than all needs can use, and few enough for a float to count exactly.
SAME_COST = 1e-12  # Two costs that differ by less than this share differ only by rounding.


def lanes_of(net: Network) -> Ints:
    """The first slot of each lane that can carry anything, by need and then by opening time."""
    return np.flatnonzero((net.slots.repeats > 0) & ~net.slots.fixed & (net.slots.most > 0))


def gathered(net: Network, position: Floats) -> Floats:
    """A feasible position with its arrivals brought together, for each need that this does not harm.

    A shipment moves back to the last time at which one of its need's lanes opened. The same lanes are open then, and
    shipments that arrive together are one sink, which they can share in any way.
    """
    slots, used, lanes = net.slots, used_slots(net, position), lanes_of(net)
    edges = group_edges(slots.need[lanes], len(net.needs))
    shipment, lane = spread(edges[slots.need[used]], edges[slots.need[used] + 1])
    opens, early = slots.opens[lanes[lane]], slots.opens.copy()
    np.maximum.at(early, used[shipment], np.where(opens <= times(position)[used[shipment]], opens, -np.inf))
    before, after = _scores(net, position), _scores(net, position_with(early, quantities(position)))
    is_harmless = ((after.cost <= before.cost * (1 + SAME_COST)) & (after.lateness == 0))[slots.need]
    is_timed = (np.bincount(slots.need[used], slots.is_timed[used], len(net.needs)) > 0)[slots.need]
    for moves in (is_harmless, is_harmless & ~is_timed):
        moved = position_with(np.where(moves, early, times(position)), quantities(position))
        if score_all(net, moved[None])[0].violation == 0:
            return moved
    return position


def _scores(net: Network, position: Floats) -> Table[NeedScore]:
    scratch = new_scratch(net)
    score_all(net, position[None], scratch)
    return scratch.scores[: len(net.needs)]


def basis_of(net: Network, position: Floats) -> Basis:
    """The arcs and a first tree for a feasible position that sends something, with its quantities `as_scored`."""
    arcs, slots, scratch = _arcs(net, position), net.slots, new_scratch(net)
    arcs = arcs[np.argsort(arcs.sink, kind="stable")]
    arcs.sink += arcs.source.max() + 1  # The sinks are numbered after the sources.
    arcs.best_flow = arcs.flow
    score_all(net, best_position(net, arcs)[None], scratch)
    nodes, is_shipment = int(arcs.sink.max()) + 1, arcs.lane != NONE
    lanes = np.unique(arcs.lane[is_shipment])
    draws = net.draws_of(lanes)
    has_other_limits = (draws.last_limit - draws.first_limit).sum() > len(lanes)
    basis = Basis(
        arcs=arcs,
        nodes=table(Node, nodes, parent=NONE, link=NONE),
        standing=table(Standing, 1),
        changed=np.zeros(len(arcs), np.int64),
        cycle=np.zeros(nodes + 1, np.int64),
        free_slots=slots.repeats - np.bincount(arcs.lane[is_shipment & (arcs.flow > 0)], minlength=len(slots)),
        drawn=scratch.drawn if has_other_limits else np.empty(0),
        rates=np.zeros(len(net.limits)),
    )
    span(basis, np.lexsort((arcs.fixed_cost, arcs.flow == 0)))
    return basis


def _arcs(net: Network, position: Floats) -> Table[Arc]:
    """A stock's number as a source is that of its limit. The source of shortages comes after all the limits."""
    slots, used = net.slots, used_slots(net, position)
    need, time, quantity = slots.need[used], times(position)[used], quantities(position)[used]
    is_first = np.r_[True, (np.diff(need) != 0) | (np.diff(time) != 0)]
    sink, need, time = np.cumsum(is_first) - 1, need[is_first], time[is_first]  # The last two are now by sink.
    received, grain = np.bincount(sink, quantity).astype(float), _grains(net)[need]
    open_ended, missing = _last_arrivals(net, position, need, time)
    received[open_ended] = (received[open_ended] + missing).clip(0)

    firsts = np.flatnonzero(slots.repeats > 0)
    sent = table(Arc, len(used), lane=np.repeat(firsts, slots.repeats[firsts])[used], sink=sink, flow=quantity)
    shipments = joined(sent, _empty_shipments(net, sent, need, time, received))
    taken, shipments.grain = slots[shipments.lane], grain[shipments.sink]
    shipments.source, shipments.time = _stock_limits(net)[shipments.lane], time[shipments.sink]
    shipments.unit_cost, shipments.fixed_cost = taken.unit_cost * shipments.grain, taken.shipment_cost
    shipments.least, shipments.most, shipments.flow = np.rint(
        [taken.least, taken.most, shipments.flow] / shipments.grain
    )
    shipments.flow = np.minimum(shipments.flow, shipments.most)

    stocks, one_arc, stock = np.unique(shipments.source, return_index=True, return_inverse=True)
    in_stock = np.rint(net.limits.amount[stocks] / shipments.grain[one_arc]).clip(0, AMPLE)
    wanted = np.rint(received / grain)
    _trim(shipments, stock, in_stock)
    _trim(shipments, shipments.sink, wanted)
    leftovers = table(Arc, len(stocks) + 1, source=np.r_[stocks, len(net.limits)], sink=len(need), most=np.inf)
    leftovers.flow = np.r_[(in_stock - np.bincount(stock, shipments.flow)).clip(0), AMPLE]
    shortages = table(Arc, len(open_ended), source=len(net.limits), sink=open_ended)
    shortages.flow = (wanted - np.bincount(shipments.sink, shipments.flow))[open_ended].clip(0)
    shortages.unit_cost = (net.needs.loss[need] * grain)[open_ended]
    shortages.most = np.where(np.isinf(net.needs.max_delay[need[open_ended]]), np.inf, shortages.flow)
    leftovers.lane = shortages.lane = NONE
    return joined(shipments, shortages, leftovers)


def _grains(net: Network) -> Floats:
    """By need: its item's grain. That is a power of ten, so that figures with a few decimals add up exactly."""
    item = net.needs.item_number
    in_all = np.bincount(item, net.needs.total)[item]
    return 10 ** np.floor(np.log10(GRAIN * np.where(in_all > 0, in_all, 1.0)))


def _trim(shipments: Table[Arc], group: Ints, allowed: Floats) -> None:
    """Take what each group carries beyond what it is `allowed` off its largest shipment, as far as its minimum."""
    order = np.lexsort((shipments.flow, group))
    largest = order[group_edges(group[order], len(allowed))[1:] - 1]
    spare = (shipments.flow - shipments.least)[largest].clip(0)
    shipments.flow[largest] -= (np.bincount(group, shipments.flow) - allowed).clip(0, spare)


def _stock_limits(net: Network) -> Ints:
    """By lane's first slot: the limit on all that its depot ever has of its item.

    That is the last limit of the first series that the lane draws on, since stock is the first kind of limit.
    """
    return np.append(net.draws.last_limit, 0)[net.slots.first_draw] - 1


def _empty_shipments(net: Network, sent: Table[Arc], need: Ints, time: Floats, wanted: Floats) -> Table[Arc]:
    """For each sink and each lane that is open then, as many arcs as would carry it all, less those in `sent`.

    The last three arguments are by sink. Only `lane` and `sink` are filled in.
    """
    slots, lanes = net.slots, lanes_of(net)
    edges = group_edges(slots.need[lanes], len(net.needs))
    sink, place = spread(edges[need], edges[need + 1])
    lane = lanes[place]
    loads = np.minimum(np.ceil(wanted[sink] / slots.most[lane]), slots.repeats[lane])
    loads *= (slots.opens[lane] <= time[sink]) & (time[sink] <= slots.latest[lane])
    pairs, in_use = sink * len(slots) + lane, np.sort(sent.sink * len(slots) + sent.lane)
    loads -= np.searchsorted(in_use, pairs, "right") - np.searchsorted(in_use, pairs)
    kept = np.repeat(np.arange(len(lane)), loads.clip(0).astype(np.int64))
    return table(Arc, len(kept), lane=lane[kept], sink=sink[kept])


def _last_arrivals(net: Network, position: Floats, need: Ints, time: Floats) -> tuple[Ints, Floats]:
    """The sinks at which a unit less costs just the need's loss, and how much each lacks; below 0 for a surplus.

    They are the last arrivals of the needs whose stores cannot overflow. `need` and `time` are by sink.
    """
    carried = np.flatnonzero((quantities(position) > 0) | net.slots.fixed)
    receipts = net.slots.need[carried], times(position)[carried], quantities(position)[carried], np.zeros(len(carried))
    scored = score_receipts(net.needs, net.knots, Receipts(*receipts))
    last, needs = scored.stages[(scored.first_stage + scored.scores.stages - 1)[need]], net.needs[need]
    sink = np.flatnonzero((last.start == time) & ((needs.excess_cost == 0) | (needs.total <= needs.capacity)))
    return sink, (last.need - last.stock)[sink]


def best_position(net: Network, arcs: Table[Arc]) -> Floats:
    """The position that sends each arc's `best_flow`."""
    sent = arcs[(arcs.lane != NONE) & (arcs.best_flow > 0)]
    sent = sent[np.argsort(sent.lane, kind="stable")]
    slot = sent.lane + np.arange(len(sent)) - np.searchsorted(sent.lane, sent.lane)
    position = empty_position(net)
    quantity = (sent.best_flow * sent.grain).clip(net.slots.least[slot], net.slots.most[slot])
    times(position)[slot], quantities(position)[slot] = sent.time, quantity
    return position
