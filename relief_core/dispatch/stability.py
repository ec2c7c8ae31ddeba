"""Stable orders: of the plans that nearly tie with a new one, one that changes few orders that are already out."""

from collections import Counter
from collections.abc import Callable
from itertools import compress

import numpy as np

from relief_core.arrays import Flags
from relief_core.dispatch.amendments import amendments
from relief_core.dispatch.yardstick import Yardstick
from relief_core.model.demand import demand_of
from relief_core.model.limit_kinds import limits_of
from relief_core.model.plan import Plan, score_plan
from relief_core.model.scoring import QUANTITY_TOLERANCE, share_caps
from relief_core.model.shipments import Cargo, drawn_by
from relief_core.solver.lp import rows
from relief_core.solver.lp.affine import Affine
from relief_core.solver.lp.highs import Program

TIE = 0.005  # Plans nearly tie if `Yardstick.miss` is at most this. More would spare more orders, at a higher cost.
MARGIN = 0.1  # The choice of needs leaves this share of the tie unspent, to cover a slight fall in `worst_site`.
NODES = 100  # The choice of needs ends after so many nodes, since it need only be good, and a user is waiting.
PASSES = 3  # Undoing one amendment can make room to undo another, so the list is gone through up to so many times.


def keeping_most(old: Plan, new: Plan, yardstick: Yardstick, will_do: Callable[[Plan], bool]) -> Plan:
    """`new`, with as many of the orders of `old` as a near tie with `yardstick` allows. Both are plans of one scenario.

    First some needs get all their old orders back; they are chosen together, since they share stock. Then single
    amendments are undone. `will_do` has the last word on each plan that is tried.
    """
    if will_do(old):
        return old
    mixed = _mixture(old, new, _needs_to_keep(old, new, yardstick))
    best = mixed if will_do(mixed) else new
    for _ in range(PASSES):
        before = best
        for change in amendments(old.rows, best.rows):
            orders = Counter(best.rows) - Counter(filter(None, [change.new])) + Counter(filter(None, [change.old]))
            if will_do(undone := score_plan(new.scenario, orders.elements())):
                best = undone
        if best is before:
            break
    return best


def _mixture(old: Plan, new: Plan, kept: Flags) -> Plan:
    """The old orders of the needs that are `kept`, and the new orders of the others."""
    orders = [*compress(old.rows, kept[old.cargo.need]), *compress(new.rows, ~kept[new.cargo.need])]
    return score_plan(new.scenario, orders)


def _needs_to_keep(old: Plan, new: Plan, yardstick: Yardstick) -> Flags:
    """By need: whether it keeps its old orders. Needs are scored apart, so this is a small integer program.

    It has a switch `keeps` for each need, and spares as many amendments as it can.
    """
    demand, program = demand_of(new.scenario), Program(mip_max_nodes=NODES)
    changes = Counter((change.row.site, change.row.item) for change in amendments(old.rows, new.rows))
    spared = np.array([changes[name] for name in demand.names], float)
    may_keep = (spared > 0) & (old.scored.scores.longest_delay <= demand.needs.max_delay + demand.needs.moment)
    keeps = program.variables(len(spared), high=may_keep, cost=-spared)
    keep_limits_when_mixed(program, keeps, old, new)
    keep_near_tie(program, keeps, old, new, yardstick)
    program.make_whole(keeps.variables)
    found = program.solve()
    return keeps.at(found.values) > 0.5 if found and len(found.values) else np.zeros(len(spared), bool)


def keep_limits_when_mixed(program: Program, keeps: Affine, old: Plan, new: Plan) -> None:
    """For each limit:  Σ keeps · (what the need's old orders draw − what its new ones do) ≤ what `new` leaves."""
    limits = limits_of(new.scenario)
    left = np.maximum(limits.rows.amount * (1 + QUANTITY_TOLERANCE / 2) - drawn_by(new.scenario, new.cargo), 0.0)
    both = Cargo._make(np.concatenate(pair) for pair in zip(old.cargo, new.cargo, strict=True))
    sign = np.repeat([1.0, -1.0], [len(old.rows), len(new.rows)])
    is_sent = keeps[both.need] * (sign * (both.need >= 0) * (both.quantity > 0))
    charges = limits.charges(both.way, both.item, both.departure)
    rows.keep_limits(program, charges, is_sent * both.quantity, is_sent, left)


def keep_near_tie(program: Program, keeps: Affine, old: Plan, new: Plan, yardstick: Yardstick) -> None:
    """added cost + exchange · lost satisfaction ≤ what `new` leaves of the tie. Neither term counts below 0.

    `worst_site` is not a sum over needs, so there each site's share is capped instead.
    """
    demand, was, now = demand_of(new.scenario), old.scored.scores, new.scored.scores
    added, lost = program.variables(1), program.variables(1)
    program.require((keeps * (was.cost - now.cost)).total() / yardstick.money <= added)
    if not demand.measure.by_worst:
        program.require((keeps * (was.dissatisfaction - now.dissatisfaction)).total() <= lost)
    elif new.satisfaction > 0:
        caps = share_caps(demand.groups, new.satisfaction - MARGIN * TIE / yardstick.exchange)
        before, after = (np.where(demand.needs.judged_on_unmet, row.unmet, row.counted) for row in (was, now))
        rows.cap_group_shares(program, demand.needs, keeps * (before - after) + after, caps)
    share_left = (1 - MARGIN) * max(1 - yardstick.miss(new) / TIE, 0.0)
    program.require((added + lost * yardstick.exchange) / TIE <= share_left)
