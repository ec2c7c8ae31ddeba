"""The defaults of New and Import: they send what is needed, can be set, and leave older work as it was."""

import json
from pathlib import Path

import pytest
from pytest import approx

from relief_core import evaluate, load_scenario, orders, solve
from relief_core.advice.warnings import warnings_for
from relief_core.importing import sketch as sketches
from tests.importing.helpers import run, write

ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests" / "stored" / "v2"
TABLES = {
    "towns.csv": "Town,Population,Tents,Blankets|Olmo,3500,700,2000|Pinar,2500,500,1500",
    "stores.csv": "Store,Tents,Blankets|Faro,2000,9000",
    "km.csv": ",Olmo,Pinar|Faro,400,900",
}


@pytest.fixture
def by_recipe(imported, tmp_path):
    def follow(defaults):
        [path] = write(tmp_path, {"r.json": json.dumps({"recipe_version": 1, "defaults": defaults})})
        return imported(TABLES, "--recipe", path)

    return follow


def test_ample_stock_meets_all_that_is_needed_once(imported):
    result = imported(TABLES)
    sent = orders(solve(result.scenario, effort="quick", goal="cheapest").plans[0])
    assert sent.met_share == approx(1) and sent.on_time_share < 0.95
    for line in ("stays owed until it comes", "fair share of any item", "a fixed cost of 7,600", "the 6,000 people"):
        assert line in result.told and line in result.scenario.notes


def test_only_a_daily_rate_lapses(imported):
    towns = "Town,Tents,Water per day|Olmo,700,2000|Pinar,500,1500"
    result = imported(TABLES | {"towns.csv": towns, "stores.csv": "Store,Tents,Water|Faro,2000,90000"})
    made = sketches.scenario_of(sketches.with_items(sketches.example(), ["Blankets", "Water"])).scenario
    for scenario in (result.scenario, made):
        assert (scenario.settings.backlog_share, [item.backlog_share for item in scenario.items]) == (1, [None, 0])
        assert "needed each day (Water) lapses" in scenario.notes
    for item, owed in [("Water", 0), ("Blankets", 1)]:
        alone = sketches.scenario_of(sketches.with_items(sketches.example(), [item])).scenario
        assert alone.settings.backlog_share == owed
    water = {"towns.csv": "Town,Water per day|Olmo,20|Pinar,15", "stores.csv": "Store,Water|Faro,900"}
    assert imported(TABLES | water).scenario.settings.backlog_share == 0


@pytest.mark.parametrize("smallest", [1, 40, 1e6])
def test_the_fixed_cost_never_outweighs_a_need_even_if_it_is_served_late(imported, smallest):
    towns, stores = f"Town,Need|Olmo,1000000|Pinar,{smallest}", "Store,Stock|Faro,3000000"
    scenario = imported(TABLES | {"towns.csv": towns, "stores.csv": stores}).scenario
    assert 0 < scenario.settings.shipment_cost <= 0.01 * 900 * 1e6
    assert evaluate(scenario, [("Faro", "Pinar", 335, smallest)]).cost < evaluate(scenario, []).cost


def test_an_item_with_fewer_units_than_sites_spoils_neither_the_front_nor_the_orders(imported):
    files = {
        "towns.csv": "Town,Blankets,Lamps|Olmo,9000,9000|Pinar,7000,7000|Soto,3000,3000|Vega,400,400",
        "stores.csv": "Store,Blankets,Lamps|Faro,5000,2",
        "km.csv": ",Olmo,Pinar,Soto,Vega|Faro,400,900,700,800",
    }
    scenario = imported(files).scenario
    assert any("fewer units of Lamps than sites" in warning for warning in warnings_for(scenario))
    fairest = solve(scenario, effort="quick").plans[-1]
    assert fairest.satisfaction > 0.98
    sent = orders(fairest)
    assert all(need.fair_share > 0.9 for need in sent.needs if need.item == "Blankets")
    assert {row.item for row in sent.rows} == {"Blankets"}


@pytest.mark.parametrize(
    ("towns", "people"),
    [
        ("Town,People|Olmo,70|Pinar,50|Olmo,5", [75, 50]),
        ("Town,Day,People|Olmo,Day 1,70|Olmo,Day 2,90|Pinar,Day 1,50|Pinar,Day 2,40", [90, 50]),
        ("Town,Households|Olmo,70|Pinar,50", [None, None]),
        ("Town,Population,Affected,Need|Olmo,900,70,7|Pinar,800,,5", [70, None]),
        ("Town,Population (thousands),Need|Olmo,9,7|Pinar,8,5", [9000, 8000]),
        ("Town,Population,Item,Need|Olmo,70,Tents,7|Olmo,70,Soap,9|Pinar,50,Tents,5|Pinar,50,Tents,2", [70, 50]),
        ("Town,Population density,Need|Olmo,70,7|Pinar,50,5", [None, None]),
        ("Town,Population,Need|Olmo,70,7|Pinar,-1,5", [None, None]),
    ],
)
def test_the_people_are_kept(imported, towns, people):
    scenario = imported(TABLES | {"towns.csv": towns, "stores.csv": "Store,Stock|Faro,9"}).scenario
    assert [site.people for site in scenario.sites] == people


def test_a_sketch_keeps_its_people_when_it_goes_by_quantities():
    for sketch in (sketches.example(), sketches.with_quantities(sketches.example())):
        assert "people" in sketches.columns_of(sketch, "sites")
        assert [site.people for site in sketches.scenario_of(sketch).scenario.sites] == [1200, 2000, 600]


def test_a_saved_recipe_states_the_defaults(imported, tmp_path):
    first = imported(TABLES, "--save-recipe", recipe := tmp_path / "r.json").scenario
    again = imported(TABLES, "--recipe", recipe).scenario
    assert (again.settings, again.sites) == (first.settings, first.sites) and again.sites[0].people == 3500


def test_a_recipe_sets_each_default(by_recipe):
    result = by_recipe({"satisfaction": "worst_site", "backlog_share": 0.5, "shipment_cost": 7, "keep_people": False})
    settings = result.scenario.settings
    assert (settings.satisfaction, settings.backlog_share, settings.shipment_cost) == ("worst_site", 0.5, 7)
    assert result.scenario.sites[0].people is None and "Left out: towns.csv: the column “Population”" in result.told
    assert by_recipe({}).scenario.settings.satisfaction == "fair_share"
    assert "defaults.backlog_share: must be at most 1" in by_recipe({"backlog_share": 80}).told


def test_a_recipe_that_states_no_defaults_gives_the_scenario_that_it_gave_in_format_2(tmp_path):
    result = run(
        ROOT / "docs" / "example", "--recipe", *write(tmp_path, {"r.json": '{"recipe_version":1,"handling":2}'})
    )
    assert result.scenario == load_scenario(STORED / "home" / "scenarios" / "01a6faa761c6fb110e677af713a54fa1.json")
    assert "those of earlier releases" in result.told


def test_a_stored_sketch_gives_the_scenarios_that_it_gave_in_format_2():
    stored = STORED / "home" / "documents" / "95fc95e4f8a2124f803a9a1595bc7515.json"
    sketch = json.loads(stored.read_text("utf-8"))["content"]["new"]
    versions = (sketch, sketches.with_quantities(sketch), sketches.with_items(sketch, ["Water", "Blankets"]))
    assert [sketches.scenario_of(version).scenario.digest for version in versions] == [
        "fcc31a476b7f16d0d02c0c54d59fef9c",
        "d88e9678e034e2b45c48bce315869260",
        "f9bc4d70a448e92d1750e40b36fdcaec",
    ]
