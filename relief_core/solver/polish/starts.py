"""Where the annealing starts: the blend of patterns that prices give, at one point of the front after another."""

from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints, Table, group_edges, table
from relief_core.jit import kernel
from relief_core.model.scoring import Arrival
from relief_core.solver.encoding.evaluation import ZERO, most_slots, new_scratch, score_all
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import empty_position, quantities, times
from relief_core.solver.polish.moves import Load, Patterns
from relief_core.solver.polish.need_drafts import load
from relief_core.solver.prices.master import Master, MasterSolution
from relief_core.solver.prices.pricing import Prices, priced_costs

PATTERNS_A_NEED = 8  # that a run may adopt: the cheapest at the prices
TRACE = 1e-6  # a smaller share of a blend is rounding


class Start(NamedTuple):
    position: Floats  # it may break the limits a little, which the annealing mends
    prices: Prices
    patterns: Patterns


@kernel
def _assemble(net: Network, loads: Table[Load], edges: Ints, draft: Table[Arrival], position: Floats) -> None:
    """Put each need's loads, which are sorted by time and start at its edge, into its slots."""
    for k in range(len(net.needs)):
        count = ZERO
        for n in range(edges[k], edges[k + 1]):
            count = load(net, draft, count, loads[n].slot, loads[n].time, loads[n].quantity)
        for n in range(count):
            times(position)[draft[n].slot], quantities(position)[draft[n].slot] = draft[n].time, draft[n].quantity


def _loads(master: Master, weights: Floats, order: Ints) -> tuple[Table[Load], Ints]:
    """The loads of the pool's plans that have a weight, times that weight, and the plans' values of `order`.

    They are sorted by that order, and then by time.
    """
    owners = master.pool.owners()
    kept = np.flatnonzero(weights[owners] > TRACE)
    kept = kept[np.lexsort((master.pool.purchases.time[kept], order[owners[kept]]))]
    bought, owners = master.pool.purchases[kept], owners[kept]
    slot = master.pricer.data.offers.slot[bought.offer]
    return table(Load, len(kept), slot=slot, time=bought.time, quantity=bought.quantity * weights[owners]), order[
        owners
    ]


def _blend(master: Master, weights: Floats) -> Floats:
    net, position = master.net, empty_position(master.net)
    loads, need = _loads(master, weights, master.pool.plans.need)
    _assemble(net, loads, group_edges(need, len(net.needs)), table(Arrival, most_slots(net) + 1), position)
    return position


def start_from(master: Master, solution: MasterSolution) -> Start:
    """The master's latest blend. A need whose blend would wait too long takes its heaviest pattern instead."""
    net, plans, weights = master.net, master.pool.plans, master.weights
    position, scratch = _blend(master, weights), new_scratch(net)
    score_all(net, position[None], scratch)
    if (late := scratch.scores.lateness[plans.need] > 0).any():
        position = _blend(master, np.where(late, _ranks(plans.need, -weights) == 0, weights))
    costs = priced_costs(master.pricer, master.pool, solution.prices, solution.target)
    costs = np.where(weights > TRACE, -np.inf, np.where(master.allowed(solution.target), costs, np.inf))
    chosen = np.flatnonzero((_ranks(plans.need, costs) < PATTERNS_A_NEED) & (costs < np.inf))
    chosen, number = chosen[np.argsort(plans.need[chosen], kind="stable")], np.full(len(plans), -1)
    number[chosen] = np.arange(len(chosen))
    loads, pattern = _loads(master, (number >= 0).astype(float), number)
    patterns = Patterns(group_edges(plans.need[chosen], len(net.needs)), group_edges(pattern, len(chosen)), loads)
    return Start(position, solution.prices, patterns)


def _ranks(groups: Ints, keys: Floats) -> Ints:
    """Each row's place within its group, from 0 for the lowest key."""
    order, ranks = np.lexsort((keys, groups)), np.empty(len(groups), np.int64)
    ranks[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return ranks
