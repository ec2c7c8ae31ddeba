"""Gives a plan's arrivals other sources, so as to save fixed costs. This is all that the rest of the solver calls.

`transportation.py` turns the plan into flows, and `pivots.py` changes them. Here the pivots are aimed and cooled.
"""

from collections.abc import Callable

import numpy as np

from relief_core.arrays import Flags, Floats, Ints, Table, group_edges
from relief_core.solver.cycles.pivots import NONE, Arc, Basis, run_pivots
from relief_core.solver.cycles.transportation import basis_of, best_position, gathered, lanes_of
from relief_core.solver.encoding.evaluation import score_all
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import as_scored, used_slots

STEPS_PER_PAIR = 150  # A standard run has so many steps for each pair of lanes, since choices grow faster than lanes.
MOST_STEPS = 2e7  # It has no more than these, which take about a second.
WORTHWHILE_SHARE = 0.05  # Where fixed costs are below this share of a plan's cost, the steps shrink with them.
STEPS_PER_CHUNK = 400_000  # So many steps take a few hundredths of a second, after which a run can be stopped.

# Temperatures are shares of the mean fixed cost of the plan's shipments.
HOT = 0.25  # At this one, a plan still changes most of its trips, yet stays near good plans.
REHEATED = 0.6  # Every second cooling starts at this one, at which a plan forgets where the last one ended.
COLD = 0.08  # Below this one, hardly any pivot changes which trips are made.
FROZEN = 0.01  # A brief end at this one takes the small savings in unit costs that are left.
STAGES = 30  # So many temperatures make the fall from `HOT` to `COLD` smooth.
FROZEN_STAGES = 2  # So many more are enough for that end.
COOLING_STEPS_PER_ARC = 4000  # A longer cooling gains less than a second one would, so further steps go to more.

# Pivots are aimed at the arcs whose `_regrets` are low.
LOAD_SHARE = 0.3  # An arc's unit cost is counted on this share of all that it could carry, about what one in use does.
FAVOURED_ARCS = 1.5  # About so many arcs for each source and sink get most of the tries, since a tree has one for each.
SLIGHT_REGRET = 0.06  # Arcs that differ by less than this share of the mean fixed cost are tried about equally often.
IDLE_WEIGHT = 0.1  # Leftovers and shortages are tried this often beside the best lanes, since few pivots need them.
LEAST_WEIGHT = 0.1  # Every arc is tried at least this share as often as the average, since regrets are only a guess.
TURNS_PER_ARC = 4  # An arc stands in the turns this often on average, which is fine enough to weigh the arcs.


def applies_to(net: Network) -> bool:
    """Whether some lane has a fixed cost, and some need has a choice of lanes."""
    lanes = net.slots[lanes_of(net)]
    return bool(lanes.shipment_cost.any() and (np.diff(lanes.need) == 0).any())


def steps_for(net: Network, work: float) -> int:
    """The steps of one run, for an `Effort` with this much `work`."""
    return round(work * min(STEPS_PER_PAIR * len(lanes_of(net)) ** 2, MOST_STEPS))


def exchange(
    net: Network, position: Floats, steps: float, rng: np.random.Generator, stop: Callable[[], bool]
) -> Floats:
    """A feasible position that is cheaper than the one given, or else that one. Its satisfaction may differ.

    A position that is not feasible comes back as it is.
    """
    given, fixed_costs = score_all(net, position[None])[0], net.slots.shipment_cost[used_slots(net, position)]
    if given.violation > 0 or not fixed_costs.any():
        return position
    basis = basis_of(net, gathered(net, as_scored(net, position[None])[0]))
    steps *= min(fixed_costs.sum() / given.cost / WORTHWHILE_SHARE, 1)
    temperatures = fixed_costs.mean() * _schedule(steps, len(basis.arcs))
    weights = _weights(basis.arcs, fixed_costs.mean())
    for heat in temperatures:
        if stop():
            break
        run_pivots(net, basis, _deal_turns(basis, weights, rng), round(steps / len(temperatures)), heat, rng)
    found = best_position(net, basis.arcs)
    value = score_all(net, found[None])[0]
    return found if value.violation == 0 and value.cost < given.cost else position


def _schedule(steps: float, arcs: int) -> Floats:
    """One temperature for each chunk of steps, through one cooling or several."""
    coolings = max(int(steps / (COOLING_STEPS_PER_ARC * arcs)), 1)
    chunks = max(round(steps / coolings / STAGES / STEPS_PER_CHUNK), 1)  # in each stage
    falls = np.geomspace(np.resize([HOT, REHEATED], coolings), COLD, chunks * STAGES, axis=1)
    return np.hstack([falls, np.full((coolings, chunks * FROZEN_STAGES), FROZEN)]).ravel()


def _weights(arcs: Table[Arc], mean_fixed_cost: float) -> Floats:
    """By arc: how often it is tried, where about 1 is the average.

    This also decides which empty arcs hold the tree together. Only if they are cheap can a cycle through them pay.
    """
    is_shipment, nodes = arcs.lane != NONE, len(np.union1d(arcs.source, arcs.sink))
    regrets, weights = _regrets(arcs, is_shipment), np.full(len(arcs), IDLE_WEIGHT)
    scale = np.quantile(regrets, min(FAVOURED_ARCS * nodes / len(regrets), 1))
    weights[is_shipment] = np.exp(-regrets / max(scale, SLIGHT_REGRET * mean_fixed_cost))
    return weights / weights.mean() + LEAST_WEIGHT


def _regrets(arcs: Table[Arc], is_shipment: Flags) -> Floats:
    """For each arc that is a shipment: how much more a usual load costs on it than on the best arcs at its two ends."""
    shipments = arcs[is_shipment]
    wanted, in_stock = np.bincount(arcs.sink, arcs.flow), np.bincount(arcs.source, arcs.flow)
    load = LOAD_SHARE * np.minimum(wanted[shipments.sink], in_stock[shipments.source]).clip(0, shipments.most)

    def reduced(costs: Floats) -> Floats:
        for end in (shipments.sink, shipments.source):
            least = np.full(end.max() + 1, np.inf)
            np.minimum.at(least, end, costs)
            costs = costs - least[end]
        return costs

    return reduced(shipments.fixed_cost + load * reduced(shipments.unit_cost))


def _deal_turns(basis: Basis, weights: Floats, rng: np.random.Generator) -> Ints:
    """The arcs, each repeated by its weight; one in use counts as at least average. Each sink is told its own turns."""
    arcs, nodes = basis.arcs, basis.nodes
    repeats = TURNS_PER_ARC * np.maximum(weights, arcs.flow > 0) + rng.random(len(arcs))
    turns = np.repeat(np.arange(len(arcs)), repeats.astype(np.int64))
    edges = group_edges(arcs.sink[turns], len(nodes))
    nodes.first_turn, nodes.last_turn = edges[:-1], edges[1:]
    return turns
