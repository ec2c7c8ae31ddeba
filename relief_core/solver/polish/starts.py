"""Turns a solution of the master into a start for the annealing.

The master gives each need a *blend*: weights on its columns, which here are *patterns*, real plans for that need. The
start ships each pattern's loads times its weight. The need's best patterns go with it, for a move to adopt whole.
"""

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

# A run may adopt so many of each need's patterns. With more, a move would more often draw a poor one.
PATTERNS_A_NEED = 8
# A smaller weight in a blend is only the linear program's rounding.
LEAST_WEIGHT = 1e-6


class Start(NamedTuple):
    position: Floats  # it may break the limits a little, which the annealing mends
    prices: Prices
    patterns: Patterns


@kernel
def _assemble(net: Network, loads: Table[Load], edges: Ints, draft: Table[Arrival], position: Floats) -> None:
    """Put each need's loads, `loads[edges[k] : edges[k + 1]]` in order of time, into its slots of `position`."""
    for k in range(len(net.needs)):
        count = ZERO
        for n in range(edges[k], edges[k + 1]):
            count = load(net, draft, count, loads[n].slot, loads[n].time, loads[n].quantity)
        for n in range(count):
            times(position)[draft[n].slot], quantities(position)[draft[n].slot] = draft[n].time, draft[n].quantity


def _loads(master: Master, weights: Floats, groups: Ints) -> tuple[Table[Load], Ints]:
    """The columns' purchases times their weights, and the group of each; sorted by group, and then by time.

    `weights` and `groups` are by column. A column with no weight is left out.
    """
    owners = master.pool.owners()
    kept = np.flatnonzero(weights[owners] > LEAST_WEIGHT)
    kept = kept[np.lexsort((master.pool.purchases.time[kept], groups[owners[kept]]))]
    bought, owners = master.pool.purchases[kept], owners[kept]
    slot, quantity = master.pricer.data.offers.slot[bought.offer], bought.quantity * weights[owners]
    return table(Load, len(kept), slot=slot, time=bought.time, quantity=quantity), groups[owners]


def _blend(master: Master, weights: Floats) -> Floats:
    net, position = master.net, empty_position(master.net)
    loads, need = _loads(master, weights, master.pool.columns.need)
    _assemble(net, loads, group_edges(need, len(net.needs)), table(Arrival, most_slots(net) + 1), position)
    return position


def start_from(master: Master, solution: MasterSolution) -> Start:
    """The master's latest blend. A need whose blend would wait too long takes its heaviest pattern instead."""
    net, need, weights = master.net, master.pool.columns.need, master.weights
    position, scratch = _blend(master, weights), new_scratch(net)
    score_all(net, position[None], scratch)
    if (late := scratch.scores.lateness[need] > 0).any():
        position = _blend(master, np.where(late, _ranks(need, -weights) == 0, weights))
    return Start(position, solution.prices, _best_patterns(master, solution))


def _best_patterns(master: Master, solution: MasterSolution) -> Patterns:
    """For each need: the patterns in its blend, and then the cheapest at the prices of those that the target allows."""
    need = master.pool.columns.need
    costs = priced_costs(master.pricer, master.pool, solution.prices, solution.target)
    costs = np.where(master.weights > LEAST_WEIGHT, -np.inf, np.where(master.allowed(solution.target), costs, np.inf))
    chosen = np.flatnonzero((_ranks(need, costs) < PATTERNS_A_NEED) & (costs < np.inf))
    chosen, number = chosen[np.argsort(need[chosen], kind="stable")], np.full(len(need), -1)
    number[chosen] = np.arange(len(chosen))
    loads, pattern = _loads(master, (number >= 0).astype(float), number)
    return Patterns(group_edges(need[chosen], len(master.net.needs)), group_edges(pattern, len(chosen)), loads)


def _ranks(groups: Ints, keys: Floats) -> Ints:
    """Each row's place within its group, from 0 for the lowest key."""
    order, ranks = np.lexsort((keys, groups)), np.empty(len(groups), np.int64)
    ranks[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return ranks
