"""The particle swarm: start, flight, mutation and memory. The three algorithms' swarms differ only in `RULES`."""

from typing import NamedTuple

import numpy as np

from relief_core.jit import helper, inline, kernel
from relief_core.model.consumption import Table
from relief_core.model.network import Network
from relief_core.model.scoring import Floats, Ints, layout
from relief_core.solver.archive import Archive, least_crowded, offer_all
from relief_core.solver.climbing import Climber, climb
from relief_core.solver.particle import NEVER, Scratch, Value, copy, dominates, pick, score_position
from relief_core.solver.repair import repair

RULES = layout("mutation radius climb_probability", "generations neighbours sidestep_count patience baseline repairs")
LEADING_SHARE = 0.1  # of the archive
MUTATED_SHARE = 0.5  # of the swarm, in a generation that mutates


class Swarm(NamedTuple):
    rules: Table  # one row
    limits: Floats  # the coordinates' bounds
    positions: Floats
    velocities: Floats
    values: Floats  # each particle's cost, satisfaction and violation; see `score_position` for infinite ones
    best_positions: Floats
    best_values: Floats
    leaders: Ints  # slots of the archive


@inline
def _value(values: Floats, i: int) -> Value:
    return values[i, 0], values[i, 1], values[i, 2]


@inline
def _store(values: Floats, i: int, value: Value) -> None:
    values[i, 0], values[i, 1], values[i, 2] = value


@helper
def _score(net: Network, swarm: Swarm, scratch: Scratch, i: int, lazy: bool, rng: np.random.Generator) -> None:
    if swarm.rules[0].repairs:
        repair(net, scratch, swarm.positions[i], pick(rng, len(net.sites)))
    _store(swarm.values, i, score_position(net, scratch, swarm.positions[i], lazy))


@helper
def _remember(swarm: Swarm, i: int, rng: np.random.Generator) -> None:
    """The own best gives way if it is dominated, and on a coin toss if neither dominates."""
    new, best = _value(swarm.values, i), _value(swarm.best_values, i)
    if dominates(new, best) or (not dominates(best, new) and rng.random() < 0.5):
        copy(swarm.positions[i], swarm.best_positions[i])
        _store(swarm.best_values, i, new)


@helper
def _mutate(swarm: Swarm, i: int, rng: np.random.Generator) -> None:
    """Shift one coordinate by up to its whole range, times a scale that spans three orders of magnitude."""
    k = pick(rng, swarm.positions.shape[1])
    low, high = swarm.limits[0, k], swarm.limits[1, k]
    step = (2 * rng.random() - 1) * (high - low) * 1e-3 ** rng.random()
    swarm.positions[i, k] = min(max(swarm.positions[i, k] + step, low), high)


@kernel
def start(net: Network, swarm: Swarm, scratch: Scratch, seeded: int, rng: np.random.Generator) -> None:
    """Scatter all particles but the first `seeded`, at the earliest times, and score them all."""
    size = len(net.routes)
    for i in range(len(swarm.positions)):
        position = swarm.positions[i]
        for depot in range(len(net.stock) if i >= seeded else 0):
            own = net.by_depot[net.depot_first[depot] : net.depot_first[depot + 1]]
            total, used = 0.0, 0
            for r in own:
                route = net.routes[r]
                position[r], position[size + r] = route.opens, 0.0
                if route.most > 0 and rng.random() < 0.8:
                    position[size + r] = route.least + rng.random() * (route.most - route.least)
                    total += position[size + r]
                    used += 1
            for r in own:
                if total > net.stock[depot] and position[size + r] > 0:
                    position[size + r] = net.stock[depot] / used
        _score(net, swarm, scratch, i, NEVER, rng)
        copy(position, swarm.best_positions[i])
        _store(swarm.best_values, i, _value(swarm.values, i))


@inline
def _fly(swarm: Swarm, i: int, leader: Floats, progress: float, rng: np.random.Generator) -> None:
    """v ← w·v + c₁r₁(own best − x) + 2r₂(leader − x); x ← x + v. A coordinate that hits a bound turns back."""
    if swarm.rules[0].baseline:
        inertia, own_pull = 0.9 - 0.5 * progress, 2.0
    else:
        inertia, own_pull = 0.9 - 0.3 * (i + 1) / len(swarm.positions) - 0.4 * progress, 1.8 - 1.3 * progress
    own_pull, leader_pull = own_pull * rng.random(), 2.0 * rng.random()
    position, velocity, best = swarm.positions[i], swarm.velocities[i], swarm.best_positions[i]
    low, high = swarm.limits[0], swarm.limits[1]
    for k in range(len(position)):
        speed = inertia * velocity[k] + own_pull * (best[k] - position[k]) + leader_pull * (leader[k] - position[k])
        free = position[k] + speed
        held = min(max(free, low[k]), high[k])
        speed = speed if held == free else -speed
        # Flushing to zero keeps a converged swarm out of subnormal numbers, which are slow.
        position[k] = held if held > 1e-30 else low[k]
        velocity[k] = speed if abs(speed) > 1e-30 else 0.0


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
                swarm.leaders[k] = archive.entries[k].slot
        else:
            count = min(count, max(3, int(LEADING_SHARE * count)))
            least_crowded(archive, count, swarm.leaders)
        mutating = rng.random() < rules.mutation
        for i in range(len(swarm.positions)):
            _fly(swarm, i, archive.positions[swarm.leaders[pick(rng, count)]], generation / rules.generations, rng)
            if mutating and rng.random() < MUTATED_SHARE:
                _mutate(swarm, i, rng)
            _score(net, swarm, scratch, i, swarm.best_values[i, 2] == 0, rng)
            _remember(swarm, i, rng)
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
            _store(swarm.values, i, value)
            scored += tries
        mutated = mutating and rng.random() < MUTATED_SHARE
        if mutated:
            _mutate(swarm, i, rng)
        if mutated or rules.repairs:
            _score(net, swarm, room.scratch, i, swarm.best_values[i, 2] == 0, rng)
            scored += 1
        _remember(swarm, i, rng)
    return scored
