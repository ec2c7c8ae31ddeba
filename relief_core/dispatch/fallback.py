"""The fallback for a plan that will not round: a new search, without the fractions that whole units cannot use."""

import math
from typing import NamedTuple

from relief_core.dispatch.candidates import whole_below
from relief_core.dispatch.subscenario import with_stocks
from relief_core.model.plan import Plan, score_plan
from relief_core.model.stocks import stocks_of
from relief_core.model.transport import transport_of
from relief_core.scenario.schema import Scenario
from relief_core.scenario.validation import build_scenario
from relief_core.solver.parameters import Parameters
from relief_core.solver.search import search


class FreshPlans(NamedTuple):
    plans: list[Plan]  # of the original scenario, and not yet whole
    impossible: bool  # whether it is proven that no plan in whole units is feasible


def without_fractions(scenario: Scenario) -> Scenario:
    """The scenario with tighter limits, which every feasible plan in whole units still keeps."""
    transport = transport_of(scenario)
    document = with_stocks(scenario, whole_below(stocks_of(scenario).so_far))
    weight = float(transport.weights.min())
    one_weight = bool((transport.weights == weight).all())  # If so, every shipment weighs a multiple of it.
    for depot in document["depots"]:
        least = weight * math.ceil(depot["min_shipment"] / weight - 1e-9) if one_weight else depot["min_shipment"]
        depot["min_shipment"] = max(least, weight)
    for route in document["routes"] if one_weight else ():
        if "max_load" in route:  # A load must be above 0, so half a unit stands for one that fits nothing.
            route["max_load"] = weight * max(math.floor(route["max_load"] / weight + 1e-9), 0.5)
    return build_scenario(document)


def search_afresh(plan: Plan) -> FreshPlans:
    tighter = without_fractions(plan.scenario)
    result = search(tighter, Parameters(effort="quick"), advise=False, known=[score_plan(tighter, plan.rows)])
    plans = [score_plan(plan.scenario, found.rows) for found in result.plans]
    return FreshPlans(plans, result.status == "infeasible")
