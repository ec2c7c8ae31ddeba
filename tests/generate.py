"""Small random scenarios and plans of every kind, each fixed by its seed."""

import numpy as np

from relief_core import load_scenario
from relief_core.model.shipments import shipment
from tests import twin


def random_scenario(seed):
    """Small, and of every kind: missing, late and tied routes, empty depots, minimum shipments, scarce stock."""
    rng = np.random.default_rng(seed)

    def one_of(*options):
        return options[rng.integers(len(options))]

    sites, depots = range(rng.integers(1, 5)), range(rng.integers(1, 6))
    return load_scenario({
        "name": f"Random {seed}",
        "settings": {
            "material": one_of("urgent", "non_urgent"), "satisfaction": one_of("stages", "worst_site"),
            "response_time": one_of(0, 3), "shortage_loss": one_of(5, 1000), "excess_cost": one_of(0, 0.05),
            "backlog_share": one_of(0, 0.5, 0.8, 1), "max_delay": one_of(None, None, 15, 40),
        },
        "sites": [
            {
                "name": f"S{j}", "urgency": rng.uniform(0.1, 0.9), "capacity": rng.uniform(0, 300),
                "demand": rng.uniform(100, 600), "shape": rng.uniform(0.01, 0.5), "horizon": rng.uniform(60, 100),
            }
            for j in sites
        ],
        "depots": [
            {
                "name": f"D{i}", "stock": one_of(0, 1, 1, 2, 2) * rng.uniform(100, 500) * len(sites) / len(depots),
                "min_shipment": one_of(0, 0, 40.5),
            }
            for i in depots
        ],
        "routes": [
            {
                "depot": f"D{i}", "site": f"S{j}", "unit_cost": rng.uniform(0, 3),
                "earliest": one_of(0, 10, rng.uniform(0, 20), rng.uniform(0, 90)),
            }
            for i in depots for j in sites if rng.random() < 0.85
        ],
    })  # fmt: skip


def random_operation(seed, most_sites=3, most_depots=3):
    """In format 2, with each addition present or absent by chance."""
    rng = np.random.default_rng([seed, 2])

    def one_of(*options):
        return options[rng.integers(len(options))]

    def maybe(chance=0.5):
        return rng.random() < chance

    sites = [f"S{j}" for j in range(rng.integers(1, most_sites + 1))]
    depots = [f"D{i}" for i in range(rng.integers(1, most_depots + 1))]
    items = one_of([""], ["Water"], ["Water", "Tents"])
    per_depot = 300 * len(sites) / len(depots)
    settings = {
        "material": one_of("urgent", "non_urgent"),
        "satisfaction": one_of("stages", "worst_site"),
        "shortage_count": one_of("once", "once", "each_stage"),
        "response_time": one_of(0, 3),
        "shortage_loss": one_of(5, 1000),
        "excess_cost": one_of(0, 0.05),
        "backlog_share": one_of(0, 0.5, 0.8, 1),
        "late_share": one_of(0, 0.3, 1),
        "max_delay": one_of(None, None, 25, 45),
        "now": one_of(0, 0, 6),
        "period": 20,
        "max_shipments": one_of(1, 2, 4),
        "shipment_cost": one_of(0, 12),
    }
    document = {"name": f"Random operation {seed}", "settings": settings}
    document["items"] = [
        {
            "name": item,
            "weight": one_of(1, 0.5, 2),
            "shortage_loss": one_of(None, None, 40, 0),
            "backlog_share": one_of(None, 0.2),
            "max_delay": one_of(None, None, 50),
            "material": one_of(None, "non_urgent"),
        }
        for item in filter(None, items)
    ]
    figures = {
        (site, item): {"demand": one_of(0, 1, 1, 1, 1) * rng.uniform(100, 600), "capacity": one_of(None, 0, 120)}
        for site in sites
        for item in items
    }
    document["sites"] = [
        {"name": site, "urgency": rng.uniform(0.1, 0.9), "shape": rng.uniform(0.01, 0.5)}
        | {"horizon": one_of(80, rng.uniform(60, 100)), "curve": one_of("paper", "peaked", "steady")}
        | figures.get((site, ""), {})
        for site in sites
    ]
    document["needs"] = [{"site": site, "item": item, **own} for (site, item), own in figures.items() if item]
    document["usage"] = [
        {
            "site": site,
            "item": item,
            "start": start,
            "end": start + one_of(10, 15, 33),
            "quantity": rng.uniform(20, 200),
        }
        for site, item in figures
        if maybe(0.4)
        for start in rng.choice([0, 10, 25, 40, 70], rng.integers(1, 4)).tolist()
    ]
    document["depots"] = [
        {"name": depot, "min_shipment": one_of(0, 0, 20.5), "send_limit": one_of(None, None, 0.6 * per_depot)}
        | ({} if items[0] else {"stock": one_of(0, 1, 2) * rng.uniform(0.3, 1) * per_depot})
        for depot in depots
    ]
    document["supplies"] = [
        {"depot": depot, "item": item, "time": time, "quantity": rng.uniform(0.2, 1.2) * per_depot}
        for depot in depots
        for item in items
        for time in (0, one_of(20, 31.5))
        if maybe(0.7)
    ]
    document["deliveries"] = [
        {"site": site, "item": item, "time": one_of(0, 12, 30), "quantity": one_of(0, 30, 90), "cost": one_of(0, 7)}
        | ({"depot": one_of(*depots), "departure": 0} if maybe() else {})
        for site, item in figures
        if maybe(0.3)
    ]
    document["routes"] = [
        {"depot": depot, "site": site, "unit_cost": rng.uniform(0, 3), "earliest": earliest}
        | {"travel_time": one_of(None, earliest / 2), "max_load": one_of(None, None, 130)}
        | {"max_shipments": one_of(None, None, 3), "shipment_cost": one_of(None, None, 30)}
        for depot in depots
        for site in sites
        if maybe(0.9)
        for earliest in [one_of(0, 10, rng.uniform(0, 20), rng.uniform(0, 70))]
    ]
    return load_scenario(document)


def random_purchasing(seed, **sizes):
    """In format 3: a random operation with people, and by chance with prices, a budget and `fair_share`."""
    rng, document = np.random.default_rng([seed, 3]), random_operation(seed, **sizes).to_dict()
    document["prices"] = [
        {"depot": depot["name"], "item": item["name"], "price": rng.uniform(0, 6)}
        for depot in document["depots"]
        for item in document.get("items", [{"name": ""}])
        if rng.random() < 0.5
    ]
    for site in document["sites"]:
        site["people"] = int(rng.integers(1, 5000))
    if rng.random() < 0.7:
        document["settings"] |= {"satisfaction": "fair_share", "shortage_count": "once"}
    if rng.random() < 0.6:
        document["settings"]["budget"] = rng.choice([0, 200, 500, 1500]) * len(document["sites"])
    return load_scenario(document)


def either_kind(seed):
    return random_operation(seed // 2) if seed % 2 else random_scenario(seed // 2)


def random_plan(scenario, rng, wild=False):
    """Within routes and total stocks; or if `wild`, with any time and quantity, and some routes too often."""
    horizon, settings, rows = {site.name: site.horizon for site in scenario.sites}, scenario.settings, []
    for depot in scenario.depots:
        for item in scenario.items or [None]:
            name, weight = (item.name, item.weight) if item else ("", 1)
            stock = depot.stock + sum(x.quantity for x in scenario.supplies if (x.depot, x.item) == (depot.name, name))
            routes = [
                route
                for route in scenario.routes
                if route.depot == depot.name and (wild or _uses(scenario, route.site, item))
                for _ in range(rng.integers(1, (route.max_shipments or settings.max_shipments) + 1))
            ]
            for route, share in zip(routes, rng.dirichlet(np.ones(len(routes) + 1)), strict=False):
                opens, quantity = twin.opens(settings, route), float(share * stock)
                time = float(rng.choice([opens, opens, max(opens, 20), opens + 20, opens + 40 * rng.random()]))
                if wild:
                    for _ in range(rng.choice([0, 1, 1, 1, 2])):
                        time = float(rng.choice([time, time, rng.uniform(0, 110)]))
                        rows.append(
                            shipment(depot.name, route.site, time, quantity * int(rng.choice([0, 1, 1, 3])), name)
                        )
                elif time < horizon[route.site] and quantity * weight >= max(depot.min_shipment, 1e-9):
                    rows.append(
                        shipment(depot.name, route.site, time, min(quantity, (route.max_load or 1e9) / weight), name)
                    )
    return rows


def _uses(scenario, name, item):
    return twin.Need(scenario, next(site for site in scenario.sites if site.name == name), item).total > 0
