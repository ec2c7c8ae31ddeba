"""The scenario: immutable tables. Each column's range, plain name, help and symbol are stated here, once."""

import hashlib
import json
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from numbers import Integral, Real
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from relief_core.scenario.dates import iso_text, parse_date
from relief_core.scenario.errors import quoted

FORMAT_VERSION = 3  # the newest that can be read; a scenario is written in the oldest that can hold it
MAX_ROWS = {  # A longer table is refused with a message, rather than left to exhaust the memory.
    "sites": 500,
    "depots": 1000,
    "routes": 50_000,
    "items": 100,
    "needs": 50_000,
    "usage": 400_000,
    "supplies": 100_000,
    "deliveries": 100_000,
    "prices": 100_000,
}
BASIC_TABLES = ("sites", "depots", "routes")  # format 1 has only these, and every scenario has them
MAX_SHIPMENTS = 1000  # The solver keeps a place for every shipment that a route allows, so their number is capped.
PEAKED_SHAPE = 0.05  # A peaked curve with no shape of its own gets this one, which is like those of the paper's sites.
LARGEST = 1e15  # Up to about here, a float still holds every whole number.
SMALLEST = 1e-9  # A value that must be positive is at least this, so that dividing by it cannot overflow.
MAX_NAME = 200  # This many characters hold any real name, and keep a pasted paragraph out of charts.
MAX_NOTES = 5000  # This many hold a page or two on where the figures come from.
_AS_SET = "Empty: as in the settings."
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def clean_text(value: Any, longest: int = MAX_NAME) -> Any:
    """Text in one spelling: composed accents, plain single spaces, no padding. A number used as a name becomes text."""
    if isinstance(value, str):
        return _clean(value, longest) if len(value) <= MAX_NAME else _clean.__wrapped__(value, longest)
    if isinstance(value, Real) and not isinstance(value, bool) and value == value:
        return _clean(str(value).removesuffix(".0"), longest)
    return value


@lru_cache(maxsize=4096)  # long tables repeat a few names
def _clean(value: str, longest: int) -> str:
    text = " ".join(unicodedata.normalize("NFC", value).replace("\ufeff", "").replace("\u200b", "").split())
    if _UNPRINTABLE.search(text):
        raise ValueError(f"{quoted(text)} holds a control character; please retype it")
    if len(text) > longest:
        raise ValueError(f"is longer than {longest:,} characters")
    return text


def plain_number(value: Any) -> float:
    """A number of any library as Python's own. Raises `ValueError` for anything else, or for one that is too large."""
    if type(value) is not float:
        if getattr(value, "shape", None) == ():  # one of numpy's
            value = float(str(value)) if value.dtype.kind == "f" else value.item()  # so a 32-bit 0.1 is 0.1
        if isinstance(value, bool) or not isinstance(value, Real | Decimal):
            raise ValueError(f"must be a number, not {quoted(value)}")
        value = int(value) if isinstance(value, Integral) else float(value)
    if LARGEST < abs(value) < math.inf:  # The models refuse infinity, with a message of its own.
        raise ValueError(f"is too large: numbers may be at most {LARGEST:g}")
    return float(value)


def _positive(value: Any) -> float:
    number = plain_number(value)
    if 0 < number < SMALLEST:
        raise ValueError(f"is too small: it must be at least {SMALLEST:g}")
    return number


def keyword(value: Any) -> Any:
    """A choice in the spelling that the columns use: "Worst site" becomes "worst_site"."""
    if not isinstance(value, str):
        return value
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", value).strip().lower())


def _start(value: Any) -> Any:
    if value == "":
        return value
    moment = parse_date(value) if isinstance(value, str | date) else None
    if moment is None:
        raise ValueError(f"must be a date and time, such as 2027-03-01 06:00, not {quoted(value)}")
    return iso_text(moment)


def _column(title: str, symbol: str, description: str, unit: str = "", since: int = 1, **rules: Any) -> Any:
    """A column's definition, with its `symbol` in the paper. `since` is the first file format that has it.

    `unit` is "time", "quantity", "money", or "moment" for a time that may be given as a date. `rules` are pydantic's.
    """
    extra: dict[str, Any] = {"symbol": symbol, "unit": unit, "since": since}
    return Field(title=title, description=description, json_schema_extra=extra, **rules)


def _added(title: str, description: str, unit: str = "", since: int = 2, **rules: Any) -> Any:
    """A column that the paper does not have."""
    return _column(title, "", description, unit, since, **rules)


Text = Annotated[str, BeforeValidator(clean_text)]
Notes = Annotated[str, BeforeValidator(lambda value: clean_text(value, MAX_NOTES))]
Number = Annotated[float, BeforeValidator(plain_number)]
Positive = Annotated[float, BeforeValidator(_positive)]  # never between 0 and `SMALLEST`; a column may still allow 0
Count = Annotated[int, BeforeValidator(plain_number)]
Material = Annotated[Literal["urgent", "non_urgent"], BeforeValidator(keyword)]


class Row(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Settings(Row):
    material: Material = _column(
        "Kind of supply", "", "urgent: use peaks at once, as with water. non_urgent: use peaks midway, as with tools."
    )
    response_time: Number = _column(
        "Response time", "T₀", "Accounting starts here: earlier losses cannot be avoided.", "moment", ge=0
    )
    shortage_loss: Number = _column(
        "Shortage loss", "e", "Base loss for each unit short. A site's urgency raises it.", "money", ge=0
    )
    excess_cost: Number = _column(
        "Overflow cost", "h", "Cost of each unit above a site's capacity, for each unit of time.", "money", ge=0
    )
    backlog_share: Number = _column(
        "Backlog share", "p", "Share of a shortage that the next delivery must make up first, 0 to 1.", ge=0, le=1
    )
    max_delay: Positive | None = _column(
        "Delay limit", "ΔT", "Longest unbroken time that a site may be out of stock. Empty: no limit.", "time",
        gt=0, default=None,
    )  # fmt: skip
    satisfaction: Annotated[Literal["stages", "worst_site", "fair_share"], BeforeValidator(keyword)] = _column(
        "Satisfaction measure", "",
        "stages: the paper's sum over every stage of every site. worst_site: the least satisfied site, from 0 to 1. "
        "fair_share: the least that any site gets, by the end, of its fair share of any item.",
        default="stages",
    )  # fmt: skip
    time_unit: Text = _column("Unit of time", "", "Shown on axes and in tables, such as hours.", default="")
    quantity_unit: Text = _column("Unit of quantity", "", "Shown on axes and in tables, such as kits.", default="")
    money_unit: Text = _column("Unit of money", "", "Shown on axes and in tables, such as USD.", default="")
    shortage_count: Annotated[Literal["each_stage", "once"], BeforeValidator(keyword)] = _added(
        "Shortage count",
        "each_stage: an open backlog is charged again at every arrival, as in the paper. "
        "once: each unit is served in time, late or never, and is charged once.",
        default="each_stage",
    )
    late_share: Number = _added(
        "Late share",
        "When a shortage counts once: the loss on a unit served late, as a share of that on one never served.",
        ge=0,
        le=1,
        default=0.5,
    )
    now: Number = _added("Now", "No shipment leaves before this.", "moment", ge=0, default=0.0)
    period: Positive = _added(
        "Period", "Length of the periods of the depots' send limits, counted from time 0.", "time", gt=0, default=24.0
    )
    max_shipments: Count = _added(
        "Shipments per route", "How many shipments of each item a route may carry.", ge=1, le=MAX_SHIPMENTS, default=1
    )
    shipment_cost: Number = _added(
        "Cost per shipment", "Fixed cost of each shipment, whatever it carries.", "money", ge=0, default=0.0
    )
    start: Annotated[str, BeforeValidator(_start)] = _added(
        "Start date", "The date and time of time 0. The unit of time must be minutes, hours or days.", default=""
    )
    budget: Number | None = _added(
        "Budget", "The most money that may be spent, on transport and purchases together. Empty: no limit.", "money",
        since=3, ge=0, default=None,
    )  # fmt: skip


def _latitude() -> Any:
    return _column("Latitude", "", "Degrees north, for the map. Optional.", ge=-90, le=90, default=None)


def _longitude() -> Any:
    return _column("Longitude", "", "Degrees east, for the map. Optional.", ge=-180, le=180, default=None)


class Site(Row):
    name: Text = _column("Site", "", "A place that needs supplies.", min_length=1)
    urgency: Positive = _column("Urgency", "u", "How much a shortage hurts here, between 0 and 1.", gt=0, lt=1)
    capacity: Number | None = _column(
        "Capacity", "Iᵐ", "What the site can store at no cost. Empty: no limit.", "quantity", ge=0, default=None
    )
    demand: Positive | None = _column(
        "Demand", "β", "Sets how much the site uses by its horizon.", "quantity", ge=0, default=None
    )
    shape: Positive | None = _column(
        "Shape", "α", "Between 0 and 1: the smaller, the earlier the use.", gt=0, lt=1, default=None
    )
    horizon: Positive = _column("Horizon", "T", "When relief ends at this site.", "moment", gt=0)
    curve: Annotated[Literal["paper", "peaked", "steady"], BeforeValidator(keyword)] = _added(
        "Curve of use",
        "paper: uses demand × (1 − shape²) by the horizon. peaked: the same curve, scaled to use all of the demand. "
        "steady: uses the demand at an even rate.",
        default="paper",
    )
    latitude: Number | None = _latitude()
    longitude: Number | None = _longitude()
    people: Number | None = _added(
        "People", "How many people the site serves. It changes no score. Optional.", since=3, ge=0, default=None
    )


class Depot(Row):
    name: Text = _column("Depot", "", "A place that holds supplies.", min_length=1)
    stock: Number = _column("Stock", "Qmax", "What the depot holds at the start.", "quantity", ge=0, default=0.0)
    min_shipment: Number = _column(
        "Minimum shipment", "Qmin", "A shipment is nothing, or at least this much.", "quantity", ge=0, default=0.0
    )
    send_limit: Number | None = _added(
        "Send limit", "The weight that may leave in one period. Empty: no limit.", "quantity", ge=0, default=None
    )
    latitude: Number | None = _latitude()
    longitude: Number | None = _longitude()


class Route(Row):
    depot: Text = _column("Depot", "", "Where the route starts.", min_length=1)
    site: Text = _column("Site", "", "Where the route ends. A pair with no row has no route.", min_length=1)
    earliest: Number = _column("Earliest arrival", "tmin", "The soonest that a shipment can be there.", "moment", ge=0)
    unit_cost: Number = _column("Unit cost", "c", "Transport cost for each unit.", "money", ge=0)
    travel_time: Number | None = _added(
        "Travel time", "From departure to arrival. Empty: the same as the earliest arrival.", "time", ge=0, default=None
    )
    max_shipments: Count | None = _added(
        "Most shipments", f"How many shipments of each item. {_AS_SET}", ge=1, le=MAX_SHIPMENTS, default=None
    )
    shipment_cost: Number | None = _added(
        "Cost per shipment", f"Fixed cost of each shipment. {_AS_SET}", "money", ge=0, default=None
    )
    max_load: Positive | None = _added(
        "Largest load", "The most weight in one shipment. Empty: no limit.", "quantity", gt=0, default=None
    )


class Item(Row):
    name: Text = _added("Item", "A kind of supply, such as water or tents.", min_length=1)
    unit: Text = _added("Unit", "What the item is counted in, such as litres.", default="")
    weight: Positive = _added(
        "Weight", "Of one unit. Unit costs, minimum shipments, loads and send limits go by weight.", gt=0, default=1.0
    )
    material: Material | None = _added(
        "Kind of supply", f"urgent: use peaks at once. non_urgent: use peaks midway. {_AS_SET}", default=None
    )
    shortage_loss: Number | None = _added(
        "Shortage loss", f"Base loss for each unit short. {_AS_SET}", "money", ge=0, default=None
    )
    excess_cost: Number | None = _added(
        "Overflow cost", f"For each unit above capacity, for each unit of time. {_AS_SET}", "money", ge=0, default=None
    )
    backlog_share: Number | None = _added(
        "Backlog share", f"Share of a shortage that must be made up first. {_AS_SET}", ge=0, le=1, default=None
    )
    max_delay: Positive | None = _added(
        "Delay limit", f"Longest unbroken time that a site may be without it. {_AS_SET}", "time", gt=0, default=None
    )
    late_share: Number | None = _added(
        "Late share", f"Loss on a unit served late, against one never served. {_AS_SET}", ge=0, le=1, default=None
    )


def _item(since: int = 2) -> Any:
    return _added("Item", "Which of the items. Left out where the scenario has none.", since=since, default="")


class SiteNeed(Row):
    site: Text = _added("Site", "Where the item is needed.", min_length=1)
    item: Text = _item()
    demand: Positive = _added(
        "Demand", "Sets how much of the item the site uses by its horizon.", "quantity", ge=0, default=0.0
    )
    capacity: Number | None = _added(
        "Capacity", "How much of the item the site can store. Empty: no limit.", "quantity", ge=0, default=None
    )


class Usage(Row):
    site: Text = _added("Site", "Where it is used. These rows take the place of the demand.", min_length=1)
    item: Text = _item()
    start: Number = _added("From", "When this use begins.", "moment", ge=0)
    end: Number = _added("Until", "When this use ends.", "moment", ge=0)
    quantity: Positive = _added("Quantity", "Used evenly between the two times. Rows add up.", "quantity", ge=0)


class Supply(Row):
    depot: Text = _added("Depot", "Where the stock is.", min_length=1)
    item: Text = _item()
    time: Number = _added("Available from", "When the depot has it. Empty: at once.", "moment", ge=0, default=0.0)
    quantity: Number = _added("Quantity", "How much the depot gains. Rows add up.", "quantity", ge=0)


class Delivery(Row):
    site: Text = _added("Site", "Where it is already, or is on its way to.", min_length=1)
    item: Text = _item()
    time: Number = _added("Arrives", "When it is at the site. Empty: at once.", "moment", ge=0, default=0.0)
    quantity: Number = _added("Quantity", "How much arrives. It draws on no depot's stock.", "quantity", ge=0)
    cost: Number = _added("Cost", "What it cost to send, in all.", "money", ge=0, default=0.0)
    depot: Text = _added("Sent from", "The depot that it left, if it counts against a send limit.", default="")
    departure: Number | None = _added("Left at", "When it left that depot.", "moment", ge=-LARGEST, default=None)


class Price(Row):
    depot: Text = _added("Depot", "Where the item must be paid for, such as a market.", since=3, min_length=1)
    item: Text = _item(since=3)
    price: Number = _added("Price", "Paid for each unit that leaves the depot.", "money", since=3, ge=0, default=0.0)


class Heading(Row):
    name: Text = _column("Scenario name", "", "What this scenario is called.", default="Untitled scenario")
    notes: Notes = _column("Notes", "", "Where the figures come from, and which are assumptions.", default="")


class Scenario(Heading):
    """A validated scenario. Make one with `load_scenario`, which also checks the tables against each other."""

    settings: Settings
    sites: tuple[Site, ...]
    depots: tuple[Depot, ...]
    routes: tuple[Route, ...]
    items: tuple[Item, ...] = ()
    needs: tuple[SiteNeed, ...] = ()
    usage: tuple[Usage, ...] = ()
    supplies: tuple[Supply, ...] = ()
    deliveries: tuple[Delivery, ...] = ()
    prices: tuple[Price, ...] = ()

    @cached_property
    def format_version(self) -> int:
        """The oldest format that holds all of the scenario. A newer column that holds its default does not count."""
        has_money = self.settings.budget is not None or self.prices
        if has_money or self.settings.satisfaction == "fair_share" or any(s.people is not None for s in self.sites):
            return 3
        defaults = _unwritten(Settings)
        is_basic = (
            not any(getattr(self, table) for table in MAX_ROWS if table not in BASIC_TABLES)
            and all(getattr(self.settings, key) == defaults[key] for key in defaults if not key.endswith("_unit"))
            and all(site.curve == "paper" and site.demand and site.capacity is not None for site in self.sites)
            and all(depot.send_limit is None for depot in self.depots)
            and all(
                route.travel_time in (None, route.earliest)
                and route.max_shipments in (None, 1)
                and not route.shipment_cost
                and route.max_load is None
                for route in self.routes
            )
        )
        return 1 if is_basic else 2

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, as a fresh copy that may be changed and loaded again."""
        document: dict[str, Any] = {"format_version": self.format_version, "name": self.name}
        if self.notes:
            document["notes"] = self.notes
        document["settings"] = _written([self.settings], _unwritten(Settings))[0]
        for table in MAX_ROWS:
            if rows := getattr(self, table):
                unwritten = _unwritten(type(rows[0])) | ({"stock": 0.0} if self.items else {})
                document[table] = _written(rows, unwritten)
            elif table in BASIC_TABLES:
                document[table] = []
        return document

    @cached_property
    def digest(self) -> str:
        """Equal scenarios, and only those, have the same digest."""
        return digest_of(self.to_dict())


def _unwritten(model: type[Row]) -> dict[str, Any]:
    """The defaults that the JSON form leaves out. Format 1 has always written a few, and its digests rest on that."""
    always = {Settings: ("max_delay", "satisfaction"), Depot: ("stock", "min_shipment"), SiteNeed: ("demand",)}
    fields = model.model_fields.items()
    return {key: field.default for key, field in fields if not field.is_required() and key not in always.get(model, ())}


def _written(rows: Iterable[Row], unwritten: Mapping[str, Any]) -> list[dict[str, Any]]:
    return [
        {key: value for key, value in vars(row).items() if key not in unwritten or value != unwritten[key]}
        for row in rows
    ]


def digest_of(document: Any) -> str:
    """128 bits of SHA-256, in hex, over a JSON document."""
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()[:32]
