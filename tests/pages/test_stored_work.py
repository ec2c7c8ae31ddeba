"""An address that was saved with format 2 still leads to all of its work."""

import json
import shutil
from pathlib import Path

import pytest
from pytest import approx

from relief_core.files.store import Store
from tests.pages.visitor import Visitor

STORED = Path(__file__).parents[1] / "stored" / "v2"
ADDRESS = json.loads((STORED / "address.json").read_text("utf-8"))


@pytest.fixture
def open_page(home):
    shutil.copytree(STORED / "home", home, dirs_exist_ok=True)
    return lambda page: Visitor(page, **ADDRESS | {"scenario": Store().scenario(ADDRESS["scenario"])})


def test_the_run_with_its_proof(open_page):
    assert "Plan 5 spends" in open_page("front").text
    result = Store().run(ADDRESS["run"])
    assert result.scenario.digest == ADDRESS["scenario"] and all(plan.feasible for plan in result.plans)
    assert (result.plans[0].cost, result.bound) == approx((73_660_987, 73_546_288))
    assert (len(result.plans), len(result.front_bound), len(result.worth)) == (5, 5, 6)


def test_the_adopted_orders_and_their_history(open_page):
    visitor = open_page("replan")
    assert "20 orders in force" in visitor.text and visitor.figure("Spending +") == "105,576,233"
    history = visitor.app.dataframe[-1].value["What happened"]
    assert len(history) == 4 and history[2] == "The road from Harbour to Alder Ford is cut."


def test_the_import_and_the_new_scenario_that_were_under_way(open_page):
    visitor = open_page("import_tables")
    assert "Ready: 5 sites, 3 depots, 14 routes" in visitor.text
    assert next(box.value for box in visitor.app.number_input if box.label.startswith("Loading time")) == 2
    assert next(box.value for box in visitor.go("new").app.text_input if box.label.startswith("Days")) == "9"


def test_work_that_was_under_way_keeps_its_defaults_until_the_usual_ones_are_asked_for(open_page):
    visitor = open_page("import_tables").enter("Loading time", 3).enter("Loading time", 2)
    assert visitor.press("Use this scenario").here.scenario.digest == ADDRESS["scenario"]
    for page, button in [("import_tables", "Use this scenario"), ("new", "Open in the full tables")]:
        assert visitor.go(page).widget("Fairness").value == "worst_site"
        visitor.press("Use the usual defaults").enter("Fixed cost", 9).enter("Needed daily", 25).enter(
            "Needed once", 25
        )
        scenario = visitor.press(button).here.scenario
        settings = scenario.settings
        assert (settings.satisfaction, settings.shipment_cost, settings.backlog_share) == ("fair_share", 9, 0.25)
        assert scenario.sites[0].people
