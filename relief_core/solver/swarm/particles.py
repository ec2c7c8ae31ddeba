"""The particle swarm: start, flight, mutation and memory (the paper's section 3.2, and steps 1 to 6 of 3.3)."""

from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats, Ints, Table
from relief_core.jit import helper, inline, kernel
from relief_core.model.scoring import Values, store, value_in
from relief_core.solver.encoding.archive import Archive, least_crowded, offer_all
from relief_core.solver.encoding.evaluation import FALSE, Scratch, copy, dominates, pick, score_position
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import Box, quantities
from relief_core.solver.swarm.climbing import Climber, climb
from relief_core.solver.swarm.repair import repair
from relief_core.solver.swarm.rules import Rules

# From the paper. The inertia falls with a particle's rank and with time, and so does the pull to its own best.
INERTIA, INERTIA_BY_RANK, INERTIA_BY_TIME = 0.9, 0.3, 0.4
OWN_PULL, OWN_PULL_BY_TIME, LEADER_PULL = 1.8, 1.3, 2.0
BASELINE_INERTIA_BY_TIME = 0.5  # `mopso` has the textbook inertia, from 0.9 to 0.4, and both pulls at 2

# The paper leaves these open.
START_IN_USE = 0.8  # the chance that a slot is used at the start; sites need most of their routes to keep supplied
LEADING_SHARE, FEWEST_LEADERS = 0.1, 3  # the least crowded part of the archive leads; three are its ends and a middle
MUTATED_SHARE = 0.5  # of the swarm, in a generation that mutates; the other half goes on converging
FINEST_MUTATION = 1e-3  # of a coordinate's range, so that mutation can refine as well as jump
NEGLIGIBLE = 1e-30  # smaller values become 0, which keeps a converged swarm out of slow subnormal numbers


class Swarm(NamedTuple):
    rules: Table[Rules]  # one row
    box: Box
    positions: Floats  # one row a particle
    velocities: Floats
    values: Table[Values]  # see `score_position` for infinite ones
    best_positions: Floats
    best_values: Table[Values]
    leaders: Ints  # shelves of the archive


@helper
def _score(net: Network, swarm: Swarm, scratch: Scratch, i: int, lazy: bool, rng: np.random.Generator) -> None:
    if swarm.rules[0].repairs:
        repair(net, scratch, swarm.positions[i], pick(rng, len(net.needs)))
    store(swarm.values[i], score_position(net, scratch, swarm.positions[i], lazy))


@inline
def remember(swarm: Swarm, i: int, rng: np.random.Generator) -> None:
    """The own best gives way if it is dominated, and on a coin toss if neither dominates."""
    new, best = value_in(swarm.values[i]), value_in(swarm.best_values[i])
    if dominates(new, best) or (not dominates(best, new) and rng.random() < 0.5):
        copy(swarm.positions[i], swarm.best_positions[i])
        store(swarm.best_values[i], new)


@helper
def mutate(box: Box, position: Floats, rng: np.random.Generator) -> None:
    """Shift one coordinate by up to its whole range, times a scale from `FINEST_MUTATION` to 1."""
    k = pick(rng, len(position))
    shift = (2 * rng.random() - 1) * (box.high[k] - box.low[k]) * FINEST_MUTATION ** rng.random()
    position[k] = min(max(position[k] + shift, box.low[k]), box.high[k])


@inline
def _scatter(net: Network, position: Floats, rng: np.random.Generator) -> None:
    """Give random slots a random quantity. Where slots overdraw the series of their first draw, they share it equally.

    In the paper's model, that series is a depot's stock, and a slot has no other. Any others are left to the repair.
    """
    quantity = quantities(position)
    for limit in range(len(net.limits)):
        stock, total, used = net.limits[limit], 0.0, 0
        users = net.users[stock.first_user : stock.last_user]
        if not len(users) or net.draws[net.slots[users[0]].first_draw].last_limit != limit + 1:
            continue  # Each slot is given its quantity once, at the last limit of its first series.
        for slot in users:
            if rng.random() < START_IN_USE:
                least, most = net.slots[slot].least, net.slots[slot].most
                quantity[slot] = least + rng.random() * (most - least)
                total += quantity[slot] * net.draws[net.slots[slot].first_draw].per_unit
                used += 1
        for slot in users:
            if total > stock.amount and quantity[slot] > 0:
                quantity[slot] = min(
                    stock.amount / used / net.draws[net.slots[slot].first_draw].per_unit, net.slots[slot].most
                )


@kernel
def start(net: Network, swarm: Swarm, scratch: Scratch, seeded: int, rng: np.random.Generator) -> None:
    """Scatter all particles but the first `seeded`, at the earliest times, and score them all."""
    for i in range(len(swarm.positions)):
        if i >= seeded:
            copy(swarm.box.low, swarm.positions[i])
            _scatter(net, swarm.positions[i], rng)
        _score(net, swarm, scratch, i, FALSE, rng)
        copy(swarm.positions[i], swarm.best_positions[i])
        swarm.best_values[i] = swarm.values[i]


@inline
def step(swarm: Swarm, i: int, leader: Floats, progress: float, rng: np.random.Generator) -> None:
    """v ← w·v + c₁r₁(own best − x) + 2r₂(leader − x); x ← x + v. A coordinate that hits a bound turns back.

    `progress` is the share of the generations that has passed.
    """
    if swarm.rules[0].baseline:
        inertia, own_pull = INERTIA - BASELINE_INERTIA_BY_TIME * progress, LEADER_PULL
    else:
        inertia = INERTIA - INERTIA_BY_RANK * (i + 1) / len(swarm.positions) - INERTIA_BY_TIME * progress
        own_pull = OWN_PULL - OWN_PULL_BY_TIME * progress
    own_pull, leader_pull = own_pull * rng.random(), LEADER_PULL * rng.random()
    position, velocity, best = swarm.positions[i], swarm.velocities[i], swarm.best_positions[i]
    low, high = swarm.box
    for k in range(len(position)):
        speed = inertia * velocity[k] + own_pull * (best[k] - position[k]) + leader_pull * (leader[k] - position[k])
        free = position[k] + speed
        held = min(max(free, low[k]), high[k])
        speed = speed if held == free else -speed
        position[k] = held if held > NEGLIGIBLE else low[k]
        velocity[k] = speed if abs(speed) > NEGLIGIBLE else 0.0


@kernel
def fly(
    net: Network, swarm: Swarm, archive: Archive, scratch: Scratch, first: int, last: int, rng: np.random.Generator
) -> None:
    """Generations `first` to `last` − 1, all of flight."""
    rules = swarm.rules[0]
    for generation in range(first, last):
        count = archive.head[0].filled
        if rules.baseline:
            for k in range(count):
                swarm.leaders[k] = archive.entries[k].shelf
        else:
            count = min(count, max(FEWEST_LEADERS, int(LEADING_SHARE * count)))
            least_crowded(archive, count, swarm.leaders)
        mutating = rng.random() < rules.mutation
        for i in range(len(swarm.positions)):
            step(swarm, i, archive.positions[swarm.leaders[pick(rng, count)]], generation / rules.generations, rng)
            if mutating and rng.random() < MUTATED_SHARE:
                mutate(swarm.box, swarm.positions[i], rng)
            _score(net, swarm, scratch, i, swarm.best_values[i].violation == 0, rng)
            remember(swarm, i, rng)
        offer_all(archive, swarm.positions, swarm.values)


@kernel
def climb_some(
    net: Network, swarm: Swarm, room: Climber, particles: Ints, mutating: bool, rng: np.random.Generator
) -> int:
    """These particles' part of a generation of climbing. Returns how many plans were scored."""
    rules, scored = swarm.rules[0], 0
    for i in particles:
        if rng.random() < rules.climb_probability:
            value, tries = climb(net, room, rules, swarm.positions[i], rng)
            store(swarm.values[i], value)
            scored += tries
        mutated = mutating and rng.random() < MUTATED_SHARE
        if mutated:
            mutate(swarm.box, swarm.positions[i], rng)
        if mutated or rules.repairs:
            _score(net, swarm, room.scratch, i, swarm.best_values[i].violation == 0, rng)
            scored += 1
        remember(swarm, i, rng)
    return scored
