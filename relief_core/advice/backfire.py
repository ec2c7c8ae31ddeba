"""Whether the paper's rules make aid raise the cost, as they can where stock is scarce."""

import numpy as np

from relief_core.model.demand import demand_of
from relief_core.model.plan import score_plan
from relief_core.model.shipments import PlanRow, shipment_on
from relief_core.model.transport import transport_of
from relief_core.scenario.caching import per_scenario
from relief_core.scenario.schema import Scenario
from relief_core.scenario.traits import fits_the_paper

WARNING = (
    "Here the paper's rules make sending aid raise the assumed losses, since an open shortage is charged again at each "
    "arrival. The cheapest plan may keep stock back, or send nothing. Count a shortage once instead: switch off "
    "“The paper's rules”, or set “Shortage count” to “Once” in the settings."
)
# Sending all is compared with sending these shares of the shipments, the earliest first. Each share costs one scoring.
_SHARES_SENT = (0, 0.25, 0.5, 0.75)


@per_scenario
def aid_raises_cost(scenario: Scenario) -> bool:
    """Whether, in the paper's model, stock is short and sending all of it loses more than sending a part."""
    if not fits_the_paper(scenario):
        return False
    if sum(depot.stock for depot in scenario.depots) >= demand_of(scenario).needs.total.sum():
        return False
    rows = _all_stock_at_once(scenario)
    whole = score_plan(scenario, rows).shortage_cost
    parts = {int(share * len(rows)) for share in _SHARES_SENT}
    return any(score_plan(scenario, rows[:count]).shortage_cost < whole * (1 - 1e-6) for count in parts)


def _all_stock_at_once(scenario: Scenario) -> list[PlanRow]:
    """Each route, in the order in which they open, takes all that its depot has left and its site still needs."""
    transport, needs = transport_of(scenario), demand_of(scenario).needs
    ways = transport.ways
    stock = {depot.name: depot.stock for depot in scenario.depots}
    wanted = {scenario.sites[at].name: total for at, total in zip(needs.site_number, needs.total, strict=True)}
    usable, rows = np.flatnonzero(ways.opens < ways.closes), []
    for at in usable[np.argsort(ways.opens[usable], kind="stable")]:
        way = transport.names[at]
        if (quantity := float(min(stock[way.depot], wanted.get(way.site, 0)))) > 0:
            stock[way.depot] -= quantity
            wanted[way.site] -= quantity
            rows.append(shipment_on(way, float(ways.opens[at]), quantity))
    return rows
