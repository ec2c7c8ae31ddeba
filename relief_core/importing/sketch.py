"""A scenario from only what a planner knows: places, people or quantities, stock, and distances or coordinates.

A *sketch* is the JSON that the New page edits. Its cells may be text as typed. A row's quantity of an item is under
`item_key`, and a site's distance from a depot under `distance_key`, which goes by an id so that it outlasts a renaming.
A site's `FROM_PEOPLE` holds the quantities that were last worked out from its people, to tell them from typed ones.
Routes and defaults are made by the same rules as an import's.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, count, product
from textwrap import shorten
from typing import Any, NamedTuple

from relief_core.edits.additions import with_one_item
from relief_core.edits.defaults import UNSTATED, Defaults, with_defaults
from relief_core.edits.drafts import Draft, Rows
from relief_core.edits.targets import tidy
from relief_core.files.cells import CellReader
from relief_core.files.page_input import settle_marks
from relief_core.importing.build.routes import road_km, route_terms
from relief_core.importing.pasted import DISTANCE_PREFIX, ITEM_PREFIX, PlaceTable, read_pasted
from relief_core.importing.recipe import Recipe
from relief_core.scenario.columns import COLUMNS, Column
from relief_core.scenario.errors import InputError, Problem, listed, quoted
from relief_core.scenario.schema import MAX_NOTES, Scenario, plain_number
from relief_core.scenario.validation import build_scenario, check_size, name_in
from relief_core.scenario.wording import number

Sketch = dict[str, Any]
DAILY, ONCE = "each day", "once"
FROM_PEOPLE = "from_people"
FIRST_DAYS = 3  # What is needed once, such as blankets, is wanted within this many days, not over the whole time.
URGENCY_WORDS = {"Critical": 0.9, "High": 0.8, "Medium": 0.5, "Low": 0.2}


class CommonItem(NamedTuple):
    unit: str
    rate: float  # for each person
    often: str  # DAILY or ONCE
    kilograms: float  # of one unit
    source: str  # where the rate comes from


COMMON_ITEMS = {
    "Water": CommonItem("litres", 15, DAILY, 1, "15 litres a day is the Sphere standard for all basic needs"),
    "Drinking water": CommonItem("litres", 3, DAILY, 1, "Sphere gives 2.5 to 3 litres a day for survival"),
    "Food": CommonItem("rations", 1, DAILY, 0.6, "a ration is Sphere's 2,100 kcal a day; its weight is assumed"),
    "Soap": CommonItem("250 g bars", 0.06, DAILY, 0.25, "Sphere gives 450 g a month, for bathing and laundry"),
    "Blankets": CommonItem("blankets", 1, ONCE, 1.5, "one each, after Sphere; its weight is assumed"),
}
_OTHER_ITEM = CommonItem("units", 1, ONCE, 1, "")


def _figure(key: str, title: str, about: str, required: bool = True, above_zero: bool = False) -> Column:
    """A column of numbers that must be at least 0 or, with `above_zero`, more than 0."""
    plain = replace(COLUMNS["depots"]["stock"], symbol="", unit="")
    return replace(plain, key=key, title=title, help=about, required=required, open_ends=above_zero)


def _choice(key: str, title: str, about: str, choices: Iterable[str]) -> Column:
    return replace(COLUMNS["items"]["unit"], key=key, title=title, help=about, choices=tuple(choices))


FIGURES = {
    "days": _figure("days", "Days to plan for", "How long the relief lasts.", above_zero=True),
    "speed": _figure("speed", "Speed (km an hour)", "The average, with stops.", above_zero=True),
    "loading": _figure("loading", "Loading (hours)", "Added to every journey."),
    "rate": _figure("rate", "Cost of a tonne for one km", "In your own money. Losses are set in proportion to it."),
}


def item_key(name: str) -> str:
    return ITEM_PREFIX + name


def distance_key(depot: dict[str, Any]) -> str:
    return f"{DISTANCE_PREFIX}{depot['id']}"


def example() -> Sketch:
    """The sketch that the page opens with. It is small, valid and made up."""
    usual = Recipe()
    sketch = {"name": "New scenario", "days": 7, "speed": usual.speed, "loading": usual.handling, "rate": 0.5}
    sketch |= {"by_people": True, "by_distance": True, "items": [], "defaults": usual.defaults.model_dump()}
    stock_keys = ("id", "name", item_key("Water"), item_key("Food"), "latitude", "longitude")
    depots = [(1, "Main store", 230_000, 17_000, 10.0, 20.0), (2, "Field depot", 90_000, 5000, 10.7, 20.5)]
    site_keys = ("name", "people", "urgency", "km:1", "km:2", "latitude", "longitude")
    sites = [
        ("Riverside", 1200, "High", 120, 25, 10.8, 20.35),
        ("Market town", 2000, "Medium", 60, 70, 10.3, 20.3),
        ("Hill village", 600, "Low", 150, 45, 10.7, 20.8),
    ]
    sketch["depots"] = [dict(zip(stock_keys, row, strict=True)) for row in depots]
    sketch["sites"] = [dict(zip(site_keys, row, strict=True)) for row in sites]
    return with_items(sketch, ["Water", "Food"])


def defaults_of(sketch: Sketch) -> Defaults:
    return Defaults.model_validate(sketch.get("defaults", UNSTATED))


def with_items(sketch: Sketch, names: Sequence[str]) -> Sketch:
    """Items that were there keep their figures; new ones get the common item's, or one for each person."""
    present = {row["name"]: row for row in sketch["items"]}
    rows = [present.get(name) or {"name": name, **COMMON_ITEMS.get(name, _OTHER_ITEM)._asdict()} for name in names]
    return sketch | {"items": rows}


def with_rows(sketch: Sketch, table: str, rows: Rows, renamable: Collection[int] = ()) -> Sketch:
    """The sketch with a table's rows replaced.

    A depot with no id takes that of the old depot with its name; or else a `renamable` id whose depot is gone, so that
    it keeps the distances; or else a new one.
    """
    if table != "depots":
        return sketch | {table: rows}
    taken = {row.get("id") for row in rows}
    known = {name_in(row, "name"): row["id"] for row in sketch["depots"] if row["id"] not in taken}
    keys_in_use = {key for row in sketch["sites"] for key in row} | {distance_key(row) for row in sketch["depots"]}
    fresh = (n for n in count(1) if n not in taken and distance_key({"id": n}) not in keys_in_use)
    ids = [row.get("id") or known.pop(name_in(row, "name"), None) for row in rows]
    spare = chain((depot_id for depot_id in known.values() if depot_id in renamable), fresh)
    return sketch | {table: [row | {"id": depot_id or next(spare)} for row, depot_id in zip(rows, ids, strict=True)]}


def columns_of(sketch: Sketch, table: str) -> dict[str, Column]:
    """The columns of "items", "depots" or "sites" that the sketch's choices call for."""
    quantities = [
        _figure(item_key(row["name"]), f"{row['name']} ({row.get('unit') or 'units'})", "In all. Empty: none.", False)
        for row in sketch["items"]
    ]
    place = [replace(COLUMNS["sites"][axis], required=True, help="In degrees.") for axis in ("latitude", "longitude")]
    if table == "items":
        rate = [_figure("rate", "For each person", "How many units.")] if sketch["by_people"] else []
        columns = [
            COLUMNS["items"]["name"],
            COLUMNS["items"]["unit"],
            *rate,
            _choice("often", "Needed", f"Evenly each day, or once, in the first {FIRST_DAYS} days.", (DAILY, ONCE)),
            _figure("kilograms", "Weight of a unit (kg)", "Transport is paid by weight.", above_zero=True),
        ]
    elif table == "depots":
        columns = [COLUMNS["depots"]["name"], *quantities, *([] if sketch["by_distance"] else place)]
    else:
        distances = [
            _figure(distance_key(row), f"km from {name_in(row, 'name') or '…'}", "By road. Empty: no route.", False)
            for row in sketch["depots"]
        ]
        has_optional_people = defaults_of(sketch).keep_people and not sketch["by_people"]
        columns = [
            COLUMNS["sites"]["name"],
            *([_figure("people", "People", "How many need relief there.")] if sketch["by_people"] else quantities),
            _choice("urgency", "Urgency", "How much a shortage hurts there. Empty: medium.", URGENCY_WORDS),
            *(distances if sketch["by_distance"] else place),
            *([_figure("people", "People", "How many are served. Optional.", False)] if has_optional_people else []),
        ]
    return {column.key: column for column in columns}


def pasted_rows(sketch: Sketch, table: PlaceTable, text: str, notes: list[str]) -> Rows:
    """Rows copied from a spreadsheet, in the columns that the sketch's choices call for."""
    titles = {key: column.title for key, column in columns_of(sketch, table).items()}
    return read_pasted(text, table, titles, URGENCY_WORDS, notes)


def lost_distances(before: Sketch, after: Sketch) -> list[str]:
    """A sentence on the depots that are gone, if the sites had distances from them."""
    remaining = {depot["id"] for depot in after["depots"]}
    gone = [
        name_in(depot, "name") or "a depot with no name"
        for depot in before["depots"]
        if depot["id"] not in remaining and any(site.get(distance_key(depot)) for site in before["sites"])
    ]
    return [f"Removed {listed(gone)}, and the distances from there."] if gone else []


class _SketchReader(CellReader):
    def numbers(self, rows: Rows, columns: dict[str, Column], table: str) -> Rows:
        """Copies of the rows with their numbers read, and None where there is none or it cannot be read."""
        counts = [key for key in columns if key == "people" or key.startswith(ITEM_PREFIX)]
        read, questions = settle_marks(rows, columns, counts)
        asked = {(question.row, question.column): question.cause for question in questions}
        for at, row in enumerate(read, 1):
            for key, column in [(key, column) for key, column in columns.items() if column.numeric]:
                cell, row[key], cause = row.get(key), None, asked.get((at, key))
                try:
                    row[key] = None if cause else self._in_range(self.read(cell, column, table), column)
                except ValueError as error:
                    cause = str(error)
                if cause and table:
                    self.problems.append(Problem(cause, table, at, column.title, name_in(row, "name")))
                elif cause:
                    self.problems.append(Problem(f"{column.title}: {cause}"))
        return read

    @staticmethod
    def _in_range(cell: Any, column: Column) -> float | None:
        if cell is None:
            if column.required:
                raise ValueError("a value is needed")
            return None
        value, low = plain_number(cell), column.low or 0
        if column.high is not None and not low <= value <= column.high:
            raise ValueError(f"must be from {low:g} to {column.high:g}, not {quoted(value)}")
        if not low <= value < float("inf") or (column.open_ends and value == low):
            raise ValueError(f"must be {'above' if column.open_ends else 'at least'} {low:g}, not {quoted(value)}")
        return value

    def urgency(self, row: dict[str, Any], at: int) -> float:
        word = row.get("urgency") or "Medium"
        if word not in URGENCY_WORDS:
            cause = f"choose {listed(list(URGENCY_WORDS), last='or')}, not {quoted(word)}"
            self.problems.append(Problem(cause, "sites", at, "Urgency", name_in(row, "name")))
        return URGENCY_WORDS.get(word, 0.0)


def with_quantities(sketch: Sketch, notes: list[str] | None = None) -> Sketch:
    """The sketch, switched from people to quantities. Each site's quantities are worked out from its people.

    A quantity that was typed stays until the people, the rate or the days behind it change. `notes` is told then.
    """
    cells = _SketchReader()
    [figures] = cells.numbers([sketch], FIGURES, "")
    items, sites = (cells.numbers(sketch[table], columns_of(sketch, table), table) for table in ("items", "sites"))
    rows, replaced, unknown = [], list[str](), list[str]()
    for row, site in zip(sketch["sites"], sites, strict=True):
        needs = {item_key(item["name"]): _need_of_people(site, item, figures) for item in items}
        earlier = row.get(FROM_PEOPLE, {})
        changed = {key: need for key, need in needs.items() if need != earlier.get(key)}
        if any(row.get(key) not in (None, earlier.get(key), need) for key, need in changed.items()):
            replaced.append(name_in(row, "name"))
        rows.append(row | changed | {FROM_PEOPLE: earlier | needs})
        if any(need is None and rows[-1].get(key) is None for key, need in needs.items()):
            unknown.append(name_in(row, "name"))
    if notes is not None and replaced:
        notes.append(f"The quantities that were typed for {listed(replaced)} gave way to those of the people there.")
    if notes is not None and unknown:
        notes.append(f"Quantities are empty at {listed(unknown)}, since the people, a rate or the days are not clear.")
    return sketch | {"by_people": False, "sites": rows}


def _need_of_people(site: dict[str, Any], item: dict[str, Any], figures: Sketch) -> float | None:
    """None if a figure behind it is missing or could not be read."""
    factors = [site["people"], item["rate"], 1 if item["often"] == ONCE else figures["days"]]
    return None if None in factors else tidy(math.prod(factors))


def _need(site: dict[str, Any], item: dict[str, Any], figures: Sketch) -> float:
    return float((_need_of_people(site, item, figures) if figures["by_people"] else site[item_key(item["name"])]) or 0)


class BuiltSketch(NamedTuple):
    scenario: Scenario
    explanations: list[str]  # one line for each thing that was assumed


def scenario_of(sketch: Sketch) -> BuiltSketch:
    """Raises `InputError` with all that is still to fill in or to mend, named as the sketch's own tables name it."""
    cells = _SketchReader()
    [figures] = cells.numbers([sketch], FIGURES, "")
    tables = ("items", "depots", "sites")
    items, depots, sites = (cells.numbers(sketch[table], columns_of(sketch, table), table) for table in tables)
    urgencies = [cells.urgency(row, at) for at, row in enumerate(sites, 1)]
    cells.problems += [Problem("at least one is needed", table) for table in tables if not sketch[table]]
    if cells.problems:
        raise InputError(cells.problems)
    check_size("routes", len(depots) * len(sites))
    horizon, axes = 24 * figures["days"], () if sketch["by_distance"] else ("latitude", "longitude")
    needs = [(site, item, _need(site, item, figures)) for site in sites for item in items]
    first_days = {"start": 0, "end": min(24 * FIRST_DAYS, horizon)}
    defaults = defaults_of(sketch)
    draft: Draft = {
        "name": sketch["name"],
        "settings": {"time_unit": "hours"},
        "items": [{"name": row["name"], "unit": row["unit"], "weight": tidy(row["kilograms"] / 1000)} for row in items],
        "sites": [
            {"name": row.get("name"), "urgency": urgency, "horizon": horizon, "curve": "steady"}
            | {axis: row[axis] for axis in axes}
            | ({"people": row["people"]} if defaults.keep_people else {})
            for row, urgency in zip(sites, urgencies, strict=True)
        ],
        "depots": [{"name": row.get("name"), **{axis: row[axis] for axis in axes}} for row in depots],
        "routes": list(_routes(depots, sites, figures)),
        "needs": [
            {"site": site.get("name"), "item": item["name"], "demand": need}
            for site, item, need in needs
            if need and item["often"] != ONCE
        ],
        "usage": [
            {"site": site.get("name"), "item": item["name"], **first_days, "quantity": need}
            for site, item, need in needs
            if need and item["often"] == ONCE
        ],
        "supplies": [
            {"depot": depot.get("name"), "item": item["name"], "quantity": stock}
            for depot in depots
            for item in items
            if (stock := depot[item_key(item["name"])])
        ],
    }
    draft, explanations = with_defaults(draft, defaults, {row["name"] for row in items if row["often"] != ONCE})
    explanations = [*_explanations(figures, items), *explanations]
    if people := sum(site.get("people") or 0 for site in draft["sites"]):
        explanations.append(f"The sites serve {number(people, 9)} people, as their column “People” says.")
    try:
        scenario = build_scenario(draft | {"notes": shorten(" ".join(explanations), MAX_NOTES)})
    except InputError as error:  # the other tables would only repeat a missing name
        raise InputError([problem for problem in error.problems if problem.table in sketch] or error.problems) from None
    return BuiltSketch(build_scenario(with_one_item(scenario)) if len(items) == 1 else scenario, explanations)


def _routes(depots: Rows, sites: Rows, figures: Sketch) -> Iterator[dict[str, Any]]:
    recipe = Recipe.model_construct(speed=figures["speed"], handling=figures["loading"], rate=figures["rate"])
    for depot, site in product(depots, sites):
        if figures["by_distance"]:
            km = site[distance_key(depot)]
        else:
            km = round(road_km(recipe, *((row["latitude"], row["longitude"]) for row in (depot, site))), 1)
        if km is not None:
            hours, cost = route_terms(recipe, km, hours=None, cost=None, is_flown=False, used=set())
            ends = {"depot": depot.get("name"), "site": site.get("name")}
            yield ends | {"earliest": round(hours, 4), "unit_cost": tidy(cost)}


def _explanations(figures: Sketch, items: Rows) -> list[str]:
    lines = [
        f"{row['name']}: {common.source}."
        for row in items
        if figures["by_people"] and (common := COMMON_ITEMS.get(row["name"])) and row["rate"] == common.rate
    ]
    if any(row["often"] == ONCE for row in items):
        lines.append(f"What is needed once is wanted within the first {FIRST_DAYS} days.")
    if not figures["by_distance"]:
        lines.append(f"Roads are {number(Recipe().detour)} times as long as the straight line.")
    words = listed([f"{word.lower()} {value}" for word, value in URGENCY_WORDS.items()])
    return [*lines, f"The urgencies are {words}.", "Sites start with nothing, and can store all that they get."]
