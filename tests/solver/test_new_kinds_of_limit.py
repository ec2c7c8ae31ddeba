"""A kind of limit needs only its rows and its words. Here two that the product lacks are added, and nothing else."""

import numpy as np
import pytest
from pytest import approx

from relief_core import evaluate, load_scenario, orders, solve
from relief_core.arrays import table
from relief_core.model.limit_kinds import KINDS, CompiledKind, in_each_period
from relief_core.model.limit_words import WORDS, KindWords
from relief_core.model.limits import Draw, Limit, Series
from relief_core.model.transport import transport_of
from relief_core.views.text import causes

BRIDGE_LIMIT, TRUCK_WEIGHT, BUDGET = 45.0, 4.0, 900.0
QUICK = {"effort": "quick", "archive": 6}


def bridge(scenario):
    """Halfway along every way is one bridge. In each period it bears only so much, with each truck's own weight."""
    transport = transport_of(scenario)

    def draws(way, item):
        halfway, weight = transport.ways.travel_time[way] / 2, transport.weights[item]
        every = np.arange(len(way))
        return table(Draw, len(way), shipment=every, per_unit=weight, per_shipment=TRUCK_WEIGHT, offset=halfway)

    return CompiledKind(table(Series, 1, item_number=-1), in_each_period(scenario, np.array([BRIDGE_LIMIT]), []), draws)


def purse(scenario):
    transport = transport_of(scenario)

    def draws(way, item):
        ways = transport.ways[way]
        unit_cost, every = ways.unit_cost * transport.weights[item], np.arange(len(way))
        return table(Draw, len(way), shipment=every, per_unit=unit_cost, per_shipment=ways.shipment_cost)

    return CompiledKind(table(Series, 1, cumulative=True, item_number=-1), table(Limit, 1, amount=BUDGET), draws)


def share_of_bridge_used(plan):
    loads = {}
    for row in plan.shipments.itertuples():
        period = ((row.departure + row.time) / 2 + 1e-6) // 24
        loads[period] = loads.get(period, 0) + row.quantity * {"Water": 0.5, "Tents": 3}[row.item] + TRUCK_WEIGHT
    return max(loads.values()) / BRIDGE_LIMIT


def share_of_budget_used(plan):
    return plan.transport_cost / BUDGET


def valley(name, scale=1, **other_settings):
    """The name keeps its compiled limits apart from those of the same valley under other kinds."""
    sites, depots = ["A", "B", "C"], ["North", "South"]
    settings = {"material": "urgent", "response_time": 0, "shortage_loss": 60, "excess_cost": 0, "backlog_share": 0.5}
    settings |= {"satisfaction": "worst_site", "shortage_count": "once", "max_shipments": 4, "shipment_cost": 25}
    return load_scenario(
        {
            "name": name,
            "settings": settings | {"max_delay": None} | other_settings,
            "items": [{"name": "Water", "weight": 0.5}, {"name": "Tents", "weight": 3, "shortage_loss": 300}],
            "sites": [
                {"name": site, "urgency": 0.3 + k / 4, "horizon": 96, "curve": "steady"} for k, site in enumerate(sites)
            ],
            "needs": [
                {"site": site, "item": item, "demand": scale * demand}
                for site in sites
                for item, demand in [("Water", 120), ("Tents", 20)]
            ],
            "depots": [{"name": depot} for depot in depots],
            "supplies": [
                {"depot": depot, "item": item, "quantity": scale * 200}
                for depot in depots
                for item in ("Water", "Tents")
            ],
            "routes": [
                {"depot": depot, "site": site, "earliest": 4 + 5 * k + 3 * n, "unit_cost": 3 + k - n}
                for n, depot in enumerate(depots)
                for k, site in enumerate(sites)
            ],
        }
    )


@pytest.fixture(params=[(bridge, share_of_bridge_used), (purse, share_of_budget_used)], ids=["bridge", "budget"])
def kind(request, monkeypatch):
    """Returns the kind's name, a plain check of how much of it a plan uses, and the best plan without it."""
    compile_kind, share_used = request.param
    name, unlimited = compile_kind.__name__, solve(valley("no further limit"), **QUICK).plans[0]
    passed, tight, goes_to = (f"the {name} {verb}" for verb in ("is passed", "is tight", "goes to"))
    words = KindWords(name, lambda *_: name, lambda use: passed, lambda uses: tight, lambda uses: goes_to)
    monkeypatch.setitem(KINDS, name, compile_kind)
    monkeypatch.setitem(WORDS, name, words)
    return name, share_used, unlimited


def test_the_scorer_the_search_the_proof_and_the_orders_all_keep_a_new_kind(kind):
    name, share_used, unlimited = kind
    scenario = valley(name)
    assert share_used(unlimited) > 1.2 and f"the {name} is passed" in evaluate(scenario, unlimited.rows).violations
    result = solve(scenario, **QUICK)
    cheapest = result.plans[0]
    assert all(share_used(plan) <= 1 + 1e-9 for plan in result.plans) and share_used(cheapest) == approx(1, abs=0.01)
    assert max(use.drawn / use.amount for use in cheapest.limits if use.kind == name) == approx(share_used(cheapest))
    assert 1.5 * unlimited.cost < result.bound <= cheapest.cost < 1.3 * result.bound
    whole = orders(cheapest)
    assert whole.feasible and share_used(whole) <= 1 + 1e-9 and whole.cost < 1.05 * cheapest.cost
    assert any(f"the {name} goes to" in why for why in causes.table(cheapest, range(6))["In words"])


def test_a_new_kind_is_named_when_it_leaves_no_plan(kind):
    name, _, _ = kind
    result = solve(valley(name, scale=4, max_delay=15, max_shipments=1), **QUICK)
    assert result.status == "infeasible" and f"the {name} is tight" in result.message
