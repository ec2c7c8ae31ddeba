import json
from pathlib import Path

import pytest
from pytest import approx

from relief_core import InputError, evaluate, orders, solve, vary
from relief_core.dispatch.remainder import remainder
from relief_core.edits import news
from relief_core.edits.delays import RaiseDelayLimit
from relief_core.edits.events import DepotLost, RoadCut, RoutesDelayed
from relief_core.replanning.operation import Operation
from relief_core.replanning.proposal import Preference, propose
from relief_core.replanning.situation import Situation, carried_on
from relief_core.solver.parameters import Parameters
from relief_core.studies.runner import Runner
from relief_core.studies.way_out import way_out
from tests.dispatch.cases import one_site

INPUTS = Path(__file__).parents[1] / "files" / "inputs"
QUICK = Parameters(effort="quick")


@pytest.fixture(scope="module")
def flood():
    return evaluate(INPUTS / "river_flood.json", INPUTS / "river_flood_plan.csv")


def adopted(result, place=0):
    return Operation.begin(orders(result.plans[place]), Preference.of(result.plans[place], result.plans[0]))


def proposal_for(operation):
    return propose(operation.situation, operation.preference, bool(operation.news), QUICK, Runner())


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
    stored = json.loads(json.dumps(operation.to_json(lambda scenario: scenario.digest)))
    steps = Operation.from_json(stored, scenarios.get).steps
    assert [step.change for step in steps] == [None, None, *told]
    assert [steps[k - 1].after.after(steps[k].change) for k in (2, 3)] == [steps[2].after, steps[3].after]


def test_news_cannot_bring_planned_shipments_forward(flood):
    with pytest.raises(InputError, match="The delay must be above 0"):
        Situation(flood.scenario, flood.rows).after(RoutesDelayed(depot="North", site="Brill", delay=-1))
