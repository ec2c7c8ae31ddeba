"""Hill climbing with sidestep (Lara, Sanchez, Coello and Schütze, 2010), in the paper's three cases."""

import math
from typing import NamedTuple

import numpy as np

from relief_core.jit import helper, inline
from relief_core.model.consumption import Record
from relief_core.model.network import Network
from relief_core.model.scoring import Floats
from relief_core.solver.particle import (
    NEVER,
    Scratch,
    Value,
    copy,
    dominates,
    fill,
    overdrafts,
    pick,
    rescore_site,
    score_position,
    total,
)

DESCEND, SIDESTEP, CHEAPEN, SATISFY = 0, 1, 2, 3  # what a step along a direction must achieve


class Climber(NamedTuple):
    """Room for one thread to climb in."""

    scratch: Scratch
    limits: Floats  # the coordinates' bounds
    trial: Floats
    directions: Floats  # one row for each aim


@inline
def _achieves(aim: int, new: Value, old: Value) -> bool:
    if aim == DESCEND:
        return dominates(new, old)
    if aim == SIDESTEP:
        return not dominates(old, new)
    return new[2] <= old[2] and (new[0] < old[0] if aim == CHEAPEN else new[1] > old[1])


@inline
def _coordinate(position: Floats, rng: np.random.Generator) -> int:
    """A coordinate that matters: the time of an unused route does not, so its quantity stands in."""
    k, size = pick(rng, len(position)), len(position) // 2
    return k + size if k < size and position[size + k] == 0 else k


@inline
def _offset(position: Floats, limits: Floats, k: int, step: float) -> float:
    """The step, turned round if it would leave the range, and then clipped."""
    if not limits[0, k] <= position[k] + step <= limits[1, k]:
        step = -step
    return min(max(position[k] + step, limits[0, k]), limits[1, k]) - position[k]


@inline
def _score_neighbour(net: Network, scratch: Scratch, trial: Floats, a: int, b: int) -> Value:
    """Score a plan that differs in coordinates a and b from the one in `scratch`, which is left as it was."""
    scores, costs, spare = scratch.scores, scratch.costs, len(net.sites)
    i, j = net.routes[a % len(net.routes)].site, net.routes[b % len(net.routes)].site
    scores[spare], scores[spare + 1], cost_i, cost_j = scores[i], scores[j], costs[i], costs[j]
    rescore_site(net, scratch, trial, i)
    if j != i:
        rescore_site(net, scratch, trial, j)
    value = total(net, scratch, overdrafts(net, trial))
    scores[i], scores[j], costs[i], costs[j] = scores[spare], scores[spare + 1], cost_i, cost_j
    return value


@helper
def _probe(net: Network, room: Climber, rules: Record, position: Floats, value: Value, rng: np.random.Generator) -> int:
    """Try N_loc neighbours and set the four directions. Returns how many are neither better nor worse."""
    trial, directions = room.trial, room.directions
    for aim in range(4):
        fill(directions[aim], 0.0)
    copy(position, trial)
    strongest_descent = strongest_cost = strongest_satisfaction = -1.0
    neutral = 0
    for _ in range(rules.neighbours):
        a, b = _coordinate(position, rng), _coordinate(position, rng)
        angle, length = 2 * math.pi * rng.random(), rules.radius * rng.random()
        da = _offset(position, room.limits, a, length * math.cos(angle))
        db = _offset(position, room.limits, b, length * math.sin(angle)) if b != a else 0.0
        trial[a] += da
        trial[b] += db
        new = _score_neighbour(net, room.scratch, trial, a, b)
        trial[a], trial[b] = position[a], position[b]
        cost, satisfaction = abs(new[0] - value[0]), abs(new[1] - value[1])
        if dominates(new, value):
            if 1 + cost > strongest_descent:  # toward a better neighbour comes before away from a worse one
                strongest_descent = 1 + cost
                _point(directions[DESCEND], a, da, b, db, 1.0)
        elif dominates(value, new):
            if cost / (1 + cost) > strongest_descent:
                strongest_descent = cost / (1 + cost)
                _point(directions[DESCEND], a, da, b, db, -1.0)
        else:
            neutral += 1
            if da != 0 or db != 0:
                directions[SIDESTEP, a] += da / math.hypot(da, db)
                directions[SIDESTEP, b] += db / math.hypot(da, db)
        if new[2] <= value[2] and cost > strongest_cost:
            strongest_cost = cost
            _point(directions[CHEAPEN], a, da, b, db, 1.0 if new[0] < value[0] else -1.0)
        if new[2] <= value[2] and satisfaction > strongest_satisfaction:
            strongest_satisfaction = satisfaction
            _point(directions[SATISFY], a, da, b, db, 1.0 if new[1] > value[1] else -1.0)
    return neutral


@helper
def _point(direction: Floats, a: int, da: float, b: int, db: float, sign: float) -> None:
    fill(direction, 0.0)
    direction[a] += sign * da
    direction[b] += sign * db


@helper
def climb(net: Network, room: Climber, rules: Record, position: Floats, rng: np.random.Generator) -> tuple[Value, int]:
    """Move `position` by one climb. Returns its value, and how many plans were scored."""
    value = score_position(net, room.scratch, position, NEVER)
    neutral = _probe(net, room, rules, position, value, rng)
    if neutral == 0:
        first, last, length = DESCEND, DESCEND, 2.0
    elif neutral >= rules.sidestep_count:
        first, last, length = SIDESTEP, SIDESTEP, rules.radius / neutral
    else:
        first, last, length = CHEAPEN, SATISFY, 2.0
    scored, trial, limits = rules.neighbours, room.trial, room.limits
    for aim in range(first, last + 1):
        step = length
        for _ in range(rules.patience):
            for k in range(len(trial)):
                trial[k] = min(max(position[k] + step * room.directions[aim, k], limits[0, k]), limits[1, k])
            new = score_position(net, room.scratch, trial, value[2] == 0)
            scored += 1
            if _achieves(aim, new, value):
                copy(trial, position)
                return new, scored
            step *= 0.5
    return value, scored
