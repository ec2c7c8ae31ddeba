"""Turns a solution of the master into a start for the annealing.

The master gives each need a *blend*: weights on its columns, which here are *patterns*, real plans for that need. The
start ships each pattern's loads times its weight. The need's best patterns go with it, for a move to adopt whole.
"""

from typing import NamedTuple

import numpy as np

from relief_core.arrays import Flags, Floats, Ints, Table, group_edges, table
from relief_core.jit import kernel
from relief_core.model.consumption import consumed_at
from relief_core.model.scoring import Arrival, NeedScore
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
# A blend of lots is dear if it costs so many times what its patterns do. Less would not pay for the seams between turns.
DEAR_BLEND = 1.005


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

    `weights` are by purchase, and `groups` by column. A purchase with no weight is left out.
    """
    owners, kept = master.pool.owners(), np.flatnonzero(weights > LEAST_WEIGHT)
    kept = kept[np.lexsort((master.pool.purchases.time[kept], groups[owners[kept]]))]
    bought = master.pool.purchases[kept]
    slot, quantity = master.pricer.data.offers.slot[bought.offer], bought.quantity * weights[kept]
    return table(Load, len(kept), slot=slot, time=bought.time, quantity=quantity), groups[owners[kept]]


def _blend(master: Master, weights: Floats) -> tuple[Floats, Table[NeedScore]]:
    """The position with these weights on the purchases, and each need's score in it."""
    net, position, scratch = master.net, empty_position(master.net), new_scratch(master.net)
    loads, need = _loads(master, weights, master.pool.columns.need)
    _assemble(net, loads, group_edges(need, len(net.needs)), table(Arrival, most_slots(net) + 1), position)
    score_all(net, position[None], scratch)
    return position, scratch.scores[: len(net.needs)]


def _in_turn(master: Master) -> Flags:
    """By purchase: whether it is made, if each need follows its patterns one after another, each for its weight's share
    of the need's use. Those that buy the most come first, so that a shortage comes last and is never repaid.
    """
    net, owners, bought = master.net, master.pool.owners(), master.pool.purchases
    need, weights, made = master.pool.columns.need, master.weights, np.zeros(len(owners), bool)
    order = np.lexsort((-np.bincount(owners, bought.quantity, len(need)), need))
    edges, so_far = group_edges(owners, len(need)), np.zeros(len(net.needs))
    for column in order[weights[order] > LEAST_WEIGHT]:
        own, served = slice(edges[column], edges[column + 1]), net.needs[need[column]]
        share = (consumed_at(served, net.knots, bought.time[own]) - served.used_by_start) / served.total
        share = share - so_far[need[column]] + LEAST_WEIGHT
        made[own] = (share >= 0) & (share < weights[column])
        so_far[need[column]] += weights[column]
    return made


def start_from(master: Master, solution: MasterSolution) -> Start:
    """The master's latest blend, with two exceptions.

    A blend of lots sends the shipments of all its patterns. Where that is dear, the need follows them in turn instead.
    And a need that would wait too long takes its heaviest pattern.
    """
    columns, owners = master.pool.columns, master.pool.owners()
    need, weights = columns.need[owners], master.weights[owners]
    position, scores = _blend(master, weights)
    expected = np.bincount(columns.need, master.weights * columns.cost, len(scores))
    if (is_dear := (master.pricer.data.subproblems.lots > 0) & (scores.cost > DEAR_BLEND * expected)).any():
        in_turn = np.where(is_dear[need], _in_turn(master), weights)
        other = _blend(master, in_turn)[1]
        weights = np.where(((other.cost < scores.cost) & (other.lateness <= scores.lateness))[need], in_turn, weights)
        position, scores = _blend(master, weights)
    if (late := scores.lateness[need] > 0).any():
        position, _ = _blend(master, np.where(late, (_ranks(columns.need, -master.weights) == 0)[owners], weights))
    return Start(position, solution.prices, _best_patterns(master, solution))


def _best_patterns(master: Master, solution: MasterSolution) -> Patterns:
    """For each need: the patterns in its blend, and then the cheapest at the prices of those that the target allows."""
    need = master.pool.columns.need
    costs = priced_costs(master.pricer, master.pool, solution.prices, solution.target)
    costs = np.where(master.weights > LEAST_WEIGHT, -np.inf, np.where(master.allowed(solution.target), costs, np.inf))
    chosen = np.flatnonzero((_ranks(need, costs) < PATTERNS_A_NEED) & (costs < np.inf))
    chosen, number = chosen[np.argsort(need[chosen], kind="stable")], np.full(len(need), -1)
    number[chosen] = np.arange(len(chosen))
    loads, pattern = _loads(master, (number >= 0).astype(float)[master.pool.owners()], number)
    return Patterns(group_edges(need[chosen], len(master.net.needs)), group_edges(pattern, len(chosen)), loads)


def _ranks(groups: Ints, keys: Floats) -> Ints:
    """Each row's place within its group, from 0 for the lowest key."""
    order, ranks = np.lexsort((keys, groups)), np.empty(len(groups), np.int64)
    ranks[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return ranks
