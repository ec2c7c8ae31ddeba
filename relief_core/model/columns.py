"""What each column is called and may hold, read off the scenario's own definitions."""

from dataclasses import dataclass
from typing import Any, cast, get_args

from relief_core.model.scenario import Depot, Heading, Route, Row, Settings, Site

MODELS: dict[str, type[Row]] = {"settings": Settings, "sites": Site, "depots": Depot, "routes": Route}


@dataclass(frozen=True)
class Column:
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
            unit=extra["unit"],
            numeric=bool(limits),
            required=field.is_required(),
            choices=tuple(choice for choice in get_args(field.annotation) if isinstance(choice, str)),
            low=limits.get("gt", limits.get("ge")),
            high=limits.get("lt", limits.get("le")),
            open_ends="gt" in limits,
        )
    return columns


COLUMNS = {table: _columns(model) for table, model in MODELS.items()}
HEADING = _columns(Heading)
