import json
from pathlib import Path

import openpyxl
import pytest
from click.testing import CliRunner
from pytest import approx

from relief_core import evaluate, load_scenario, orders, save_scenario
from relief_core.advice.warnings import warnings_for
from relief_core.advice.whole_loads import load_misfits, lower_minimums
from relief_core.cli import commands
from relief_core.dispatch.rounding import round_plan
from relief_core.files.plans import plan_csv
from relief_core.views.orders.order_book import OrderBook, by_depot, by_site, time_text
from relief_core.views.orders.order_files import _sheet_names
from relief_core.views.orders.rounding_words import rounding_cost
from tests.dispatch.cases import one_site

INPUTS = Path(__file__).parents[1] / "files" / "inputs"


def relief(*words, status=0):
    result = CliRunner().invoke(commands, [str(word) for word in words], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


@pytest.fixture
def flood(tmp_path):
    """A scenario with dates, and the file of a plan with odd times and quantities."""
    plan = evaluate(INPUTS / "river_flood.json", INPUTS / "river_flood_plan.csv")
    odd = evaluate(
        plan.scenario, [row._replace(time=row.time + 0.123, quantity=row.quantity * 0.998) for row in plan.rows]
    )
    (tmp_path / "plan.csv").write_bytes(plan_csv(odd))
    return INPUTS / "river_flood.json", tmp_path / "plan.csv"


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_orders_read_back_with_the_same_score(flood, tmp_path, suffix):
    out = tmp_path / f"orders{suffix}"
    made = json.loads(relief("orders", *flood, "--out", out, "--json").stdout)
    again = relief("evaluate", flood[0], out, "--json")
    assert made["feasible"] and "left out" not in again.stderr
    assert [json.loads(again.stdout)[key] for key in ("cost", "satisfaction")] == approx(
        [made["cost"], made["satisfaction"]], rel=1e-12
    )


def test_the_printed_dates_are_a_plan_with_the_same_score(flood):
    book = OrderBook.of(round_plan(evaluate(*flood)))
    whole = book.plan
    rows = [
        {
            "depot": depot.name,
            "site": row["To"],
            "item": row["Item"],
            "quantity": row["Quantity"],
            "time": row["Arrives"],
        }
        for depot in by_depot(book)
        for row in (dict(zip(depot.header, cells, strict=True)) for cells in depot.rows)
    ]
    printed = evaluate(whole.scenario, rows)
    assert printed.feasible and printed.cost == approx(whole.cost, rel=1e-12)
    assert ["Mon 1 Mar 14:00", "North", "Water", 50, "cans", "on its way"] in by_site(book)[2].rows
    assert time_text(1 + 50 / 3600, whole.scenario) == "Mon 1 Mar 07:00:50"


def test_each_depot_has_a_sheet_in_order_of_departure_and_names_stay_text(tmp_path):
    names = ["=<b>a/b</b> with a name that is far too long 1", "=<b>a/b</b> with a name that is far too long 2"]
    document = one_site([60, 60], earliest=[0, 5], max_shipments=2).to_dict()
    for name, depot, route in zip(names, document["depots"], document["routes"], strict=True):
        depot["name"] = route["depot"] = name
    save_scenario(document, tmp_path / "s.json")
    rows = [(names[0], "A", 70, 30), (names[0], "A", 0, 30), (names[1], "A", 30, 40)]
    (tmp_path / "plan.csv").write_bytes(plan_csv(evaluate(load_scenario(document), rows)))
    for out in ("o.xlsx", "o.html"):
        relief("orders", tmp_path / "s.json", tmp_path / "plan.csv", "--out", tmp_path / out)
    first, second = (sheet for sheet in openpyxl.load_workbook(tmp_path / "o.xlsx") if sheet.title.startswith("From"))
    assert list(first.values)[1:] == [(names[0], 1, 0, "A", 30, 0), (names[0], 2, 70, "A", 30, 70)]
    assert list(second.values)[1:] == [(names[1], 3, 25, "A", 40, 30)] and first["A2"].data_type == "s"
    page = (tmp_path / "o.html").read_text()
    assert page.count("<h2>From =&lt;b&gt;") == 2 and "<b>a/b" not in page


def test_no_feasible_orders_and_a_wrong_suffix(tmp_path):
    save_scenario(one_site(99.6, max_delay=0.45), tmp_path / "s.json")
    (tmp_path / "plan.csv").write_text("depot,site,time,quantity\nD0,A,0,99.6\n")
    given = ("orders", tmp_path / "s.json", tmp_path / "plan.csv", "--out")
    assert "must now stay behind" in relief(*given, tmp_path / "o.csv", status=3).stderr
    assert not (tmp_path / "o.csv").exists() and "must end in" in relief(*given, "o.pdf", status=2).stderr


def test_replan_writes_what_remains(flood, tmp_path):
    out, rest, whole = tmp_path / "remains.xlsx", tmp_path / "rest.csv", evaluate(*flood)
    told = relief("replan", *flood, "--now", "2027-03-02 12:00", "--out", out, "--rest", rest).stdout
    assert "4 shipments sent, and 7 still to leave" in told and load_scenario(out).settings.now == 30
    assert evaluate(out, rest).cost == approx(whole.cost)
    assert json.loads(relief("replan", *flood, "--now", "30", "--out", "-").stdout) == load_scenario(out).to_dict()
    for now, cause in [("0.5", "before the scenario's own now"), ("soon", "or a date such as"), ("nan", "now: must")]:
        assert cause in relief("replan", *flood, "--now", now, "--out", out, status=2).stderr


def test_times_name_their_zone_and_the_summary_is_in_per_cent(flood, tmp_path):
    document = load_scenario(flood[0]).to_dict()
    document["settings"]["start"] += "+03:00"
    save_scenario(document, tmp_path / "s.json")
    for out in ("o.xlsx", "o.html", "o.csv"):
        told = relief("orders", tmp_path / "s.json", flood[1], "--out", tmp_path / out).stdout
    book = openpyxl.load_workbook(tmp_path / "o.xlsx")
    assert "Leaves (UTC+03:00)" in told and "Leaves (UTC+03:00)" in next(book["From North"].values)
    assert "Arrives (UTC+03:00)" in (tmp_path / "o.html").read_text() and "+03:00," in (tmp_path / "o.csv").read_text()
    percent = round(100 * evaluate(document, tmp_path / "o.csv").satisfaction, 2)
    assert dict(book["summary"].values)["Satisfaction (%)"] == percent


def test_sheet_names_fit_however_wide_their_characters():
    names = _sheet_names(["🚚" * 40 + ending for ending in "abcdefghijkl"] + ["a🚚" * 20, "A🚚" * 20])
    assert len({name.casefold() for name in names}) == 14
    assert max(len(name.encode("utf-16-le")) // 2 for name in names) == 31


def test_an_overdraft_is_not_called_a_fraction(solved):
    first = next(k for k, row in enumerate(solved.plans[0].rows) if row.depot == "B1")
    rows = [row._replace(quantity=900.0) if k == first else row for k, row in enumerate(solved.plans[0].rows)]
    told = rounding_cost(round_plan(evaluate(solved.scenario, rows)))
    assert "B1 is overdrawn" in told and " at B1" not in told and "full load" not in told


@pytest.mark.parametrize("limit", ["max_load", "send_limit"])
def test_loads_that_no_whole_number_of_units_fits(tmp_path, limit):
    document = load_scenario(INPUTS / "full_trucks.json").to_dict()
    if limit == "send_limit":
        document["depots"][0]["send_limit"] = max(route.pop("max_load") for route in document["routes"])
    scenario = load_scenario(document)
    assert any("Lower the minimum shipment to 996 at D0" in warning for warning in warnings_for(scenario))
    save_scenario(scenario, tmp_path / "s.json")
    (tmp_path / "plan.csv").write_bytes(plan_csv(evaluate(scenario, [("D0", "S0", 5, 1000 / 12, "Food")])))
    refused = relief("orders", tmp_path / "s.json", tmp_path / "plan.csv", "--out", tmp_path / "o.csv", status=3)
    assert "No whole load fits" in refused.stderr and "feasible" not in refused.stdout
    assert not (tmp_path / "o.csv").exists()
    mended = lower_minimums(scenario).applied_to(scenario)
    assert not load_misfits(mended)
    assert [row.quantity for row in orders(evaluate(mended, tmp_path / "plan.csv")).rows] == [83]


def test_a_unit_that_is_heavier_than_a_load():
    assert "one unit weighs more than a shipment can" in " ".join(warnings_for(one_site(50, route={"max_load": 0.5})))
    assert not load_misfits(one_site(0.5)) and not load_misfits(one_site(50, route={"max_load": 1}))
