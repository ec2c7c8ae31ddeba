"""Gives a plan's arrivals other sources, so as to save fixed costs. This is all that the rest of the solver calls.

`transportation.py` turns the plan into flows, and `pivots.py` changes them. Here the pivots are cooled and aimed.
"""

from collections.abc import Callable

import numpy as np

from relief_core.arrays import Floats, Ints, group_edges
from relief_core.solver.cycles.pivots import NONE, Basis, run_pivots
from relief_core.solver.cycles.transportation import basis_of, best_position, gathered, lanes_of
from relief_core.solver.encoding.evaluation import score_all
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import as_scored, used_slots

STEPS_PER_LANE = 10_000
MOST_STEPS = 2e7
HOT, COLD = 0.4, 0.06
STAGES = 60
STEPS_PER_CHUNK = 400_000  # So many steps take a few hundredths of a second, after which a run can be stopped.
TURNS_PER_ARC = 4
MEMORY = 0.8
LEAST_WEIGHT = 0.05


def applies_to(net: Network) -> bool:
    """Whether some lane has a fixed cost, and some need has a choice of lanes."""
    lanes = net.slots[lanes_of(net)]
    return bool(lanes.shipment_cost.any() and (np.diff(lanes.need) == 0).any())


def steps_for(net: Network, work: float) -> int:
    """The steps of one run, for an `Effort` with this much `work`."""
    return round(work * min(STEPS_PER_LANE * len(lanes_of(net)), MOST_STEPS))


def exchange(
    net: Network, position: Floats, steps: float, rng: np.random.Generator, stop: Callable[[], bool]
) -> Floats:
    """A feasible position that is cheaper than the one given, or else that one. Its satisfaction may differ."""
    given = score_all(net, position[None])[0]
    if given.violation > 0 or not len(used_slots(net, position)):
        return position
    basis = basis_of(net, gathered(net, as_scored(net, position[None])[0]))
    _anneal(net, basis, steps, rng, stop)
    found = best_position(net, basis.arcs)
    value = score_all(net, found[None])[0]
    return found if value.violation == 0 and value.cost < given.cost else position


def _anneal(net: Network, basis: Basis, steps: float, rng: np.random.Generator, stop: Callable[[], bool]) -> None:
    arcs, stages = basis.arcs, max(STAGES, round(steps / STEPS_PER_CHUNK))
    typical = arcs.fixed_cost[(arcs.lane != NONE) & (arcs.flow > 0)].mean()
    for heat in typical * np.geomspace(HOT, COLD, stages):
        if stop():
            return
        run_pivots(net, basis, _turns(basis, rng), round(steps / stages), heat, rng)
        arcs.openings *= MEMORY


def _turns(basis: Basis, rng: np.random.Generator) -> Ints:
    """The arcs to draw from, in which those that pivots have lately opened stand more often. Tells the sinks theirs."""
    arcs, nodes = basis.arcs, basis.nodes
    weight = np.sqrt(arcs.openings / (arcs.openings.mean() or 1.0)) + LEAST_WEIGHT
    weight = np.maximum(weight / weight.mean(), arcs.flow > 0)
    turns = np.repeat(np.arange(len(arcs)), (TURNS_PER_ARC * weight + rng.random(len(arcs))).astype(np.int64))
    edges = group_edges(arcs.sink[turns], len(nodes))
    nodes.first_turn, nodes.last_turn = edges[:-1], edges[1:]
    return turns
