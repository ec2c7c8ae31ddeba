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
from relief_core.edits.delays import with_delay_floor
from relief_core.edits.news import Situation, carried_on
from relief_core.model.shipments import Shipment
from relief_core.replanning.operation import Operation
from relief_core.replanning.proposal import Preference, propose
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
    first = next(own for own in scenario.deliveries if own.site == "Ashby")
    assert (first.depot, first.departure, first.time, first.quantity, first.cost) == ("North", 1, 5, 230, approx(153))
    assert [own.quantity for own in scenario.supplies] == [0, 210, 0, 198, 13]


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
        news.road_cut(before, "North", "Brill"),
        news.road_slower(before, "North", "Brill", 3),
        news.depot_lost(before, "South"),
        news.shipment_late(before, tents, 10),
        news.shipment_lost(before, tents),
        news.needs_more(before, "Brill", None, 50),
        news.needs_more(before, "Ashby", "Water", 50),
    ]
    past = flood.stages.query("end <= 21")
    for report in reports:
        plan = carried_on(report.after)
        assert plan.shortage_cost > flood.shortage_cost, report.text
        assert list(plan.stages.query("end <= 21").shortage) == approx(list(past.shortage)), report.text
    assert carried_on(reports[4].after).transport_cost == approx(flood.transport_cost)
    assert carried_on(reports[6].after).needs[0].total_need == approx(590 + 0.5 * 495)
    assert news.donation(before, "South", "Tents", 30).after.scenario.supplies[-1].time == 21
    with pytest.raises(InputError, match="above 0"):
        news.donation(before, "South", "Tents", -1)


def test_a_part_has_only_what_the_other_sites_leave(flood):
    part = part_of(flood, {"Brill"})
    assert part.feasible and part.sites[1] == flood.sites[1] and {need.site for need in part.needs} == {"Brill"}
    north = [use.amount for use in part.limits if (use.subject, use.item) == ("North", "Water")]
    assert north == [0, 850 - 230 - 170 - 240]
    assert [use.amount for use in part.limits if use.kind == "sending"][2] == approx(12 - 4.8)


def test_orders_to_cancel_change_and_add():
    kept, early, late = Shipment("D", "A", 1, 5), Shipment("D", "A", 10, 5), Shipment("D", "A", 50, 5)
    moved, other = Shipment("D", "A", 48, 7), Shipment("E", "A", 10, 5)
    found = [(own.action, own.old, own.new) for own in amendments([kept, early, late], [other, moved, kept])]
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
    operation = operation.told(news.road_cut(operation.situation, "North", "Brill"))
    around = proposal_for(operation)
    cancelled = [own.old for own in around.amendments if own.action == "cancel"]
    assert around.new.feasible and sum((row.depot, row.site) == ("North", "Brill") for row in cancelled) == 3
    assert proposal_for(operation.adopting(around)).new.cost <= around.new.cost


def test_a_lost_depot_is_no_dead_end():
    result = solve(one_site([20, 80, 80], earliest=[0, 20, 35], max_delay=5), effort="quick", goal="cheapest")
    operation = adopted(result)
    proposal = proposal_for(operation.told(news.depot_lost(operation.situation, "D0")))
    assert not proposal.old.feasible and proposal.new.feasible and 20 <= proposal.limit <= 20.5
    assert [(own.need.site, own.wait, own.limit) for own in proposal.waits] == [("A", approx(20, abs=0.5), 5)]


def test_the_limit_rises_as_far_as_whole_units_need():
    operation = adopted(solve(one_site([79.9, 50], max_delay=5), effort="quick", goal="cheapest"))
    proposal = proposal_for(operation.told(news.depot_lost(operation.situation, "D1")))
    assert proposal.new.feasible and [row.quantity for row in proposal.new.rows] == [79]
    assert 10.5 <= proposal.limit == proposal.new.scenario.settings.max_delay <= 11


def test_the_way_out_of_an_impossible_scenario(flood):
    way = way_out(vary("case1", {"depots.B1.stock": 0}), QUICK, Runner())
    assert way.plan.feasible and way.waits and all(own.limit < own.wait <= way.limit + 1e-6 for own in way.waits)
    relaxed = with_delay_floor(flood.scenario, 50)
    assert (relaxed.settings.max_delay, [item.max_delay for item in relaxed.items]) == (60, [50, None])
    assert with_delay_floor(one_site(1), 50).settings.max_delay is None
