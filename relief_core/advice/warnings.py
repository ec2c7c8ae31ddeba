"""What is legal in a scenario, but suspect."""

import numpy as np

from relief_core.advice import backfire
from relief_core.advice.whole_loads import about_whole_loads
from relief_core.edits.additions import ADDITIONS
from relief_core.model.demand import demand_of
from relief_core.model.limit_kinds import limits_of
from relief_core.model.stocks import stocks_of
from relief_core.model.transport import transport_of
from relief_core.scenario.catalogue import catalogue_of
from relief_core.scenario.columns import COLUMNS
from relief_core.scenario.errors import listed
from relief_core.scenario.schema import Scenario
from relief_core.scenario.traits import judges_fair_shares
from relief_core.scenario.wording import amount, counted, duration, number, units


def unreachable(scenario: Scenario) -> list[str]:
    """The sites that need something, but have no usable route."""
    ways, needy = transport_of(scenario).ways, demand_of(scenario).needs.site_number
    return [scenario.sites[j].name for j in np.setdiff1d(needy, ways.site[ways.opens < ways.closes])]


def warnings_for(scenario: Scenario) -> list[str]:
    backfires = [backfire.WARNING] if backfire.aid_raises_cost(scenario) else []
    return [
        *_about_routes(scenario),
        *_about_stock(scenario),
        *_about_sharing(scenario),
        *about_the_budget(scenario),
        *_about_loads(scenario),
        *about_whole_loads(scenario),
        *backfires,
        *about_the_past(scenario),
    ]


def _about_routes(scenario: Scenario) -> list[str]:
    transport, warnings = transport_of(scenario), []
    ways, stock = transport.ways, stocks_of(scenario).totals * transport.weights
    if cut_off := unreachable(scenario):
        warnings.append(f"No usable route leads to {listed(cut_off)}, so nothing can be delivered there.")
    late = [str(transport.names[way]) for way in np.flatnonzero(ways.opens >= ways.closes)]
    if late:
        warnings.append(
            f"{counted(len(late), 'route')} cannot arrive before the site's horizon, and will not be used: "
            f"{listed(late)}."
        )
    heaviest = dict(zip(scenario.depots, stock.max(axis=1), strict=True))  # by depot: the weight of its largest stock
    linked = {way.depot for way in transport.names}
    if idle := [depot.name for depot, weight in heaviest.items() if weight > 0 and depot.name not in linked]:
        warnings.append(f"No route starts at {listed(idle)}, so the stock there cannot be used.")
    if locked := [depot.name for depot, weight in heaviest.items() if 0 < weight < depot.min_shipment]:
        warnings.append(
            f"The minimum shipment is above the stock at {listed(locked)}, so nothing can be sent from there."
        )
    if narrow := listed([str(transport.names[way]) for way in np.flatnonzero(ways.max_load < ways.min_load)]):
        warnings.append(f"The largest load is below the minimum shipment on {narrow}, so nothing can be sent there.")
    return warnings


def _about_stock(scenario: Scenario) -> list[str]:
    demand, settings, stock = demand_of(scenario), scenario.settings, stocks_of(scenario).totals.sum(axis=0)
    serving = demand.deliveries.need >= 0
    delivered_item = demand.needs.item_number[demand.deliveries.need[serving]]
    stock = stock + np.bincount(delivered_item, demand.deliveries.quantity[serving], len(stock))
    need = np.bincount(demand.needs.item_number, demand.needs.total, len(stock))
    short = np.flatnonzero(stock < need * (1 - 1e-9))
    if not len(short):
        return []
    if names := catalogue_of(scenario).names:
        figures = [f"{names[i]} ({number(stock[i])} of {number(need[i])})" for i in short]
        warning = f"Total stock is below total need for {listed(figures)}"
    else:
        warning = f"Total stock ({units(stock[0], settings)}) is below total need ({units(need[0], settings)})"
    warning += ", so some sites must go short."
    if settings.satisfaction == "stages":
        warning += (
            f" In the settings, the “{COLUMNS['settings']['satisfaction'].title}” called “Worst site” (in a "
            "file, worst_site) suits this better: it makes the front a choice about fairness."
        )
    return [warning]


def _about_sharing(scenario: Scenario) -> list[str]:
    """A plan can share four mats among sixteen sites, but its orders cannot."""
    if not judges_fair_shares(scenario):
        return []
    demand, names = demand_of(scenario), catalogue_of(scenario).names or ["the stock"]
    sites = np.bincount(demand.needs.item_number, minlength=len(names))
    scarce = [names[item] for item in np.flatnonzero((demand.available > 0) & (demand.available < sites))]
    if not scarce:
        return []
    return [
        f"There are fewer units of {listed(scarce)} than sites in need. A plan shares them out in fractions, but "
        "orders in whole units must leave some site without, so their satisfaction will be 0."
    ]


def about_the_budget(scenario: Scenario) -> list[str]:
    """Says so if there is no money to spend."""
    limits, budget = limits_of(scenario), scenario.settings.budget
    if budget is None or limits.rows.amount[limits.rows_of("budget")].any():
        return []
    state = f"of {amount(budget, 'money', scenario.settings)} has gone on what was already sent" if budget else "is 0"
    return [f"The budget {state}, so only what costs nothing can be sent."]


def _about_loads(scenario: Scenario) -> list[str]:
    """Names the needs that stock could cover, but that are too large for all the shipments that their routes allow."""
    demand, transport = demand_of(scenario), transport_of(scenario)
    needs, ways, stock = demand.needs, transport.ways, stocks_of(scenario).totals
    sendable = np.array([np.inf if depot.send_limit is None else depot.send_limit for depot in scenario.depots])
    carried = np.minimum(ways.max_load, sendable[ways.depot]) * ways.max_shipments
    if not np.isfinite(carried).any():
        return []
    # By site and item: the stock at the depots that have a route there, and how much of it the loads can carry.
    in_reach, in_loads = np.zeros((2, len(scenario.sites), stock.shape[1]))
    np.add.at(in_reach, ways.site, stock[ways.depot])
    np.add.at(in_loads, ways.site, np.minimum(stock[ways.depot], carried[:, None] / transport.weights))
    serving, site_and_item = demand.deliveries.need >= 0, (needs.site_number, needs.item_number)
    wanted = needs.total - np.bincount(demand.deliveries.need[serving], demand.deliveries.quantity[serving], len(needs))
    too_large = (in_loads[site_and_item] < wanted * (1 - 1e-9)) & (wanted <= in_reach[site_and_item])
    if not (cramped := [str(demand.names[k]) for k in np.flatnonzero(too_large)]):
        return []
    table = "routes" if any(route.max_shipments for route in scenario.routes) else "settings"
    return [
        f"The routes allow too few shipments to meet the need of {listed(cramped)}, "
        "since a largest load or a send limit caps each one. If a route can be used more often, raise "
        f"“{COLUMNS[table]['max_shipments'].title}” in the {table}. On the Scenario page, the switch "
        f"“{ADDITIONS['repeats'].title}” shows it."
    ]


def about_the_past(scenario: Scenario) -> list[str]:
    """Names the needs whose delay limit was raised, because by `now` it could no longer be kept."""
    demand = demand_of(scenario)
    raised = [
        f"{duration(demand.needs[k].max_delay, scenario.settings)} for {demand.names[k]}" for k in demand.raised_delay
    ]
    text = f"Some waits can no longer be kept within the delay limit, so it is raised to {listed(raised)}."
    return [text] if raised else []
