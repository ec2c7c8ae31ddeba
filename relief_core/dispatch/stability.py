"""Of plans that nearly tie with a new one, one that changes few of the orders that are already out."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from relief_core.arrays import Flags
from relief_core.dispatch.amendments import amendments
from relief_core.dispatch.yardstick import Yardstick
from relief_core.model.demand import demand_of
from relief_core.model.limit_kinds import limits_of
from relief_core.model.plan import Plan, score_plan
from relief_core.model.scoring import share_caps
from relief_core.model.shipments import drawn_by
from relief_core.model.transport import QUANTITY_TOLERANCE
from relief_core.solver.lp.affine import Affine, Formulas

TIE = 0.005  # plans nearly tie if one misses the other by no more than this, as `Yardstick.miss` counts
NODES = 100
PASSES = 3


def keeping_most(old: Plan, new: Plan, yardstick: Yardstick, will_do: Callable[[Plan], bool]) -> Plan:
    """`new`, with as many of the orders of `old` as a near tie with `yardstick` allows. Both are plans of one scenario.

    First whole needs get their old orders back, all chosen together since they share stock; then single orders do.
    """
    if will_do(old):
        return old
    mixed = _mixture(old, new, _needs_to_keep(old, new, yardstick))
    best = mixed if will_do(mixed) else new
    for _ in range(PASSES):
        before = best
        for change in amendments(old.rows, best.rows):
            rows = Counter(best.rows) - Counter(filter(None, [change.new])) + Counter(filter(None, [change.old]))
            if will_do(undone := score_plan(new.scenario, rows.elements())):
                best = undone
        if best is before:
            break
    return best


def _mixture(old: Plan, new: Plan, kept: Flags) -> Plan:
    rows = [row for row, need in zip(old.rows, old.cargo.need, strict=True) if kept[need]]
    return score_plan(
        new.scenario, rows + [row for row, k in zip(new.rows, new.cargo.need, strict=True) if not kept[k]]
    )


def _needs_to_keep(old: Plan, new: Plan, yardstick: Yardstick) -> Flags:
    """By need: whether it keeps its old orders. Needs are scored apart, so this is a small integer program."""
    demand, formulas = demand_of(new.scenario), Formulas()
    was, now, count = old.scored.scores, new.scored.scores, len(demand.needs)
    changes = Counter((own.row.site, own.row.item) for own in amendments(old.rows, new.rows))
    spared = np.array([changes[name] for name in demand.names], float)
    in_time = was.longest_delay <= demand.needs.max_delay + demand.needs.moment
    keeps = formulas.variables(count, high=in_time & (spared > 0), cost=-spared)
    _keep_limits(formulas, keeps, old, new)
    dearer, lost = formulas.variables(1), formulas.variables(1)
    formulas.require(dearer - (keeps * ((was.cost - now.cost) / yardstick.money)).total())
    if not demand.measure.worst_site:
        formulas.require(lost - (keeps * (was.dissatisfaction - now.dissatisfaction)).total())
    elif new.satisfaction > 0:
        shares = keeps * (was.site_share - now.site_share) + now.site_share
        caps = share_caps(demand.sites, new.satisfaction - 0.1 * TIE / yardstick.exchange)
        formulas.require((shares.sums(demand.needs.site_number, len(caps)) * -1 + caps)[np.isfinite(caps)])
    formulas.require((dearer + lost * yardstick.exchange) * (-1 / TIE) + 0.9 * max(1 - yardstick.miss(new) / TIE, 0.0))
    program = formulas.program(mip_max_nodes=NODES)
    program.make_whole(keeps.variables)
    found = program.solve()
    return keeps.at(found.values) > 0.5 if found and len(found.values) else np.zeros(count, bool)


def _keep_limits(formulas: Formulas, keeps: Affine, old: Plan, new: Plan) -> None:
    scenario = new.scenario
    room = limits_of(scenario).rows.amount * (1 + QUANTITY_TOLERANCE / 2) - drawn_by(scenario, new.cargo)
    left = Affine(np.maximum(room, 0.0), np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))
    for need in np.flatnonzero(formulas.high[keeps.variables] > 0):
        before, after = (drawn_by(scenario, plan.cargo.only(plan.cargo.need == need)) for plan in (old, new))
        more = before - after
        limits = np.flatnonzero(more)
        left -= (keeps[np.full(len(limits), need)] * more[limits]).sums(limits, len(room))
    formulas.require(left)
