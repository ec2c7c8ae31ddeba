"""Naming a number in a scenario, as in `depots.B1.stock`, and changing it. With `*` for a name, values are factors."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from relief_core.model.columns import BASIC_COLUMNS, COLUMNS, Column
from relief_core.model.errors import InputError, listed, quoted
from relief_core.model.scenario import Scenario
from relief_core.model.validation import build_scenario

KEYS = {"settings": (), "sites": ("name",), "depots": ("name",), "routes": ("depot", "site")}
FORMS = "settings.COLUMN, sites.SITE.COLUMN, depots.DEPOT.COLUMN or routes.DEPOT.SITE.COLUMN"
_CHEAPER_WHEN_LOWER = {"earliest", "min_shipment", "unit_cost", "shortage_loss", "excess_cost", "urgency"}


def numeric_columns(table: str) -> list[str]:
    """The columns that can change a result."""
    return [
        key for key, column in BASIC_COLUMNS[table].items() if column.numeric and key not in ("latitude", "longitude")
    ]


@dataclass(frozen=True)
class Target:
    table: str
    names: tuple[str | None, ...]  # one for each of the table's KEYS; None matches every row
    key: str

    def __str__(self) -> str:
        return ".".join([self.table, *(name or "*" for name in self.names), self.key])

    @property
    def column(self) -> Column:
        return COLUMNS[self.table][self.key]

    @property
    def scales(self) -> bool:
        return None in self.names

    @property
    def label(self) -> str:
        if self.table == "routes":
            depot, site = self.names
            where = f"{depot or 'all depots'} → {site or 'all sites'}" if depot or site else "all routes"
        else:
            where = (self.names[0] or f"all {self.table}") if self.names else ""
        return f"{self.column.title}, {where}" if where else self.column.title

    def easing(self, value: float | None) -> float:
        """A sort key. Where plans can only get cheaper in one direction, it rises in that direction."""
        return math.inf if value is None else -value if self.key in _CHEAPER_WHEN_LOWER else value

    def rows(self, document: Mapping[str, Any]) -> list[dict[str, Any]]:
        if self.table == "settings":
            return [document["settings"]]
        wanted = [(key, name) for key, name in zip(KEYS[self.table], self.names, strict=True) if name]
        return [row for row in document[self.table] if all(row[key] == name for key, name in wanted)]


def find_target(scenario: Scenario, name: str) -> Target:
    """Names of sites and depots may hold dots, so every way to split `name` is tried against the scenario."""
    table, _, rest = name.strip().partition(".")
    middle, _, key = rest.rpartition(".")
    if table not in KEYS or not key or bool(middle) != bool(KEYS[table]):
        raise InputError(f"{quoted(name)} names no number. Write {FORMS}.")
    if key not in numeric_columns(table):
        raise InputError(
            f"{quoted(name)}: {table} has no number {quoted(key)}; it has {listed(numeric_columns(table))}"
        )
    splits: list[tuple[str, ...]] = [(middle,) if middle else ()]
    if table == "routes":
        splits = [(middle[:at], middle[at + 1 :]) for at, char in enumerate(middle) if char == "."]
    targets = [Target(table, tuple(None if part == "*" else part for part in split), key) for split in splits]
    document = scenario.to_dict()
    found = [target for target in targets if "" not in target.names and target.rows(document)]
    if len(found) != 1:
        cause = "more than one route fits" if found else f"there is no {table.removesuffix('s')}"
        raise InputError(f"{quoted(name)}: {cause} {quoted(middle)}")
    return found[0]


def with_values(scenario: Scenario, values: Mapping[Target, float | None]) -> Scenario:
    """A changed copy. Factors apply after plain values. A value out of range raises `InputError`."""
    document = scenario.to_dict()
    for target, value in sorted(values.items(), key=lambda pair: pair[0].scales):
        for row in target.rows(document):
            if value is None or not target.scales:
                row[target.key] = value
            elif value != 1:
                row[target.key] = tidy(row[target.key] * value)
    return build_scenario(document)


def tidy(value: float) -> float:
    """Without the last digits' noise, so that 300 × 1.1 is 330."""
    return float(f"{value:.15g}")
