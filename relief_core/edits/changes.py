"""One-step events that turn a scenario into a what-if, and the list of what differs between two scenarios."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from relief_core.edits.targets import Document, Target, scale, tidy
from relief_core.scenario.columns import COLUMNS, KEYS, NAMED_IN
from relief_core.scenario.errors import InputError, quoted
from relief_core.scenario.schema import MAX_NAME, Row, Scenario
from relief_core.scenario.validation import build_scenario
from relief_core.scenario.wording import number

_TIMES = {"usage": ("start", "end"), "supplies": ("time",), "deliveries": ("time",)}  # tell such rows apart


class Strike(NamedTuple):
    """Where an event falls, and how hard. None stands for all."""

    place: str | None  # a depot or a site, as `Event.place` says
    size: float
    site: str | None  # the far end of a depot's routes
    item: str | None


class Event(NamedTuple):
    title: str
    table: str
    key: str  # the column that its size is measured against
    apply: Callable[[Document, Strike], None]
    size: str  # what the size means; empty if it has none
    name: str  # for the variant; it may hold {place}, {size}, {change} as in "+20", and {delay} as in "2 later"
    also: str = ""  # "site" or "item", if it can be narrowed to one

    @property
    def place(self) -> str:
        """The table of the places that it can strike."""
        return "sites" if self.table == "sites" else "depots"


def _lose_depot(document: Document, strike: Strike) -> None:
    for depot in Target("depots", (strike.place,), "stock").rows(document):
        depot["stock"] = 0.0
    document["supplies"] = [row for row in document.get("supplies", []) if strike.place not in (None, row["depot"])]


def _delay_routes(document: Document, strike: Strike) -> None:
    """The journey takes longer, so every shipment is delayed, and not only the first."""
    for route in Target("routes", (strike.place, strike.site), "earliest").rows(document):
        for key in route.keys() & {"earliest", "travel_time"}:
            route[key] = tidy(route[key] + strike.size)


def _cut_road(document: Document, strike: Strike) -> None:
    cut = {id(route) for route in Target("routes", (strike.place, strike.site), "earliest").rows(document)}
    document["routes"] = [route for route in document["routes"] if id(route) not in cut]


def _surge(document: Document, strike: Strike) -> None:
    table, names = ("needs", (strike.place, strike.item)) if strike.item else ("sites", (strike.place,))
    scale(document, Target(table, names, "demand", by_factor=True), 1 + strike.size / 100)


def _set_urgency(document: Document, strike: Strike) -> None:
    for site in Target("sites", (strike.place,), "urgency").rows(document):
        site["urgency"] = strike.size


def _add_stock(document: Document, strike: Strike) -> None:
    """The stock is there from the start."""
    depots = Target("depots", (strike.place,), "stock").rows(document)
    if "items" not in document:
        for depot in depots:
            depot["stock"] = tidy(depot["stock"] + strike.size)
        return
    supplies = document.setdefault("supplies", [])
    at_start = {(row["depot"], row["item"]): row for row in supplies if "time" not in row}
    for depot in depots:
        for item in Target("items", (strike.item,), "weight").rows(document):
            if row := at_start.get((depot["name"], item["name"])):
                row["quantity"] = tidy(row["quantity"] + strike.size)
            else:
                supplies.append({"depot": depot["name"], "item": item["name"], "quantity": strike.size})


EVENTS = {
    "depot_lost": Event("A depot is lost", "depots", "stock", _lose_depot, "", "{place} lost"),
    "routes_delayed": Event(
        "Routes are delayed", "routes", "earliest", _delay_routes, "Delay", "{place} {delay}", "site"
    ),
    "road_cut": Event("A road is cut", "routes", "earliest", _cut_road, "", "{place} cut", "site"),
    "demand_surges": Event("Demand surges", "sites", "demand", _surge, "Rise (%)", "Demand {change}%, {place}", "item"),
    "more_urgent": Event(
        "A site becomes more urgent", "sites", "urgency", _set_urgency, "New urgency", "Urgency {size}, {place}"
    ),
    "stock_added": Event(
        "Stock is added", "depots", "stock", _add_stock, "Stock added", "Stock {change}, {place}", "item"
    ),
}


def after_event(
    scenario: Scenario, event: Event, place: str | None, size: float, site: str | None = None, item: str | None = None
) -> tuple[str, Scenario]:
    """A name for the variant, and the variant. With no `place`, the event strikes everywhere.

    `site` or `item`, whichever `event.also` names, narrows it to the routes to one site, or to one item.
    """
    strike = Strike(place, size, site if event.also == "site" else None, item if event.also == "item" else None)
    for kind, own in [(event.place.removesuffix("s"), place), ("site", strike.site), ("item", strike.item)]:
        if own and not any(row.name == own for row in getattr(scenario, NAMED_IN[kind])):
            raise InputError(f"There is no {kind} {quoted(own)}.")
    document, where = scenario.to_dict(), place or f"all {event.place}"
    where += f" → {strike.site}" if strike.site else f", {strike.item}" if strike.item else ""
    if event.table == "routes" and not Target("routes", (place, strike.site), event.key).rows(document):
        raise InputError(f"The scenario has no route that fits: {where}.")
    event.apply(document, strike)
    sign, direction = ("-", "earlier") if size < 0 else ("+", "later")
    extent = number(abs(size))
    name = event.name.format(place=where, size=number(size), change=sign + extent, delay=f"{extent} {direction}")
    name = name if place else name[0].upper() + name[1:]
    return name, build_scenario(document | {"name": f"{scenario.name} ({name})"[:MAX_NAME]})


class Difference(NamedTuple):
    table: str
    row: str
    column: str
    before: str
    after: str


def differences(old: Scenario, new: Scenario) -> list[Difference]:
    found = []
    for table in KEYS:
        before, after = _labelled(old, table), _labelled(new, table)
        for label in before | after:
            if label not in before or label not in after:
                states = ("present", "removed") if label in before else ("absent", "added")
                row = before.get(label) or after[label]
                amount = f" ({_shown(vars(row)['quantity'])})" if table in _TIMES else ""
                found.append(Difference(table, label.text + amount, "", *states))
                continue
            for key, column in COLUMNS[table].items():
                was, now = getattr(before[label], key), getattr(after[label], key)
                if was != now:
                    found.append(Difference(table, label.text, column.title, _shown(was), _shown(now)))
    return found


class _Label(NamedTuple):
    text: str
    repeat: int  # rows that add up may share their names and times


def _labelled(scenario: Scenario, table: str) -> dict[_Label, Row]:
    rows, seen = {}, Counter[str]()
    for row in getattr(scenario, table) if KEYS[table] else [scenario.settings]:
        parts = [getattr(row, key) for key in KEYS[table] if getattr(row, key)]
        if times := [_shown(getattr(row, key)) for key in _TIMES.get(table, ())]:
            parts.append(" to ".join(times) if len(times) > 1 else f"at {times[0]}")
        text = (" → " if table == "routes" else ", ").join(parts)
        seen[text] += 1
        rows[_Label(text, seen[text])] = row
    return rows


def _shown(value: object) -> str:
    return "none" if value in (None, "") else number(value, 8) if isinstance(value, float) else str(value)
