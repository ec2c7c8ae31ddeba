"""What can happen while a plan is carried out, and what is then left of the plan.

News holds from the scenario's `now` on. It never changes what was needed, or what had arrived, before then.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relief_core.edits.changes import EVENTS, after_event
from relief_core.edits.targets import Document
from relief_core.model.consumption import STRAIGHT_LINES
from relief_core.model.demand import demand_of
from relief_core.model.limit_kinds import limits_of
from relief_core.model.plan import Plan, score_plan
from relief_core.model.shipments import PlanRow, cargo_of, drawn_by, way_of
from relief_core.model.stocks import stocks_of
from relief_core.model.transport import QUANTITY_TOLERANCE, moment_of, transport_of
from relief_core.scenario.errors import InputError, quoted
from relief_core.scenario.schema import SMALLEST, Delivery, Scenario
from relief_core.scenario.validation import build_scenario
from relief_core.scenario.wording import duration, number, quantity, when

PIECES = 120  # straight lines that stand for a curve of use, once part of it is to change


class Situation(NamedTuple):
    """A scenario, and the shipments that are still to leave in it."""

    scenario: Scenario
    rows: tuple[PlanRow, ...]


class Report(NamedTuple):
    """A piece of news in words, and the situation after it."""

    text: str
    after: Situation


def _rebuilt(before: Situation, document: Document) -> Situation:
    return Situation(build_scenario(document | {"format_version": 2, "name": before.scenario.name}), before.rows)


def _above_zero(value: float, what: str) -> None:
    if not value > 0:
        raise InputError(f"{what} must be above 0, not {quoted(value)}.")


def road_cut(before: Situation, depot: str, site: str) -> Report:
    """What is already on the road still arrives."""
    _, scenario = after_event(before.scenario, EVENTS["road_cut"], depot, 0, site)
    return Report(f"The road from {depot} to {site} is cut.", _rebuilt(before, scenario.to_dict()))


def road_slower(before: Situation, depot: str, site: str, delay: float) -> Report:
    """The planned shipments leave when they were to, and so arrive later."""
    _above_zero(delay, "The delay")
    _, scenario = after_event(before.scenario, EVENTS["routes_delayed"], depot, delay, site)
    rows = [
        row._replace(time=row.time + delay) if (row.depot, row.site) == (depot, site) else row for row in before.rows
    ]
    text = f"The road from {depot} to {site} takes {duration(delay, scenario.settings)} longer."
    return Report(text, _rebuilt(before._replace(rows=tuple(rows)), scenario.to_dict()))


def stocked_depots(scenario: Scenario) -> list[str]:
    """The depots that hold something or are still to get something, and so have something to lose."""
    totals = stocks_of(scenario).totals.sum(axis=1)
    return [depot.name for depot, total in zip(scenario.depots, totals, strict=True) if total > 0]


def depot_lost(before: Situation, depot: str) -> Report:
    _, scenario = after_event(before.scenario, EVENTS["depot_lost"], depot, 0)
    return Report(f"{depot} is lost, with its stock.", _rebuilt(before, scenario.to_dict()))


def under_way(scenario: Scenario) -> list[int]:
    """The deliveries, by number, that are on the road now. The one that is due first comes first."""
    horizons, now = {site.name: site.horizon for site in scenario.sites}, scenario.settings.now
    coming = [
        number
        for number, delivery in enumerate(scenario.deliveries)
        # One that is due just now may yet be late. What arrives at time 0 was at its site from the start.
        if delivery.quantity and delivery.time > 0 and now <= delivery.time < horizons[delivery.site]
    ]
    return sorted(coming, key=lambda number: scenario.deliveries[number].time)


def described(delivery: Delivery, scenario: Scenario) -> str:
    source = f" from {delivery.depot}" if delivery.depot else ""
    goods = quantity(delivery.quantity, scenario, delivery.item)
    return f"{goods}{source} to {delivery.site}, due at {when(delivery.time, scenario.settings)}"


def _arriving_at(before: Situation, delivery: int, time: float) -> Situation:
    document = before.scenario.to_dict()
    document["deliveries"][delivery]["time"] = time
    return _rebuilt(before, document)


def shipment_late(before: Situation, delivery: int, delay: float) -> Report:
    _above_zero(delay, "The delay")
    scenario, own = before.scenario, before.scenario.deliveries[delivery]
    text = f"A shipment is {duration(delay, scenario.settings)} late: {described(own, scenario)}."
    return Report(text, _arriving_at(before, delivery, own.time + delay))


def shipment_lost(before: Situation, delivery: int) -> Report:
    """It is put off to its site's horizon. There it serves nothing, but has still been paid for and sent."""
    scenario, own = before.scenario, before.scenario.deliveries[delivery]
    horizon = next(site.horizon for site in scenario.sites if site.name == own.site)
    text = f"A shipment is lost: {described(own, scenario)}."
    return Report(text, _arriving_at(before, delivery, max(horizon, own.time)))


def needs_more(before: Situation, site: str, item: str | None, rise: float) -> Report:
    """Use is `rise` per cent higher from now on, of one item or, with None, of all.

    A curve can only be scaled as a whole, past and all. So it is first written out as rows of use by date, which agree
    with it at every arrival.
    """
    _above_zero(rise, "The rise")
    scenario, document = before.scenario, before.scenario.to_dict()
    demand, now = demand_of(scenario), scenario.settings.now
    dated, added = {(row.site, row.item) for row in scenario.usage}, 0.0
    for k, (name, need) in enumerate(zip(demand.names, demand.needs, strict=True)):
        if name.site != site or item not in (None, name.item):
            continue
        corners = demand.knots.time[need.first_knot : need.last_knot]
        if need.curve != STRAIGHT_LINES:
            arrivals = [row.time for row in (*scenario.deliveries, *before.rows) if (row.site, row.item) == name]
            corners = np.r_[np.linspace(need.start, need.horizon, PIECES + 1), arrivals]
        times = np.unique(np.clip(np.r_[corners, now], need.start, need.horizon))
        times = times[np.r_[True, np.diff(times) > 2 * SMALLEST]]
        used = np.diff(demand.used_by(k, times))
        more = used * (times[1:] > now + 2 * SMALLEST) * rise / 100
        added += more.sum()
        document.setdefault("usage", []).extend(
            {"site": site, "item": name.item, "start": start, "end": end, "quantity": amount}
            for start, end, amount in zip(times[:-1], times[1:], more if name in dated else used + more, strict=True)
            if amount >= SMALLEST
        )
    if not added:
        raise InputError(f"{site} is to use no more{f' {item}' if item else ''}, so there is nothing to raise.")
    text = f"{site} needs {number(rise)}% more{f' {item}' if item else ''} from now on"
    total = f": {quantity(added, scenario, item or '')}" if item or not scenario.items else ""
    return Report(f"{text}{total}.", _rebuilt(before, document))


def donation(before: Situation, depot: str, item: str, amount: float) -> Report:
    """The depot has it from now on."""
    _above_zero(amount, "The quantity")
    scenario, document = before.scenario, before.scenario.to_dict()
    supply = {"depot": depot, "item": item, "time": scenario.settings.now, "quantity": amount}
    document.setdefault("supplies", []).append(supply)
    return Report(f"{depot} is given {quantity(amount, scenario, item)}.", _rebuilt(before, document))


def carried_on(situation: Situation) -> Plan:
    """The old plan with no new decision: every shipment goes that still can. It may well be infeasible."""
    scenario, transport = situation.scenario, transport_of(situation.scenario)
    rows = [row for row in situation.rows if way_of(row) in transport.way_at]
    cargo = cargo_of(scenario, rows)
    ways = transport.ways[cargo.way]
    in_time = (cargo.time >= ways.opens - moment_of(scenario)) & (cargo.time < ways.closes)
    return score_plan(scenario, _within_limits(scenario, [row for row, own in zip(rows, in_time, strict=True) if own]))


def _within_limits(scenario: Scenario, rows: Sequence[PlanRow]) -> list[PlanRow]:
    """The rows, but for those that find their depot without the stock, or the room, when their turn comes."""
    cargo = cargo_of(scenario, rows)
    room, kept = limits_of(scenario).rows.amount * (1 + QUANTITY_TOLERANCE), []
    for k in np.argsort(cargo.departure, kind="stable").tolist():
        drawn = drawn_by(scenario, cargo.only(np.array([k])))
        if (drawn <= room).all():
            room = room - drawn
            kept.append(k)
    return [rows[k] for k in sorted(kept)]
