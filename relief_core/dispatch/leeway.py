"""What rounding keeps of a plan: which shipments arrive together, and how far each may change."""

from typing import NamedTuple

import numpy as np

from relief_core.arrays import Flags, Floats, Ints, Table, group_edges, spread
from relief_core.dispatch.clock import Clock
from relief_core.model.consumption import Need, consumed_at
from relief_core.model.demand import Demand, demand_of
from relief_core.model.limit_kinds import limits_of
from relief_core.model.limits import first_not_ended, limits_charged
from relief_core.model.plan import Plan
from relief_core.model.scoring import Stage
from relief_core.model.transport import transport_of
from relief_core.scenario.schema import Scenario

STEPS = np.unique(np.round(2 ** np.arange(1, 24, 0.5)))  # the numbers of ticks that an arrival's range may span


class Leeway(NamedTuple):
    """A plan's stages, need after need, and the range in which each may start.

    An arrival may be brought forward, and one that is held back may also be held a little longer. Each of its
    shipments still leaves in the same period, and after the same supplies.
    """

    plan: Plan
    clock: Clock
    stages: Table[Stage]
    need: Ints  # by stage
    needs: Table[Need]  # by stage
    is_last: Flags  # by stage: whether it ends at the horizon
    stage_of: Ints  # by shipment: the stage that it starts
    movable: Flags  # by stage. The others start at T₀ or with a delivery, or have no tick that will do
    latest: Floats  # by stage: the latest start, as a time
    range: Floats  # by stage: by how many ticks it may start before that

    def used_by(self, times: Floats) -> Floats:
        """g of each stage's need, at that stage's time or row of times."""
        return _used_by(demand_of(self.plan.scenario), self.need, times)

    def starts(self, shifts: Floats) -> Floats:
        """The stages' starts, each moved from its latest by so many ticks."""
        return np.where(self.movable, self.clock.time(self.clock.up(self.latest) + shifts), self.latest)


def leeway_of(plan: Plan, clock: Clock, reach: float) -> Leeway:
    """`plan` has only legal rows. An arrival may move by about as long as `reach` units last."""
    scenario, scored = plan.scenario, plan.scored
    demand = demand_of(scenario)
    need, rows = spread(scored.first_stage, scored.first_stage + scored.scores.stages)
    stages, needs, edges = scored.stages[rows], demand.needs[need], group_edges(need, len(demand.needs))

    def stage_at(own: Ints, time: Floats) -> Ints:
        return first_not_ended(stages.end, edges[own], edges[own + 1], time)

    stage_of, given = stage_at(plan.cargo.need, plan.cargo.time), demand.deliveries
    first, last = np.full(len(stages), -np.inf), np.full(len(stages), np.inf)
    own_first, own_last = _ticks_allowed(scenario, plan, clock)
    np.maximum.at(first, stage_of, own_first)
    np.minimum.at(last, stage_of, own_last)
    movable = np.isfinite(first) & (first <= last) & (stages.start > needs.start)
    # An arrival as its route opens would be put off to the next tick. It stays if that makes a wait too long, and no
    # earlier shipment can shorten the wait. With the finest clock, it stays in any case.
    put_off, first_sent = clock.time(first) - stages.start, np.full(len(demand.needs), len(stages))
    np.minimum.at(first_sent, plan.cargo.need, stage_of)
    too_long = np.roll(stages.delay, 1) + put_off > needs.max_delay + needs.moment / 2
    beyond_help = too_long & (first_sent[need] == np.arange(len(stages)))
    movable &= (put_off <= clock.tolerance) | ~(beyond_help | clock.is_finest)
    serves = given.time < np.append(demand.needs.horizon, -np.inf)[given.need]
    movable[stage_at(given.need[serves], given.time[serves])] = False
    is_last = np.isin(np.arange(len(stages)), edges[1:] - 1)

    # Where an arrival ends a long wait, the use at the delay limit before it counts too: stock must last until then.
    look_back = np.roll(np.where(2 * stages.delay > needs.max_delay, needs.max_delay, 0.0), 1)

    def ticks_to_use_reach(direction: int) -> Floats:
        times = stages.start[:, None] + direction * clock.time(np.r_[0, STEPS])
        used = np.array([_used_by(demand, need, own) for own in (times, times - look_back[:, None])])
        enough = np.abs(used[:, :, 1:] - used[:, :, :1]).max(axis=0) >= reach
        enough[:, -1] = True
        return STEPS[enough.argmax(axis=1)]

    planned = np.clip(clock.up(stages.start), first, last)
    may_wait = np.roll((stages.dissatisfaction > 0) & (stages.delay < needs.max_delay - needs.moment), 1)
    may_wait &= planned > first
    delay = np.minimum(ticks_to_use_reach(1), np.floor((clock.down(stages.end) - planned) / 2).clip(0))
    first, last = np.maximum(first, planned - ticks_to_use_reach(-1)), np.minimum(last, planned + delay * may_wait)
    latest, ticks = np.where(movable, clock.time(last), stages.start), np.where(movable, last - first, 0.0)
    return Leeway(plan, clock, stages, need, needs, is_last, stage_of, movable, latest, ticks)


def _ticks_allowed(scenario: Scenario, plan: Plan, clock: Clock) -> tuple[Floats, Floats]:
    """By shipment: the first and the last tick at which it may arrive. Its departure may be rounded down to a tick."""
    cargo, limits = plan.cargo, limits_of(scenario)
    ways, draws = transport_of(scenario).ways[cargo.way], limits.draws(cargo.way, cargo.item)
    in_force = limits.rows[limits_charged(limits.rows, draws, cargo.departure)[0]]
    # Each draw must stay with the limit that it has now. In a cumulative series, a later limit will do as well.
    since, until = np.full(len(ways), scenario.settings.now), np.full(len(ways), np.inf)
    np.maximum.at(since, draws.shipment, in_force.since - draws.offset)
    np.minimum.at(until, draws.shipment, np.where(draws.cumulative, np.inf, in_force.until - draws.offset))
    first = clock.up(np.maximum(ways.opens, clock.time(clock.up(since)) + ways.travel_time))
    return first, clock.up(np.minimum(until + ways.travel_time, ways.closes)) - 1


def _used_by(demand: Demand, need: Ints, times: Floats) -> Floats:
    used, edges = np.empty(times.shape), group_edges(need, len(demand.needs))
    for own, first, last in zip(demand.needs, edges, edges[1:], strict=False):
        used[first:last] = consumed_at(own, demand.knots, np.clip(times[first:last], own.start, own.horizon))
    return used
