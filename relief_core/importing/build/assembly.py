"""Putting the places, routes and goods that were read together, as a scenario in its JSON form."""

from collections import defaultdict
from textwrap import shorten

from relief_core.edits.defaults import UNSTATED, Defaults, with_defaults
from relief_core.edits.drafts import Draft, Rows
from relief_core.edits.targets import tidy
from relief_core.importing.account import Account, names_of
from relief_core.importing.build.goods import Goods
from relief_core.importing.build.places import PlaceFacts, Places, total_by
from relief_core.importing.build.routes import Routes
from relief_core.importing.build.schedule import Schedule
from relief_core.scenario.schema import MAX_NOTES
from relief_core.scenario.wording import number


def scenario_document(
    sites: Places,
    depots: Places,
    routes: Routes,
    goods: Goods,
    schedule: Schedule,
    horizon: float,
    defaults: Defaults,
    account: Account,
) -> Draft:
    steady = {entry.place for entry in goods.needs if entry.daily}
    draft: Draft = {
        "settings": {"time_unit": "hours", "start": schedule.start},
        "sites": [
            {"name": site, "horizon": horizon, **_cells_of(place)} | ({"curve": "steady"} if site in steady else {})
            for site, place in sites.facts.items()
        ],
        "depots": [{"name": depot, **_cells_of(place)} for depot, place in depots.facts.items()],
        "routes": [
            {"depot": depot, "site": site, "earliest": tidy(route.hours), "unit_cost": tidy(route.unit_cost)}
            for (depot, site), route in routes.items()
        ],
        "usage": _usage(goods, schedule, horizon),
    }
    demand = total_by(goods.needs, "place", "item")
    supplies = defaultdict[tuple[str, str, float], float](float)
    for entry in goods.stock:
        supplies[entry.place, entry.item, schedule.time(entry.start)] += entry.quantity
    draft["needs"] = [{"site": site, "item": item, "demand": tidy(total)} for (site, item), total in demand.items()]
    draft["supplies"] = [
        {"depot": depot, "item": item, "time": time, "quantity": tidy(total)}
        for (depot, item, time), total in supplies.items()
        if total
    ]
    if len(goods.items) > 1:
        _add_items(draft, goods, account)
    else:
        _fold_one_item(draft, goods)
    _add_people(draft, sites.people, defaults, account)
    daily = {entry.item for entry in goods.needs} - {entry.item for entry in goods.needs if not entry.daily}
    draft, explanations = with_defaults(draft, defaults, daily if len(goods.items) > 1 else {"" for _ in daily})
    if defaults == UNSTATED:
        account.note(
            "The defaults are those of earlier releases, as in any recipe that states none. For today's, press "
            '“Use the usual defaults” on the Import page, or put "defaults": {} in the recipe.'
        )
    for line in explanations:
        account.assume(line[0].lower() + line[1:])
    return draft | {"notes": shorten(" ".join(["Assumed:", *account.assumed]), MAX_NOTES, placeholder=" …")}


def _cells_of(place: PlaceFacts) -> dict[str, float]:
    return dict(zip(("latitude", "longitude"), place.coordinates or (), strict=False)) | place.figures


def _add_people(draft: Draft, people: dict[str, float], defaults: Defaults, account: Account) -> None:
    if people and defaults.keep_people:
        draft["sites"] = [
            site | {"people": tidy(people[site["name"]])} if site["name"] in people else site for site in draft["sites"]
        ]
        account.assume(f"the sites serve the {number(sum(people.values()), 9)} people that the tables count there.")
    elif people:
        account.leave_out("Sites", "the numbers of people, which the scenario is not to keep")


def _usage(goods: Goods, schedule: Schedule, horizon: float) -> Rows:
    """The usage table's rows. They replace a need's demand, so any undated part of it gets a row for the whole time."""
    dated, rows = {(entry.place, entry.item) for entry in goods.needs if entry.start}, []
    for entry in goods.needs:
        if (entry.place, entry.item) in dated and entry.quantity:
            start, end = schedule.span(entry.start, entry.end) if entry.start else (0.0, horizon)
            span = {"start": start, "end": end}
            rows.append({"site": entry.place, "item": entry.item, **span, "quantity": tidy(entry.quantity)})
    return rows


def _add_items(draft: Draft, goods: Goods, account: Account) -> None:
    weights = [item.weight for item in goods.items.values() if item.weight]
    usual = tidy(sum(weights) / len(weights)) if weights else 1.0
    if not weights:
        account.assume("a unit of each item costs the same to carry.")
    elif unweighed := [name for name, item in goods.items.items() if not item.weight]:
        account.assume(f"{names_of(unweighed)} weigh {usual:g}, the mean of the other items.")
    items = goods.items.items()
    draft["items"] = [{"name": name, "unit": item.unit, "weight": item.weight or usual} for name, item in items]
    for site in (site for site in draft["sites"] if "capacity" in site):
        del site["capacity"]
        account.leave_out("Sites", "the storage capacity, since it is not given for each item")


def _fold_one_item(draft: Draft, goods: Goods) -> None:
    """One item needs no tables of its own: its demand goes to the sites, and its stock to the depots."""
    [(name, item)] = goods.items.items()
    draft["settings"]["quantity_unit"] = item.unit or name.lower()
    demand = {row["site"]: row["demand"] for row in draft.pop("needs")}
    stock = {row["depot"]: row["quantity"] for row in draft["supplies"] if not row["time"]}
    for site in draft["sites"]:
        site["demand"] = demand.get(site["name"], 0.0)
    for depot in draft["depots"]:
        depot["stock"] = stock.get(depot["name"], 0.0)
    draft["supplies"] = [row for row in draft["supplies"] if row["time"]]
    for row in draft["supplies"] + draft["usage"]:
        del row["item"]
