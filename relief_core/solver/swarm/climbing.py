"""Hill climbing with sidestep (Lara, Sanchez, Coello and Schütze, 2010), in the three cases of section 3.2.8.

A climber tries N_loc neighbours, and counts those that neither dominate it nor are dominated by it.

1. None: it is far from the front, so it descends.
2. N_nd or more: it is near the front, so it steps sideways along it.
3. In between: it tries for a lower cost, then for more satisfaction, and otherwise stays.
"""

import math
from typing import NamedTuple

import numpy as np

from relief_core.arrays import Floats
from relief_core.jit import helper, inline
from relief_core.model.scoring import Value, tally
from relief_core.solver.encoding.drawing import overdrawn_share, redraw
from relief_core.solver.encoding.evaluation import (
    FALSE,
    Scratch,
    copy,
    dominates,
    fill,
    new_scratch,
    pick,
    rescore_need,
    score_position,
)
from relief_core.solver.encoding.network import Network
from relief_core.solver.encoding.positions import Box, allowed, quantities, quantity_coordinate, slot_of, times
from relief_core.solver.swarm.rules import SwarmRules

DESCEND, SIDESTEP, CHEAPEN, SATISFY = 0, 1, 2, 3  # These are the aims: what a step in a direction must achieve.
AIMS = 4
# The first step is twice the probe that showed the way, so that the second try, at half of that, is the probe itself.
FIRST_STEP = 2.0


class Climber(NamedTuple):
    """The working arrays of one thread that climbs."""

    scratch: Scratch
    box: Box
    trial: Floats  # the position that is being tried
    trial_drawn: Floats  # by limit
    directions: Floats  # one row for each aim


class Probe(NamedTuple):
    """The step from a position to a neighbour. It changes two coordinates, so that only two needs are scored again."""

    first: int
    first_shift: float
    second: int
    second_shift: float


def new_climber(net: Network, box: Box) -> Climber:
    scratch = new_scratch(net)
    return Climber(scratch, box, np.zeros_like(box.low), scratch.drawn.copy(), np.zeros((AIMS, len(box.low))))


@inline
def _achieves(aim: int, new: Value, old: Value) -> bool:
    if aim == DESCEND:
        return dominates(new, old)
    if aim == SIDESTEP:
        return not dominates(old, new)
    better = new.cost < old.cost if aim == CHEAPEN else new.satisfaction > old.satisfaction
    return better and new.violation <= old.violation


@inline
def _coordinate(position: Floats, rng: np.random.Generator) -> int:
    """A coordinate that matters: the time of an unused slot does not, so its quantity stands in."""
    k = pick(rng, len(position))
    slot = slot_of(position, k)
    return quantity_coordinate(position, slot) if quantities(position)[slot] == 0 else k


@inline
def _shift(position: Floats, box: Box, k: int, step: float) -> float:
    """The step, turned round if it would leave the range, and then clipped."""
    if not box.low[k] <= position[k] + step <= box.high[k]:
        step = -step
    return min(max(position[k] + step, box.low[k]), box.high[k]) - position[k]


@inline
def _move_draws(net: Network, drawn: Floats, old: Floats, new: Floats, slot_number: int) -> None:
    slot = net.slots[slot_number]
    redraw(net, drawn, slot, times(old)[slot_number], allowed(slot, quantities(old)[slot_number]), 0.0)
    redraw(net, drawn, slot, times(new)[slot_number], 0.0, allowed(slot, quantities(new)[slot_number]))


@inline
def score_neighbour(net: Network, climber: Climber, position: Floats, probe: Probe) -> Value:
    """Score `position` moved by `probe`, by rescoring only what that changes.

    `climber.scratch` must hold the scores of `position`, and `climber.trial` a copy of it. Both are left as they were.
    """
    # The scores have spare rows after the needs', where the two old scores wait to be put back.
    scores, trial, drawn, spare = climber.scratch.scores, climber.trial, climber.trial_drawn, len(net.needs)
    trial[probe.first] += probe.first_shift
    trial[probe.second] += probe.second_shift
    slots = slot_of(trial, probe.first), slot_of(trial, probe.second)
    a, b = net.slots[slots[0]].need, net.slots[slots[1]].need
    scores[spare], scores[spare + 1] = scores[a], scores[b]
    copy(climber.scratch.drawn, drawn)
    for n in range(1 + (slots[0] != slots[1])):
        _move_draws(net, drawn, position, trial, slots[n])
        if n == 0 or a != b:
            rescore_need(net, climber.scratch, trial, b if n else a)
    violation = 0.0
    for k in range(len(drawn)):
        violation += overdrawn_share(drawn[k], net.limits[k].amount)
    value = tally(net.measure, net.groups, scores, violation)
    scores[a], scores[b] = scores[spare], scores[spare + 1]
    trial[probe.first], trial[probe.second] = position[probe.first], position[probe.second]
    return value


@inline
def _point(direction: Floats, probe: Probe, sign: float) -> None:
    """Point the direction along the probe or, with a `sign` of −1, against it."""
    fill(direction, 0.0)
    direction[probe.first] += sign * probe.first_shift
    direction[probe.second] += sign * probe.second_shift


@helper
def look_around(
    net: Network, climber: Climber, rules: SwarmRules, position: Floats, value: Value, rng: np.random.Generator
) -> int:
    """Try N_loc neighbours and set the direction for each aim. Returns how many are neither better nor worse."""
    directions, neutral = climber.directions, 0
    for aim in range(AIMS):
        fill(directions[aim], 0.0)
    copy(position, climber.trial)
    strongest_descent = strongest_cost = strongest_satisfaction = -1.0
    for _ in range(rules.neighbours):
        a, b = _coordinate(position, rng), _coordinate(position, rng)
        angle, length = 2 * math.pi * rng.random(), rules.radius * rng.random()
        second_shift = _shift(position, climber.box, b, length * math.sin(angle)) if b != a else 0.0
        probe = Probe(a, _shift(position, climber.box, a, length * math.cos(angle)), b, second_shift)
        new = score_neighbour(net, climber, position, probe)
        cost_gap, satisfaction_gap = abs(new.cost - value.cost), abs(new.satisfaction - value.satisfaction)
        # A better neighbour counts for 1 or more and a worse for less, so going toward one beats going away from one.
        if dominates(new, value):
            if 1 + cost_gap > strongest_descent:
                strongest_descent = 1 + cost_gap
                _point(directions[DESCEND], probe, 1.0)
        elif dominates(value, new):
            if cost_gap / (1 + cost_gap) > strongest_descent:
                strongest_descent = cost_gap / (1 + cost_gap)
                _point(directions[DESCEND], probe, -1.0)
        else:
            neutral += 1
            length = math.hypot(probe.first_shift, probe.second_shift)
            if length > 0:
                directions[SIDESTEP, a] += probe.first_shift / length
                directions[SIDESTEP, b] += probe.second_shift / length
        if new.violation <= value.violation and cost_gap > strongest_cost:
            strongest_cost = cost_gap
            _point(directions[CHEAPEN], probe, 1.0 if new.cost < value.cost else -1.0)
        if new.violation <= value.violation and satisfaction_gap > strongest_satisfaction:
            strongest_satisfaction = satisfaction_gap
            _point(directions[SATISFY], probe, 1.0 if new.satisfaction > value.satisfaction else -1.0)
    return neutral


@helper
def advance(
    net: Network, climber: Climber, rules: SwarmRules, position: Floats, value: Value, neutral: int
) -> tuple[Value, int]:
    """Step along the direction that so many `neutral` neighbours call for, halving the step after each failure.

    Returns the value of `position` afterwards, and how many plans were scored.
    """
    if neutral == 0:
        first, last, length = DESCEND, DESCEND, FIRST_STEP
    elif neutral >= rules.sidestep_count:
        first, last, length = SIDESTEP, SIDESTEP, rules.radius / neutral
    else:
        first, last, length = CHEAPEN, SATISFY, FIRST_STEP
    scored, trial, (low, high) = 0, climber.trial, climber.box
    for aim in range(first, last + 1):
        step = length
        for _ in range(rules.patience):
            for k in range(len(trial)):
                trial[k] = min(max(position[k] + step * climber.directions[aim, k], low[k]), high[k])
            new = score_position(net, climber.scratch, trial, value.violation == 0)
            scored += 1
            if _achieves(aim, new, value):
                copy(trial, position)
                return new, scored
            step *= 0.5
    return value, scored


@inline
def climb(
    net: Network, climber: Climber, rules: SwarmRules, position: Floats, rng: np.random.Generator
) -> tuple[Value, int]:
    """Move `position` by one climb. Returns its value, and how many plans were scored."""
    value = score_position(net, climber.scratch, position, FALSE)
    neutral = look_around(net, climber, rules, position, value, rng)
    value, scored = advance(net, climber, rules, position, value, neutral)
    return value, rules.neighbours + scored
