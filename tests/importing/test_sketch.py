"""The guided New, and the defaults that suit real data."""

import pytest
from pytest import approx

from relief_core import InputError, evaluate, load_scenario, vary
from relief_core.advice.backfire import WARNING, aid_raises_cost
from relief_core.advice.warnings import warnings_for
from relief_core.edits.switches import with_papers_rules, with_real_rules
from relief_core.importing import sketch as sketches
from relief_core.importing.recipe import Recipe
from relief_core.importing.sketch import example, scenario_of
from tests.files.test_forms import INPUTS


def test_people_and_distances_become_needs_and_routes():
    scenario = scenario_of(example() | {"speed": "30", "loading": "1,5"}).scenario
    assert [(need.item, need.demand) for need in scenario.needs[:2]] == [("Water", 1200 * 15 * 7), ("Food", 1200 * 7)]
    assert (scenario.routes[0].earliest, scenario.routes[0].unit_cost) == (1.5 + 120 / 30, 60)
    assert (scenario.settings.shortage_count, scenario.settings.satisfaction) == ("once", "fair_share")


def test_every_choice_gives_a_valid_scenario():
    made = scenario_of(example()).scenario
    assert scenario_of(sketches.with_quantities(example())).scenario.needs == made.needs
    by_place = scenario_of(example() | {"by_distance": False}).scenario
    assert by_place.routes[0].unit_cost == approx(made.routes[0].unit_cost, rel=0.1)
    one = scenario_of(sketches.with_items(example(), ["Water"])).scenario
    assert (one.items, one.sites[0].demand, one.depots[0].stock) == ((), 126_000, 230_000)
    more = scenario_of(sketches.with_items(example(), ["Blankets", "Radios"])).scenario
    assert [(use.item, use.end, use.quantity) for use in more.usage[:2]] == [
        ("Blankets", 72, 1200),
        ("Radios", 72, 1200),
    ]


def test_a_sketch_and_an_import_of_the_same_places_have_the_same_routes(imported, tmp_path):
    sketch = example() | {"by_distance": False, "speed": 30, "loading": 2, "rate": 0.5}
    files = {
        f"{table}.csv": f"Name,{amount},Latitude,Longitude|"
        + "|".join(f"{row['name']},100,{row['latitude']},{row['longitude']}" for row in sketch[table])
        for table, amount in [("sites", "Need"), ("depots", "Stock")]
    }
    (recipe := tmp_path / "recipe.json").write_bytes(Recipe(speed=30, handling=2, rate=0.5).to_json())
    from_tables, routes = imported(files, "--recipe", recipe), scenario_of(sketch).scenario.routes
    # A sketch rounds each distance to 0.1 km.
    assert {(route.depot, route.site): route.unit_cost for route in routes} == approx(from_tables.costs, abs=0.03)
    assert {(route.depot, route.site): route.earliest for route in routes} == approx(from_tables.hours, abs=0.002)


@pytest.mark.parametrize("rate", [0, 1e-4, 0.5, 3e4])
def test_sending_aid_pays_and_overflow_is_not_free_in_any_money(rate):
    scenario = scenario_of(example() | {"rate": rate}).scenario
    for item in scenario.items:
        late_and_far = [("Main store", "Hill village", 160, 100, item.name)]
        assert evaluate(scenario, late_and_far).cost < evaluate(scenario, []).cost and item.excess_cost > 0
    water, food = (item.shortage_loss * need.demand for item, need in zip(scenario.items, scenario.needs, strict=False))
    assert water == approx(food, rel=0.01)


@pytest.mark.parametrize(
    "text",
    ["Ash\t900\tsevere\t80\t20", "Town;Field depot;Population;Remark;km from Main store;Urgency\nAsh;20;900;x;80;high"],
)
def test_a_table_can_be_pasted(text):
    rows = sketches.pasted_rows(example(), "sites", text, notes := [])
    scenario = scenario_of(sketches.with_rows(example(), "sites", rows)).scenario
    assert [(site.name, site.urgency) for site in scenario.sites] == [("Ash", 0.8)] and len(notes) == 1
    assert [route.unit_cost for route in scenario.routes] == [40, 10] and scenario.needs[1].demand == 6300


def test_distances_follow_their_depot_and_no_other():
    renamed = sketches.with_rows(example(), "depots", [example()["depots"][0], {"name": "Port"}], renamable=[2])
    assert [route.unit_cost for route in scenario_of(renamed).scenario.routes if route.depot == "Port"] == [
        12.5,
        35,
        22.5,
    ]
    rows = sketches.pasted_rows(example(), "depots", "Port,5,5\nField depot,1,1", [])
    scenario = scenario_of(sketches.with_rows(example(), "depots", rows)).scenario
    assert [(route.depot, route.unit_cost) for route in scenario.routes] == [
        ("Field depot", c) for c in (12.5, 35, 22.5)
    ]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"name": "Ash"}, r"sites, row 4 \(Ash\), column People: a value is needed"),
        ({"name": "Ash", "people": "-3"}, "People: must be at least 0"),
        ({"name": "Ash", "people": "3", "urgency": "so-so"}, "choose Critical"),
        ({"people": "3", "km:1": "4"}, "^sites, row 4, column name: a value is needed$"),
        ({"name": "Riverside", "people": "3"}, "^sites, row 4 .*duplicate name.*row 1$"),
    ],
)
def test_what_is_still_to_fill_is_named(row, words):
    with pytest.raises(InputError, match=words):
        scenario_of(sketches.with_rows(example(), "sites", [*example()["sites"], row]))


def test_aid_that_raises_the_cost_is_warned_of_and_the_switch_mends_it(case1):
    scarce, aid = load_scenario(INPUTS / "too_little_stock.json"), [("P1", "Ashby", 12.5, 60)]
    assert WARNING in warnings_for(scarce) and evaluate(scarce, aid).cost > evaluate(scarce, []).cost
    real = load_scenario(with_real_rules(scarce.to_dict()))
    assert WARNING not in warnings_for(real) and evaluate(real, aid).cost < evaluate(real, []).cost
    assert load_scenario(with_papers_rules(real.to_dict())) == scarce
    assert not aid_raises_cost(case1) and not aid_raises_cost(vary(scarce, {"settings.backlog_share": 0}))


def with_site(sketch, **cells):
    return sketch | {"sites": [sketch["sites"][0] | cells, *sketch["sites"][1:]]}


def water(sketch):
    return scenario_of(sketch).scenario.needs[0].demand


def test_quantities_follow_the_people_and_typed_ones_stay_until_then():
    typed = with_site(sketches.with_quantities(example()), **{"item:Water": "5"}) | {"by_people": True}
    assert water(sketches.with_quantities(typed, notes := [])) == 5 and notes == []
    assert (
        water(
            sketches.with_quantities(with_site(typed, people="100", **{"km:1": "far"}), notes) | {"by_distance": False}
        )
        == 100 * 15 * 7
    )
    assert "typed for Riverside" in notes[0]
    assert water(sketches.with_quantities(typed | {"days": "2"})) == 1200 * 15 * 2
    unclear = sketches.with_quantities(with_site(typed, people="12.000"), notes := [])
    assert unclear["sites"][0]["item:Water"] is None and "empty at Riverside" in notes[-1]


@pytest.mark.parametrize(
    "cells",
    [{"people": "12.000"}, {"people": "12,000", "km:1": "2,5"}, {"people": "12.000", "km:1": "2.5"}, {"km:1": "1.200"}],
)
def test_a_number_with_two_readings_is_a_question(cells):
    with pytest.raises(InputError, match=r"^sites, row 1 \(Riverside\), column [\w ]+: “[\d.,]+” is ambiguous"):
        scenario_of(with_site(example(), **cells))


def test_a_number_is_settled_by_its_range_or_as_thousands():
    sketch = with_site(example() | {"by_distance": False}, people="12,000", latitude="10.812", longitude="20.35")
    assert water(sketch) == 12_000 * 15 * 7 and scenario_of(sketch).scenario.sites[0].latitude == 10.812


def test_soap_covers_bathing_and_laundry():
    soap = sketches.COMMON_ITEMS["Soap"]
    assert 30 * soap.rate * soap.kilograms == approx(0.25 + 0.2)


def test_totals_titles_and_priorities_are_read_as_an_import_does():
    text = (
        "Flood survey\nVillage\tAffected (thousands)\tPriority\tDistance from Main store (miles)\n"
        "Ash\t1.5\t1\t10\nBay\t2\t3\t\nCove\t1\t2\t20\nTotal\t4.5\t\t\nSource: the district office"
    )
    rows = sketches.pasted_rows(example(), "sites", text, notes := [])
    assert [(row["name"], row["people"], row["urgency"], row["km:1"]) for row in rows] == [
        ("Ash", 1500, "High", approx(16.09344)),
        ("Bay", 2000, "Low", None),
        ("Cove", 1000, "Medium", approx(32.18688)),
    ]
    assert all(words in " ".join(notes) for words in ("totals: “Total”", "“1” as High", "Source", "above the table"))


@pytest.mark.parametrize(
    ("table", "text", "rows"),
    [
        ("sites", "Market town\nAsh", [{"name": "Market town"}, {"name": "Ash"}]),
        ("sites", "Ash,9,,,4\nTotal,9", [{"name": "Ash", "people": "9", "km:2": "4"}]),
        ("sites", "Town,People,Urgency\nAsh,9,so-so", [{"name": "Ash", "people": "9", "urgency": "so-so"}]),
        ("depots", "Store,Food stock,Water (m3)\nPort,7,2", [{"name": "Port", "item:Food": "7", "item:Water": 2000}]),
    ],
)
def test_other_pasted_tables(table, text, rows):
    assert sketches.pasted_rows(example(), table, text, []) == rows


@pytest.mark.parametrize("text", ["", "Site,People", "Town,People\nAsh,12,000"])
def test_a_paste_that_cannot_be_read_is_refused(text):
    with pytest.raises(InputError, match="The pasted text"):
        sketches.pasted_rows(example(), "sites", text, [])
