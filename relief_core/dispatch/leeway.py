"""How far rounding may move each of a plan's arrivals in time. Shipments that arrive together stay together."""

from typing import NamedTuple

import numpy as np

from relief_core.arrays import Flags, Floats, Ints, Table
from relief_core.dispatch.clock import Clock
from relief_core.model.consumption import Need, consumed_at
from relief_core.model.demand import Demand, demand_of
from relief_core.model.limit_kinds import limits_of
from relief_core.model.limits import limits_charged
from relief_core.model.plan import Plan
from relief_core.model.transport import transport_of
from relief_core.solver.lp.stages import StageList

# An arrival's range spans one of these numbers of ticks. Each is about √2 times the last, which keeps them few.
SPANS = np.unique(np.round(2 ** np.arange(1, 24, 0.5)))


class Leeway(NamedTuple):
    """A plan's stages, and the range in which each may start.

    An arrival may be brought forward. One that ends a shortage, and already comes later than it could, may also be put
    off a little. Each of its shipments still draws on limits that it drew on before.
    """

    plan: Plan
    clock: Clock
    stages: StageList
    needs: Table[Need]  # by stage
    stage_of: Ints  # by shipment: the stage that it starts
    movable: Flags  # by stage. The others begin their need's period, start with a delivery, or have no fitting tick
    latest: Floats  # by stage: the latest start, as a time
    range: Floats  # by stage: by how many ticks it may start before that

    def used_by(self, times: Floats) -> Floats:
        """By stage: how much its need has used by that stage's entry in `times`."""
        return _used_by(demand_of(self.plan.scenario), self.stages, times)

    def starts(self, shifts: Floats) -> Floats:
        """The stages' starts, each moved from its latest by so many ticks."""
        return np.where(self.movable, self.clock.time(self.clock.up(self.latest) + shifts), self.latest)


def leeway_of(plan: Plan, clock: Clock, reach: float) -> Leeway:
    """`plan` has only legal rows. An arrival may move by about as long as `reach` units last."""
    demand, listed = demand_of(plan.scenario), StageList.of(plan.scored)
    stages, needs, stage_of = listed.rows, demand.needs[listed.need], listed.at(plan.cargo.need, plan.cargo.time)
    first, last = np.full(len(stages), -np.inf), np.full(len(stages), np.inf)
    first_by_shipment, last_by_shipment = _ticks_allowed(plan, clock)
    np.maximum.at(first, stage_of, first_by_shipment)
    np.minimum.at(last, stage_of, last_by_shipment)
    movable = np.isfinite(first) & (first <= last) & (stages.start > needs.start)
    # An arrival as its route opens would be put off to the next tick. It stays if that makes a wait too long, and no
    # earlier shipment can shorten the wait. With the finest clock, it stays in any case.
    put_off, first_sent = clock.time(first) - stages.start, np.full(len(demand.needs), len(stages))
    np.minimum.at(first_sent, plan.cargo.need, stage_of)
    too_long = np.roll(stages.delay, 1) + put_off > needs.max_delay + needs.moment / 2
    beyond_help = too_long & (first_sent[listed.need] == np.arange(len(stages)))
    movable &= (put_off <= clock.tolerance) | ~(beyond_help | clock.is_finest)
    deliveries = demand.deliveries
    serves = deliveries.time < np.append(demand.needs.horizon, -np.inf)[deliveries.need]
    movable[listed.at(deliveries.need[serves], deliveries.time[serves])] = False

    # Where an arrival ends a long wait, the use at the delay limit before it counts too: stock must last until then.
    look_back = np.roll(np.where(2 * stages.delay > needs.max_delay, needs.max_delay, 0.0), 1)

    def ticks_to_use_reach(direction: int) -> Floats:
        moved = stages.start[:, None] + direction * clock.time(np.r_[0, SPANS])
        used = np.array([_used_by(demand, listed, times) for times in (moved, moved - look_back[:, None])])
        enough = np.abs(used[:, :, 1:] - used[:, :, :1]).max(axis=0) >= reach
        enough[:, -1] = True
        return SPANS[enough.argmax(axis=1)]

    planned = np.clip(clock.up(stages.start), first, last)
    may_wait = np.roll((stages.dissatisfaction > 0) & (stages.delay < needs.max_delay - needs.moment), 1)
    may_wait &= planned > first
    later = np.minimum(ticks_to_use_reach(1), np.floor((clock.down(stages.end) - planned) / 2).clip(0))
    first, last = np.maximum(first, planned - ticks_to_use_reach(-1)), np.minimum(last, planned + later * may_wait)
    latest, ticks = np.where(movable, clock.time(last), stages.start), np.where(movable, last - first, 0.0)
    return Leeway(plan, clock, listed, needs, stage_of, movable, latest, ticks)


def _ticks_allowed(plan: Plan, clock: Clock) -> tuple[Floats, Floats]:
    """By shipment: the first and the last tick at which it may arrive. Its departure may be rounded down to a tick."""
    scenario, cargo, limits = plan.scenario, plan.cargo, limits_of(plan.scenario)
    ways, draws = transport_of(scenario).ways[cargo.way], limits.draws(cargo.way, cargo.item)
    in_force = limits.rows[limits_charged(limits.rows, draws, cargo.departure)[0]]
    # Each draw must stay with the limit that it has now. In a cumulative series, a later limit will do as well.
    since, until = np.full(len(ways), scenario.settings.now), np.full(len(ways), np.inf)
    np.maximum.at(since, draws.shipment, in_force.since - draws.offset)
    np.minimum.at(until, draws.shipment, np.where(draws.cumulative, np.inf, in_force.until - draws.offset))
    first = clock.up(np.maximum(ways.opens, clock.time(clock.up(since)) + ways.travel_time))
    return first, clock.up(np.minimum(until + ways.travel_time, ways.closes)) - 1


def _used_by(demand: Demand, stages: StageList, times: Floats) -> Floats:
    """`times` has a time, or a row of times, for each stage."""
    used = np.empty(times.shape)
    for need, first, last in zip(demand.needs, stages.edges, stages.edges[1:], strict=False):
        used[first:last] = consumed_at(need, demand.knots, np.clip(times[first:last], need.start, need.horizon))
    return used
