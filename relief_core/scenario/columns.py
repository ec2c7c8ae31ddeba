"""What each column is called and may hold, read off the scenario's own definitions."""

from dataclasses import dataclass, replace
from typing import Any, cast, get_args

from relief_core.scenario.schema import (
    BASIC_TABLES,
    Delivery,
    Depot,
    Heading,
    Item,
    Price,
    Route,
    Row,
    Settings,
    Site,
    SiteNeed,
    Supply,
    Usage,
)

MODELS: dict[str, type[Row]] = {
    "settings": Settings,
    "sites": Site,
    "depots": Depot,
    "routes": Route,
    "items": Item,
    "needs": SiteNeed,
    "usage": Usage,
    "supplies": Supply,
    "deliveries": Delivery,
    "prices": Price,
}
# The columns that name a row of each table, and the table that each kind of name must be found in.
KEYS = {
    "settings": (),
    "sites": ("name",),
    "depots": ("name",),
    "routes": ("depot", "site"),
    "items": ("name",),
    "needs": ("site", "item"),
    "usage": ("site", "item"),
    "supplies": ("depot", "item"),
    "deliveries": ("site", "item"),
    "prices": ("depot", "item"),
}
NAMED_IN = {"site": "sites", "depot": "depots", "item": "items"}
ADDING_UP = ("usage", "supplies", "deliveries")  # tables in which many rows may have the same names
BY_WEIGHT = ("min_shipment", "send_limit", "unit_cost", "max_load")  # Other columns count each item's own units.
ONE_ITEM = {"sites": ("capacity", "demand"), "depots": ("stock",)}  # columns that an items table takes over


@dataclass(frozen=True)
class Column:
    """What readers, editors and messages need to know of one column."""

    key: str
    title: str
    symbol: str
    help: str
    unit: str  # time, quantity, money or nothing
    numeric: bool
    required: bool
    choices: tuple[str, ...]
    low: float | None
    high: float | None
    open_ends: bool  # whether `low` and `high` themselves are ruled out
    since: int = 1  # the format that brought it
    dated: bool = False  # whether it is a point in time, which may be given as a date
    default: float | str | None = None

    @property
    def is_share(self) -> bool:
        return self.high == 1

    def label(self, settings: Settings | None = None) -> str:
        """The plain name, with the scenario's unit if it names one."""
        return with_unit(self.title, self.unit, settings) if settings else self.title

    @property
    def explanation(self) -> str:
        return f"{self.help} In the paper: {self.symbol}." if self.symbol else self.help


def unit_of(kind: str, settings: Settings) -> str:
    """The scenario's unit of "time", "quantity" or "money"; empty if it names none."""
    return getattr(settings, f"{kind}_unit", "")


def with_unit(title: str, kind: str, settings: Settings) -> str:
    unit = unit_of(kind, settings)
    return f"{title} ({unit})" if unit else title


def _choices(annotation: object) -> tuple[str, ...]:
    """The words of a `Literal`, however deep in the annotation it is."""
    if isinstance(annotation, str):
        return (annotation,)
    return tuple(choice for part in get_args(annotation) for choice in _choices(part))


def _columns(model: type[Row]) -> dict[str, Column]:
    columns = {}
    for key, field in model.model_fields.items():
        limits = {
            op: getattr(rule, op) for rule in field.metadata for op in ("gt", "ge", "lt", "le") if hasattr(rule, op)
        }
        extra = cast(dict[str, Any], field.json_schema_extra)
        columns[key] = Column(
            key=key,
            title=field.title or key,
            symbol=extra["symbol"],
            help=field.description or "",
            unit="time" if extra["unit"] == "moment" else extra["unit"],
            numeric=bool(limits),
            required=field.is_required(),
            choices=_choices(field.annotation),
            low=limits.get("gt", limits.get("ge")),
            high=limits.get("lt", limits.get("le")),
            open_ends="gt" in limits,
            since=extra["since"],
            dated=extra["unit"] == "moment",
            default=None if field.is_required() else field.default,
        )
    return columns


COLUMNS = {table: _columns(model) for table, model in MODELS.items()}
HEADING = _columns(Heading)
# The tables and columns of format 1, in which only a few cells may be empty.
BASIC_COLUMNS = {
    table: {
        key: replace(column, required=column.required or key in ("capacity", "demand", "shape", "stock"))
        for key, column in COLUMNS[table].items()
        if column.since == 1
    }
    for table in ("settings", *BASIC_TABLES)
}
