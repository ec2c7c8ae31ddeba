"""Small random scenarios that use every addition, and feasible plans for them that sit on their limits."""

import random

from relief_core import load_scenario
from relief_core.model.plan import score_plan
from relief_core.model.shipments import shipment
from relief_core.model.transport import transport_of


def one_site(stock, demand=100, horizon=100, earliest=0, depot=None, route=None, **settings):
    """One depot for each stock, and a site that uses one unit in each unit of time."""
    stocks = stock if isinstance(stock, list) else [stock]
    arrivals = earliest if isinstance(earliest, list) else [earliest] * len(stocks)
    usual = {"material": "urgent", "response_time": 0, "shortage_loss": 10, "excess_cost": 0, "backlog_share": 0}
    return load_scenario(
        {
            "settings": usual | settings,
            "sites": [{"name": "A", "urgency": 0.5, "demand": demand, "horizon": horizon, "curve": "steady"}],
            "depots": [{"name": f"D{d}", "stock": held} | (depot or {}) for d, held in enumerate(stocks)],
            "routes": [
                {"depot": f"D{d}", "site": "A", "earliest": time, "unit_cost": 1} | (route or {})
                for d, time in enumerate(arrivals)
            ],
        }
    )


def random_scenario(seed, scale=100):
    draw = random.Random(seed)
    items = draw.choice([[""], ["Water", "Tents"]])
    sites, depots = ["A", "B", "C"][: draw.randint(1, 3)], ["X", "Y", "Z"][: draw.randint(1, 3)]

    def figure(low, high):
        return round(draw.uniform(low, high), draw.choice([0, 1, 3]))

    document = {
        "format_version": 2,
        "settings": {
            "material": draw.choice(["urgent", "non_urgent"]),
            "response_time": draw.choice([0, 2]),
            "shortage_loss": 50,
            "excess_cost": draw.choice([0, 0.05]),
            "backlog_share": draw.choice([0, 0.5, 1]),
            "max_delay": draw.choice([None, figure(25, 70)]),
            "satisfaction": draw.choice(["stages", "worst_site"]),
            "shortage_count": draw.choice(["each_stage", "once"]),
            "max_shipments": draw.randint(1, 3),
            "shipment_cost": draw.choice([0, 20]),
        }
        | draw.choice([{}, {"start": "2027-03-01T06:00", "time_unit": "hours"}]),
        "sites": [
            {"name": name, "urgency": draw.choice([0.3, 0.6, 0.9]), "horizon": figure(80, 120), "shape": 0.2}
            | {"curve": draw.choice(["paper", "peaked", "steady"])}
            for name in sites
        ],
        "depots": [
            {"name": name, "min_shipment": draw.choice([0, 0, figure(0.02 * scale, 0.2 * scale)])}
            | {"send_limit": draw.choice([None, figure(0.5 * scale, 2 * scale)])}
            for name in depots
        ],
        "routes": [
            {"depot": depot, "site": site, "earliest": (earliest := figure(1, 20)), "unit_cost": figure(1, 5)}
            | {
                "travel_time": draw.choice([None, earliest / 2]),
                "max_load": draw.choice([None, figure(0.5 * scale, scale)]),
            }
            for depot in depots
            for site in sites
        ],
        "supplies": [
            {"depot": depot, "item": item, "time": time, "quantity": figure(0.2 * scale, 1.2 * scale)}
            for depot in depots
            for item in items
            for time in [0, figure(10, 60)][: draw.randint(1, 2)]
        ],
        "usage": [
            {"site": "A", "item": items[0], "start": start, "end": start + 20, "quantity": figure(0.3 * scale, scale)}
            for start in draw.choice([[], [5, 50]])
        ],
        "deliveries": [{"site": "A", "item": items[0], "time": 3.5, "quantity": 0.1 * scale}] * draw.randint(0, 1),
    }
    needs = [{"demand": figure(0.6 * scale, 2 * scale), "capacity": scale / 2} for _ in range(6)]
    if items[0]:
        document["items"] = [{"name": "Water"}, {"name": "Tents", "weight": 0.7}]
        document["needs"] = [{"site": site, "item": item} | needs.pop() for site in sites for item in items]
    else:
        document["sites"] = [site | needs.pop() for site in document["sites"]]
    return load_scenario(document)


def random_plan(seed):
    """Shipments are added while the plan stays within its limits. Many take all that is left, and a few are empty."""
    scenario, draw, rows = random_scenario(seed), random.Random(seed), []
    document = scenario.to_dict()
    document["settings"]["max_delay"] = None
    scenario = load_scenario(document)
    transport = transport_of(scenario)
    for _ in range(25):
        r, item = draw.randrange(len(scenario.routes)), draw.choice(list(transport.item_at))
        route, road = scenario.routes[r], transport.ways[r]
        time = draw.choice([float(road.opens), draw.uniform(road.opens, 79), 24 + float(road.travel_time)])
        stocks = [use for use in score_plan(scenario, rows).limits if (use.subject, use.item) == (route.depot, item)]
        left = [max(use.amount - use.drawn, 0.0) for use in stocks]
        row = shipment(route.depot, route.site, time, draw.choice([0.0, draw.uniform(0, 60), *left]), item)
        if score_plan(scenario, [*rows, row]).feasible:
            rows.append(row)
    document["settings"]["max_delay"] = max(need.longest_delay for need in score_plan(scenario, rows).needs) or None
    return score_plan(load_scenario(document), rows)
