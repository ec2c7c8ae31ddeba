"""The whole of an import: guess what the recipe leaves open, follow it, and give an account."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from relief_core.importing.account import Account, Newcomer, names_of
from relief_core.importing.ask.error_cells import ask_about_unreadable_words
from relief_core.importing.ask.guess import Shelf, guess
from relief_core.importing.ask.roles import known_places
from relief_core.importing.ask.source_table import SourceTable
from relief_core.importing.build.assembly import scenario_document
from relief_core.importing.build.distances import Pair, RouteFigures
from relief_core.importing.build.goods import Goods, match_goods
from relief_core.importing.build.places import Places
from relief_core.importing.build.routes import RouteTerms, make_routes
from relief_core.importing.build.schedule import DAY, Schedule
from relief_core.importing.build.tableau import split_tableau
from relief_core.importing.build.urgency import urgencies
from relief_core.importing.read.names import NameIndex
from relief_core.importing.recipe import ROLES, TITLES, Recipe, Role
from relief_core.scenario.errors import InputError, listed, quoted
from relief_core.scenario.schema import Scenario
from relief_core.scenario.validation import build_scenario, check_size
from relief_core.scenario.wording import counted, number

HORIZON = 14 * DAY


class ItemTotal(NamedTuple):
    item: str
    unit: str
    need: float
    stock: float


@dataclass
class ImportResult:
    """There is a scenario unless the account has questions."""

    recipe: Recipe  # with every guess filled in
    sources: list[SourceTable]
    account: Account
    scenario: Scenario | None = None
    totals: list[ItemTotal] = field(default_factory=list)
    horizon: float = HORIZON


def run_import(shelf: Shelf, recipe: Recipe) -> ImportResult:
    account = Account()
    sources = guess(shelf, recipe, account)
    settled = [source.part for source in sources if Newcomer(source.table.name) not in account.newcomers]
    outcome = ImportResult(recipe.model_copy(update={"tables": settled}), sources, account)
    for source in sources:
        _describe(source, account)
    if not account.questions:
        try:
            _follow(outcome)
        except InputError as error:
            account.questions += error.problems
    account.near_matches = list(dict.fromkeys(account.near_matches))
    return outcome


def _follow(outcome: ImportResult) -> None:
    recipe, account = outcome.recipe, outcome.account
    sources = []
    for source in outcome.sources:
        kept = source if source.part.role == "unused" else source.filtered(account)
        ask_about_unreadable_words(kept, account)
        sources += split_tableau(kept, account) if source.part.role == "tableau" else [kept]
    sites, depots = _read_places(sources, recipe, account)
    if account.questions:
        return
    legs, of_routes = RouteFigures(depots, sites), _with(sources, "routes", "matrix")
    for source in of_routes:
        legs.read(source, account)
    if respelt := sites.names.respelt | depots.names.respelt:
        pairs = [f"{quoted(own)} as {quoted(name)}" for own, name in respelt.items()]
        account.note(f"Names were matched across spellings and codes: {listed(pairs, 12)}.")
    if account.questions:
        return
    routes = make_routes(legs, bool(of_routes), recipe, account)
    if routes:
        _leave_out_unrouted(depots, routes, account)
    schedule = Schedule(sites.entries, depots.entries, account)
    outcome.horizon = _horizon(recipe, sites, schedule, routes, account)
    goods = match_goods(sites.entries, depots.entries, _with(sources, "items"), recipe, outcome.horizon / DAY, account)
    urgency = urgencies(sites, recipe, account)
    if account.questions:
        return
    outcome.totals = _totals(goods)
    if not any(total.need for total in outcome.totals):
        account.ask("Every need is 0. Is the right column read as the need?")
        return
    document = scenario_document(recipe.name, legs, routes, goods, urgency, schedule, outcome.horizon, account)
    outcome.scenario = build_scenario(document)


def _with(sources: list[SourceTable], *roles: Role) -> list[SourceTable]:
    return [source for source in sources if source.part.role in roles]


def _read_places(sources: list[SourceTable], recipe: Recipe, account: Account) -> tuple[Places, Places]:
    sites, depots = Places("site", NameIndex(recipe.same)), Places("depot", NameIndex(recipe.same))
    sides: list[tuple[Places, Role]] = [(sites, "needs"), (depots, "stock")]
    for places, role in sides:
        for source in _with(sources, role, "both"):
            places.read(source, known_places(sources), account)
        check_size(f"{places.kind}s", len(places.facts))
        if places.facts:
            account.readings.append(_summary(places))
        elif not _with(sources, role, "both"):
            unused = [source.table.name for source in _with(sources, "unused", "places")]
            advice = f"Say which it is, if it is {names_of(unused, 'or')}; or add one." if unused else "Add one."
            account.ask(f"No table was found of the {ROLES[role].lower()}. {advice}")
        elif not account.questions:
            account.ask(f"No {places.kind} was found in {_with(sources, role, 'both')[0].table.name}.")
    for source in _with(sources, "places"):
        joined = sites.read_more(source, account) | depots.read_more(source, account)
        others = [at for at in range(len(source.table.rows)) if at not in joined]
        named = names_of(source.text("name", at) for at in others)
        source.leave_out(others, f"of places that match no site and no depot: {named}", account)
    return sites, depots


def _summary(places: Places) -> str:
    """As in "2 sites: Ashby 120 and Brill 80". With several items or units, a sum would mean nothing."""
    sums = dict.fromkeys(places.facts, 0.0)
    for entry in places.entries:
        sums[entry.place] += entry.quantity
    is_one_kind = len({(entry.item, entry.unit) for entry in places.entries}) == 1
    shown = [f"{name} {number(total, 6)}" if is_one_kind else name for name, total in sums.items()]
    return f"{counted(len(shown), places.kind)}: {listed(shown, 8)}."


def _describe(source: SourceTable, account: Account) -> None:
    table, part = source.table, source.part
    if part.role in (None, "unused"):
        account.leave_out(table.name, f"the whole table, with its columns {names_of(table.headers)}")
        return
    facts = [f"{TITLES[key].lower()}: {names_of(own)}" for key, own in part.columns.items() if own]
    facts += [f"in {unit}" for unit in (part.measure, part.distance_unit, part.time_unit) if unit and unit != "cost"]
    facts += ["of unit costs"] * (part.measure == "cost") + [f"all of {quoted(part.item)}"] * bool(part.item)
    facts += [f"times {number(part.factor)}"] * (part.factor != 1) + ["columns read as rows"] * table.turned
    header = f"header in row {table.header_row}" if table.header_row else "no header"
    size = f"{counted(len(table.rows), 'row')}, {header}"
    account.readings.append(f"{table.name} ({size}) as {'; '.join([ROLES[part.role].lower(), *facts])}.")
    for note in table.grid.notes:
        account.note(note)
    for what in table.left_out:
        account.leave_out(table.name, what)
    is_matrix = part.role in ("matrix", "tableau")
    if table.spilt and not (is_matrix and len(table.spilt) == len(table.rows)):  # a matrix may have a column of sums
        cause = "has more cells than the header; a number that holds a comma needs quotes"
        account.ask(cause, table.name, table.spilt[0])
    if others := [own.header for own in source.free(table.labels if is_matrix else table.columns)]:
        account.leave_out(
            table.name, f"the {'row' if table.turned else 'column'}{'s' * (len(others) > 1)} {names_of(others)}"
        )


def _leave_out_unrouted(depots: Places, routes: dict[Pair, RouteTerms], account: Account) -> None:
    """Stock that can go nowhere would only flatter the totals. A depot whose name may be misspelt stays."""
    kept = {depot for depot, _ in routes} | {offer.meant for offer in account.near_matches}
    if gone := [name for name in depots.facts if name not in kept]:
        account.leave_out("Depots", f"{names_of(gone)}, from which no route leads to a site")
        depots.facts = {name: place for name, place in depots.facts.items() if name in kept}
        depots.entries = [entry for entry in depots.entries if entry.place in kept]


def _horizon(
    recipe: Recipe, sites: Places, schedule: Schedule, routes: dict[Pair, RouteTerms], account: Account
) -> float:
    """The end of the dated needs; or two weeks, or more if a site cannot be reached in the first half."""
    if recipe.horizon or schedule.end:
        return recipe.horizon or schedule.end or HORIZON
    soonest: dict[str, float] = {}
    for (_, site), route in routes.items():
        soonest[site] = min(route.hours, soonest.get(site, math.inf))
    horizon = max(HORIZON, DAY * math.ceil(2 * max(soonest.values(), default=0) / DAY))
    if any("horizon" not in place.figures for place in sites.facts.values()):
        account.assume(f"relief lasts {number(horizon)} hours, which is {number(horizon / DAY)} days.")
    return horizon


def _totals(goods: Goods) -> list[ItemTotal]:
    need, stock = defaultdict[str, float](float), defaultdict[str, float](float)
    for sums, entries in [(need, goods.needs), (stock, goods.stock)]:
        for entry in entries:
            sums[entry.item] += entry.quantity
    return [ItemTotal(name, item.unit, need[name], stock[name]) for name, item in goods.items.items()]
