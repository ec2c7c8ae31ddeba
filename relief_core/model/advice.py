"""What is legal in a scenario, but suspect."""

import numpy as np

from relief_core.model import backfire
from relief_core.model.demand import demand_of
from relief_core.model.errors import listed
from relief_core.model.scenario import Scenario
from relief_core.model.transport import transport_of
from relief_core.model.wording import counted, duration, number, units


def unreachable(scenario: Scenario) -> list[str]:
    """The sites that need something, but have no usable route."""
    roads, needy = transport_of(scenario).roads, demand_of(scenario).needs.site_number
    return [scenario.sites[j].name for j in np.setdiff1d(needy, roads.site[roads.opens < roads.closes])]


def warnings_for(scenario: Scenario) -> list[str]:
    backfires = [backfire.WARNING] if backfire.aid_raises_cost(scenario) else []
    return [*_about_routes(scenario), *_about_stock(scenario), *backfires, *about_the_past(scenario)]


def _about_routes(scenario: Scenario) -> list[str]:
    transport, warnings = transport_of(scenario), []
    roads, stock = transport.roads, transport.total_stock() * transport.weights
    if cut_off := unreachable(scenario):
        warnings.append(f"No usable route leads to {listed(cut_off)}, so nothing can be delivered there.")
    late = [scenario.routes[r] for r in np.flatnonzero(roads.opens >= roads.closes)]
    if late:
        warnings.append(
            f"{counted(len(late), 'route')} cannot arrive before the site's horizon, and will not be used: "
            f"{listed([f'{route.depot} → {route.site}' for route in late])}."
        )
    largest, linked = dict(zip(scenario.depots, stock.max(axis=1), strict=True)), {own.depot for own in scenario.routes}
    if idle := [depot.name for depot, own in largest.items() if own > 0 and depot.name not in linked]:
        warnings.append(f"No route starts at {listed(idle)}, so the stock there cannot be used.")
    if locked := [depot.name for depot, own in largest.items() if 0 < own < depot.min_shipment]:
        warnings.append(
            f"The minimum shipment is above the stock at {listed(locked)}, so nothing can be sent from there."
        )
    if narrow := [scenario.routes[r] for r in np.flatnonzero(roads.max_load < roads.min_load)]:
        names = listed([f"{route.depot} → {route.site}" for route in narrow])
        warnings.append(f"The largest load is below the minimum shipment on {names}, so nothing can be sent there.")
    return warnings


def _about_stock(scenario: Scenario) -> list[str]:
    demand, settings, stock = demand_of(scenario), scenario.settings, transport_of(scenario).total_stock().sum(axis=0)
    serving = demand.deliveries.need >= 0
    delivered_item = demand.needs.item_number[demand.deliveries.need[serving]]
    stock = stock + np.bincount(delivered_item, demand.deliveries.quantity[serving], len(stock))
    need = np.bincount(demand.needs.item_number, demand.needs.total, len(stock))
    short = np.flatnonzero(stock < need * (1 - 1e-9))
    if not len(short):
        return []
    if scenario.items:
        figures = [f"{scenario.items[i].name} ({number(stock[i])} of {number(need[i])})" for i in short]
        warning = f"Total stock is below total need for {listed(figures)}"
    else:
        warning = f"Total stock ({units(stock[0], settings)}) is below total need ({units(need[0], settings)})"
    warning += ", so some sites must go short."
    if settings.satisfaction == "stages":
        warning += (
            " The “worst site” satisfaction measure (worst_site) suits this better: it makes the front a "
            "choice between cost and fairness."
        )
    return [warning]


def about_the_past(scenario: Scenario) -> list[str]:
    demand = demand_of(scenario)
    raised = [
        f"{duration(demand.needs[k].max_delay, scenario.settings)} for {demand.names[k]}" for k in demand.raised_delay
    ]
    text = f"Some waits can no longer be kept within the delay limit, so it is raised to {listed(raised)}."
    return [text] if raised else []
