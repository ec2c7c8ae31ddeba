"""The shipments that rounding may use, and the whole quantities that each may carry."""

from collections import Counter

import numpy as np

from relief_core.arrays import Floats, Ints
from relief_core.model.demand import demand_of
from relief_core.model.limit_kinds import limits_of
from relief_core.model.plan import Plan, score_plan
from relief_core.model.scoring import QUANTITY_TOLERANCE
from relief_core.model.shipments import PlanRow, drawn_by, shipment_on
from relief_core.model.transport import transport_of
from relief_core.scenario.schema import Scenario

# A need may be topped up on this many of its cheapest unused ways. More give more choice, but a slower program.
SPARE_WAYS = 6


def whole_below(amounts: Floats) -> Floats:
    """The largest whole numbers that the model takes to be within these amounts."""
    return np.floor(amounts + np.minimum(amounts * QUANTITY_TOLERANCE / 2, 0.5))


def whole_loads(scenario: Scenario, way: Ints, item: Ints) -> tuple[Floats, Floats]:
    """The fewest and the most whole units in a shipment. Where no whole number fits, the most is 0."""
    transport, allowed = transport_of(scenario), limits_of(scenario).capacity(way, item).in_one_shipment
    ways, weight = transport.ways[way], transport.weights[item]
    least = np.maximum(np.ceil(ways.min_load / weight * (1 - QUANTITY_TOLERANCE / 2)), 1.0)
    most = whole_below(np.minimum(ways.max_load / weight, allowed))
    return least, np.where(most < least, 0.0, most)


def legal_rows(plan: Plan) -> list[PlanRow]:
    """The rows that can serve a need, none before its route opens. Of too many on a route, the largest stay."""
    cargo, taken, kept = plan.cargo, Counter[tuple[int, int]](), {}
    ways = transport_of(plan.scenario).ways[cargo.way]
    time = np.maximum(cargo.time, ways.opens)
    serves, allowed = (cargo.need >= 0) & (time < ways.closes), ways.max_shipments
    for k in np.argsort(-cargo.quantity, kind="stable").tolist():
        lane = (cargo.way[k], cargo.item[k])
        if serves[k] and taken[lane] < allowed[k]:
            taken[lane] += 1
            kept[k] = plan.rows[k]._replace(time=float(time[k]))
    return [kept[k] for k in sorted(kept)]


def with_top_ups(plan: Plan) -> Plan:
    """The plan with *top-ups*: empty shipments, which rounding may fill, on ways that have a shipment to spare.

    So that it changes no shortage, each comes as soon as it can if the need is supplied then, and otherwise joins the
    next arrival.
    """
    scenario, cargo = plan.scenario, plan.cargo
    transport, demand, limits = transport_of(scenario), demand_of(scenario), limits_of(scenario)
    ways, items = transport.ways, len(transport.weights)
    used = np.bincount(cargo.way * items + cargo.item, minlength=len(ways) * items).reshape(-1, items)
    way, item = np.nonzero((demand.need_at[ways.site] >= 0) & (used < ways.max_shipments[:, None]))
    allowed_from = limits.capacity(way, item).first_departure + ways.travel_time[way]
    soonest, need = np.maximum(ways.opens[way], allowed_from), demand.need_at[ways.site[way], item]
    usable = np.flatnonzero((whole_loads(scenario, way, item)[1] > 0) & (soonest < ways.closes[way]))
    left, draws = limits.rows.amount - drawn_by(scenario, cargo), limits.draws(way, item)
    used_up = draws.cumulative & (left[draws.last_limit - 1] < draws.per_unit + draws.per_shipment)
    emptied = np.bincount(draws.shipment, used_up, len(way)) > 0  # These have no room for a unit, and are tried last.
    rows, added = list(plan.rows), Counter[int]()
    for k in usable[np.lexsort((transport.unit_costs(way, item)[usable], emptied[usable]))].tolist():
        if added[need[k]] < SPARE_WAYS:
            stages = plan.need_stages[need[k]]
            stage = stages[np.searchsorted(stages.end, soonest[k], "right")]
            time = stage.end if stage.dissatisfaction > 0 and soonest[k] > stage.start else soonest[k]
            if time < stages[-1].end:
                added[need[k]] += 1
                rows.append(shipment_on(transport.names[way[k]], float(time), 0.0, demand.names[need[k]].item))
    return score_plan(scenario, rows)
