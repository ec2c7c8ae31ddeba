"""The rules that a plan breaks, in words."""

from collections.abc import Iterator, Sequence

import numpy as np

from relief_core.arrays import Floats
from relief_core.model.demand import demand_of
from relief_core.model.limit_kinds import limits_of
from relief_core.model.limit_words import DIGITS, WORDS, limit_uses
from relief_core.model.scoring import QUANTITY_TOLERANCE
from relief_core.model.shipments import Cargo, PlanRow, drawn_by, label_of
from relief_core.model.transport import moment_of, transport_of
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.schema import Scenario
from relief_core.scenario.wording import duration, number


def violations(scenario: Scenario, rows: Sequence[PlanRow], cargo: Cargo, longest_delays: Floats) -> tuple[str, ...]:
    """One sentence for each broken rule. `longest_delays` holds each need's longest time out of stock."""
    invalid = _invalid_shipments(scenario, rows, cargo)
    return (*invalid, *_overdrawn_limits(scenario, cargo), *_overlong_waits(scenario, longest_delays))


def _invalid_shipments(scenario: Scenario, rows: Sequence[PlanRow], cargo: Cargo) -> Iterator[str]:
    transport = transport_of(scenario)
    ways, verb = transport.ways[cargo.way], "weighs" if catalogue_of(scenario).pools() else "carries"
    early, ended, unwanted = cargo.time < ways.opens - moment_of(scenario), cargo.time >= ways.closes, cargo.need < 0
    light = (cargo.weight > 0) & (cargo.weight < ways.min_load * (1 - QUANTITY_TOLERANCE))
    heavy = cargo.weight > ways.max_load * (1 + QUANTITY_TOLERANCE)
    for k in np.flatnonzero(early | ended | unwanted | light | heavy).tolist():
        label, way = label_of(rows[k]), ways[k]
        time, weight = number(rows[k].time, DIGITS), number(cargo.weight[k], DIGITS)
        if early[k]:
            yield f"{label} arrives at {time}, before the earliest possible time, {number(way.opens, DIGITS)}"
        if ended[k]:
            yield f"{label} arrives at {time}, when relief has ended (horizon {number(way.closes, DIGITS)})"
        if unwanted[k]:
            yield f"{label} goes to a site that uses none of it"
        if light[k]:
            yield f"{label} {verb} {weight}, below the minimum shipment of {number(way.min_load, DIGITS)}"
        if heavy[k]:
            yield f"{label} {verb} {weight}, above the largest load of {number(way.max_load, DIGITS)}"
    way_and_item = cargo.way * len(transport.weights) + cargo.item
    _, firsts, counts = np.unique(way_and_item, return_index=True, return_counts=True)
    too_many = counts > ways.max_shipments[firsts]
    for k, count in zip(firsts[too_many], counts[too_many], strict=True):
        most = ways[k].max_shipments
        yield f"{label_of(rows[k])} has {count} shipments, but its route allows only {'one' if most == 1 else most}"


def _overdrawn_limits(scenario: Scenario, cargo: Cargo) -> list[str]:
    drawn, limits = drawn_by(scenario, cargo), limits_of(scenario)
    allowed = (
        limits.rows.amount * (1 + QUANTITY_TOLERANCE) + limits.series.taken[limits.rows.series] * QUANTITY_TOLERANCE
    )
    overdrawn = np.flatnonzero(drawn > allowed)
    return [WORDS[use.kind].overdrawn(use) for use in limit_uses(scenario, drawn, overdrawn)] if len(overdrawn) else []


def _overlong_waits(scenario: Scenario, longest_delays: Floats) -> Iterator[str]:
    demand = demand_of(scenario)
    for k in np.flatnonzero(longest_delays > demand.needs.max_delay + demand.needs.moment):
        wait, limit = longest_delays[k], demand.needs[k].max_delay
        yield (
            f"{demand.names[k]} waits too long: out of stock for {duration(wait, scenario.settings)}, "
            f"{number(wait - limit)} past the delay limit of {number(limit, DIGITS)}"
        )
