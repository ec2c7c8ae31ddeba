"""The scenario: four immutable tables. Each column's range, plain name, help and symbol are stated here, once."""

import hashlib
import json
import re
import unicodedata
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from relief_core.model.errors import quoted

FORMAT_VERSION = 1
MAX_ROWS = {"sites": 500, "depots": 200, "routes": 50_000}
LARGEST = 1e15
SMALLEST = 1e-9
MAX_NAME, MAX_NOTES = 200, 5000
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def clean_text(value: Any, longest: int = MAX_NAME) -> Any:
    """Text in one spelling: composed accents, plain single spaces, no padding. A number used as a name becomes text."""
    if isinstance(value, int | float) and not isinstance(value, bool) and value == value:
        value = str(value).removesuffix(".0")
    if not isinstance(value, str):
        return value
    text = " ".join(unicodedata.normalize("NFC", value).replace("\ufeff", "").replace("\u200b", "").split())
    if _UNPRINTABLE.search(text):
        raise ValueError(f"{quoted(text)} holds a control character; please retype it")
    if len(text) > longest:
        raise ValueError(f"is longer than {longest:,} characters")
    return text


def _number(value: Any) -> Any:
    if isinstance(value, bool | str):
        raise ValueError(f"must be a number, not {quoted(value)}")
    if isinstance(value, int | float) and LARGEST < abs(value) != float("inf"):
        raise ValueError(f"is too large: numbers may be at most {LARGEST:g}")
    return value


def _positive(value: Any) -> Any:
    if isinstance(value, float) and 0 < value < SMALLEST:
        raise ValueError(f"is too small: it must be at least {SMALLEST:g}")
    return _number(value)


def _keyword(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", value).strip().lower())


def _column(title: str, symbol: str, description: str, unit: str = "", **rules: Any) -> Any:
    return Field(title=title, description=description, json_schema_extra={"symbol": symbol, "unit": unit}, **rules)


Text = Annotated[str, BeforeValidator(clean_text)]
Notes = Annotated[str, BeforeValidator(lambda value: clean_text(value, MAX_NOTES))]
Number = Annotated[float, BeforeValidator(_number)]
Positive = Annotated[float, BeforeValidator(_positive)]


class Row(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Settings(Row):
    material: Annotated[Literal["urgent", "non_urgent"], BeforeValidator(_keyword)] = _column(
        "Kind of supply", "", "urgent: use peaks at once, as with water. non_urgent: use peaks midway, as with tools."
    )
    response_time: Number = _column(
        "Response time", "T₀", "Accounting starts here: earlier losses cannot be avoided.", "time", ge=0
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
    satisfaction: Annotated[Literal["stages", "worst_site"], BeforeValidator(_keyword)] = _column(
        "Satisfaction measure", "",
        "stages: the paper's sum over every stage of every site. worst_site: the least satisfied site, from 0 to 1.",
        default="stages",
    )  # fmt: skip
    time_unit: Text = _column("Unit of time", "", "Shown on axes and in tables, such as hours.", default="")
    quantity_unit: Text = _column("Unit of quantity", "", "Shown on axes and in tables, such as kits.", default="")
    money_unit: Text = _column("Unit of money", "", "Shown on axes and in tables, such as USD.", default="")


def _latitude() -> Any:
    return _column("Latitude", "", "Degrees north, for the map. Optional.", ge=-90, le=90, default=None)


def _longitude() -> Any:
    return _column("Longitude", "", "Degrees east, for the map. Optional.", ge=-180, le=180, default=None)


class Site(Row):
    name: Text = _column("Site", "", "A place that needs supplies.", min_length=1)
    urgency: Positive = _column("Urgency", "u", "How much a shortage hurts here, between 0 and 1.", gt=0, lt=1)
    capacity: Number = _column("Capacity", "Iᵐ", "What the site can store at no cost.", "quantity", ge=0)
    demand: Positive = _column("Demand", "β", "About what the site uses by its horizon.", "quantity", gt=0)
    shape: Positive = _column("Shape", "α", "Between 0 and 1: the smaller, the earlier the use.", gt=0, lt=1)
    horizon: Positive = _column("Horizon", "T", "When relief ends at this site.", "time", gt=0)
    latitude: Number | None = _latitude()
    longitude: Number | None = _longitude()


class Depot(Row):
    name: Text = _column("Depot", "", "A place that holds supplies.", min_length=1)
    stock: Number = _column("Stock", "Qmax", "What the depot can send in all.", "quantity", ge=0)
    min_shipment: Number = _column(
        "Minimum shipment", "Qmin", "A shipment is nothing, or at least this much.", "quantity", ge=0, default=0.0
    )
    latitude: Number | None = _latitude()
    longitude: Number | None = _longitude()


class Route(Row):
    depot: Text = _column("Depot", "", "Where the route starts.", min_length=1)
    site: Text = _column("Site", "", "Where the route ends. A pair with no row has no route.", min_length=1)
    earliest: Number = _column("Earliest arrival", "tmin", "The soonest that a shipment can be there.", "time", ge=0)
    unit_cost: Number = _column("Unit cost", "c", "Transport cost for each unit.", "money", ge=0)


class Heading(Row):
    name: Text = _column("Scenario name", "", "What this scenario is called.", default="Untitled scenario")
    notes: Notes = _column("Notes", "", "Where the figures come from, and which are assumptions.", default="")


class Scenario(Heading):
    """A validated scenario. Make one with `load_scenario`, which also checks the tables against each other."""

    settings: Settings
    sites: tuple[Site, ...]
    depots: tuple[Depot, ...]
    routes: tuple[Route, ...]

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, as a fresh copy that may be changed and loaded again."""
        settings = {key: value for key, value in vars(self.settings).items() if value != ""}
        tables = {
            table: [
                {key: value for key, value in vars(row).items() if value is not None} for row in getattr(self, table)
            ]
            for table in MAX_ROWS
        }
        notes = {"notes": self.notes} if self.notes else {}
        return {"format_version": FORMAT_VERSION, "name": self.name, **notes, "settings": settings, **tables}

    @cached_property
    def digest(self) -> str:
        """Equal scenarios, and only those, have the same digest."""
        return digest_of(self.to_dict())


def digest_of(document: Any) -> str:
    """128 bits of SHA-256, in hex, over a JSON document."""
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()[:32]
