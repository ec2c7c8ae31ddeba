import json
import re
from urllib.parse import parse_qs, urlsplit

import pytest
from click.testing import CliRunner
from playwright.sync_api import expect
from pytest import approx

from pages.frame.shell import PAGES
from relief_core import evaluate, load_scenario, save_scenario, vary
from relief_core.cli import commands
from relief_core.files.formats.disk import SAMPLE_DATA
from relief_core.files.store import Store
from tests.solver.village import village


@pytest.mark.parametrize("name", list(reversed(PAGES)))
def test_each_page_opens_from_its_own_address(visit, name):
    app = visit(name)
    expect(app.page).to_have_title(f"{PAGES[name][0]} · Relief Dispatch")
    expect(app.page.locator("header").get_by_role("link")).to_have_count(len(PAGES))


def test_from_an_upload_to_a_downloaded_plan(visit, tmp_path):
    app = visit("?effort=quick")
    app.press("Upload")
    app.upload(SAMPLE_DATA / "coastal_cyclone.json")
    app.sees("below total need")
    app.tab("Depots")
    app.edit(0, 1, "5000,5")
    scenario = app.scenario_file(tmp_path)
    assert load_scenario(scenario).depots[0].stock == 5000.5
    app.press("Solve")
    app.sees("above the best possible")
    app.press("Explore the plans")
    first = app.figures()
    app.click_mark("Plan: ")  # the last that is drawn
    app.sees("No plan this fair has spending + assumed losses below")
    plan = app.download("Plan (CSV)", tmp_path)
    scored = json.loads(CliRunner().invoke(commands, ["evaluate", str(scenario), str(plan), "--json"]).stdout)
    assert app.figures() == [round(scored["cost"], 2), round(100 * scored["satisfaction"], 2)] != first
    assert scored["feasible"]
    for tab, text in [("Sites", "Time (hours)"), ("Shipments", "Latitude"), ("Depots and stock", "Stock (kits)")]:
        app.tab(tab)
        app.sees(text)
    app.click_mark("Saved by one more unit", "bar")
    app.sees(re.compile("“Stock .* assumed losses"))


def test_choosing_adjusting_and_handing_over(visit, tmp_path, case1):
    app = visit("front")
    app.press("Solve now")
    app.sees("Click a point")
    assert app.figures()[0] == approx(473_806, abs=10)
    app.toggle(re.compile("Also show .* plans that keep a site waiting"))
    app.press("Most satisfying")
    app.sees("Keeps a site waiting.")
    app.fill("Budget", 100)
    app.sees("No plan here spends so little")
    app.press("Cheapest")
    cheapest = app.figures()[0]
    expect(app.page.get_by_text("No plan here spends so little")).to_have_count(0)
    app.page.get_by_role("slider").press("ArrowRight")
    app.settle()
    assert app.figures()[0] > cheapest
    app.toggle("Stage by stage")
    app.table_has("34.5")
    app.tab("Compare")
    app.table_has("Spending + assumed losses")
    app.toggle("All plans, and what each step changes")
    app.table_has("473806")
    app.tab("Adjust")
    app.press("Round to whole units")
    app.sees("Rounded to whole units, which")
    whole = evaluate(case1, app.download("Plan (CSV)", tmp_path))
    assert whole.feasible and all(row.quantity % 1 == 0 for row in whole.rows)
    app.edit(0, 3, "999")
    app.sees("B1 is overdrawn")
    app.press("Upload a plan")
    app.upload(SAMPLE_DATA / "paper" / "table3.csv")
    app.sees("of the front beats it")
    assert app.figures() == [486_267.78, 87.04]
    assert "To make this again" in app.download("Report", tmp_path).read_text("utf-8")
    assert load_scenario(app.download("Workbook", tmp_path)) == case1
    app.press("Cheapest")  # another plan has adjustments of its own
    assert app.figures()[0] == approx(473_806, abs=10)
    expect(app.page.get_by_label("Budget", exact=True)).to_have_value("")


def test_a_click_on_what_money_buys_sets_that_budget(visit, server):
    scenario = village(shortage_count="once", backlog_share=1, late_share=0.25, satisfaction="fair_share")
    app = visit(f"front?effort=quick&scenario={Store(server.home).keep_scenario(scenario)}")
    app.press("Solve now")
    app.press("Show what money buys")
    app.sees("money buys only speed")
    app.click_mark("Budget: 100;", "point")
    app.sees("With the budget of 100, all of the need is met (50% on time)")


def test_an_address_brings_everything_back(visit, server):
    app = visit("?effort=quick")
    app.edit(0, 1, "0.7")
    app.press("Solve")
    app.press("Explore the plans")
    app.press("Balanced")
    address, figures = app.page.url, app.figures()
    app.go("Scenario")
    app.edit(0, 1, "0.6")
    app.go("Pareto front")
    app.sees("Out of date.")
    app.press("Solve again")
    app.sees("Changed since the last run: urgency of A1 from 0.7 to 0.6.")
    server.stop()
    (server.home / "runs" / f"{parse_qs(urlsplit(address).query)['run'][0]}.json.gz").unlink()
    server.start()
    visit(app.page.url.replace("/front", "/solve")).sees("Cached")
    evicted = visit(address)
    evicted.sees("Click a point")
    assert evicted.figures() == figures


def test_a_bad_address_is_harmless(visit):
    visit("front?scenario=../../x&run=..&plan=-4&seed=many&draft=0").sees("not on this server")


def test_a_stop_keeps_the_front_and_ends_no_other_visitors_run(visit):
    endless = "solve?algorithm=published&generations=900000"
    first, second = visit(endless), visit(endless, alongside=True)
    for app in (first, second):
        app.page.get_by_role("button", name="Solve").click()
    for app in (first, second):
        expect(
            app.page.get_by_text("shared with 1 other visitor" if app is first else "Flying the swarm")
        ).to_be_visible()
        expect(app.page.get_by_test_id("stVegaLiteChart")).to_be_visible()
        app.page.get_by_role("button", name="Stop", exact=False).last.click()
        app.sees(re.compile("Stopped early. Found"))


def test_an_impossible_scenario_is_mended_in_one_click(visit, tmp_path):
    save_scenario(vary("case1", {"settings.max_delay": 9}), tmp_path / "tight.xlsx")
    app = visit("?effort=quick")
    app.press("Upload")
    app.upload(tmp_path / "tight.xlsx")
    app.press("Solve")
    app.sees("Proven impossible.")
    app.press("Set the delay limit to")
    app.sees("above the best possible")


def test_back_is_one_press_and_recent_work_is_ones_own(visit, server):
    app = visit("?effort=quick")
    steps = app.page.evaluate("history.length")
    app.choose("Sample", "Paper case 2")
    app.press("Solve")
    app.press("Explore the plans")
    app.press("Balanced")
    app.toggle("Large text")
    expect(app.page.locator("svg text", has_text="Spending + assumed losses").first).to_have_attribute(
        "font-size", "19px"
    )
    figures = app.figures()
    assert app.page.evaluate("history.length") == steps + 2
    app.page.go_back()
    expect(app.page.locator("h1")).to_have_text("Solve")
    app.open(server.url)  # a new visit in the same browser
    app.press("Recent work")
    app.page.get_by_role("button", name="Paper case 2").click()
    expect(app.page.locator("h1")).to_have_text("Pareto front")
    app.settle()
    assert app.figures() == figures
    other = visit("scenario")
    assert other.page.url.endswith(f"={load_scenario('case1').digest}")  # another visitor sees none of it
    other.press("Recent work")
    other.sees("will be listed here")
