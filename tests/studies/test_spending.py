"""What more money buys, on the village, whose curves can be worked out by hand.

It uses 1 a unit of time for 100. A unit costs 3 from Near (at once), 2 from Mid (from 20) and 1 from Far (from 50).
"""

import numpy as np
import pytest
from pytest import approx

from relief_core import load_scenario, solve
from relief_core.files.store import Store
from relief_core.model.headlines import SharesMet
from relief_core.model.plan import score_plan
from relief_core.model.shipments import Shipment
from relief_core.solver.messages import summary, why_one_plan
from relief_core.solver.proof.utmost import utmost
from relief_core.studies.choice import within_budget
from relief_core.studies.requests import SpendingRequest
from relief_core.studies.runner import Runner
from relief_core.studies.spending.curve import budget_change
from relief_core.studies.spending.last_limit import last_limit
from relief_core.views.charts.spending import need_met
from relief_core.views.studies.spending import finding, table
from relief_core.views.text import bottlenecks, plan_words
from tests.generate import random_plan, random_purchasing
from tests.solver.village import village

LAPSING = {"shortage_count": "once", "backlog_share": 0, "satisfaction": "worst_site"}
OWED = LAPSING | {"backlog_share": 1, "late_share": 0.25, "satisfaction": "fair_share"}


def changed(scenario, depots=None, routes=None, sites=None, **tables):
    """With these columns set in every row, and these tables added."""
    document = scenario.to_dict()
    for name, columns in {"depots": depots, "routes": routes, "sites": sites}.items():
        document[name] = [row | (columns or {}) for row in document[name]]
    return load_scenario(document | tables)


def curve_of(scenario, runner=None):
    return SpendingRequest(scenario="").run(scenario, runner or Runner())


def cheapest(scenario):
    return solve(scenario, effort="quick", goal="cheapest")


def columns(curve):
    return np.array([(point.budget, *point.shares) for point in curve.with_plans]).T


def test_money_goes_to_the_cheapest_route_first_and_a_set_budget_moves_no_other_point(tmp_path):
    store, scenario = Store(tmp_path), village(**LAPSING)
    curve = curve_of(scenario, Runner(store))
    budgets, met, on_time = columns(curve)
    assert (budgets[0], budgets[-1]) == (0, 170) and 12 <= len(budgets) <= 13
    assert met == approx(np.interp(budgets, [0, 50, 110, 170], [0, 0.5, 0.8, 1]), abs=1e-3) and on_time == approx(met)
    assert np.interp([50, 110], budgets, met) == approx([0.5, 0.8], abs=0.01)  # There are points near both bends.
    assert finding(curve).endswith("From 170 on, all of the need is met on time.")

    runner = Runner(store)
    marked = curve_of(budget_change(77).applied_to(scenario), runner)
    assert runner.from_cache == len(budgets) and sorted([*budgets, 77]) == list(columns(marked)[0])
    step = min(budgets[budgets > 77]) - 77
    assert finding(marked).startswith(
        f"With the budget of 77, 63.5% of the need is met (63.5% on time); the next {step:g} meets {step / 2:g}% more."
    )
    assert "Budget: 77" in str(need_met(marked).to_dict(validate=True))
    ample = curve_of(budget_change(9000).applied_to(scenario), runner)
    assert finding(ample).startswith("More than the budget of 9,000 would meet no more")
    assert "9000" not in str(need_met(ample).to_dict()) and list(table(ample)["Budget"])[-1] == 9000


def test_where_need_stays_owed_the_last_money_buys_only_speed():
    """Far repays the 50 that are owed before any is on time. From 100, Near replaces it for 2 more a unit, then Mid."""
    curve = curve_of(village(**OWED))
    budgets, met, on_time = columns(curve)
    assert met == approx(np.minimum(budgets / 100, 1), abs=1e-3)
    assert on_time == approx(np.interp(budgets, [0, 50, 100, 140, 170], [0, 0, 0.5, 0.7, 1]), abs=2e-3)
    assert "Past 100, money buys only speed. From 170 on, all of the need is met on time." in finding(curve)


def test_the_curve_begins_at_what_the_deliveries_cost():
    delivered = changed(village(**LAPSING, budget=5), deliveries=[{"site": "Village", "quantity": 90, "cost": 33.3}])
    curve = curve_of(delivered)
    budgets, met, _ = columns(curve)
    assert (budgets[0], budgets[-1]) == approx((33.3, 43.3), abs=0.11) and curve.at_own_budget is curve.points[0]
    assert met == approx(np.minimum(0.9 + (budgets - 33.3) / 100, 1), abs=1e-3)
    assert finding(curve).startswith("The deliveries have cost 33.3 already. The budget pays for no more, and 90% of")


def test_a_delay_limit_leaves_low_budgets_with_no_plan():
    """With the paper's way of counting. No wait may pass 10, so Near must send something, and so must be paid."""
    curve = curve_of(village(max_delay=10, backlog_share=0))
    planless = [point for point in curve.points if not point.plan]
    budgets, met, on_time = columns(curve)
    assert planless[0].status == "infeasible" and 0 < budgets[0] - planless[-1].budget < 7 and budgets[0] > 30
    assert (np.diff(met) >= 0).all() and (np.diff(on_time) >= 0).all()
    assert f"the delay limit with {planless[-1].budget:g} or less. With {budgets[0]:g} to spend," in finding(curve)
    assert table(curve)["Result"][0] == "No plan can exist"


def test_free_transport_needs_no_budget():
    curve = curve_of(changed(village((20, 20, 20), **LAPSING), routes={"unit_cost": 0}))
    assert len(curve.points) == 1
    assert finding(curve) == (
        "Sending costs nothing, so with any budget 60% of the need is met (60% on time), and the limit is the stock."
    )


def test_spending_that_is_not_worth_it_is_not_blamed_on_the_stock():
    """A unit short costs 0.4, which is less than any route."""
    text = finding(curve_of(village(**LAPSING, shortage_loss=0.3)))
    assert "0% of the need is met" in text and "cost more than the assumed losses" in text and "stock" not in text


def test_a_stopped_study_keeps_its_points_and_draws_no_conclusion():
    shown = []
    runner = Runner(report=lambda _, __, so_far: so_far and shown.append(so_far), stop=lambda: len(shown) >= 2)
    curve = curve_of(village(**LAPSING), runner)
    assert [len(so_far.points) for so_far in shown] == [2, 3] and len(curve.points) == 3 and finding(curve) == ""


@pytest.mark.parametrize(
    "scenario, obstacles",
    [
        (village((20, 20, 20), **LAPSING), {"stock": 0.4}),
        # Near runs dry, but more there would only replace what the others send in good time.
        (village((20, 100, 100), **LAPSING), {}),
        (village((0, 0, 100), **LAPSING), {"time": 0.5}),
        (village((0, 0, 40), **LAPSING), {"time": 0.5, "stock": 0.1}),
        (village((0, 0, 0), **LAPSING), {"reach": 1}),
        (changed(village(**LAPSING, period=200), depots={"send_limit": 10}), {"sending": 0.7}),
        (changed(village(**LAPSING), routes={"max_load": 10}), {"loads": 0.7}),
        (village(**LAPSING, shortage_loss=1.125), {"losses": 0.5}),  # A unit short costs 1.5, so only Far pays.
        (village(**LAPSING, shortage_loss=0), {"losses": 1}),
        (village((0, 0, 100), **OWED), {"time": 0.5}),  # All is met in the end, so this is of need met on time.
    ],
)
def test_the_last_limit_is_the_one_whose_lifting_would_help(scenario, obstacles):
    plan = cheapest(scenario).plans[0]
    limit = last_limit(plan, SharesMet(plan.met_share, plan.on_time_share), cheapest)
    assert limit.obstacles == approx(obstacles, abs=2e-3) and list(limit.obstacles) == list(obstacles)


def test_one_more_unit_of_budget_is_ranked_beside_stock():
    """It sends half a unit more from Mid, which averts a loss of 50."""
    result = cheapest(village(**LAPSING, budget=80))
    [lever] = bottlenecks.levers(result)
    assert (lever.label, lever.value) == ("Budget", approx(49, abs=0.01))
    assert "One more unit of budget would save about 49" in bottlenecks.worth(result)
    assert bottlenecks.with_more(result.scenario, lever).applied_to(result.scenario).settings.budget == 88
    assert "more budget would save nothing" in bottlenecks.worth(cheapest(village(**LAPSING, budget=500)))


def test_no_feasible_plan_beats_the_utmost():
    checked = 0
    for seed in range(60):
        scenario = random_purchasing(seed)
        best, plan = utmost(scenario), score_plan(scenario, random_plan(scenario, np.random.default_rng(seed)))
        if plan.feasible:
            checked += 1
            assert plan.satisfaction <= best.satisfaction + 1e-9
            assert plan.met_share <= best.shares.by_the_end + 1e-9 and plan.on_time_share <= best.shares.on_time + 1e-9
    assert checked >= 10


def sending(scenario, *shipments):
    return score_plan(scenario, [Shipment(depot, "Village", time, quantity) for depot, time, quantity in shipments])


def test_the_budget_box_goes_by_money_spent_which_need_not_rise_along_a_front():
    plans = [sending(village(), ("Far", 50, quantity)) for quantity in (30, 10, 40)]
    assert [within_budget(plans, budget) for budget in (9, 10, 35, 40)] == [None, 1, 1, 2]


def test_nothing_to_trade_is_said_only_where_it_is_proven():
    served = sending(village(**OWED), ("Near", 0, 20), ("Mid", 20, 30), ("Far", 50, 50))
    assert summary([served], 170).startswith(
        "Found one plan. There is nothing to trade. No plan can be more satisfying than this one, since there is "
        "stock to spare and every site gets its fair share."
    )
    assert "a cheaper plan may exist" in why_one_plan(served, 150).verdict
    assert "a cheaper plan may exist" in why_one_plan(served, None).verdict
    late = village((0, 0, 100), **LAPSING)
    soonest, too_little = sending(late, ("Far", 50, 50)), sending(late, ("Far", 50, 49))
    verdict, reason = why_one_plan(soonest, soonest.cost)
    assert verdict == "There is nothing to trade." and "no shipment could bring it in time" in reason
    assert why_one_plan(too_little, too_little.cost).verdict == "No trade-off was found, though one may exist."


@pytest.mark.parametrize(
    ("settings", "sent", "choice"),
    [
        ({}, 10, "between money and speed"),
        ({"budget": 30}, 10, "The budget is used up"),
        ({"budget": 0}, 0, "The budget is used up"),
        ({}, 0, "The plan sends nothing"),
    ],
)
def test_the_choice_that_one_plan_leaves(settings, sent, choice):
    assert choice in plan_words.choice_left(score_plan(village(**settings), [Shipment("Near", "Village", 0, sent)]))
