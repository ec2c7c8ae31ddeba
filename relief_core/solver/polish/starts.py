"""Turns a solution of the master into a start for the annealing.

The master gives each need a *blend*: weights on its columns, which here are *patterns*, real plans for that need. The
start ships each pattern's loads times its weight. The need's best patterns go with it, for a move to adopt whole.
"""

from typing import NamedTuple

import numpy as np

from relief_core.arrays import Flags, Floats, Ints, Table, group_edges, table
from relief_core.jit import kernel
from relief_core.model.scoring import Arrival, NeedScore
from relief_core.solver.encoding.evaluation import ZERO, most_slots, new_scratch, score_all
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import empty_position, quantities, times
from relief_core.solver.polish.moves import Load, Patterns
from relief_core.solver.polish.need_drafts import load
from relief_core.solver.prices.master import Master, MasterSolution
from relief_core.solver.prices.offers import PricingData
from relief_core.solver.prices.pricing import ColumnSet, Pricer, Prices, Purchase, priced_costs

# A run may adopt so many of each need's patterns. With more, a move would more often draw a poor one.
PATTERNS_A_NEED = 8
# A smaller weight in a blend is only the linear program's rounding.
LEAST_WEIGHT = 1e-6
# A blend of lots is dear if it costs so many times what its patterns do. Less would not pay for the seams of a splice.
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


def _loads(data: PricingData, pool: ColumnSet, weights: Floats, groups: Ints) -> tuple[Table[Load], Ints]:
    """The columns' purchases times their weights, and the group of each; sorted by group, and then by time.

    `weights` are by purchase, and `groups` by column. A purchase with no weight is left out.
    """
    owners, kept = pool.owners(), np.flatnonzero(weights > LEAST_WEIGHT)
    kept = kept[np.lexsort((pool.purchases.time[kept], groups[owners[kept]]))]
    bought = pool.purchases[kept]
    slot, quantity = data.offers.slot[bought.offer], bought.quantity * weights[kept]
    return table(Load, len(kept), slot=slot, time=bought.time, quantity=quantity), groups[owners[kept]]


def position_from(pricer: Pricer, pool: ColumnSet, weights: Floats) -> Floats:
    """The position that makes the columns' purchases, each times its weight."""
    net, position = pricer.net, empty_position(pricer.net)
    loads, need = _loads(pricer.data, pool, weights, pool.columns.need)
    _assemble(net, loads, group_edges(need, len(net.needs)), table(Arrival, most_slots(net) + 1), position)
    return position


def _blend(master: Master, weights: Floats) -> tuple[Floats, Table[NeedScore]]:
    """The position with these weights on the purchases, and each need's score in it."""
    position, scratch = position_from(master.pricer, master.pool, weights), new_scratch(master.net)
    score_all(master.net, position[None], scratch)
    return position, scratch.scores[: len(master.net.needs)]


def _one_after_another(master: Master, needs: Ints) -> Flags:
    """By purchase: whether it is made, if each of these needs follows the patterns of its blend one after another.

    Those that buy the most come first, so that a shortage comes last and is never repaid.
    """
    owners, bought, columns = master.pool.owners(), master.pool.purchases, master.pool.columns
    lanes, made = master.pricer.data.offers.slot[bought.offer], np.zeros(len(owners), bool)
    order = np.argsort(-np.bincount(owners, bought.quantity, len(columns)), kind="stable")
    for need in needs:
        kept, weight = np.empty(0, np.int64), 0.0
        for column in order[(columns.need[order] == need) & (master.weights[order] > LEAST_WEIGHT)]:
            later, weight = np.flatnonzero(owners == column), weight + master.weights[column]
            kept = _spliced(bought, lanes, kept, later, master.weights[column] / weight)
        made[kept] = True
    return made


def _spliced(bought: Table[Purchase], lanes: Ints, earlier: Ints, later: Ints, share: float) -> Ints:
    """The purchases of `earlier` up to some time, and those of `later` from then on.

    The time is that at which each lane carries most nearly what it would in their blend, of which `later` has `share`.
    """
    both, signs = np.r_[earlier, later], np.r_[np.ones(len(earlier)), -np.ones(len(later))]
    cuts, at = np.unique(bought.time[both], return_inverse=True)
    used, lane = np.unique(lanes[both], return_inverse=True)
    more = np.zeros((len(cuts) + 1, len(used)))  # by cut and lane: how much more is carried than by `later` alone
    np.add.at(more, (at + 1, lane), signs * bought.quantity[both])
    more = more.cumsum(axis=0)
    cut = np.abs(more - (1 - share) * more[-1]).sum(axis=1).argmin()
    return np.asarray(both[(at < cut) == (signs > 0)])


def start_from(master: Master, solution: MasterSolution) -> Start:
    """The master's latest blend, with two exceptions.

    A blend of lots sends the shipments of all its patterns. Where that is dear, the need splices them instead.
    And a need that would wait too long takes its heaviest pattern.
    """
    columns, owners = master.pool.columns, master.pool.owners()
    need, weights = columns.need[owners], master.weights[owners]
    position, scores = _blend(master, weights)
    expected = np.bincount(columns.need, master.weights * columns.cost, len(scores))
    if (is_dear := (master.pricer.data.subproblems.lots > 0) & (scores.cost > DEAR_BLEND * expected)).any():
        spliced = np.where(is_dear[need], _one_after_another(master, np.flatnonzero(is_dear)), weights)
        other = _blend(master, spliced)[1]
        weights = np.where(((other.cost < scores.cost) & (other.lateness <= scores.lateness))[need], spliced, weights)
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
    loads, pattern = _loads(master.pricer.data, master.pool, (number >= 0).astype(float)[master.pool.owners()], number)
    return Patterns(group_edges(need[chosen], len(master.net.needs)), group_edges(pattern, len(chosen)), loads)


def _ranks(groups: Ints, keys: Floats) -> Ints:
    """Each row's place within its group, from 0 for the lowest key."""
    order, ranks = np.lexsort((keys, groups)), np.empty(len(groups), np.int64)
    ranks[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return ranks
