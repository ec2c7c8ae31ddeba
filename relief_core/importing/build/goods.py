"""Matching needs with stock: the same items, in the same units, and people turned into quantities."""

from collections import defaultdict
from dataclasses import dataclass, field

from relief_core.importing.account import Account, names_of
from relief_core.importing.ask.source_table import SourceTable
from relief_core.importing.build.places import GoodsEntry, Places, total_by
from relief_core.importing.read.names import NameIndex, find_near_matches, key_of
from relief_core.importing.read.vocabulary import QUANTITY_UNITS, conversion
from relief_core.importing.recipe import Meaning, Recipe
from relief_core.scenario.errors import listed, quoted
from relief_core.scenario.wording import measured, number


@dataclass
class ItemFacts:
    """What the tables of items, or the recipe, say of one item."""

    unit: str = ""
    weight: float | None = None
    per_person: float | None = None
    daily: bool = False  # whether `per_person` is for each day


@dataclass
class Goods:
    """Every entry names one of `items`. Where no table names an item, the only one is called ""."""

    items: dict[str, ItemFacts] = field(default_factory=dict)
    needs: list[GoodsEntry] = field(default_factory=list)
    stock: list[GoodsEntry] = field(default_factory=list)
    variants: dict[str, list[str]] = field(default_factory=dict)  # an item's names in `items`, one for each unit


def match_goods(
    sites: Places, depots: Places, item_tables: list[SourceTable], recipe: Recipe, days: float, account: Account
) -> Goods:
    """Needs and stock under the same items and units. `days` is how long a daily need lasts."""
    names = NameIndex(recipe.same)
    needs, stock = (
        [entry._replace(item=names.add(entry.item)) if entry.item else entry for entry in entries]
        for entries in (sites.entries, depots.entries)
    )
    for entries, what in [(needs, "need"), (stock, "stock")]:
        _check_repeats(entries, what, account)
    stocked = _items_in(stock)
    facts: dict[str, ItemFacts] = defaultdict(ItemFacts)
    for source in item_tables:
        _read_items(source, names, facts, account)
    for item, rate in recipe.per_person.items():
        name = names.find(item) or item
        facts[name].per_person, facts[name].daily = rate, False
    needs = _from_people(needs, stocked, facts, days, account)
    for at, entry in enumerate(needs):
        if entry.daily and not entry.start:
            account.note(f"Daily needs were multiplied by the {measured(days, 'days')} that relief lasts.")
            needs[at] = entry._replace(quantity=entry.quantity * days)
    if any(entry.of_people for entry in needs):
        return Goods()
    if _items_in(needs) == [""] and len(stocked) == 1:
        needs = [entry._replace(item=stocked[0]) for entry in needs]
    elif _items_in(needs) == [""] and stocked:
        account.ask(
            f"The stock is of several items ({names_of(stocked)}), but the needs name none. Keep the rows of one item, "
            "or read the needs as people and give a quantity for each person."
        )
        return Goods()
    elif "" in _items_in(needs) and len(_items_in(needs)) > 1:
        account.ask(f"Some needs name no item, at {names_of(entry.place for entry in needs if not entry.item)}.")
    needs = [entry._replace(unit=entry.unit or facts[entry.item].unit) for entry in needs]
    goods = _in_one_unit(needs, facts, account)
    _add_stock(goods, stock, account)
    return goods


def _items_in(entries: list[GoodsEntry]) -> list[str]:
    return list(dict.fromkeys(entry.item for entry in entries))


def _check_repeats(entries: list[GoodsEntry], what: str, account: Account) -> None:
    """Rows of one table add up. Two tables with the same figure may be two versions, which must not be added."""
    groups: dict[tuple[object, ...], list[GoodsEntry]] = defaultdict(list)
    for entry in entries:
        groups[entry.place, entry.item, entry.start, _unit_key(entry.unit)].append(entry)
    repeated = [group for group in groups.values() if len(group) > 1]
    if twice := next((group for group in repeated if group[0].table != group[-1].table), None):
        account.ask(
            f"Both {twice[0].table} and {twice[-1].table} give the {what} at {quoted(twice[0].place)}. Use only one of "
            "them, or say which item each is of."
        )
    elif repeated:
        places = names_of(group[0].place for group in repeated)
        account.note(f"{repeated[0][0].table}: several rows give the {what} at {places}, and were added up.")


def _read_items(source: SourceTable, names: NameIndex, facts: dict[str, ItemFacts], account: Account) -> None:
    """Add what a table says of each item to `facts`. It may name new items only if needs and stock name none."""
    column = source.column("item")
    if column is None:
        account.ask("which column names the items?", source.name)
        return
    is_first_to_name = not names.all
    unmatched, seen = [], dict[tuple[str, Meaning], float]()
    for at, spelling in enumerate(column.texts):
        name = names.add(spelling) if is_first_to_name and spelling else names.find(spelling)
        if name is None:
            unmatched.append(at)
            continue
        item = facts[name]
        item.unit = item.unit or source.text("unit", at)
        meaning: Meaning
        for meaning in ("weight", "per_person", "persons_per"):
            stated = source.column(meaning)
            if not (stated and (figure := source.amount(stated, at, account))):
                continue
            if seen.setdefault((name, meaning), figure.value) != figure.value:
                values = f"several values of {quoted(stated.header)}"
                account.warn(f"{source.name} gives {quoted(name)} {values}; the first counts.")
            elif meaning == "weight":
                item.weight = figure.value or None
            elif figure.value or meaning == "per_person":
                item.per_person = figure.value if meaning == "per_person" else 1 / figure.value
                item.daily, item.unit = stated.is_daily, item.unit or stated.unit
    unknown = [column.texts[at] for at in unmatched]
    source.leave_out(unmatched, f"of items that are neither needed nor stocked: {names_of(unknown)}", account)
    account.near_matches += find_near_matches(unknown, [name for name in names.all if key_of(name) not in column.keys])


def _from_people(
    needs: list[GoodsEntry], stocked: list[str], facts: dict[str, ItemFacts], days: float, account: Account
) -> list[GoodsEntry]:
    """People need each item that is stocked and has a rate for each person."""
    if not any(entry.of_people for entry in needs):
        return needs
    rated = [item for item in facts if facts[item].per_person is not None]
    items = [item for item in stocked if item] or rated or [""]
    of_people = [entry for entry in needs if entry.of_people]
    wanted = [entry._replace(item=item) for entry in of_people for item in ([entry.item] if entry.item else items)]
    asked = _items_in(wanted)
    for item in asked:
        rate = facts[item].per_person
        account.per_person[item] = rate and rate * (days if facts[item].daily else 1)
    if not any(item in rated for item in asked):
        if len(items) > 1 and not any(entry.item for entry in needs):
            account.ask(f"The sites are counted in people. How much does one person need of {names_of(items)}?")
            return needs
        account.assume("each person needs one unit.")
        account.per_person = dict.fromkeys(asked, 1.0)
        facts |= {item: ItemFacts(facts[item].unit, facts[item].weight, 1.0) for item in asked}
    else:
        rates = [
            f"{number(rate)} {item or 'units'}{' a day' * facts[item].daily}"
            for item in asked
            if (rate := facts[item].per_person)
        ]
        account.note(f"The need is the number of people times, for each person, {listed(rates, 100)}.")
    return [entry for entry in needs if not entry.of_people] + [
        entry._replace(quantity=entry.quantity * rate, daily=facts[entry.item].daily, of_people=False)
        for entry in wanted
        if (rate := facts[entry.item].per_person)
    ]


def _unit_key(unit: str) -> str:
    return unit and (QUANTITY_UNITS.exactly(unit) or key_of(unit).removesuffix("s"))


def _factor(unit: str, wanted: str) -> float | None:
    """How many of the wanted unit make one of this, if that is known."""
    given, wanted = _unit_key(unit), _unit_key(wanted)
    return 1.0 if given == wanted else conversion(given, wanted)


def _converted(entry: GoodsEntry, item: str, wanted: str, account: Account) -> GoodsEntry:
    factor = _factor(entry.unit, wanted) or 1.0
    if factor != 1:
        change = f"{quoted(entry.unit)} was changed into {quoted(wanted)}"
        account.note(f"{entry.table}: {change}, at {number(factor)} each.")
    return entry._replace(item=item, unit=wanted, quantity=entry.quantity * factor)


def _in_one_unit(needs: list[GoodsEntry], facts: dict[str, ItemFacts], account: Account) -> Goods:
    """The goods without their stock. An item in units that cannot be changed into each other becomes several."""
    units: dict[str, list[str]] = {item: [] for item in _items_in(needs)}
    for item, unit in dict.fromkeys((entry.item, entry.unit) for entry in needs if entry.unit):
        if not any(_factor(unit, known) for known in units[item]):
            units[item].append(unit)
    goods = Goods()
    for entry in needs:
        distinct = units[entry.item]
        usual = distinct[0] if len(distinct) == 1 else ""
        unit = next((known for known in distinct if _factor(entry.unit, known)), usual)
        name = f"{entry.item or 'Supplies'} ({unit or 'no unit'})" if len(distinct) > 1 else entry.item
        if name not in goods.items:
            goods.items[name] = ItemFacts(unit, facts[entry.item].weight)
            goods.variants.setdefault(entry.item, []).append(name)
        goods.needs.append(_converted(entry, name, unit, account))
    for item, distinct in units.items():
        if len(distinct) > 1:
            account.warn(
                f"The need{item and f' for {quoted(item)}'} is given in different units, {names_of(distinct)}, "
                "which cannot be added. Each is planned as an item of its own."
            )
    return goods


def _add_stock(goods: Goods, stock: list[GoodsEntry], account: Account) -> None:
    """Put each entry under the item that it can serve. One that could serve several is shared among them."""
    totals, unwanted = total_by(goods.needs, "item"), list[GoodsEntry]()
    seen_units: dict[str, str] = {}
    for entry in stock:
        targets = goods.variants.get(entry.item, []) if entry.item else list(goods.items)
        fitting = [item for item in targets if entry.unit and _factor(entry.unit, goods.items[item].unit)]
        if not targets or (entry.unit and not fitting and len(goods.variants.get(entry.item, ())) > 1):
            unwanted.append(entry)
            continue
        targets = fitting or targets
        if len(targets) > 1:
            account.assume(
                f"the stock in {entry.table} does not say which of {names_of(targets)} it is, so it is shared among "
                "them in proportion to need."
            )
        whole = sum(totals[item] for item in targets)
        for item in targets:
            unit = goods.items[item].unit or (entry.unit and seen_units.setdefault(item, entry.unit))
            if entry.unit and not _factor(entry.unit, unit):
                account.warn(
                    f"{entry.table} has stock{item and f' of {quoted(item)}'} in {quoted(entry.unit)}, beside "
                    f"figures in {quoted(unit)}. These different units were counted one for one, which may be far out."
                )
            share = totals[item] / whole if whole else 1 / len(targets)
            goods.stock.append(_converted(entry._replace(quantity=entry.quantity * share), item, unit, account))
    for item, unit in seen_units.items():
        goods.items[item].unit = unit
    unstocked = [item for item in goods.items if item not in _items_in(goods.stock)]
    account.near_matches += find_near_matches(_items_in(unwanted), unstocked)
    if unwanted and not goods.stock:
        account.ask(f"The stock is of {names_of(_items_in(unwanted))}, but the need is for {names_of(goods.items)}.")
    elif unwanted:
        labels = (f"{entry.item} ({entry.unit})" if entry.unit else entry.item for entry in unwanted)
        account.leave_out(unwanted[0].table, f"the stock of {names_of(labels)}, which no site needs")
    if unstocked and goods.stock:
        account.warn(f"No depot has any {names_of(unstocked, 'or')}.")
