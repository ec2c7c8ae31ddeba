"""The model, written slowly and obviously, and random scenarios and plans to try it on."""

import math
from itertools import pairwise

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq

from relief_core import load_scenario
from relief_core.model.plan import Shipment


def score(scenario, shipments):
    """Cost, satisfaction, whether feasible, and each site's short share, unmet share and longest delay."""
    s, routes = scenario.settings, {(r.depot, r.site): r for r in scenario.routes}
    horizon = {site.name: site.horizon for site in scenario.sites}
    cost = sum(routes[depot, site].unit_cost * quantity for depot, site, _, quantity in shipments)
    by_stages, worst, sites = sum(r.earliest < horizon[r.site] for r in scenario.routes) + len(horizon), 1, []
    for site in scenario.sites:
        own = [(max(time, s.response_time), q) for _, name, time, q in shipments if name == site.name]
        f = 1 - site.urgency**2 if s.material == "urgent" else 1 / site.urgency**2
        site_cost, rates, figures = _score_site(s, site, own)
        cost += site_cost
        by_stages -= sum(rate**f for rate in rates)
        worst = min(worst, 1 - min(1, figures[0]) ** f)
        sites.append(figures)
    feasible = (
        all(max(routes[d, j].earliest, s.response_time) <= t < horizon[j] for d, j, t, _ in shipments)
        and len({row[:2] for row in shipments}) == len(shipments)
        and all(figures[2] <= (s.max_delay or math.inf) + 1e-6 for figures in sites)
    )
    for depot in scenario.depots:
        sent = [row[3] for row in shipments if row[0] == depot.name]
        feasible &= sum(sent) <= depot.stock * (1 + 1e-9) and all(q == 0 or q >= depot.min_shipment for q in sent)
    return cost, by_stages if s.satisfaction == "stages" else worst, feasible, sites


def _score_site(s, site, arrivals):
    def g(t):
        power = 1 if s.material == "urgent" else 2
        return site.demand * (1 + site.shape) * (1 - site.shape ** ((t / site.horizon) ** power))

    def when(amount, a, b):
        return b if g(b) <= amount else brentq(lambda t: g(t) - amount, a, b, xtol=1e-13)

    cuts = sorted({s.response_time, site.horizon, *(t for t, _ in arrivals if t < site.horizon)})
    total, carry, delay, cost, longest = g(site.horizon) - g(s.response_time), 0, 0, 0, 0
    shortages, rates = [], []
    for a, b in pairwise(cuts):
        need, stock = g(b) - g(a), carry + sum(q for t, q in arrivals if t == a)
        if stock > site.capacity:
            level = g(a) + stock - site.capacity
            cost += s.excess_cost * quad(lambda t, level=level: level - g(t), a, when(level, a, b))[0]
        if need - stock <= 1e-9 * total:
            carry, delay = max(stock - need, 0), 0
            shortages.append(0)
            continue
        shortages.append(need - stock)
        cost += shortages[-1] * s.shortage_loss / (1 - site.urgency**2)
        rates.append(min(1, shortages[-1] / need))
        delay = b - when(g(a) + stock, a, b) if stock > 0 else delay + b - a
        carry, longest = -s.backlog_share * shortages[-1], max(longest, delay)
    unmet = (1 - s.backlog_share) * sum(shortages[:-1]) + shortages[-1]
    return cost, rates, (sum(shortages) / total, unmet / total, longest)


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


def random_plan(scenario, rng, wild=False):
    """Within routes and stocks; or if `wild`, with any time and quantity, and some routes twice."""
    horizon, rows = {site.name: site.horizon for site in scenario.sites}, []
    for depot in scenario.depots:
        routes = [route for route in scenario.routes if route.depot == depot.name]
        for route, share in zip(routes, rng.dirichlet(np.ones(len(routes) + 1)), strict=False):
            opens, quantity = max(route.earliest, scenario.settings.response_time), float(share * depot.stock)
            time = float(rng.choice([opens, opens, max(opens, 20), opens + 30 * rng.random()]))
            if wild:
                for _ in range(rng.choice([0, 1, 1, 1, 2])):
                    time = float(rng.choice([time, time, rng.uniform(0, 110)]))
                    rows.append(Shipment(depot.name, route.site, time, quantity * int(rng.choice([0, 1, 1, 3]))))
            elif time < horizon[route.site] and quantity >= max(depot.min_shipment, 1e-9):
                rows.append(Shipment(depot.name, route.site, time, quantity))
    return rows
