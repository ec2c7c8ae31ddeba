"""The whole of an import: guess what the recipe leaves open, follow it, and give an account."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from relief_core.importing.account import Account, Newcomer, names_of
from relief_core.importing.ask.error_cells import ask_about_unreadable_words
from relief_core.importing.ask.guess import Shelf, guess_choices
from relief_core.importing.ask.roles import known_places
from relief_core.importing.ask.source_table import SourceTable, with_role
from relief_core.importing.build.assembly import scenario_document
from relief_core.importing.build.distances import RouteFigures
from relief_core.importing.build.goods import match_goods
from relief_core.importing.build.places import Places, total_by
from relief_core.importing.build.routes import Routes, make_routes
from relief_core.importing.build.schedule import DAY, Schedule
from relief_core.importing.build.tableau import split_tableau
from relief_core.importing.build.urgency import urgencies
from relief_core.importing.read.names import NameIndex
from relief_core.importing.read.raw_table import SPILT_CAUSE
from relief_core.importing.recipe import ROLES, TITLES, Recipe, Role
from relief_core.scenario.errors import InputError, listed, quoted
from relief_core.scenario.schema import Scenario
from relief_core.scenario.validation import build_scenario, check_size
from relief_core.scenario.wording import counted, number

HORIZON = 14 * DAY  # Where no table says how long relief lasts, two weeks stand for the first phase of a response.


class ItemTotal(NamedTuple):
    item: str
    unit: str
    need: float
    stock: float


@dataclass
class ImportResult:
    """What an import came to. There is a scenario unless the account has questions."""

    recipe: Recipe  # with every guess filled in
    sources: list[SourceTable]
    account: Account
    scenario: Scenario | None = None
    totals: list[ItemTotal] = field(default_factory=list)
    horizon: float = HORIZON


def run_import(shelf: Shelf, recipe: Recipe) -> ImportResult:
    account = Account()
    sources = guess_choices(shelf, recipe, account)
    settled = [source.choices for source in sources if Newcomer(source.name) not in account.newcomers]
    outcome = ImportResult(recipe.model_copy(update={"tables": settled}), sources, account)
    for source in sources:
        _describe(source, account)
    if not account.questions:
        try:
            _build(outcome)
        except InputError as error:
            account.questions += error.problems
    account.near_matches = list(dict.fromkeys(account.near_matches))
    return outcome


def _build(outcome: ImportResult) -> None:
    """Fill in the scenario, the totals and the horizon. Each step needs the one before, so a question ends it."""
    recipe, account = outcome.recipe, outcome.account
    sources = []
    for source in outcome.sources:
        kept = source if source.role == "unused" else source.filtered(account)
        ask_about_unreadable_words(kept, account)
        sources += split_tableau(kept, account) if source.role == "tableau" else [kept]
    sites, depots = _read_places(sources, recipe, account)
    if account.questions:
        return
    figures, of_routes = RouteFigures(depots, sites), with_role(sources, "routes", "matrix")
    for source in of_routes:
        figures.read(source, account)
    if respelt := sites.names.respelt | depots.names.respelt:
        pairs = [f"{quoted(spelling)} as {quoted(name)}" for spelling, name in respelt.items()]
        account.note(f"Names were matched across spellings and codes: {listed(pairs, 12)}.")
    if account.questions:
        return
    routes = make_routes(figures, bool(of_routes), recipe, account)
    if routes:
        _leave_out_unrouted(depots, routes, account)
    schedule = Schedule(sites.entries, depots.entries, account)
    outcome.horizon = _horizon(recipe, sites, schedule, routes, account)
    goods = match_goods(sites, depots, with_role(sources, "items"), recipe, outcome.horizon / DAY, account)
    for name, urgency in urgencies(sites, recipe, account).items():
        sites.facts[name].figures["urgency"] = urgency
    if account.questions:
        return
    need, stock = total_by(goods.needs, "item"), total_by(goods.stock, "item")
    outcome.totals = [ItemTotal(name, item.unit, need[name], stock[name]) for name, item in goods.items.items()]
    if not any(total.need for total in outcome.totals):
        account.ask("Every need is 0. Is the right column read as the need?")
        return
    document = scenario_document(sites, depots, routes, goods, schedule, outcome.horizon, recipe.defaults, account)
    outcome.scenario = build_scenario({"name": recipe.name} | document)


def _read_places(sources: list[SourceTable], recipe: Recipe, account: Account) -> tuple[Places, Places]:
    sites, depots = Places("site", NameIndex(recipe.same)), Places("depot", NameIndex(recipe.same))
    sides: list[tuple[Places, Role]] = [(sites, "needs"), (depots, "stock")]
    for places, role in sides:
        for source in with_role(sources, role, "both"):
            places.read(source, known_places(sources), account)
        check_size(f"{places.kind}s", len(places.facts))
        if places.facts:
            account.readings.append(_summary(places))
        elif not with_role(sources, role, "both"):
            unused = [source.name for source in with_role(sources, "unused", "places")]
            advice = f"Say which it is, if it is {names_of(unused, 'or')}; or add one." if unused else "Add one."
            account.ask(f"No table was found of the {ROLES[role].lower()}. {advice}")
        elif not account.questions:
            account.ask(f"No {places.kind} was found in {with_role(sources, role, 'both')[0].table.name}.")
    for source in with_role(sources, "places"):
        joined = sites.read_more(source, account) | depots.read_more(source, account)
        others = [at for at in range(len(source.table.rows)) if at not in joined]
        named = names_of(source.text("name", at) for at in others)
        source.leave_out(others, f"of places that match no site and no depot: {named}", account)
    return sites, depots


def _summary(places: Places) -> str:
    """The places in words, as in "2 sites: Ashby 120 and Brill 80". Several items or units are not added up."""
    sums = total_by(places.entries, "place")
    is_one_kind = len({(entry.item, entry.unit) for entry in places.entries}) == 1
    shown = [f"{name} {number(sums[name], 6)}" if is_one_kind else name for name in places.facts]
    return f"{counted(len(shown), places.kind)}: {listed(shown, 8)}."


def _describe(source: SourceTable, account: Account) -> None:
    """Tell how a table is read, and which of its rows and columns are left out."""
    table, choices = source.table, source.choices
    if choices.role in (None, "unused"):
        account.leave_out(table.name, f"the whole table, with its columns {names_of(table.headers)}")
        return
    facts = [f"{TITLES[key].lower()}: {names_of(headers)}" for key, headers in choices.columns.items() if headers]
    units = (choices.measure, choices.distance_unit, choices.time_unit)
    facts += [f"in {unit}" for unit in units if unit and unit != "cost"]
    facts += ["of unit costs"] * (choices.measure == "cost") + [f"all of {quoted(choices.item)}"] * bool(choices.item)
    facts += [f"times {number(choices.factor)}"] * (choices.factor != 1) + ["columns read as rows"] * table.turned
    header = f"header in row {table.header_row}" if table.header_row else "no header"
    size = f"{counted(len(table.rows), 'row')}, {header}"
    account.readings.append(f"{table.name} ({size}) as {'; '.join([ROLES[choices.role].lower(), *facts])}.")
    for note in table.grid.notes:
        account.note(note)
    for what in table.left_out:
        account.leave_out(table.name, what)
    is_matrix = choices.role in ("matrix", "tableau")
    if table.spilt and not (is_matrix and len(table.spilt) == len(table.rows)):  # a matrix may have a column of sums
        account.ask(SPILT_CAUSE, table.name, table.spilt[0])
    if others := [column.header for column in source.unassigned(table.labels if is_matrix else table.columns)]:
        noun = ("row" if table.turned else "column") + "s" * (len(others) > 1)
        account.leave_out(table.name, f"the {noun} {names_of(others)}")


def _leave_out_unrouted(depots: Places, routes: Routes, account: Account) -> None:
    """Stock that can go nowhere would only flatter the totals. A depot whose name may be misspelt stays."""
    kept = {depot for depot, _ in routes} | {match.meant for match in account.near_matches}
    if gone := [name for name in depots.facts if name not in kept]:
        account.leave_out("Depots", f"{names_of(gone)}, from which no route leads to a site")
        depots.facts = {name: place for name, place in depots.facts.items() if name in kept}
        depots.entries = [entry for entry in depots.entries if entry.place in kept]


def _horizon(recipe: Recipe, sites: Places, schedule: Schedule, routes: Routes, account: Account) -> float:
    """The recipe's, or the end of the dated needs; or else two weeks, or more if a site is not reached in half that."""
    if given := recipe.horizon or schedule.end:
        return given
    soonest: dict[str, float] = {}
    for (_, site), route in routes.items():
        soonest[site] = min(route.hours, soonest.get(site, math.inf))
    horizon = max(HORIZON, DAY * math.ceil(2 * max(soonest.values(), default=0) / DAY))
    if any("horizon" not in place.figures for place in sites.facts.values()):
        account.assume(f"relief lasts {number(horizon)} hours, which is {number(horizon / DAY)} days.")
    return horizon
