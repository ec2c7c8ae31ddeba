import re
from dataclasses import replace
from datetime import datetime
from types import SimpleNamespace

import pytest
from pytest import approx

from relief_core import compare, evaluate, load_scenario, vary
from relief_core.advice.competition import contested_stages
from relief_core.model.plan import score_plan
from relief_core.model.shipments import shipment
from relief_core.scenario.wording import number
from relief_core.solver.result import SendWorth, Worth
from relief_core.studies.choice import defensible
from relief_core.studies.paper import rescored
from relief_core.views import plan_tables
from relief_core.views.studies.urgency import uncontested
from relief_core.views.text import bottlenecks, console, plan_words
from relief_core.views.text.plan_words import competition


@pytest.mark.parametrize(
    ("waiting", "shown"),
    [([0] * 10 + [1] * 10, 10), ([0] + [1] * 9 + [2] * 10, 10), ([12] * 5 + [15, 16], 6), ([0, 1], 1)],
)
def test_enough_plans_are_shown_to_see_the_front(waiting, shown):
    assert defensible([SimpleNamespace(kept_waiting=range(count)) for count in waiting]) == list(range(shown))


def test_contested_stages_that_touch_are_told_as_one():
    scenario = load_scenario("two_week_operation")
    assert len(contested_stages(scenario)) == 3
    assert "from Wed 5 May 00:00 to Sun 9 May 15:00 and from Wed 12 May" in competition(scenario)


def test_the_limits_that_bind_are_named(flood_plan):
    assert bottlenecks.binding(flood_plan) == [
        "North runs out of Tents.",
        "North sends all its Water before its next supply comes, at Wed 3 Mar 06:00.",
        "No send limit is reached.",
    ]
    tight = vary(flood_plan.scenario, {"depots.North.send_limit": 10.25, "routes.North.Brill.max_load": 4})
    told = " ".join(bottlenecks.binding(evaluate(vary(tight, {"settings.max_delay": 43}), flood_plan)))
    assert "send limit binds at North in 1 of 6 periods of 24 hours" in told
    assert "1 shipment, on North → Brill" in told and "delay limit binds at Ashby (Tents)" in told


def test_tables_and_printed_output_give_dates_and_units(flood_plan):
    first = plan_tables.shipments(flood_plan).iloc[0]
    assert (first["Leaves"], first["Arrives"]) == (datetime(2027, 3, 1, 7), datetime(2027, 3, 1, 11))
    assert (first["Item"], first["Unit"], first["Weight"], first["Transport cost"]) == (
        "Water",
        "cans",
        approx(4.6),
        approx(153),
    )
    assert plan_tables.shipments(flood_plan, "Water")["Quantity (cans)"].sum() == 882
    assert re.search(r"Ashby \(Tents\) +55.1% .* 43 +Tue 2 Mar 06:00", console.plan(flood_plan))


def test_a_brief_spell_with_stock_does_not_hide_a_wait(case1):
    plan = score_plan(case1, [shipment("B1", "A1", 20, 0.001), shipment("B2", "A1", 40, 1300)])
    alone = load_scenario(
        case1.to_dict() | {"sites": case1.to_dict()["sites"][:1], "routes": case1.to_dict()["routes"][:2]}
    )
    plan = evaluate(vary(alone, {"settings.backlog_share": 0}), plan)
    assert "up to 20 time units (39, ignoring a brief spell with stock)" in plan_words.story(plan)[0]
    assert (
        plan_tables.sites(plan)[plan_tables.JOINED][0] == plan_tables.objectives(plan)[plan_tables.JOINED] == approx(39)
    )
    assert "20 (39)" in console.plan(plan)


def test_worth_is_ranked_and_can_be_tried(flood_front):
    prices = (Worth("North", "Water", 2.0), Worth("South", "Water", 9.0), Worth("South", "Tents", 0.0))
    result = replace(flood_front, worth=prices, send_worth=(SendWorth("North", 5.0),), bound=None)
    stock, sending, _ = bottlenecks.levers(result)
    assert bottlenecks.worth(result).startswith(
        "One more unit of Water (cans) helps most at South, where it would save about 9 in spending + assumed losses;"
    )
    assert "If North could send one more" in bottlenecks.worth(result) and "an estimate" in bottlenecks.worth(result)
    assert bottlenecks.with_more(result.scenario, stock).applied_to(result.scenario).supplies[3].quantity == 220
    change = bottlenecks.with_more(result.scenario, sending)
    name, eased = change.label, change.applied_to(result.scenario)
    assert (name, eased.depots[0].send_limit) == ("Send limit +1, North", 13) and name in eased.name


def test_the_story_of_a_plan():
    story = " ".join(plan_words.story(rescored("case1", 3)))
    assert "A3 goes short by 88.35 units" in story and "19.95 time units" in story and "B1" in story


def test_a_site_with_no_route_is_not_blamed_on_the_plan(case1):
    cut_off = vary(case1, {"routes.*.A3.earliest": 1000, "settings.max_delay": None, "depots.B1.stock": 900})
    study = compare(cut_off, effort="quick")
    assert plan_words.waiting(study.with_urgency) == "A3 has no usable route, so no plan can serve it."
    assert plan_words.why_waiting_matters(study.with_urgency) == ""
    assert "still leave some sites short" in uncontested(study)


def test_rounding_is_told_by_what_it_costs(case1):
    plan, whole = (evaluate(case1, [("B1", "A1", 3, quantity)]) for quantity in (100.9, 100))
    text = plan_words.rounding_effect(plan, whole)
    assert f"raises spending + assumed losses by {number(whole.cost - plan.cost)} (" in text and text.endswith(
        "Shortages grow at A1."
    )
    assert "cuts" in plan_words.rounding_effect(whole, plan) and "no change" in plan_words.rounding_effect(plan, plan)
