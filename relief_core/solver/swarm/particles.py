"""The particle swarm: start, flight, mutation and memory (the paper's sections 3.2.2 and 3.2.5 to 3.2.7)."""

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
from relief_core.solver.swarm.rules import SwarmRules

# Eq. 21: particle i of M has the inertia w = 0.9 − 0.3·i/M − 0.4·t, where t is the share of the generations passed.
INERTIA, INERTIA_BY_RANK, INERTIA_BY_TIME = 0.9, 0.3, 0.4
# Eq. 22: the pull toward a particle's personal best is c₁ = 1.8 − 1.3·t. That toward its leader is c₂ = 2.
PERSONAL_PULL, PERSONAL_PULL_BY_TIME, LEADER_PULL = 1.8, 1.3, 2.0
# `mopso` has the textbook inertia, which falls from 0.9 to 0.4, and both pulls at 2.
BASELINE_INERTIA_BY_TIME = 0.5

# The paper leaves the following values open.
START_IN_USE = 0.8  # A slot is used at the start with this chance, since sites need most routes to keep supplied.
LEADING_SHARE = 0.1  # Leaders come from this least crowded share of the archive, which draws the swarm into gaps.
FEWEST_LEADERS = 3  # With three, both ends of the front lead, and one plan between them.
MUTATED_SHARE = 0.5  # A generation that mutates does so to half the swarm, and the other half goes on converging.
FINEST_MUTATION = 1e-3  # A mutation may be as small as this share of a range, so that it can refine as well as jump.
NEGLIGIBLE = 1e-30  # Smaller values become 0, which keeps a converged swarm out of slow subnormal numbers.


class Swarm(NamedTuple):
    rules: Table[SwarmRules]  # one row
    box: Box
    positions: Floats  # one row a particle
    velocities: Floats
    values: Table[Values]  # infinite for an overdrawn particle that `score_position` did not score in full
    best_positions: Floats  # each particle's personal best
    best_values: Table[Values]
    leaders: Ints  # the rows of `archive.positions` that may serve as the global best


@helper
def _score(net: Network, swarm: Swarm, scratch: Scratch, i: int, lazy: bool, rng: np.random.Generator) -> None:
    """With `lazy`, an overdrawn particle is not scored in full, since it is known to lose to its personal best."""
    if swarm.rules[0].repairs:
        repair(net, scratch, swarm.positions[i], pick(rng, len(net.needs)))
    store(swarm.values[i], score_position(net, scratch, swarm.positions[i], lazy))


@inline
def remember(swarm: Swarm, i: int, rng: np.random.Generator) -> None:
    """Section 3.2.7: the personal best gives way if it is dominated, and on a coin toss if neither dominates."""
    new, best = value_in(swarm.values[i]), value_in(swarm.best_values[i])
    if dominates(new, best) or (not dominates(best, new) and rng.random() < 0.5):
        copy(swarm.positions[i], swarm.best_positions[i])
        store(swarm.best_values[i], new)


@helper
def mutate(box: Box, position: Floats, rng: np.random.Generator) -> None:
    """Section 3.2.6: shift one coordinate by up to its whole range, times a scale from `FINEST_MUTATION` to 1."""
    k = pick(rng, len(position))
    shift = (2 * rng.random() - 1) * (box.high[k] - box.low[k]) * FINEST_MUTATION ** rng.random()
    position[k] = min(max(position[k] + shift, box.low[k]), box.high[k])


@inline
def _scatter(net: Network, position: Floats, rng: np.random.Generator) -> None:
    """Section 3.2.2: give random slots a random quantity, and where that overdraws a stock, share it equally.

    The stock is taken to be the series of a slot's first draw. Any other limit is left to the repair.
    """
    quantity = quantities(position)
    for limit in range(len(net.limits)):
        stock, total, used = net.limits[limit], 0.0, 0
        users = net.users[stock.first_user : stock.last_user]
        if not len(users) or net.draws[net.slots[users[0]].first_draw].last_limit != limit + 1:
            continue  # Each slot is given its quantity once, at the last limit of its first series.
        per_unit = net.draws[net.slots[users[0]].first_draw].per_unit
        for slot in users:
            if rng.random() < START_IN_USE:
                least, most = net.slots[slot].least, net.slots[slot].most
                quantity[slot] = least + rng.random() * (most - least)
                total += quantity[slot] * per_unit
                used += 1
        for slot in users:
            if total > stock.amount and quantity[slot] > 0:
                quantity[slot] = min(stock.amount / used / per_unit, net.slots[slot].most)


@kernel
def start(net: Network, swarm: Swarm, scratch: Scratch, seeded: int, rng: np.random.Generator) -> None:
    """Step 1: scatter all particles but the first `seeded`, at the earliest times, and score them all."""
    for i in range(len(swarm.positions)):
        if i >= seeded:
            copy(swarm.box.low, swarm.positions[i])
            _scatter(net, swarm.positions[i], rng)
        _score(net, swarm, scratch, i, FALSE, rng)
        copy(swarm.positions[i], swarm.best_positions[i])
        swarm.best_values[i] = swarm.values[i]


@inline
def step(swarm: Swarm, i: int, leader: Floats, progress: float, rng: np.random.Generator) -> None:
    """Eqs. 23 and 24: v ← w·v + c₁r₁(personal best − x) + c₂r₂(leader − x), and x ← x + v.

    A coordinate that hits a bound stays on it and turns back (section 3.2.6). `progress` is the share of the
    generations that has passed.
    """
    if swarm.rules[0].baseline:
        inertia, personal_pull = INERTIA - BASELINE_INERTIA_BY_TIME * progress, LEADER_PULL
    else:
        inertia = INERTIA - INERTIA_BY_RANK * (i + 1) / len(swarm.positions) - INERTIA_BY_TIME * progress
        personal_pull = PERSONAL_PULL - PERSONAL_PULL_BY_TIME * progress
    personal_pull, leader_pull = personal_pull * rng.random(), LEADER_PULL * rng.random()
    position, velocity, best = swarm.positions[i], swarm.velocities[i], swarm.best_positions[i]
    low, high = swarm.box
    for k in range(len(position)):
        speed = (
            inertia * velocity[k] + personal_pull * (best[k] - position[k]) + leader_pull * (leader[k] - position[k])
        )
        free = position[k] + speed
        held = min(max(free, low[k]), high[k])
        speed = speed if held == free else -speed
        position[k] = held if held > NEGLIGIBLE else low[k]
        velocity[k] = speed if abs(speed) > NEGLIGIBLE else 0.0


@kernel
def fly(
    net: Network, swarm: Swarm, archive: Archive, scratch: Scratch, first: int, last: int, rng: np.random.Generator
) -> None:
    """Steps 4, 5, 7 and 8, for the generations from `first` up to `last`: choose leaders, move, mutate and score."""
    rules = swarm.rules[0]
    for generation in range(first, last):
        count = archive.state[0].filled
        if rules.baseline:
            for k in range(count):
                swarm.leaders[k] = archive.entries[k].position_row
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
    net: Network, swarm: Swarm, climber: Climber, particles: Ints, mutating: bool, rng: np.random.Generator
) -> int:
    """Steps 6 and 7, for some of the particles. Returns how many plans were scored."""
    rules, scored = swarm.rules[0], 0
    for i in particles:
        if rng.random() < rules.climb_probability:
            value, tries = climb(net, climber, rules, swarm.positions[i], rng)
            store(swarm.values[i], value)
            scored += tries
        mutated = mutating and rng.random() < MUTATED_SHARE
        if mutated:
            mutate(swarm.box, swarm.positions[i], rng)
        if mutated or rules.repairs:
            _score(net, swarm, climber.scratch, i, swarm.best_values[i].violation == 0, rng)
            scored += 1
        remember(swarm, i, rng)
    return scored
