import json
import random
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from relief_core import InputError, evaluate, orders, replan, solve, vary
from relief_core.dispatch.amendments import amendments
from relief_core.dispatch.remainder import remainder
from relief_core.dispatch.stability import keeping_most
from relief_core.dispatch.subscenario import part_of
from relief_core.dispatch.yardstick import Yardstick
from relief_core.edits import news
from relief_core.edits.delays import RaiseDelayLimit
from relief_core.edits.events import DepotLost, RoadCut, RoutesDelayed
from relief_core.model.shipments import Shipment
from relief_core.replanning.operation import Operation
from relief_core.replanning.proposal import Preference, propose
from relief_core.replanning.situation import Situation, carried_on
from relief_core.solver.parameters import Parameters
from relief_core.studies.runner import Runner
from relief_core.studies.way_out import way_out
from tests.dispatch.cases import one_site, random_plan

INPUTS = Path(__file__).parents[1] / "files" / "inputs"
QUICK = Parameters(effort="quick")


@pytest.fixture(scope="module")
def flood():
    return evaluate(INPUTS / "river_flood.json", INPUTS / "river_flood_plan.csv")


def adopted(result, place=0):
    return Operation.begin(orders(result.plans[place]), Preference.of(result.plans[place], result.plans[0]))


def proposal_for(operation):
    return propose(operation.situation, operation.preference, bool(operation.news), QUICK, Runner())


@pytest.mark.parametrize("seed", range(40))
def test_the_rest_is_feasible_at_the_same_score_however_often_it_is_replanned(seed):
    plan = rest = random_plan(seed)
    draw = random.Random(seed)
    times = sorted(max(draw.choice([draw.uniform(0, 130), *plan.cargo.departure]), 0.0) for _ in range(3))
    for now in times:
        scenario, rest, _ = remainder(rest, now)
        assert plan.feasible and rest.violations == () and scenario.settings.now == now
        assert rest.cost == approx(plan.cost, rel=1e-12)
        assert rest.ceiling - rest.satisfaction == approx(plan.ceiling - plan.satisfaction, abs=1e-9)
        assert len(rest.rows) == np.count_nonzero(plan.cargo.departure >= now - 1e-6)


def test_what_has_left_becomes_deliveries_and_comes_off_the_earliest_stock(flood):
    scenario = replan(flood.scenario, flood, "2027-03-03 19:00")
    assert scenario.settings.now == 61 and replan(flood.scenario, flood, np.int64(61)) == scenario
    first = next(row for row in scenario.deliveries if row.site == "Ashby")
    assert (first.depot, first.departure, first.time, first.quantity, first.cost) == ("North", 1, 5, 230, approx(153))
    assert [row.quantity for row in scenario.supplies] == [0, 210, 0, 198, 13]


def test_a_stock_that_was_used_to_its_tolerance_still_covers_the_rest():
    plan = evaluate(one_site(100, max_shipments=2), [("D0", "A", 0, 99.999), ("D0", "A", 50, 0.00100005)])
    assert plan.feasible and remainder(plan, 10).rest.feasible


def test_an_overdrawn_stock_stops_at_zero_and_a_past_wait_is_forgiven():
    with pytest.warns(UserWarning, match="D0 has sent 5 units more than it had"):
        assert replan(one_site(10), [("D0", "A", 0, 15)], 1).depots[0].stock == 0
    with pytest.warns(UserWarning, match="it is raised to 20"):
        replan(one_site(100, max_delay=5), [("D0", "A", 0, 10)], 30)


@pytest.mark.parametrize("now", [-1, float("nan"), float("inf"), None, True, "Tuesday"])
def test_a_bad_now(now):
    with pytest.raises(InputError, match=r"^now: "):
        replan(one_site(10), [], now)


def test_news_leaves_the_past_as_it_was(flood):
    remains = remainder(flood, 21)
    before = Situation(remains.scenario, remains.rest.rows)
    tents = next(k for k in news.under_way(before.scenario) if before.scenario.deliveries[k].item == "Tents")
    reports = [
        RoadCut(depot="North", site="Brill"),
        RoutesDelayed(depot="North", site="Brill", delay=3),
        DepotLost(depot="South"),
        news.ShipmentLate(delivery=tents, delay=10),
        news.ShipmentLost(delivery=tents),
        news.NeedsMore(site="Brill", item=None, percent=50),
        news.NeedsMore(site="Ashby", item="Water", percent=50),
    ]
    past = flood.stages.query("end <= 21")
    for report in reports:
        plan = carried_on(before.after(report))
        assert plan.shortage_cost > flood.shortage_cost, report
        assert list(plan.stages.query("end <= 21").shortage) == approx(list(past.shortage)), report
    assert carried_on(before.after(reports[4])).transport_cost == approx(flood.transport_cost)
    assert carried_on(before.after(reports[6])).needs[0].total_need == approx(590 + 0.5 * 495)
    assert before.after(news.Donation(depot="South", item="Tents", amount=30)).scenario.supplies[-1].time == 21
    with pytest.raises(InputError, match="above 0"):
        before.after(news.Donation(depot="South", item="Tents", amount=-1))


def test_a_part_has_only_what_the_other_sites_leave(flood):
    part = part_of(flood, {"Brill"})
    assert part.feasible and part.sites[1] == flood.sites[1] and {need.site for need in part.needs} == {"Brill"}
    north = [use.amount for use in part.limits if (use.subject, use.item) == ("North", "Water")]
    assert north == [0, 850 - 230 - 170 - 240]
    assert [use.amount for use in part.limits if use.kind == "sending"][2] == approx(12 - 4.8)


def test_orders_to_cancel_change_and_add():
    kept, early, late = Shipment("D", "A", 1, 5), Shipment("D", "A", 10, 5), Shipment("D", "A", 50, 5)
    moved, other = Shipment("D", "A", 48, 7), Shipment("E", "A", 10, 5)
    found = [
        (change.action, change.old, change.new) for change in amendments([kept, early, late], [other, moved, kept])
    ]
    assert found == [("cancel", early, None), ("change", late, moved), ("add", None, other)]


def test_a_near_tie_keeps_the_old_orders_of_a_need_that_gains_nothing():
    document = one_site([200, 200]).to_dict()
    document["sites"].append(document["sites"][0] | {"name": "B"})
    document["routes"] += [route | {"site": "B"} for route in document["routes"]]
    old = evaluate(document, [("D0", "A", 0, 100), ("D0", "B", 0, 50)])
    new = evaluate(old.scenario, [("D1", "A", 0, 100), ("D0", "B", 0, 100)])
    kept = keeping_most(old, new, Yardstick.of(new), lambda plan: plan.feasible and plan.cost <= new.cost)
    assert set(kept.rows) == {("D0", "A", 0, 100), ("D0", "B", 0, 100)}


@pytest.mark.parametrize(("place", "now"), [(0, 20), (40, 5), (-1, 100)])
def test_no_news_never_gives_a_worse_plan(solved, place, now):
    operation = adopted(solved, place)
    old, new = carried_on(operation.situation), proposal_for(operation.moved_to(now)).new
    assert new.feasible and new.cost <= old.cost * (1 + 1e-12)
    assert new.ceiling - new.satisfaction <= old.ceiling - old.satisfaction + 1e-8


def test_a_poor_plan_is_improved_and_a_cut_road_is_planned_around(flood):
    operation = Operation.begin(flood, Preference.of(flood, flood)).moved_to(10)
    better = proposal_for(operation)
    assert better.new.cost < 0.98 * flood.cost and better.new.satisfaction >= flood.satisfaction - 1e-9
    operation = operation.told(RoadCut(depot="North", site="Brill"))
    around = proposal_for(operation)
    cancelled = [change.old for change in around.amendments if change.action == "cancel"]
    assert around.new.feasible and sum((row.depot, row.site) == ("North", "Brill") for row in cancelled) == 3
    assert proposal_for(operation.adopting(around)).new.cost <= around.new.cost


def test_a_lost_depot_is_no_dead_end():
    result = solve(one_site([20, 80, 80], earliest=[0, 20, 35], max_delay=5), effort="quick", goal="cheapest")
    operation = adopted(result)
    proposal = proposal_for(operation.told(DepotLost(depot="D0")))
    assert not proposal.old.feasible and proposal.new.feasible and 20 <= proposal.limit <= 20.5
    assert [(long.need.site, long.wait, long.limit) for long in proposal.waits] == [("A", approx(20, abs=0.5), 5)]


def test_the_limit_rises_as_far_as_whole_units_need():
    operation = adopted(solve(one_site([79.9, 50], max_delay=5), effort="quick", goal="cheapest"))
    proposal = proposal_for(operation.told(DepotLost(depot="D1")))
    assert proposal.new.feasible and [row.quantity for row in proposal.new.rows] == [79]
    assert 10.5 <= proposal.limit == proposal.new.scenario.settings.max_delay <= 11


def test_the_way_out_of_an_impossible_scenario(flood):
    way = way_out(vary("case1", {"depots.B1.stock": 0}), QUICK, Runner())
    assert way.plan.feasible and way.waits and all(long.limit < long.wait <= way.limit + 1e-6 for long in way.waits)
    relaxed = RaiseDelayLimit(floor=50).applied_to(flood.scenario)
    assert (relaxed.settings.max_delay, [item.max_delay for item in relaxed.items]) == (60, [50, None])
    assert RaiseDelayLimit(floor=50).applied_to(one_site(1)).settings.max_delay is None


def test_a_stored_step_holds_the_news_that_leads_to_it(flood):
    told = [RoutesDelayed(depot="North", site="Brill", delay=3), news.NeedsMore(site="Ashby", percent=50)]
    operation = Operation.begin(flood, Preference.of(flood, flood)).moved_to(21).told(told[0]).told(told[1])
    scenarios = {step.after.scenario.digest: step.after.scenario for step in operation.steps}
    stored = json.loads(json.dumps(operation.kept(lambda scenario: scenario.digest)))
    steps = Operation.from_kept(stored, scenarios.get).steps
    assert [step.change for step in steps] == [None, None, *told]
    assert [steps[k - 1].after.after(steps[k].change) for k in (2, 3)] == [steps[2].after, steps[3].after]


def test_news_cannot_bring_planned_shipments_forward(flood):
    with pytest.raises(InputError, match="The delay must be above 0"):
        Situation(flood.scenario, flood.rows).after(RoutesDelayed(depot="North", site="Brill", delay=-1))
