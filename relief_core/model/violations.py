"""The rules that a plan breaks, in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from relief_core.arrays import Floats
from relief_core.model.demand import demand_of
from relief_core.model.shipments import Cargo, PlanRow, label_of
from relief_core.model.transport import QUANTITY_TOLERANCE, STOCK, moment_of, transport_of
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import duration, number

DIGITS = 8  # enough to show that two figures differ


def violations(scenario: Scenario, rows: Sequence[PlanRow], cargo: Cargo, longest_delays: Floats) -> tuple[str, ...]:
    """`longest_delays` is by need."""
    return (*_of_rows(scenario, rows, cargo), *_of_limits(scenario, cargo), *_of_waits(scenario, longest_delays))


def _of_rows(scenario: Scenario, rows: Sequence[PlanRow], cargo: Cargo) -> Iterator[str]:
    transport = transport_of(scenario)
    roads, verb = transport.roads[cargo.road], "weighs" if scenario.items else "carries"
    early, ended, unwanted = cargo.time < roads.opens - moment_of(scenario), cargo.time >= roads.closes, cargo.need < 0
    light = (cargo.weight > 0) & (cargo.weight < roads.min_load * (1 - QUANTITY_TOLERANCE))
    heavy = cargo.weight > roads.max_load * (1 + QUANTITY_TOLERANCE)
    for k in np.flatnonzero(early | ended | unwanted | light | heavy).tolist():
        label, road = label_of(rows[k]), roads[k]
        time, weight = number(rows[k].time, DIGITS), number(cargo.weight[k], DIGITS)
        if early[k]:
            yield f"{label} arrives at {time}, before the earliest possible time, {number(road.opens, DIGITS)}"
        if ended[k]:
            yield f"{label} arrives at {time}, when relief has ended (horizon {number(road.closes, DIGITS)})"
        if unwanted[k]:
            yield f"{label} goes to a site that uses none of it"
        if light[k]:
            yield f"{label} {verb} {weight}, below the minimum shipment of {number(road.min_load, DIGITS)}"
        if heavy[k]:
            yield f"{label} {verb} {weight}, above the largest load of {number(road.max_load, DIGITS)}"
    lane = cargo.road * len(transport.weights) + cargo.item
    _, firsts, counts = np.unique(lane, return_index=True, return_counts=True)
    too_many = counts > roads.max_shipments[firsts]
    for k, count in zip(firsts[too_many], counts[too_many], strict=True):
        most = roads[k].max_shipments
        yield f"{label_of(rows[k])} has {count} shipments, but its route allows only {'one' if most == 1 else most}"


def _of_limits(scenario: Scenario, cargo: Cargo) -> Iterator[str]:
    transport = transport_of(scenario)
    limits, items = transport.limits, list(transport.item_at)
    drawn = transport.drawn(cargo.road, cargo.item, cargo.time, cargo.quantity)
    for k in np.flatnonzero(drawn > limits.amount * (1 + QUANTITY_TOLERANCE)):
        limit = limits[k]
        depot, over, amount = scenario.depots[limit.depot].name, drawn[k] - limit.amount, number(limit.amount, DIGITS)
        if limit.kind == STOCK:
            item = f" of {items[limit.item_number]}" if scenario.items else ""
            when = f" before the supply at {number(limits[k + 1].since, DIGITS)}" if np.isfinite(limit.until) else ""
            yield f"{depot} is overdrawn: it sends {number(over)} more{item} than its stock of {amount}{when}"
        else:
            yield (
                f"{depot} sends too much in the period from {number(limit.since, DIGITS)}: {number(over)} more than "
                f"the {amount} that its send limit leaves"
            )


def _of_waits(scenario: Scenario, longest_delays: Floats) -> Iterator[str]:
    demand = demand_of(scenario)
    for k in np.flatnonzero(longest_delays > demand.needs.max_delay + demand.needs.moment):
        wait, limit = longest_delays[k], demand.needs[k].max_delay
        yield (
            f"{demand.names[k]} waits too long: out of stock for {duration(wait, scenario.settings)}, "
            f"{number(wait - limit)} past the delay limit of {number(limit, DIGITS)}"
        )
