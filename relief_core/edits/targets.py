"""A `Target` names a number of a scenario, as in `depots.B1.stock`, and `SetNumbers` is the change that sets it.

With `*` for a name, a target stands for all such rows, and its value is a factor on each of them.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from relief_core.edits.change import Change
from relief_core.edits.drafts import Draft, Rows
from relief_core.scenario.columns import ADDING_UP, BASIC_COLUMNS, COLUMNS, KEYS, NAMED_IN, ONE_ITEM, Column
from relief_core.scenario.errors import InputError, Problem, listed, quoted
from relief_core.scenario.schema import PEAKED_SHAPE, Scenario, plain_number
from relief_core.scenario.wording import number

FORMS = (
    "settings.COLUMN, sites.SITE.COLUMN, depots.DEPOT.COLUMN, routes.DEPOT.SITE.COLUMN, items.ITEM.COLUMN, "
    "needs.SITE.ITEM.COLUMN, usage.SITE.ITEM.COLUMN, supplies.DEPOT.ITEM.COLUMN, deliveries.SITE.ITEM.COLUMN or "
    "prices.DEPOT.ITEM.price"
)
# Lowering one of these numbers can only make plans cheaper. A sweep takes the others to help as they rise.
_CHEAPER_WHEN_LOWER = {
    *("earliest", "min_shipment", "unit_cost", "shortage_loss", "excess_cost", "urgency"),
    *("shipment_cost", "travel_time", "late_share", "now", "time", "cost", "price"),
}
# A factor on one of these figures also scales the columns, in other tables, that stand in for it.
_STAND_INS = {
    ("sites", "demand"): (("needs", "demand"), ("usage", "quantity")),
    ("sites", "capacity"): (("needs", "capacity"),),
    ("needs", "demand"): (("usage", "quantity"),),
    ("depots", "stock"): (("supplies", "quantity"),),
}


def _variable_columns(table: str) -> list[str]:
    """The table's numbers, except for its coordinates, which only place it on the map."""
    return [key for key, column in COLUMNS[table].items() if column.numeric and key not in ("latitude", "longitude")]


def numeric_columns(table: str, scenario: Scenario) -> list[str]:
    """The columns that can change a result: those of the paper's model, and any others that `scenario` uses."""
    keys = [key for key in _variable_columns(table) if key != "people"]
    basic = BASIC_COLUMNS.get(table, {})
    rows = [scenario.settings] if table == "settings" else getattr(scenario, table)
    used = {key for key in keys if any(getattr(row, key) != COLUMNS[table][key].default for row in rows)}
    if table == "prices":
        used.add("price")
    if table == "settings":
        used |= {"late_share"} if scenario.settings.shortage_count == "once" else set()
        used |= {"period"} if any(depot.send_limit is not None for depot in scenario.depots) else set()
    return [key for key in keys if key in basic or key in used]


def kinds_of(table: str) -> tuple[str, ...]:
    """What must be named to find a row of the table: "site", "depot" or "item"."""
    return tuple(table.removesuffix("s") if key == "name" else key for key in KEYS[table])


@dataclass(frozen=True)
class Target:
    table: str
    # One name for each of the table's `KEYS`. None matches every row. A scenario without items leaves the item out.
    names: tuple[str | None, ...]
    key: str
    by_factor: bool = False  # values are factors even though every name is given

    def __str__(self) -> str:
        return ".".join([self.table, *(name or "*" for name in self.names), self.key])

    @property
    def column(self) -> Column:
        return COLUMNS[self.table][self.key]

    @property
    def highest(self) -> float:
        """The top of the column's range, or a little less where the top itself is ruled out."""
        return (self.column.high or math.inf) - 0.01 * self.column.open_ends

    @property
    def scales(self) -> bool:
        return self.by_factor or None in self.names

    @property
    def makes_its_row(self) -> bool:
        """A need, a price or a stock at the start that has no row is 0, and a plain value makes its row."""
        may_lack_a_row = self.table in ("needs", "prices") or (self.table, self.key) == ("supplies", "quantity")
        return may_lack_a_row and not self.scales

    @property
    def may_be_empty(self) -> bool:
        """Whether None is a value for it, which means no limit, or that the setting holds."""
        return not self.column.required and self.column.default is None and self.key not in ("demand", "shape")

    @property
    def label(self) -> str:
        places = [name or f"all {kind}s" for kind, name in zip(kinds_of(self.table), self.names, strict=False)]
        if self.table == "routes":
            places = [" → ".join(places) if any(self.names) else "all routes"]
        title = f"{self.table.title()}: {self.column.title.lower()}" if self.table in ADDING_UP else self.column.title
        return ", ".join([title, *places])

    def easing(self, value: float | None) -> float:
        """A key that sorts values from hardest to easiest, such as from less stock to more. No limit is last."""
        return math.inf if value is None else -value if self.key in _CHEAPER_WHEN_LOWER else value

    def rows(self, document: Draft, table: str | None = None) -> Rows:
        """The rows that it names, in its own table or in another that has the same kinds of name."""
        table = table or self.table
        if table == "settings":
            return [document["settings"]]
        keys = KEYS[table] if table == self.table else kinds_of(self.table)
        wanted = [(key, name) for key, name in zip(keys, self.names, strict=False) if name]
        return [row for row in document.get(table, []) if all(row.get(key) == name for key, name in wanted)]

    def cells(self, document: Draft) -> list[tuple[str, dict[str, Any], str]]:
        """The table, row and key of each cell that a value would change."""
        others = _STAND_INS.get((self.table, self.key), ()) if self.scales else ()
        columns = [(self.table, self.key), *others]
        return [(table, row, key) for table, key in columns for row in self.rows(document, table)]

    def values(self, document: Draft) -> list[float]:
        """The numbers in those cells now, with defaults filled in. An empty limit has none.

        A quantity that is named exactly but spread over several rows is their total, which is what a value sets.
        """
        found = [_value_in(document, table, row, key) for table, row, key in self.cells(document)]
        numbers = [value for value in found if value is not None]
        return [math.fsum(numbers)] if self.key == "quantity" and not self.scales else numbers


def _value_in(document: Draft, table: str, row: dict[str, Any], key: str) -> float | None:
    """A cell's number or, if it is empty, the number that holds in its place."""
    value: Any = row.get(key, COLUMNS[table][key].default)
    if value is None and table in ("items", "routes") and key in COLUMNS["settings"]:
        return _value_in(document, "settings", document["settings"], key)
    if value is None and key == "travel_time":
        value = row["earliest"]
    return PEAKED_SHAPE if value is None and key == "shape" and row.get("curve") == "peaked" else value


def find_target(scenario: Scenario, name: str) -> Target:
    """Names of sites, depots and items may hold dots, so every way to split `name` is tried against the scenario."""
    table, _, rest = name.strip().partition(".")
    middle, _, key = rest.rpartition(".")
    if table not in KEYS or not key or bool(middle) != bool(KEYS[table]):
        raise InputError(f"{quoted(name)} names no number. Write {FORMS}.")
    keys = _variable_columns(table)
    if key not in keys:
        raise InputError(f"{quoted(name)}: {table} has no number {quoted(key)}; it has {listed(keys, 12)}")
    if table in ("items", "needs") and not scenario.items:
        raise InputError(f"{quoted(name)}: the scenario has no items table")
    splits: list[tuple[str, ...]] = [(middle[:at], middle[at + 1 :]) for at, char in enumerate(middle) if char == "."]
    if len(KEYS[table]) < 2:
        splits = [(middle,) if middle else ()]
    elif "item" in KEYS[table] and not scenario.items:
        splits.append((middle,))
    elif table == "prices" and len(scenario.items) == 1:
        splits.append((middle, scenario.items[0].name))
    targets = [Target(table, tuple(None if part == "*" else part for part in split), key) for split in splits]
    document = scenario.to_dict()
    named = [target for target in targets if "" not in target.names]
    found = [target for target in named if target.cells(document) or _could_have_a_row(target, scenario)]
    if len(found) != 1:
        what = f"row of {table} for" if table in ADDING_UP else table.removesuffix("s")
        cause = f"more than one {what} fits" if found else f"there is no {what}"
        hint = f"; write {'.'.join([table, *map(str.upper, KEYS[table]), key])}" if not splits else ""
        raise InputError(f"{quoted(name)}: {cause} {quoted(middle)}{hint}")
    _check_exact(found[0], document)
    return found[0]


def _could_have_a_row(target: Target, scenario: Scenario) -> bool:
    return target.makes_its_row and all(
        any(row.name == name for row in getattr(scenario, NAMED_IN[kind]))
        for kind, name in zip(kinds_of(target.table), target.names, strict=False)
    )


def _check_exact(target: Target, document: Draft) -> None:
    """Refuse a plain value where it would have no effect, or no single meaning."""
    if target.scales:
        return
    names = ".".join(filter(None, target.names))
    if document.get("items") and target.key in ONE_ITEM.get(target.table, ()):
        table, key = _STAND_INS[target.table, target.key][0]
        raise InputError(
            f"{quoted(target)}: the scenario has items, so write {table}.{names}.ITEM.{key} for one item, "
            f"or {table}.{names}.*.{key} for a factor on all"
        )
    if target.key == "demand" and target.rows(document, "usage"):
        raise InputError(f"{quoted(target)} is not used, since there are rows of usage; write usage.{names}.quantity")
    if target.key != "quantity" and (count := len(target.rows(document))) > 1:
        raise InputError(f"{quoted(target)} fits {count:,} rows, which cannot all take one value; use * and a factor")


class SetNumbers(Change):
    """Gives each target its value. They are set together, so a step on the way need not be a valid scenario."""

    values: tuple[tuple[Target, float | None], ...]

    @classmethod
    def of(cls, values: Mapping[Target, object]) -> Self:
        """Raises `InputError` for a value that is no finite number, or is missing where one is needed."""
        return cls(values=tuple((target, _checked(target, value)) for target, value in values.items()))

    def _edit(self, draft: Draft, scenario: Scenario) -> Draft:
        for target, value in sorted(self.values, key=lambda pair: pair[0].scales):  # factors apply after plain values
            if value is not None and target.scales:
                scale(draft, target, value)
            else:
                _set(draft, target, value)
        return draft

    @property
    def formula(self) -> str:
        """As in "Stock, B1 = 400; Demand, all sites × 1.1"."""
        return "; ".join(
            f"{target.label} " + ("= none" if value is None else f"{'×' if target.scales else '='} {number(value, 8)}")
            for target, value in self.values
        )

    def words(self, scenario: Scenario) -> str:
        return f"{self.formula}."


def _checked(target: Target, given: object) -> float | None:
    try:
        value = None if given is None else plain_number(given)
        if value is None and target.key in ("stock", "demand", "quantity", "price"):
            raise ValueError("a value is needed")
        if not math.isfinite(value or 0):
            raise ValueError(f"must be a finite number, not {quoted(value)}")
    except ValueError as error:
        raise InputError(Problem(str(error), target.table, None, target.key)) from None
    return value


def scale(document: Draft, target: Target, factor: float) -> None:
    """Multiply the target's cells in place. A count of shipments goes to the nearest whole number from 1."""
    for table, row, key in target.cells(document) if factor != 1 else []:
        if (old := _value_in(document, table, row, key)) is not None:
            new = tidy(old * factor)
            row[key] = max(1, math.floor(new + 0.5)) if key == "max_shipments" and new > 0 else new


def _set(document: Draft, target: Target, value: float | None) -> None:
    _check_exact(target, document)
    cells = target.cells(document)
    if not cells and not target.scales and target.table in ("needs", "supplies", "prices"):
        row: dict[str, Any] = dict(zip(KEYS[target.table], target.names, strict=False))
        document.setdefault(target.table, []).append(row | {target.key: value})
    elif value is not None and target.key == "quantity" and len(cells) > 1:  # the rows keep their shares of the total
        [total] = target.values(document)
        for _, row, key in cells if value != total else []:
            row[key] = tidy(value * (row[key] / total if total else 1 / len(cells)))
    else:
        for _, row, key in cells:
            row[key] = value


def tidy(value: float) -> float:
    """Without the last digits' noise, so that 300 × 1.1 is 330."""
    return float(f"{value:.15g}")
