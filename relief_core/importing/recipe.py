"""A recipe holds all the choices of one import, and can be saved as JSON. What it leaves open is guessed.

A table's *role* is what it holds, such as needs or routes. A column's *meaning* is what it gives, such as a name.
"""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from relief_core.edits.defaults import UNSTATED, Defaults
from relief_core.files.file_kinds import kind_of, refuse_mixup
from relief_core.files.formats.text import decode
from relief_core.files.json_form import parse_json
from relief_core.scenario.errors import InputError, Problem, cause_of

Role = Literal["needs", "stock", "both", "routes", "matrix", "tableau", "places", "items", "unused"]
Meaning = Literal[
    "name", "code", "kind", "demand", "people", "stock", "item", "unit", "date", "end", "urgency", "capacity",
    "latitude", "longitude", "depot", "site", "distance", "time", "cost", "open", "weight", "per_person", "persons_per",
    "horizon", "shape", "min_shipment", "send_limit",
]  # fmt: skip
DistanceUnit = Literal["km", "metres", "miles"]
TimeUnit = Literal["seconds", "minutes", "hours", "days", "weeks"]
Measure = Literal[DistanceUnit, TimeUnit, "cost"]
HeadersByMeaning = dict[Meaning, list[str]]
Amount = Annotated[float, Field(ge=0, le=1e12)]
Positive = Annotated[float, Field(gt=0, le=1e12)]
Urgency = Annotated[float, Field(gt=0, lt=1)]

ROLES: dict[Role, str] = {
    "needs": "Sites and their needs",
    "stock": "Depots and their stock",
    "both": "Sites and depots together",
    "routes": "Routes, one a row",
    "matrix": "Routes, as a matrix",
    "tableau": "A matrix with demand and supply",
    "places": "More about the places",
    "items": "More about the items",
    "unused": "Not used",
}
ROUTE_ROLES: tuple[Role, ...] = ("routes", "matrix", "tableau")
TITLES: dict[Meaning, str] = {
    "name": "Name",
    "code": "Code in other tables",
    "kind": "Site or depot",
    "demand": "Need",
    "people": "People",
    "stock": "Stock",
    "item": "Item",
    "unit": "Unit",
    "date": "Date",
    "end": "End date",
    "urgency": "Urgency",
    "capacity": "Storage capacity",
    "horizon": "Horizon",
    "shape": "Shape of use",
    "min_shipment": "Minimum shipment",
    "send_limit": "Most sent in a day",
    "latitude": "Latitude",
    "longitude": "Longitude",
    "depot": "From",
    "site": "To",
    "distance": "Distance",
    "time": "Travel time",
    "cost": "Cost",
    "open": "Open or closed",
    "weight": "Weight",
    "per_person": "Quantity for each person",
    "persons_per": "People for each one",
}
_COORDINATES: tuple[Meaning, ...] = ("latitude", "longitude")
# Numbers that go as they are into the scenario's columns of the same names.
SITE_FIGURES: tuple[Meaning, ...] = ("capacity", "horizon", "shape")
DEPOT_FIGURES: tuple[Meaning, ...] = ("min_shipment", "send_limit")
# The meanings that the columns can have in a table of each role.
MEANINGS: dict[Role, tuple[Meaning, ...]] = {
    "needs": (
        "name",
        "demand",
        "people",
        "item",
        "unit",
        "date",
        "end",
        "urgency",
        *SITE_FIGURES,
        *_COORDINATES,
        "code",
    ),
    "stock": ("name", "stock", "item", "unit", "date", *DEPOT_FIGURES, *_COORDINATES, "code"),
    "both": ("name", "kind", "demand", "people", "stock", "item", "unit", "urgency", *_COORDINATES, "code"),
    "routes": ("depot", "site", "distance", "time", "cost", "open", *_COORDINATES),
    "matrix": ("name",),
    "tableau": ("name",),
    "places": ("name", *_COORDINATES, "urgency", "capacity"),
    "items": ("item", "unit", "weight", "per_person", "persons_per"),
    "unused": (),
}


def takes_several(role: Role, meaning: Meaning) -> bool:
    """Amounts can have a column for each item or date, costs for each way of travel, and coordinates for each end."""
    return meaning in ("demand", "stock", "cost", "open") or (role == "routes" and meaning in _COORDINATES)


class _StrictModel(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class TableChoices(_StrictModel):
    """How one table is read. A field that is None, and a meaning that is absent from `columns`, are guessed."""

    table: str
    headers: list[str] = []  # by which the table is known again under another name
    header_row: int | None = Field(default=None, ge=0)  # its number in the file, or 0 where there is no header
    header_rows: int | None = Field(default=None, ge=1, le=10)
    turned: bool | None = None  # whether its columns are read as rows
    decimal_mark: Literal[".", ","] | None = None
    role: Role | None = None
    columns: HeadersByMeaning = {}
    keep: dict[str, list[str]] | None = None  # by column, the values of the rows to keep; an empty list is asked about
    item: str | None = None  # the item of a table that does not name it
    factor: Positive = 1.0  # on its needs or stock
    measure: Measure | None = None  # of a matrix
    distance_unit: DistanceUnit | None = None
    time_unit: TimeUnit | None = None
    cost_by_distance: bool | None = None  # whether the costs of routes are for each km

    @property
    def headers_read(self) -> list[str]:
        return [*(header for headers in self.columns.values() for header in headers), *(self.keep or ())]


class Recipe(_StrictModel):
    recipe_version: Literal[1] = 1
    name: str = "Imported scenario"
    encoding: str | None = None
    tables: list[TableChoices] = []
    same: dict[str, str] = {}  # misspelt names, with the name that each stands for
    urgencies: dict[str, Urgency] = {}  # by the word in the table
    per_person: dict[str, Amount] = {}  # by item: what one person needs in all
    speed: Positive = 40.0  # km an hour
    air_speed: Positive = 400.0
    handling: Amount = 0.0  # hours before a shipment is on its way
    rate: Amount = 1.0  # the cost of one unit, or one unit of weight, over one km
    detour: Positive = 1.3  # the length of a road, against the straight line
    travel_time: Amount = 12.0  # hours, where there is neither a time nor a distance
    routes_alike: bool = False  # with no routes and no coordinates: join every depot to every site
    horizon: Positive | None = None  # hours
    defaults: Defaults = Defaults()

    @classmethod
    def from_saved(cls, document: dict[str, Any]) -> "Recipe":
        """A saved recipe must state its `defaults` to have today's, so that an older one keeps its meaning."""
        return cls.model_validate({"defaults": UNSTATED} | document)

    def to_json(self) -> bytes:
        return (self.model_dump_json(indent=2, exclude_none=True) + "\n").encode()


def read_recipe(data: bytes, source: str) -> Recipe:
    refuse_mixup(source, kind_of(data), "recipe")
    if not source.lower().endswith(".json") and kind_of(data) is None:
        raise InputError(f"{source}: this is not a recipe. A recipe is the JSON file that an import saves")
    document = parse_json(decode(data, source, []), source)
    if not isinstance(document, dict) or "recipe_version" not in document:
        raise InputError(f"{source}: this is not a recipe, since it has no recipe_version")
    try:
        return Recipe.from_saved(document)
    except ValidationError as error:
        raise InputError(
            Problem(cause_of(fault), f"{source}, {'.'.join(map(str, fault['loc']))}") for fault in error.errors()
        ) from None
